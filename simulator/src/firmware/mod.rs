//! What a device says and understands. Requests are read here with none of the drivers' code.

mod dialect;
mod modbus;
mod readings;
mod splitter;
mod text;

use camstand_daq::{DaqError, DeviceSpec, Emulator, Protocol};
use camstand_samples::Channel;

use crate::actuator::Actuator;
use modbus::ModbusServer;
use text::TextDevice;

/// A device's end of its protocol.
pub(crate) trait Firmware: Send {
    /// Scans a second, while it streams.
    fn streaming_hz(&self) -> Option<f64>;

    /// Takes a raw value for each channel, and appends any bytes that it streams.
    fn take_scan(&mut self, scan: &[f64], out: &mut Vec<u8>);

    /// Returns to its state at power-on.
    fn reset(&mut self, out: &mut Vec<u8>);

    /// Takes the host's bytes, or none after a quiet moment, and appends any answer. Returns the commands that it refused.
    fn receive(
        &mut self,
        bytes: &[u8],
        actuators: &mut [Actuator],
        out: &mut Vec<u8>,
    ) -> Vec<String>;
}

/// The firmware of a device with these channels and outputs. It may lack either.
pub(crate) fn build(
    device: &DeviceSpec,
    channels: &[Channel],
    actuators: &[Actuator],
) -> Result<Box<dyn Firmware>, DaqError> {
    let has_registers = actuators.iter().any(|actuator| actuator.output.is_modbus());
    if device.protocol == Protocol::Modbus || has_registers {
        return Ok(Box::new(ModbusServer::new(
            device.address,
            channels,
            actuators,
        )));
    }
    if channels.is_empty() {
        return Ok(Box::new(TextDevice::new(device, channels, None, actuators)));
    }
    let emulator = device.emulator(channels)?;
    let has_texts = device.start.is_some() || device.stop.is_some() || device.poll.is_some();
    if has_texts || !actuators.is_empty() {
        return Ok(Box::new(TextDevice::new(
            device,
            channels,
            Some(emulator),
            actuators,
        )));
    }
    Ok(Box::new(Streamer(emulator)))
}

/// A device that has only its streaming protocol, with any commands of that.
struct Streamer(Box<dyn Emulator>);

impl Firmware for Streamer {
    fn streaming_hz(&self) -> Option<f64> {
        self.0.rate_hz()
    }

    fn take_scan(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        if self.0.rate_hz().is_some() {
            self.0.send(scan, out);
        }
    }

    fn reset(&mut self, out: &mut Vec<u8>) {
        self.0.reset(out);
    }

    fn receive(
        &mut self,
        bytes: &[u8],
        _actuators: &mut [Actuator],
        out: &mut Vec<u8>,
    ) -> Vec<String> {
        self.0.receive(bytes, out)
    }
}
