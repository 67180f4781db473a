//! `camstand export`: writes a run's samples or its mean cycle as CSV.

use std::fmt::Write as _;
use std::io::Write;
use std::path::{Path, PathBuf};

use camstand_experiment::jobs::export::{ExportedRows, SampleExport, cycle_rows, cycle_titles};
use camstand_experiment::{AnalysedRun, FigureOptions};
use camstand_report::csv_cell;
use camstand_samples::{FileError, Finding};
use camstand_stand::Stand;
use camstand_store::Destination;
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::error::Result;

/// The significant digits of a value: more than any sensor has, and few enough to drop the noise of the arithmetic.
const DIGITS: f64 = 12.0;
/// 10²² is the largest power of ten that an `f64` holds exactly.
const MOST_DECIMALS: f64 = 22.0;

#[derive(clap::Args)]
pub struct Args {
    run: PathBuf,
    #[arg(long, value_name = "FILE.csv")]
    out: PathBuf,
    /// Write the mean cycle and its spread, not the samples
    #[arg(long)]
    cycle: bool,
}

#[derive(Default)]
struct Written {
    rows: usize,
    findings: Vec<Finding>,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.named_stand()?;
    let destination = common.claim(&args.out, &[&args.run])?;
    let Written { rows, findings } = if args.cycle {
        write_cycle(&args.run, stand.as_ref(), &destination)?
    } else {
        write_samples(&args.run, stand.as_ref(), &destination)?
    };
    console::warn(&findings);
    common.output(
        || console::with_findings(json!({ "rows": rows }), &findings),
        || format!("wrote {}: {rows} rows", args.out.display()),
    )
}

fn write_cycle(path: &Path, stand: Option<&Stand>, destination: &Destination) -> Result<Written> {
    let run = console::with_progress("analysing", |progress| {
        AnalysedRun::open(path, stand, progress)
    })?;
    let findings = run.figures(FigureOptions::default())?.findings;
    let cycle = &run.statistics.mean_cycle;
    let rows = cycle_rows(cycle);
    destination.write(csv_header(&cycle_titles(cycle)) + &csv_lines(&rows))?;
    Ok(Written {
        rows: rows.iter().len(),
        findings,
    })
}

fn write_samples(path: &Path, stand: Option<&Stand>, destination: &Destination) -> Result<Written> {
    let mut written = Written::default();
    destination.write_with(|file| -> Result {
        let mut export = SampleExport::open(path, stand)?;
        written.rows = console::with_progress("exporting", |progress| {
            stream(&mut export, file, destination.path(), progress)
        })?;
        written.findings = export.findings();
        Ok(())
    })?;
    Ok(written)
}

/// Writes the header and every row to the file at `out`, and returns the number of rows.
fn stream(
    export: &mut SampleExport,
    file: &mut dyn Write,
    out: &Path,
    progress: &dyn Fn(f64),
) -> Result<usize> {
    let mut write = |text: String| file.write_all(text.as_bytes()).map_err(FileError::io(out));
    write(csv_header(&export.titles()))?;
    let mut count = 0;
    while let Some(rows) = export.read()? {
        write(csv_lines(&rows))?;
        count += rows.iter().len();
        progress(export.progress());
    }
    Ok(count)
}

/// A spreadsheet needs a byte-order mark to read a header that is not ASCII.
fn csv_header(titles: &[String]) -> String {
    let cells: Vec<_> = titles.iter().map(|title| csv_cell(title)).collect();
    let line = cells.join(",") + "\n";
    if line.is_ascii() {
        line
    } else {
        format!("\u{feff}{line}")
    }
}

/// A value that is not known has an empty cell.
fn csv_lines(rows: &ExportedRows) -> String {
    let mut text = String::new();
    for row in rows.iter() {
        for (column, &value) in row.iter().enumerate() {
            if column > 0 {
                text.push(',');
            }
            if value.is_finite() {
                // Writing to a string cannot fail.
                let _ = write!(text, "{}", rounded(value));
            }
        }
        text.push('\n');
    }
    text
}

fn rounded(value: f64) -> f64 {
    let exponent = value.abs().log10().floor();
    let decimals = (DIGITS - 1.0 - exponent).clamp(0.0, MOST_DECIMALS);
    let scale = 10f64.powi(decimals as i32);
    // Adding 0 turns -0 into 0.
    (value * scale).round() / scale + 0.0
}
