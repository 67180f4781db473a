//! Trips on a sensor that the live figures find dead. The sentry cannot tell one that gives only noise.
//!
//! The figures also take a pressure for dead that does not swing with the stroke. A damped or slow gauge never shows
//! that swing, and is sound all the same if it has risen with the loader's pressure. It is only told of.

use super::fittings::VENTED_KPA;
use super::{Act, Reading, Sensed};

/// The figures are worked out several times in this long, so one odd cycle does not do it.
const PATIENCE_S: f64 = 0.25;
/// With fewer cycles, a sensor that has little to show cannot be told from a dead one.
const FEWEST_CYCLES: u64 = 3;
/// A gauge shows the stroke if its peak is this many times its p0, over so many cycles that it is not merely filling.
const STROKE_RATIO: f64 = 1.05;
const STROKE_CYCLES: u64 = 6;
/// Of a lower pressure, noise is as large a share.
const LEAST_STROKE_KPA: f64 = 15.0;

const NO_STROKE: &str = "the pressure has risen, but does not swing with the stroke as the stand file's [loader] would make it. \
     The stand runs on, and the pressure's figures are withheld. Is the gauge damped, slow, or behind a valve?";

#[derive(Debug, Default)]
pub(super) struct DeadWatch {
    since_s: Option<f64>,
    has_shown_stroke: bool,
    has_told_of_no_stroke: bool,
}

impl DeadWatch {
    /// Only a shaft that `is_at_speed` is sure to give its sensors something to show.
    pub fn check(&mut self, sensed: &Sensed, is_at_speed: bool, acts: &mut Vec<Act>) {
        let fault = match &sensed.reading {
            Some(reading) if is_at_speed && reading.cycles >= FEWEST_CYCLES => {
                let of_pressure = self.pressure_fault(reading, sensed.gauges.least_kpa, acts);
                reading.dead_sensor.clone().or(of_pressure)
            }
            _ => None,
        };
        let Some(fault) = fault else {
            self.since_s = None;
            return;
        };
        if sensed.now_s >= *self.since_s.get_or_insert(sensed.now_s) + PATIENCE_S {
            acts.push(Act::Trip(fault));
        }
    }

    fn pressure_fault(
        &mut self,
        reading: &Reading,
        least_kpa: Option<f64>,
        acts: &mut Vec<Act>,
    ) -> Option<String> {
        self.has_shown_stroke |= shows_stroke(reading);
        let fault = reading.dead_pressure.as_ref()?;
        let has_risen = least_kpa.is_some_and(|kpa| kpa >= VENTED_KPA);
        if self.has_shown_stroke || !has_risen {
            return Some(fault.clone());
        }
        if !self.has_told_of_no_stroke {
            self.has_told_of_no_stroke = true;
            acts.push(Act::Say(NO_STROKE.into()));
        }
        None
    }
}

fn shows_stroke(reading: &Reading) -> bool {
    let (Some(p0_kpa), Some(peak_kpa)) = (reading.p0_kpa, reading.peak_kpa) else {
        return false;
    };
    reading.cycles >= STROKE_CYCLES
        && p0_kpa >= LEAST_STROKE_KPA
        && peak_kpa >= STROKE_RATIO * p0_kpa
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Gauges;

    /// Whether a second of figures that find the pressure dead at this reading trips the stand.
    fn trips(watch: &mut DeadWatch, least_kpa: f64) -> bool {
        let mut acts = Vec::new();
        for now_s in [1.0, 1.5, 2.0] {
            let sensed = Sensed {
                now_s,
                gauges: Gauges {
                    least_kpa: Some(least_kpa),
                    ..Gauges::default()
                },
                reading: Some(Reading {
                    cycles: 10,
                    dead_pressure: Some("dead".into()),
                    ..Reading::default()
                }),
                ..Sensed::default()
            };
            watch.check(&sensed, true, &mut acts);
        }
        acts.contains(&Act::Trip("dead".into()))
    }

    #[test]
    fn a_damped_gauge_is_sound_if_it_has_risen() {
        assert!(!trips(&mut DeadWatch::default(), 90.0));
        assert!(trips(&mut DeadWatch::default(), 0.3));
    }

    #[test]
    fn a_gauge_that_loses_the_stroke_is_dead() {
        let swinging = Sensed {
            reading: Some(Reading {
                cycles: 10,
                p0_kpa: Some(90.0),
                peak_kpa: Some(130.0),
                ..Reading::default()
            }),
            ..Sensed::default()
        };
        let mut watch = DeadWatch::default();
        watch.check(&swinging, true, &mut Vec::new());
        assert!(trips(&mut watch, 90.0));
    }
}
