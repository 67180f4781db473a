//! Shows that a long job is under way, on one line of standard error that is cleared afterwards.
//!
//! Nothing is drawn unless standard error is a terminal. The line is redrawn by a thread of its own, so its spinner
//! and its time move even while the job reports nothing.

use std::cell::Cell;
use std::time::Duration;

use camstand_samples::printable;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The positions of a bar: more than a terminal has columns.
const BAR_STEPS: u64 = 1000;
const REDRAW_EVERY: Duration = Duration::from_millis(100);
const BAR: &str = "{spinner} {msg} {wide_bar} {percent:>3} % {elapsed:>3}";
const SPINNER: &str = "{spinner} {msg} {elapsed}";

thread_local! {
    /// The line that is on the terminal now.
    static SHOWN: Cell<Option<ProgressBar>> = const { Cell::new(None) };
}

/// A spinner and a message, for a caller that keeps them up to date itself. Dropping it clears the line.
pub fn progress_line() -> ProgressBar {
    ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear)
}

/// Runs a job under a bar. The job reports its progress from 0 to 1.
pub fn with_progress<T>(what: &str, job: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
    let bar = styled(BAR, what);
    let progress = |done: f64| bar.set_position((BAR_STEPS as f64 * done) as u64);
    show(&bar, || job(&progress))
}

/// Runs a job that cannot tell how far it is, under a spinner and the time so far.
pub fn with_spinner<T>(what: &str, job: impl FnOnce() -> T) -> T {
    show(&styled(SPINNER, what), job)
}

/// Takes any line off the terminal while `job` writes there.
pub(super) fn aside<T>(job: impl FnOnce() -> T) -> T {
    let Some(line) = SHOWN.take() else {
        return job();
    };
    let result = line.suspend(job);
    SHOWN.set(Some(line));
    result
}

fn styled(template: &str, what: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    progress_line()
        .with_style(style)
        .with_message(printable(what))
}

/// A job within a job has the line to itself until it is done.
fn show<T>(line: &ProgressBar, job: impl FnOnce() -> T) -> T {
    if line.is_hidden() {
        return job();
    }
    aside(|| {
        // This draws it for the first time.
        line.set_length(BAR_STEPS);
        line.enable_steady_tick(REDRAW_EVERY);
        SHOWN.set(Some(line.clone()));
        let result = job();
        SHOWN.set(None);
        line.finish_and_clear();
        result
    })
}
