use std::path::PathBuf;
use std::sync::atomic::Ordering;

use camstand_experiment::{Recording, Timeline};
use camstand_samples::{Event, EventKind, Header, ScanSource, StoredChannel, Tally, read_ahead};
use camstand_store::{Destination, RunWriter};

use crate::args::Common;
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    file: PathBuf,
    #[arg(long, value_name = "RUN")]
    out: PathBuf,
}

/// Copies a source into a new, closed run, with `last` as its final event. `watch` sees each block.
pub fn copy(
    source: &mut dyn ScanSource,
    header: &Header,
    destination: &Destination,
    last: Option<Event>,
    mut watch: impl FnMut(&camstand_samples::Scans),
) -> Result<Tally> {
    let (mut writer, stop) = (
        RunWriter::create(destination, header)?,
        console::stop_flag()?,
    );
    let mut written = Ok(());
    console::with_progress("copying", |progress| {
        read_ahead(
            source,
            |scans| scans,
            |scans, done| {
                written = writer.append(&scans, &[]);
                watch(&scans);
                progress(done);
                written.is_ok() && !stop.load(Ordering::Relaxed)
            },
        )
    })?;
    written?;
    if stop.load(Ordering::Relaxed) {
        return Err(Error::Refused("interrupted; nothing was written".into()));
    }
    writer.add_events(
        source
            .events()
            .into_iter()
            .filter(|event| event.kind != EventKind::Closed)
            .chain(last),
    )?;
    Ok(writer.close()?)
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = common.claim(&args.out, &[&args.file])?;
    let mut recording = Recording::open(&args.file, common.named_stand()?.as_ref())?;
    let (own, stand) = (recording.source.header(), &recording.stand);
    let channels = StoredChannel::list(
        &recording.channels,
        own.channels.iter().map(|channel| channel.sample_type),
    );
    let header = Header {
        channels,
        stand: stand.text.clone(),
        files: stand.files(),
        ..own.clone()
    };
    let (mut scaler, mut timeline) = (
        recording.scaler(),
        Timeline::new(&recording.channels, recording.rate_hz),
    );
    let watch = |scans: &camstand_samples::Scans| {
        drop(
            header
                .rate_hz
                .is_none()
                .then(|| timeline.seconds(&scaler.calibrate(scans.clone()))),
        )
    };
    let tally = copy(
        recording.source.as_mut(),
        &header,
        &destination,
        None,
        watch,
    )?;
    let findings: Vec<_> = recording
        .source
        .events()
        .into_iter()
        .filter(|event| event.kind == EventKind::Warning)
        .filter_map(|event| event.finding())
        .collect();
    console::warn(&findings);
    let names: Vec<_> = header
        .channels
        .iter()
        .map(|channel| channel.name.as_str())
        .collect();
    let json = || {
        console::with_findings(
            super::info::summary(tally, timeline.rate_hz(), true),
            &findings,
        )
    };
    common.output(json, || {
        format!(
            "wrote {}: {}; channels {}",
            args.out.display(),
            super::info::describe(tally),
            names.join(", ")
        )
    })
}
