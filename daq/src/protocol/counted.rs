//! Passes a decoder's scans through the timebase, which judges their sequence and time channels.

use camstand_samples::{Event, EventKind, Flow, Timebase};

use super::{Decoded, Driver, Exchange, RESET};
use crate::DaqError;

pub(crate) struct Counted {
    inner: Box<dyn Driver>,
    timebase: Timebase,
}

impl Counted {
    /// With no stamps to judge, this is `inner` itself.
    pub fn wrap(inner: Box<dyn Driver>, timebase: Timebase) -> Box<dyn Driver> {
        if timebase.has_stamps() {
            Box::new(Counted { inner, timebase })
        } else {
            inner
        }
    }

    /// Whether the protocol has a counter of its own, whose verdicts come first.
    fn inner_counts(&self) -> bool {
        self.inner.unseen_loss_s() > 0.0
    }

    fn judge(&mut self, mut fresh: Decoded, flow: Flow, out: &mut Decoded) {
        let judged = self.timebase.judge(fresh.scans, flow);
        fresh.scans = judged.scans;
        // Rows may have been held back or left out.
        for event in &mut fresh.events {
            event.row = event.row.min(fresh.scans.rows() as u64);
        }
        if !self.inner_counts() {
            // The stamps know better than a greeting whether the device was reset.
            fresh.events.retain(|event| event.kind != EventKind::Reset);
            for row in judged.resets {
                fresh.events.push(Event::new(row, EventKind::Reset, RESET));
            }
        }
        out.append(fresh);
    }
}

impl Driver for Counted {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        let mut fresh = Decoded::new(out.scans.columns.len());
        let result = self.inner.decode(bytes, &mut fresh);
        self.judge(fresh, Flow::Running, out);
        result
    }

    fn flush(&mut self, out: &mut Decoded) {
        let mut fresh = Decoded::new(out.scans.columns.len());
        self.inner.flush(&mut fresh);
        self.judge(fresh, Flow::Paused, out);
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        let mut fresh = Decoded::new(out.scans.columns.len());
        self.inner.interrupt(&mut fresh);
        self.judge(fresh, Flow::Ended, out);
    }

    fn waited(&mut self, seconds: f64) {
        self.inner.waited(seconds);
        self.timebase.waited(seconds);
    }

    fn unseen_loss_s(&self) -> f64 {
        if self.inner_counts() {
            self.inner.unseen_loss_s()
        } else {
            self.timebase.wrap_s()
        }
    }

    fn fell_silent(&mut self) {
        self.inner.fell_silent();
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        self.inner.start(link)
    }

    fn has_stopped(&self) -> bool {
        self.inner.has_stopped()
    }

    fn packet_scans(&self) -> usize {
        self.inner.packet_scans()
    }

    fn stop_command(&self) -> &'static [u8] {
        self.inner.stop_command()
    }

    fn complaint(&self) -> Option<String> {
        self.inner.complaint()
    }
}
