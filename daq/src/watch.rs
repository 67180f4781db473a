//! The health of a link, judged by what arrives and when.

use std::time::Duration;

use camstand_samples::{Event, EventKind, excerpt};

use crate::Decoded;

/// Long enough for a board to boot after the port opens.
const PATIENCE: Duration = Duration::from_millis(2200);
/// A bound on the patience, however slow the stand file says that the device is.
const LONGEST_FRAME_S: f64 = 1e9;
/// Enough bytes to show the user what arrives.
const EXCERPT_BYTES: usize = 200;
/// Fewer bytes than this may be a glitch on an idle line.
const GARBLED_BYTES: usize = 40;

/// What a device's line is doing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum LinkState {
    /// The port is open, and the first scan is not due yet.
    #[default]
    Waiting,
    /// Scans arrive.
    Streaming,
    /// The port is there, but nothing arrives.
    Silent,
    /// Bytes arrive, but no scan fits.
    Garbled,
    /// The port has disappeared.
    Gone,
}

#[derive(Debug)]
pub(crate) struct LinkWatch {
    state: LinkState,
    /// When the last scan came, or the listening began.
    since: Duration,
    patience: Duration,
    /// The first bytes since then.
    unread: Vec<u8>,
}

impl LinkWatch {
    /// `frame_s` is how long the device takes to fill a frame or a packet.
    pub fn new(now: Duration, frame_s: f64) -> LinkWatch {
        LinkWatch {
            state: LinkState::Waiting,
            since: now,
            patience: PATIENCE.max(Duration::from_secs_f64(2.0 * frame_s.min(LONGEST_FRAME_S))),
            unread: Vec::new(),
        }
    }

    pub fn state(&self) -> LinkState {
        self.state
    }

    pub fn restart(&mut self, now: Duration, state: LinkState) {
        self.state = state;
        self.since = now;
        self.unread.clear();
    }

    /// This program could not listen for a while, which says nothing of the device.
    pub fn excuse(&mut self, span: Duration) {
        self.since += span;
    }

    pub fn heard(&mut self, bytes: &[u8]) {
        let room = EXCERPT_BYTES.saturating_sub(self.unread.len());
        self.unread.extend(bytes.iter().take(room));
    }

    /// Call after each poll. `complaint` is the decoder's reason why nothing fits.
    pub fn judge(
        &mut self,
        now: Duration,
        out: &mut Decoded,
        complaint: impl FnOnce() -> Option<String>,
    ) {
        if out.scans.rows() > 0 {
            if matches!(self.state, LinkState::Silent | LinkState::Garbled) {
                let event = Event::new(0, EventKind::Reconnected, "scans are arriving");
                out.events.insert(0, event);
            }
            self.restart(now, LinkState::Streaming);
            return;
        }
        let state = if self.unread.len() < GARBLED_BYTES {
            LinkState::Silent
        } else {
            LinkState::Garbled
        };
        if now.saturating_sub(self.since) < self.patience || state == self.state {
            return;
        }
        self.state = state;
        let text = if state == LinkState::Silent {
            "the port is silent: no data arrives. Check the device's power, the cable, and that it is the right port".into()
        } else {
            format!(
                "bytes arrive but no frame or line fits: {}. {}; `camstand probe` can find them",
                excerpt(&self.unread),
                complaint().unwrap_or("Check the baud rate, the protocol and its layout".into())
            )
        };
        out.note(EventKind::Disconnected, text);
    }
}
