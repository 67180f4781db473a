//! A Modbus RTU server.
//!
//! A frame is `address, function, data, CRC low, CRC high`, and every other field of 16 bits goes high byte first.
//!
//! | Function | Request data | Reply data |
//! |---|---|---|
//! | 3 and 4: read holding and input registers | start, count | byte count, values |
//! | 6: write one | register, value | the same |
//! | Any that fails, + 0x80 | | the exception's code |

use std::collections::BTreeMap;

use camstand_daq::{Message, Setter};
use camstand_samples::{Channel, Register, RegisterTable, RegisterType, WordOrder};

use super::Firmware;
use super::readings::Readings;
use crate::actuator::Actuator;

const READ_HOLDING: u8 = 3;
const READ_INPUT: u8 = 4;
const WRITE_ONE: u8 = 6;
/// Added to the function in an exception.
const FAILED: u8 = 0x80;
/// Every device obeys this address, and none replies.
const BROADCAST: u8 = 0;
/// The length of each request that it knows. Any other ends by silence.
const REQUEST_BYTES: usize = 8;
const LONGEST_FRAME_BYTES: usize = 256;
/// As many registers as fit in a reply.
const MOST_READ: u16 = 125;

/// Why a request fails, with its code.
#[derive(Clone, Copy)]
enum Exception {
    UnknownFunction = 1,
    BadAddress = 2,
    BadValue = 3,
}

/// It has the registers of its channels and its outputs, and no others.
pub(super) struct ModbusServer {
    address: u8,
    /// Where each channel is.
    registers: Vec<Option<Register>>,
    readings: Readings,
    /// The registers that start and stop its outputs, with what was last written to each.
    commands: BTreeMap<u16, u16>,
    /// The frame under way.
    pending: Vec<u8>,
}

impl ModbusServer {
    pub fn new(address: u8, channels: &[Channel], actuators: &[Actuator]) -> ModbusServer {
        let mut commands = BTreeMap::new();
        for Actuator { output, .. } in actuators {
            for message in output.start.iter().chain(&output.stop) {
                if let Message::Write { register, .. } = message {
                    commands.insert(*register, 0);
                }
            }
        }
        ModbusServer {
            address,
            registers: channels
                .iter()
                .map(|channel| channel.wiring.register)
                .collect(),
            readings: Readings::new(channels),
            commands,
            pending: Vec::new(),
        }
    }

    /// Takes the next whole frame from those bytes that wait, and returns it without its CRC.
    fn next_frame(&mut self, is_quiet: bool) -> Option<Vec<u8>> {
        if let Some(frame) = self.pending.get(..REQUEST_BYTES).and_then(checked) {
            self.pending.drain(..REQUEST_BYTES);
            return Some(frame);
        }
        if is_quiet || self.pending.len() > LONGEST_FRAME_BYTES {
            return checked(&std::mem::take(&mut self.pending));
        }
        None
    }

    /// Carries out a request, and returns the data of its reply.
    fn serve(
        &mut self,
        function: u8,
        data: &[u8],
        actuators: &mut [Actuator],
    ) -> Result<Vec<u8>, Exception> {
        if ![READ_HOLDING, READ_INPUT, WRITE_ONE].contains(&function) {
            return Err(Exception::UnknownFunction);
        }
        let &[register_high, register_low, number_high, number_low] = data else {
            return Err(Exception::BadValue);
        };
        let register = u16::from_be_bytes([register_high, register_low]);
        let number = u16::from_be_bytes([number_high, number_low]);
        match function {
            READ_HOLDING => self.read(RegisterTable::Holding, register, number, actuators),
            READ_INPUT => self.read(RegisterTable::Input, register, number, actuators),
            _ => {
                self.write(register, number, actuators)?;
                Ok(data.to_vec())
            }
        }
    }

    fn read(
        &mut self,
        table: RegisterTable,
        start: u16,
        count: u16,
        actuators: &[Actuator],
    ) -> Result<Vec<u8>, Exception> {
        if !(1..=MOST_READ).contains(&count) {
            return Err(Exception::BadValue);
        }
        let last = start.checked_add(count - 1).ok_or(Exception::BadAddress)?;
        let scan = self.readings.scan();
        let mut data = vec![2 * count as u8];
        for address in start..=last {
            let of_output = match table {
                RegisterTable::Holding => self.output_word(address, actuators),
                RegisterTable::Input => None,
            };
            let word = of_output.or(self.channel_word(table, address, &scan));
            data.extend(word.ok_or(Exception::BadAddress)?.to_be_bytes());
        }
        // A scan may take several requests, of which one has its first channel.
        if let Some(Some(first)) = self.registers.first()
            && first.table == table
            && (start..=last).contains(&first.address)
        {
            self.readings.count();
        }
        Ok(data)
    }

    fn output_word(&self, address: u16, actuators: &[Actuator]) -> Option<u16> {
        for actuator in actuators {
            if actuator.output.setter == Setter::Register(address) {
                return Some(whole_bits(actuator.set_number()) as u16);
            }
            if actuator.output.status_register == Some(address) {
                return Some(whole_bits(actuator.reached_number()) as u16);
            }
        }
        self.commands.get(&address).copied()
    }

    fn channel_word(&self, table: RegisterTable, address: u16, scan: &[f64]) -> Option<u16> {
        for (register, &raw) in self.registers.iter().zip(scan) {
            if let Some(register) = register
                && register.table == table
                && let Some(place) = address.checked_sub(register.address)
                && let Some(&word) = words_of(register, raw).get(usize::from(place))
            {
                return Some(word);
            }
        }
        None
    }

    fn write(
        &mut self,
        register: u16,
        value: u16,
        actuators: &mut [Actuator],
    ) -> Result<(), Exception> {
        let mut is_writable = false;
        if let Some(held) = self.commands.get_mut(&register) {
            *held = value;
            is_writable = true;
        }
        for actuator in actuators {
            is_writable |= actuator.hear(&Message::Write { register, value });
        }
        if is_writable {
            Ok(())
        } else {
            Err(Exception::BadAddress)
        }
    }
}

impl Firmware for ModbusServer {
    fn streaming_hz(&self) -> Option<f64> {
        None
    }

    fn take_scan(&mut self, scan: &[f64], _out: &mut Vec<u8>) {
        self.readings.store(scan);
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.pending.clear();
        self.readings.restart();
    }

    fn receive(
        &mut self,
        bytes: &[u8],
        actuators: &mut [Actuator],
        out: &mut Vec<u8>,
    ) -> Vec<String> {
        self.pending.extend_from_slice(bytes);
        let mut refused = Vec::new();
        while let Some(frame) = self.next_frame(bytes.is_empty()) {
            let [address, function, ref data @ ..] = frame[..] else {
                continue;
            };
            if address != self.address && address != BROADCAST {
                continue;
            }
            for actuator in actuators.iter_mut() {
                actuator.feed();
            }
            let mut reply = vec![address];
            match self.serve(function, data, actuators) {
                Ok(answer) => {
                    reply.push(function);
                    reply.extend(answer);
                }
                Err(exception) => {
                    reply.extend([function | FAILED, exception as u8]);
                    refused.push(format!("{frame:02X?}"));
                }
            }
            if address != BROADCAST {
                out.extend_from_slice(&reply);
                out.extend(crc(&reply).to_le_bytes());
            }
        }
        refused
    }
}

/// The bytes before a frame's CRC, if that is right.
fn checked(frame: &[u8]) -> Option<Vec<u8>> {
    let (body, sent) = frame.split_last_chunk::<2>()?;
    if crc(body) != u16::from_le_bytes(*sent) {
        return None;
    }
    Some(body.to_vec())
}

/// From FFFF: XOR in each byte, then 8 times shift right, and XOR A001 if a 1 fell out.
fn crc(bytes: &[u8]) -> u16 {
    let mut sum = 0xFFFF_u16;
    for &byte in bytes {
        sum ^= u16::from(byte);
        for _ in 0..8 {
            let fell_out = sum & 1 == 1;
            sum >>= 1;
            if fell_out {
                sum ^= 0xA001;
            }
        }
    }
    sum
}

/// The nearest whole number, in two's complement.
fn whole_bits(number: f64) -> u32 {
    number.round() as i64 as u32
}

/// A value's registers, from the lowest address.
fn words_of(register: &Register, raw: f64) -> Vec<u16> {
    let bits = match register.kind {
        RegisterType::U16 | RegisterType::I16 => return vec![whole_bits(raw) as u16],
        RegisterType::U32 | RegisterType::I32 => whole_bits(raw),
        RegisterType::F32 => (raw as f32).to_bits(),
    };
    let high = (bits >> 16) as u16;
    let low = bits as u16;
    match register.word_order {
        WordOrder::HighFirst => vec![high, low],
        WordOrder::LowFirst => vec![low, high],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{hex, stand};

    /// At address 1, with one channel at register 0 that has these keys and this raw value.
    fn server(keys: &str, raw: f64) -> ModbusServer {
        let stand = stand(&format!(
            "[[device]]\nname = 'meter'\nprotocol = 'modbus'\nrate_hz = 10\n\
             [[channel]]\nname = 'value'\ndevice = 'meter'\nregister = 0\n{keys}\n"
        ));
        let mut server = ModbusServer::new(1, &stand.instruments().unwrap()[1].channels, &[]);
        server.take_scan(&[raw], &mut Vec::new());
        server
    }

    /// What it sends for a request that silence follows.
    fn reply(server: &mut ModbusServer, request: &str) -> Vec<u8> {
        let mut out = Vec::new();
        server.receive(&hex(request), &mut [], &mut out);
        server.receive(&[], &mut [], &mut out);
        out
    }

    #[test]
    fn the_crc_gives_the_published_values() {
        assert_eq!(crc(b"123456789"), 0x4B37);
        assert_eq!(crc(&[0x02, 0x07]), 0x1241);
    }

    #[test]
    fn each_type_and_table_is_read_as_other_servers_give_it() {
        let holding = "01 03 00 00 00 02 C4 0B";
        let input = "01 04 00 00 00 02 71 CB";
        for (keys, raw, request, wanted) in [
            (
                "type = 'f32'",
                123.456,
                holding,
                "01 03 04 42 F6 E9 79 80 0B",
            ),
            (
                "type = 'f32'\ntable = 'input'",
                123.456,
                input,
                "01 04 04 42 F6 E9 79 81 BC",
            ),
            (
                "type = 'i32'",
                -1234.0,
                holding,
                "01 03 04 FF FF FB 2E 39 3B",
            ),
        ] {
            assert_eq!(
                reply(&mut server(keys, raw), request),
                hex(wanted),
                "{keys}"
            );
        }
        let mut swapped = server("type = 'f32'\nword_order = 'low-first'", 123.456);
        assert!(reply(&mut swapped, holding).starts_with(&hex("01 03 04 E9 79 42 F6")));
    }

    #[test]
    fn a_request_that_fails_gets_its_exception() {
        let mut server = server("", 1.0);
        for (request, wanted) in [
            ("01 03 00 64 00 01 C5 D5", "01 83 02 C0 F1"),
            ("01 04 00 00 00 02 71 CB", "01 84 02 C2 C1"),
            ("01 06 20 01 13 88 DE 9C", "01 86 02 C3 A1"),
            ("01 03 00 00 00 7E C5 EA", "01 83 03 01 31"),
            ("01 10 20 00 00 02 04 00 12 09 C4 CD A8", "01 90 01 8D C0"),
        ] {
            assert_eq!(reply(&mut server, request), hex(wanted), "{request}");
        }
    }

    #[test]
    fn a_bad_crc_or_another_address_gets_silence_and_spoils_no_later_request() {
        let mut server = server("type = 'f32'", 123.456);
        for request in [
            "01 03 00 00 00 02 C4 0C",
            "02 03 00 00 00 02 C4 38",
            "01 03 00",
        ] {
            assert!(reply(&mut server, request).is_empty(), "{request}");
        }
        let mut out = Vec::new();
        for byte in hex("01 03 00 00 00 02 C4 0B") {
            server.receive(&[byte], &mut [], &mut out);
        }
        assert_eq!(out, hex("01 03 04 42 F6 E9 79 80 0B"));
    }
}
