//! Work that can take long says so on a terminal, and nowhere else.

use std::io::{Read, Write};

use crate::support::*;

/// Written to the terminal after a command has ended, so that all before it has been read once it is.
const END_MARK: &str = "the command has ended";
const CLEAR_LINE: &str = "\x1b[2K";
const SIMULATE: &str = "simulate --rpm 350 --no-balancer --seconds 2 --out run.h5";

/// All that a command writes to standard error when that is a terminal.
fn shown(lab: &Lab, line: &str) -> String {
    let terminal = Port::open();
    let mut screen = terminal.device.try_clone().unwrap();
    let reader = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let mut buffer = [0; 4096];
        while !bytes.ends_with(END_MARK.as_bytes()) {
            let length = screen.read(&mut buffer).unwrap();
            bytes.extend_from_slice(&buffer[..length]);
        }
        String::from_utf8(bytes).unwrap().replace(END_MARK, "")
    });
    let output = lab
        .command(line)
        .env("TERM", "xterm")
        .stderr(terminal.host.try_clone().unwrap())
        .output()
        .unwrap();
    (&terminal.host).write_all(END_MARK.as_bytes()).unwrap();
    let text = reader.join().unwrap();
    assert!(output.status.success(), "{line}: {text}");
    text
}

#[test]
fn each_stage_is_named_on_a_terminal_and_then_cleared() {
    let lab = Lab::new(&example("rigid"));
    let stages: [(&str, &[&str]); 8] = [
        (SIMULATE, &["simulating", "closing the run"]),
        (
            "analyze run.h5 --against run.h5",
            &["reading --against", "analysing"],
        ),
        (
            "report run.h5 --brief --out report.html",
            &["analysing", "writing the report"],
        ),
        (
            "export run.h5 --out run.csv",
            &["writing", "analysing run", "exporting run"],
        ),
        ("recover run.h5 --out copy.h5", &["opening", "copying"]),
        ("import run.h5 --out again.h5", &["opening", "copying"]),
        ("design --rpm 350 --classic --out cam", &["designing"]),
        ("calibrate angle run.h5", &["matching the run"]),
    ];
    for (line, names) in stages {
        let text = shown(&lab, line);
        let (_, left) = text.rsplit_once(CLEAR_LINE).unwrap();
        for name in names {
            has(&text, name);
            assert!(!left.contains(name), "{line} leaves {left:?}");
        }
    }
}

#[test]
fn a_pipe_gets_no_progress_and_a_terminal_does_even_with_json() {
    let lab = Lab::new(&example("rigid"));
    let piped = lab.command(SIMULATE).env("TERM", "xterm").output().unwrap();
    assert!(piped.status.success());
    assert_eq!(String::from_utf8_lossy(&piped.stderr), "");
    let with_json = shown(&lab, &format!("{SIMULATE} --force --json"));
    has(with_json, "simulating");
}
