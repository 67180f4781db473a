//! The step that takes the sensors' zeros, as `calibrate zero` does.

use camstand_experiment::Zeroing;
use camstand_stand::Edit;

use super::{Setup, ask};
use crate::commands::calibrate::zero::{take_sides, text};
use crate::console;
use crate::error::Result;

/// How long each reading must be steady, as in `calibrate zero`.
const STEADY_S: f64 = 0.5;

pub(super) fn run(setup: &mut Setup) -> Result {
    if !ask::agrees("Take the zeros now? The shaft must stand still, with the loader vented.")? {
        return Ok(());
    }
    let mut zeroing = Zeroing::new(setup.stand(), &[])?;
    setup.on_port(|_, port| take_sides(port, &mut zeroing, STEADY_S))?;
    // Nobody has then said that the stand is at rest.
    ask::check_input()?;
    let mut edit = Edit::new(setup.stand())?;
    for zero in zeroing.zeros() {
        edit.zero(&zero.channel.name, zero.value, zero.doubt);
    }
    let changed = edit.checked()?;
    setup.file.save(&changed)?;
    console::say(&text(&zeroing));
    Ok(())
}
