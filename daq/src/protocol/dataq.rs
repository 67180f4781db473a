//! DATAQ DI-2108 and DI-1100: ASCII commands ending in CR, then bare little-endian words in scan-list order.

use camstand_samples::{Channel, SampleType};
use serde::Deserialize;

use super::frames::value_in;
use super::{Continuity, Decoded, Decoder, Emulator, Exchange, ask};
use crate::{DaqError, DeviceSpec, columns};

const CLOCK_HZ: f64 = 60e6;
const COUNTER_INPUT: u8 = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Model {
    #[serde(rename = "DI-2108", alias = "di-2108", alias = "2108")]
    Di2108,
    #[serde(rename = "DI-1100", alias = "di-1100", alias = "1100")]
    Di1100,
}

impl Model {
    fn last_input(self) -> u8 {
        if self == Model::Di2108 {
            COUNTER_INPUT
        } else {
            3
        }
    }

    fn srates(self) -> std::ops::RangeInclusive<u32> {
        if self == Model::Di2108 {
            375..=65_535
        } else {
            1500..=65_535
        }
    }

    fn decimations(self) -> std::ops::RangeInclusive<u32> {
        if self == Model::Di2108 {
            1..=512
        } else {
            1..=1
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct ScanList {
    model: Model,
    inputs: Vec<u8>,
    picks: Vec<usize>,
}

impl ScanList {
    pub fn new(device: &DeviceSpec, channels: &[Channel]) -> Result<ScanList, DaqError> {
        let (picks, width) = columns::by_position(channels, device.inputs.as_ref().map(Vec::len))?;
        let inputs = device.inputs.clone().unwrap_or((0..width as u8).collect());
        let last = device.model.last_input();
        if inputs
            .iter()
            .enumerate()
            .any(|(i, input)| *input > last || inputs[..i].contains(input))
        {
            return Err(DaqError::setting(
                "inputs",
                format!("are numbered 0 to {last} on this model, each used once"),
            ));
        }
        Ok(ScanList {
            model: device.model,
            inputs,
            picks,
        })
    }

    pub fn sample_types(&self) -> Vec<SampleType> {
        self.picks
            .iter()
            .map(|&pick| {
                if self.inputs[pick] == COUNTER_INPUT {
                    SampleType::U16
                } else {
                    SampleType::I16
                }
            })
            .collect()
    }
}

/// Sends a command and waits for its echo, which may hold NULs and follow leftover data.
pub(crate) fn echoes(link: &mut dyn Exchange, command: &str) -> Result<bool, DaqError> {
    let line = format!("{command}\r");
    let echoed = |bytes: &[u8]| {
        let text: Vec<u8> = bytes.iter().copied().filter(|byte| *byte != 0).collect();
        memchr::memmem::find(&text, line.as_bytes())
    };
    Ok(ask(link, line.as_bytes(), echoed)?.is_some())
}

pub(crate) struct DataqDecoder {
    list: ScanList,
    srate: u32,
    decimation: u32,
    pending: Vec<u8>,
    continuity: Continuity,
}

impl DataqDecoder {
    pub fn new(device: &DeviceSpec, channels: &[Channel]) -> Result<DataqDecoder, DaqError> {
        let (divisor, srates, decimations) = (
            CLOCK_HZ / device.required_rate()?,
            device.model.srates(),
            device.model.decimations(),
        );
        // The maker's examples keep srate within 60 000.
        let decimation = ((divisor / 60_000.0).ceil() as u32).clamp(1, *decimations.end());
        let srate = (divisor / f64::from(decimation)).round() as u32;
        if !srates.contains(&srate) {
            let (low, high) = (
                CLOCK_HZ / f64::from(srates.end() * decimations.end()),
                CLOCK_HZ / f64::from(*srates.start()),
            );
            return Err(DaqError::setting(
                "rate_hz",
                format!("must be from {:.0} to {high:.0} on this model", low.ceil()),
            ));
        }
        Ok(DataqDecoder {
            list: ScanList::new(device, channels)?,
            srate,
            decimation,
            pending: Vec::new(),
            continuity: Continuity::default(),
        })
    }
}

impl Decoder for DataqDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        self.pending.extend_from_slice(bytes);
        let ScanList {
            model,
            inputs,
            picks,
        } = &self.list;
        let scans = self.pending.chunks_exact(2 * inputs.len());
        let used = self.pending.len() - scans.remainder().len();
        for scan in scans {
            self.continuity.resume(out);
            out.scans.push(picks.iter().map(|&position| {
                let word = i16::from_le_bytes([scan[2 * position], scan[2 * position + 1]]);
                match inputs[position] {
                    COUNTER_INPUT => f64::from(word) + 32_768.0,
                    // The two lowest bits are the digital inputs.
                    _ if position == 0 && *model == Model::Di1100 => f64::from(word & !3),
                    _ => f64::from(word),
                }
            }));
        }
        self.pending.drain(..used);
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        (self.pending, self.continuity.broken) = (Vec::new(), true);
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        // A running device need not echo `stop`. Its leftover data is passed over in seeking the next echo.
        echoes(link, "stop")?;
        let mut commands = vec!["encode 0".to_string(), "ps 0".into()];
        commands.extend(
            self.list
                .inputs
                .iter()
                .enumerate()
                .map(|(position, input)| format!("slist {position} {input}")),
        );
        commands.push(format!("srate {}", self.srate));
        commands
            .extend((self.list.model == Model::Di2108).then(|| format!("dec {}", self.decimation)));
        for command in commands {
            if !echoes(link, &command)? {
                return Err(DaqError::Device(format!(
                    "the DATAQ gave no answer to \"{command}\". Check the port, `model`, and that the device is in CDC mode"
                )));
            }
        }
        // With no framing, one trailing NUL of an echo would shift every word.
        for _ in 0..4 {
            link.receive(&mut Vec::new())?;
        }
        link.send(b"start\r")?;
        Ok(Some(CLOCK_HZ / f64::from(self.srate * self.decimation)))
    }

    fn stop_command(&self) -> &'static [u8] {
        b"stop\r"
    }
}

pub(crate) struct DataqEmulator {
    /// How the stand's channels are wired to the inputs.
    wiring: ScanList,
    scanned: Vec<u8>,
    srate: u32,
    decimation: u32,
    running: bool,
    command: Vec<u8>,
}

impl DataqEmulator {
    pub fn new(device: &DeviceSpec, channels: &[Channel]) -> Result<DataqEmulator, DaqError> {
        let wiring = ScanList::new(device, channels)?;
        Ok(DataqEmulator {
            wiring,
            scanned: vec![0],
            srate: 60_000,
            decimation: 1,
            running: false,
            command: Vec::new(),
        })
    }

    fn obey(&mut self, command: &str) -> Option<()> {
        let model = self.wiring.model;
        let mut words = command.split(' ');
        let (name, numbers) = (
            words.next()?,
            words
                .map(|word| word.parse().ok())
                .collect::<Option<Vec<u32>>>()?,
        );
        match (name, &numbers[..]) {
            ("stop", []) => self.running = false,
            _ if self.running => return None,
            ("start", [] | [0]) => self.running = true,
            ("encode", [0]) | ("ps", [0..=7]) => {}
            ("srate", [srate]) if model.srates().contains(srate) => self.srate = *srate,
            ("dec", [dec]) if model == Model::Di2108 && model.decimations().contains(dec) => {
                self.decimation = *dec
            }
            ("slist", &[position, input])
                if position as usize <= self.scanned.len().min(10)
                    && input <= model.last_input().into() =>
            {
                self.scanned.truncate(position as usize);
                self.scanned.push(input as u8);
            }
            _ => return None,
        }
        Some(())
    }
}

impl Emulator for DataqEmulator {
    fn rate_hz(&self) -> Option<f64> {
        self.running
            .then(|| CLOCK_HZ / f64::from(self.srate * self.decimation))
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        for (position, &input) in self.scanned.iter().enumerate() {
            let column = self.wiring.inputs.iter().position(|wired| *wired == input);
            let value = column.map_or(0.0, |column| value_in(column, &self.wiring.picks, scan));
            let word = (value
                - if input == COUNTER_INPUT {
                    32_768.0
                } else {
                    0.0
                }) as i16;
            // Unconnected digital inputs read high.
            out.extend(
                (if position == 0 && self.wiring.model == Model::Di1100 {
                    word | 3
                } else {
                    word
                })
                .to_le_bytes(),
            );
        }
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        (self.scanned, self.srate, self.decimation, self.running) = (vec![0], 60_000, 1, false);
    }

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        let mut refused = Vec::new();
        for &byte in bytes {
            if byte != b'\r' {
                self.command
                    .extend((self.command.len() < 64).then_some(byte));
                continue;
            }
            let command = String::from_utf8_lossy(&std::mem::take(&mut self.command)).into_owned();
            match self.obey(&command) {
                Some(()) if self.running => {}
                Some(()) => out.extend(format!("{command}\r\0").bytes()),
                None => refused.push(command),
            }
        }
        refused
    }
}
