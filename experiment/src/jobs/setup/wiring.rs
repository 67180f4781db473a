//! Writes the devices into the stand file, as a probe found them or the operator described them.

use camstand_daq::Probed;
use camstand_stand::{Edit, Part, Stand, StandError};

use super::ModbusGauge;

/// For a device that ignores the baud rate: high enough that no run is warned of a line too slow for its scans.
const NATIVE_USB_BAUD: u32 = 2_000_000;

/// A device that the stand file does not have yet.
#[derive(Debug, Clone)]
pub struct NewDevice {
    /// Only one of several needs it.
    pub name: Option<String>,
    /// The port's path.
    pub port: String,
    /// What it sends.
    pub description: Description,
}

/// What is known of a device.
#[derive(Debug, Clone)]
pub enum Description {
    /// What a probe heard.
    Probed(Probed),
    /// What the operator read in its manual.
    Modbus(ModbusGauge),
}

/// Whether a channel's name says only where its samples are, as `column2` and `device2_register0` do.
pub fn is_made_up(name: &str) -> bool {
    name.contains("column") || name.contains("register")
}

/// A stand that has no channels yet, with these devices and a channel for each of their values.
pub fn with_new_devices(stand: &Stand, devices: &[NewDevice]) -> Result<Stand, StandError> {
    // A device that has outputs keeps its entry.
    let is_bare = stand.devices.len() == 1 && stand.output_specs.is_empty();
    let first = if is_bare { 0 } else { stand.devices.len() };
    let mut channels = NewChannels {
        names: Vec::new(),
        has_several_devices: first + devices.len() > 1,
    };
    let mut edit = Edit::new(stand)?;
    for (place, new) in (first..).zip(devices) {
        let device = Part::Device(place);
        let name = new.name.clone().unwrap_or(format!("device{}", place + 1));
        if channels.has_several_devices || new.name.is_some() {
            edit.put(device, "name", name.as_str());
        }
        edit.put(device, "port", new.port.as_str());
        match &new.description {
            Description::Probed(found) => {
                put_protocol(&mut edit, device, found)?;
                if let Some(rate_hz) = found.rate_hz {
                    edit.put_number(device, "rate_hz", rate_hz);
                }
                channels.add_columns(&mut edit, &name, found);
            }
            Description::Modbus(gauge) => {
                gauge.put_into(&mut edit, device);
                for value in &gauge.values {
                    let own_name = format!("register{}", value.register);
                    let channel = channels.add(&mut edit, &name, &own_name);
                    value.put_into(&mut edit, channel);
                }
            }
        }
    }
    let changed = edit.checked()?;
    changed.instruments()?;
    Ok(changed)
}

/// The channels that have been added so far.
struct NewChannels {
    names: Vec<String>,
    has_several_devices: bool,
}

impl NewChannels {
    /// Adds a channel of this device, under a name that no other has.
    fn add(&mut self, edit: &mut Edit, device: &str, own_name: &str) -> Part {
        let mut name = own_name.to_string();
        if self.has_several_devices && is_made_up(own_name) {
            name = format!("{device}_{name}");
        }
        while self.names.contains(&name) {
            name = format!("{device}_{name}");
        }
        let channel = Part::Channel(self.names.len());
        edit.put(channel, "name", name.as_str());
        if self.has_several_devices {
            edit.put(channel, "device", device);
        }
        self.names.push(name);
        channel
    }

    fn add_columns(&mut self, edit: &mut Edit, device: &str, found: &Probed) {
        for column in &found.columns {
            let channel = self.add(edit, device, &column.name);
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
}

/// The stand with a device that it already has on another port. Its channels and its rate stay.
pub fn with_port(
    stand: &Stand,
    place: usize,
    port: &str,
    found: Option<&Probed>,
) -> Result<Stand, StandError> {
    let mut edit = Edit::new(stand)?;
    edit.put(Part::Device(place), "port", port);
    if let Some(found) = found {
        put_protocol(&mut edit, Part::Device(place), found)?;
    }
    edit.checked()
}

fn put_protocol(edit: &mut Edit, device: Part, found: &Probed) -> Result<(), StandError> {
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
