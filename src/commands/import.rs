use std::path::PathBuf;
use std::sync::atomic::Ordering;

use camstand_daq::{Destination, Event, EventKind, Header, RunWriter, Source, StoredChannel, Tally, read_ahead};
use camstand_experiment::{Recording, Timeline};
use serde_json::json;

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
    source: &mut dyn Source,
    header: &Header,
    destination: &Destination,
    last: Option<Event>,
    mut watch: impl FnMut(&camstand_calibration::Scans),
) -> Result<Tally> {
    let (mut writer, stop) = (RunWriter::create(destination, header)?, console::stop_flag()?);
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
    writer.add_events(source.events().into_iter().filter(|event| !event.is(EventKind::Closed)).chain(last))?;
    Ok(writer.close()?)
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = common.claim(&args.out, &[&args.file])?;
    let mut recording = Recording::open(&args.file, common.named_stand()?.as_ref())?;
    let (own, stand) = (recording.source.header(), &recording.stand);
    let channels = StoredChannel::list(&recording.channels, own.channels.iter().map(|channel| channel.sample_type));
    let header = Header { channels, stand: stand.text.clone(), files: stand.files(), ..own.clone() };
    let (mut scaler, mut timeline) = (recording.scaler(), Timeline::new(&recording.channels, recording.rate_hz));
    let watch = |scans: &camstand_calibration::Scans| {
        drop(header.rate_hz.is_none().then(|| timeline.seconds(&scaler.calibrate(scans.clone()))))
    };
    let tally = copy(recording.source.as_mut(), &header, &destination, None, watch)?;
    let warnings: Vec<_> = recording
        .source
        .events()
        .into_iter()
        .filter(|event| event.is(EventKind::Warning))
        .map(|event| event.text)
        .collect();
    console::warn(&warnings);
    let names: Vec<_> = header.channels.iter().map(|channel| channel.name.as_str()).collect();
    let json =
        || console::merged(super::info::summary(tally, timeline.rate_hz(), true), json!({ "warnings": warnings }));
    common.output(json, || {
        format!("wrote {}: {}; channels {}", args.out.display(), super::info::describe(tally), names.join(", "))
    })
}
