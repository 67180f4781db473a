//! The step that sets the limits which raise an alarm.

use camstand_experiment::jobs::setup::{suggested_limits, suggested_max_rpm};
use camstand_samples::Role;
use camstand_stand::{Edit, Part};

use super::{Setup, ask};
use crate::args::positive;
use crate::console;
use crate::error::Result;

const LIMITS: Part = Part::Section("limits");

/// A limit with no sensor to watch it would raise an alarm, so it is not asked for.
pub(super) fn run(setup: &mut Setup) -> Result {
    console::say(
        "A run that passes a limit raises an alarm. The defaults come from the model: lower them to what the stand can bear.",
    );
    let stand = setup.stand();
    let before = &stand.limits;
    let has = |role: Role| {
        stand
            .channel_specs
            .iter()
            .any(|spec| spec.role == Some(role))
    };
    let mut edit = Edit::new(stand)?;
    let mut max_rpm = before.max_rpm.or_else(|| suggested_max_rpm(stand));
    if stand.angle.is_some() {
        max_rpm = ask::optional_number("The highest speed, in rpm?", max_rpm, positive)?;
        edit.put_or_retire(LIMITS, "max_rpm", max_rpm);
    }
    let suggested = suggested_limits(stand, max_rpm);
    if has(Role::Torque) {
        let default = before.max_torque_n_m.or(suggested.max_torque_n_m);
        let torque = ask::optional_number("The highest torque, in N·m?", default, positive)?;
        edit.put_or_retire(LIMITS, "max_torque_n_m", torque);
    }
    if has(Role::Pressure) {
        let default = before.max_pressure_kpa.or(suggested.max_pressure_kpa);
        let pressure = ask::optional_number("The highest pressure, in kPa?", default, positive)?;
        edit.put_or_retire(LIMITS, "max_pressure_kpa", pressure);
    }
    let changed = edit.checked()?;
    Ok(setup.file.save(&changed)?)
}
