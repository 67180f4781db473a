//! Results go to standard output; warnings and progress to standard error. No text reaches a terminal unescaped.

mod progress;
mod signals;

pub use progress::{progress_line, with_progress, with_spinner};
pub use signals::{guard_outputs, handle_signals, stop_flag};

use std::io::{ErrorKind, Write};
use std::sync::mpsc::{self, Receiver};

use camstand_samples::{Finding, FindingKeys, printable};
use serde_json::Value;

use crate::error::Result;

/// Writes a line to standard error.
pub fn say(text: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = progress::aside(|| writeln!(std::io::stderr(), "{}", printable(text)));
}

/// Writes each finding to standard error.
pub fn warn<'a>(findings: impl IntoIterator<Item = &'a Finding>) {
    for finding in findings {
        let kind = if finding.is_warning() {
            "warning"
        } else {
            "note"
        };
        say(&format!("{kind}: {finding}"));
    }
}

/// Writes a result to standard output. A reader that has seen enough, as `head` has, is no failure.
pub fn print(text: &str) -> Result {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// The lines of standard input, read by a thread of its own until they end or nobody listens.
///
/// It reads no more than `most_unread` ahead, so an endless pipe waits.
pub fn input_lines(most_unread: usize) -> Receiver<String> {
    let (sender, lines) = mpsc::sync_channel(most_unread);
    std::thread::spawn(move || {
        for line in std::io::stdin().lines() {
            let Ok(line) = line else { return };
            if sender.send(line).is_err() {
                return;
            }
        }
    });
    lines
}

/// The keys of `more` added to those of `object`.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

/// The same object with the keys that list the findings.
pub fn with_findings(object: Value, findings: &[Finding]) -> Value {
    merged(object, serde_json::json!(FindingKeys(findings)))
}

/// Writes what the operator must do at once, so that it cannot be overlooked.
pub fn shout(text: &str) {
    let rule = "!".repeat(text.len().min(80));
    say(&format!("\n{rule}\n{text}\n{rule}"));
    // The bell is a control character, which `say` would show as text.
    let _ = write!(std::io::stderr(), "\x07");
}
