//! When the screen is drawn afresh, which costs more than all else that the dashboard does.

use std::sync::Arc;
use std::time::Duration;

use camstand_experiment::Snapshot;

use crate::State;
use crate::state::View;

/// The signals scroll, and so are drawn this often.
const SIGNALS_EVERY: Duration = Duration::from_millis(180);
/// Elsewhere only the channels' numbers and the clocks move by themselves, and are drawn as fast as they can be read.
const NUMBERS_EVERY: Duration = Duration::from_millis(480);

/// Whether `newest` is worth drawing, when `drawn` has been on the screen for `age`.
pub(crate) fn is_due(drawn: &Snapshot, newest: &Snapshot, state: &State, age: Duration) -> bool {
    let is_live = |view| state.view == view && state.frozen.is_none();
    let period = if is_live(View::Signals) {
        SIGNALS_EVERY
    } else {
        NUMBERS_EVERY
    };
    let has_new_spectrum = is_live(View::Spectrum) && !is_same(&drawn.spectrum, &newest.spectrum);
    age >= period || has_new_spectrum || has_news(drawn, newest)
}

/// Whether something has happened that the operator must see at once.
fn has_news(drawn: &Snapshot, newest: &Snapshot) -> bool {
    drawn.alarms != newest.alarms
        || drawn.drive != newest.drive
        || drawn.notice != newest.notice
        || drawn.capture.link != newest.capture.link
        || drawn.capture.recording.is_some() != newest.capture.recording.is_some()
        || drawn.shaft != newest.shaft
        || drawn.pending != newest.pending
        || drawn.zeroing != newest.zeroing
        || !is_same(&drawn.figures, &newest.figures)
}

fn is_same<T>(first: &Option<Arc<T>>, second: &Option<Arc<T>>) -> bool {
    first.as_ref().map(Arc::as_ptr) == second.as_ref().map(Arc::as_ptr)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_is_drawn_at_once_and_a_quiet_screen_seldom() {
        let quiet = Snapshot::default();
        let alarmed = Snapshot {
            alarms: vec!["over the limit".into()],
            ..Default::default()
        };
        let state = State::default();
        assert!(is_due(&quiet, &alarmed, &state, Duration::ZERO));
        assert!(!is_due(&quiet, &quiet, &state, SIGNALS_EVERY));
        assert!(is_due(&quiet, &quiet, &state, NUMBERS_EVERY));
    }
}
