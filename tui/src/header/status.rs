//! The header's right side: what is recorded or replayed, and the state of the link.

use std::path::Path;

use camstand_experiment::{DeviceStatus, LinkState, RecordingStatus, Replay, Snapshot};
use ratatui::text::Span;

use crate::theme::{self, plain};

pub(super) fn recording(snapshot: &Snapshot) -> Span<'static> {
    if let Some(replay) = &snapshot.replay {
        return Span::styled(replay_text(replay), theme::STRONG);
    }
    match &snapshot.capture.recording {
        Some(recording) => Span::styled(recording_text(recording), theme::ALARM),
        None => Span::styled("not recording", theme::FAINT),
    }
}

/// A replay has no link, and shows its file's name instead.
pub(super) fn link(snapshot: &Snapshot) -> Span<'static> {
    if snapshot.replay.is_some() {
        let file_name = Path::new(&snapshot.source).file_name().unwrap_or_default();
        return Span::styled(plain(&file_name.to_string_lossy()), theme::FAINT);
    }
    let devices = &snapshot.capture.devices;
    let not_streaming = devices
        .iter()
        .filter(|device| device.link != LinkState::Streaming);
    // One that has failed comes before one that is only awaited.
    if let Some(worst) = not_streaming.min_by_key(|device| device.link == LinkState::Waiting) {
        return device(worst);
    }
    let followers_gaps: u64 = devices.iter().skip(1).map(|device| device.tally.gaps).sum();
    let gaps = snapshot.capture.tally.gaps + followers_gaps;
    state("link", snapshot.capture.link, gaps)
}

/// One device of several, in the style of how it stands.
pub(crate) fn device(device: &DeviceStatus) -> Span<'static> {
    state(&plain(&device.name), device.link, device.tally.gaps)
}

fn state(name: &str, link: LinkState, gaps: u64) -> Span<'static> {
    match link {
        LinkState::Streaming if gaps == 0 => Span::styled(format!("{name} ok"), theme::GOOD),
        LinkState::Streaming if gaps == 1 => {
            Span::styled(format!("{name}: 1 gap"), theme::DOUBTFUL)
        }
        LinkState::Streaming => Span::styled(format!("{name}: {gaps} gaps"), theme::DOUBTFUL),
        LinkState::Waiting => Span::styled(format!("{name}: waiting"), theme::FAINT),
        LinkState::Silent => Span::styled(format!("{name}: silent"), theme::ALARM),
        LinkState::Garbled => Span::styled(format!("{name}: garbled"), theme::ALARM),
        LinkState::Gone => Span::styled(format!("{name}: gone"), theme::ALARM),
    }
}

fn replay_text(replay: &Replay) -> String {
    let state = if replay.ended {
        "ended"
    } else if replay.paused {
        "paused"
    } else {
        "playing"
    };
    format!(
        "replay {state} {} {:.0} % ×{}",
        minutes_and_seconds(replay.seconds),
        100.0 * replay.progress,
        replay.speed
    )
}

fn recording_text(recording: &RecordingStatus) -> String {
    let file_name = recording.path.file_name().unwrap_or_default();
    let name = plain(&file_name.to_string_lossy());
    let time = minutes_and_seconds(recording.seconds);
    let stalled = if recording.overflowing {
        " DISK STALLED"
    } else {
        ""
    };
    format!(" ● REC {name} {time}{stalled} ")
}

fn minutes_and_seconds(seconds: f64) -> String {
    let whole = seconds as u64;
    format!("{}:{:02}", whole / 60, whole % 60)
}
