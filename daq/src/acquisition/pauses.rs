//! Notices a pause that could hide a loss, and holds the scans back in a [`CatchUp`] until that is known.

use std::time::Duration;

use super::{Acquisition, STALL};
use crate::catch_up::{CatchUp, Pause};
use crate::{Decoded, LinkState};

impl Acquisition {
    pub(super) fn note_stall(&mut self, now: Duration, out: &mut Decoded) {
        let stall = now - self.last_try;
        self.watch.excuse(stall);
        self.arrival_rate.restart();
        self.end_catch_up(out);
        let counter_sees_all = stall.as_secs_f64() < 0.5 * self.decoder.unseen_loss_s();
        if let Some(rate_hz) = self.arrival_rate.hz()
            && self.link() == LinkState::Streaming
            && !counter_sees_all
        {
            let decoded = Decoded::new(self.channels);
            let catch_up = CatchUp::new(
                Pause::Stall,
                decoded,
                self.last_try,
                now,
                rate_hz,
                self.batch_scans,
            );
            self.catch_up = Some(catch_up);
        }
    }

    /// Bytes have come `now`. If the counter had time to go round meanwhile, only the clock can show that it did.
    pub(super) fn note_silence(&mut self, now: Duration) {
        let silence = now - self.last_bytes;
        if silence <= STALL {
            return;
        }
        let wrap_s = self.decoder.unseen_loss_s();
        let could_wrap = wrap_s > 0.0 && silence.as_secs_f64() > 0.9 * wrap_s;
        if let Some(rate_hz) = self.arrival_rate.hz()
            && could_wrap
            && self.catch_up.is_none()
            && self.arrival_rate.is_keeping_time()
        {
            let decoded = Decoded::new(self.channels);
            self.catch_up = Some(CatchUp::new(
                Pause::Silence,
                decoded,
                self.last_bytes,
                now,
                rate_hz,
                self.batch_scans,
            ));
        }
    }

    pub(super) fn end_catch_up(&mut self, out: &mut Decoded) {
        if let Some(catch_up) = self.catch_up.take() {
            out.append(catch_up.finish(self.decoder.unseen_loss_s()));
            self.arrival_rate.restart();
        }
    }
}
