//! The step that finds where the angle sensor's reference is on the cam, as `calibrate angle` does.

use camstand_experiment::jobs::angle_offset::{AngleSetting, OffsetMatch, ReferencedSensor};
use camstand_experiment::jobs::setup::reverse_sign;
use camstand_stand::Stand;

use super::{Setup, ask, trial};
use crate::args::finite;
use crate::commands::calibrate::angle::{bar_shaft, list_matches};
use crate::commands::record::StatusLine;
use crate::console;
use crate::error::Result;

const WAYS_EXPLAINED: &str = "\
The shaft's angle counts from the start of the rise, and the sensor's mark may be anywhere:
  match  let the shaft turn slowly without the balancer, and match that run to the model
  bar    turn the shaft by hand to a known angle
  type   you know the angle of the mark";

pub(super) fn run(setup: &mut Setup) -> Result {
    let stand = setup.stand().clone();
    let Some(angle) = stand.angle.as_ref().filter(|angle| angle.has_reference()) else {
        console::say(
            "No angle sensor marks a place on the shaft, so each run is matched to the model by itself.",
        );
        return Ok(());
    };
    let sensor = ReferencedSensor::of(&stand)?;
    console::say(WAYS_EXPLAINED);
    let default = if stand.mechanism.is_some() {
        "match"
    } else {
        "bar"
    };
    let setting = match ask::choice(
        "How is the offset to be found?",
        &["match", "bar", "type", "skip"],
        Some(default),
    )? {
        "match" => return by_matching(setup, &stand, sensor),
        "bar" => by_hand(setup, sensor)?,
        "type" => AngleSetting {
            offset_deg: ask::number(
                "The shaft's angle at the mark, in degrees?",
                Some(angle.offset_deg),
                finite,
            )?,
            direction: angle.direction,
        },
        _ => return Ok(()),
    };
    console::say(&format!("  The offset is {}°.", setting.offset_deg));
    Ok(setup.file.save(&setting.edit(&stand)?.checked()?)?)
}

fn by_hand(setup: &mut Setup, sensor: ReferencedSensor) -> Result<AngleSetting> {
    // With a mark, the angle is asked for once the shaft is there.
    let mut at_deg = 0.0;
    if sensor.reads_at_rest() {
        let question = "At which angle can you set the shaft exactly, in degrees?";
        at_deg = ask::number(question, Some(at_deg), finite)?;
    }
    setup.on_port(|_, port| bar_shaft(port, sensor, at_deg))
}

fn by_matching(setup: &mut Setup, stand: &Stand, sensor: ReferencedSensor) -> Result {
    let seconds =
        trial::ask_seconds("Let the shaft turn slowly, with the loader vented or disconnected.")?;
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("offset.h5");
    let run = setup.record(&path, seconds, &mut StatusLine::new(&path))?;
    let found = console::with_spinner("matching the run", || sensor.match_run(&run.path))?;
    let chosen = choose(&found.offsets)?;
    let setting = AngleSetting {
        offset_deg: chosen.offset_deg,
        direction: found.direction,
    };
    console::say(&format!("  The offset is {}°.", setting.offset_deg));
    let mut edit = setting.edit(stand)?;
    for name in &chosen.reversed {
        if reverse_sign(&mut edit, stand, name) {
            console::say(&format!(
                "  `{name}` was reversed, so the sign of its scale is changed."
            ));
        } else {
            console::say(&format!(
                "warning: `{name}` is reversed. Calibrate it again with loads of the other sign: `camstand setup --redo sensors`"
            ));
        }
    }
    Ok(setup.file.save(&edit.checked()?)?)
}

/// The default reverses the fewest sensors.
fn choose(matches: &[OffsetMatch]) -> Result<&OffsetMatch> {
    if let [only] = matches {
        return Ok(only);
    }
    console::say(list_matches(matches).trim_end());
    console::say(
        "These match equally well. A weight that resists the turning must read as a positive torque, \
         and a push on the follower towards its rise as a positive acceleration.",
    );
    let plainest = (0..matches.len()).min_by_key(|&place| matches[place].reversed.len());
    ask::numbered("Which is right?", matches, plainest.unwrap_or(0))
}
