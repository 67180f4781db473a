//! The header's right side: what is recorded or replayed, and the state of the link.

use camstand_experiment::{LinkState, RecordingStatus, Replay, Snapshot};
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
        let file_name = snapshot.source.rsplit('/').next().unwrap_or("");
        return Span::styled(plain(file_name), theme::FAINT);
    }
    let devices = &snapshot.capture.devices;
    let is_failing = |link: LinkState| !matches!(link, LinkState::Streaming | LinkState::Waiting);
    if let Some(device) = devices.iter().find(|device| is_failing(device.link)) {
        return Span::styled(
            format!("{}: {}", plain(&device.name), device.link),
            theme::ALARM,
        );
    }
    if let Some(device) = devices
        .iter()
        .find(|device| device.link == LinkState::Waiting)
    {
        return Span::styled(format!("{}: waiting", plain(&device.name)), theme::FAINT);
    }
    let followers_gaps: u64 = devices.iter().skip(1).map(|device| device.tally.gaps).sum();
    let gaps = snapshot.capture.tally.gaps + followers_gaps;
    match snapshot.capture.link {
        LinkState::Streaming if gaps == 0 => Span::styled("link ok", theme::GOOD),
        LinkState::Streaming => Span::styled(format!("link: {gaps} gaps"), theme::BAD),
        LinkState::Waiting => Span::styled("link: waiting", theme::FAINT),
        LinkState::Silent => Span::styled("link: silent", theme::ALARM),
        LinkState::Garbled => Span::styled("link: garbled", theme::ALARM),
        LinkState::Gone => Span::styled("link: gone", theme::ALARM),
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
