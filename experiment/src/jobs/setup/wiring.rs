//! Writes what a probe found into the stand file.

use camstand_daq::Probed;
use camstand_stand::{Edit, Part, Stand, StandError};

/// For a device that ignores the baud rate: high enough that no run is warned of a line too slow for its scans.
const NATIVE_USB_BAUD: u32 = 2_000_000;

/// A port, and what was found on it.
#[derive(Debug, Clone)]
pub struct ProbedPort {
    /// The device's name. Only one of several needs it.
    pub name: Option<String>,
    /// The port's path.
    pub port: String,
    /// What it sends.
    pub found: Probed,
}

/// A stand that has no channels yet, with these devices and a channel for each of their columns.
pub fn with_new_devices(stand: &Stand, ports: &[ProbedPort]) -> Result<Stand, StandError> {
    // A device that has outputs keeps its entry.
    let is_bare = stand.devices.len() == 1 && stand.output_specs.is_empty();
    let first = if is_bare { 0 } else { stand.devices.len() };
    let are_several = first + ports.len() > 1;
    let mut edit = Edit::new(stand)?;
    let mut names: Vec<String> = Vec::new();
    for (place, port) in (first..).zip(ports) {
        let device_name = port.name.clone().unwrap_or(format!("device{}", place + 1));
        if are_several || port.name.is_some() {
            edit.put(Part::Device(place), "name", device_name.as_str());
        }
        put_device(&mut edit, place, &port.port, &port.found)?;
        if let Some(rate_hz) = port.found.rate_hz {
            edit.put_number(Part::Device(place), "rate_hz", rate_hz);
        }
        for column in &port.found.columns {
            let mut name = column.name.clone();
            if names.contains(&name) {
                name = format!("{device_name}_{name}");
            }
            let channel = Part::Channel(names.len());
            edit.put(channel, "name", name.as_str());
            names.push(name);
            if are_several {
                edit.put(channel, "device", device_name.as_str());
            }
            match &column.label {
                Some(label) => edit.put(channel, "column", label.as_str()),
                None => edit.put(channel, "column", column.number as i64),
            }
            if let Some(role) = column.role {
                edit.put(channel, "role", role);
            }
            if let Some(unit) = &column.unit {
                edit.put(channel, "unit", unit.as_str());
            }
        }
    }
    let changed = edit.checked()?;
    changed.instruments()?;
    Ok(changed)
}

/// The stand with a device that it already has on another port. Its channels and its rate stay.
pub fn with_port(
    stand: &Stand,
    place: usize,
    port: &str,
    found: Option<&Probed>,
) -> Result<Stand, StandError> {
    let mut edit = Edit::new(stand)?;
    match found {
        Some(found) => put_device(&mut edit, place, port, found)?,
        None => edit.put(Part::Device(place), "port", port),
    }
    edit.checked()
}

fn put_device(edit: &mut Edit, place: usize, port: &str, found: &Probed) -> Result<(), StandError> {
    let device = Part::Device(place);
    edit.put(device, "port", port);
    edit.put(device, "protocol", found.protocol);
    let baud = if found.ignores_baud {
        found.baud.max(NATIVE_USB_BAUD)
    } else {
        found.baud
    };
    edit.put(device, "baud", i64::from(baud));
    for setting in &found.settings {
        if let Some((key, value)) = setting.split_once('=') {
            edit.put_toml(device, key.trim(), value)?;
        }
    }
    Ok(())
}
