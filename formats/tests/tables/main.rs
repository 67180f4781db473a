//! Tables as people save them give what the clean one does.

mod logs;
mod time;

use camstand_calibration::ChannelSpec;
use camstand_formats::{Import, ImportSettings, TableReader, Understanding};
use camstand_samples::{Channel, FileError, Header, Role, ScanSource, Scans};
use proptest::prelude::*;

const CLEAN: &str =
    "time_s,torque,wheel\n0.000,1.5,-20\n0.001,-0.25,1300.5\n0.002,2e-3,7\n0.003,4,8\n";

/// All that an import gives.
#[derive(Debug)]
struct Imported {
    header: Header,
    scans: Scans,
    warnings: Vec<String>,
    understanding: Understanding,
}

impl Imported {
    /// Each channel as `name [unit]`.
    fn titles(&self) -> Vec<String> {
        let channels = self.header.channels.iter();
        channels
            .map(|channel| format!("{} [{}]", channel.name, channel.unit))
            .collect()
    }
}

fn gaps(imported: &Imported) -> Vec<(usize, Option<u64>)> {
    let gaps = imported.scans.gaps.iter();
    gaps.map(|gap| (gap.row, gap.lost)).collect()
}

/// Imports the channels `torque` and `wheel`. `settings` is the text of a `[device]` section.
fn import(bytes: &[u8], settings: &str) -> Result<Imported, FileError> {
    let channels = [
        channel("torque", Some(Role::Torque), "N*m"),
        channel("wheel", None, "V"),
    ];
    import_channels(bytes, settings, &channels)
}

/// Imports channels that have only these names, or with none every column.
fn import_as(bytes: &[u8], settings: &str, names: &[&str]) -> Result<Imported, FileError> {
    let channels: Vec<Channel> = names.iter().map(|name| channel(name, None, "")).collect();
    import_channels(bytes, settings, &channels)
}

fn channel(name: &str, role: Option<Role>, unit: &str) -> Channel {
    let spec = ChannelSpec {
        name: name.into(),
        role,
        unit: unit.into(),
        ..Default::default()
    };
    spec.resolve(None).unwrap()
}

fn import_channels(
    bytes: &[u8],
    settings: &str,
    channels: &[Channel],
) -> Result<Imported, FileError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let stated: camstand_daq::DeviceSpec = toml::from_str(settings).unwrap();
    let stated = ImportSettings {
        rate_hz: stated.rate_hz,
        decimal: stated.decimal,
        line_end: stated.line_end,
        import: stated.import,
    };
    let mut source = Import::open(file.path(), &stated, channels, "", &[])?;
    let mut all = Scans::new(source.header().channels.len());
    while let Some(scans) = source.read()? {
        all.append(&scans);
    }
    let events = source.events();
    Ok(Imported {
        header: source.header().clone(),
        scans: all,
        understanding: source.understanding,
        warnings: events.into_iter().map(|event| event.text).collect(),
    })
}

#[track_caller]
fn same_as_clean(bytes: impl AsRef<[u8]>) {
    let Imported { scans, .. } = import(bytes.as_ref(), "rate_hz = 1000").unwrap();
    assert_eq!(
        scans,
        Scans {
            columns: vec![vec![1.5, -0.25, 0.002, 4.0], vec![-20.0, 1300.5, 7.0, 8.0]],
            gaps: Vec::new()
        }
    );
}

#[track_caller]
fn refused(text: &str, settings: &str, wanted: &str) {
    let error = import(text.as_bytes(), settings).unwrap_err().to_string();
    assert!(error.contains(wanted), "{error}");
}

#[test]
fn teleplot_lines_of_several_points_are_named_as_the_fault() {
    let text = ">torque:1000:1.5;1020:2.5\n>wheel:1000:7;1020:8\n".repeat(5);
    refused(&text, "rate_hz = 50", "lines with several points");
}

fn with_header(header: &str) -> String {
    CLEAN.replace("time_s,torque,wheel\n", header)
}

#[test]
fn separators_decimal_marks_quotes_and_line_ends() {
    for separator in [",", ";", "\t", " ", "   ", ", ", " ; ", "|"] {
        for end in ["\n", "\r\n", "\r", &format!("{separator}\n"), "\n\n"] {
            let text = CLEAN.replace(',', separator).replace('\n', end);
            same_as_clean(&text);
            if !separator.contains(',') {
                same_as_clean(text.replace('.', ","));
            }
        }
    }
    let quoted: String = CLEAN
        .lines()
        .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")))
        .collect();
    same_as_clean(&quoted);
    same_as_clean(quoted.replace('.', ","));
    same_as_clean(quoted.replace("1300.5", "1,300.5").replace("-20", "−20"));
    same_as_clean(
        CLEAN
            .replace(',', ";")
            .replace('.', ",")
            .replace("1300", "1.300"),
    );
}

#[test]
fn encodings() {
    let text = with_header("Время, с;Момент, Н·м;Диск\n")
        .replace("0,", "0;")
        .replace("1,", "1;")
        .replace("2,", "2;")
        .replace("3,", "3;")
        .replace("4,", "4;")
        .replace("5,", "5;");
    same_as_clean(format!("\u{feff}{CLEAN}"));
    same_as_clean(encoding_rs::WINDOWS_1251.encode(&text).0);
    same_as_clean(
        encoding_rs::WINDOWS_1252
            .encode(&with_header(
                "Prüfstand à 20 °C\nTime (s),Torque (N·m),Wheel\n",
            ))
            .0,
    );
    for mark in ["", "\u{feff}"] {
        same_as_clean(
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>(),
        );
        same_as_clean(
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect::<Vec<_>>(),
        );
    }
    assert_eq!(
        TableReader::from_bytes("t", &encoding_rs::WINDOWS_1251.encode(&text).0)
            .unwrap()
            .headings()[1]
            .unit
            .as_deref(),
        Some("Н·м")
    );
}

#[test]
fn preambles_headers_and_footers() {
    for header in [
        "",
        "Run 7\n\nOperator,A\nRate,1000,Hz\ntime,TORQUE,Wheel\n",
        "2026,12,25\ntime,torque,wheel\n",
        "Run 7,,\n,,\nTime,Torque,Wheel\ns,N*m,V\n",
        "# Time [s], Torque [Nm], Wheel [V]\n",
        "sep=,\nt,Torque (N·m),wheel\n,,\n",
    ] {
        same_as_clean(with_header(header));
    }
    same_as_clean(with_header("Time (s)  Torque (N m)  Wheel (V)\n").replace(',', " "));
    same_as_clean(format!("{CLEAN}Total,5.252,1295.5\nEnd of data\n"));
    same_as_clean("wheel,note,torque\n-20,a,1.5\n1300.5,\"b, c\",-0.25\n7,,0.002\n8,d,4");
}

#[test]
fn numbers_in_titles_notes_and_labels_do_not_make_spaces_the_separator() {
    let notes = "Gauge 3 of 4 at 20 C\n".repeat(9);
    let table = "name,Spare 1,torque,Spare 2,wheel\nrun 1,,1.5,,-20\nrun 1,,-0.25,,1300.5\nrun 2,,2e-3,,7\nrun 2,,4,,8\n";
    for separator in [",", ";", "\t", "|"] {
        same_as_clean(table.replace(',', separator));
        same_as_clean(notes.clone() + &CLEAN.replace(',', separator));
        same_as_clean(notes.clone() + &table.replace("run ", "").replace(',', separator));
    }
    let scans = import(
        b"torque, note, wheel\n1, at 5 bar, 2\n3, at 5 bar, 4\n",
        "rate_hz = 1",
    )
    .unwrap()
    .scans;
    assert_eq!(scans.columns, [[1.0, 3.0], [2.0, 4.0]]);
    // Where the data does need them, they still are.
    let scans = import(
        b"torque wheel time\n27 16 10:00:01,000\n13 34 10:00:01,500\n",
        "",
    )
    .unwrap()
    .scans;
    assert_eq!(scans.columns, [[27.0, 13.0], [16.0, 34.0], [0.0, 0.5]]);
    same_as_clean(notes + &CLEAN.replace(',', " ").replace('.', ","));
    same_as_clean(
        "time_s\ttorque wheel\n0.000\t1.5 -20\n0.001 -0.25\t1300.5\n0.002\t2e-3\t7\n0.003\t\t4 8\n",
    );
    same_as_clean("way torque wheel\nup 1,5 -20\nup -0,25 1300,5\ndown 0,002 7\ndown 4,0 8\n");
}

#[test]
fn a_header_between_spaces_is_read_or_else_named() {
    let rows = "-20 0 1.5 up\n1300.5 0 -0.25 up\n7 0 2e-3 down\n8 0 4 down\n";
    for header in [
        "wheel spare torque way",
        "wheel spare torque",
        "wheel   spare input 1   torque   which way",
    ] {
        same_as_clean(format!("{header}\n{rows}"));
    }
    same_as_clean(
        "Test 4 of 7\nway wheel spare torque\nup -20 0 1.5\nup 1300.5 0 -0.25\nup 7 0 2e-3\nup 8 0 4\n",
    );
    let Imported { warnings, .. } = import(
        format!("wheel spare input one torque way\n{rows}").as_bytes(),
        "rate_hz = 1",
    )
    .unwrap();
    assert!(
        warnings[0].contains("line 1 names `torque`"),
        "{warnings:?}"
    );
}

#[test]
fn time_comes_in_any_unit_or_as_a_clock_and_its_holes_are_gaps() {
    type Stamp = fn(u32) -> String;
    let forms: [(&str, Stamp, f64); 4] = [
        ("time (ms)", |i| (2 * i).to_string(), 2.0),
        ("t_us", |i| (2000 * i).to_string(), 2000.0),
        (
            "when",
            |i| {
                if i < 50 {
                    format!("23:59:59.{}", 900 + 2 * i)
                } else {
                    format!("00:00:00.{:03}", 2 * i - 100)
                }
            },
            0.002,
        ),
        (
            "stamp",
            |i| format!("2026-03-01T10:00:01.{:03}Z", 2 * i),
            0.002,
        ),
    ];
    for (title, stamp, step) in forms {
        let rows: String = (0..100)
            .filter(|i| !(70..73).contains(i))
            .map(|i| format!("{},1,2\n", stamp(i)))
            .collect();
        let Imported { header, scans, .. } =
            import(format!("{title},torque,wheel\n{rows}").as_bytes(), "").unwrap();
        assert_eq!(header.channels[2].role, Some(Role::Time), "{title}");
        assert_eq!(scans.columns[2][60], 60.0 * step, "{title}");
        assert_eq!(
            scans
                .gaps
                .iter()
                .map(|gap| (gap.row, gap.lost))
                .collect::<Vec<_>>(),
            [(70, Some(3))],
            "{title}"
        );
    }
}

#[test]
fn a_large_table_keeps_its_order_and_its_line_numbers() {
    let row = |i: u32| {
        if i.is_multiple_of(70_001) {
            format!("\"{i}\",-{i}.5\r\n\r\n")
        } else {
            format!("{i},-{i}.5\r\n")
        }
    };
    let text = format!(
        "torque,wheel\r\n{}",
        (1..=300_000).map(row).collect::<String>()
    );
    let Imported { scans, .. } = import(text.as_bytes(), "rate_hz = 1").unwrap();
    assert_eq!(scans.rows(), 300_000);
    for (row, value) in (1..).zip(&scans.columns[1]) {
        assert_eq!(*value, -f64::from(row) - 0.5);
    }
    refused(
        &text.replace("\n250000,", "\n25000o,"),
        "rate_hz = 1",
        "line 250004:",
    );
}

#[test]
fn an_empty_cell_is_invalid_and_not_zero() {
    let Imported { scans, .. } = import(
        CLEAN.replace("-0.25", "").replace(",7\n", ",\n").as_bytes(),
        "rate_hz = 1000",
    )
    .unwrap();
    assert_eq!(scans.rows(), 4);
    assert!(scans.columns[0][1].is_nan());
    assert!(scans.columns[1][2].is_nan());
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_with_its_line() {
    let rate = "rate_hz = 1000";
    refused(
        &CLEAN.replace("-0.25", "-0.2S"),
        rate,
        "line 3: \"-0.2S\" in column 2 is not a number",
    );
    refused(&CLEAN.replace("1.5", "l.5"), rate, "line 2");
    refused(
        "wheel,torque\n1,2x\n3,4\n5,6\n7,8\n",
        rate,
        "line 2: \"2x\"",
    );
    assert!(
        import(b"torque,wheel\n1,2\n#REF!,4\n5,6\n", rate)
            .unwrap()
            .scans
            .columns[0][1]
            .is_nan()
    );
    refused(
        &CLEAN.replace(",1300.5", ""),
        rate,
        "line 3: the row has 2 cells",
    );
    refused(
        &CLEAN.replace("1300.5", "1300,5"),
        rate,
        "line 3: the row has 4 cells",
    );
    refused(
        &with_header("t,torque (kgf*m),wheel\n"),
        rate,
        "is in kgf*m",
    );
    refused(&with_header("t,torque (V),wheel\n"), rate, "is in V");
    refused("torque\twheel\n1,234\t5\n2,500\t6\n", rate, "ambiguous");
    refused(
        "torque,wheel\n1,5,2,5\n3,5,4,5\n",
        rate,
        "decimals and columns",
    );
    refused(
        "time,torque,wheel\n0,1,2\n2,1,2\n4,1,2\n",
        "",
        "unit is ambiguous",
    );
    refused("torque,wheel\n1,2\n", "", "rate_hz");
    refused(
        "time,torque\n0.001,1\n0.002,1\n",
        rate,
        "channel `wheel` is missing",
    );
    refused(&format!("{CLEAN}{}", "1".repeat(2 << 20)), rate, "1 MiB");
    assert_eq!(
        import(b"torque\twheel\n1,234\t5\n", "rate_hz = 1\ndecimal = \",\"")
            .unwrap()
            .scans
            .columns[0],
        [1.234]
    );
    assert!(
        import(CLEAN.as_bytes(), "rate_hz = 500").unwrap().warnings[0]
            .contains("1000.0 scans a second")
    );
}

#[test]
fn labview_and_wav_give_their_own_rate() {
    let lvm = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n\nChannels\t2\t\nSamples\t2\t2\nDelta_X\t2,5E-4\t2,5E-4\n***End_of_Header***\n\
               X_Value\tTorque\tWheel\tComment\n\t0,5\t1,25\n\t0,75\t2,5\tok\n";
    let Imported { header, scans, .. } = import(lvm.as_bytes(), "").unwrap();
    assert_eq!(header.rate_hz, Some(4000.0));
    assert_eq!(scans.columns, vec![vec![0.5, 0.75], vec![1.25, 2.5]]);
    let wav = [
        &b"RIFF\x2c\0\0\0WAVEfmt \x10\0\0\0\x01\0\x02\0\x40\x1f\0\0\0\x7d\0\0\x04\0\x10\0data\x08\0\0\0"[..],
        &[1, 0, 0xFE, 0xFF, 3, 0, 0, 0x80],
    ]
    .concat();
    let Imported { header, scans, .. } = import(&wav, "").unwrap();
    assert_eq!(header.rate_hz, Some(8000.0));
    assert_eq!(scans.columns, vec![vec![1.0, 3.0], vec![-2.0, -32_768.0]]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_numbers_are_read_back_exactly(rows in prop::collection::vec((-1e6..1e6f64, any::<f32>()), 2..40), form in 0..4usize) {
        let rows: Vec<_> = rows.into_iter().map(|(x, y)| (x, if y.is_finite() { f64::from(y) } else { 0.0 })).collect();
        let (separator, mark) = [(",", "."), (";", ","), ("\t", ","), ("  ", ".")][form];
        let text: String = rows.iter().map(|(x, y)| format!("{x}{separator}{y:e}\n").replace('.', mark)).collect();
        prop_assert_eq!(TableReader::from_bytes("t", text.as_bytes()).unwrap().pairs(0, 1).unwrap(), rows);
    }

    #[test]
    fn no_log_causes_a_panic(
        forms in prop::collection::vec("(a:|b=|kg|10:00:0N|N|N|N| -> |[,; \t(){}$*\"-]){1,6}", 1..4),
        digits in prop::collection::vec(0..4u8, 0..40),
        settings in prop::sample::select(&["", "rate_hz = 10", "import = { time = \"fitted\", time_column = 1, time_unit = \"s\" }"][..]),
    ) {
        let lines = digits.iter().zip(forms.iter().cycle());
        let text: String = lines.map(|(digit, form)| form.replace('N', &digit.to_string()) + "\n").collect();
        if let Ok(Imported { header, scans, .. }) = import_as(text.as_bytes(), settings, &[]) {
            prop_assert_eq!(scans.columns.len(), header.channels.len());
        }
    }

    #[test]
    fn no_text_causes_a_panic(text in "[-0-9.,;:\t \"\r\n#a(µ]{0,120}") {
        if let Ok(Imported { header, scans, .. }) = import(text.as_bytes(), "rate_hz = 10") {
            prop_assert_eq!(scans.columns.len(), header.channels.len());
        }
    }
}

#[test]
fn a_title_with_no_column_under_it_is_no_channel() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "%Time (s)\tLift (mm)\t%2/8/2018 2:58 PM\n0.0\t1\n0.1\t2\n0.2\t3\n";
    std::fs::write(&file, text).unwrap();
    let source = Import::open(file.path(), &ImportSettings::default(), &[], "", &[]).unwrap();
    let channels = source.header().channels.iter();
    let names: Vec<&str> = channels.map(|channel| channel.name.as_str()).collect();
    assert_eq!(names, ["Lift", "time"]);
}

#[test]
fn a_title_s_milli_is_not_its_mega() {
    for (role, own, other) in [
        (Role::Pressure, "MPa", "mPa"),
        (Role::Torque, "mN·m", "MN·m"),
        (Role::Torque, "N·m", "mN"),
    ] {
        let channels = [channel("a", Some(role), own)];
        let read = |unit: &str| {
            let text = format!("a ({unit}),b\n3,1\n1,2\n2,0\n");
            import_channels(text.as_bytes(), "rate_hz = 1", &channels)
        };
        assert!(read(own).is_ok(), "{own}");
        let error = read(other).unwrap_err().to_string();
        assert!(error.contains(&format!("is in {other}")), "{error}");
    }
}

#[test]
fn one_column_with_decimal_commas_is_not_two() {
    let columns = |text: &str, settings: &str| {
        let settings = format!("rate_hz = 1\n{settings}");
        import_as(text.as_bytes(), &settings, &[]).map(|imported| imported.scans.columns)
    };
    for title in ["force\n", "Load cell (N)\n", "Kraft, N\n", ""] {
        let text = format!("{title}1,25\n-0,50\n2,05\n");
        assert_eq!(columns(&text, "").unwrap(), [[1.25, -0.5, 2.05]], "{title}");
    }
    let unclear = "force\n3,25\n1,75\n2,50\n";
    let error = columns(unclear, "").unwrap_err().to_string();
    assert!(error.contains("for one column"), "{error}");
    assert_eq!(
        columns(unclear, "decimal = \",\"").unwrap(),
        [[3.25, 1.75, 2.5]]
    );
    assert_eq!(columns(unclear, "decimal = \".\"").unwrap().len(), 2);
    for two in ["a,b\n3,25\n1,05\n2,50\n", "Ready\n3,5\n1,10\n2,7\n"] {
        assert_eq!(columns(two, "").unwrap().len(), 2, "{two}");
    }
}
