//! Finds the offset and direction that turn an angle sensor's reading into the angle from the start of the rise.
//!
//! There are three ways:
//! - Match a slow run against the model. A symmetric mechanism matches at several angles, and the user must choose.
//! - Turn the shaft by hand to a known angle, and then forwards. This needs a sensor that gives a number at rest.
//! - Turn the shaft by hand to the sensor's reference mark, and read the angle off a scale.

use std::num::NonZeroUsize;
use std::path::Path;

use camstand_analysis::{AngleKind, AngleSpec, Edge, matches};
use camstand_samples::{Channel, Code, Finding, Scans};
use camstand_stand::{Edit, Stand, StandError};
use serde::Serialize;

use super::error::JobError;
use super::mark_level::MarkLevel;
use crate::AnalysedRun;

/// The least correlation with the model that counts as a match.
/// A lower one would accept a wrong mechanism; a higher one would refuse a run with friction or noise.
const LEAST_LIKENESS: f64 = 0.85;
/// The operator is asked for a quarter of a turn. Far less than that may be play or noise, and shows no direction.
const LEAST_MOVE_DEG: f64 = 5.0;

/// The two keys of `[angle]` that are calibrated.
#[derive(Debug, Clone, Copy)]
pub struct AngleSetting {
    /// The shaft's angle where the sensor reads 0.
    pub offset_deg: f64,
    /// 1 if the sensor counts up as the shaft turns forwards, and -1 if it counts down.
    pub direction: i8,
}

impl AngleSetting {
    /// Writes both keys to the stand's file, if it has one.
    pub fn save(self, stand: &Stand) -> Result<(), StandError> {
        self.edit(stand)?.commit()?;
        Ok(())
    }

    /// The same change, not yet written.
    pub fn edit(self, stand: &Stand) -> Result<Edit<'_>, StandError> {
        let mut edit = Edit::new(stand)?;
        edit.set_number("angle", "offset_deg", self.offset_deg);
        edit.set("angle", "direction", i64::from(self.direction));
        Ok(edit)
    }
}

/// A stand's angle sensor, which has a reference and so can be given an offset.
#[derive(Debug, Clone, Copy)]
pub struct ReferencedSensor<'a> {
    stand: &'a Stand,
    angle: &'a AngleSpec,
}

impl<'a> ReferencedSensor<'a> {
    /// Fails if the stand has no angle sensor, or one with no reference.
    pub fn of(stand: &'a Stand) -> Result<ReferencedSensor<'a>, StandError> {
        let angle = stand.required_angle()?;
        if !angle.has_reference() {
            return Err(stand.error(
                "[angle] has no reference mark, so an offset would not hold from one run to the next. Add an `index`",
            ));
        }
        Ok(ReferencedSensor { stand, angle })
    }

    /// Whether it gives its angle at rest. If so, use [`Self::at_rest`], and if not, [`Self::watch_mark`].
    pub fn reads_at_rest(self) -> bool {
        let gives_a_number = matches!(self.angle.kind, AngleKind::Counter | AngleKind::Degrees);
        gives_a_number && self.angle.index.is_none()
    }

    /// Matches a run against the model.
    pub fn match_run(self, path: &Path) -> Result<RunMatches, JobError> {
        // Pulses cannot show the direction, so they count in the order of time.
        let mut direction = 1;
        let run = match self.open(path, direction) {
            Ok(run) => run,
            Err(forwards) => {
                direction = -1;
                self.open(path, direction).map_err(|_| forwards)?
            }
        };
        let Some(model) = &run.model else {
            let problem = "needs a [mechanism], for a model to match the run against";
            return Err(self.stand.error(problem).into());
        };
        let found = matches(&run.statistics.mean_cycle, model, run.is_balanced())?;
        if found
            .first()
            .is_none_or(|best| best.likeness < LEAST_LIKENESS)
        {
            return Err(JobError::Refused(
                "the run is unlike the model at every angle. Check [mechanism], and use a slow run without the balancer".into(),
            ));
        }
        let offsets = found.into_iter().map(|found| OffsetMatch {
            offset_deg: wrapped(
                self.angle.offset_deg + found.shift_deg,
                self.angle.revs_per_cycle,
            ),
            reversed: found.reversed,
            likeness: found.likeness,
        });
        Ok(RunMatches {
            direction,
            offsets: offsets.collect(),
        })
    }

    fn open(self, path: &Path, direction: i8) -> Result<AnalysedRun, JobError> {
        let setting = AngleSetting {
            offset_deg: self.angle.offset_deg,
            direction,
        };
        let text = setting.edit(self.stand)?.text();
        let stand = self.stand.with_text(&text)?;
        Ok(AnalysedRun::open(path, Some(&stand), &|_| ())?)
    }

    /// For reading the sensor on the live port, with the shaft held still.
    pub fn at_rest(self) -> Result<SensorAtRest<'a>, JobError> {
        let channels = self.stand.device_channels()?;
        let column = self.angle.locate(&channels)?[0];
        Ok(SensorAtRest {
            angle: self.angle,
            channel: channels[column].clone(),
            column,
        })
    }

    /// For following the reference mark on the live port, as the shaft is turned towards it.
    pub fn watch_mark(self) -> Result<MarkWatch<'a>, JobError> {
        let channels = self.stand.device_channels()?;
        // The index, where there is one, is the last of the sensor's columns.
        let column = self.angle.locate(&channels)?.last().copied().unwrap_or(0);
        Ok(MarkWatch {
            angle: self.angle,
            channel_name: channels[column].name.clone(),
            column,
            level: MarkLevel::new(),
        })
    }
}

/// The offsets at which a run is most like the model.
#[derive(Debug, Clone)]
pub struct RunMatches {
    /// The direction in which the run has cycles: 1 or -1.
    pub direction: i8,
    /// All equally good, the least change first. Never empty.
    pub offsets: Vec<OffsetMatch>,
}

/// One offset at which a run is like the model.
#[derive(Debug, Clone, Serialize)]
pub struct OffsetMatch {
    /// For `[angle]`.
    pub offset_deg: f64,
    /// The channels whose sign must then be reversed.
    pub reversed: Vec<String>,
    /// The mean correlation with the model, up to 1.
    pub likeness: f64,
}

impl RunMatches {
    /// The match with this number, from 1. With no number, the only match, or `None` if there are several.
    pub fn choose(&self, number: Option<NonZeroUsize>) -> Result<Option<&OffsetMatch>, JobError> {
        match (number, &self.offsets[..]) {
            (None, [only]) => Ok(Some(only)),
            (None, _) => Ok(None),
            (Some(number), offsets) => match offsets.get(number.get() - 1) {
                Some(chosen) => Ok(Some(chosen)),
                None => Err(JobError::Usage(format!(
                    "--choose is from 1 to {}",
                    offsets.len()
                ))),
            },
        }
    }

    /// The warning for when none could be chosen.
    pub fn ambiguity(&self) -> Finding {
        let text = format!(
            "{} matches are equally good, so nothing was changed. \
             To tell them apart, check the signs at rest: a weight that resists the shaft's turning must read as a positive torque, \
             and a push on the mass towards its rise as a positive acceleration. Or turn the shaft by hand to a known angle and use --port. \
             Then run this again with --choose N",
            self.offsets.len()
        );
        Finding::new(Code::AmbiguousAngle, text)
    }
}

impl OffsetMatch {
    /// A warning for each reversed channel.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for name in &self.reversed {
            let text = format!("`{name}` is reversed: reverse the sign of its scale too");
            findings.push(Finding::new(Code::ReversedSign, text).on(name));
        }
        findings
    }
}

/// A sensor that gives a number with the shaft held still.
#[derive(Debug, Clone)]
pub struct SensorAtRest<'a> {
    angle: &'a AngleSpec,
    channel: Channel,
    /// The sensor's column in the port's scans.
    pub column: usize,
}

impl SensorAtRest<'_> {
    /// From two raw readings: one with the shaft at `at_deg`, and one up to half the sensor's turn forwards of that.
    pub fn setting(
        &self,
        at_deg: f64,
        there: f64,
        forwards: f64,
    ) -> Result<AngleSetting, JobError> {
        let there_deg = self.degrees(there);
        let moved_deg = wrapped(self.degrees(forwards) - there_deg, 1);
        if moved_deg.abs() < LEAST_MOVE_DEG {
            return Err(JobError::Refused(
                "the angle hardly changed between the two positions. Check the sensor and `per_rev`".into(),
            ));
        }
        let direction = moved_deg.signum();
        Ok(AngleSetting {
            offset_deg: wrapped(
                at_deg - direction * there_deg / self.angle.gear_ratio,
                self.angle.revs_per_cycle,
            ),
            direction: direction as i8,
        })
    }

    fn degrees(&self, reading: f64) -> f64 {
        let value = self.channel.value(reading);
        if self.angle.kind != AngleKind::Counter {
            return value * self.angle.degrees_per_unit(&self.channel);
        }
        // A count just below the wrap is taken as just below 0.
        let count = match self.angle.wrap {
            Some(wrap) => value - wrap * (value / wrap).round(),
            None => value,
        };
        // The analysis takes the shaft to be half a count on.
        360.0 * (count + 0.5) / self.angle.per_rev()
    }
}

/// Follows the level of a reference mark that gives only an edge.
#[derive(Debug, Clone)]
pub struct MarkWatch<'a> {
    angle: &'a AngleSpec,
    channel_name: String,
    column: usize,
    level: MarkLevel,
}

impl MarkWatch<'_> {
    /// What the operator is to turn the shaft to.
    pub fn mark(&self) -> &'static str {
        if self.angle.missing > 0 && self.angle.index.is_none() {
            "the first tooth after the gap"
        } else {
            "the reference pulse"
        }
    }

    /// Takes the port's next scans.
    pub fn push(&mut self, scans: &Scans) {
        for &level in &scans.columns[self.column] {
            self.level.push(level);
        }
    }

    /// Fails unless the level has changed by more than its noise, and is now the one that follows the mark's edge.
    pub fn check_on_mark(&self) -> Result<(), JobError> {
        let is_on_mark = if self.angle.edge() == Edge::Rising {
            self.level.has_risen()
        } else {
            self.level.has_fallen()
        };
        if !is_on_mark {
            return Err(JobError::Refused(format!(
                "`{}` is not showing {}. Approach it again, and stop just as it begins. If it was there, check the sensor's gap and wiring",
                self.channel_name,
                self.mark()
            )));
        }
        Ok(())
    }

    /// For a mark at this angle of the shaft. An edge cannot show the direction, so that stays as it is.
    pub fn setting(&self, at_deg: f64) -> AngleSetting {
        AngleSetting {
            offset_deg: wrapped(at_deg, self.angle.revs_per_cycle),
            direction: self.angle.direction,
        }
    }
}

/// The same angle within half a cycle of 0, to a hundredth of a degree.
fn wrapped(degrees: f64, turns_per_cycle: usize) -> f64 {
    let cycle = 360.0 * turns_per_cycle as f64;
    let nearest = degrees - cycle * (degrees / cycle).round();
    // Adding 0 turns -0 into 0.
    (nearest * 100.0).round() / 100.0 + 0.0
}
