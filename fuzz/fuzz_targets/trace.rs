//! Any bytes as the lines of a trace. The first byte chooses the device that it is played to.

#![no_main]
mod polling;

use std::io::Cursor;

use camstand_daq::TraceReplay;

/// The `[device]` keys, and those of its one channel.
const STANDS: [[&str; 2]; 4] = [
    ["rate_hz = 1000", "name = 'a'"],
    ["rate_hz = 1000\nprotocol = 'frames'", "name = 'a'"],
    ["rate_hz = 10\npoll = '?'", "name = 'a'"],
    [
        "rate_hz = 10\nprotocol = 'modbus'",
        "name = 'a'\nregister = 0",
    ],
];
/// The bytes go on from here, so that the fuzzer starts within a sound line.
const OPENING: &[u8] = b"# camstand trace 1\n0.0 \"a\" open port\n0.1 \"a\" < 31 0A";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, bytes @ ..] = data {
        let [settings, channel] = STANDS[usize::from(*choice) % STANDS.len()];
        let trace = [OPENING, bytes].concat();
        TraceReplay::labels(trace.as_slice());
        let replay = TraceReplay::new("trace", Cursor::new(trace), "a");
        polling::check(replay, settings, &[channel]);
    }
});
