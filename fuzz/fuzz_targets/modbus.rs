//! Any bytes as a Modbus device's replies.
//!
//! Each reply begins with a byte of its own. Its low bits are the length, and its top bit has a sound CRC added, which
//! the fuzzer would hardly find.

#![no_main]
mod polling;

use std::time::Duration;

use camstand_daq::MemoryPipe;

const SETTINGS: &str = "protocol = 'modbus'\nrate_hz = 20\ntimeout_ms = 20";
const CHANNELS: [&str; 3] = [
    "name = 'a'\nregister = 0\ntype = 'f32'",
    "name = 'b'\nregister = 2\ntype = 'i16'",
    "name = 'c'\nregister = 9\ntable = 'input'",
];
const LENGTH_BITS: u8 = 0x1F;
const CRC_BIT: u8 = 0x80;

fn crc(frame: &[u8]) -> [u8; 2] {
    let mut crc: u16 = 0xFFFF;
    for &byte in frame {
        crc ^= u16::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ (0xA001 * (crc & 1));
        }
    }
    crc.to_le_bytes()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut unsent = Vec::from(data).into_iter();
    let pipe = MemoryPipe::answering(move |_: Duration, request: &[u8], out: &mut Vec<u8>| {
        if request.is_empty() {
            return;
        }
        let head = unsent.next().unwrap_or(0);
        let length = usize::from(head & LENGTH_BITS);
        let reply: Vec<u8> = unsent.by_ref().take(length).collect();
        out.extend_from_slice(&reply);
        if head & CRC_BIT != 0 {
            out.extend(crc(&reply));
        }
    });
    polling::check(pipe, SETTINGS, &CHANNELS);
});
