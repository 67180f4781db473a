//! The usual step between stamps, and the ranges in which they wrap.

/// The sizes of the integers that devices count in: 8, 16, 24 and 32 bits.
const RANGES: [f64; 4] = [256.0, 65_536.0, 16_777_216.0, 4_294_967_296.0];
/// No clock has 8 bits, and a count that is still small seldom has.
pub(super) const LEAST_WIDE_RANGE: f64 = RANGES[1];
/// Jitter reaches this many times the stray that three quarters of the steps keep within.
const JITTER_REACH: f64 = 4.0;
/// A clock slower than its scans steps by nothing or by one tick, and is taken to stray by this many ticks.
const COARSE_STRAY_TICKS: f64 = 1.5;

/// The range in which a stamp that has reached `highest` wraps, if it is at least `least`. Infinite if there is none.
pub(super) fn range_above(highest: f64, least: f64) -> f64 {
    if highest.fract() != 0.0 {
        return f64::INFINITY;
    }
    RANGES
        .into_iter()
        .find(|range| *range >= least && highest < *range)
        .unwrap_or(f64::INFINITY)
}

/// How stamps advance while no scan is lost.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spacing {
    /// The mean step from one scan to the next.
    pub step: f64,
    /// How far jitter or coarse rounding takes a step from that.
    pub stray: f64,
}

impl Spacing {
    /// A counter of scans.
    pub(super) const COUNTING: Spacing = Spacing {
        step: 1.0,
        stray: 0.0,
    };
    /// A clock too coarse to show any loss.
    pub(super) const BLIND: Spacing = Spacing {
        step: 1.0,
        stray: f64::INFINITY,
    };

    /// Learns from some stamps, of which a few may be wrong. `None` if they do not advance.
    pub fn of(stamps: &[f64]) -> Option<Spacing> {
        let mut steps: Vec<f64> = stamps
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| step.is_finite())
            .collect();
        steps.sort_by(f64::total_cmp);
        let tick = steps.iter().copied().find(|step| *step > 0.0)?;
        let last = steps.len() - 1;
        let median = steps[last / 2];

        let mut strays: Vec<f64> = steps.iter().map(|step| (step - median).abs()).collect();
        strays.sort_by(f64::total_cmp);
        let mut stray = JITTER_REACH * strays[last * 3 / 4];
        // One repeated stamp is damage. A coarse clock repeats all the time.
        let repeats = steps.iter().filter(|step| **step == 0.0).count();
        if repeats > 1 || (repeats == 1 && last < 8) {
            stray = stray.max(COARSE_STRAY_TICKS * tick);
        }

        steps.retain(|step| (step - median).abs() <= stray.max(0.5 * median));
        let step = steps.iter().sum::<f64>() / steps.len() as f64;
        if step > 0.0 {
            Some(Spacing { step, stray })
        } else {
            None
        }
    }

    /// How far a step may be from the usual one with no scan lost: at least half a step, which rounds to none.
    pub(super) fn tolerance(self) -> f64 {
        self.stray.max(0.5 * self.step)
    }

    /// Whether the stamps advanced as they would over this many scans.
    pub(super) fn spans(self, advance: f64, scans: f64) -> bool {
        if self.stray.is_infinite() {
            return advance >= 0.0;
        }
        (advance - scans * self.step).abs() <= self.tolerance()
    }

    /// Whether the loss of a single scan shows.
    pub(super) fn shows_one_loss(self) -> bool {
        self.tolerance() < self.step
    }
}
