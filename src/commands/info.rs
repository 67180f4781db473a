//! `camstand info`: shows what a run holds.

use std::path::{Path, PathBuf};

use camstand_experiment::Recording;
use camstand_experiment::jobs::contents::RunContents;
use camstand_report::{Table, number};
use camstand_samples::{Event, Header, StoredChannel};
use camstand_store::RunReader;
use serde_json::{Map, Value, json};

use crate::args::Common;
use crate::console;
use crate::error::Result;
use crate::present::{describe, devices_json, devices_text, summary};

#[derive(clap::Args)]
pub struct Args {
    run: PathBuf,
}

pub fn run(args: Args, common: &Common) -> Result {
    let contents = if RunReader::recognises(&args.run)? {
        console::with_progress("reading", |progress| {
            RunContents::of_run(&args.run, progress)
        })?
    } else {
        let stand = common.named_stand()?;
        let recording =
            console::with_spinner("opening", || Recording::open(&args.run, stand.as_ref()))?;
        console::with_progress("reading", |progress| {
            RunContents::of_recording(recording, progress)
        })?
    };
    common.output(|| to_json(&contents), || text(&contents, &args.run))
}

fn to_json(contents: &RunContents) -> Value {
    let mut channels = Map::new();
    for (column, channel) in contents.header.channels.iter().enumerate() {
        let mut facts = json!({
            "role": channel.role,
            "unit": channel.unit,
            "type": type_name(channel),
            "coefficients": channel.coefficients,
        });
        let mut streams = contents.header.streams.iter();
        if let Some(stream) = streams.find(|stream| stream.columns.contains(&column)) {
            facts["device"] = json!(stream.name);
            facts["rate_hz"] = json!(stream.rate_hz);
        }
        channels.insert(channel.name.clone(), facts);
    }
    let details = json!({
        "seconds": contents.seconds(),
        "started_utc": contents.header.started_utc,
        "channels": channels,
        "events": contents.events,
        "files": file_names(&contents.header),
    });
    console::merged(
        summary(contents.tally, contents.rate_hz, contents.complete),
        console::merged(details, devices_json(&contents.devices)),
    )
}

fn text(contents: &RunContents, path: &Path) -> String {
    let header = &contents.header;
    let state = if contents.complete {
        "complete"
    } else {
        "not complete: still recording, or cut off (`camstand recover` makes a clean copy)"
    };
    let mut text = format!(
        "{}, started {}, {state}\n",
        path.display(),
        header.started_utc
    );
    text += &format!(
        "{} s at {} scans a second: {}\n",
        number(contents.seconds()),
        number(contents.rate_hz),
        describe(contents.tally)
    );
    if !header.files.is_empty() {
        text += &format!("stored files: {}\n", file_names(header).join(", "));
    }
    text += &devices_text(&contents.devices);
    let mut channels = channel_table(&header.channels);
    if !header.streams.is_empty() {
        channels.header.insert(1, "device".into());
    }
    for stream in &header.streams {
        for &column in &stream.columns {
            channels.rows[column].insert(1, stream.name.clone());
        }
    }
    let channels = channels.text();
    let events = event_table(&contents.events).text();
    format!("{text}\n{channels}\n{events}")
}

fn channel_table(channels: &[StoredChannel]) -> Table {
    let mut table = Table::new(&["channel", "role", "unit", "type", "coefficients"]);
    for channel in channels {
        let coefficients = channel.coefficients.as_deref().unwrap_or_default();
        let coefficients: Vec<_> = coefficients.iter().copied().map(number).collect();
        table.rows.push(vec![
            channel.name.clone(),
            channel.role.map_or("", |role| role.name()).into(),
            channel.unit.clone(),
            type_name(channel),
            coefficients.join(", "),
        ]);
    }
    table
}

fn event_table(events: &[Event]) -> Table {
    let mut table = Table::new(&["row", "event", ""]);
    for event in events {
        table.rows.push(vec![
            event.row.to_string(),
            event.kind.to_string(),
            event.text.clone(),
        ]);
    }
    table
}

fn type_name(channel: &StoredChannel) -> String {
    channel.sample_type.name().into()
}

fn file_names(header: &Header) -> Vec<&str> {
    header.files.iter().map(|(name, _)| name.as_str()).collect()
}
