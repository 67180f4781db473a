//! What a step between two sound stamps means: the next scan, a loss, a wrap or a reset.
//!
//! A stamp that falls has either wrapped or been reset, and the two look alike. A wrap is believed only if the loss
//! that it implies is slight, or is what the computer's clock saw pass. A stamp that rises gives the size of its loss,
//! unless so much time passed that it may have gone all the way round.

use super::Spacing;

/// Across a wrap, a loss of up to this many scans needs no other evidence: few resets come so near the top.
const SLIGHT_SCANS: f64 = 256.0;
/// The same, as the most that it may be of a small range.
const SLIGHT_SHARE_OF_RANGE: f64 = 1.0 / 32.0;
/// A stamp within this many batches of 0 is where a restarted device begins.
const START_BATCHES: f64 = 4.0;
/// Landing there is itself evidence of a reset, so only this many batches lost are slight.
const SLIGHT_BATCHES_AT_START: f64 = 8.0;
/// A fall that implies a loss of less than this share of the range is more likely a wrap, and is not called a reset.
const LIKELY_WRAP_SHARE: f64 = 1.0 / 8.0;
/// The device's clock may run this many times as fast as the stand file says.
const FASTEST_CLOCK: f64 = 1.1;
/// A count that advanced by less than this share of an outage did not run through it.
const SLOWEST_CLOCK: f64 = 0.8;
/// The share within which a loss must match an outage to rule out a reset. A wrong verdict is then as good as right.
const MATCH_SHARE: f64 = 0.02;
/// How late USB and the system may deliver a scan.
const DELIVERY_S: f64 = 0.1;

/// The timebase's judgement of one step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// No scan is missing.
    Next,
    /// This many are.
    Lost(u64),
    /// Some may be, and nothing tells how many.
    Unknown,
    /// The device started again, after a time that nothing tells.
    Reset,
}

/// What the computer saw between two stamps. For a file it is all zero.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outage {
    /// How far the stamps would have run in the time that no scan accounts for.
    pub span: f64,
    /// How far they run in a second.
    pub per_second: f64,
    /// The stream broke off, so the span is no mere delay in delivery.
    pub interrupted: bool,
}

impl Outage {
    /// How far late delivery may have moved the span.
    fn slack(self) -> f64 {
        (DELIVERY_S * self.per_second).min((1.0 - SLOWEST_CLOCK) * self.span)
    }

    fn matches(self, skipped: f64) -> bool {
        (skipped - self.span).abs() <= MATCH_SHARE * self.span + self.slack()
    }

    fn has_room_for(self, skipped: f64) -> bool {
        skipped <= FASTEST_CLOCK * self.span + self.slack()
    }

    /// Whether the stream was broken for clearly longer than the stamps admit.
    fn outlasts(self, skipped: f64) -> bool {
        self.span - skipped > DELIVERY_S * self.per_second && skipped < SLOWEST_CLOCK * self.span
    }
}

/// A step between two sound stamps, and all that is known of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Jump {
    pub from: f64,
    pub to: f64,
    pub spacing: Spacing,
    /// How many scans the device sends at once.
    pub batch: f64,
    /// Where the stamps wrap. Infinite if they do not.
    pub range: f64,
    /// The protocol states the range, and that a restarted device counts from 0.
    pub range_is_stated: bool,
    pub outage: Outage,
}

impl Jump {
    pub fn verdict(&self) -> Verdict {
        if self.skipped().is_infinite() {
            return Verdict::Reset;
        }
        if self.skipped() <= self.spacing.tolerance() && !self.is_blind_fall() {
            // A mere delay in delivery is far likelier than a loss of exactly the range.
            if self.outage.interrupted && self.could_hide_a_wrap() {
                return Verdict::Unknown;
            }
            return Verdict::Next;
        }
        if self.could_hide_a_wrap() {
            return Verdict::Unknown;
        }
        if self.fell() && !self.is_a_wrap() {
            return self.verdict_on_unexplained_fall();
        }
        if self.may_have_overtaken() {
            return Verdict::Unknown;
        }
        if self.spacing.stray.is_infinite() {
            return Verdict::Next;
        }
        let lost = (self.skipped() / self.spacing.step).round();
        Verdict::Lost((lost as u64).max(1))
    }

    fn fell(&self) -> bool {
        self.to < self.from || (self.range_is_stated && self.to == self.from)
    }

    /// A clock too coarse to show a loss still shows a reset.
    fn is_blind_fall(&self) -> bool {
        self.fell() && self.spacing.stray.is_infinite()
    }

    /// How far the stamps ran beyond one step, if a fall is a wrap.
    fn skipped(&self) -> f64 {
        let wrap = if self.fell() { self.range } else { 0.0 };
        self.to + wrap - self.from - self.spacing.step
    }

    /// How far the stamps run in this many batches.
    fn batches(&self, count: f64) -> f64 {
        count * self.batch * self.spacing.step
    }

    fn could_hide_a_wrap(&self) -> bool {
        let span = self.outage.span;
        span > self.skipped() + 0.5 * self.range || span >= self.range
    }

    /// Whether a device that restarted during the outage could have counted this far.
    fn lands_near_start(&self) -> bool {
        self.to <= FASTEST_CLOCK * self.outage.span + self.batches(START_BATCHES)
    }

    fn is_slight(&self) -> bool {
        let at_start = self.batches(SLIGHT_BATCHES_AT_START);
        if self.to <= self.batches(START_BATCHES) {
            return self.skipped() <= at_start;
        }
        let elsewhere = (SLIGHT_SCANS * self.spacing.step).min(SLIGHT_SHARE_OF_RANGE * self.range);
        self.skipped() <= elsewhere.max(at_start)
    }

    fn is_a_wrap(&self) -> bool {
        let skipped = self.skipped();
        if self.lands_near_start() {
            // Few losses end just where a restarted device begins, however well they match the outage.
            let is_at_start = self.to <= self.batches(START_BATCHES);
            return (self.outage.matches(skipped) && !is_at_start)
                || (self.is_slight() && !self.outage.outlasts(skipped));
        }
        // An 8-bit counter goes round so soon that any jump is likely.
        let is_likely = skipped <= 0.5 * self.range || self.range <= 256.0;
        self.is_slight() || self.outage.has_room_for(skipped) || (self.range_is_stated && is_likely)
    }

    fn verdict_on_unexplained_fall(&self) -> Verdict {
        if !self.lands_near_start() && self.skipped() < LIKELY_WRAP_SHARE * self.range {
            Verdict::Unknown
        } else {
            Verdict::Reset
        }
    }

    /// Whether the device may have restarted, and counted past where it was before it was heard again.
    fn may_have_overtaken(&self) -> bool {
        self.outage.interrupted && self.lands_near_start() && self.outage.outlasts(self.skipped())
    }
}

impl Verdict {
    /// Writes the verdict into the scans, as a gap before their next row.
    pub fn record(self, scans: &mut crate::Scans) {
        match self {
            Verdict::Next => {}
            Verdict::Lost(lost) => scans.lose(Some(lost)),
            Verdict::Unknown | Verdict::Reset => scans.lose(None),
        }
    }
}
