//! Follows `docs/tutorial.md` as a reader would: runs each `sh` block, and looks for each `text` block in what it printed.

use std::path::Path;
use std::process::Command;

use crate::support::*;

/// The runs are seeded, so this need only allow for the last of three printed digits.
const TOLERANCE: f64 = 0.01;

/// A fenced block of the page.
struct Block<'a> {
    language: &'a str,
    body: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced
        .map(|text| {
            let (language, body) = text.split_once('\n').unwrap();
            Block { language, body }
        })
        .collect()
}

/// Runs a script with `camstand` on the PATH, and returns its standard output.
fn run_in_shell(lab: &Lab, script: &str) -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_camstand")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-e", "-c", script])
        .env("PATH", path)
        .current_dir(lab.path("."))
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{script}{errors}");
    String::from_utf8(output.stdout).unwrap()
}

fn figure(word: &str) -> Option<f64> {
    word.trim_matches(['(', ')', ',']).parse().ok()
}

fn words_agree(quoted: &str, printed: &str) -> bool {
    match (figure(quoted), figure(printed)) {
        (Some(quoted), Some(printed)) => (printed - quoted).abs() <= TOLERANCE * quoted.abs(),
        _ => quoted == printed,
    }
}

/// The page may leave out the end of a line.
fn begins_with(printed: &str, quoted: &str) -> bool {
    let mut printed = printed.split_whitespace();
    quoted
        .split_whitespace()
        .all(|word| printed.next().is_some_and(|other| words_agree(word, other)))
}

/// The page may leave out lines, but keeps their order.
fn assert_printed(printed: &str, quoted: &str) {
    let mut lines = printed.lines();
    for wanted in quoted.lines() {
        assert!(
            lines.any(|line| begins_with(line, wanted)),
            "the tutorial quotes\n{wanted}\nbut camstand printed\n{printed}"
        );
    }
}

#[test]
fn the_tutorial_s_commands_print_what_it_quotes() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/tutorial.md")).unwrap();
    let lab = Lab::new("");
    let mut second_terminal = None;
    let mut printed = String::new();
    for block in blocks(&page) {
        match block.language {
            "sh" if block.body.contains("--link") => {
                let rig = lab.spawn(block.body.trim().strip_prefix("camstand ").unwrap());
                rig.wait_for("is on adc");
                second_terminal = Some(rig);
            }
            "sh" => {
                printed = run_in_shell(&lab, block.body);
                // The simulated port serves only the block that follows its own.
                drop(second_terminal.take());
            }
            "text" => assert_printed(&printed, block.body),
            other => panic!("the tutorial has a block of `{other}`, which nothing checks"),
        }
    }
    for file in ["check.h5", "cam1/balancer.dxf", "cam1/balancer.html"] {
        assert!(lab.path(file).exists(), "no {file}");
    }
    has(lab.read("compared.html"), "second");
}

#[test]
fn a_quoted_line_with_another_figure_or_word_does_not_pass() {
    let printed = "K_y   8.570  8.587  8.541 to 8.599";
    assert!(begins_with(printed, "K_y 8.57 8.59"));
    assert!(!begins_with(printed, "K_y 8.77"));
    assert!(!begins_with(printed, "K_d 8.57"));
    assert!(!begins_with("K_y", "K_y 8.57"));
}
