//! Reads a scan from registers, in as few requests as it can.

use camstand_samples::{
    Channel, Code, Finding, Register, RegisterTable, RegisterType, Severity, WordOrder,
};

use super::frame::{MOST_READ, Request};
use crate::DaqError;
use crate::protocol::{Answer, PolledDriver, Refusal};

/// Each channel's register.
pub(crate) fn registers_of(channels: &[Channel]) -> Result<Vec<Register>, DaqError> {
    let mut registers = Vec::new();
    for channel in channels {
        let Some(register) = channel.wiring.register else {
            let problem = format!(
                "is \"modbus\", so channel `{}` needs a `register`",
                channel.name
            );
            return Err(DaqError::setting("protocol", problem));
        };
        registers.push(register);
    }
    Ok(registers)
}

/// Neighbouring registers, which one request reads. A device may refuse a request that spans a hole.
struct Span {
    table: RegisterTable,
    start: u16,
    count: u16,
    /// The channels that lie in it.
    columns: Vec<usize>,
}

impl Span {
    /// Takes in a register at or after its start, if that adjoins it and there is room.
    fn take(&mut self, column: usize, register: Register) -> bool {
        if register.table != self.table || register.address - self.start > self.count {
            return false;
        }
        let count = self
            .count
            .max(register.address - self.start + register.kind.words());
        if count > MOST_READ {
            return false;
        }
        self.count = count;
        self.columns.push(column);
        true
    }
}

pub(crate) struct RegisterReader {
    address: u8,
    registers: Vec<Register>,
    spans: Vec<Span>,
    /// Whether any reply has had a bad CRC, and whether that has been noted.
    has_met_damage: bool,
    has_noted_damage: bool,
}

impl RegisterReader {
    pub fn new(address: u8, channels: &[Channel]) -> Result<RegisterReader, DaqError> {
        let registers = registers_of(channels)?;
        let mut columns: Vec<usize> = (0..registers.len()).collect();
        columns.sort_by_key(|&column| (registers[column].table, registers[column].address));
        let mut spans: Vec<Span> = Vec::new();
        for column in columns {
            let register = registers[column];
            if !spans
                .last_mut()
                .is_some_and(|span| span.take(column, register))
            {
                spans.push(Span {
                    table: register.table,
                    start: register.address,
                    count: register.kind.words(),
                    columns: vec![column],
                });
            }
        }
        Ok(RegisterReader {
            address,
            registers,
            spans,
            has_met_damage: false,
            has_noted_damage: false,
        })
    }

    fn damage_text(&self) -> String {
        format!(
            "a reply of Modbus address {} has a bad CRC, and is not used. Check `parity` and `stop_bits`, the cable's shield \
             and its terminating resistors, and that no other device has that address",
            self.address
        )
    }

    fn request(&self, span: &Span) -> Request {
        Request::read(self.address, span.table, span.start, span.count)
    }
}

impl PolledDriver for RegisterReader {
    fn requests(&self) -> Vec<Vec<u8>> {
        self.spans
            .iter()
            .map(|span| self.request(span).bytes())
            .collect()
    }

    fn read_reply(
        &mut self,
        request: usize,
        bytes: &[u8],
        is_quiet: bool,
        scan: &mut [f64],
    ) -> Answer<()> {
        let span = &self.spans[request];
        let words = match self.request(span).registers_in(bytes) {
            Answer::Given(words) => words,
            Answer::Refused(refusal) => return Answer::Refused(refusal),
            Answer::Incomplete if is_quiet && self.request(span).has_damaged_reply_in(bytes) => {
                self.has_met_damage = true;
                return Answer::Refused(Refusal {
                    text: self.damage_text(),
                    is_final: false,
                });
            }
            Answer::Incomplete => return Answer::Incomplete,
        };
        for &column in &span.columns {
            let register = self.registers[column];
            scan[column] = value(
                register,
                &words[usize::from(register.address - span.start)..],
            );
        }
        Answer::Given(())
    }

    /// Damage that a retry makes good costs no scan, but shows a poor line.
    fn take_findings(&mut self) -> Vec<Finding> {
        if !self.has_met_damage || self.has_noted_damage {
            return Vec::new();
        }
        self.has_noted_damage = true;
        vec![Finding {
            severity: Severity::Note,
            ..Finding::new(Code::DeviceRefusal, self.damage_text())
        }]
    }

    fn advice(&self) -> String {
        format!(
            "Check that the device has Modbus RTU address {}, its `baud`, `parity` and `stop_bits`, and that A and B are not swapped",
            self.address
        )
    }
}

/// `words` begin at the register's address.
fn value(register: Register, words: &[u16]) -> f64 {
    let both = || match register.word_order {
        WordOrder::HighFirst => u32::from(words[0]) << 16 | u32::from(words[1]),
        WordOrder::LowFirst => u32::from(words[1]) << 16 | u32::from(words[0]),
    };
    match register.kind {
        RegisterType::U16 => words[0].into(),
        RegisterType::I16 => words[0].cast_signed().into(),
        RegisterType::U32 => both().into(),
        RegisterType::I32 => both().cast_signed().into(),
        RegisterType::F32 => f32::from_bits(both()).into(),
    }
}
