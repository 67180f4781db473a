//! Which alarms stand, and the worst that each has been.

use camstand_samples::Finding;

/// An alarm stands this long after its cause was last seen: longer than a slow turn.
const HOLD_S: f64 = 2.0;

/// One cause for alarm, seen once.
#[derive(Clone)]
pub(super) struct Cause {
    pub finding: Finding,
    /// Of two with one code and channel, the worse has more.
    pub size: f64,
}

struct Alarm {
    /// The worst since it last rose, and the worst of all.
    latest: Cause,
    worst: Cause,
    stands_until_s: f64,
}

/// One alarm for each code and channel.
#[derive(Default)]
pub(super) struct Alarms(Vec<Alarm>);

impl Alarms {
    /// Returns the finding if its alarm rises, and did not already stand.
    pub fn raise(&mut self, cause: Cause, now_s: f64) -> Option<Finding> {
        let until_s = now_s + HOLD_S;
        let mut alarms = self.0.iter_mut();
        let Some(alarm) = alarms.find(|alarm| alarm.worst.finding.repeats(&cause.finding)) else {
            let finding = cause.finding.clone();
            self.0.push(Alarm {
                latest: cause.clone(),
                worst: cause,
                stands_until_s: until_s,
            });
            return Some(finding);
        };
        let rises = now_s >= alarm.stands_until_s;
        alarm.stands_until_s = until_s;
        if cause.size > alarm.worst.size {
            alarm.worst = cause.clone();
        }
        if rises || cause.size > alarm.latest.size {
            alarm.latest = cause;
        }
        if rises {
            Some(alarm.latest.finding.clone())
        } else {
            None
        }
    }

    pub fn standing(&self, now_s: f64) -> Vec<Finding> {
        let standing = self.0.iter().filter(|alarm| now_s < alarm.stands_until_s);
        standing.map(|alarm| alarm.latest.finding.clone()).collect()
    }

    /// Each alarm that has ever stood, at its worst.
    pub fn worst(&self) -> Vec<Finding> {
        self.0
            .iter()
            .map(|alarm| alarm.worst.finding.clone())
            .collect()
    }
}
