//! The step that finds each sensor's column, and gives it a name and a unit.

use camstand_experiment::jobs::setup::{Movement, is_made_up, suggested_channel};
use camstand_model::FollowerKind;
use camstand_samples::{Dimension, Role, Unit};
use camstand_stand::{Edit, Part, Stand};

use super::ask::{self, Answer, NONE};
use super::{Setup, live};
use crate::args::positive;
use crate::commands::calibrate::bench::LivePort;
use crate::console;
use crate::error::Result;

/// A sensor that the balance study uses.
struct Wanted {
    role: Role,
    /// What the operator knows it as.
    sensor: &'static str,
    usual_unit: &'static str,
}

const WANTED: [Wanted; 4] = [
    Wanted {
        role: Role::Torque,
        sensor: "the torque on the camshaft",
        usual_unit: "N*m",
    },
    Wanted {
        role: Role::Acceleration,
        sensor: "the follower's acceleration",
        usual_unit: "g",
    },
    Wanted {
        role: Role::Displacement,
        sensor: "the follower's displacement",
        usual_unit: "mm",
    },
    Wanted {
        role: Role::Pressure,
        sensor: "the loader's pressure",
        usual_unit: "kPa",
    },
];

pub(super) fn run(setup: &mut Setup) -> Result {
    console::say(
        "With the shaft at rest, press on each sensor in turn and see which column moves. The values are raw.",
    );
    setup.on_port(|setup, port| {
        let mut taken = Vec::new();
        for wanted in &WANTED {
            let place = find_column(setup.stand(), port, wanted, &taken)?;
            give_role(setup, place, wanted)?;
            taken.extend(place);
        }
        Ok(())
    })?;
    for place in 0..setup.stand().channel_specs.len() {
        let spec = setup.stand().channel_specs[place].clone();
        if spec.role.is_some() {
            continue;
        }
        console::say(&format!(
            "`{}` is left: an angle sensor's line, say, or another sensor.",
            spec.name
        ));
        rename(setup, place, &spec.name)?;
        let unit = if spec.unit.is_empty() {
            NONE
        } else {
            spec.unit.as_str()
        };
        let unit = ask::until(
            "Its unit? Pulses and counts have none.",
            Some(unit),
            |answer| Ok(answer.to_string()),
        )?;
        let mut edit = Edit::new(setup.stand())?;
        match unit.as_str() {
            NONE => edit.retire(Part::Channel(place), &["unit"]),
            unit => edit.put(Part::Channel(place), "unit", unit),
        }
        let changed = edit.checked()?;
        setup.file.save(&changed)?;
    }
    Ok(())
}

/// The place of a sensor's channel, or `None` if the stand has no such sensor. Those in `taken` are others'.
fn find_column(
    stand: &Stand,
    port: &LivePort,
    wanted: &Wanted,
    taken: &[usize],
) -> Result<Option<usize>> {
    let specs = &stand.channel_specs;
    let is_free =
        |place: usize| !taken.contains(&place) && !specs[place].role.is_some_and(Role::is_clock);
    let name_of = |place: Option<usize>| place.map_or(NONE, |place| specs[place].name.as_str());
    let suggested = suggested_channel(stand, wanted.role).filter(|&place| is_free(place));
    let question = format!(
        "Which column is {}? Press on its sensor and then Enter, or type its number or name, or `{NONE}`.",
        wanted.sensor
    );
    loop {
        let shown = ask::with_default(&question, Some(name_of(suggested)));
        let watched = live::watch(port, stand, &shown)?;
        if watched.answer.is_empty() {
            let Some(moved) = moved_most(&watched.movements, is_free) else {
                let doubt = "No column moved, and K_y needs a torque. Look for it again?";
                if wanted.role == Role::Torque && suggested.is_none() && ask::agrees(doubt)? {
                    continue;
                }
                console::say(&format!(
                    "  No column moved, so the answer is `{}`.",
                    name_of(suggested)
                ));
                return Ok(suggested);
            };
            if ask::agrees(&format!(
                "`{}` moved most. Is that it?",
                name_of(Some(moved))
            ))? {
                return Ok(Some(moved));
            }
            continue;
        }
        match ask::read_optional_channel(&watched.answer, stand) {
            Ok(Some(place)) if !is_free(place) => {
                ask::refuse(&watched.answer, "that column is a clock or another sensor")
            }
            Ok(place) => return Ok(place),
            Err(reason) => ask::refuse(&watched.answer, &reason),
        }
    }
}

fn moved_most(movements: &[Movement], is_free: impl Fn(usize) -> bool) -> Option<usize> {
    let free = (0..movements.len()).filter(|&place| is_free(place));
    let reaches = free.filter_map(|place| Some((place, movements[place].reach()?)));
    let (place, _) = reaches.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(place)
}

/// Gives the role to the channel at `place`, and takes it from any other.
fn give_role(setup: &mut Setup, place: Option<usize>, wanted: &Wanted) -> Result {
    let stand = setup.stand().clone();
    let mut edit = Edit::new(&stand)?;
    for (other, spec) in stand.channel_specs.iter().enumerate() {
        if spec.role == Some(wanted.role) && place != Some(other) {
            edit.retire(
                Part::Channel(other),
                &["role", "gear_ratio", "radius_mm", "gravity_deg"],
            );
        }
    }
    let Some(place) = place else {
        return Ok(setup.file.save(&edit.checked()?)?);
    };
    let spec = &stand.channel_specs[place];
    let own_unit = stand
        .channel(spec)
        .map(|channel| channel.unit)
        .unwrap_or_default();
    let default = match read_unit(&own_unit, wanted.role) {
        Ok(_) => own_unit.as_str(),
        Err(_) => wanted.usual_unit,
    };
    let unit = ask::until("Its unit?", Some(default), |answer| {
        read_unit(answer, wanted.role)
    })?;
    if unit != own_unit && spec.scale.is_some() {
        console::say(
            "  Its scale stays as it was. Give it anew with `camstand setup --redo sensors`.",
        );
    }
    edit.put(Part::Channel(place), "role", wanted.role.name());
    edit.put(Part::Channel(place), "unit", unit.as_str());
    if !is_linear(&unit) {
        edit.retire(Part::Channel(place), &["radius_mm", "gravity_deg"]);
    }
    let changed = with_radii(edit.checked()?)?;
    changed.channels()?;
    setup.file.save(&changed)?;
    if is_made_up(&spec.name) {
        rename(setup, place, wanted.role.name())
    } else {
        rename(setup, place, &spec.name)
    }
}

fn read_unit(answer: &str, role: Role) -> Answer<String> {
    match Unit::parse(answer) {
        Some(unit) if role.dimensions().contains(&unit.dimension) => Ok(answer.into()),
        _ => Err(format!("give {}", role.example_units())),
    }
}

fn is_linear(unit: &str) -> bool {
    Unit::parse(unit).is_some_and(|unit| {
        matches!(
            unit.dimension,
            Dimension::LinearAcceleration | Dimension::Length
        )
    })
}

/// A linear sensor on a rocker needs its distance from the axis. Asks for each that is missing.
pub(super) fn with_radii(stand: Stand) -> Result<Stand> {
    if stand.follower_kind() != Some(FollowerKind::Rocker) {
        return Ok(stand);
    }
    let mut edit = Edit::new(&stand)?;
    for (place, spec) in stand.channel_specs.iter().enumerate() {
        if spec.role.is_none() || spec.radius_mm.is_some() || !is_linear(&spec.unit) {
            continue;
        }
        let question = format!("How far is `{}` from the rocker's axis, in mm?", spec.name);
        edit.put_number(
            Part::Channel(place),
            "radius_mm",
            ask::number(&question, None, positive)?,
        );
    }
    Ok(edit.checked()?)
}

fn rename(setup: &mut Setup, place: usize, default: &str) -> Result {
    let stand = setup.stand();
    let spec = &stand.channel_specs[place];
    // With neither key, its name is what finds its column.
    if spec.column.is_none() && spec.register.is_none() {
        return Ok(());
    }
    let changed = ask::until("Its name?", Some(default), |name| {
        renamed(stand, place, name).map_err(|error| error.to_string())
    })?;
    Ok(setup.file.save(&changed)?)
}

fn renamed(stand: &Stand, place: usize, name: &str) -> Result<Stand> {
    let mut edit = Edit::new(stand)?;
    edit.rename_channel(place, name);
    let changed = edit.checked()?;
    changed.channels()?;
    Ok(changed)
}
