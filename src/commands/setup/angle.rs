//! The step that finds the angle sensor on a turning shaft, and counts its teeth.

use camstand_analysis::AngleKind;
use camstand_experiment::jobs::setup::{AngleSensor, FoundSensor, Step, find_angle_sensors};
use camstand_stand::Stand;

use super::Setup;
use super::ask::{self, Answer, NONE};
use crate::args::positive;
use crate::commands::calibrate::bench::LivePort;
use crate::console;
use crate::error::{Error, Result};

/// The columns are searched after each stretch of this length.
const STRETCH_S: f64 = 1.0;
/// Enough for the four turns that show an index, at 40 rpm.
const MOST_STRETCHES: usize = 6;
/// More candidates are only the other lines of the first ones.
const MOST_LISTED: usize = 5;

/// How the operator gives the marks in a turn.
enum PerRev {
    Typed(f64),
    /// The sensor's speed during the search.
    Rpm(f64),
    ByHand,
}

pub(super) fn run(setup: &mut Setup) -> Result {
    let question = "Find the angle sensor by letting the shaft turn, or type what it is?";
    let sensor = match ask::choice(question, &["turn", "type", "skip"], Some("turn"))? {
        "turn" => setup.on_port(|setup, port| by_turning(setup.stand(), port))?,
        "type" => typed(setup.stand())?,
        _ => return Ok(()),
    };
    let mut gear_ratio = 1.0;
    if sensor.kind != AngleKind::Signal {
        let before = setup
            .stand()
            .angle
            .as_ref()
            .map_or(1.0, |angle| angle.gear_ratio);
        gear_ratio = ask::number(
            "The sensor's turns to one of the camshaft?",
            Some(before),
            positive,
        )?;
    }
    let changed = sensor.put_into(setup.stand(), gear_ratio)?;
    changed.instruments()?;
    if setup.stand().angle.is_some() {
        console::say("  Its offset may no longer hold: `camstand setup` will ask for it again.");
        setup.file.reopen(Step::Offset);
    }
    Ok(setup.file.save(&changed)?)
}

fn by_turning(stand: &Stand, port: &LivePort) -> Result<AngleSensor> {
    ask::go_ahead("Let the shaft turn steadily forwards, at 40 rpm or more, and press Enter.")?;
    let mut candidates = search(stand, port)?;
    candidates.truncate(MOST_LISTED);
    if candidates.is_empty() {
        return Err(Error::Refused(
            "no column shows pulses, a count or an angle. Check that the shaft turns steadily, as by hand it seldom does, \
             and that each tooth lasts 4 scans. Or answer `type`, and describe the sensor. \
             With no sensor, answer `type` and then `signal`"
                .into(),
        ));
    }
    for (place, found) in candidates.iter().enumerate() {
        console::say(&format!(
            "  {}. {}",
            place + 1,
            describe(found, stand, port.scan_rate_hz())
        ));
    }
    let mut found = &candidates[0];
    if candidates.len() > 1 {
        found = ask::numbered("Which is the angle sensor?", &candidates, 0)?;
    }
    let mut sensor = found.sensor.clone();
    if sensor.kind != AngleKind::Degrees {
        sensor.per_rev = Some(per_rev(found, port)?);
    }
    Ok(sensor)
}

fn search(stand: &Stand, port: &LivePort) -> Result<Vec<FoundSensor>> {
    let channels = stand.device_channels()?;
    let mut scans = port.sample(STRETCH_S)?;
    for _ in 1..MOST_STRETCHES {
        let found = find_angle_sensors(&channels, &scans);
        if found.first().is_some_and(FoundSensor::is_complete) {
            return Ok(found);
        }
        port.extend(&mut scans, STRETCH_S)?;
    }
    Ok(find_angle_sensors(&channels, &scans))
}

fn describe(found: &FoundSensor, stand: &Stand, rate_hz: f64) -> String {
    let sensor = &found.sensor;
    let name = |place: usize| stand.channel_specs[place].name.as_str();
    let (what, marks) = match sensor.kind {
        AngleKind::Quadrature => ("an encoder's line A", "lines"),
        AngleKind::Counter => ("a counter", "counts"),
        AngleKind::Degrees => ("an angle", "of its unit"),
        AngleKind::Pulses | AngleKind::Signal => ("pulses", "teeth"),
    };
    let mut parts = vec![format!("`{}`: {what}", name(sensor.channel))];
    parts.extend(
        sensor
            .channel_b
            .map(|place| format!("line B on `{}`", name(place))),
    );
    parts.extend(
        sensor
            .index
            .map(|place| format!("an index on `{}`", name(place))),
    );
    parts.extend(sensor.wrap.map(|wrap| format!("wrapping at {wrap}")));
    let per_second = found.marks_per_scan * rate_hz;
    parts.push(match sensor.per_rev {
        Some(per_rev) => format!(
            "{per_rev} {marks} in a turn, at {:.0} rpm",
            60.0 * per_second / per_rev
        ),
        None => format!("{per_second:.1} {marks} a second"),
    });
    if sensor.missing > 0 {
        parts.push(format!("with {} missing", sensor.missing));
    }
    parts.join(", ")
}

fn per_rev(found: &FoundSensor, port: &LivePort) -> Result<f64> {
    if !found.is_complete() {
        console::say(
            "Nothing marks a turn, so give the number (1 for one pulse a turn), or the speed as in `300 rpm`, or `hand` to count one turn.\n\
             If there is a gap or an index, the shaft turned too unevenly to show it: `camstand setup --redo angle` looks again.",
        );
    }
    let mut suggested = found.suggested_per_rev();
    loop {
        let default = suggested.map(|count| count.to_string());
        let question =
            "How many teeth, lines or counts are in one turn, with any that are missing?";
        let counted = match ask::until(question, default.as_deref(), read_per_rev)? {
            PerRev::Typed(count) => return Ok(count),
            PerRev::Rpm(rpm) => 60.0 * found.marks_per_scan * port.scan_rate_hz() / rpm,
            PerRev::ByHand => count_by_hand(found, port)?,
        };
        console::say(&format!("  That makes {counted:.1}."));
        suggested = Some(counted.round());
    }
}

fn read_per_rev(answer: &str) -> Answer<PerRev> {
    if answer == "hand" {
        return Ok(PerRev::ByHand);
    }
    match answer.strip_suffix("rpm") {
        Some(speed) => ask::read_number(speed, positive).map(PerRev::Rpm),
        None => match ask::whole(answer) {
            Ok(count) => Ok(PerRev::Typed(count)),
            Err(reason) => Err(format!("{reason}, a speed as in `300 rpm`, or `hand`")),
        },
    }
}

fn count_by_hand(found: &FoundSensor, port: &LivePort) -> Result<f64> {
    const SETTLING_S: f64 = 0.2;
    let question = "Stop the shaft, mark where the sensor's wheel stands, and press Enter.";
    port.ask(question, drop)?.ok_or_else(ask::input_ended)?;
    let mut counter = found.counter.clone();
    let question = "Turn it forwards by exactly one turn, never backwards, and press Enter.";
    port.ask(question, |scans| counter.push(&scans))?
        .ok_or_else(ask::input_ended)?;
    // The last teeth may still be on their way.
    let mut last = port.scans()?;
    port.extend(&mut last, SETTLING_S)?;
    counter.push(&last);
    Ok(counter.marks())
}

fn typed(stand: &Stand) -> Result<AngleSensor> {
    console::say(
        "With no sensor, `signal` follows a measured channel that repeats with the shaft.",
    );
    let word = ask::choice(
        "Which kind is it?",
        &AngleSensor::KINDS.map(|(name, _)| name),
        Some("pulses"),
    )?;
    let named = AngleSensor::KINDS
        .into_iter()
        .find(|(name, _)| *name == word);
    let kind = named.map_or(AngleKind::Pulses, |(_, kind)| kind);
    let channel =
        |question: &str| ask::until(question, None, |answer| ask::read_channel(answer, stand));
    let mut sensor = AngleSensor::new(kind, channel("Which channel is it on?")?);
    if matches!(kind, AngleKind::Degrees | AngleKind::Signal) {
        return Ok(sensor);
    }
    let question = "How many teeth, lines or counts are in one turn, with any that are missing?";
    sensor.per_rev = Some(ask::number(question, None, ask::whole)?);
    match kind {
        AngleKind::Quadrature => sensor.channel_b = Some(channel("Which channel is line B on?")?),
        AngleKind::Counter => {
            sensor.wrap =
                ask::optional_number("At which count does it return to 0?", None, positive)?
        }
        _ => {
            let missing = ask::optional_number("How many are missing?", None, ask::whole)?;
            sensor.missing = missing.unwrap_or(0.0) as usize;
        }
    }
    sensor.index = ask::until("Which channel has an index pulse?", Some(NONE), |answer| {
        ask::read_optional_channel(answer, stand)
    })?;
    Ok(sensor)
}
