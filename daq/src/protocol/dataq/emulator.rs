//! A DATAQ that knows the commands that the decoder uses, and refuses any other.

use super::{COUNTER_INPUT, COUNTER_OFFSET, ClockDivider, DIGITAL_BITS, ScanList, USUAL_SRATE};
use crate::columns::value_in;
use crate::protocol::Emulator;

/// Longer than any command, and a bound on memory.
const LONGEST_COMMAND_BYTES: usize = 64;
/// A scan list has room for each of the DI-2108's inputs once.
const LAST_POSITION: usize = COUNTER_INPUT as usize;
const POWER_ON_DIVIDER: ClockDivider = ClockDivider {
    srate: USUAL_SRATE,
    decimation: 1,
};

/// Silent until it is told to start, and then scans whichever inputs the host chose.
pub(crate) struct DataqEmulator {
    /// How the stand's channels are wired to the inputs.
    wiring: ScanList,
    /// The inputs that the host has asked for, in order.
    scanned: Vec<u8>,
    divider: ClockDivider,
    running: bool,
    /// The command under way, until its CR.
    command: Vec<u8>,
}

impl DataqEmulator {
    /// As at power-on: stopped, and set to scan input 0.
    pub fn new(wiring: ScanList) -> DataqEmulator {
        DataqEmulator {
            wiring,
            scanned: vec![0],
            divider: POWER_ON_DIVIDER,
            running: false,
            command: Vec::new(),
        }
    }

    /// False if the command is refused.
    fn obey(&mut self, command: &str) -> bool {
        let model = self.wiring.model;
        let mut words = command.split(' ');
        let name = words.next().unwrap_or("");
        let numbers: Result<Vec<u32>, _> = words.map(str::parse).collect();
        let Ok(numbers) = numbers else {
            return false;
        };
        match (name, &numbers[..]) {
            ("stop", []) => self.running = false,
            _ if self.running => return false,
            ("start", [] | [0]) => self.running = true,
            ("encode", [0]) | ("ps", [0..=7]) => {}
            ("srate", &[srate]) if model.srates().contains(&srate) => self.divider.srate = srate,
            ("dec", &[decimation]) => return self.set_decimation(decimation),
            ("slist", &[position, input]) => return self.set_input(position as usize, input),
            _ => return false,
        }
        true
    }

    fn set_decimation(&mut self, decimation: u32) -> bool {
        let model = self.wiring.model;
        if !model.decimates() || !(1..=model.most_decimation()).contains(&decimation) {
            return false;
        }
        self.divider.decimation = decimation;
        true
    }

    /// The list is written in order, and ends at the position last written.
    fn set_input(&mut self, position: usize, input: u32) -> bool {
        let last_input = u32::from(self.wiring.model.last_input());
        if position > self.scanned.len().min(LAST_POSITION) || input > last_input {
            return false;
        }
        self.scanned.truncate(position);
        self.scanned.push(input as u8);
        true
    }

    /// 0 on an input with nothing wired to it.
    fn value_on(&self, input: u8, scan: &[f64]) -> f64 {
        match self.wiring.inputs.iter().position(|&wired| wired == input) {
            Some(column) => value_in(column, &self.wiring.picks, scan),
            None => 0.0,
        }
    }
}

impl Emulator for DataqEmulator {
    fn rate_hz(&self) -> Option<f64> {
        if self.running {
            Some(self.divider.rate_hz())
        } else {
            None
        }
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        for (position, &input) in self.scanned.iter().enumerate() {
            let mut value = self.value_on(input, scan);
            if input == COUNTER_INPUT {
                value -= COUNTER_OFFSET;
            }
            let mut word = value as i16;
            if self.wiring.model.has_digital_bits(position) {
                // Unconnected digital inputs read high.
                word |= DIGITAL_BITS;
            }
            out.extend(word.to_le_bytes());
        }
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.scanned = vec![0];
        self.divider = POWER_ON_DIVIDER;
        self.running = false;
    }

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        let mut refused = Vec::new();
        for &byte in bytes {
            if byte != b'\r' {
                if self.command.len() < LONGEST_COMMAND_BYTES {
                    self.command.push(byte);
                }
                continue;
            }
            let command = String::from_utf8_lossy(&self.command).into_owned();
            self.command.clear();
            if !self.obey(&command) {
                refused.push(command);
            } else if !self.running {
                out.extend(format!("{command}\r\0").bytes());
            }
        }
        refused
    }
}
