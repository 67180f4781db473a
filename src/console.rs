//! Results go to standard output; warnings and progress to standard error. No text reaches a terminal unescaped.

use std::io::{ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use camstand_samples::{Finding, FindingKeys, printable};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use crate::error::Result;

pub fn say(text: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

pub fn warn<'a>(findings: impl IntoIterator<Item = &'a Finding>) {
    findings
        .into_iter()
        .for_each(|finding| say(&format!("warning: {finding}")));
}

/// A reader that has seen enough, as `head` has, is no failure.
pub fn print(text: &str) -> Result {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// The keys of `more` added to those of `object`.
pub fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

/// The same object with `findings` and `findings`.
pub fn with_findings(object: Value, findings: &[Finding]) -> Value {
    merged(object, serde_json::json!(FindingKeys(findings)))
}

/// Runs a job with a bar that shows only on a terminal. The job reports its progress from 0 to 1.
pub fn with_progress<T>(what: &str, job: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(1000)
        .with_style(style)
        .with_message(printable(what))
        .with_finish(ProgressFinish::AndClear);
    job(&|done| bar.set_position((1000.0 * done) as u64))
}

/// A flag that Ctrl-C, a kill and a hang-up set, in place of ending the program.
pub fn stop_flag() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGXFSZ] {
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(flag)
}
