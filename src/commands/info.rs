use std::path::PathBuf;

use camstand_experiment::{Recording, Timeline};
use camstand_report::{Table, number};
use camstand_samples::{Event, ScanSource, StoredChannel, Tally};
use camstand_stand::Stand;
use camstand_store::RunReader;
use serde_json::{Value, json};

use crate::args::Common;
use crate::console;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    run: PathBuf,
}

/// The keys that `info`, `record` and the other writers of runs share.
pub fn summary(tally: Tally, rate_hz: Option<f64>, complete: bool) -> Value {
    console::merged(
        json!(tally),
        json!({ "rate_hz": rate_hz, "complete": complete }),
    )
}

pub fn describe(tally: Tally) -> String {
    let unknown = if tally.gaps_of_unknown_size > 0 {
        format!(", {} of them of unknown size", tally.gaps_of_unknown_size)
    } else {
        String::new()
    };
    match tally.gaps {
        0 => format!("{} scans, none lost", tally.scans),
        gaps => format!(
            "{} scans, {} lost in {gaps} gaps{unknown}",
            tally.scans, tally.scans_lost
        ),
    }
}

/// Reads every scan, where the header alone does not give the count and the rate.
fn scan(mut recording: Recording) -> Result<(Box<dyn ScanSource>, Tally, Option<f64>)> {
    let (mut scaler, mut timeline, mut tally) = (
        recording.scaler(),
        Timeline::new(&recording.channels, recording.rate_hz),
        Tally::default(),
    );
    console::with_progress("reading", |progress| {
        while let Some(scans) = recording.source.read()? {
            tally.add(scans.rows(), &scans.gaps);
            timeline.seconds(&scaler.calibrate(scans));
            progress(recording.source.progress());
        }
        Ok((recording.source, tally, timeline.rate_hz()))
    })
}

pub fn run(args: Args, common: &Common) -> Result {
    let (source, tally, rate_hz): (Box<dyn ScanSource>, _, _) =
        match RunReader::recognises(&args.run)?
            .then(|| RunReader::open(&args.run))
            .transpose()?
        {
            Some(run) if run.header().rate_hz.is_some() => {
                let (tally, rate_hz) = (run.tally(), run.header().rate_hz);
                (Box::new(run), tally, rate_hz)
            }
            // What a run holds does not hang on its stand file being sound.
            Some(_) => scan(Recording::open(
                &args.run,
                Some(&Stand::parse("", "", &[])?),
            )?)?,
            None => scan(Recording::open(&args.run, common.named_stand()?.as_ref())?)?,
        };
    let (header, events, complete) = (source.header(), source.events(), source.is_complete());
    let seconds = rate_hz.map(|rate| tally.scans.saturating_add(tally.scans_lost) as f64 / rate);
    let kind = |channel: &StoredChannel| format!("{:?}", channel.sample_type).to_lowercase();
    let files: Vec<_> = header.files.iter().map(|file| file.0.as_str()).collect();
    let json = || {
        let channel = |c: &StoredChannel| {
            (
                c.name.clone(),
                json!({ "role": c.role, "unit": c.unit, "type": kind(c), "coefficients": c.coefficients }),
            )
        };
        let channels: serde_json::Map<_, _> = header.channels.iter().map(channel).collect();
        let more = json!({ "seconds": seconds, "started_utc": header.started_utc, "channels": channels, "events": events, "files": files });
        console::merged(summary(tally, rate_hz, complete), more)
    };
    let text = || {
        let channel = |c: &StoredChannel| {
            let coefficients = c
                .coefficients
                .iter()
                .flatten()
                .map(|c| number(*c))
                .collect::<Vec<_>>()
                .join(", ");
            vec![
                c.name.clone(),
                c.role.map_or("", |role| role.name()).into(),
                c.unit.clone(),
                kind(c),
                coefficients,
            ]
        };
        let channels = Table {
            rows: header.channels.iter().map(channel).collect(),
            ..Table::new(&["channel", "role", "unit", "type", "coefficients"])
        };
        let event = |event: &Event| {
            vec![
                event.row.to_string(),
                event.kind.to_string(),
                event.text.clone(),
            ]
        };
        let events = Table {
            rows: events.iter().map(event).collect(),
            ..Table::new(&["row", "event", ""])
        };
        let state = if complete {
            "complete"
        } else {
            "not complete: still recording, or cut off (`camstand recover` makes a clean copy)"
        };
        let files = if files.is_empty() {
            String::new()
        } else {
            format!("stored files: {}\n", files.join(", "))
        };
        let size = format!(
            "{} s at {} scans a second: {}",
            number(seconds),
            number(rate_hz),
            describe(tally)
        );
        format!(
            "{}, started {}, {state}\n{size}\n{files}\n{}\n{}",
            args.run.display(),
            header.started_utc,
            channels.text(),
            events.text()
        )
    };
    common.output(json, text)
}
