//! A DATAQ, written from the maker's description with none of the decoder's code or numbers.
//!
//! Every setting stays until the power is cut. `filter` is taken and changes nothing, since the rig
//! gives one value for each scan that is sent. Its buffer never overflows.

use super::{DataqModel, ScanList};
use crate::columns::value_in;
use crate::protocol::Emulator;

/// Longer than any command, and a bound on memory.
const LONGEST_COMMAND_BYTES: usize = 64;
/// The rate is this over `srate` · `dec` · `deca`.
const DIVIDEND: u32 = 60_000_000;
/// The top of the rate input's range, for each code from 1.
const RATE_TOPS_HZ: [u32; 12] = [
    50_000, 20_000, 10_000, 5000, 2000, 1000, 500, 200, 100, 50, 20, 10,
];

// The DI-2108's inputs after the analogue ones.
const DIGITAL: u8 = 8;
const RATE: u8 = 9;
const COUNTER: u8 = 10;

/// What the host can set.
struct Settings {
    /// Each has an input in its low byte, and a range code in its high one.
    entries: Vec<u16>,
    srate: u16,
    dec: u16,
    deca: u16,
    packet_bytes: usize,
}

impl Settings {
    fn at_power_on() -> Settings {
        Settings {
            entries: vec![0],
            srate: 60_000,
            dec: 1,
            deca: 1,
            packet_bytes: 16,
        }
    }
}

/// Silent until it is told to start, and then scans whichever inputs the host chose.
pub(crate) struct DataqEmulator {
    /// How the stand's channels are wired to the inputs.
    wiring: ScanList,
    settings: Settings,
    running: bool,
    /// The command under way, until its CR.
    command: Vec<u8>,
    /// Words that do not yet fill a packet.
    unsent: Vec<u8>,
}

impl DataqEmulator {
    /// As at power-on: stopped, and set to scan input 0.
    pub fn new(wiring: ScanList) -> DataqEmulator {
        DataqEmulator {
            wiring,
            settings: Settings::at_power_on(),
            running: false,
            command: Vec::new(),
            unsent: Vec::new(),
        }
    }

    fn is_di_2108(&self) -> bool {
        self.wiring.model == DataqModel::Di2108
    }

    /// What follows the command in its echo. `None` if the command is refused.
    fn obey(&mut self, command: &str) -> Option<String> {
        let mut words = command.split(' ');
        let name = words.next()?;
        let numbers: Result<Vec<u16>, _> = words.map(str::parse).collect();
        let numbers = numbers.ok()?;
        let is_di_2108 = self.is_di_2108();
        let least_srate = if is_di_2108 { 375 } else { 1500 };
        match (name, &numbers[..]) {
            ("stop", []) => self.stop(),
            _ if self.running => return None,
            ("start", [] | [0]) => self.running = true,
            ("info", [1]) if is_di_2108 => return Some(" 2108".into()),
            ("info", [1]) => return Some(" 1100".into()),
            ("info", [9]) => return Some(format!(" {DIVIDEND}")),
            ("encode", [0]) | ("filter", [0..=7, 0..=3]) => {}
            ("ps", &[code @ 0..=7]) => self.settings.packet_bytes = 16 << code,
            ("srate", &[srate]) if srate >= least_srate => self.settings.srate = srate,
            ("dec", &[dec @ 1..=512]) if is_di_2108 => self.settings.dec = dec,
            ("deca", &[deca @ 1..=40_000]) => self.settings.deca = deca,
            ("slist", &[position, entry]) if self.can_scan(position, entry) => {
                // The list ends at the position last written.
                self.settings.entries.truncate(usize::from(position));
                self.settings.entries.push(entry);
            }
            _ => return None,
        }
        Some(String::new())
    }

    fn stop(&mut self) {
        self.running = false;
        self.unsent.clear();
    }

    /// The list is written in order, and has room for each input once. Only the rate input has ranges.
    fn can_scan(&self, position: u16, entry: u16) -> bool {
        let [input, range_code] = entry.to_le_bytes();
        let last_input = if self.is_di_2108() { COUNTER } else { 3 };
        let last_position = self.settings.entries.len().min(usize::from(last_input));
        let last_code = if input == RATE { RATE_TOPS_HZ.len() } else { 0 };
        usize::from(position) <= last_position
            && input <= last_input
            && usize::from(range_code) <= last_code
    }

    /// 0 on an input with nothing wired to it.
    fn value_on(&self, input: u8, scan: &[f64]) -> f64 {
        match self.wiring.inputs.iter().position(|&wired| wired == input) {
            Some(column) => value_in(column, &self.wiring.picks, scan),
            None => 0.0,
        }
    }

    fn word(&self, entry: u16, scan: &[f64]) -> i16 {
        let [input, range_code] = entry.to_le_bytes();
        let value = self.value_on(input, scan);
        match input {
            DIGITAL => i16::from_le_bytes([0, (value as u8).min(0x7F)]),
            RATE if range_code > 0 => {
                let top_hz = f64::from(RATE_TOPS_HZ[usize::from(range_code) - 1]);
                from_the_bottom(value / top_hz * f64::from(u16::MAX))
            }
            COUNTER => from_the_bottom(value),
            _ => value as i16,
        }
    }
}

/// The word that lies so many steps above the lowest.
fn from_the_bottom(steps: f64) -> i16 {
    (f64::from(i16::MIN) + steps.round()) as i16
}

impl Emulator for DataqEmulator {
    fn rate_hz(&self) -> Option<f64> {
        if !self.running {
            return None;
        }
        let settings = &self.settings;
        let divisor =
            f64::from(settings.srate) * f64::from(settings.dec) * f64::from(settings.deca);
        Some(f64::from(DIVIDEND) / divisor)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        for (position, &entry) in self.settings.entries.iter().enumerate() {
            let mut word = self.word(entry, scan);
            if position == 0 && !self.is_di_2108() {
                // A DI-1100's two digital inputs, which read high when unconnected.
                word |= 0b11;
            }
            self.unsent.extend(word.to_le_bytes());
        }
        let whole_packets = self.unsent.len() - self.unsent.len() % self.settings.packet_bytes;
        out.extend(self.unsent.drain(..whole_packets));
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.settings = Settings::at_power_on();
        self.stop();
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
            let answer = self.obey(&command);
            // A stopped device echoes even what it does not know.
            if !self.running {
                let answer = answer.as_deref().unwrap_or("");
                out.extend(format!("{command}{answer}\r\0").bytes());
            }
            if answer.is_none() {
                refused.push(command);
            }
        }
        refused
    }
}
