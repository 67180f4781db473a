//! DATAQ DI-2108 and DI-1100.

use camstand_daq::Emulator;
use camstand_samples::Code;

use crate::bench::{Scripted, codes, emulator, record};
use crate::{channels, decode, decode_in_pieces, device, gaps};

const DATAQ: &str = "protocol = \"dataq\"\n";

/// Echoes every command, and answers each `start` with the next of these streams.
fn echoing(streams: &'static [&'static [u8]]) -> Box<dyn Emulator> {
    let mut streams = streams.iter();
    Box::new(Scripted(move |command: &[u8]| -> Vec<u8> {
        if command != b"start\r" {
            return [command, b"\0".as_slice()].concat();
        }
        streams.next().map_or(Vec::new(), |stream| stream.to_vec())
    }))
}

/// What a device with two channels is sent, with a bar for each CR.
fn commands(settings: &str) -> String {
    let outcome = record(&format!("{DATAQ}{settings}"), echoing(&[]), &[0.0; 2], 0.0).unwrap();
    String::from_utf8(outcome.sent).unwrap().replace('\r', "|")
}

fn values(settings: &str, bytes: &[u8]) -> Vec<Vec<f64>> {
    let decoded = decode(&format!("{DATAQ}{settings}"), &["a", "b"], bytes);
    decoded.scans.columns
}

#[test]
fn every_setting_that_another_program_may_have_left_is_sent() {
    assert_eq!(
        commands("rate_hz = 100\ninputs = [2, 9]\nrate_range_hz = 500"),
        "stop|encode 0|info 1|info 9|ps 0|slist 0 2|slist 1 1801|filter 2 0|srate 60000|dec 10|deca 1|start|stop|"
    );
    assert_eq!(
        commands("rate_hz = 1000\nmodel = \"DI-1100\""),
        "stop|encode 0|info 1|info 9|ps 1|slist 0 0|slist 1 1|filter 0 0|filter 1 0|srate 60000|deca 1|start|stop|"
    );
}

/// Echoes every command, with this model's number and clock where it is asked for them.
fn stating(number: &'static str, clock_hz: u32) -> Box<dyn Emulator> {
    Box::new(Scripted(move |command: &[u8]| -> Vec<u8> {
        match command {
            b"info 1\r" => format!("info 1 {number}\r").into_bytes(),
            b"info 9\r" => format!("info 9 {clock_hz}\r").into_bytes(),
            b"start\r" => Vec::new(),
            _ => command.to_vec(),
        }
    }))
}

#[test]
fn the_rate_is_divided_from_the_clock_that_the_device_states() {
    let settings = format!("{DATAQ}rate_hz = 5000");
    let outcome = record(&settings, stating("2108P", 120_000_000), &[0.0], 0.0).unwrap();
    let sent = String::from_utf8(outcome.sent).unwrap();
    assert!(sent.contains("\rsrate 24000\rdec 1\r"), "{sent}");
}

#[test]
fn a_device_that_cannot_do_what_is_asked_is_named() {
    for (number, clock_hz, keys) in [
        ("1100", 60_000_000, "rate_hz = 100"),
        ("1100", 60_000_000, "rate_hz = 1000\ninputs = [5]"),
        ("2008", 8000, "rate_hz = 1000"),
    ] {
        let settings = format!("{DATAQ}{keys}");
        let Err(error) = record(&settings, stating(number, clock_hz), &[0.0], 0.0) else {
            panic!("a DI-{number} was started with {keys}");
        };
        let text = error.to_string();
        assert!(text.contains(&format!("is a DI-{number}")), "{text}");
    }
}

#[test]
fn packets_grow_with_the_rate() {
    for (rate_hz, packet) in [(2, "|ps 0|"), (5000, "|ps 3|"), (160_000, "|ps 7|")] {
        let sent = commands(&format!("rate_hz = {rate_hz}"));
        assert!(sent.contains(packet), "{sent}");
    }
}

#[test]
fn each_kind_of_input_has_its_own_reading() {
    let bytes = [0x07, 0x80, 0x07, 0x80];
    assert_eq!(
        values("model = \"DI-1100\"", &bytes),
        [[-32_764.0], [-32_761.0]]
    );
    assert_eq!(values("inputs = [3, 10]", &bytes), [[-32_761.0], [7.0]]);
    assert_eq!(
        values(
            "inputs = [8, 9]\nrate_range_hz = 500",
            &[0x03, 0x01, 0x00, 0x80, 0x00, 0xFF, 0xFF, 0x7F]
        ),
        [[1.0, 127.0], [0.0, 500.0]]
    );
}

#[test]
fn the_rate_input_is_a_bare_word_with_no_range_and_has_only_the_maker_s_ranges() {
    assert_eq!(values("inputs = [0, 9]", &[1, 0, 2, 0]), [[1.0], [2.0]]);
    assert!(commands("rate_hz = 100\ninputs = [0, 9]").contains("|slist 1 9|"));
    let spec = device(&format!("{DATAQ}inputs = [9]\nrate_range_hz = 300"));
    let error = spec.sample_types(&channels(&["a"])).unwrap_err();
    assert!(error.to_string().contains("rate_range_hz"), "{error}");
}

#[test]
fn the_overflow_text_is_never_a_sample_wherever_it_falls_and_however_it_is_split() {
    for part_of_a_scan in 0..4 {
        let mut bytes: Vec<u8> = vec![1, 0, 2, 0];
        bytes.resize(4 + part_of_a_scan, 9);
        bytes.extend(b"stop 01\r\0");
        for piece in 1..=bytes.len() {
            let decoded = decode_in_pieces(DATAQ, &["a", "b"], &bytes, piece);
            assert_eq!(decoded.scans.columns, [[1.0], [2.0]]);
            assert_eq!(gaps(&decoded), [(1, None)]);
            assert_eq!(codes(&decoded), [Code::DeviceOverflow]);
        }
    }
}

#[test]
fn samples_that_only_begin_like_the_overflow_text_are_kept() {
    let decoded = decode(DATAQ, &["a"], b"stop 02\0");
    assert_eq!(
        decoded.scans.columns,
        [[29_811.0, 28_783.0, 12_320.0, 50.0]]
    );
    assert!(decoded.events.is_empty());
}

#[test]
fn after_an_overflow_it_is_started_again_at_once_and_the_cable_is_not_blamed() {
    const STREAMS: &[&[u8]] = &[b"\x01\0\x02\0stop 01", b"\x03\0"];
    let settings = format!("{DATAQ}rate_hz = 1000");
    let outcome = record(&settings, echoing(STREAMS), &[0.0], 1.0).unwrap();
    assert_eq!(outcome.decoded.scans.columns, [[1.0, 2.0, 3.0]]);
    assert_eq!(gaps(&outcome.decoded), [(2, None)]);
    assert_eq!(codes(&outcome.decoded), [Code::DeviceOverflow]);
}

#[test]
fn a_device_left_at_a_third_of_its_rate_is_put_right() {
    let settings = format!("{DATAQ}rate_hz = 1000");
    let mut dataq = emulator(&settings, &[5.0]);
    dataq.receive(
        b"deca 3\rstart\rstop\rsrate 20000\rstart\r",
        &mut Vec::new(),
    );
    assert_eq!(dataq.rate_hz(), Some(1000.0));

    let outcome = record(&settings, dataq, &[5.0], 4.0).unwrap();
    assert_eq!(outcome.rate_hz, Some(1000.0));
    // A packet and a poll hold 28 scans.
    assert!(outcome.decoded.scans.rows().abs_diff(4000) <= 28);
    assert!(outcome.decoded.events.is_empty());
}

#[test]
fn a_slow_device_is_waited_for_and_its_rate_is_not_doubted() {
    for rate_hz in [2, 3, 5, 10] {
        for width in 1..=4 {
            let settings = format!("{DATAQ}rate_hz = {rate_hz}");
            let scan = vec![5.0; width];
            let outcome = record(&settings, emulator(&settings, &scan), &scan, 30.0).unwrap();
            let decoded = outcome.decoded;
            assert!(decoded.events.is_empty(), "{rate_hz} {width}: {decoded:?}");
            // A packet holds at most 8 scans.
            assert!(decoded.scans.rows().abs_diff(30 * rate_hz) <= 8);
        }
    }
}

#[test]
fn the_emulator_echoes_everything_while_stopped_and_refuses_what_the_device_would() {
    let settings = format!("{DATAQ}rate_hz = 1000\nmodel = \"DI-1100\"");
    let mut dataq = emulator(&settings, &[0.0]);
    let mut out = Vec::new();
    let refused = dataq.receive(b"info 1\rdec 2\rsrate 6000\r", &mut out);
    assert_eq!(refused, ["dec 2"]);
    assert_eq!(out, b"info 1 1100\r\0dec 2\r\0srate 6000\r\0");

    let refused = dataq.receive(b"slist 3 0\rslist 0 7\rsrate 9\rstart\rps 0\r", &mut out);
    assert_eq!(refused, ["slist 3 0", "slist 0 7", "srate 9", "ps 0"]);
    assert_eq!(dataq.rate_hz(), Some(10_000.0));
}

#[test]
fn the_emulator_sends_whole_packets() {
    let scan = [-2.0, 5.0, 500.0, 7.0];
    let settings = format!("{DATAQ}rate_hz = 1000\ninputs = [0, 8, 9, 10]");
    let mut dataq = emulator(&settings, &scan);
    let list = b"slist 0 0\rslist 1 8\rslist 2 1801\rslist 3 10\rstart\r";
    dataq.receive(list, &mut Vec::new());
    let mut out = Vec::new();
    dataq.send(&scan, &mut out);
    assert!(out.is_empty());
    dataq.send(&scan, &mut out);
    assert_eq!(out, b"\xFE\xFF\x00\x05\xFF\x7F\x07\x80".repeat(2));
}
