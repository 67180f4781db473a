//! The health of a link, judged against the host's clock. That clock never times a sample.

use std::time::{Duration, Instant};

use crate::Decoded;
use camstand_samples::{Code, Event, EventKind, Finding, excerpt};

/// Long enough for a board to boot after the port opens.
const PATIENCE: Duration = Duration::from_millis(2200);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum LinkState {
    #[default]
    Waiting,
    Streaming,
    Silent,
    /// Bytes arrive, but no scan fits.
    Garbled,
    Gone,
}

#[derive(Debug)]
pub(crate) struct Watch {
    pub link: LinkState,
    pub last_scan: Instant,
    pub rate_hz: Option<f64>,
    since: Instant,
    last_judged: Instant,
    patience: Duration,
    unread: Vec<u8>,
    /// When the count of scans began, when it last grew, and its size.
    clock: Option<(Instant, Instant, u64)>,
    rate_reported: bool,
}

impl Watch {
    /// `scans` come together in one frame.
    pub fn new(rate_hz: Option<f64>, scans: usize) -> Watch {
        let now = Instant::now();
        let frame_s = rate_hz.map_or(0.0, |rate| (scans as f64 / rate).min(1e9));
        Watch {
            link: LinkState::Waiting,
            last_scan: now,
            rate_hz,
            since: now,
            last_judged: now,
            patience: PATIENCE.max(Duration::from_secs_f64(2.0 * frame_s)),
            unread: Vec::new(),
            clock: None,
            rate_reported: false,
        }
    }

    pub fn restart(&mut self, link: LinkState) {
        (self.link, self.since, self.clock) = (link, Instant::now(), None);
        self.unread.clear();
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.unread.extend(
            bytes
                .iter()
                .take(200usize.saturating_sub(self.unread.len())),
        );
    }

    /// Call after each poll. `complaint` is the decoder's reason why nothing fits.
    pub fn judge(&mut self, out: &mut Decoded, complaint: impl FnOnce() -> Option<String>) {
        let now = Instant::now();
        // While this program was suspended it heard nothing, whatever the device sent.
        if now - std::mem::replace(&mut self.last_judged, now) > PATIENCE / 2 {
            self.since = now;
        }
        if out.scans.rows() > 0 {
            if matches!(self.link, LinkState::Silent | LinkState::Garbled) {
                out.events.insert(
                    0,
                    Event::new(0, EventKind::Reconnected, "scans are arriving"),
                );
            }
            self.count(now, out);
            (self.link, self.last_scan, self.since) = (LinkState::Streaming, now, now);
            self.unread.clear();
            return;
        }
        let verdict = if self.unread.len() < 40 {
            LinkState::Silent
        } else {
            LinkState::Garbled
        };
        if now - self.since < self.patience || verdict == self.link {
            return;
        }
        let text = match verdict {
            LinkState::Silent => "the port is silent: no data arrives. Check the device's power, the cable, and that it is the right port".into(),
            _ => format!(
                "bytes arrive but no frame or line fits: {}. {}; `camstand probe` can find them",
                excerpt(&self.unread),
                complaint().unwrap_or("Check the baud rate, the protocol and its layout".into())
            ),
        };
        (self.link, self.clock) = (verdict, None);
        out.note(EventKind::Disconnected, text);
    }

    fn count(&mut self, now: Instant, out: &mut Decoded) {
        let lost: Option<u64> = out.scans.gaps.iter().map(|gap| gap.lost).sum();
        // A backlog comes in a rush just after the start.
        let settled = now + Duration::from_millis(300);
        self.clock = match (self.clock, lost) {
            (Some((start, last, count)), Some(lost)) if last >= start => {
                Some((start, now, count + lost + out.scans.rows() as u64))
            }
            (Some((start, ..)), Some(_)) => Some((start.max(now), now, 0)),
            _ => Some((settled, now, 0)),
        };
        self.check_rate(2.5, out);
    }

    /// Warns once if scans, counted over at least `seconds`, come over 2 % from `rate_hz`.
    pub fn check_rate(&mut self, seconds: f64, out: &mut Decoded) {
        let (Some((start, last, count)), Some(declared)) = (self.clock, self.rate_hz) else {
            return;
        };
        let elapsed = last.saturating_duration_since(start).as_secs_f64();
        let rate = count as f64 / elapsed;
        // Delivery may lag by about this long at either end.
        let doubt = 0.04 / elapsed;
        if elapsed >= seconds
            && (rate / declared - 1.0).abs() > 0.02 + doubt
            && !std::mem::replace(&mut self.rate_reported, true)
        {
            out.warn(
                Finding::new(Code::ClockRate, format!("scans arrive at a rate of {rate:.0} a second by this computer's clock, not {declared:.0}: speeds and K_d will be wrong. Check `rate_hz`")),
            );
        }
    }
}
