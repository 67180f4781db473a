//! What a frame's wrapping counter says of the scans before it.

use super::Decoded;
use camstand_samples::EventKind;

pub(super) const RESET: &str = "the device's count went back: it was probably reset";

#[derive(Debug, Default)]
pub(super) struct Tracker {
    range: u64,
    expected: Option<u64>,
    bytes_per_scan: f64,
    /// Since the last frame. In whole bytes, so that no rounding depends on how they were split.
    pub discarded: usize,
    /// Scans' worth of time since the last frame.
    pub waited: f64,
    pub interrupted: bool,
}

impl Tracker {
    pub fn new(bytes: usize, bytes_per_scan: f64) -> Tracker {
        Tracker {
            range: 1 << (8 * bytes),
            bytes_per_scan,
            ..Default::default()
        }
    }

    /// How far `number` is ahead of the one expected after `more` further scans.
    pub fn jump(&self, number: u64, more: u64) -> u64 {
        self.expected.map_or(0, |expected| {
            number.wrapping_sub(expected + more) & (self.range - 1)
        })
    }

    pub fn expected(&self) -> u64 {
        self.expected.unwrap_or(0)
    }

    /// Notes any loss before a frame of `scans` that starts at `number`.
    pub fn accept(&mut self, number: u64, scans: u64, out: &mut Decoded) {
        let (jump, range, frame) = (self.jump(number, 0) as f64, self.range as f64, scans as f64);
        let discarded = self.discarded as f64 / self.bytes_per_scan;
        let away = discarded.max(self.waited);
        let may_have_wrapped = away > jump + 0.5 * range || away >= range;
        if jump == 0.0 {
            // A mere delay in delivery is far likelier than a loss of exactly the counter's range.
            if self.expected.is_some()
                && may_have_wrapped
                && (self.interrupted || discarded >= range - frame)
            {
                out.scans.lose(None);
            }
        } else {
            let explained = jump <= 1.1 * away + 4.0 * frame;
            let went_back = number < self.expected();
            let restarted = went_back
                && (number as f64 <= away + frame || (self.range > 256 && jump > range / 2.0));
            let reset = restarted && (!explained || (self.interrupted && jump < 0.8 * away));
            if reset {
                out.note(EventKind::Reset, RESET);
            }
            out.scans
                .lose((!reset && !may_have_wrapped).then_some(jump as u64));
        }
        self.expected = Some((number + scans) & (self.range - 1));
        (self.discarded, self.waited, self.interrupted) = (0, 0.0, false);
    }
}
