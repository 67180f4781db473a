//! The program's own `--help`, with the commands grouped by what the user is doing.

use clap::Command;

/// Each heading with its commands, in the order of a stand's life.
const GROUPS: [(&str, &[&str]); 6] = [
    ("Try it with no hardware", &["demo", "simulate"]),
    (
        "Set up a stand",
        &["setup", "ports", "probe", "init", "calibrate"],
    ),
    ("Measure", &["record", "monitor", "sweep"]),
    ("Study the runs", &["analyze", "spectrum", "report"]),
    ("Model and design", &["predict", "fit", "design"]),
    ("Handle files", &["info", "import", "export", "recover"]),
];
/// Heads the commands that are in no group, so that a new one is never left out.
const OTHERS: &str = "Other";

/// The same command, with its help laid out in groups.
pub fn grouped(program: Command) -> Command {
    let all: Vec<&str> = program.get_subcommands().map(Command::get_name).collect();
    let width = all.iter().map(|name| name.len()).max().unwrap_or(0);
    let mut others = all.clone();
    others.retain(|name| {
        !GROUPS
            .iter()
            .any(|(_, names)| names.iter().any(|own| own == name))
    });

    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n\n");
    for (heading, names) in GROUPS {
        template += &group(&program, heading, names, width);
    }
    template += &group(&program, OTHERS, &others, width);
    template += "Options:\n{options}{after-help}";
    program.help_template(template)
}

fn group(program: &Command, heading: &str, names: &[&str], width: usize) -> String {
    let mut text = format!("{heading}:\n");
    for &name in names {
        if let Some(about) = program.find_subcommand(name).and_then(Command::get_about) {
            text += &format!("  {name:width$}  {about}\n");
        }
    }
    text + "\n"
}
