//! The angle from a periodic signal alone: its period by autocorrelation, then the phase of its strongest harmonic.
//!
//! # How it works
//!
//! 1. Samples gather until they show a period (`period`). The search is tried again each time they grow by half.
//! 2. The periods in a turn are `per_rev`, or else come from the model (`repeats`). A torque's shape changes with the
//!    balancer, so where there is a plainer channel, that witness shows how often the signal really repeats.
//! 3. The tracker locks onto one strong, low harmonic. It foretells where the next period ends, and corrects that by
//!    the harmonic's phase there (`lock`). Each period's end is a mark.
//!
//! # When it fails
//!
//! - It needs up to eight periods at a steady speed to lock, of at least eight samples each.
//! - The lock is lost when the harmonic fades or the period changes by a fifth at once. The search then starts again.
//! - With one mark to a period, the ripple in speed within it is not seen.
//! - The zero is wherever the harmonic peaks, and moves if the signal changes its shape.
//! - With no `per_rev`, no model and no witness, a signal that repeats twice a turn gives twice the speed. There is a
//!   note then, and the cycles are checked for signs of a false lock (`cycles::lock_check`).

mod lock;
mod period;
mod repeats;

use camstand_model::Model;
use camstand_samples::{Channel, Code, Finding};

use super::{AngleLoss, Mark, Track, Tracker};
use crate::{AnalysisError, AngleSpec};
use lock::{PhaseLock, RecentSamples};
use repeats::RepeatWitness;

/// The samples at which the period is first sought. A search on fewer would seldom repay its cost.
const FIRST_SEARCH: usize = 2048;
/// The most samples that are searched, which bounds the memory. If they show no period, they are dropped.
const LONGEST_SEARCH: usize = 1 << 21;
/// A stretch that ends with this many samples or fewer cannot hold eight of the shortest periods.
const TOO_FEW_TO_SEARCH: usize = 64;
/// After a loss, the search starts this many periods after the last mark, clear of what upset the lock.
const SKIPPED_PERIODS: f64 = 2.0;

/// Follows `kind = "signal"`. It is fed the signal, then the witness if there is one.
#[derive(Debug)]
pub(super) struct SignalTracker {
    name: String,
    /// The signal's periods in a turn. A witness corrects it at each search.
    periods_per_turn: f64,
    signal: RecentSamples,
    witness: Option<RepeatWitness>,
    /// How many samples must be held before the next search.
    next_search: usize,
    lock: Option<PhaseLock>,
    ever_locked: bool,
    /// Neither the stand file nor a model says how often the signal repeats.
    repeats_are_assumed: bool,
    /// Over the whole run.
    travel_turns: f64,
}

impl SignalTracker {
    /// `column` is the signal's place among `channels`.
    pub fn new(
        spec: &AngleSpec,
        channels: &[Channel],
        column: usize,
        model: Option<&Model>,
    ) -> SignalTracker {
        let mut periods_per_turn = spec.per_rev;
        let mut witness = None;
        if spec.per_rev.is_none()
            && let Some(model) = model
        {
            periods_per_turn = repeats::predicted_per_turn(model, &channels[column]);
            witness = RepeatWitness::choose(model, channels, column);
        }
        SignalTracker {
            name: spec.channel.clone(),
            periods_per_turn: periods_per_turn.unwrap_or(1.0 / spec.revs_per_cycle as f64),
            signal: RecentSamples::default(),
            witness,
            next_search: FIRST_SEARCH,
            lock: None,
            ever_locked: false,
            repeats_are_assumed: periods_per_turn.is_none(),
            travel_turns: 0.0,
        }
    }

    /// The place among the stand's channels of the further one that must be fed.
    pub fn witness_column(&self) -> Option<usize> {
        self.witness.as_ref().map(|witness| witness.column)
    }

    /// Tries to lock, and sets when to try again. With `ended`, no more samples will come.
    fn search(&mut self, ended: bool) {
        self.lock = self.find_lock(ended);
        self.next_search = FIRST_SEARCH;
        let held = self.signal.values.len();
        if self.lock.is_some() {
            self.ever_locked = true;
        } else if held >= LONGEST_SEARCH {
            self.discard_before(self.signal.base + held);
        } else {
            self.next_search = (held * 3 / 2).clamp(FIRST_SEARCH, LONGEST_SEARCH);
        }
    }

    fn find_lock(&mut self, ended: bool) -> Option<PhaseLock> {
        let period = period::find(&self.signal.values)?;
        if let Some(witness) = &self.witness {
            match witness.periods_per_turn(period) {
                Some(periods_per_turn) => self.periods_per_turn = periods_per_turn,
                // A witness that never repeats leaves the model's figure standing.
                None if ended || witness.has_seen_enough(period) => {}
                None => return None,
            }
        }
        PhaseLock::acquire(&self.signal, period)
    }

    /// Gives a mark for each period that the samples now cover.
    fn follow(&mut self, out: &mut Vec<Track>) {
        while let Some(lock) = self.lock
            && let Some(next) = lock.advance(&self.signal)
        {
            self.lock = lock.accept(next);
            if self.lock.is_some() {
                out.push(Track::Mark(Mark {
                    position: next.position,
                    turns: next.count / self.periods_per_turn,
                    ..Mark::default()
                }));
                self.travel_turns += 1.0 / self.periods_per_turn;
                self.discard_before((next.position - next.period).max(0.0) as usize);
            } else {
                out.push(Track::Lost(AngleLoss::Irregular));
                self.discard_before((lock.position + SKIPPED_PERIODS * lock.period) as usize);
            }
        }
    }

    fn discard_before(&mut self, position: usize) {
        self.signal.discard_before(position);
        if let Some(witness) = &mut self.witness {
            witness.samples.discard_before(position);
        }
    }
}

impl Tracker for SignalTracker {
    fn feed(&mut self, _start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        self.signal.extend(columns[0]);
        if let Some(witness) = &mut self.witness {
            witness.samples.extend(columns[1]);
        }
        if self.lock.is_none() && self.signal.values.len() >= self.next_search {
            self.search(false);
        }
        self.follow(out);
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        if self.lock.is_none() && self.signal.values.len() > TOO_FEW_TO_SEARCH {
            self.search(true);
        }
        self.follow(out);
        self.lock = None;
        self.next_search = FIRST_SEARCH;
        self.signal = RecentSamples::default();
        if let Some(witness) = &mut self.witness {
            witness.samples = RecentSamples::default();
        }
    }

    fn earliest(&self) -> Option<f64> {
        Some(self.signal.base as f64)
    }

    fn travel_turns(&self) -> f64 {
        self.travel_turns
    }

    fn findings(&self) -> Vec<Finding> {
        if !self.repeats_are_assumed || self.witness.is_some() {
            return Vec::new();
        }
        let text = format!(
            "`{}` is taken to repeat once in a cycle; if it does so more often, the speed reads that many times \
             too high. Set `per_rev` under [angle] to its repeats in a turn",
            self.name
        );
        vec![Finding::new(Code::AngleChoice, text).on(&self.name)]
    }

    fn fault(&self) -> Option<AnalysisError> {
        if self.ever_locked {
            return None;
        }
        Some(AnalysisError::NoCycle(format!(
            "`{}` does not repeat. Record at least ten turns, or name a more regular channel",
            self.name
        )))
    }
}
