//! Results go to standard output; warnings and progress to standard error. No text reaches a terminal unescaped.

use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use camstand_experiment::Outputs;
use camstand_samples::{Finding, FindingKeys, printable};
use camstand_store::discard_drafts_and;
use camstand_system::{Interruption, catch_every_signal, on_interruption};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;

use crate::error::Result;

/// The positions of a progress bar: more than a terminal has columns.
const BAR_STEPS: u64 = 1000;

/// Writes a line to standard error.
pub fn say(text: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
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

/// Runs a job with a bar that shows only on a terminal. The job reports its progress from 0 to 1.
pub fn with_progress<T>(what: &str, job: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(style)
        .with_message(printable(what))
        .with_finish(ProgressFinish::AndClear);
    job(&|done| bar.set_position((BAR_STEPS as f64 * done) as u64))
}

/// Set once a command has asked to wind itself up when interrupted.
static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Set once a command drives the stand.
static GUARDED: OnceLock<Outputs> = OnceLock::new();

/// Makes Ctrl-C, a kill and a closed terminal set the [`stop_flag`] if there is one, and else end the program with no draft left.
pub fn handle_signals() -> Result {
    Ok(on_interruption(interrupt)?)
}

/// One thread takes every interruption, so that the outputs know why they stop before the command winds itself up.
fn interrupt(interruption: Interruption) {
    if let Some(outputs) = GUARDED.get() {
        outputs.halt(&interruption.describe());
    }
    match STOP.get() {
        Some(stop) => stop.store(true, Ordering::Relaxed),
        None if interruption.is_failed_write() => {}
        None => discard_drafts_and(|| interruption.end_program()),
    }
}

/// A flag that an interruption sets from now on, in place of ending the program.
pub fn stop_flag() -> Arc<AtomicBool> {
    STOP.get_or_init(Arc::default).clone()
}

/// From now on, any signal that would end or suspend the program, or any panic, first stops these outputs.
pub fn guard_outputs(outputs: &Outputs) -> Result {
    stop_flag();
    GUARDED.get_or_init(|| outputs.clone());
    catch_every_signal()?;
    let on_panic = outputs.clone();
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        on_panic.trip("camstand has failed");
        usual_hook(panic);
    }));
    Ok(())
}

/// Writes what the operator must do at once, so that it cannot be overlooked.
pub fn shout(text: &str) {
    let rule = "!".repeat(text.len().min(80));
    say(&format!("\n{rule}\n{text}\n{rule}"));
    // The bell is a control character, which `say` would show as text.
    let _ = write!(std::io::stderr(), "\x07");
}
