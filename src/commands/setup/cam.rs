//! The step that describes the cam and its follower.

use camstand_model::{CamSpec, FollowerKind, MechanismSpec};
use camstand_stand::{Edit, Part, Stand};

use super::channels::with_radii;
use super::{Setup, ask, motion, preview};
use crate::args::{not_negative, positive};
use crate::console;
use crate::error::Result;

const MECHANISM: Part = Part::Section("mechanism");
/// Every key that gives the motion.
const MOTION_KEYS: [&str; 5] = ["law", "phases_deg", "swing_deg", "segments", "table"];

pub(super) fn run(setup: &mut Setup) -> Result {
    let stand = setup.stand().clone();
    let before = match &stand.mechanism {
        None => None,
        Some(MechanismSpec::Cam(cam)) if cam.cam.is_empty() => Some(cam.as_ref()),
        Some(_) => {
            console::say(
                "The file describes more than a single cam, so its [mechanism] is left as it is.",
            );
            return Ok(());
        }
    };
    let default = match before.map(CamSpec::follower_kind) {
        Some(FollowerKind::Translating) => "slider",
        _ => "rocker",
    };
    loop {
        let question = "Does the cam swing a rocker, or lift a slider along a line?";
        let kind = match ask::choice(question, &["rocker", "slider", "skip"], Some(default))? {
            "rocker" => FollowerKind::Rocker,
            "slider" => FollowerKind::Translating,
            _ => return Ok(()),
        };
        let changed = described(&stand, kind, before)?;
        let machine = changed.required_machine()?;
        console::warn(&machine.findings);
        let position = machine.travel.map(|travel| travel / kind.unit_si());
        console::say(&preview::plot(
            &format!("The follower's position, in {}", kind.unit()),
            &position,
        ));
        console::say(&preview::plot(
            "The torque that it takes at 100 rpm, in N·m",
            &machine.ideal_torque(100.0),
        ));
        if ask::agrees("Is that the motion?")? {
            let changed = with_radii(changed)?;
            changed.channels()?;
            return Ok(setup.file.save(&changed)?);
        }
    }
}

fn described(stand: &Stand, kind: FollowerKind, mut before: Option<&CamSpec>) -> Result<Stand> {
    let mut edit = Edit::new(stand)?;
    edit.put(MECHANISM, "kind", "cam");
    if let Some(other_kind) = before.take_if(|cam| cam.follower_kind() != kind) {
        let keys = other_kind.follower_kind().keys();
        edit.retire(
            MECHANISM,
            &[
                keys.mass,
                keys.stiffness,
                keys.damping,
                keys.spring,
                keys.preload,
                "load",
            ],
        );
        for place in 0..stand.channel_specs.len() {
            edit.retire(Part::Channel(place), &["radius_mm", "gravity_deg"]);
        }
    }
    if before.is_none() || !ask::agrees("Keep the motion that the file has?")? {
        edit.retire(MECHANISM, &MOTION_KEYS);
        put_motion(&mut edit, kind)?;
    }
    let no_cam = CamSpec::default();
    put_follower(&mut edit, kind, before.unwrap_or(&no_cam))?;
    Ok(edit.checked()?)
}

fn put_motion(edit: &mut Edit, kind: FollowerKind) -> Result {
    let question = "Is the motion made of segments with known laws, or is it in a table?";
    if ask::choice(question, &["segments", "table"], Some("segments"))? == "segments" {
        return Ok(edit.put_toml(MECHANISM, "segments", &motion::ask_segments(kind)?)?);
    }
    let question = format!(
        "The table's file, from the stand file's folder? Its columns are `angle_deg` and `{}`.",
        kind.keys().position_column
    );
    let name = ask::until(&question, None, |answer| match answer {
        "" => Err("give the file's name".into()),
        name => Ok(name.to_string()),
    })?;
    edit.put(MECHANISM, "table", name);
    Ok(())
}

/// `before` gives the defaults, and has no keys of the other kind.
fn put_follower(edit: &mut Edit, kind: FollowerKind, before: &CamSpec) -> Result {
    let keys = kind.keys();
    let [mass, force, rate, drag] = match kind {
        FollowerKind::Rocker => [
            "inertia about its axis, in kg·m²",
            "N·m",
            "N·m/rad",
            "N·m·s/rad",
        ],
        FollowerKind::Translating => ["mass, in kg", "N", "N/m", "N·s/m"],
    };
    let question = format!("The follower's {mass}, with all that it moves?");
    let mass = ask::number(&question, before.inertia_kg_m2.or(before.mass_kg), positive)?;
    edit.put_number(MECHANISM, keys.mass, mass);

    let question =
        format!("If it is not rigid, the stiffness between the cam and that mass, in {rate}?");
    let default = before.stiffness_n_m_per_rad.or(before.stiffness_n_per_m);
    let stiffness = ask::optional_number(&question, default, positive)?;
    edit.put_or_retire(MECHANISM, keys.stiffness, stiffness);
    if stiffness.is_some() {
        let default = before.damping_n_m_s_per_rad.or(before.damping_n_s_per_m);
        let damping = ask::optional_number(
            &format!("The damping on that mass, in {drag}?"),
            default,
            not_negative,
        )?;
        edit.put_or_retire(MECHANISM, keys.damping, damping);
    }

    let question = format!("If a spring returns it, that spring's rate, in {rate}?");
    let spring = ask::optional_number(
        &question,
        before.spring_n_m_per_rad.or(before.spring_n_per_m),
        not_negative,
    )?;
    edit.put_or_retire(MECHANISM, keys.spring, spring);
    let default = before.preload_n_m.or(before.preload_n);
    if spring.is_some() || default.is_some() {
        let question = format!("Its preload at position 0, in {force}?");
        edit.put_or_retire(
            MECHANISM,
            keys.preload,
            ask::optional_number(&question, default, not_negative)?,
        );
    }

    let question =
        "The friction torque on the camshaft, in N·m? With `none`, the trial run finds it.";
    let friction = ask::optional_number(question, before.friction_n_m, not_negative)?;
    edit.put_or_retire(MECHANISM, "friction_n_m", friction);
    Ok(())
}
