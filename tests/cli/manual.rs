//! The manual's reference pages leave nothing out: no JSON key, stand-file key, command or flag, and no link is broken.
//!
//! `Lab::json` holds every output that any test reads to `docs/json.md`, so the tests here add only the outputs that
//! no other test reads through it. That every finding has a row is tested beside the list of codes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use camstand_stand::Stand;

use crate::markdown::{Page, Row, code_spans, link_targets};
use crate::support::*;

static JSON_PAGE: LazyLock<Page> = LazyLock::new(|| reference("json"));

/// In a documented path, this stands for any name that the user chose.
const ANY_NAME: &str = "NAME";
/// In a stand file that is being tried, this marks where a key is put.
const HOLE: &str = "@";
const UNKNOWN_KEY: &str = "nosuch = 1";

fn reference(name: &str) -> Page {
    Page::read(&Path::new(ROOT).join(format!("docs/{name}.md")))
}

/// The keys that an object may have, each with those that it may have in turn.
#[derive(Default)]
struct KeyTree {
    children: Vec<(String, KeyTree)>,
}

impl KeyTree {
    fn of_command(line: &str) -> KeyTree {
        let words: Vec<&str> = line.split(' ').collect();
        let anchor = match words[..] {
            ["calibrate", action, ..] => format!("calibrate-{action}"),
            _ => words[0].to_string(),
        };
        let mut tree = KeyTree::default();
        tree.add_section(&anchor);
        tree
    }

    /// Adds the keys of a section of `docs/json.md`, and of the sections that its last column links to.
    fn add_section(&mut self, anchor: &str) {
        for row in JSON_PAGE.rows_under(anchor) {
            let paths = code_spans(&row[0]);
            if paths.is_empty() {
                self.add_linked(row);
            }
            for path in paths {
                let mut node = &mut *self;
                for key in path.split('.') {
                    node = node.child(key.trim_end_matches("[]"));
                }
                node.add_linked(row);
            }
        }
    }

    fn add_linked(&mut self, row: &Row) {
        for target in link_targets(&row[row.len() - 1]) {
            self.add_section(target.trim_start_matches('#'));
        }
    }

    fn child(&mut self, key: &str) -> &mut KeyTree {
        let known = self.children.iter().position(|(name, _)| name == key);
        if known.is_none() {
            self.children.push((key.into(), KeyTree::default()));
        }
        let position = known.unwrap_or(self.children.len() - 1);
        &mut self.children[position].1
    }

    /// Adds the path of each key in `value` that the tree lacks.
    fn find_missing(&self, value: &Value, path: &str, missing: &mut BTreeSet<String>) {
        match value {
            Value::Array(items) => {
                for item in items {
                    self.find_missing(item, path, missing);
                }
            }
            Value::Object(fields) => {
                for (key, field) in fields {
                    let path = format!("{path}.{key}");
                    let mut children = self.children.iter();
                    match children.find(|(name, _)| name == key || name == ANY_NAME) {
                        Some((_, child)) => child.find_missing(field, &path, missing),
                        None => {
                            missing.insert(path);
                        }
                    }
                }
            }
            _ => {}
        }
    }
}

fn undocumented_keys(line: &str, output: &Value) -> Vec<String> {
    let mut missing = BTreeSet::new();
    KeyTree::of_command(line).find_missing(output, "", &mut missing);
    Vec::from_iter(missing)
}

/// Fails if a command's JSON has a key that `docs/json.md` does not give for that command, in that place.
#[track_caller]
pub fn assert_documented(line: &str, output: &Value) {
    let missing = undocumented_keys(line, output);
    assert!(
        missing.is_empty(),
        "docs/json.md has no row for {missing:?}, which `{line}` gives"
    );
}

#[test]
fn a_json_key_counts_only_in_its_own_command_and_place() {
    let output = serde_json::json!({
        "k_y": 1,
        "started_utc": 1,
        "channels": { "oil": { "orders": [{ "order": 1 }, { "k_y": 1 }] } },
    });
    assert_eq!(
        undocumented_keys("analyze run.h5", &output),
        [".channels.oil.orders.k_y", ".started_utc"]
    );
}

#[test]
fn the_json_of_a_plan_and_of_merged_files_is_documented() {
    let lab = Lab::new(&example("driven"));
    lab.write("plan.toml", "speeds_rpm = [250]");
    lab.json("sweep plan.toml --dry-run");

    let mut stand = String::new();
    for name in ["a", "b"] {
        stand += &format!("[[device]]\nname = '{name}'\n");
        stand += &format!("[[channel]]\nname = '{name}'\ndevice = '{name}'\n");
        let table = format!("time (s),{name}\n0,1\n1,2\n2,3\n3,5\n");
        lab.write(&format!("{name}.csv"), table);
    }
    lab.write("two.toml", stand);
    lab.json("import a.csv b.csv --stand two.toml --out merged.h5");
    lab.json("recover merged.h5 --out copy.h5");
}

#[test]
fn the_json_of_a_setup_s_trial_is_documented() {
    let lab = Lab::new(&example("rigid"));
    let _rig = lab.rig("--rpm 350 --no-balancer");
    let mut operator = lab.spawn("setup --redo trial --port ./adc --json");
    operator.tell("yes\n2");
    let summary = operator.json();
    assert!(summary["trial"].is_object(), "{summary}");
    assert_documented("setup", &summary);
}

/// What an error lists as known, if it refuses `nosuch` as a `key` or as a `value`.
fn known_words(error: &str, what: &str) -> Option<Vec<String>> {
    let (_, rest) = error.split_once(&format!("unknown {what} `nosuch`"))?;
    let (_, list) = rest.split_once("Known here: ")?;
    Some(list.trim().split(", ").map(String::from).collect())
}

/// What the parser says it knows, when `entry` is put in the hole.
fn ask_parser(template: &str, entry: &str, what: &str) -> Option<Vec<String>> {
    let error = Stand::parse(&template.replace(HOLE, entry), "stand.toml", &[]).err()?;
    known_words(&error.to_string(), what)
}

/// Adds the section and the name of each key that the parser takes in the hole, or at any depth below it.
fn find_stand_keys(
    template: &str,
    section: &str,
    outer_keys: &[String],
    found: &mut BTreeSet<(String, String)>,
) {
    let Some(keys) = ask_parser(template, UNKNOWN_KEY, "key") else {
        // Some sections tell their keys only once they have a kind.
        for kind in ask_parser(template, "kind = 'nosuch'", "value").unwrap_or_default() {
            let template = template.replace(HOLE, &format!("kind = '{kind}', {HOLE}"));
            find_stand_keys(&template, section, outer_keys, found);
        }
        return;
    };
    // `[[angle.twist]]` and `[[mechanism.cam]]` repeat the section that holds them, with no end.
    if keys == outer_keys {
        return;
    }
    for key in &keys {
        found.insert((section.to_string(), key.clone()));
        let inner = format!("{section}.{key}");
        for value in [format!("{{ {HOLE} }}"), format!("[{{ {HOLE} }}]")] {
            let template = template.replace(HOLE, &format!("{key} = {value}"));
            find_stand_keys(&template, inner.trim_start_matches('.'), &keys, found);
        }
    }
}

/// The words in the first column of some rows, without the brackets of a section or the value of a flag.
fn names_in<'a>(rows: impl IntoIterator<Item = &'a Row>) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    for row in rows {
        for span in code_spans(&row[0]) {
            let name = span.split(' ').next().unwrap();
            names.insert(name.trim_matches(['[', ']']));
        }
    }
    names
}

#[test]
fn every_key_that_the_stand_file_s_parser_takes_is_documented() {
    let mut found = BTreeSet::new();
    find_stand_keys(HOLE, "", &[], &mut found);
    for (section, key) in [
        ("device.import", "time_unit"),
        ("mechanism.group", "sides_mm"),
        ("mechanism.segments", "to_mm"),
    ] {
        let is_found = found.contains(&(section.to_string(), key.to_string()));
        assert!(is_found, "the search did not reach `{key}` in {section}");
    }

    let page = reference("stand-file");
    let mut missing = Vec::new();
    for (section, key) in found {
        let mut anchor = section.replace('.', "");
        if section.is_empty() {
            anchor = "sections".into();
        }
        if !names_in(page.rows_under(&anchor)).contains(key.as_str()) {
            missing.push(format!("{section}.{key}"));
        }
    }
    assert!(missing.is_empty(), "docs/stand-file.md lacks {missing:?}");
}

#[test]
fn every_key_of_a_plan_is_documented() {
    let lab = Lab::new(&example("driven"));
    lab.write("plan.toml", UNKNOWN_KEY);
    let keys = known_words(&lab.error("sweep plan.toml --dry-run"), "key").unwrap();
    let page = reference("stand-file");
    assert_eq!(
        names_in(page.rows_under("plan-files")),
        BTreeSet::from_iter(keys.iter().map(String::as_str))
    );
}

/// The flags that a help lists, and its commands.
fn listed_in_help(help: &str) -> (Vec<&str>, Vec<&str>) {
    let mut flags = Vec::new();
    let mut commands = Vec::new();
    for line in help.lines() {
        let mut words = line.split_whitespace();
        let Some(first) = words.next() else {
            continue;
        };
        let is_entry = line.starts_with("  ") && !line.starts_with("   ");
        if first.starts_with("--") {
            flags.push(first);
        } else if first.starts_with('-') && first.ends_with(',') {
            flags.extend(words.next());
        } else if is_entry && first.starts_with(char::is_lowercase) && first != "help" {
            commands.push(first);
        }
    }
    (flags, commands)
}

#[test]
fn every_command_and_flag_in_the_help_is_documented() {
    let lab = Lab::new("");
    let page = reference("commands");
    let help = lab.run("--help");
    let (_, commands) = listed_in_help(&help);
    assert!(commands.contains(&"analyze"), "{help}");

    let mut waiting: Vec<String> = commands.into_iter().map(String::from).collect();
    while let Some(command) = waiting.pop() {
        let help = lab.run(&format!("{command} --help"));
        let (flags, actions) = listed_in_help(&help);
        assert!(flags.contains(&"--json"), "{help}");
        let anchor = command.replace(' ', "-");
        let mut documented = names_in(page.rows_under(&anchor));
        documented.extend(names_in(page.rows_under("shared-flags")));
        for flag in flags {
            let is_listed = documented.contains(flag);
            assert!(is_listed, "docs/commands.md lacks `{command} {flag}`");
        }
        if actions.is_empty() && command != "completions" {
            assert!(JSON_PAGE.has(&anchor), "docs/json.md lacks `{command}`");
        }
        waiting.extend(actions.iter().map(|action| format!("{command} {action}")));
    }
}

#[test]
fn no_meaning_unit_default_cause_or_cure_is_left_blank() {
    for name in ["json", "stand-file", "findings", "commands"] {
        for table in reference(name).tables() {
            for row in &table.rows {
                let is_filled = row[1..].iter().all(|cell| !cell.is_empty());
                let is_whole = row.len() == table.columns;
                assert!(is_filled && is_whole, "docs/{name}.md: {row:?}");
            }
        }
    }
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let mut files = vec![Path::new(ROOT).join("README.md")];
    for entry in std::fs::read_dir(format!("{ROOT}/docs")).unwrap() {
        files.push(entry.unwrap().path());
    }
    files.retain(|file| file.extension().is_some_and(|ending| ending == "md"));

    let mut broken = Vec::new();
    for file in &files {
        for link in Page::read(file).links {
            if link.contains("://") {
                continue;
            }
            let (name, anchor) = link.split_once('#').unwrap_or((link.as_str(), ""));
            let target: PathBuf = match name {
                "" => file.clone(),
                _ => file.parent().unwrap().join(name),
            };
            if !target.exists() || !(anchor.is_empty() || Page::read(&target).has(anchor)) {
                broken.push(format!("{}: {link}", file.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
