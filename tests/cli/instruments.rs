//! Other programs' binary files, in and out.
//!
//! The scripts in `tests/instruments` write the files, with npTDMS, SciPy, pyuff, openpyxl and h5py,
//! and say what each holds.

use std::path::Path;

use camstand_formats::ColumnFile;
use camstand_samples::{FileError, Scans};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::support::*;

/// Few, and a prime, so that reads end in the middle of a file's own blocks.
const ROWS_A_READ: usize = 7;
const SPOILED_COPIES: usize = 60;

/// Runs a script of `tests/instruments`, and returns its cases.
fn write_cases(lab: &Lab, script: &str) -> Vec<Value> {
    lab.python(&format!(
        "import sys; sys.dont_write_bytecode = True; sys.path.append('{ROOT}/tests/instruments')
import {script}"
    ));
    serde_json::from_str(&lab.read("cases.json")).unwrap()
}

/// Every column, after a first look and a rewind.
fn read_whole(path: &Path, group: Option<&str>) -> Result<(ColumnFile, Scans), FileError> {
    let Some(mut file) = ColumnFile::open(path, group)? else {
        return Err(FileError::content(path, "is of no format"));
    };
    let picks: Vec<usize> = (0..file.contents().columns.len()).collect();
    file.read_into(&picks, ROWS_A_READ, &mut Scans::new(picks.len()))?;
    file.rewind()?;
    let mut whole = Scans::new(picks.len());
    loop {
        let mut scans = Scans::new(picks.len());
        if !file.read_into(&picks, ROWS_A_READ, &mut scans)? {
            return Ok((file, whole));
        }
        for (column, more) in whole.columns.iter_mut().zip(&scans.columns) {
            assert_eq!(more.len(), scans.rows());
            column.extend(more);
        }
    }
}

fn titles(file: &ColumnFile) -> Vec<String> {
    let mut titles = Vec::new();
    for column in &file.contents().columns {
        titles.push(match &column.heading.unit {
            Some(unit) => format!("{}|{unit}", column.heading.name),
            None => column.heading.name.clone(),
        });
    }
    titles
}

/// `within` is a share of the largest value. The scripts give the reason for any but the least.
fn agrees(values: &[f64], expected: &Value, within: f64) -> bool {
    let expected: Vec<Option<f64>> = serde_json::from_value(expected.clone()).unwrap();
    let sizes = expected.iter().flatten().map(|value| value.abs());
    let tolerance = within * sizes.fold(0.0, f64::max);
    let is_near = |(value, expected): (&f64, &Option<f64>)| match expected {
        Some(expected) => (value - expected).abs() <= tolerance,
        None => value.is_nan(),
    };
    values.len() == expected.len() && values.iter().zip(&expected).all(is_near)
}

/// How the reading of a file differs from its case.
fn difference(lab: &Lab, case: &Value) -> Option<String> {
    let says = case["says"].as_str().unwrap();
    let path = lab.path(case["file"].as_str().unwrap());
    let read = read_whole(&path, case["group"].as_str());
    let (file, scans, columns) = match (read, case["columns"].as_array()) {
        (Ok((file, scans)), Some(columns)) => (file, scans, columns),
        (Ok(_), None) => return Some("it is not refused".into()),
        (Err(error), None) if error.to_string().contains(says) => return None,
        (Err(error), _) => return Some(error.to_string()),
    };
    let findings = file.findings();
    let contents = file.contents();
    let codes: Vec<_> = findings.iter().map(|finding| finding.code).collect();
    let found = json!([titles(&file), contents.time_column, codes]);
    let expected_titles: Vec<_> = columns.iter().map(|column| &column["title"]).collect();
    let texts: String = findings.iter().map(|finding| &*finding.text).collect();
    if found != json!([expected_titles, case["time"], case["codes"]]) || !texts.contains(says) {
        return Some(format!("{found} {texts}"));
    }
    let within = number(&case["within"]);
    // A rate is no more exact than the step that it comes from, which has at least six digits.
    let rate_hz = contents.rate_hz.unwrap_or(f64::NAN);
    if !agrees(&[rate_hz], &json!([case["rate_hz"]]), within.max(5e-6)) {
        return Some(format!("the rate is {rate_hz}"));
    }
    for (values, column) in scans.columns.iter().zip(columns) {
        if !agrees(values, &column["values"], within) {
            return Some(format!("{} has {values:?}", column["title"]));
        }
    }
    None
}

/// Reads copies of a file with a few bytes changed. Each may be refused, but none may panic.
fn read_spoiled(lab: &Lab, name: &str, random: &mut StdRng) {
    let sound = std::fs::read(lab.path(name)).unwrap();
    for _ in 0..SPOILED_COPIES {
        let mut bytes = sound.clone();
        for _ in 0..random.random_range(1..4) {
            // The nearer the start, the more a byte says of the rest.
            let reach = random.random_range(1..=bytes.len());
            let choices = [0, 1, b'9', 0x7F, 0xFF, random.random()];
            bytes[random.random_range(0..reach)] = choices[random.random_range(0..choices.len())];
        }
        lab.write("spoiled", bytes);
        let _ = read_whole(&lab.path("spoiled"), None);
    }
}

fn check_cases(script: &str) {
    let lab = Lab::new("");
    let cases = write_cases(&lab, script);
    let mut faults = Vec::new();
    for case in &cases {
        if let Some(difference) = difference(&lab, case) {
            faults.push(format!("{}: {difference:.400}", case["file"]));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let mut random = StdRng::seed_from_u64(1);
    for case in &cases {
        let name = case["file"].as_str().unwrap();
        // Version 7.3 is parsed by the HDF5 library.
        if case["columns"].is_array() && !name.ends_with("-73.mat") {
            read_spoiled(&lab, name, &mut random);
        }
    }
}

#[test]
fn tdms_files_read_as_nptdms_reads_them() {
    check_cases("write_tdms");
}

#[test]
fn mat_files_of_every_version_give_their_signals() {
    check_cases("write_mat");
}

#[test]
fn uff_files_give_their_time_records() {
    check_cases("write_uff");
}

#[test]
fn workbooks_give_their_tables() {
    check_cases("write_xlsx");
}

#[test]
fn sigrok_and_wav_are_read_and_other_formats_are_named() {
    check_cases("write_others");
}

#[test]
fn no_format_claims_a_table_that_begins_like_it() {
    let lab = Lab::new("");
    for start in [
        "    -1\n    58\n",
        "-1\n58\n0.5\n",
        "TDSm,b\n",
        "MDF     b\n",
        "abcdn$xy\n",
    ] {
        lab.write("table.txt", format!("{start}{}", "1\n".repeat(99)));
        let file = ColumnFile::open(&lab.path("table.txt"), None).unwrap();
        assert!(file.is_none(), "{start}");
    }
}

/// Two seconds of the example stand, in `run.h5`, with a channel whose name is a formula.
fn lab_with_a_run() -> Lab {
    let lab = Lab::new(&example("rigid").replace("\"accel\"", "\"=1+1<&>\""));
    lab.run("simulate --rpm 350 --seconds 2 --no-balancer --out run.h5");
    lab
}

#[test]
fn a_workbook_and_a_mat_file_hold_what_the_csv_does() {
    let lab = lab_with_a_run();
    for options in ["", " --cycle"] {
        for format in ["csv", "tsv", "XLSX", "mat"] {
            lab.run(&format!("export run.h5 --out a.{format} --force{options}"));
        }
        lab.python(
            "import csv, openpyxl, scipy.io
titles = [title.lstrip(chr(39)) for title in next(csv.reader(open('a.csv')))]
table = np.genfromtxt('a.csv', delimiter=',', skip_header=1)
assert open('a.tsv').read() == open('a.csv').read().replace(',', chr(9))
sheet = openpyxl.load_workbook('a.XLSX').worksheets[0]
assert [cell.value for cell in sheet[1]] == titles
assert {cell.data_type for cell in sheet[1]} == {'s'}
assert np.array_equal(np.array(list(sheet.values)[1:], float), table, equal_nan=True)
mat = scipy.io.loadmat('a.mat', simplify_cells=True)
assert mat['units']['torque'] == 'N*m'
assert mat['units']['x_1_1___'] == 'rad/s^2'
# Text has twelve digits.
assert np.allclose(np.transpose([mat[name] for name in mat['units']]), table, 1e-11, 1e-15, equal_nan=True)",
        );
    }
    has(
        &lab.json("export run.h5 --out b.mat")["warnings"],
        "is `x_1_1___`",
    );
}

#[test]
fn every_format_gives_the_figures_of_the_run_that_it_was_made_from() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 2 --no-balancer --out run.h5");
    lab.run("export run.h5 --out run.xlsx");
    lab.run("export run.h5 --out run.mat");
    lab.python(
        "import nptdms, scipy.io
mat = scipy.io.loadmat('run.mat', simplify_cells=True)
with nptdms.TdmsWriter('run.tdms') as writer:
    for start in range(0, 10000, 500):
        writer.write_segment([
            nptdms.ChannelObject('rig', name, mat[name][start:start + 500], dict(wf_increment=2e-4, unit_string=mat['units'][name]))
            for name in ['index', 'pressure', 'accel', 'torque']])",
    );
    let stand = lab.read("stand.toml");
    let unscaled = stand.lines().filter(|line| !line.starts_with("scale"));
    lab.write("physical.toml", unscaled.collect::<Vec<_>>().join("\n"));
    let expected = number(&lab.json("analyze run.h5")["k_d"]);
    for format in ["xlsx", "mat", "tdms"] {
        let figures = lab.json(&format!("analyze run.{format} --stand physical.toml"));
        // The values are the same to twelve digits, and only the arithmetic differs.
        close(&figures["k_d"], expected, 1e-6);
    }
}

#[test]
fn import_says_which_group_it_took_and_takes_another() {
    let lab = Lab::new("");
    lab.python(
        "from nptdms import ChannelObject, TdmsWriter
start = np.datetime64('2024-03-01T12:00:00.250')
with TdmsWriter('a.tdms') as writer:
    writer.write_segment([
        ChannelObject('slow', 'p', np.arange(9, dtype='i2'), dict(wf_increment=0.1, wf_start_time=start)),
        ChannelObject('fast', 'm', np.ones(90), dict(wf_increment=0.01))])",
    );
    let fullest = lab.json("import a.tdms --out fast.h5");
    assert_eq!(fullest["scans"], 90);
    has(&fullest["findings"], "--group");
    lab.write("p.toml", "[[channel]]\nname = \"p\"\n");
    has(
        lab.error("import a.tdms --stand p.toml --out p.h5"),
        "--group slow",
    );
    assert_quiet(&lab.json("import a.tdms --group slow --out slow.h5"));
    let stored = lab.python(
        "run = h5py.File('slow.h5')
print(run.attrs['rate_hz'], run['channels/p'].dtype, run['channels/p'][-1], run.attrs['started_utc'])",
    );
    has(&stored, "10.0 int16 8");
    has(&stored, "2024-03-01T12:00:00.250Z");
}

#[test]
fn columns_keep_their_order_however_many_there_are() {
    let lab = Lab::new("");
    let names = "z,y,CH10,CH9,x,w,CH2,CH1,v,u,b,a";
    let row = ",1".repeat(12);
    lab.write(
        "in.csv",
        format!("time_s,{names}\n0{row}\n0.1{row}\n0.2{row}\n"),
    );
    lab.run("import in.csv --out run.h5");
    lab.run("export run.h5 --out out.csv");
    has(lab.read("out.csv"), &format!("time_s,{names}\n"));
}

#[test]
fn several_runs_go_to_a_folder_or_to_one_workbook() {
    let lab = lab_with_a_run();
    let run = std::fs::read(lab.path("run.h5")).unwrap();
    lab.write("a/x[1].h5", &run);
    lab.write("b/x[1].h5", &run);
    let export = "export run.h5 a/x[1].h5 b/x[1].h5 --cycle --out";
    assert_eq!(lab.json(&format!("{export} all.xlsx"))["rows"], 3 * 1440);
    assert_eq!(
        lab.python("import openpyxl; print(*openpyxl.load_workbook('all.xlsx').sheetnames)"),
        "run a-x_1_ b-x_1_"
    );
    let written = lab.json(&format!("{export} tables --format mat"));
    assert_eq!(written["runs"][2]["out"], "tables/b-x[1].mat");
    assert_eq!(lab.path("tables").read_dir().unwrap().count(), 3);
    assert_eq!(
        lab.output(&format!("{export} all.csv")).status.code(),
        Some(2)
    );
    has(
        lab.error("export run.h5 run.h5 --out twice"),
        "both be written",
    );
}

#[test]
fn an_extension_that_promises_another_format_is_refused() {
    let lab = lab_with_a_run();
    for name in ["a.xls", "a.parquet", "a.csv.gz"] {
        has(
            lab.error(&format!("export run.h5 --out {name}")),
            ".xlsx or .mat",
        );
        assert!(!lab.path(name).exists());
    }
    for name in ["a.txt", "a.dat", "a"] {
        lab.run(&format!("export run.h5 --out {name}"));
        has(lab.read(name), "time_s,angle_deg");
    }
}

#[test]
fn a_unit_or_an_order_of_titles_that_changes_midway_does_not_pass_in_silence() {
    let lab = Lab::new("");
    lab.python(
        "import nptdms, openpyxl
with nptdms.TdmsWriter('a.tdms') as writer:
    for unit in ('V', 'mV'):
        writer.write_segment([nptdms.ChannelObject('g', 'x', np.ones(9), dict(wf_increment=0.1, unit_string=unit))])
book = openpyxl.Workbook()
for first, titles in ((0, 'ab'), (20, 'ba')):
    book.active.append(['time (s)', *titles])
    for row in range(first, first + 20):
        book.active.append([row, 1, 2])
book.save('a.xlsx')",
    );
    has(
        &lab.json("import a.tdms --out a.h5")["warnings"],
        "changes after 9 values",
    );
    has(lab.error("import a.xlsx --out b.h5"), "row 22");
}

#[test]
fn a_rate_in_an_unknown_unit_is_refused_until_the_stand_gives_one() {
    let lab = Lab::new("");
    lab.python(
        "import scipy.io
scipy.io.savemat('a.mat', dict(a=np.ones(9), dt=2.0, dt_unit='ticks'))",
    );
    has(lab.error("import a.mat --out a.h5"), "`dt` is in \"ticks\"");
    lab.write("rate.toml", "[device]\nrate_hz = 500\n");
    assert_eq!(
        lab.json("import a.mat --stand rate.toml --out a.h5")["scans"],
        9
    );
}

#[test]
fn a_sheet_s_preamble_gives_the_rate_unless_a_column_gives_the_times() {
    let lab = Lab::new("");
    lab.python(
        "import openpyxl
def write(name, setting, first_title, first):
    book = openpyxl.Workbook()
    for row in [setting, [first_title, 'y'], *([first(row), 1] for row in range(30))]:
        book.active.append(row)
    book.save(name + '.xlsx')
write('cells', ['Sample rate', 2.5, 'kHz'], 'load', lambda row: row % 3)
write('text', ['Abtastrate: 2,5 kHz'], 'load', lambda row: row % 3)
write('unclear', ['Sample rate', '2,500'], 'load', lambda row: row % 3)
write('timed', ['Sample rate', 2500], 'time (s)', lambda row: row / 10)
write('formulas', ['Sample rate', 2500], 'time', lambda row: '=ROW()/10')",
    );
    for (name, wanted) in [
        ("cells", "2500 scans"),
        ("text", "2500 scans"),
        ("timed", "about 10 scans"),
    ] {
        let understood = lab.json(&format!("import {name}.xlsx --dry-run"));
        has(&understood, wanted);
    }
    has(lab.error("import unclear.xlsx --dry-run"), "rate_hz");
    has(
        lab.error("import formulas.xlsx --dry-run"),
        "no saved value",
    );
}
