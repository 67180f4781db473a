//! Each form of time gives the rate and the gaps that the file was made with.

use crate::{gaps, import_as};

#[track_caller]
fn assert_rate(text: &str, settings: &str, wanted_hz: f64, share: f64) {
    let rate_hz = import_as(text.as_bytes(), settings, &[])
        .unwrap()
        .header
        .rate_hz
        .unwrap();
    assert!(
        (rate_hz / wanted_hz - 1.0).abs() <= share,
        "{rate_hz}: {text:.80}"
    );
}

fn clock(seconds: f64) -> String {
    format!("10:{:02}:{:06.3}", (seconds / 60.0) as u32, seconds % 60.0)
}

#[test]
fn a_preamble_gives_the_rate() {
    for preamble in [
        "; Samplerate: 2.5 kHz",
        "Sample Rate (Hz),2500",
        "# sampling_rate = 2500",
        "Sample Interval,4.0e-4",
        "Sampling,400us",
        "Rate,2.5,kS/s",
    ] {
        // One division rounds.
        assert_rate(
            &format!("{preamble}\nBaud rate: 9600\na,b\n3,1\n1,2\n2,0\n"),
            "",
            2500.0,
            1e-12,
        );
    }
    let text = "Sample rate: 2500\na,b\n3,1\n1,2\n2,0\n";
    assert_rate(text, "rate_hz = 100", 2500.0, 0.0);
    assert_rate(text, "rate_hz = 100\nimport.time = \"rate\"", 100.0, 0.0);
    assert!(import_as(b"Sample interval,10\na,b\n3,1\n1,2\n", "", &[]).is_err());
}

#[test]
fn a_start_and_a_step_give_the_rate_and_row_numbers_are_no_milliseconds() {
    let rows: String = (0..20).map(|i| format!("{i},1,2,\n")).collect();
    let text = format!("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-2,8e-4,\n{rows}");
    let imported = import_as(text.as_bytes(), "", &["CH2"]).unwrap();
    assert_eq!(imported.header.rate_hz, Some(1250.0));
    assert_eq!(imported.scans.columns, [[2.0; 20]]);
    assert_eq!(imported.warnings, [""; 0]);
}

#[test]
fn a_column_of_whole_seconds_takes_its_fraction_from_the_next() {
    let rows: String = (0..300)
        .map(|i| format!("09:41:{:02},{},5\n", i / 100, i % 100 * 10))
        .collect();
    let imported = import_as(format!("Time,ms,a\n{rows}").as_bytes(), "", &[]).unwrap();
    assert_eq!(imported.titles(), ["a []", "time [s]"]);
    assert_eq!(imported.scans.columns[1][250], 2.5);
}

#[test]
fn a_climbing_measurement_stays_a_channel() {
    let rows: String = (0..50).map(|i| format!("{},5\n", 3 * i)).collect();
    let imported = import_as(format!("angle,a\n{rows}").as_bytes(), "rate_hz = 50", &[]).unwrap();
    assert_eq!(imported.titles(), ["angle []", "a []"]);
}

/// Scans at 200 a second, stamped when the computer next looks, which is every 31.25 ms.
fn in_bunches(scans: impl Iterator<Item = u32>, stalled_s: std::ops::Range<f64>) -> String {
    let mut text = String::from("Time,a\n");
    for scan in scans {
        let mut stamp_s = (f64::from(scan) / 200.0 * 32.0).ceil() / 32.0;
        if stalled_s.contains(&stamp_s) {
            stamp_s = stalled_s.end;
        }
        text += &format!("{},{}\n", clock(stamp_s), scan % 5);
    }
    text
}

#[test]
fn bunched_stamps_give_a_steady_rate_through_a_stall_and_a_gap_at_a_hole() {
    let stalled = in_bunches(0..4000, 5.0..6.0);
    // A bunch's end is known to one scan in 4000.
    assert_rate(&stalled, "", 200.0, 2.5e-4);
    assert_eq!(gaps(&import_as(stalled.as_bytes(), "", &[]).unwrap()), []);

    let holed = in_bunches((0..1000).chain(1600..4000), 0.0..0.0);
    assert_rate(&holed, "", 200.0, 1e-3);
    assert_eq!(
        gaps(&import_as(holed.as_bytes(), "", &[]).unwrap()),
        [(1000, Some(600))]
    );

    let as_they_are = import_as(stalled.as_bytes(), "import.time = \"stamps\"", &[]).unwrap();
    assert_eq!(as_they_are.titles(), ["a []", "time [s]"]);
}

#[test]
fn whole_seconds_give_the_rate_even_where_a_second_has_thousands_of_rows() {
    let rows: String = (1234..30_000)
        .map(|i| format!("2025-06-17 09:41:{:02},{}\n", i / 5000, i % 5))
        .collect();
    // The fit is exact but for rounding.
    assert_rate(&format!("Time,a\n{rows}"), "", 5000.0, 1e-9);
}

#[test]
fn a_rate_that_is_not_steady_is_said_to_be() {
    let scans = (0..2000).chain((1000..3000).map(|scan| 2 * scan));
    let imported = import_as(in_bunches(scans, 0.0..0.0).as_bytes(), "", &[]).unwrap();
    assert!(
        imported
            .warnings
            .concat()
            .contains("from a steady rate, so")
    );
}

#[test]
fn a_list_of_changes_holds_each_level() {
    let mut text = String::from("Time [s],a\n0,0\n");
    for turn in 0..10 {
        text += &format!("{}.25,1\n{}.35,0\n", turn, turn);
    }
    let imported = import_as(text.as_bytes(), "", &[]).unwrap();
    assert_eq!(imported.header.rate_hz, Some(1000.0));
    assert_eq!(imported.scans.rows(), 9351);
    for (scan, &level) in imported.scans.columns[0].iter().enumerate() {
        assert_eq!(level == 1.0, (250..350).contains(&(scan % 1000)), "{scan}");
    }
    let slow = import_as(text.as_bytes(), "rate_hz = 2", &[]).unwrap();
    assert!(slow.warnings.concat().contains("10 pulses"));
}

/// A `.lvm` segment of four rows, each with `value`.
fn segment(name: &str, x0_s: f64, clock_s: f64, interval: &str, value: u32) -> String {
    let header = format!(
        "\nChannels\t1\nDate\t2025/06/17\nTime\t{}\nX0\t{x0_s}\nDelta_X\t{interval}\n",
        clock(clock_s)
    );
    format!(
        "{header}***End_of_Header***\nX_Value\t{name}\tComment\n{}",
        format!("\t{value}\n").repeat(4)
    )
}

fn lvm(segments: &[String]) -> String {
    format!(
        "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n{}",
        segments.concat()
    )
}

#[test]
fn a_pause_between_labview_s_segments_is_a_gap() {
    for starts_s in [
        [(0.0, 0.0), (0.4, 0.4), (2.0, 2.0)],
        [(0.0, 0.0), (0.0, 0.4), (0.0, 2.0)],
    ] {
        let text = lvm(&starts_s.map(|(x0_s, clock_s)| segment("a", x0_s, clock_s, "0.100000", 1)));
        let imported = import_as(text.as_bytes(), "", &[]).unwrap();
        assert_eq!(imported.scans.rows(), 12);
        assert_eq!(gaps(&imported), [(8, Some(12))]);
    }
}

#[test]
fn labview_s_segments_with_other_channels_or_another_rate_are_other_groups() {
    let text = lvm(&[
        segment("a", 0.0, 0.0, "0.200000", 1),
        segment("a", 1.0, 1.0, "0.100000", 2),
        segment("a", 1.4, 1.4, "0.100000", 2),
        segment("b", 1.8, 1.8, "0.100000", 3),
    ]);
    let fullest = import_as(text.as_bytes(), "", &[]).unwrap();
    assert_eq!(fullest.scans.columns, [[2.0; 8]]);
    assert_eq!(fullest.header.rate_hz, Some(10.0));
    assert!(fullest.warnings[0].contains("only group 2"));
    let third = import_as(text.as_bytes(), "import.group = \"3\"", &[]).unwrap();
    assert_eq!(third.titles(), ["b []"]);
    assert_eq!(third.scans.columns, [[3.0; 4]]);
    let error = import_as(text.as_bytes(), "", &["b"])
        .unwrap_err()
        .to_string();
    assert!(error.contains("--group 3"), "{error}");
}

#[test]
fn a_rounded_delta_x_yields_to_a_rate_that_it_could_be() {
    let text = lvm(&[segment("a", 0.0, 0.0, "0.000195", 1)]);
    let imported = import_as(text.as_bytes(), "rate_hz = 5120", &[]).unwrap();
    assert_eq!(imported.header.rate_hz, Some(5120.0));
    assert_eq!(imported.warnings, [""; 0]);
    assert_rate(&text, "rate_hz = 5000", 1.0 / 0.000195, 0.0);
    assert!(import_as(text.as_bytes(), "", &[]).unwrap().warnings[0].contains("rounded"));
}

#[test]
fn minutes_are_scaled_and_a_spreadsheet_s_days_are_not_taken_for_seconds() {
    let in_minutes = import_as(b"Time (min),a\n0,1\n0.5,2\n1,3\n", "", &[]).unwrap();
    assert_eq!(
        in_minutes.header.channels[1].coefficients,
        Some(vec![0.0, 60.0])
    );
    let days = b"time,a\n45825.40000,1\n45825.40001,2\n45825.40002,3\n";
    assert!(
        import_as(days, "", &[])
            .unwrap_err()
            .to_string()
            .contains("days")
    );
    assert!(import_as(days, "import.time_unit = \"d\"", &[]).is_ok());
}

#[test]
fn case_tells_time_from_temperature() {
    for titles in ["T,t,P", "T (°C),t (s),P", "T [K],time,P"] {
        let rows: String = (0..40)
            .map(|i| format!("{},{},5\n", 20 + i / 3, f64::from(i) / 100.0))
            .collect();
        let text = format!("{titles}\n{rows}");
        for names in [&[][..], &["T", "P"]] {
            let imported = import_as(text.as_bytes(), "", names).unwrap();
            assert_eq!(imported.scans.columns[0][3], 21.0, "{titles}");
            assert_eq!(imported.scans.columns[2][3], 0.03, "{titles}");
        }
    }
    let text = b"t,T,P\n0,20,5\n0.01,21,5\n0.02,22,5\n";
    let imported = import_as(text, "", &["T", "P"]).unwrap();
    assert_eq!(imported.scans.columns[0], [20.0, 21.0, 22.0]);
    assert_eq!(imported.warnings.len(), 1, "{:?}", imported.warnings);
}

#[test]
fn a_rate_that_fits_no_unit_of_the_time_is_not_asked_for_again() {
    let text = "time,a\n0,1\n0.5,2\n1,3\n1.5,1\n";
    let error = import_as(text.as_bytes(), "rate_hz = 100", &[])
        .unwrap_err()
        .to_string();
    assert!(error.contains("step of 0.5"), "{error}");
    assert!(!error.contains("set `rate_hz`"), "{error}");
    assert_rate(text, "rate_hz = 100\nimport.time = \"rate\"", 100.0, 0.0);
}

#[test]
fn labview_s_channels_that_are_not_sampled_together_draw_a_warning() {
    let pair = |starts: &str, intervals: &str, first_row: u32| {
        let rows: String = (first_row..first_row + 4)
            .map(|row| format!("0.{row}\t1\t2\n"))
            .collect();
        format!("\nX0\t{starts}\nDelta_X\t{intervals}\nX_Value\ta\tb\tComment\n{rows}")
    };
    let warnings = |segments: &[String], names: &[&str]| {
        let imported = import_as(lvm(segments).as_bytes(), "", names).unwrap();
        imported.warnings.concat()
    };
    let together = pair("0\t0", "0.1\t0.1", 0);
    assert_eq!(warnings(std::slice::from_ref(&together), &[]), "");
    let apart_later = [together, pair("0.4\t0.7", "0.1\t0.1", 4)];
    assert!(warnings(&apart_later, &[]).contains("0.300000 s apart"));
    assert_eq!(warnings(&apart_later, &["a"]), "");
    assert!(warnings(&[pair("0\t0", "0.1\t0.2", 0)], &[]).contains("differ in `Delta_X`"));
}
