use std::fmt::Write as _;
use std::io::Write;
use std::path::{Path, PathBuf};

use camstand_experiment::{AnalysedRun, Angles, Recording, Timeline};
use camstand_model::Curve;
use camstand_report::csv_cell;
use camstand_samples::{Channel, Code, FileError, Finding};
use camstand_stand::Stand;
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    run: PathBuf,
    #[arg(long, value_name = "FILE.csv")]
    out: PathBuf,
    /// Write the mean cycle and its spread, not the samples
    #[arg(long)]
    cycle: bool,
}

fn title(channel: &Channel, suffix: &str) -> String {
    let unit = if channel.unit.is_empty() {
        String::new()
    } else {
        format!(" ({})", channel.unit)
    };
    csv_cell(&format!("{}{suffix}{unit}", channel.name))
}

/// A spreadsheet needs a byte-order mark to read a header that is not ASCII.
fn header(titles: impl Iterator<Item = String>) -> String {
    let line = titles.collect::<Vec<_>>().join(",") + "\n";
    if line.is_ascii() {
        line
    } else {
        format!("\u{feff}{line}")
    }
}

/// Appends a cell, which is empty for an invalid value. Twelve digits drop the noise of the arithmetic.
fn cell(line: &mut String, value: f64) {
    let scale = 10f64.powi((11.0 - value.abs().log10().floor()).clamp(0.0, 22.0) as i32);
    if value.is_finite() {
        // Writing to a string cannot fail.
        let _ = write!(line, "{}", (value * scale).round() / scale + 0.0);
    }
    line.push(',');
}

fn end_row(line: &mut String) {
    line.pop();
    line.push('\n');
}

fn mean_cycle(run: &AnalysedRun) -> (String, usize) {
    let signals = &run.statistics.mean_cycle.signals;
    let titles = signals
        .iter()
        .flat_map(|signal| [title(&signal.channel, ""), title(&signal.channel, " sd")]);
    let (mut text, rows) = (
        header(std::iter::once("angle_deg".into()).chain(titles)),
        camstand_model::STEPS * run.statistics.mean_cycle.turns(),
    );
    for i in 0..rows {
        cell(&mut text, Curve::degrees(i));
        for signal in signals {
            cell(&mut text, signal.mean[i] / signal.channel.si);
            cell(
                &mut text,
                signal
                    .spread
                    .as_ref()
                    .map_or(f64::NAN, |spread| spread[i] / signal.channel.si),
            );
        }
        end_row(&mut text);
    }
    (text, rows)
}

fn samples(
    path: &Path,
    stand: Option<&Stand>,
    out: &Path,
    file: &mut dyn Write,
    findings: &mut Vec<Finding>,
) -> Result<usize> {
    let mut recording = Recording::open(path, stand)?;
    let mut angles = Angles::open(path, stand).unwrap_or_else(|error| {
        findings.push(Finding::new(
            Code::NoAngle,
            format!("the angle is left out: {error}"),
        ));
        None
    });
    let (mut scaler, mut timeline, mut rows) = (
        recording.scaler(),
        Timeline::new(&recording.channels, recording.rate_hz),
        0,
    );
    let exported: Vec<_> = recording
        .channels
        .iter()
        .enumerate()
        .filter(|(_, channel)| !channel.is_clock())
        .collect();
    let titles = ["time_s".to_string()]
        .into_iter()
        .chain(angles.as_ref().map(|_| "angle_deg".into()));
    let mut text = header(titles.chain(exported.iter().map(|(_, channel)| title(channel, ""))));
    console::with_progress("exporting", |progress| {
        while let Some(scans) = recording.source.read()? {
            if scans.gaps.iter().any(|gap| gap.lost.is_none())
                && !findings
                    .iter()
                    .any(|finding| finding.code == Code::UnknownGap)
            {
                findings.push(Finding::new(
                    Code::UnknownGap,
                    "the run has a gap of unknown size, so the times after it may be early",
                ));
            }
            let block = scaler.calibrate(scans);
            for (row, seconds) in timeline.seconds(&block).into_iter().enumerate() {
                cell(&mut text, seconds);
                if let Some(angles) = &mut angles {
                    cell(&mut text, (angles.degrees(seconds)? * 1e4).round() / 1e4);
                }
                exported.iter().for_each(|(column, channel)| {
                    cell(&mut text, block.0.columns[*column][row] / channel.si)
                });
                end_row(&mut text);
                rows += 1;
            }
            file.write_all(std::mem::take(&mut text).as_bytes())
                .map_err(FileError::io(out))?;
            progress(recording.source.progress());
        }
        file.write_all(text.as_bytes())
            .map_err(FileError::io(out))?;
        Ok(rows)
    })
}

pub fn run(args: Args, common: &Common) -> Result {
    let (stand, destination) = (
        common.named_stand()?,
        common.claim(&args.out, &[&args.run])?,
    );
    let (mut rows, mut findings) = (0, Vec::new());
    if args.cycle {
        let run = console::with_progress("analysing", |progress| {
            AnalysedRun::open(&args.run, stand.as_ref(), progress)
        })?;
        let (text, count) = mean_cycle(&run);
        (rows, findings) = (count, run.figures(Default::default())?.findings);
        destination.write(text)?;
    } else {
        destination.write_with(|file| {
            samples(&args.run, stand.as_ref(), &args.out, file, &mut findings)
                .map(|count| rows = count)
        })?;
    }
    console::warn(&findings);
    common.output(
        || console::with_findings(json!({ "rows": rows }), &findings),
        || format!("wrote {}: {rows} rows", args.out.display()),
    )
}
