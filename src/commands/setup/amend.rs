//! After a trial run: asks for what its warnings show that the stand file lacks, so that no editor is needed.

use camstand_experiment::jobs::setup::Trial;
use camstand_experiment::jobs::stand_calibration::{channel_named, with_valid_range};
use camstand_samples::Code;
use camstand_stand::{Edit, Part};

use super::ask::{self, NONE};
use super::{Setup, sensors};
use crate::error::Result;

/// Returns whether the file was changed.
pub(super) fn run(setup: &mut Setup, trial: &Trial) -> Result<bool> {
    let mut is_changed = false;
    for name in trial.channels_with(Code::OutsideCalibration) {
        is_changed |= widen_range(setup, &name)?;
    }
    if let Some(friction) = trial.unstated_friction(setup.stand()) {
        is_changed |= take_friction(setup, friction)?;
    }
    Ok(is_changed)
}

fn widen_range(setup: &mut Setup, name: &str) -> Result<bool> {
    let stand = setup.stand().clone();
    let place = channel_named(&stand, name)?;
    let spec = &stand.channel_specs[place];
    let Some(calibration) = stand.calibration(spec)? else {
        return Ok(false);
    };
    let unit = match calibration.unit.as_str() {
        "" => spec.unit.as_str(),
        unit => unit,
    };
    let question = format!(
        "`{name}` went beyond its loads. If its data sheet says that it is linear that far, what is its rated range in {unit}, as in `-16 16`?"
    );
    let Some(range) = ask::until(&question, Some(NONE), sensors::read_range)? else {
        return Ok(false);
    };
    setup.file.save(&with_valid_range(&stand, place, range)?)?;
    Ok(true)
}

fn take_friction(setup: &mut Setup, friction: f64) -> Result<bool> {
    let question = format!(
        "The file gives no friction. If the torque's zero is right, it is {friction} N·m. Take that?"
    );
    if !ask::agrees(&question)? {
        return Ok(false);
    }
    let stand = setup.stand().clone();
    let mut edit = Edit::new(&stand)?;
    edit.put_number(Part::Section("mechanism"), "friction_n_m", friction);
    setup.file.save(&edit.checked()?)?;
    Ok(true)
}
