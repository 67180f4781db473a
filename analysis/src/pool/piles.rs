//! The sums of a run's cycles, kept apart by their speed and by which channels were silent in them.
//!
//! At the end, a channel's silent cycles are set against its live ones. If they came at the same speed and have none of
//! the signal, they were a dropout.

use std::collections::{BTreeMap, BTreeSet};

use camstand_model::Complex64;
use camstand_samples::Role;

use super::sums::CycleSums;
use super::{CycleCount, CycleDigest};
use crate::cycles::CycleGrid;
use crate::sieve::ChannelSet;
use crate::{Cycle, Signal};

/// The ratio of speeds across one band: narrower than a lightly damped beat zone.
const BAND_RATIO: f64 = 1.012;
/// Beyond this many sets of silent channels, only the channels with a role are told apart. It bounds the memory.
const MOST_SETS: usize = 8;
/// A signal may fade into the noise at a speed that is lower by more than this share.
const SAME_SPEED: f64 = 0.2;
/// Silent cycles have under this share of the live ones' signal. It allows for a few live ones among them.
const LOST_GAIN: f64 = 0.25;
/// Fewer cycles cannot show that they share a signal of their own.
const LEAST_TO_REPEAT: u64 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PileKey {
    /// Band n starts at `BAND_RATIO`ⁿ rpm.
    band: i32,
    silent: ChannelSet,
}

/// Some cycles, summed.
#[derive(Debug, Clone, Default)]
pub(super) struct Pile {
    pub sums: CycleSums,
    pub extent: CycleCount,
    /// The highest torque peak of any of them, in N·m.
    pub worst_peak: Option<f64>,
}

impl Pile {
    fn merge(&mut self, other: &Pile) {
        self.sums.merge(&other.sums);
        self.extent.merge(other.extent);
        self.worst_peak = higher(self.worst_peak, other.worst_peak);
    }
}

/// The higher of two peaks, where either may be missing or NaN.
pub(super) fn higher(first: Option<f64>, second: Option<f64>) -> Option<f64> {
    let peaks = [first, second].into_iter().flatten();
    peaks.filter(|peak| peak.is_finite()).reduce(f64::max)
}

#[derive(Debug, Clone, Default)]
pub(super) struct Piles {
    piles: BTreeMap<PileKey, Pile>,
    sets: BTreeSet<ChannelSet>,
}

impl Piles {
    /// Returns the silent channels as the cycle was filed.
    pub fn add(&mut self, cycle: &Cycle, digest: &CycleDigest, grid: &CycleGrid) -> ChannelSet {
        let mut silent = digest.silent;
        if self.sets.len() >= MOST_SETS && !self.sets.contains(&silent) {
            silent = silent.intersection(with_roles(grid));
        }
        self.sets.insert(silent);
        let band = cycle.rpm.log(BAND_RATIO).floor() as i32;
        let pile = self.piles.entry(PileKey { band, silent }).or_default();
        pile.sums.add(cycle);
        pile.extent.merge(CycleCount::of(cycle));
        pile.worst_peak = higher(pile.worst_peak, Some(digest.torque_peak));
        silent
    }

    /// All the cycles whose silent channels pass a test.
    pub fn merged(&self, is_wanted: impl Fn(ChannelSet) -> bool) -> Pile {
        let mut all = Pile::default();
        for (key, pile) in &self.piles {
            if is_wanted(key.silent) {
                all.merge(pile);
            }
        }
        all
    }

    /// The sums of each band of speed, ascending, without the cycles in which a `lost` channel was silent.
    pub fn bands(&self, lost: ChannelSet) -> Vec<CycleSums> {
        let mut bands: BTreeMap<i32, CycleSums> = BTreeMap::new();
        for (key, pile) in &self.piles {
            if !key.silent.overlaps(lost) {
                bands.entry(key.band).or_default().merge(&pile.sums);
            }
        }
        bands.into_values().collect()
    }

    /// The cycles in which a channel had dropped out, among those in which no `lost` one had.
    pub fn dropout(
        &self,
        channel: usize,
        lost: ChannelSet,
        grid: &CycleGrid,
    ) -> Option<CycleCount> {
        let is_mixed = self.sets.iter().any(|set| set.contains(channel))
            && self.sets.iter().any(|set| !set.contains(channel));
        if !is_mixed {
            return None;
        }
        let silent = self.merged(|set| !set.overlaps(lost) && set.contains(channel));
        let live = self.merged(|set| !set.overlaps(lost) && !set.contains(channel));
        let silent_mean = silent.sums.mean_cycle(grid)?;
        let live_mean = live.sums.mean_cycle(grid)?;
        let silent_signal = &silent_mean.signals[channel];
        let live_signal = &live_mean.signals[channel];

        // A valve or a marker may well be at rest for most of a run. The torque and the acceleration never are.
        let is_always_live = matches!(
            grid.channels[channel].role,
            Some(Role::Torque | Role::Acceleration)
        );
        let may_be_lost = is_always_live || silent_mean.cycles <= live_mean.cycles;
        let is_same_speed = (silent_mean.rpm / live_mean.rpm - 1.0).abs() < SAME_SPEED;
        let has_its_own = if silent_mean.cycles >= LEAST_TO_REPEAT {
            silent_signal.repeats_beyond_mains(silent_mean.rpm)
        } else {
            silent_signal.mean.varying().rms() > single_cycle_rms(live_signal)
        };
        let is_lost = live_signal.repeats()
            && !has_its_own
            && gain(silent_signal, live_signal).abs() < LOST_GAIN;
        if may_be_lost && is_same_speed && is_lost {
            Some(silent.extent)
        } else {
            None
        }
    }
}

fn with_roles(grid: &CycleGrid) -> ChannelSet {
    let mut set = ChannelSet::default();
    for (position, channel) in grid.channels.iter().enumerate() {
        if channel.role.is_some() {
            set.insert(position);
        }
    }
    set
}

/// The RMS of one cycle about its level, with its noise.
fn single_cycle_rms(signal: &Signal) -> f64 {
    let scatter = signal.spread.as_ref().map_or(0.0, |spread| spread.rms());
    signal.mean.varying().rms().hypot(scatter)
}

/// How much of the variation of `reference` is in `signal`.
fn gain(signal: &Signal, reference: &Signal) -> f64 {
    let pairs = signal.spectrum.iter().zip(&reference.spectrum).skip(1);
    let product: f64 = pairs.map(|(a, b)| (a * b.conj()).re).sum();
    product
        / reference.spectrum[1..]
            .iter()
            .map(Complex64::norm_sqr)
            .sum::<f64>()
}
