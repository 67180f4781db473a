//! `camstand import`: makes a run from another program's file, and shows how it read that.

use std::path::{Path, PathBuf};

use camstand_experiment::Recording;
use camstand_experiment::jobs::copy::{Copier, ImportedRun};
use camstand_experiment::jobs::loggers::Loggers;
use camstand_formats::{Understanding, UnderstoodColumn};
use camstand_report::Table;
use camstand_samples::{Event, Finding};
use serde_json::{Value, json};

use crate::args::Common;
use crate::error::Result;
use crate::{console, present};

/// Values with more digits than this, such as thirds, are cut to it, so that three fit a line.
const SHOWN_DIGITS: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// One file; or one for each of the stand's devices, in its order or as NAME=FILE
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, value_name = "RUN", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// Only show how the file would be read: each column, its channel and unit, and the time
    #[arg(long)]
    dry_run: bool,
    /// Read this group, sheet or rate of a file that has several [default: the fullest]
    #[arg(long, value_name = "NAME|NUMBER")]
    group: Option<String>,
}

pub fn run(args: Args, common: &Common) -> Result {
    let [file] = &args.files[..] else {
        return merge_files(&args, common);
    };
    let stand = common.named_stand()?;
    let open = || {
        console::with_spinner("opening", || {
            Recording::open_group(file, stand.as_ref(), args.group.as_deref())
        })
    };
    let out = match &args.out {
        Some(out) if !args.dry_run => out,
        _ => return show_only(&open()?, common),
    };
    let destination = common.claim_run(out, &[file])?;
    let recording = open()?;
    let understanding = recording.understanding.clone();
    let stop = console::stop_flag();
    let imported = console::with_progress("copying", |progress| {
        let copier = Copier {
            destination: &destination,
            stop: &stop,
            progress,
        };
        copier.import(recording)
    })?;
    console::warn(&imported.findings);
    common.output(
        || console::merged(to_json(&imported), understood_json(understanding.as_ref())),
        || {
            let counts = present::describe(imported.tally);
            understood_text(understanding.as_ref()) + &text(&imported, &counts, out)
        },
    )
}

/// Makes one run of the files of several loggers.
fn merge_files(args: &Args, common: &Common) -> Result {
    let stand = common.stand()?;
    let words: Vec<String> = args
        .files
        .iter()
        .map(|file| file.to_string_lossy().into())
        .collect();
    let loggers = console::with_spinner("opening", || {
        Loggers::open(&stand, &words, args.group.as_deref())
    })?;
    let mut files = Vec::new();
    let mut understood = String::new();
    for (path, device, understanding) in loggers.understandings() {
        common.protect(&path);
        let names = json!({ "path": path.to_string_lossy(), "device": device });
        files.push(console::merged(
            names,
            understood_json(Some(&understanding)),
        ));
        understood += &format!(
            "{}, as device `{device}`\n{}",
            path.display(),
            understood_text(Some(&understanding))
        );
    }
    let files = json!({ "files": files });
    let out = match &args.out {
        Some(out) if !args.dry_run => out,
        _ => {
            let findings = loggers.findings();
            console::warn(&findings);
            return common.output(
                || console::with_findings(files, &findings),
                || understood + "nothing was written",
            );
        }
    };
    let destination = common.claim_run(out, &[])?;
    let stop = console::stop_flag();
    let imported = console::with_progress("copying", |progress| {
        Copier {
            destination: &destination,
            stop: &stop,
            progress,
        }
        .import_loggers(loggers)
    })?;
    let devices =
        console::with_spinner("aligning the clocks", || Recording::open(out, None))?.devices;
    let counts: Vec<String> = devices
        .iter()
        .map(|device| format!("{}, {}", device.name, present::describe(device.tally)))
        .collect();
    console::warn(&imported.findings);
    common.output(
        || {
            console::merged(
                console::merged(to_json(&imported), files),
                present::devices_json(&devices),
            )
        },
        || {
            format!(
                "{understood}{}\n{}",
                text(&imported, &counts.join("; "), out),
                present::devices_text(&devices)
            )
        },
    )
}

/// Warns only of what the top of the file shows.
fn show_only(recording: &Recording, common: &Common) -> Result {
    let events = recording.source.events();
    let findings: Vec<Finding> = events.iter().filter_map(Event::finding).collect();
    let understanding = recording.understanding.as_ref();
    console::warn(&findings);
    let rate = json!({ "rate_hz": recording.rate_hz });
    common.output(
        || {
            console::with_findings(
                console::merged(rate, understood_json(understanding)),
                &findings,
            )
        },
        || understood_text(understanding) + "nothing was written",
    )
}

fn to_json(imported: &ImportedRun) -> Value {
    let summary = present::summary(imported.tally, imported.rate_hz, true);
    console::with_findings(summary, &imported.findings)
}

fn text(imported: &ImportedRun, counts: &str, out: &Path) -> String {
    format!(
        "wrote {}: {counts}; channels {}",
        out.display(),
        imported.channel_names.join(", ")
    )
}

/// `None` is for a run, of which nothing is guessed.
fn understood_json(understanding: Option<&Understanding>) -> Value {
    let Some(understanding) = understanding else {
        return json!({ "format": "a run", "columns": [], "time": null });
    };
    let columns: Vec<Value> = understanding.columns.iter().map(column_json).collect();
    json!({
        "format": understanding.format,
        "columns": columns,
        "time": { "form": understanding.time_form.name(), "source": understanding.time_source },
    })
}

fn column_json(column: &UnderstoodColumn) -> Value {
    json!({
        "number": column.number,
        "title": column.title,
        "channel": column.channel,
        "unit": column.unit,
        "is_time": column.is_time,
        "first_values": column.first_values,
    })
}

fn understood_text(understanding: Option<&Understanding>) -> String {
    let Some(understanding) = understanding else {
        return "read as: a run\n".into();
    };
    let mut table = Table::new(&["column", "title", "channel", "unit", "first values"]);
    for column in &understanding.columns {
        let unread = if column.is_time {
            "(time)"
        } else {
            "(not read)"
        };
        let values: Vec<String> = column
            .first_values
            .iter()
            .copied()
            .map(shown_value)
            .collect();
        table.rows.push(vec![
            column.number.to_string(),
            column.title.clone(),
            column.channel.clone().unwrap_or(unread.into()),
            column.unit.clone().unwrap_or_default(),
            values.join(", "),
        ]);
    }
    format!(
        "read as: {}\ntime: {}\n\n{}\n",
        understanding.format,
        understanding.time_source,
        table.text()
    )
}

/// As the file has it, so that the two can be compared.
fn shown_value(value: f64) -> String {
    let rounded: f64 = format!("{value:.SHOWN_DIGITS$e}").parse().unwrap_or(value);
    let plain = rounded.to_string();
    if plain.len() > 2 * SHOWN_DIGITS {
        return format!("{rounded:e}");
    }
    plain
}
