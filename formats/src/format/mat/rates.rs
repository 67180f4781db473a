//! The single numbers of a workspace that give a rate, such as `fs` and `dt`.
//!
//! With no unit, a rate is in hertz and a step in seconds. One whose unit is not understood, or may
//! be another field's, gives no rate.

use camstand_samples::Heading;

use super::names::{UNIT_FIELDS, leaf, owner, parent, sibling, unit_of};
use super::variables::Workspace;
use crate::format::signals::rate_of_step;
use crate::table::in_hertz;

/// Names in lower case with no underscores. The long ones may have anything before them.
const RATE_NAMES: [&str; 6] = ["fs", "fshz", "sr", "rate", "ratehz", "fsample"];
const RATE_ENDINGS: [&str; 5] = [
    "samplerate",
    "sampleratehz",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
];
const STEP_NAMES: [&str; 6] = [
    "dt",
    "ts",
    "interval",
    "tinterval",
    "sampletime",
    "timestep",
];

/// Fields that give the unit of their struct's step, in lower case.
const STEP_UNIT_FIELDS: [&str; 8] = [
    "time_unit",
    "time_units",
    "timeunit",
    "timeunits",
    "x_unit",
    "x_units",
    "xunit",
    "xunits",
];

/// A rate and a step agree within this share: times summed in single precision drift by as much.
const AGREEMENT_TOLERANCE: f64 = 1e-3;
/// What a time with no unit may count, in seconds.
const TIME_UNITS_S: [f64; 3] = [1.0, 1e-3, 1e-6];

/// A single number that is named as a rate or a step.
pub(super) struct NamedRate {
    /// As MATLAB spells it.
    pub path: String,
    /// Scans a second, or why they are not known.
    pub rate_hz: Result<f64, String>,
}

/// What a number's name makes it.
#[derive(Clone, Copy, PartialEq)]
enum RateKind {
    Rate,
    Step,
}

impl RateKind {
    fn of(name: &str) -> Option<RateKind> {
        let name = name.to_lowercase().replace('_', "");
        let has_rate_ending = RATE_ENDINGS.iter().any(|ending| name.ends_with(ending));
        if has_rate_ending || RATE_NAMES.contains(&name.as_str()) {
            return Some(RateKind::Rate);
        }
        if STEP_NAMES.contains(&name.as_str()) {
            return Some(RateKind::Step);
        }
        None
    }

    /// The rate of such a number in hertz or in seconds.
    fn plain_hz(self, value: f64) -> f64 {
        match self {
            RateKind::Rate => value,
            RateKind::Step => 1.0 / value,
        }
    }
}

impl NamedRate {
    /// Every one in a workspace.
    pub fn list(workspace: &Workspace) -> Vec<NamedRate> {
        let scalars = workspace.scalars.iter();
        scalars
            .filter_map(|(path, &value)| NamedRate::of(workspace, path, value))
            .collect()
    }

    fn of(workspace: &Workspace, path: &str, value: f64) -> Option<NamedRate> {
        if !value.is_normal() || value < 0.0 {
            return None;
        }
        let own_path = owner(path);
        let (kind, unit_in_name) = split_name(leaf(own_path))?;
        let mut unit = unit_of(workspace, path).or(unit_in_name.as_deref());
        if unit.is_none() && kind == RateKind::Step {
            unit = text_beside(workspace, own_path, &STEP_UNIT_FIELDS);
        }
        let rate_hz = match unit {
            Some(unit) => {
                in_hertz(value, unit.trim_matches(['(', ')', '[', ']'])).ok_or_else(|| {
                    format!(
                        "`{own_path}` is in \"{unit}\", which is no known unit of a rate or a step"
                    )
                })
            }
            None => by_struct_unit(workspace, own_path, kind, value),
        };
        Some(NamedRate {
            path: own_path.into(),
            rate_hz: rate_hz.map(|rate_hz| rate_of_step(1.0 / rate_hz).unwrap_or(rate_hz)),
        })
    }

    /// Whether times with this step, in this unit or else in any usual one, come at this rate.
    pub fn fits(&self, step: f64, unit_s: Option<f64>) -> bool {
        let Ok(rate_hz) = self.rate_hz else {
            return false;
        };
        let fits = |unit_s: f64| (rate_hz * step * unit_s - 1.0).abs() < AGREEMENT_TOLERANCE;
        match unit_s {
            Some(unit_s) => fits(unit_s),
            None => TIME_UNITS_S.into_iter().any(fits),
        }
    }
}

/// What a name makes a number, and any unit at its end, as in `dt_ms`.
fn split_name(name: &str) -> Option<(RateKind, Option<String>)> {
    if let Some(kind) = RateKind::of(name) {
        return Some((kind, None));
    }
    let heading = Heading::parse(name);
    // As in `rate_rpm`, which is of something else.
    in_hertz(1.0, heading.unit.as_deref()?)?;
    Some((RateKind::of(&heading.name)?, heading.unit))
}

/// The rate of a number with no unit of its own. A bare `units` beside it may be its unit, or the signal's.
fn by_struct_unit(
    workspace: &Workspace,
    path: &str,
    kind: RateKind,
    value: f64,
) -> Result<f64, String> {
    let plain_hz = kind.plain_hz(value);
    let Some(unit) = text_beside(workspace, path, &UNIT_FIELDS) else {
        return Ok(plain_hz);
    };
    let Some(unit_hz) = in_hertz(value, unit) else {
        return Ok(plain_hz);
    };
    // Only in a unit of time does a larger number give a lower rate.
    let is_time_unit = in_hertz(2.0 * value, unit) < Some(unit_hz);
    if is_time_unit != (kind == RateKind::Step) || unit_hz == plain_hz {
        return Ok(plain_hz);
    }
    let mut owners = workspace.matrices.iter().map(|matrix| owner(&matrix.path));
    if owners.any(|signal| signal == parent(path)) {
        return Err(format!(
            "\"{unit}\" may be the unit of `{path}` or of the values beside it"
        ));
    }
    Ok(unit_hz)
}

/// The first of these fields that holds text, in the struct that a path is in.
fn text_beside<'a>(workspace: &'a Workspace, path: &str, fields: &[&str]) -> Option<&'a str> {
    let path = path.to_lowercase();
    workspace.first_text(fields.iter().map(|field| sibling(&path, field)))
}
