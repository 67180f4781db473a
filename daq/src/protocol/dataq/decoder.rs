//! Sets a DATAQ's scan list and rate, and reads its words.

use super::{COUNTER_INPUT, COUNTER_OFFSET, ClockDivider, DIGITAL_BITS, ScanList};
use crate::DaqError;
use crate::protocol::{Continuity, Decoded, Decoder, Exchange, ask};

const WORD_SIZE: usize = 2;
/// Reads, of a few milliseconds each, that let the end of the last echo arrive before `start`.
const DRAINING_READS: usize = 4;

/// The `dataq` protocol, from bytes to scans.
pub(crate) struct DataqDecoder {
    list: ScanList,
    divider: ClockDivider,
    /// The start of a scan that has not all come.
    pending: Vec<u8>,
    continuity: Continuity,
}

impl DataqDecoder {
    /// The device learns of both in `start`.
    pub fn new(list: ScanList, divider: ClockDivider) -> DataqDecoder {
        DataqDecoder {
            list,
            divider,
            pending: Vec::new(),
            continuity: Continuity::default(),
        }
    }

    fn setup_commands(&self) -> Vec<String> {
        // Binary words, in the smallest packets.
        let mut commands = vec!["encode 0".to_string(), "ps 0".to_string()];
        for (position, input) in self.list.inputs.iter().enumerate() {
            commands.push(format!("slist {position} {input}"));
        }
        commands.push(format!("srate {}", self.divider.srate));
        if self.list.model.decimates() {
            commands.push(format!("dec {}", self.divider.decimation));
        }
        commands
    }
}

impl Decoder for DataqDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        self.pending.extend_from_slice(bytes);
        let list = &self.list;
        let scans = self.pending.chunks_exact(WORD_SIZE * list.inputs.len());
        let used = self.pending.len() - scans.remainder().len();
        for scan in scans {
            self.continuity.resume(out);
            let values = list.picks.iter().map(|&pick| value_at(list, scan, pick));
            out.scans.push(values);
        }
        self.pending.drain(..used);
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        self.pending.clear();
        self.continuity.broken = true;
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        // A running device need not echo `stop`. Its leftover data is passed over in seeking the next echo.
        echoes(link, "stop")?;
        for command in self.setup_commands() {
            if !echoes(link, &command)? {
                return Err(DaqError::Device(format!(
                    "the DATAQ gave no answer to \"{command}\". \
                     Check the port, `model`, and that the device is in CDC mode"
                )));
            }
        }
        // With no framing, one trailing NUL of an echo would shift every word.
        for _ in 0..DRAINING_READS {
            link.receive(&mut Vec::new())?;
        }
        link.send(b"start\r")?;
        Ok(Some(self.divider.rate_hz()))
    }

    fn stop_command(&self) -> &'static [u8] {
        b"stop\r"
    }
}

/// The raw value at one position of a scan's bytes.
fn value_at(list: &ScanList, scan: &[u8], position: usize) -> f64 {
    let start = WORD_SIZE * position;
    let word = i16::from_le_bytes([scan[start], scan[start + 1]]);
    if list.inputs[position] == COUNTER_INPUT {
        f64::from(word) + COUNTER_OFFSET
    } else if list.model.has_digital_bits(position) {
        f64::from(word & !DIGITAL_BITS)
    } else {
        f64::from(word)
    }
}

/// Sends a command and waits for its echo, which may hold NULs and follow leftover data.
pub(crate) fn echoes(link: &mut dyn Exchange, command: &str) -> Result<bool, DaqError> {
    let line = format!("{command}\r");
    let find_echo = |bytes: &[u8]| {
        let text: Vec<u8> = bytes.iter().copied().filter(|byte| *byte != 0).collect();
        memchr::memmem::find(&text, line.as_bytes())
    };
    let echo = ask(link, line.as_bytes(), find_echo)?;
    Ok(echo.is_some())
}
