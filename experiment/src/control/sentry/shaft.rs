//! Whether the shaft follows its set point.

use camstand_daq::{OutputStatus, Wish};

use super::first_marks::{DOES_NOT_TURN, SLOWEST_RAMP_S};
use crate::Gauges;

/// A set point under this share of `max` may be too little to move anything.
const LEAST_SHARE_OF_MAX: f64 = 0.05;
/// A shaft within this share of its set point has reached it. The helm allows a trim of 10 %.
const REACHED_SHARE: f64 = 0.15;
/// One that then strays by this share, for this long, has lost it.
const STRAY_SHARE: f64 = 0.25;
const STRAY_S: f64 = 0.3;
/// One that is on its way must get nearer by this share of its set point in this time. Coasting down takes longer.
const PROGRESS_SHARE: f64 = 0.02;
const PROGRESS_S: f64 = 4.0;
const COASTING_PROGRESS_S: f64 = 15.0;
/// A tracker gives its first speed within this many turns.
const TURNS_TO_LOCK: f64 = 8.0;
/// With no more steps to a turn than this it needs nearly all of them, so the drive's own ramp must be allowed for.
const SPARSE_STEPS: f64 = 2.0;
/// A shaft that was turning has stopped after this long with no movement, and this many of its sensor's steps.
const HALTED_S: f64 = 0.45;
const HALTED_STEPS: f64 = 2.5;

/// How the shaft has kept up with its set point.
#[derive(Default)]
struct Following {
    /// The wish that this is about.
    wished_rpm: f64,
    /// The highest set point or speed since it was last reached.
    highest_rpm: f64,
    has_reached: bool,
    has_turned: bool,
    /// The last time at which it had got nearer, and its speed then.
    progress: Option<(f64, f64)>,
    straying_since_s: Option<f64>,
}

pub(super) struct ShaftWatch {
    steps_per_turn: f64,
    max_rpm: f64,
    /// The time that is added to the wait for a first speed.
    run_up_s: f64,
    following: Following,
}

pub(super) fn not_following(sent_rpm: f64, how: &str) -> String {
    format!("the shaft does not follow its set point of {sent_rpm:.0} rpm: {how}")
}

impl ShaftWatch {
    pub fn new(steps_per_turn: f64, max_rpm: f64) -> ShaftWatch {
        // From rest, turns = rpm a second × t² / 120.
        let slowest_run_up_s = (120.0 * TURNS_TO_LOCK * SLOWEST_RAMP_S / max_rpm).sqrt();
        ShaftWatch {
            steps_per_turn,
            max_rpm,
            run_up_s: if steps_per_turn <= SPARSE_STEPS {
                slowest_run_up_s
            } else {
                0.0
            },
            following: Following::default(),
        }
    }

    /// `speed` is the output's status while it runs.
    pub fn judge(
        &mut self,
        now_s: f64,
        speed: Option<OutputStatus>,
        gauges: Gauges,
    ) -> Option<String> {
        let Some(
            status @ OutputStatus {
                wish: Wish::Run(wished_rpm),
                sent,
                ..
            },
        ) = speed
        else {
            self.following = Following {
                highest_rpm: gauges.rpm.unwrap_or(0.0),
                ..Following::default()
            };
            return None;
        };
        let least_rpm = (LEAST_SHARE_OF_MAX * self.max_rpm).min(wished_rpm);
        let following = &mut self.following;
        // A trim is no new journey.
        if (wished_rpm - following.wished_rpm).abs() > REACHED_SHARE * wished_rpm {
            following.has_reached = false;
            following.progress = None;
        }
        following.wished_rpm = wished_rpm;
        following.highest_rpm = following.highest_rpm.max(sent);
        let rpm = gauges.rpm.unwrap_or(0.0);
        let fault = |what: &str| Some(not_following(sent, what));
        if rpm > (1.0 + STRAY_SHARE) * following.highest_rpm + least_rpm {
            return fault(&format!(
                "it turns at {rpm:.0}. Check the output's `scale`, and `per_rev` under [angle]"
            ));
        }
        if wished_rpm == 0.0 || sent < least_rpm {
            following.has_turned = false;
            following.progress = None;
            return None;
        }
        // After a rest, the first turn that is timed spans it, and may come before any movement has been seen.
        following.has_turned |=
            gauges.still_s == 0.0 && gauges.rpm.is_some_and(|rpm| rpm >= least_rpm / 2.0);
        // A shaft that lags behind its set point has its steps further apart.
        let slower_rpm = sent.min(gauges.rpm.unwrap_or(sent));
        let halted_s = HALTED_S.max(HALTED_STEPS * 60.0 / (slower_rpm * self.steps_per_turn));
        if following.has_turned && gauges.still_s >= halted_s {
            return fault("it has stopped, or its angle sensor has");
        }
        if status.has_arrived() && (rpm - sent).abs() <= REACHED_SHARE * sent {
            following.has_reached = true;
            following.highest_rpm = sent.max(rpm);
        }
        if following.has_reached && following.has_strayed(now_s, rpm, sent) {
            return fault(&format!("it has fallen to {rpm:.0}"));
        }
        if !following.has_reached
            && following.is_stuck_on_its_way(now_s, gauges.rpm, sent, self.run_up_s)
        {
            return fault(&match gauges.rpm {
                Some(_) => format!(
                    "it stays at {rpm:.0}. Check the output's `scale`, `per_rev` under [angle], and the drive"
                ),
                None => DOES_NOT_TURN.into(),
            });
        }
        None
    }
}

impl Following {
    fn has_strayed(&mut self, now_s: f64, rpm: f64, sent: f64) -> bool {
        if (rpm - sent).abs() <= STRAY_SHARE * sent {
            self.straying_since_s = None;
            return false;
        }
        now_s >= *self.straying_since_s.get_or_insert(now_s) + STRAY_S
    }

    /// Whether it has got no nearer for too long. Keeping up with a slow ramp is progress too.
    fn is_stuck_on_its_way(
        &mut self,
        now_s: f64,
        rpm: Option<f64>,
        sent: f64,
        run_up_s: f64,
    ) -> bool {
        let speed = rpm.unwrap_or(0.0);
        let (since_s, earlier) = *self.progress.get_or_insert((now_s, speed));
        let gain = if speed < sent {
            speed - earlier
        } else {
            earlier - speed
        };
        if gain >= PROGRESS_SHARE * sent || (speed - sent).abs() <= REACHED_SHARE * sent {
            self.progress = Some((now_s, speed));
            return false;
        }
        let patience_s = match rpm {
            None => run_up_s + PROGRESS_S.max(TURNS_TO_LOCK * 60.0 / sent),
            Some(_) if speed > sent => COASTING_PROGRESS_S,
            Some(_) => PROGRESS_S,
        };
        now_s > since_s + patience_s
    }
}
