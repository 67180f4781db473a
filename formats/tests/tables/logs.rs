//! Terminals' logs and instruments' tables give the numbers that were written into them.

use camstand_formats::TableReader;

use crate::{Imported, gaps, import_as};

const RATE: &str = "rate_hz = 10";

/// Forty scans, each printed by `line` from its two values.
fn printed(line: impl Fn(f64, u32) -> String) -> String {
    (0..40)
        .map(|i| line(f64::from(i % 7) - 2.5, 400 + i % 9))
        .collect()
}

#[track_caller]
fn assert_whole(imported: &Imported, text: &str) {
    let loads: Vec<f64> = (0..40).map(|i| f64::from(i % 7) - 2.5).collect();
    let speeds: Vec<f64> = (0..40).map(|i| f64::from(400 + i % 9)).collect();
    assert_eq!(imported.scans.columns[..2], [loads, speeds], "{text:.80}");
}

#[test]
fn what_record_reads_import_reads() {
    for form in [
        "load:A,speed:B\r\n",
        "speed=B load=A\n",
        "Load: Akg, Supply: 11.8V, Speed: B rpm\n",
        "load: A kg\nspeed: B rpm\n",
        ">load:A\n>speed:B\n",
        "(A, B)\r\n",
        "(A,B)",
        "/*A,B*/",
        "$A B;",
        "{\"speed\": B, \"load\": A}\n",
        "b'A,B\\r\\n'\n",
        "DATA,A,B\n",
        "A kg,B rpm\r",
    ] {
        let text = printed(|load, speed| {
            form.replace("DATA", "data")
                .replace('A', &load.to_string())
                .replace('B', &speed.to_string())
        });
        let imported = import_as(text.as_bytes(), RATE, &["load", "speed"]).unwrap();
        assert_whole(&imported, &text);
        assert_eq!(imported.warnings, [""; 0], "{form}");
    }
}

#[test]
fn labels_and_units_name_the_channels_of_a_log_with_decimal_commas() {
    let text =
        printed(|load, speed| format!("load: {load} kg\nspeed: {speed} rpm\n").replace('.', ","));
    let imported = import_as(text.as_bytes(), RATE, &[]).unwrap();
    assert_whole(&imported, &text);
    assert_eq!(imported.titles(), ["load [kg]", "speed [rpm]"]);
}

#[test]
fn a_terminal_s_stamp_gives_the_time_and_takes_no_column_s_number() {
    for form in ["S -> V", "[S] V", "[2025-06-17 S] V", "S: V", "S\tV", "S V"] {
        let line = |tenth: u32, values: &str| {
            let stamp = format!("09:41:{:02}.{}00", tenth / 10, tenth % 10);
            form.replace('S', &stamp).replace('V', values) + "\n"
        };
        let rows: String = (0..40)
            .map(|i| {
                line(
                    1 + i,
                    &format!("{},{}", f64::from(i % 7) - 2.5, 400 + i % 9),
                )
            })
            .collect();
        let text = line(0, "load,speed") + &rows;
        let imported = import_as(text.as_bytes(), "", &[]).unwrap();
        assert_whole(&imported, &text);
        assert_eq!(
            imported.titles(),
            ["load []", "speed []", "time [s]"],
            "{form}"
        );
        assert_eq!(imported.understanding.columns[0].title, "load", "{form}");
    }
}

#[test]
fn one_comma_after_a_stamp_is_read_only_on_evidence() {
    let log = |values: &[&str]| -> String {
        let lines = values.iter().enumerate();
        lines
            .map(|(i, value)| format!("09:41:0{i}.000\t{value}\n"))
            .collect()
    };
    let first = |values: &[&str], settings| {
        import_as(log(values).as_bytes(), settings, &["a"]).map(|all| all.scans.columns[0][0])
    };
    assert_eq!(first(&["7,5", "8,10", "9,11"], "").unwrap(), 7.0);
    assert_eq!(first(&["7,50", "8,05", "9,11"], "").unwrap(), 7.5);
    let unclear = ["7,5", "8,1", "9,2"];
    assert!(
        first(&unclear, "")
            .unwrap_err()
            .to_string()
            .contains("decimal")
    );
    assert_eq!(first(&unclear, "decimal = \",\"").unwrap(), 7.5);
    assert_eq!(first(&unclear, "decimal = \".\"").unwrap(), 7.0);
}

#[test]
fn a_message_is_left_out_and_a_damaged_line_is_a_lost_scan() {
    let rows = printed(|load, speed| format!("load:{load},speed:{speed}\n"));
    let text = format!("{rows}Tare done\nload:1.5,spe\nbattery: 3.7\n{rows}");
    let imported = import_as(text.as_bytes(), RATE, &[]).unwrap();
    assert_eq!(imported.scans.rows(), 80);
    assert_eq!(gaps(&imported), [(40, Some(1))]);
    assert!(imported.warnings[0].contains("line 41: \"Tare done\""));
    assert!(imported.warnings[1].contains("line 42"));
    assert!(
        import_as(
            text.as_bytes(),
            "rate_hz = 1\nimport.damaged_lines = \"stop\"",
            &[]
        )
        .is_err()
    );
}

#[test]
fn a_scan_that_lacks_one_of_its_lines_is_lost_whole() {
    let text: String = (0..30)
        .map(|i| format!("a:{i}\nb:{}\nc:{}\n", 100 + i, 200 + i))
        .collect();
    let text = text.replace("b:110\n", "").replace("a:20\n", "a:2#\n");
    let imported = import_as(text.as_bytes(), RATE, &["a", "b", "c"]).unwrap();
    assert_eq!(gaps(&imported), [(10, Some(1)), (19, Some(1))]);
    for (a, c) in imported.scans.columns[0]
        .iter()
        .zip(&imported.scans.columns[2])
    {
        assert_eq!(c - a, 200.0);
    }
}

#[test]
fn a_table_passes_over_messages_but_not_over_other_titles_or_damage() {
    let rows = printed(|load, speed| format!("{load},{speed}\n"));
    let with = |line: &str, settings| {
        import_as(
            format!("load,speed\n{rows}{line}\n{rows}").as_bytes(),
            settings,
            &[],
        )
    };
    for message in ["TARE", "Motor on", "-----,-----", "Stopped,"] {
        let imported = with(message, RATE).unwrap();
        assert_eq!(imported.scans.rows(), 80, "{message}");
        assert!(imported.warnings[0].contains("line 42"), "{message}");
    }
    for fault in ["speed,load", "1.5,4x0", "1.5"] {
        assert!(with(fault, RATE).is_err(), "{fault}");
    }
    let skipped = with("1.5", "rate_hz = 1\nimport.damaged_lines = \"skip\"").unwrap();
    assert_eq!(gaps(&skipped), [(40, Some(1))]);
}

#[test]
fn skipping_damage_is_advised_only_where_it_can_be_set() {
    let rows = "1,2\n".repeat(40);
    let text = format!("a,b\n{rows}3,4x0\n{rows}");
    let Err(of_run) = import_as(text.as_bytes(), RATE, &["a", "b"]) else {
        panic!("the damaged line was taken");
    };
    assert!(of_run.to_string().contains("damaged_lines"));
    let mut profile = TableReader::from_bytes("cam.csv", text.as_bytes()).unwrap();
    let of_profile = profile.pairs(0, 1).unwrap_err().to_string();
    assert!(
        of_profile.ends_with("Correct the line or remove it"),
        "{of_profile}"
    );
}

#[test]
fn marks_of_over_range_are_invalid_samples() {
    for mark in ["∞", "-∞", "+OVER", "+++++", "-1.#INF", "OL"] {
        let text = format!("a,b\n1,2\n{mark},4\n5,6\n7,8\n");
        let imported = import_as(text.as_bytes(), RATE, &["a", "b"]).unwrap();
        assert!(imported.scans.columns[0][1].is_nan(), "{mark}");
        assert_eq!(imported.scans.columns[1], [2.0, 4.0, 6.0, 8.0], "{mark}");
    }
}

#[test]
fn a_quoted_cell_may_span_lines_and_a_stray_quote_swallows_no_row() {
    let text = "\"load\n(kg)\",speed,note\n1,2,\"belt\nslipped, twice\"\n3,4,\"odd\n5,6,ok\n7,8,end\"\n9,1x,ok\n2,2,ok\n";
    let error = import_as(text.as_bytes(), RATE, &["load", "speed"]).unwrap_err();
    assert!(error.to_string().contains("line 8"), "{error}");
    let imported = import_as(text.replace("1x", "1").as_bytes(), RATE, &["load"]).unwrap();
    assert_eq!(imported.scans.columns[0], [1.0, 3.0, 5.0, 7.0, 9.0, 2.0]);
}

#[test]
fn a_first_line_that_was_cut_is_no_title() {
    let text = "17,3\n".to_string() + &printed(|load, speed| format!("{load},{speed},0\n"));
    let imported = import_as(text.as_bytes(), RATE, &[]).unwrap();
    assert_whole(&imported, &text);
    assert_eq!(imported.titles()[0], "column1 []");
}

#[test]
fn a_scope_s_settings_may_stand_beside_its_samples() {
    let settings = [
        "Record Length,40",
        "Sample Interval,1e-3",
        ",",
        "Source,CH2",
        "Vertical Units,V",
    ];
    let row = |i: usize| {
        format!(
            "{},,{},{},\n",
            settings.get(i).unwrap_or(&","),
            i as f64 / 1e3,
            i % 3
        )
    };
    let text: String = (0..40).map(row).collect();
    let imported = import_as(text.as_bytes(), "", &[]).unwrap();
    assert_eq!(imported.titles(), ["CH2 [V]", "time [s]"]);
    assert_eq!(imported.scans.columns[0][..4], [0.0, 1.0, 2.0, 0.0]);
}

#[test]
fn binary_is_never_text() {
    let noise: Vec<u8> = (0..20_000u32)
        .map(|i| (i.wrapping_mul(2_654_435_761) >> 13) as u8)
        .collect();
    let rows = printed(|load, speed| format!("{load},{speed}\n"));
    for text in ["", rows.as_str(), rows.repeat(20).as_str()] {
        let bytes = [text.as_bytes(), b"DATA\n", &noise].concat();
        assert!(
            import_as(&bytes, "rate_hz = 1\nimport.damaged_lines = \"skip\"", &[])
                .unwrap_err()
                .to_string()
                .contains("binary")
        );
    }
}

#[test]
fn each_guess_about_text_has_a_key() {
    let rows = printed(|load, speed| format!("{load}/{speed}\n"));
    let text = format!("load/speed\nfirst/second\n0/0\n{rows}");
    let keys = "rate_hz = 1\n[import]\nseparator = \"/\"\ntitle_line = 1\ndata_line = 4\nencoding = \"latin1\"";
    let imported = import_as(text.as_bytes(), keys, &[]).unwrap();
    assert_whole(&imported, &text);
    assert_eq!(imported.titles(), ["load []", "speed []"]);
    let untitled = import_as(
        text.as_bytes(),
        &keys.replace("title_line = 1", "title_line = 0"),
        &[],
    )
    .unwrap();
    assert_eq!(untitled.titles(), ["column1 []", "column2 []"]);

    let text = printed(|load, speed| format!("{load},{speed};"));
    assert_whole(
        &import_as(text.as_bytes(), "rate_hz = 1\nline_end = \";\"", &[]).unwrap(),
        &text,
    );

    let text = printed(|load, _| format!("({})\n", load.abs()));
    let as_table = import_as(text.as_bytes(), "rate_hz = 1\nimport.form = \"table\"", &[]).unwrap();
    assert_eq!(as_table.scans.columns[0][0], -2.5);
}

#[test]
fn going_by_order_is_said_aloud_and_refused_where_names_speak_against_it() {
    let read = |titles: &str, names: &[&str]| {
        import_as(
            format!("{titles}\n3,2,1\n1,2,3\n2,2,2\n").as_bytes(),
            RATE,
            names,
        )
    };
    let guessed = read("Kraft,Weg,Zahl", &["force"]).unwrap();
    assert!(guessed.warnings[0].contains("\"Kraft\""));
    for (titles, names) in [
        ("RPM,Kraft,Weg", &["Thrust"][..]),
        ("Weg,Kraft,Zahl", &["pull", "Weg"]),
        ("CH1,CH3,CH4", &["CH2"]),
        ("Weg,Motor thrust,Zahl", &["thrust"]),
        ("a,b,c\nraw1,raw2,raw3", &["b"]),
    ] {
        assert!(read(titles, names).is_err(), "{titles}");
    }
}

#[test]
fn a_table_s_cells_may_repeat_their_unit_but_not_change_it() {
    let text = "n,note,load\n5,\"a, b\",\"1.5 kg\"\n1,,OL\n4,c,2.5 kg\n2,d,3 kg\n3,e,4 kg\n";
    let imported = import_as(text.as_bytes(), RATE, &[]).unwrap();
    assert_eq!(imported.titles(), ["n []", "load [kg]"]);
    assert_eq!(
        format!("{:?}", imported.scans.columns[1]),
        "[1.5, NaN, 2.5, 3.0, 4.0]"
    );
    assert!(import_as(text.replace("2.5 kg", "2.5 lb").as_bytes(), RATE, &[]).is_err());
}

#[test]
fn a_column_of_notes_does_not_make_a_log_of_a_table_with_decimal_commas() {
    let text = printed(|load, speed| {
        format!("{load};{speed};1#400;run 2\n")
            .replace('.', ",")
            .replace('#', ".")
    });
    assert_whole(&import_as(text.as_bytes(), RATE, &[]).unwrap(), &text);
}

#[test]
fn rows_that_take_turns_between_sensors_draw_a_warning() {
    let text = printed(|load, speed| format!("load,{load}\nspeed,{speed}\n"));
    let imported = import_as(text.as_bytes(), RATE, &[]).unwrap();
    assert!(imported.warnings[0].contains("every 2 rows"));
}

#[test]
fn a_unit_that_changes_is_named_wherever_it_does() {
    for (titles, before_unit) in [("n,u", " "), ("n,u,unit", ",")] {
        for change in [5, 20, 35] {
            let mut text = format!("{titles}\n");
            for row in 0..40 {
                let unit = if row < change { "mV" } else { "V" };
                text += &format!("{},2.5{before_unit}{unit}\n", row % 3);
            }
            let error = import_as(text.as_bytes(), RATE, &[])
                .unwrap_err()
                .to_string();
            let line = change + 2;
            let wanted = format!("line {line}: the unit of column 2 changes from \"mV\" to \"V\"");
            assert!(error.contains(&wanted), "{error}");
        }
    }
}

#[test]
fn a_letter_may_be_glued_to_its_number() {
    let text = printed(|load, speed| format!("X{load} Y{speed}\n"));
    let imported = import_as(text.as_bytes(), RATE, &[]).unwrap();
    assert_whole(&imported, &text);
    assert_eq!(imported.titles(), ["X []", "Y []"]);
}
