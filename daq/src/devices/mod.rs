//! All of a stand's devices, read together.
//!
//! Each real port of several has a thread, so that a device that is being set up or waited for holds up no other, and
//! each byte's time of arrival is taken as it comes. So has any port with an output, which must be stopped whatever holds up
//! the caller. A single port with none, and lines in virtual time, use the caller's thread.

mod threads;

use std::time::Duration;

use camstand_samples::Channel;

use crate::bus::Bus;
use crate::line::{Delivery, Line};
use crate::{Acquisition, DaqError, DeviceSpec, Knob, Protocol, Transport};
use threads::LineThreads;

/// A device that is to be read.
#[derive(Debug, Clone)]
pub struct Member {
    /// Its place among those that are read, which its deliveries carry.
    pub stream: usize,
    /// As the stand file describes it.
    pub device: DeviceSpec,
    /// In the order of its scans' columns.
    pub channels: Vec<Channel>,
}

/// An output that may be set.
#[derive(Debug, Clone)]
pub struct OutputMember {
    /// The device that it is on.
    pub device: DeviceSpec,
    /// Nothing is sent until this is wished to.
    pub knob: Knob,
}

/// A line that is not open yet, and the devices on it.
pub struct Connection {
    /// The way to them.
    pub transport: Box<dyn Transport>,
    /// One that streams, or any number that are polled.
    pub members: Vec<Member>,
    /// Those on the same devices, or on others that only answer.
    pub outputs: Vec<OutputMember>,
}

impl Connection {
    /// Each device once, with whether it streams.
    fn devices(&self) -> Vec<(&DeviceSpec, bool)> {
        let mut devices: Vec<_> = self
            .members
            .iter()
            .map(|member| (&member.device, !member.device.is_polled()))
            .collect();
        for output in &self.outputs {
            if devices
                .iter()
                .all(|(device, _)| device.name != output.device.name)
            {
                devices.push((&output.device, false));
            }
        }
        devices
    }

    /// Checks that the devices can share their line.
    fn check(&self) -> Result<(), DaqError> {
        let devices = self.devices();
        // One device may be listed twice, to read some registers more slowly.
        let is_twin = |one: &DeviceSpec, other: &DeviceSpec| {
            one.protocol == Protocol::Modbus
                && other.protocol == Protocol::Modbus
                && one.address == other.address
                && one.rate_hz == other.rate_hz
        };
        for (place, &(other, other_streams)) in devices.iter().enumerate() {
            for &(one, one_streams) in &devices[..place] {
                let problem = if one_streams || other_streams {
                    "but only devices that are polled can share one. Give each its own port"
                } else if one.framing() != other.framing() {
                    "but differ in `baud`, `parity` or `stop_bits`. Set them alike"
                } else if is_twin(one, other) {
                    "with one `address`. Set those that the devices have"
                } else {
                    continue;
                };
                return Err(DaqError::Port {
                    port: self.transport.name().into(),
                    problem: format!(
                        "`{}` and `{}` are both on it, {problem}",
                        one.name, other.name
                    ),
                });
            }
        }
        Ok(())
    }

    /// With `is_plain`, it is the stand's only line and has no outputs.
    fn open(self, is_plain: bool) -> Result<Box<dyn Line>, DaqError> {
        if let [only] = &self.members[..]
            && !only.device.is_polled()
        {
            let mut acquisition = Acquisition::open(self.transport, &only.device, &only.channels)?;
            if is_plain {
                acquisition.lengthen_polls();
            }
            return Ok(Box::new(acquisition.in_stand(only.stream, &self.outputs)));
        }
        let framing = self
            .devices()
            .first()
            .map_or(DeviceSpec::default().framing(), |(device, _)| {
                device.framing()
            });
        Ok(Box::new(Bus::open(self, framing)?))
    }
}

enum Reading {
    InTurn(Vec<Box<dyn Line>>),
    Threads(LineThreads),
}

/// Open devices. Dropping this stops them.
pub struct Devices {
    reading: Reading,
    rates_hz: Vec<Option<f64>>,
}

impl Devices {
    /// Opens every line and sets its devices up, or fails with the first that cannot be.
    pub fn open(connections: Vec<Connection>) -> Result<Devices, DaqError> {
        for connection in &connections {
            connection.check()?;
        }
        let is_virtual = |connection: &Connection| connection.transport.is_virtual();
        if let Some(trace) = connections.iter().find(|connection| is_virtual(connection))
            && !connections.iter().all(is_virtual)
        {
            return Err(DaqError::Port {
                port: trace.transport.name().into(),
                problem: "a trace cannot be played beside a live port. Give it for every device"
                    .into(),
            });
        }
        let mut rates_hz = Vec::new();
        let is_plain = matches!(&connections[..], [only] if only.outputs.is_empty());
        let reading = if is_plain || connections.iter().all(is_virtual) {
            let mut lines = Vec::new();
            for connection in connections {
                let line = connection.open(is_plain)?;
                rates_hz.extend(line.rates_hz());
                lines.push(line);
            }
            Reading::InTurn(lines)
        } else {
            Reading::Threads(LineThreads::start(connections, &mut rates_hz)?)
        };
        rates_hz.sort_by_key(|(stream, _)| *stream);
        Ok(Devices {
            reading,
            rates_hz: rates_hz.into_iter().map(|(_, rate_hz)| rate_hz).collect(),
        })
    }

    /// The rate that each device agreed to, or else the stand file's.
    pub fn rates_hz(&self) -> &[Option<f64>] {
        &self.rates_hz
    }

    /// Whatever arrives in the next few milliseconds. Fails only if a device sends what can never be read.
    pub fn poll(&mut self) -> Result<Vec<Delivery>, DaqError> {
        match &mut self.reading {
            Reading::InTurn(lines) => {
                let going = lines.iter_mut().filter(|line| !line.has_ended());
                going
                    .min_by_key(|line| line.time())
                    .map_or(Ok(Vec::new()), |line| line.deliveries())
            }
            Reading::Threads(threads) => threads.poll(),
        }
    }

    /// The time by the clock that the arrivals go by.
    pub fn now(&self) -> Duration {
        match &self.reading {
            Reading::InTurn(lines) => lines
                .iter()
                .map(|line| line.time())
                .max()
                .unwrap_or_default(),
            Reading::Threads(_) => crate::port::host_time(),
        }
    }

    /// Whether nothing more will ever come, as at the end of a trace.
    pub fn has_ended(&self) -> bool {
        match &self.reading {
            Reading::InTurn(lines) => lines.iter().all(|line| line.has_ended()),
            Reading::Threads(_) => false,
        }
    }

    /// Stops the devices, lets go of their ports, and returns the last scans.
    pub fn close(&mut self) -> Vec<Delivery> {
        match &mut self.reading {
            Reading::InTurn(lines) => lines.iter_mut().flat_map(|line| line.finish()).collect(),
            Reading::Threads(threads) => threads.close(),
        }
    }
}
