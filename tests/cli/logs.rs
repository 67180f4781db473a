//! What `import` shows of a file, and one stand file for a device and for a terminal's log of it.

use crate::support::*;

const SCOPE: &str = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-2,2e-4,\n0,2.5,-0.25,\n1,2.75,-0.5,\n2,3,-1,\n3,3,-1,\n";

#[test]
fn import_shows_what_it_understood_and_a_dry_run_writes_nothing() {
    let lab = Lab::new("[[channel]]\nname = \"CH2\"\n");
    lab.write("scope.csv", SCOPE);
    let shown = lab.run("import scope.csv --dry-run --out run.h5");
    assert!(!lab.path("run.h5").exists());
    has(&shown, "5000 scans a second, from line 1");
    let words: Vec<&str> = shown.split_whitespace().collect();
    has(
        words.join(" "),
        "2 CH1 (not read) Volt 2.5, 2.75, 3 3 CH2 CH2 Volt -0.25, -0.5, -1",
    );

    let planned = lab.json("import scope.csv --dry-run");
    let done = lab.json("import scope.csv --out run.h5");
    assert_eq!(done["scans"], 4);
    assert_eq!(done["time"]["form"], "rate");
    assert_eq!(done["columns"][2]["channel"], "CH2");
    assert_eq!(planned["columns"], done["columns"]);
    assert_quiet(&done);
}

#[test]
fn a_group_is_picked_by_its_flag() {
    let lab = Lab::new("");
    let segment = |name| format!("Delta_X\t0.5\nX_Value\t{name}\tComment\n\t1\n\t2\n");
    lab.write(
        "two.lvm",
        format!("LabVIEW Measurement\n{}{}", segment("a"), segment("b")),
    );
    assert_eq!(
        lab.json("import two.lvm --dry-run --group 2")["columns"][0]["channel"],
        "b"
    );
    has(
        lab.error("import two.lvm --dry-run --group 3"),
        "2 (b; 2 rows",
    );
}

#[test]
fn a_probed_stand_records_the_device_and_imports_its_log() {
    let lab = Lab::new("");
    let port = Port::at(&lab.path("adc"));
    let scan = |i: u32| format!("load: {} kg\r\nspeed: {} rpm\r\n", i % 7, 400 + i % 7);
    let feed = |line: &str| {
        let mut process = lab.spawn(line);
        wait_until(|| process.errors(), || port.is_taken());
        for i in (0..).take_while(|_| process.child.try_wait().unwrap().is_none()) {
            port.send(scan(i));
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        process.finish(Some(0));
    };
    feed("probe --port adc --baud 9600 --out stand.toml");
    has(lab.read("stand.toml"), "column = \"speed\"\n");
    let log: String = (0..50).map(scan).collect();
    lab.write("log.txt", log);
    lab.run("import log.txt --out imported.h5");
    feed("record --port adc --out recorded.h5 --scans 50");
    lab.python(
        "for name in ['imported.h5', 'recorded.h5']:
    channels = h5py.File(name)['channels']
    assert len(channels['load']) == 50
    assert channels['load'][:].max() == 6
    assert channels['speed'][:].min() == 400
    assert channels['speed'].attrs['unit'] in ('rpm', b'rpm')",
    );
}

#[test]
fn a_listed_time_channel_follows_a_list_of_changes() {
    let lab = Lab::new(
        "[[channel]]\nname = \"t\"\nrole = \"time\"\nunit = \"ms\"\n[[channel]]\nname = \"index\"\n\
         [angle]\nkind = \"pulses\"\nchannel = \"index\"\n",
    );
    let turns: String = (0..30)
        .map(|turn| format!("{},1\n{},0\n", 125 * turn + 40, 125 * turn + 50))
        .collect();
    lab.write("changes.csv", format!("t,index\n0,0\n{turns}"));
    // An edge is placed to a scan, which is a thousandth of a turn.
    close(&lab.json("analyze changes.csv")["rpm"], 480.0, 1e-3);
}

/// What `import` makes of a header and 200 rows.
fn imported(stand: &str, header: &str, row: impl Fn(u32) -> String) -> (Lab, Value) {
    let lab = Lab::new(stand);
    let rows: Vec<String> = (0..200).map(row).collect();
    lab.write("log.txt", format!("{header}{}\n", rows.join("\n")));
    let result = lab.json("import log.txt --out run.h5");
    (lab, result)
}

const RATE: &str = "[device]\nrate_hz = 100\n";

#[test]
fn a_balances_minus_that_stands_apart_is_kept() {
    let sign = |row| if row > 20 { "-" } else { " " };
    let (lab, result) = imported(RATE, "", |row| format!("{}   {row}.50 g", sign(row)));
    assert_eq!(result["scans"], 200);
    assert_eq!(
        lab.python("[x] = h5py.File('run.h5')['channels'].values(); print(x[20], x[21])"),
        "20.5 -21.5"
    );
}

#[test]
fn rows_in_another_unit_above_the_data_are_not_dropped_in_silence() {
    let row = |row| {
        if row < 90 {
            format!("F: {} g", 900 + row)
        } else {
            format!("F: 1.{row:03} kg")
        }
    };
    has(
        &finding(&imported(RATE, "", row).1, "rows_left_out")["text"],
        "90 lines",
    );
}

#[test]
fn a_stated_rate_may_have_thousands_marks() {
    for (header, row, rate_hz) in [
        ("Sample rate: 48,000 Hz\na,b\n", "1.5,2.25", 48_000.0),
        ("Sample rate: 1,250,000 Hz\na,b\n", "1.5,2.25", 1_250_000.0),
        ("Abtastrate: 2.400 Hz\na;b\n", "1,5;2,25", 2400.0),
        ("Sample rate: 2.400 kHz\na,b\n", "1.5,2.25", 2400.0),
    ] {
        assert_eq!(
            imported("", header, |_| row.into()).1["rate_hz"],
            rate_hz,
            "{header}"
        );
    }
}

#[test]
fn only_one_climbing_column_is_the_time() {
    let (_, durations) = imported(RATE, "Rise time (ms),force\n", |row| {
        format!("{},{}", 5 + row % 3, row % 7)
    });
    assert_eq!(durations["rate_hz"], 100.0);
    assert_eq!(durations["gaps"], 0);

    let two_clocks = |pace: u32| {
        imported("", "Time (ms),a,Time (ms),b\n", move |row| {
            format!("{row},1,{},2", pace * row)
        })
        .1
    };
    finding(&two_clocks(10), "time_guessed");
    assert!(!warning_codes(&two_clocks(1)).contains(&"time_guessed"));
}

#[test]
fn a_change_to_summer_time_is_no_gap() {
    let row = |row: u32| {
        let summer = u32::from(row >= 100);
        let seconds = 7100 + row + 3600 * summer;
        format!(
            "2025-03-30T{:02}:{:02}:{:02}+0{}:00,7",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            1 + summer
        )
    };
    let (_, result) = imported("", "Time,v\n", row);
    assert_eq!(result["gaps"], 0);
    assert_eq!(result["rate_hz"], 1.0);
}

#[test]
fn a_channel_is_not_given_its_neighbours_letter() {
    let lab = Lab::new("[[channel]]\nname = \"Channel B\"\n");
    lab.write(
        "log.csv",
        "Time (s),Channel A,Channel C\n0,1,2\n1,3,4\n2,5,6\n",
    );
    has(
        lab.error("import log.csv --out run.h5"),
        "another number or letter",
    );
}
