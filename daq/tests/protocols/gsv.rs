//! ME-Meßsysteme GSV-6 and GSV-8.

use camstand_daq::{Decoded, Emulator};
use camstand_samples::Code;

use crate::bench::{Scripted, codes, emulator, record};
use crate::{channels, decode, device};

const GSV: &str = "protocol = \"gsv\"\n";

const STOP: &[u8] = b"\xAA\x90\x23\x85";
const START: &[u8] = b"\xAA\x90\x24\x85";
const READ_VALUE: &[u8] = b"\xAA\x90\x3B\x85";
const READ_RATE: &[u8] = b"\xAA\x90\x8A\x85";
const WRITE_1000_HZ: &[u8] = b"\xAA\x94\x8B\x44\x7A\x00\x00\x85";
const DONE: &[u8] = b"\xAA\x50\x00\x85";
const AT_10_HZ: &[u8] = b"\xAA\x54\x00\x41\x20\x00\x00\x85";
const AT_1000_HZ: &[u8] = b"\xAA\x54\x00\x44\x7A\x00\x00\x85";

/// A GSV-6 at 10 scans a second, which answers a write of 1000 with this status.
fn amplifier(status: u8) -> Box<dyn Emulator> {
    let mut rate = AT_10_HZ;
    Box::new(Scripted(move |command: &[u8]| -> Vec<u8> {
        match command {
            STOP | START => DONE.to_vec(),
            READ_RATE => rate.to_vec(),
            WRITE_1000_HZ => {
                if status <= 0x01 {
                    rate = AT_1000_HZ;
                }
                vec![0xAA, 0x50, status, 0x85]
            }
            b"\xAA\x91\x01\x00\x85" => b"\xAA\x54\x00\x46\x01\x00\x01\x85".to_vec(),
            _ => b"\xAA\x50\x40\x85".to_vec(),
        }
    }))
}

/// Two floats: 1.5, and one that holds the bytes that start and end a frame.
fn measurement(status: u8) -> Vec<u8> {
    vec![
        0xAA, 0x11, status, 0x3F, 0xC0, 0, 0, 0xC0, 0xAA, 0x85, 0, 0x85,
    ]
}

#[test]
fn answers_are_passed_over_and_an_overload_is_flagged() {
    let bytes = [
        vec![0, 0x85],
        measurement(0xB0),
        DONE.to_vec(),
        measurement(0xB1),
    ]
    .concat();
    let decoded = decode(GSV, &["a", "b"], &bytes);
    let second = f64::from(f32::from_bits(0xC0AA_8500));
    assert_eq!(decoded.scans.columns, [[1.5; 2], [second; 2]]);
    assert!(decoded.scans.gaps.is_empty());
    assert_eq!(codes(&decoded), [Code::Clipping]);
}

#[test]
fn a_sensor_error_is_a_finding_and_its_scans_are_invalid() {
    let bytes = [0xB0, 0xB2, 0xB2, 0xB0].map(measurement).concat();
    let decoded = decode(GSV, &["a", "b"], &bytes);
    for column in &decoded.scans.columns {
        let invalid: Vec<bool> = column.iter().map(|value| value.is_nan()).collect();
        assert_eq!(invalid, [false, true, true, false]);
    }
    assert_eq!(codes(&decoded), [Code::SensorError]);
    assert_eq!(decoded.events[0].row, 1);
}

#[test]
fn integers_are_shares_of_the_range() {
    let int16 = b"\xAA\x12\x90\x00\x00\x80\x00\xC0\x00\x85".as_slice();
    let int24 = b"\xAA\x12\xA0\x00\x00\x00\x80\x00\x00\xC0\x00\x00\x85".as_slice();
    for (data_type, bytes) in [("int16", int16), ("int24", int24)] {
        let settings = format!("{GSV}data_type = \"{data_type}\"\n");
        let decoded = decode(&settings, &["a", "b", "c"], bytes);
        assert_eq!(decoded.scans.columns, [[-1.05], [0.0], [0.525]]);

        let scan = [-1.05, 0.0, 0.525];
        let mut sent = Vec::new();
        emulator(&format!("{settings}rate_hz = 10"), &scan).send(&scan, &mut sent);
        assert_eq!(sent, bytes);
    }
}

#[test]
fn another_data_type_than_the_stand_file_s_is_refused() {
    let int16 = vec![0xAA, 0x10, 0x90, 1, 2, 0x85];
    for (settings, frame, advice) in [
        ("", int16, "data_type = \"int16\""),
        (
            "data_type = \"int16\"",
            measurement(0xB0),
            "data_type = \"float32\"",
        ),
    ] {
        let spec = device(&format!("{GSV}{settings}"));
        let mut decoder = spec.decoder(&channels(&["a"])).unwrap();
        let result = decoder.decode(&frame.repeat(3), &mut Decoded::new(1));
        let error = result.unwrap_err().to_string();
        assert!(error.contains(advice), "{error}");
    }
}

#[test]
fn a_gsv_6_s_integers_are_refused() {
    let settings = format!("{GSV}rate_hz = 10\ndata_type = \"int16\"");
    let error = record(&settings, amplifier(0x00), &[0.0], 0.0).unwrap_err();
    assert!(error.to_string().contains("this is a GSV-6"), "{error}");
}

#[test]
fn both_codes_of_success_set_the_rate() {
    for status in [0x00, 0x01] {
        let settings = format!("{GSV}rate_hz = 1000");
        let outcome = record(&settings, amplifier(status), &[0.0], 0.0).unwrap();
        assert_eq!(outcome.rate_hz, Some(1000.0));
        let wanted = [STOP, READ_RATE, WRITE_1000_HZ, READ_RATE, START, STOP];
        assert_eq!(outcome.sent, wanted.concat());
    }
}

#[test]
fn write_protection_is_explained_and_a_right_rate_is_not_written() {
    for status in 0x70..=0x75 {
        let settings = format!("{GSV}rate_hz = 1000");
        let result = record(&settings, amplifier(status), &[0.0], 0.0);
        let error = result.unwrap_err().to_string();
        assert!(error.contains("write-protected"), "{error}");
        assert!(error.contains("`rate_hz = 10`"), "{error}");
    }
    let outcome = record(&format!("{GSV}rate_hz = 10"), amplifier(0x71), &[0.0], 0.0).unwrap();
    assert_eq!(outcome.sent, [STOP, READ_RATE, START, STOP].concat());
}

#[test]
fn the_emulator_gives_one_value_while_stopped_and_keeps_its_rate_through_a_reset() {
    let mut gsv = emulator(&format!("{GSV}rate_hz = 10"), &[1.5]);
    gsv.send(&[1.5], &mut Vec::new());
    let noise = b"stop\r\xAA".as_slice();
    let unknown = b"\xAA\x90\x77\x85".as_slice();
    let requests = [noise, STOP, unknown, WRITE_1000_HZ, READ_RATE, READ_VALUE];
    let mut out = Vec::new();
    assert_eq!(gsv.receive(&requests.concat(), &mut out), ["command 0x77"]);
    let answers: [&[u8]; 5] = [
        DONE,
        b"\xAA\x50\x40\x85",
        b"\xAA\x50\x01\x85",
        AT_1000_HZ,
        b"\xAA\x10\xB0\x3F\xC0\x00\x00\x85",
    ];
    assert_eq!(out, answers.concat());
    assert_eq!(gsv.rate_hz(), None);
    gsv.reset(&mut out);
    assert_eq!(gsv.rate_hz(), Some(1000.0));
}
