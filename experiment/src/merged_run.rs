//! A stored run of several devices, read as if one device had taken it all.
//!
//! It is read twice: first for its clocks, which needs only the times of arrival and any shared signal, and then for
//! its scans. Where the first reading finds a loss that nothing counted, that becomes a gap, and the clocks are read again.

use camstand_daq::Protocol;
use camstand_merge::{
    Alignment, DeviceClock, LiveMerge, Merger, Next, loss_finding, shared_columns,
};
use camstand_samples::{
    Channel, Code, Event, FileError, Finding, Header, LEAD, Role, ScanSource, Scans, Severity,
    Stream, Usage, merged_channels,
};
use camstand_stand::Stand;
use camstand_store::{RunReader, StoredRun};

/// A channel whose device covers less of the run than this is not worth the cycles that its absence would cost. The
/// torque always is, and another channel with a role is worth more than one without.
const LEAST_COVERAGE: f64 = 0.9;
const LEAST_COVERAGE_WITH_ROLE: f64 = 0.5;
/// A device this many times as fast as the lead loses enough of its bandwidth to be told of.
const NARROWED_RATIO: f64 = 2.0;

/// The merged scans.
pub(crate) struct MergedRun {
    header: Header,
    parts: Vec<RunReader>,
    events: Vec<Event>,
    alignment: Alignment,
    merger: Merger,
    has_ended: bool,
}

/// What a run's clocks come to.
pub(crate) struct Clocks {
    /// As the merged scans have them, each with the uncertainty of its time.
    pub channels: Vec<Channel>,
    pub devices: Vec<DeviceClock>,
    pub findings: Vec<Finding>,
}

impl MergedRun {
    /// `channels` are the header's, as each device has them. The device of the stand's angle sensor leads, if there is one.
    pub fn open(
        run: StoredRun,
        channels: &[Channel],
        stand: &Stand,
    ) -> Result<(MergedRun, Clocks), FileError> {
        let StoredRun {
            mut header,
            mut parts,
        } = run;
        let events = parts[LEAD].events();
        let angle_channel = stand.angle.as_ref().map(|angle| angle.channel.as_str());
        let has_angle = |stream: &Stream| {
            stream
                .columns
                .iter()
                .any(|&column| Some(channels[column].name.as_str()) == angle_channel)
        };
        let lead = header.streams.iter().position(has_angle).unwrap_or(LEAD);
        header.streams.swap(LEAD, lead);
        parts.swap(LEAD, lead);
        header.rate_hz = header.streams[LEAD].rate_hz;

        let stored_tallies: Vec<_> = parts.iter().map(RunReader::tally).collect();
        let mut alignment = align(&parts, channels, &header.streams)?;
        let mut findings = Vec::new();
        for (place, (stream, part)) in header.streams.iter().zip(&mut parts).enumerate() {
            let Some(scans_at_once) = uncounted_delivery(stream, channels, stand) else {
                continue;
            };
            let losses = alignment.uncounted_losses(place, scans_at_once);
            findings.extend(loss_finding(&stream.name, &losses));
            for loss in losses {
                part.set_adrift(loss.rows);
            }
        }
        if !findings.is_empty() {
            alignment = align(&parts, channels, &header.streams)?;
        }
        for (place, stream) in header.streams.iter().enumerate() {
            if is_stamped(stream, channels, &events) {
                alignment.set_stamped(place);
            }
        }
        let mut devices = alignment.summary();
        for (clock, tally) in devices.iter_mut().zip(stored_tallies) {
            clock.tally = tally;
        }
        findings.extend(alignment.findings(&devices));
        for (stream, clock) in header.streams.iter_mut().zip(&devices).skip(LEAD + 1) {
            if clock.tally.scans > 1 {
                stream.rate_hz = Some(clock.rate_hz);
            }
        }
        let mut merged = merged_channels(channels, &header.streams);
        for (stream, clock) in header.streams.iter().zip(&devices).skip(LEAD + 1) {
            for &column in &stream.columns {
                merged[column].uncertainty.time_s = clock.error_s();
                findings.extend(set_aside_if_absent(&mut merged[column], clock));
                findings.extend(narrowed(&merged[column], clock, &devices[LEAD]));
            }
        }
        let run = MergedRun {
            merger: Merger::new(&header, channels),
            header,
            parts,
            events,
            alignment,
            has_ended: false,
        };
        Ok((
            run,
            Clocks {
                channels: merged,
                devices,
                findings,
            },
        ))
    }
}

/// How many scans a device may send at once, if nothing in its stream would show a loss.
fn uncounted_delivery(stream: &Stream, channels: &[Channel], stand: &Stand) -> Option<usize> {
    if stream.channels(channels).iter().any(Channel::is_clock) {
        return None;
    }
    let device = &stand.devices[stand.device_named(&stream.name).ok()?];
    match device.protocol {
        _ if device.counts_scans() || device.is_polled() => None,
        // Its packets grow with its rate.
        Protocol::Dataq => Some(usize::MAX),
        _ => Some(device.scans),
    }
}

/// Merges a stand's live scans by the same rules.
pub(crate) fn live_merge(header: &Header, channels: &[Channel], stand: &Stand) -> LiveMerge {
    let mut merge = LiveMerge::new(header, channels);
    for (place, stream) in header.streams.iter().enumerate() {
        if let Some(scans_at_once) = uncounted_delivery(stream, channels, stand) {
            merge.watch_for_losses(place, channels, scans_at_once);
        }
    }
    merge
}

/// Whether `import` has noted, on one of a device's channels, that only its file's stamps placed it.
fn is_stamped(stream: &Stream, channels: &[Channel], events: &[Event]) -> bool {
    let is_own = |name: &String| {
        stream
            .columns
            .iter()
            .any(|&column| channels[column].name == *name)
    };
    events.iter().filter_map(Event::finding).any(|finding| {
        finding.code == Code::PlacedByStamps && finding.channel.as_ref().is_some_and(is_own)
    })
}

/// Says so if the lead is too slow to carry all that a sensor on another device has measured.
fn narrowed(channel: &Channel, clock: &DeviceClock, lead: &DeviceClock) -> Option<Finding> {
    let has_peaks = matches!(channel.role, Some(Role::Torque | Role::Acceleration));
    if !has_peaks || clock.rate_hz < NARROWED_RATIO * lead.rate_hz {
        return None;
    }
    let text = format!(
        "`{}` is sampled {:.0} times a second, but is read at the {:.0} of device `{}`, whose clock is the run's. Anything \
         above {:.0} Hz is filtered out, so sharp peaks read low. Raise that device's rate",
        channel.name,
        clock.rate_hz,
        lead.rate_hz,
        lead.name,
        lead.rate_hz / 2.0
    );
    Some(Finding {
        severity: Severity::Note,
        ..Finding::new(Code::ClockAlignment, text).on(&channel.name)
    })
}

/// Reads the parts side by side, in the order in which they arrived, and only the columns that tell of time.
fn align(
    parts: &[RunReader],
    channels: &[Channel],
    streams: &[Stream],
) -> Result<Alignment, FileError> {
    let lead_channels = streams[LEAD].channels(channels);
    let mut picks: Vec<Vec<usize>> = vec![Vec::new(); streams.len()];
    for (place, stream) in streams.iter().enumerate() {
        let own = stream.channels(channels);
        picks[place].extend(Role::Time.position(&own));
        if place != LEAD
            && let Some((on_lead, on_follower)) = shared_columns(&lead_channels, &own)
        {
            picks[LEAD].push(on_lead);
            picks[place].push(on_follower);
        }
    }
    let mut readers = parts.to_vec();
    let mut narrow = streams.to_vec();
    for ((reader, stream), mut picks) in readers.iter_mut().zip(&mut narrow).zip(picks) {
        // Any column will do to count the rows.
        if picks.is_empty() {
            picks.push(0);
        }
        picks.sort_unstable();
        picks.dedup();
        reader.select(&picks);
        stream.columns = picks.iter().map(|&pick| stream.columns[pick]).collect();
    }
    let mut alignment = Alignment::new(channels, &narrow);
    let mut unread: Vec<usize> = (0..readers.len()).collect();
    while let Some(&stream) = unread.iter().min_by(|a, b| {
        alignment
            .reached_s(**a)
            .total_cmp(&alignment.reached_s(**b))
    }) {
        match readers[stream].read_with_arrivals()? {
            Some((scans, arrivals)) => alignment.push(stream, &scans, &arrivals),
            None => unread.retain(|other| *other != stream),
        }
    }
    alignment.finish();
    Ok(alignment)
}

/// Makes a level of a channel whose device was away for too long, so that the other channels keep their cycles.
fn set_aside_if_absent(channel: &mut Channel, clock: &DeviceClock) -> Option<Finding> {
    let is_absent = match channel.role {
        Some(Role::Torque) => clock.coverage == 0.0,
        Some(_) => clock.coverage < LEAST_COVERAGE_WITH_ROLE,
        None => clock.coverage < LEAST_COVERAGE,
    };
    if !is_absent || channel.usage != Usage::Waveform {
        return None;
    }
    channel.usage = Usage::Level;
    channel.role?;
    let text = format!(
        "`{}` has samples for only {:.0} % of the run, so its figures are withheld. Check device `{}` and its cable",
        channel.name,
        100.0 * clock.coverage,
        clock.name
    );
    Some(Finding::new(Code::DeadChannel, text).on(&channel.name))
}

impl ScanSource for MergedRun {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        while !self.has_ended {
            match self.merger.next(&self.alignment) {
                Next::Scans(scans) => return Ok(Some(scans)),
                Next::Needs(stream) => match self.parts[stream].read()? {
                    Some(scans) => self.merger.push(stream, &scans),
                    None if stream == LEAD => self.has_ended = true,
                    None => self.merger.end(stream),
                },
            }
        }
        Ok(None)
    }

    fn progress(&self) -> f64 {
        self.parts[LEAD].progress()
    }

    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn sensor_findings(&self) -> Vec<Finding> {
        self.merger.sensor_findings()
    }

    fn is_complete(&self) -> bool {
        self.parts[LEAD].is_complete()
    }
}
