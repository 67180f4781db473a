//! A plan file: the speeds and the pressures that `sweep` is to go through.

use std::path::Path;

use camstand_daq::OutputRole;
use camstand_model::SettingKind;
use camstand_samples::Role;
use serde::Deserialize;

use crate::files::read_stand_text;
use crate::place::lines_that_set;
use crate::{Stand, StandError, parse};

/// Enough for an interval of about 1 % on a usual rig, in a few seconds.
const USUAL_CYCLES: u64 = 30;
const MOST_CYCLES: u64 = 100_000;
/// More runs than a day has room for.
const MOST_RUNS: usize = 10_000;

/// The pressures at each speed.
#[derive(Debug, Clone, PartialEq)]
pub enum Pressures {
    /// Each of these, in kPa.
    Listed(Vec<f64>),
    /// The one that gives the best K_y.
    Best,
    /// The loader has no pressure, and is only connected.
    Unset,
    /// The stand has no loader.
    NoLoader,
}

/// How the torque without the balancer is had.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BaselineWay {
    /// The operator disconnects the balancer.
    #[default]
    Ask,
    /// A set point of 0 opens the chamber.
    Vented,
    /// None is recorded.
    None,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a list of pressures, or \"best\"")]
enum WrittenPressures {
    Listed(Vec<f64>),
    Word(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenPlan {
    speeds_rpm: Vec<f64>,
    pressures_kpa: Option<WrittenPressures>,
    #[serde(default)]
    baseline: BaselineWay,
    cycles: Option<u64>,
    repeats: Option<usize>,
}

/// A plan that its stand can carry out.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    /// In the order in which they are taken.
    pub speeds_rpm: Vec<f64>,
    /// Likewise.
    pub pressures: Pressures,
    /// How each speed's baseline is had.
    pub baseline: BaselineWay,
    /// Steady cycles to a run.
    pub cycles: u64,
    /// Runs to a point.
    pub repeats: usize,
}

/// A key, and the rest of a sentence that begins with it.
type Fault = (&'static str, String);

impl Plan {
    /// Reads a plan from the disk.
    pub fn load(path: &Path, stand: &Stand) -> Result<Plan, StandError> {
        Plan::parse(&read_stand_text(path)?, &path.display().to_string(), stand)
    }

    /// Reads a plan, and checks it against the stand's outputs and limits. `origin` names it in errors.
    pub fn parse(text: &str, origin: &str, stand: &Stand) -> Result<Plan, StandError> {
        let written: WrittenPlan = parse::read(text, origin)?;
        let outputs = stand.outputs_to_drive()?;
        let max_of = |role| {
            outputs
                .iter()
                .find(|wired| wired.output.role == role)
                .map(|wired| wired.output.max)
        };
        let checked = written.check(
            stand,
            max_of(OutputRole::Speed),
            max_of(OutputRole::Pressure),
        );
        checked.map_err(|(key, problem)| StandError::Invalid {
            origin: origin.into(),
            line: lines_that_set(text, key).first().copied(),
            problem: format!("`{key}` {problem}"),
        })
    }
}

impl WrittenPlan {
    fn check(
        self,
        stand: &Stand,
        max_rpm: Option<f64>,
        max_kpa: Option<f64>,
    ) -> Result<Plan, Fault> {
        check_list(
            "speeds_rpm",
            &self.speeds_rpm,
            max_rpm,
            ("max_rpm", stand.limits.max_rpm),
        )?;
        let pressures = self.pressures(stand, max_kpa)?;
        if pressures == Pressures::Unset && self.baseline == BaselineWay::Vented {
            let problem = "is \"vented\", but the loader has no air. Use \"ask\"";
            return Err(("baseline", problem.into()));
        }
        if pressures == Pressures::Best && !has_role(stand, Role::Torque) {
            let problem = "can be \"best\" only with a torque channel. List the pressures";
            return Err(("pressures_kpa", problem.into()));
        }
        let cycles = self.cycles.unwrap_or(USUAL_CYCLES);
        if !(2..=MOST_CYCLES).contains(&cycles) {
            return Err(("cycles", format!("must be from 2 to {MOST_CYCLES}")));
        }
        let repeats = self.repeats.unwrap_or(1);
        let settings = match &pressures {
            Pressures::Listed(listed) => listed.len(),
            _ => 1,
        };
        if repeats == 0 || repeats.saturating_mul(settings * self.speeds_rpm.len()) > MOST_RUNS {
            return Err((
                "repeats",
                format!("must be 1 or more, and the plan no more than {MOST_RUNS} runs"),
            ));
        }
        Ok(Plan {
            speeds_rpm: self.speeds_rpm,
            pressures,
            baseline: self.baseline,
            cycles,
            repeats,
        })
    }

    /// Those that are written, if the loader can take them, or else the usual ones for it.
    fn pressures(&self, stand: &Stand, max_kpa: Option<f64>) -> Result<Pressures, Fault> {
        let key = "pressures_kpa";
        let has_loader = stand.loader.is_some();
        let has_air = if has_loader {
            stand.setting_kind() == Some(SettingKind::Pressure)
        } else {
            has_role(stand, Role::Pressure) || max_kpa.is_some()
        };
        match &self.pressures_kpa {
            Some(WrittenPressures::Word(word)) if word != "best" => {
                Err((key, "must be a list, or \"best\"".into()))
            }
            Some(_) if has_loader && !has_air => {
                Err((key, "is for a loader with air. Remove it".into()))
            }
            Some(WrittenPressures::Listed(listed)) => {
                let limit = ("max_pressure_kpa", stand.limits.max_pressure_kpa);
                check_list(key, listed, max_kpa, limit)?;
                Ok(Pressures::Listed(listed.clone()))
            }
            Some(WrittenPressures::Word(_)) => Ok(Pressures::Best),
            None if has_air => Ok(Pressures::Best),
            None if has_loader => Ok(Pressures::Unset),
            None => Ok(Pressures::NoLoader),
        }
    }
}

fn has_role(stand: &Stand, role: Role) -> bool {
    let mut specs = stand.channel_specs.iter();
    specs.any(|spec| spec.role == Some(role))
}

/// `max` is the output's, and `limit` a key of `[limits]` with its value.
fn check_list(
    key: &'static str,
    values: &[f64],
    max: Option<f64>,
    limit: (&str, Option<f64>),
) -> Result<(), Fault> {
    if values.is_empty() || values.len() > MOST_RUNS {
        return Err((key, format!("must list from 1 to {MOST_RUNS} values")));
    }
    for (place, &value) in values.iter().enumerate() {
        let problem = match (max, limit) {
            _ if !(value.is_finite() && value > 0.0) => {
                format!("has {value}, and each must be above 0")
            }
            _ if values[..place].contains(&value) => {
                format!("has {value} twice. Use `repeats` for that")
            }
            (Some(max), _) if value > max => {
                format!("has {value}, which is over its output's `max` of {max}")
            }
            (_, (name, Some(limit))) if value >= limit => {
                format!("has {value}, which would pass `{name}` = {limit} under [limits]")
            }
            _ => continue,
        };
        return Err((key, problem));
    }
    Ok(())
}
