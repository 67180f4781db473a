//! The stand file's `[[angle.twist]]`: further angle sensors, each described as the main one is.

use super::{AngleKind, AngleSpec, refuse};
use crate::AnalysisError;

/// Bounds the memory and the time that a cycle takes.
const MOST_FURTHER_SENSORS: usize = 8;

impl AngleSpec {
    /// This sensor, and then the further ones.
    pub(crate) fn sensors(&self) -> impl Iterator<Item = &AngleSpec> {
        std::iter::once(self).chain(&self.twist)
    }

    pub(super) fn check_twist(&self) -> Result<(), AnalysisError> {
        if self.twist.len() > MOST_FURTHER_SENSORS {
            let problem = format!("takes at most {MOST_FURTHER_SENSORS} sensors");
            return refuse("twist", &problem);
        }
        if !self.twist.is_empty() && !self.sees_ripple() {
            let problem = "needs a main sensor with 8 or more marks to a turn. Put the finer one under [angle]";
            return refuse("twist", problem);
        }
        for (place, further) in self.twist.iter().enumerate() {
            let mut earlier = self.sensors().take(place + 1);
            let problem = if earlier.any(|sensor| sensor.channel == further.channel) {
                Some("another sensor has that channel. Name each once".into())
            } else {
                further.problem_as_further()
            };
            if let Some(problem) = problem {
                return refuse("twist", &format!("on `{}`: {problem}", further.channel));
            }
        }
        Ok(())
    }

    fn problem_as_further(&self) -> Option<String> {
        if self.offset_deg != 0.0 || self.revs_per_cycle != 1 || !self.twist.is_empty() {
            let problem =
                "`offset_deg`, `revs_per_cycle` and `twist` are the main sensor's. Leave them out";
            return Some(problem.into());
        }
        if let Err(error) = self.check() {
            return Some(error.to_string());
        }
        if self.kind == AngleKind::Signal {
            return Some("kind = \"signal\" shows no twist. Name an angle sensor".into());
        }
        if !self.sees_ripple() {
            let problem = "a twist needs 8 or more marks to a turn of the main shaft. Check `per_rev` and `gear_ratio`";
            return Some(problem.into());
        }
        None
    }
}
