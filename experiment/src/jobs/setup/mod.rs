//! What `camstand setup` works out on the way from a bare port to a stand file. The questions are the command's.

mod angle_search;
mod data_sheet;
mod file;
mod limits;
mod modbus;
mod movement;
mod pulses;
mod ramp;
mod step;
mod trial;
mod wiring;

pub use angle_search::{AngleSensor, FoundSensor, MarkCounter, find_angle_sensors};
pub use data_sheet::{Converter, Line, Transducer, reverse_sign};
pub use file::{SetupFile, unused_path};
pub use limits::{design_setting, suggested_limits, suggested_max_rpm};
pub use modbus::{ModbusGauge, ModbusLine, ModbusValue};
pub use movement::{Movement, suggested_channel};
pub use step::Step;
pub use trial::{Allowance, TopSpeed, Trial};
pub use wiring::{Description, NewDevice, is_made_up, with_new_devices, with_port};

/// To three significant digits, as a suggestion should be.
pub fn roughly(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// The lowest and the highest of the valid values.
fn extent(values: &[f64]) -> [f64; 2] {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    [low, high]
}

/// The upper one, where there are two.
fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
