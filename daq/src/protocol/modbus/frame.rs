//! Builds a request, and finds its reply.
//!
//! A reply is found by its address, function, length and CRC wherever it lies, since USB hides the silences that
//! should frame it, and an RS-485 line may add a stray byte or echo the request.

use camstand_samples::RegisterTable;
use crc::{CRC_16_MODBUS, Crc};

use crate::protocol::{Answer, Refusal};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
const CRC_BYTES: usize = 2;
const READ_HOLDING: u8 = 3;
const READ_INPUT: u8 = 4;
const WRITE_ONE: u8 = 6;
/// Added to the function in a reply that refuses.
const EXCEPTION: u8 = 0x80;
/// The most registers in one reply.
pub(super) const MOST_READ: u16 = 125;
/// Manuals number the registers from these, where the wire has 0.
const MANUAL_NUMBERS: [std::ops::Range<u16>; 2] = [30_001..40_000, 40_001..50_000];

/// One request to one device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Request {
    address: u8,
    function: u8,
    register: u16,
    /// How many registers to read, or the value to write.
    operand: u16,
}

impl Request {
    pub fn read(address: u8, table: RegisterTable, start: u16, count: u16) -> Request {
        let function = match table {
            RegisterTable::Holding => READ_HOLDING,
            RegisterTable::Input => READ_INPUT,
        };
        Request {
            address,
            function,
            register: start,
            operand: count,
        }
    }

    pub fn write(address: u8, register: u16, value: u16) -> Request {
        Request {
            address,
            function: WRITE_ONE,
            register,
            operand: value,
        }
    }

    /// Whether a write has been taken. Its reply is the request again, which an adapter that echoes gives once more.
    pub fn acknowledgement_in(self, bytes: &[u8], is_echoed: bool) -> Answer<()> {
        let request = self.bytes();
        let copies = bytes
            .windows(request.len())
            .filter(|window| *window == request)
            .count();
        if copies > usize::from(is_echoed) {
            return Answer::Given(());
        }
        self.refusal_in(bytes)
    }

    pub fn bytes(self) -> Vec<u8> {
        let mut bytes = vec![self.address, self.function];
        bytes.extend(self.register.to_be_bytes());
        bytes.extend(self.operand.to_be_bytes());
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        bytes
    }

    /// The registers that were read, from all the bytes since the request.
    pub fn registers_in(self, bytes: &[u8]) -> Answer<Vec<u16>> {
        let value_bytes = 2 * usize::from(self.operand);
        let head = [self.address, self.function, value_bytes as u8];
        let bytes = bytes.strip_prefix(self.bytes().as_slice()).unwrap_or(bytes);
        match find_frame(bytes, &head, value_bytes) {
            Some(values) => {
                let (words, _) = values.as_chunks();
                Answer::Given(words.iter().copied().map(u16::from_be_bytes).collect())
            }
            None => self.refusal_in(bytes),
        }
    }

    /// Whether some bytes that hold no sound reply hold one of the right shape, whose CRC must then be wrong.
    pub fn has_damaged_reply_in(self, bytes: &[u8]) -> bool {
        let value_bytes = 2 * usize::from(self.operand);
        let bytes = bytes.strip_prefix(self.bytes().as_slice()).unwrap_or(bytes);
        let has_frame = |head: &[u8], data_bytes: usize| {
            let mut frames = bytes.windows(head.len() + data_bytes + CRC_BYTES);
            frames.any(|frame| frame.starts_with(head))
        };
        has_frame(
            &[self.address, self.function, value_bytes as u8],
            value_bytes,
        ) || has_frame(&[self.address, self.function + EXCEPTION], 1)
    }

    fn refusal_in<T>(self, bytes: &[u8]) -> Answer<T> {
        match find_frame(bytes, &[self.address, self.function + EXCEPTION], 1) {
            Some(code) => Answer::Refused(self.refusal(code[0])),
            None => Answer::Incomplete,
        }
    }

    fn refusal(self, code: u8) -> Refusal {
        let (name, cure) = match code {
            1 => ("illegal function", "Try the other `table`"),
            2 if MANUAL_NUMBERS
                .iter()
                .any(|numbers| numbers.contains(&self.register)) =>
            {
                (
                    "illegal data address",
                    "`register` is the address on the wire: a manual's 40001 is 0, and its 30001 is 0 with table = \"input\"",
                )
            }
            2 => (
                "illegal data address",
                "Check `register`, `type` and `table` against the device's manual; the wire counts from 0",
            ),
            3 => (
                "illegal data value",
                "Check the register and its range against the device's manual",
            ),
            4 => (
                "server device failure",
                "Look at the device's own display for the fault",
            ),
            5 => ("acknowledge", "The device needs longer: lower `rate_hz`"),
            6 => ("server device busy", "Lower `rate_hz`"),
            8 => ("memory parity error", "Restart the device"),
            10 => ("gateway path unavailable", "Check the gateway's settings"),
            11 => (
                "gateway target device failed to respond",
                "Check the device behind the gateway",
            ),
            _ => ("the maker's own", "The device's manual explains it"),
        };
        let Request {
            address, register, ..
        } = self;
        Refusal {
            text: format!(
                "Modbus address {address} refuses register {register} (0x{register:04X}) with exception {code}, {name}. {cure}"
            ),
            is_final: (1..=3).contains(&code),
        }
    }
}

/// The data of the first frame with a sound CRC that has this head, and so many bytes after it.
fn find_frame<'a>(bytes: &'a [u8], head: &[u8], data_bytes: usize) -> Option<&'a [u8]> {
    let length = head.len() + data_bytes;
    let mut frames = bytes.windows(length + CRC_BYTES);
    let frame = frames.find(|frame| {
        frame.starts_with(head) && CRC.checksum(&frame[..length]).to_le_bytes() == frame[length..]
    })?;
    Some(&frame[head.len()..length])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frames are those that pymodbus exchanges.
    const REPLY: [u8; 9] = [0x01, 0x03, 0x04, 0x42, 0xF6, 0xE9, 0x79, 0x80, 0x0B];

    fn request() -> Request {
        Request::read(1, RegisterTable::Holding, 0, 2)
    }

    #[test]
    fn requests_are_the_published_ones() {
        assert_eq!(request().bytes(), [0x01, 0x03, 0, 0, 0, 2, 0xC4, 0x0B]);
        let input = Request::read(1, RegisterTable::Input, 0, 2);
        assert_eq!(input.bytes(), [0x01, 0x04, 0, 0, 0, 2, 0x71, 0xCB]);
    }

    #[test]
    fn a_reply_is_found_after_an_echo_or_a_stray_byte_and_only_when_whole() {
        for before in [vec![], vec![0], request().bytes()] {
            let bytes = [before, REPLY.to_vec()].concat();
            assert_eq!(
                request().registers_in(&bytes),
                Answer::Given(vec![0x42F6, 0xE979])
            );
            for length in 0..bytes.len() {
                assert_eq!(request().registers_in(&bytes[..length]), Answer::Incomplete);
            }
        }
    }

    #[test]
    fn a_reply_with_any_bit_changed_or_from_another_address_is_none() {
        for bit in 0..8 * REPLY.len() {
            let mut damaged = REPLY;
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(request().registers_in(&damaged), Answer::Incomplete);
        }
        let other = Request::read(2, RegisterTable::Holding, 0, 2);
        assert_eq!(other.registers_in(&REPLY), Answer::Incomplete);
    }

    #[test]
    fn an_exception_is_named() {
        let Answer::Refused(refusal) = request().registers_in(&[0x01, 0x83, 0x02, 0xC0, 0xF1])
        else {
            panic!("the exception was missed");
        };
        assert!(
            refusal.text.contains("exception 2, illegal data address"),
            "{}",
            refusal.text
        );
        assert!(refusal.is_final);
    }
}
