//! The step that gives each sensor its scale: from known loads, or from its data sheet.

use camstand_calibration::ChannelSpec;
use camstand_experiment::jobs::setup::{Converter, Line, Step};
use camstand_experiment::jobs::stand_calibration::{new_calibration_path, with_calibration};
use camstand_samples::{Dimension, Role, Unit};
use camstand_stand::{Edit, Stand};
use camstand_store::Destination;

use super::ask::{self, Answer, NONE};
use super::{Setup, data_sheet};
use crate::args::{finite, positive};
use crate::commands::calibrate::bench::LivePort;
use crate::commands::calibrate::conclude::{FitOptions, conclude};
use crate::commands::calibrate::guided::{Procedure, take_table};
use crate::console;
use crate::error::Result;

/// How long each load's reading must be steady, as in `calibrate run`.
const STEADY_S: f64 = 1.0;

const WAYS: [&str; 7] = [
    "loads",
    "bridge",
    "sensitivity",
    "current",
    "voltage",
    "scale",
    "keep",
];
const WAYS_EXPLAINED: &str = "\
A sensor's scale can come from known loads, which is best, or from its data sheet:
  loads        apply weights, pressures or gravity, one by one
  bridge       a strain-gauge bridge: mV/V and the amplifier's gain
  sensitivity  millivolts for one unit
  current      4-20 mA
  voltage      a span, such as 0.5 to 4.5 V
  scale        you know the scale and the offset
  keep         leave it as it is, as when the device sends the value itself";

pub(super) fn run(setup: &mut Setup) -> Result {
    console::say(WAYS_EXPLAINED);
    let mut converter: Option<Converter> = None;
    for place in 0..setup.stand().channel_specs.len() {
        let spec = setup.stand().channel_specs[place].clone();
        if !is_sensor(&spec) {
            continue;
        }
        let question = format!("How is `{}` to get its scale?", spec.name);
        let changed = match ask::choice(&question, &WAYS, Some(likeliest_way(&spec)))? {
            "keep" => continue,
            "loads" => by_loads(setup, place, &spec)?,
            "scale" => with_line(setup.stand(), place, typed_line(&spec)?)?,
            sheet => {
                let line = data_sheet::line(setup, place, sheet, &mut converter)?;
                with_line(setup.stand(), place, line)?
            }
        };
        if spec.zero_uncertainty.is_some() {
            console::say("  Its zero no longer holds: `camstand setup` will take it again.");
            setup.file.reopen(Step::Zero);
        }
        setup.file.save(&changed)?;
    }
    Ok(())
}

/// Pulses and counts have no unit, and need no scale.
fn is_sensor(spec: &ChannelSpec) -> bool {
    let has_unit = !spec.unit.is_empty() || spec.calibration.is_some();
    has_unit && !spec.role.is_some_and(Role::is_clock)
}

fn likeliest_way(spec: &ChannelSpec) -> &'static str {
    if spec.scale.is_some() || spec.calibration.is_some() {
        return "keep";
    }
    // A Modbus instrument is calibrated by its maker, whose manual gives the scale.
    if spec.register.is_some() {
        return "scale";
    }
    "loads"
}

fn with_line(stand: &Stand, place: usize, line: Line) -> Result<Stand> {
    let mut edit = Edit::new(stand)?;
    edit.use_line(place, line.scale, line.offset);
    let changed = edit.checked()?;
    changed.channel(&changed.channel_specs[place])?;
    Ok(changed)
}

fn typed_line(spec: &ChannelSpec) -> Result<Line> {
    let question = format!("The scale: how many {} is one raw unit?", spec.unit);
    Ok(Line {
        scale: ask::number(&question, spec.scale, data_sheet::not_zero)?,
        offset: ask::number(
            "The offset: the value at a raw 0?",
            spec.offset.or(Some(0.0)),
            finite,
        )?,
    })
}

fn by_loads(setup: &Setup, place: usize, spec: &ChannelSpec) -> Result<Stand> {
    let stand = setup.stand();
    let mut procedure = Procedure {
        channel: spec.name.clone(),
        loads: Vec::new(),
        reference_channel: None,
        average_s: STEADY_S,
        resume: false,
        options: fit_options(spec)?,
        out: new_calibration_path(stand, &spec.name),
    };
    if procedure.points_path().exists() {
        procedure.resume = ask::agrees("Some points were taken before. Go on from them?")?;
    }
    let ports = setup.ports()?;
    let table = loop {
        let table = take_table(&procedure, stand.clone(), true, |stand| {
            LivePort::on(&ports, stand)
        })?;
        // The points so far are kept, but are not all that the operator meant to take.
        ask::check_input()?;
        let fit = match table.fit(procedure.options.degree) {
            Ok(fit) => fit,
            Err(error) => {
                console::say(&format!("  {error}"));
                if !ask::agrees("Take more points?")? {
                    return Err(error.into());
                }
                procedure.resume = !table.points.is_empty();
                continue;
            }
        };
        let question = "These points lie far from a straight line, as when a load was wrong. Take them all again?";
        if !fit.is_poor() || !ask::agrees(question)? {
            break table;
        }
        procedure.resume = false;
    };
    let destination = Destination::claim(&procedure.out, false)?;
    console::say(&conclude(table, &procedure.options, Some(&destination))?.tables());
    Ok(with_calibration(stand, place, &procedure.out)?)
}

fn fit_options(spec: &ChannelSpec) -> Result<FitOptions> {
    let mut lever_mm = None;
    if spec.role == Some(Role::Torque) {
        let question = "If you hang masses on a lever, how long is it, in mm?";
        lever_mm = ask::optional_number(question, None, positive)?;
    }
    let unit = if lever_mm.is_some() {
        "N*m"
    } else {
        spec.unit.as_str()
    };
    if Unit::parse(unit).is_some_and(|unit| unit.dimension == Dimension::LinearAcceleration) {
        console::say(
            "Gravity covers only ±1 g, and a run that goes beyond the valid range draws a warning.",
        );
    }
    let question = format!(
        "If the sensor is linear beyond your loads, what is its rated range in {unit}, as in `-16 16`?"
    );
    Ok(FitOptions {
        degree: 1,
        lever_mm,
        valid_range: ask::until(&question, Some(NONE), read_range)?,
        reference: ask::until(
            "Which weights or gauge are the reference?",
            Some("not stated"),
            |answer| Ok(answer.to_string()),
        )?,
        write: true,
    })
}

/// The lowest value and the highest, in either order, or `none`.
pub fn read_range(answer: &str) -> Answer<Option<[f64; 2]>> {
    if answer.eq_ignore_ascii_case(NONE) {
        return Ok(None);
    }
    let [first, second] = ask::read_pair(answer)?;
    Ok(Some([first.min(second), first.max(second)]))
}
