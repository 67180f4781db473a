//! The step that describes the loader and its balancing cam.

use std::ops::RangeInclusive;

use camstand_experiment::jobs::setup::design_setting;
use camstand_model::{LoaderKind, LoaderSpec, Process};
use camstand_stand::{Edit, Part, Stand, StandError};

use super::{Setup, ask, preview};
use crate::args::positive;
use crate::console;
use crate::error::Result;

const LOADER: Part = Part::Section("loader");
/// Between air that keeps its temperature and air that keeps its heat, as in a small chamber.
const USUAL_EXPONENT: f64 = 1.3;
/// From any gas that keeps its temperature to helium that keeps its heat.
const GAS_EXPONENTS: RangeInclusive<f64> = 1.0..=1.67;
/// The share of a loader's torque that friction takes. With none, the model's K_y would be in the thousands.
const GUESSED_LOSS: f64 = 0.1;

const CHAMBER_KEYS: [&str; 3] = ["exponent", "volume_cm3", "cooling_s"];
const AIR_KEYS: [&str; 4] = ["process", "area_mm2", "area_end_mm2", "orifice_mm2"];
const STROKE_KEYS: [&str; 4] = ["stroke_mm", "piston_kg", "seal_friction_n", "design_rpm"];

const KINDS: [&str; 5] = ["chamber", "receiver", "spring", "inertial", "skip"];
const KINDS_EXPLAINED: &str = "\
The loader stores energy while the follower slows down, and gives it back as it speeds up:
  chamber   air in a closed chamber
  receiver  air from a tank so large that its pressure does not change
  spring    a spring
  inertial  a second mass";

/// How the balancing cam is known.
enum BalancingCam {
    CutFor { rpm: f64 },
    Table(String),
}

pub(super) fn run(setup: &mut Setup) -> Result {
    let stand = setup.stand().clone();
    if stand.mechanism.is_none() {
        console::say(
            "A loader is described after the cam that it balances, so there is nothing to do.",
        );
        return Ok(());
    }
    let mut before = stand.loader.clone().unwrap_or_default();
    let mut kind = match (before.kind, before.process) {
        (LoaderKind::Pneumatic, Some(Process::Isobaric)) => "receiver",
        (LoaderKind::Pneumatic, _) => "chamber",
        (LoaderKind::Spring, _) => "spring",
        (LoaderKind::Inertial, _) => "inertial",
    };
    console::say(KINDS_EXPLAINED);
    loop {
        kind = ask::choice("Which is it?", &KINDS, Some(kind))?;
        if kind == "skip" {
            return Ok(());
        }
        let mut changed = match workable(&described(&stand, kind, &mut before)?) {
            Err(StandError::Invalid { problem, .. }) => {
                console::say(&format!("  That will not do: {problem}"));
                continue;
            }
            checked => checked?,
        };
        if stand.loader.is_none() {
            changed = with_guessed_loss(&changed)?;
        }
        if let Some(balancer) = changed.balancer(&changed.required_machine()?)? {
            let title = format!("The loader's travel, in {}", balancer.lift_kind().unit());
            console::say(&preview::plot(&title, &balancer.tabulated_lift()));
        }
        if let Some(setting) = design_setting(&changed) {
            console::say(&format!(
                "At the speed that it was cut for, this cam needs {setting}."
            ));
        }
        if ask::agrees("Is that the loader?")? {
            return Ok(setup.file.save(&changed)?);
        }
    }
}

/// Sizes that are each sound may still make no loader together.
fn workable(edit: &Edit) -> std::result::Result<Stand, StandError> {
    let stand = edit.checked()?;
    stand.balancer(&stand.required_machine()?)?;
    Ok(stand)
}

/// `before` takes each answer, to offer it again on another try.
fn described<'a>(stand: &'a Stand, kind: &str, before: &mut LoaderSpec) -> Result<Edit<'a>> {
    let mut edit = Edit::new(stand)?;
    retire_other_kinds(&mut edit, kind);
    match kind {
        "inertial" => {
            edit.put(LOADER, "kind", kind);
            put_size(
                &mut edit,
                "inertia_kg_m2",
                "Its inertia about its axis, in kg·m²?",
                &mut before.inertia_kg_m2,
            )?;
            return Ok(edit);
        }
        "spring" => {
            edit.put(LOADER, "kind", kind);
            put_size(
                &mut edit,
                "stiffness_n_per_m",
                "Its rate, in N/m?",
                &mut before.stiffness_n_per_m,
            )?;
        }
        _ => put_air(&mut edit, kind == "chamber", before)?,
    }
    put_size(
        &mut edit,
        "stroke_mm",
        "Its stroke, in mm?",
        &mut before.stroke_mm,
    )?;
    match ask_balancing_cam(before)? {
        BalancingCam::CutFor { rpm } => {
            edit.retire(LOADER, &["profile"]);
            edit.put_number(LOADER, "design_rpm", rpm);
            before.profile = None;
            before.design_rpm = Some(rpm);
        }
        BalancingCam::Table(name) => {
            edit.retire(LOADER, &["design_rpm"]);
            before.profile = Some(name.clone());
            edit.put(LOADER, "profile", name);
        }
    }
    Ok(edit)
}

/// Nobody knows a new loader's loss, so it is not asked for.
fn with_guessed_loss(stand: &Stand) -> Result<Stand> {
    console::say(&format!(
        "Friction is taken to cost {:.0} % of the loader's torque, as `loss = {GUESSED_LOSS}`. \
         That is a guess, and the model's K_y rests on it. `camstand fit` measures it from a balanced run.",
        100.0 * GUESSED_LOSS
    ));
    let mut edit = Edit::new(stand)?;
    let comment = "a guess: `camstand fit` measures it";
    edit.put_with_comment(LOADER, "loss", GUESSED_LOSS, comment);
    Ok(edit.checked()?)
}

/// A key of another kind of loader is an error.
fn retire_other_kinds(edit: &mut Edit, kind: &str) {
    if kind != "chamber" {
        edit.retire(LOADER, &CHAMBER_KEYS);
    }
    if !matches!(kind, "chamber" | "receiver") {
        edit.retire(LOADER, &AIR_KEYS);
    }
    if kind != "spring" {
        edit.retire(LOADER, &["stiffness_n_per_m"]);
    }
    if kind == "inertial" {
        edit.retire(LOADER, &STROKE_KEYS);
    } else {
        edit.retire(LOADER, &["inertia_kg_m2"]);
    }
}

fn put_air(edit: &mut Edit, is_closed: bool, before: &mut LoaderSpec) -> Result {
    edit.put(LOADER, "kind", "pneumatic");
    edit.put(
        LOADER,
        "process",
        if is_closed { "polytropic" } else { "isobaric" },
    );
    put_size(
        edit,
        "area_mm2",
        "The piston's area, in mm²?",
        &mut before.area_mm2,
    )?;
    if is_closed {
        put_size(
            edit,
            "volume_cm3",
            "The chamber's volume at no stroke, in cm³?",
            &mut before.volume_cm3,
        )?;
        let exponent = before.exponent.or(Some(USUAL_EXPONENT));
        let question = "The air's polytropic exponent, usually from 1 to 1.4?";
        let exponent = ask::number(question, exponent, of_a_gas)?;
        edit.put_number(LOADER, "exponent", exponent);
        before.exponent = Some(exponent);
    }
    Ok(())
}

fn of_a_gas(answer: &str) -> ask::Answer<f64> {
    let exponent = positive(answer)?;
    if !GAS_EXPONENTS.contains(&exponent) {
        return Err("no gas has that exponent".into());
    }
    Ok(exponent)
}

fn put_size(edit: &mut Edit, key: &str, question: &str, last: &mut Option<f64>) -> Result {
    let size = ask::number(question, *last, positive)?;
    edit.put_number(LOADER, key, size);
    *last = Some(size);
    Ok(())
}

fn ask_balancing_cam(before: &LoaderSpec) -> Result<BalancingCam> {
    let default = before
        .profile
        .clone()
        .or(before.design_rpm.map(|rpm| rpm.to_string()));
    let question = "For which speed was the balancing cam cut, in rpm? Or give the file with its table of `angle_deg,stroke_mm`.";
    ask::until(question, default.as_deref(), |answer| {
        let speed = answer.trim_end_matches("rpm");
        if speed.contains(char::is_alphabetic) {
            return Ok(BalancingCam::Table(answer.into()));
        }
        ask::read_number(speed, positive).map(|rpm| BalancingCam::CutFor { rpm })
    })
}
