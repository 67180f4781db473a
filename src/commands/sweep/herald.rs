//! Tells the operator, outside the dashboard, how a stop is going.

use camstand_experiment::{DriveView, Ending, Session};

use crate::console;

/// Says each thing once.
#[derive(Default)]
pub(super) struct Herald {
    has_told_of_wait: bool,
    shouted: Vec<String>,
}

impl Herald {
    pub fn follow(&mut self, view: &DriveView) {
        if view.is_running_down && !self.has_told_of_wait {
            self.has_told_of_wait = true;
            console::say("waiting for the stand to come to rest. A second Ctrl-C ends the wait");
        }
        self.shout_new(&view.alerts);
    }

    pub fn shout_new(&mut self, alerts: &[String]) {
        for alert in alerts {
            if !self.shouted.contains(alert) {
                console::shout(alert);
                self.shouted.push(alert.clone());
            }
        }
    }
}

/// Finishes a session whose dashboard has closed, and tells whatever must be done by hand.
pub fn see_to_rest(session: Session) -> Ending {
    let mut herald = Herald::default();
    let ending = session.finish_showing(|view| herald.follow(view));
    herald.shout_new(&ending.alerts);
    ending
}
