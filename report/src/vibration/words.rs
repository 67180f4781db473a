//! A run's vibration in a few sentences, or in a row of a table.

use camstand_analysis::vibration::{ChannelVibration, Peak, PeakSource, Vibration};

use crate::text::{order_text, quantity};
use crate::{Table, number};

/// A sentence on each of more channels than this would no longer be a summary.
const MOST_CHANNELS_TOLD: usize = 4;

/// The span, the speed and the resolution of the studies.
pub(super) fn extent(vibration: &Vibration) -> String {
    let speed = match vibration.speed {
        None => "with no shaft angle".into(),
        Some(speed) if speed.is_swept => {
            format!("at {:.0} to {:.0} rpm", speed.min_rpm, speed.max_rpm)
        }
        Some(speed) => format!("at {:.1} rpm", speed.mean_rpm),
    };
    format!(
        "From {:.2} to {:.2} s, {speed}. {} scans a second, in steps of {} Hz. Amplitudes are those of sines, from zero to peak.",
        vibration.from_s,
        vibration.to_s,
        number(vibration.rate_hz),
        number(vibration.resolution_hz)
    )
}

/// The largest peaks, the resonances and the knocks.
pub(crate) fn sentences(vibration: &Vibration) -> Vec<String> {
    let mut sentences = Vec::new();
    // While the speed changes, each order is smeared over many frequencies.
    if !vibration.speed.is_some_and(|speed| speed.is_swept) {
        let peaks = vibration.channels.iter().filter_map(on_largest_peak);
        sentences.extend(peaks.take(MOST_CHANNELS_TOLD));
    }
    let resonances = vibration.channels.iter().filter_map(on_resonances);
    sentences.extend(resonances.take(MOST_CHANNELS_TOLD));
    let knocks = vibration.channels.iter().filter_map(on_knocks);
    sentences.extend(knocks.take(MOST_CHANNELS_TOLD));
    sentences
}

fn on_largest_peak(channel: &ChannelVibration) -> Option<String> {
    let peak = channel.peaks.first()?;
    let source = match (peak.source, peak.order) {
        (PeakSource::Mains, _) => ", which is the mains".into(),
        (PeakSource::Order, Some(order)) => format!(", which is order {}", order_text(order)),
        (PeakSource::Neither, Some(order)) => {
            format!(", which at {order:.2} times the speed is no harmonic of the cycle")
        }
        (_, None) => String::new(),
    };
    Some(format!(
        "The largest peak of {} is {} at {} Hz{source}.",
        channel.name,
        quantity(peak.amplitude, &channel.unit),
        number(peak.frequency_hz)
    ))
}

fn on_resonances(channel: &ChannelVibration) -> Option<String> {
    if channel.resonances.is_empty() {
        return None;
    }
    let frequencies: Vec<_> = channel
        .resonances
        .iter()
        .map(|resonance| number(resonance.frequency_hz))
        .collect();
    Some(format!(
        "There is resonance in {} at {} Hz.",
        channel.name,
        frequencies.join(" and ")
    ))
}

fn on_knocks(channel: &ChannelVibration) -> Option<String> {
    let first = channel.events.first()?;
    if channel.event_count > 1 {
        let count = channel.event_count;
        return Some(format!("There are {count} knocks in {}.", channel.name));
    }
    Some(format!(
        "There is a knock in {} at {:.2} s.",
        channel.name, first.time_s
    ))
}

/// What a peak keeps time with, in a word or two. Empty if that is neither the shaft nor the mains.
pub(super) fn source(peak: &Peak) -> String {
    match (peak.source, peak.order) {
        (PeakSource::Order, Some(order)) => format!("{}×", order_text(order)),
        (PeakSource::Mains, _) => "mains".into(),
        _ => String::new(),
    }
}

/// A row for each channel of each named run.
pub(crate) fn overview<'a>(runs: impl IntoIterator<Item = (&'a str, &'a Vibration)>) -> Table {
    let mut table = Table::new(&[
        "run",
        "channel",
        "unit",
        "RMS",
        "largest peak",
        "at, Hz",
        "largest that is no order",
        "at, Hz",
        "knocks",
    ]);
    for (run, vibration) in runs {
        for channel in &vibration.channels {
            let mut row = vec![run.to_string(), channel.name.clone(), channel.unit.clone()];
            row.push(number(channel.rms));
            for peak in [channel.peaks.first(), stray_peak(channel, vibration)] {
                row.push(number(peak.map(|peak| peak.amplitude)));
                row.push(number(peak.map(|peak| peak.frequency_hz)));
            }
            row.push(channel.event_count.to_string());
            table.rows.push(row);
        }
    }
    table.without_blanks()
}

/// The largest peak that is no order, where a steady speed lets that be told.
fn stray_peak<'a>(channel: &'a ChannelVibration, vibration: &Vibration) -> Option<&'a Peak> {
    if vibration.speed?.is_swept {
        return None;
    }
    let mut peaks = channel.peaks.iter();
    peaks.find(|peak| peak.source != PeakSource::Order)
}
