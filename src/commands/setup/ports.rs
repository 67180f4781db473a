//! The step that picks the ports and probes them.

use std::path::Path;

use camstand_daq::{Probed, list_ports, probe};
use camstand_experiment::Ports;
use camstand_experiment::jobs::setup::{Description, NewDevice, with_new_devices, with_port};
use camstand_report::number;
use camstand_stand::{Edit, Part, Stand};

use super::ask::{self, Answer};
use super::{Setup, modbus};
use crate::args::positive;
use crate::commands::calibrate::answers;
use crate::console;
use crate::error::{Error, Result};

pub(super) fn run(setup: &mut Setup) -> Result {
    // Taken, so that a port that fails is asked for on the next try, as its default.
    let words = std::mem::take(&mut setup.port_words);
    if setup.stand().channel_specs.is_empty() {
        add_devices(setup, words)
    } else {
        move_devices(setup, &words)
    }
}

fn add_devices(setup: &mut Setup, mut words: Vec<String>) -> Result {
    if words.is_empty() {
        let listed = show_ports();
        let tried = setup.tried_ports.join(", ");
        let default = match &listed[..] {
            _ if !tried.is_empty() => Some(tried.as_str()),
            [only] => Some(only.as_str()),
            _ => None,
        };
        let question = "Which port is the stand on? Give its number or its path; for several, put commas between them.";
        words = ask::until(question, default, |answer| {
            answer
                .split(',')
                .map(|word| read_port(word.trim(), &listed))
                .collect::<Answer<Vec<String>>>()
        })?;
    }
    setup.tried_ports.clone_from(&words);
    let mut devices = Vec::new();
    for word in &words {
        let (mut name, port) = match word.split_once('=') {
            Some((name, port)) if !name.contains(['/', '\\']) => (Some(name.to_string()), port),
            _ => (None, word.as_str()),
        };
        for description in describe(port, setup)? {
            devices.push(NewDevice {
                // Of several on one port, the first has the name.
                name: name.take(),
                port: port.into(),
                description,
            });
        }
    }
    let changed = with_new_devices(setup.stand(), &devices)?;
    Ok(setup.file.save(&changed)?)
}

/// The device that streams on a port, or else the Modbus instruments that the operator says are on it.
fn describe(port: &str, setup: &Setup) -> Result<Vec<Description>> {
    let error = match listen_to(port, setup) {
        Ok(found) => return Ok(vec![Description::Probed(with_exact_rate(found)?)]),
        Err(error) => error,
    };
    ask::check_input()?;
    if !exists(port) {
        return Err(error);
    }
    console::say(&format!("  {error}"));
    if !ask::says_yes("Is it a Modbus RTU instrument, which speaks only when it is asked?")? {
        return Err(Error::Refused(format!("no device was found on {port}")));
    }
    let gauges = modbus::describe_bus(setup, port)?;
    Ok(gauges.into_iter().map(Description::Modbus).collect())
}

/// A port such as COM3 is no file.
fn exists(port: &str) -> bool {
    Path::new(port).exists()
        || list_ports()
            .iter()
            .any(|info| info.port.eq_ignore_ascii_case(port))
}

fn with_exact_rate(mut found: Probed) -> Result<Probed> {
    let columns = &found.columns;
    if !columns.iter().any(|column| column.role == Some("time")) {
        let question = "It sends no time, so every speed rests on its rate. Exactly how many scans does it send in a second?";
        found.rate_hz = Some(ask::number(question, found.rate_hz, positive)?);
    }
    Ok(found)
}

/// The file has its channels, so only the way to each device changes.
fn move_devices(setup: &mut Setup, words: &[String]) -> Result {
    let mut given = None;
    let mut listed = Vec::new();
    if words.is_empty() {
        listed = show_ports();
    } else {
        given = Some(Ports::for_reading(setup.stand(), words)?);
    }
    for instrument in setup.stand().sources()? {
        let device = &instrument.device;
        let question = match device.name.as_str() {
            "" => "Which port is the stand on?".to_string(),
            name => format!("Which port is `{name}` on?"),
        };
        let port = match &given {
            Some(ports) => ports.path(instrument.place).to_string(),
            None => ask::until(&question, device.port.as_deref(), |answer| {
                read_port(answer, &listed)
            })?,
        };
        // A probe cannot find a device that speaks only when it is asked.
        let mut found = None;
        if !device.is_polled()
            && ask::agrees("Probe it, and take its protocol and baud rate anew?")?
        {
            found = Some(listen_to(&port, setup)?);
        }
        let mut changed = with_port(setup.stand(), instrument.place, &port, found.as_ref())?;
        if device.is_polled() {
            changed = with_polling_asked(&changed, instrument.place)?;
        }
        setup.file.save(&changed)?;
    }
    Ok(())
}

/// A higher rate often needs a faster line, so both are asked for.
fn with_polling_asked(stand: &Stand, place: usize) -> Result<Stand> {
    let device = &stand.devices[place];
    let old_baud = f64::from(device.framing().baud);
    let baud = ask::number("Its baud rate?", Some(old_baud), ask::whole)?;
    let rate_hz = modbus::ask_rate(device.rate_hz)?;
    let mut edit = Edit::new(stand)?;
    edit.put_number(Part::Device(place), "rate_hz", rate_hz);
    if baud != old_baud {
        // Instruments that share a line share its speed.
        for (other, neighbour) in stand.devices.iter().enumerate() {
            if neighbour.port == device.port {
                edit.put(Part::Device(other), "baud", baud as i64);
            }
        }
    }
    Ok(edit.checked()?)
}

/// Lists the ports by number, and returns the path of each that best outlasts being plugged in again.
fn show_ports() -> Vec<String> {
    let mut paths = Vec::new();
    for (place, info) in list_ports().into_iter().enumerate() {
        console::say(&format!(
            "  {}. {}  {}",
            place + 1,
            info.port,
            info.name.unwrap_or_default()
        ));
        paths.push(match info.by_id {
            Some(stable) => stable.display().to_string(),
            None => info.port,
        });
    }
    if paths.is_empty() {
        console::say("No serial port is listed. Check the cable, or give a port's path.");
    }
    paths
}

fn read_port(answer: &str, listed: &[String]) -> Answer<String> {
    match answer.parse::<usize>() {
        Ok(number) if (1..=listed.len()).contains(&number) => Ok(listed[number - 1].clone()),
        Err(_) if !answer.is_empty() => Ok(answer.into()),
        _ => Err("give the number of a listed port, or a port's path".into()),
    }
}

fn listen_to(port: &str, setup: &Setup) -> Result<Probed> {
    console::say(&format!("Listening to {port}…"));
    let found = console::with_spinner("listening", || probe(port, None, setup.tracer.clone()))?;
    answers::check_interruption()?;
    let link = if found.ignores_baud {
        "over native USB, at any baud rate".to_string()
    } else {
        format!("at {} baud", found.baud)
    };
    let columns = match found.columns.len() {
        1 => "1 column".to_string(),
        count => format!("{count} columns"),
    };
    console::say(&format!(
        "  It sends `{}` {link}: {columns}, {} scans a second.",
        found.protocol,
        number(found.rate_hz)
    ));
    Ok(found)
}
