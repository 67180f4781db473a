//! The decoders, on bytes written out from each protocol's description.

mod bench;
mod dataq;
mod gsv;

use camstand_calibration::ChannelSpec;
use camstand_daq::{Decoded, DeviceSpec};
use camstand_samples::{Channel, EventKind, Gap, Role};
use proptest::prelude::*;

fn channels(names: &[&str]) -> Vec<Channel> {
    let role = |name: &str| {
        [("seq", Role::Sequence), ("t", Role::Time)]
            .into_iter()
            .find(|(own, _)| *own == name)
            .map(|(_, role)| role)
    };
    let spec = |name: &&str| ChannelSpec {
        name: name.to_string(),
        role: role(name),
        unit: "us".into(),
        ..Default::default()
    };
    names
        .iter()
        .map(|name| spec(name).resolve(None).unwrap())
        .collect()
}

fn device(settings: &str) -> DeviceSpec {
    toml::from_str(&format!("rate_hz = 1000\n{settings}")).unwrap()
}

fn decode_in_pieces(settings: &str, names: &[&str], bytes: &[u8], piece: usize) -> Decoded {
    let (mut decoder, mut out) = (
        device(settings).decoder(&channels(names)).unwrap(),
        Decoded::new(names.len()),
    );
    bytes
        .chunks(piece)
        .for_each(|piece| decoder.decode(piece, &mut out).unwrap());
    decoder.interrupt(&mut out);
    out
}

/// Whole, and checked against a byte at a time.
fn decode(settings: &str, names: &[&str], bytes: &[u8]) -> Decoded {
    let (whole, split) = (
        decode_in_pieces(settings, names, bytes, usize::MAX),
        decode_in_pieces(settings, names, bytes, 1),
    );
    assert_eq!(format!("{:?}", whole.scans), format!("{:?}", split.scans));
    whole
}

fn gaps(decoded: &Decoded) -> Vec<(usize, Option<u64>)> {
    decoded
        .scans
        .gaps
        .iter()
        .map(|&Gap { row, lost }| (row, lost))
        .collect()
}

/// Bit by bit, from the polynomial.
fn crc16(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0xFFFF, |crc, byte| {
        (0..8).fold(crc ^ u16::from(*byte) << 8, |crc, _| {
            crc << 1 ^ if crc & 0x8000 != 0 { 0x1021 } else { 0 }
        })
    })
}

/// The default layout, for one channel.
fn frame(number: u16, value: i16) -> Vec<u8> {
    let body = [number.to_le_bytes(), value.to_le_bytes()].concat();
    [&[0xA5, 0x5A], &body[..], &crc16(&body).to_le_bytes()].concat()
}

const FRAMES: &str = "protocol = \"frames\"\n";

#[test]
fn lines_take_any_separator_padding_and_labels() {
    let text = b"34,5\nADC v2.1 ready\r\n1,2\r\n  3   4 \n5;6;\n7\t8\na:9, b=1e1\n# a remark\n\noops\n11,12,13\nnan,ovf\n-inf, +.5\n1,,2\n14,1";
    let decoded = decode("", &["a", "b"], text);
    assert_eq!(
        format!("{:?}", decoded.scans.columns),
        "[[1.0, 3.0, 5.0, 7.0, 9.0, NaN, NaN], [2.0, 4.0, 6.0, 8.0, 10.0, NaN, 0.5]]"
    );
    assert_eq!(gaps(&decoded), [(5, Some(2)), (7, Some(1))]);
}

/// Only a long stream is read the quick way, and never a byte at a time.
#[test]
fn the_quick_way_through_bare_lines_keeps_each_loss_in_place() {
    let mut text = String::from("\n");
    for number in 0..300 {
        text += &format!("{number},7\r\n");
    }
    text += "oops\n1,2,3\n# a remark\n300;7\n301, 7\n302,7\r\n303,7";
    let decoded = decode("", &["a", "b"], text.as_bytes());
    let numbers: Vec<f64> = (0..303).map(f64::from).collect();
    assert_eq!(decoded.scans.columns, [numbers, vec![7.0; 303]]);
    assert_eq!(gaps(&decoded), [(300, Some(2))]);
}

#[test]
fn teleplot_lines_of_several_points_are_named_as_the_fault() {
    let mut decoder = device("").decoder(&channels(&["a"])).unwrap();
    let text = "\n>a:1000:1.5;1020:2.5\n".repeat(5);
    decoder
        .decode(text.as_bytes(), &mut Decoded::new(1))
        .unwrap();
    assert!(decoder.complaint().unwrap().contains("several points"));
}

#[test]
fn lines_find_columns_by_label_or_by_a_header() {
    for text in [
        "\nb:1 time:7 a:2\n",
        "\nb,time,a\n1,7,2\n",
        "b time a\n1 7 2\n",
    ] {
        assert_eq!(
            decode("", &["a", "b"], text.as_bytes()).scans.columns,
            [[2.0], [1.0]],
            "{text}"
        );
    }
}

/// Twenty scans in a form in which `X` and `Y` stand for the values, after the end of an earlier line.
fn printed(form: &str) -> String {
    let scan = |i: u32| {
        form.replace('X', &format!("{i}.5"))
            .replace('Y', &format!("-{i}"))
    };
    "\n".to_string() + &(0..20).map(scan).collect::<String>()
}

#[track_caller]
fn assert_twenty_scans(settings: &str, text: &str) -> Decoded {
    let decoded = decode(settings, &["a", "b"], text.as_bytes());
    let first: Vec<f64> = (0..20).map(|i| f64::from(i) + 0.5).collect();
    let second: Vec<f64> = (0..20).map(|i| -f64::from(i)).collect();
    assert_eq!(decoded.scans.columns, [first, second], "{text:.60}");
    assert_eq!(gaps(&decoded), [], "{text:.60}");
    decoded
}

#[test]
fn lines_come_in_every_form_that_devices_print() {
    for form in [
        "X Y\r",
        "(X, Y)\r\n",
        "(X,Y)",
        "/*X,Y*/",
        "$X Y;",
        "<X|Y>\n",
        "{\"b\":Y,\"a\":X}",
        "a: Xkg, b: Y rpm\n",
        "X,kg,Y,\r\n",
        "DATA,X,OK,Y\n",
        "09:41:07.700;X;Y\n",
        "2025-06-17,09:41:07,X,Y\n",
        ">a:X\n>b:Y\n",
        "b = Y\nspare = 1\nready\na = X\n",
    ] {
        assert_eq!(assert_twenty_scans("", &printed(form)).events, [], "{form}");
    }
    assert_twenty_scans("line_end = \";\"", &printed("X,Y;"));
    assert_twenty_scans("", printed("(X,Y)").trim_start());
}

#[test]
fn decimal_commas_are_stated_or_else_guessed_aloud() {
    let text = printed("X;Y\n").replace('.', ",");
    assert_eq!(assert_twenty_scans("decimal = \",\"", &text).events, []);
    assert!(
        assert_twenty_scans("", &text).events[0]
            .text
            .contains("decimal")
    );
}

#[test]
fn a_label_of_another_name_is_read_aloud_or_not_at_all() {
    let decoded = assert_twenty_scans("", &printed("left:X right:Y\n"));
    assert!(decoded.events[0].text.contains("\"left\""));
    assert_eq!(
        assert_twenty_scans("", &format!("\nrig ready{}", printed("X Y\n"))).events,
        []
    );
    let crossed = decode("", &["a", "b"], printed("b:X right:Y\n").as_bytes());
    assert_eq!(crossed.scans.rows(), 0);
}

#[test]
fn a_scan_of_several_lines_begins_at_the_first_channel_and_is_lost_whole() {
    let text = printed("a:X\nb:Y\n");
    assert_twenty_scans("", &format!(":9.5\nb:-9{text}"));
    let decoded = decode("", &["a", "b"], text.replace("b:-7\n", "").as_bytes());
    assert_eq!(gaps(&decoded), [(7, Some(1))]);
    assert_eq!(decoded.scans.columns[1][7], -8.0);
}

#[test]
fn a_line_with_another_unit_or_tag_never_passes_for_a_scan() {
    for (form, odd) in [
        ("a:X kg b:Y\n", "a:1 lb b:2\n"),
        ("ADC,X,Y\n", "TEMP,1,2\n"),
        ("X,Y\n", "temp:1 damp:2\n"),
    ] {
        let text = printed(form) + &odd.repeat(3);
        assert_eq!(
            decode("", &["a", "b"], text.as_bytes()).scans.rows(),
            20,
            "{odd}"
        );
    }
}

#[test]
fn an_overlong_line_is_dropped_and_counted() {
    let decoded = decode(
        "",
        &["a"],
        format!("\n1\n{}2\n3\n", " ".repeat(5000)).as_bytes(),
    );
    assert_eq!(
        (gaps(&decoded), decoded.scans.columns),
        (vec![(1, Some(1))], vec![vec![1.0, 3.0]])
    );
}

#[test]
fn a_sequence_or_a_time_counts_losses_exactly_through_a_wrap() {
    for (name, step, range) in [
        ("seq", 1, 1u64 << 16),
        ("seq", 1, 1 << 32),
        ("t", 250, 1 << 16),
        ("t", 250, 1 << 32),
    ] {
        let line = |i: u64| {
            if i == 150 {
                "garbage\n".into()
            } else {
                format!("{},{i}\n", (range - 100 * step + i * step) % range)
            }
        };
        let text: String = std::iter::once("\n".into())
            .chain(
                (0..200)
                    .filter(|i| *i != 3 && !(98..103).contains(i))
                    .map(line),
            )
            .collect();
        assert_eq!(
            gaps(&decode("", &[name, "a"], text.as_bytes())),
            [(3, Some(1)), (97, Some(5)), (144, Some(1))],
            "{name} {range}"
        );
    }
    let restarted: String = (1000..1100)
        .chain(0..10)
        .map(|i| format!("\n{i},0"))
        .collect();
    let decoded = decode("", &["seq", "a"], restarted.as_bytes());
    assert!(gaps(&decoded) == [(100, None)] && decoded.events[0].kind == EventKind::Reset);
}

fn counting(numbers: impl IntoIterator<Item = u64>) -> String {
    numbers
        .into_iter()
        .map(|number| format!("{number},7\n"))
        .collect()
}

#[test]
fn a_greeting_with_numbers_in_it_is_no_scan() {
    for text in [
        "\nversion:2 rate:1000\na:1 b:2\na:3 b:4\n",
        "\n2026 12 25\n1,2\n3,4\n",
        "\n9 9 9\n1,2,0,0\n3,4,0,0\n",
    ] {
        let decoded = decode("", &["a", "b"], text.as_bytes());
        assert_eq!(
            (gaps(&decoded), decoded.scans.columns),
            (vec![], vec![vec![1.0, 3.0], vec![2.0, 4.0]]),
            "{text}"
        );
    }
}

#[test]
fn lines_of_another_shape_are_lost_scans_unless_they_outnumber_the_first() {
    let text = format!(
        "\n{}{}{}",
        counting(0..20),
        "9,9,9\n".repeat(6),
        counting(0..20)
    );
    assert_eq!(
        gaps(&decode("", &["a", "b"], text.as_bytes())),
        [(20, Some(6))]
    );
    let decoded = decode(
        "",
        &["a", "b"],
        b"\na:1 b:2\nb:4 a:3\ntemp:20 damp:40\na:5 b:6\n",
    );
    assert_eq!(
        (gaps(&decoded), &decoded.scans.columns[0][..]),
        (vec![(2, Some(1))], &[1.0, 3.0, 5.0][..])
    );
    assert_eq!(
        decode(
            "",
            &["a"],
            format!("\n1000\n{}", counting(0..20)).as_bytes()
        )
        .scans
        .rows(),
        18
    );
}

#[test]
fn a_damaged_stamp_costs_one_scan_and_a_late_one_none() {
    for name in ["seq", "t"] {
        let numbers = (1000..1100)
            .chain([1900])
            .chain(1101..1200)
            .chain([120])
            .chain(1201..1210);
        let decoded = decode(
            "",
            &[name, "a"],
            format!("\n{}", counting(numbers)).as_bytes(),
        );
        assert!(gaps(&decoded) == [(100, Some(1)), (199, Some(1))] && decoded.events.is_empty());
    }
    let late = counting((0..100).map(|i| 10 * i + if i == 80 { 8 } else { 0 }));
    let decoded = decode("", &["t", "a"], format!("\n{late}").as_bytes());
    assert_eq!((decoded.scans.rows(), gaps(&decoded)), (100, vec![]));
}

#[test]
fn a_sequence_counts_an_outage_unless_it_may_have_wrapped_or_restarted() {
    for (last, seconds, next, lost) in [
        (199, 1.0, 1200, Some(1000)),
        (60_199, 20.0, 14_664, Some(20_000)),
        (199, 70.0, 4664, None),
        (60_199, 1.0, 0, None),
        (239, 0.0, 0, None),
    ] {
        let (mut decoder, mut out) = (
            device("").decoder(&channels(&["seq", "a"])).unwrap(),
            Decoded::new(2),
        );
        decoder
            .decode(
                format!("\n{}", counting(last - 99..=last)).as_bytes(),
                &mut out,
            )
            .unwrap();
        decoder.interrupt(&mut out);
        decoder.waited(seconds);
        decoder
            .decode(
                format!("\n{}", counting(next..next + 5)).as_bytes(),
                &mut out,
            )
            .unwrap();
        decoder.flush(&mut out);
        assert_eq!(gaps(&out), [(100, lost)], "{last} to {next}");
    }
}

#[test]
fn a_slow_device_s_time_shows_its_losses() {
    let (mut decoder, mut out) = (
        device("").decoder(&channels(&["t", "a"])).unwrap(),
        Decoded::new(2),
    );
    for second in [0, 1, 2, 3, 4, 7, 8] {
        decoder
            .decode(
                format!("\n{}", counting([1_000_000 * second])).as_bytes(),
                &mut out,
            )
            .unwrap();
        decoder.flush(&mut out);
    }
    assert_eq!(gaps(&out), [(5, Some(2))]);
}

#[test]
fn with_no_counter_a_silence_or_a_greeting_after_a_pause_is_a_gap_of_unknown_size() {
    let (mut decoder, mut out) = (
        device("").decoder(&channels(&["a"])).unwrap(),
        Decoded::new(1),
    );
    decoder.decode(b"\n1\n2\n", &mut out).unwrap();
    decoder.waited(1.0);
    decoder.decode(b"ADC ready\n3\n", &mut out).unwrap();
    decoder.fell_silent();
    decoder.decode(b"4\n", &mut out).unwrap();
    assert_eq!(gaps(&out), [(2, None), (3, None)]);
    assert!(out.events.len() == 1 && out.events[0].kind == EventKind::Reset);
}

#[test]
fn frames_have_every_option() {
    assert_eq!(crc16(b"123456789"), 0x29B1);
    let cases: [(&str, &[u8], f64); 9] = [
        ("sample = \"u8\"", &[0xFE], 254.0),
        ("sample = \"i8\"", &[0xFE], -2.0),
        ("sample = \"u16\"", &[0xFE, 0xFF], 65_534.0),
        ("sample = \"i16\"\nendian = \"big\"", &[0xFF, 0xFE], -2.0),
        ("sample = \"i24\"", &[0x00, 0x00, 0x80], -8_388_608.0),
        (
            "sample = \"i32\"\nendian = \"big\"",
            &[0xFF, 0xFF, 0xFF, 0x00],
            -256.0,
        ),
        ("sample = \"f64\"", &[0, 0, 0, 0, 0, 0, 0xF8, 0x3F], 1.5),
        ("sample = \"u32\"", &[0xFF; 4], 4_294_967_295.0),
        (
            "sample = \"f32\"\nendian = \"big\"",
            &[0x3F, 0xC0, 0, 0],
            1.5,
        ),
    ];
    for (settings, payload, value) in cases {
        // SerialPlot's custom frame: sync, size, payload, sum.
        let sum = payload
            .iter()
            .fold(0u8, |sum, byte| sum.wrapping_add(*byte));
        let bytes = [&[0xAA, 0xBB, payload.len() as u8], payload, &[sum]].concat();
        let layout = format!(
            "{FRAMES}sync = \"AA BB\"\nlength = \"u8\"\ncounter = \"none\"\nchecksum = \"sum8\"\n{settings}"
        );
        assert_eq!(
            decode(&layout, &["a"], &bytes).scans.columns,
            [[value]],
            "{settings}"
        );
    }
    let body = [0, 8, 0, 0, 0, 7, 0, 1, 0, 2, 0, 3, 0, 4];
    let bytes = [&[0xA5, 0x5A], &body[..], &crc16(&body).to_be_bytes()].concat();
    let layout = format!("{FRAMES}length = \"u16\"\ncounter = \"u32\"\nendian = \"big\"");
    assert_eq!(
        decode(&layout, &["a", "b"], &bytes).scans.columns,
        [[1.0, 3.0], [2.0, 4.0]]
    );
}

#[test]
fn a_counter_wraps_counts_a_loss_and_shows_a_reset() {
    let bytes: Vec<u8> = [65_533, 65_534, 2, 3, 900, 0, 1]
        .into_iter()
        .flat_map(|number| frame(number, 1))
        .collect();
    let decoded = decode(FRAMES, &["a"], &bytes);
    assert_eq!(gaps(&decoded), [(2, Some(3)), (4, Some(896)), (5, None)]);
    assert!(decoded.events.len() == 1 && decoded.events[0].kind == EventKind::Reset);
}

#[test]
fn a_loss_is_unknown_if_the_counter_may_have_wrapped() {
    let (mut decoder, mut out) = (
        device(FRAMES).decoder(&channels(&["a"])).unwrap(),
        Decoded::new(1),
    );
    decoder.decode(&frame(10, 1), &mut out).unwrap();
    decoder.waited(70.0);
    decoder.decode(&frame(4475, 1), &mut out).unwrap();
    assert_eq!(gaps(&out), [(1, None)]);
}

#[test]
fn noise_at_the_very_limit_of_a_wrap_is_judged_alike_however_split() {
    // A frame is 7 bytes, and the limit is half the counter's range beyond its jump.
    let frame = |number: u8| {
        [
            &[0xA5, 0x5A, number, 1, 0][..],
            &crc16(&[number, 1, 0]).to_le_bytes(),
        ]
        .concat()
    };
    for jump in 1..20 {
        for (extra, lost) in [(0, Some(u64::from(jump))), (1, None)] {
            let noise = vec![0; 7 * (128 + usize::from(jump)) + extra];
            let bytes = [frame(9), noise, frame(10 + jump)].concat();
            assert_eq!(
                gaps(&decode(
                    &format!("{FRAMES}counter = \"u8\""),
                    &["a"],
                    &bytes
                )),
                [(1, lost)]
            );
        }
    }
}

#[test]
fn a_damaged_counter_that_no_checksum_covers_is_no_gap() {
    let bytes: Vec<u8> = [0, 1, 77, 3, 4, 9, 10]
        .into_iter()
        .flat_map(|number| [0xA5, 0x5A, number, 5, 5])
        .collect();
    let decoded = decode(
        &format!("{FRAMES}counter = \"u8\"\nchecksum = \"sum8\"\nsample = \"u8\""),
        &["a"],
        &bytes,
    );
    assert_eq!(
        (decoded.scans.rows(), gaps(&decoded)),
        (7, vec![(5, Some(4))])
    );
}

#[test]
fn a_wrong_frame_size_gives_no_data_even_with_no_checksum() {
    let bytes = [0xA5, 0x5A, 1, 0, 2, 0].repeat(50);
    assert_eq!(
        decode(
            &format!("{FRAMES}counter = \"none\"\nchecksum = \"none\""),
            &["a", "b", "c"],
            &bytes
        )
        .scans
        .rows(),
        0
    );
}

fn layouts() -> impl Strategy<Value = String> {
    let key = |name: &'static str, values: &'static [&str]| {
        prop::sample::select(values).prop_map(move |value| format!("{name} = \"{value}\"\n"))
    };
    let keys = [
        key("length", &["none", "u8", "u16"]),
        key("counter", &["none", "u8", "u16", "u32"]),
        key("checksum", &["none", "sum8", "crc16"]),
        key("endian", &["little", "big"]),
        key(
            "sample",
            &["u8", "i8", "u16", "i16", "i24", "u32", "i32", "f32", "f64"],
        ),
    ];
    keys.prop_map(|keys| format!("{FRAMES}scans = 3\n{}", keys.concat()))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_intact_frame_is_kept_and_the_loss_is_exact(damage in prop::collection::vec((0..8usize, 0..12usize, 1..=255u8), 60), piece in 1..200usize) {
        let (mut bytes, mut kept) = (frame(0, 0), vec![0.0]);
        for (number, (at, kind, noise)) in (1..).zip(damage) {
            let mut frame = frame(number, number as i16);
            match kind {
                0 => frame[at] ^= noise,
                1 => drop(frame.remove(at)),
                2 if at > 1 && frame[at..].iter().any(|byte| *byte != noise) => frame.insert(at, noise),
                3 => frame.splice(..0, [0xA5, 0x5A, noise]).for_each(drop),
                _ => {}
            }
            kept.extend(frame.ends_with(&self::frame(number, number as i16)).then_some(f64::from(number)));
            bytes.extend(frame);
        }
        let decoded = decode_in_pieces(FRAMES, &["a"], &bytes, piece);
        prop_assert_eq!(&decoded.scans.columns[0], &kept);
        let losses = kept.windows(2).zip(1..).filter(|(pair, _)| pair[1] > pair[0] + 1.0).map(|(pair, row)| (row, Some((pair[1] - pair[0]) as u64 - 1)));
        prop_assert_eq!(gaps(&decoded), losses.collect::<Vec<_>>());
    }

    #[test]
    fn any_layout_carries_its_scans(layout in layouts(), values in prop::collection::vec(0..128u8, 24), piece in 1..40usize) {
        let (mut emulator, mut bytes) = (device(&layout).emulator(&channels(&["a", "b"])).unwrap(), Vec::new());
        values.chunks(2).for_each(|scan| emulator.send(&[scan[0].into(), scan[1].into()], &mut bytes));
        let decoded = decode_in_pieces(&layout, &["a", "b"], &bytes, piece);
        prop_assert_eq!(&decoded.scans.columns[1], &values.iter().skip(1).step_by(2).map(|&x| f64::from(x)).collect::<Vec<_>>());
        prop_assert!(decoded.scans.gaps.is_empty());
    }

    #[test]
    fn arbitrary_bytes_decode_alike_however_split(
        settings in prop_oneof![layouts(), Just(String::new()), Just("protocol = \"gsv\"".into()), Just("protocol = \"dataq\"".into())],
        bytes in prop::collection::vec(prop_oneof![any::<u8>(), prop::sample::select(&b"\xA5\x5A\xAA\x85\x11\xB0\x00\x04\n\r,:123()a ;"[..])], 0..1500),
        first in prop::sample::select(&["a", "seq", "t"][..]),
    ) {
        let decoded = decode(&settings, &[first, "b"], &bytes);
        prop_assert_eq!(decoded.scans.columns[0].len(), decoded.scans.columns[1].len());
    }
}
