//! Finds the cycles that are unlike their neighbours for a reason that is not the mechanism's.
//!
//! # How it works
//!
//! Some consecutive cycles are judged together, channel by channel, against their median cycle and their usual scatter
//! at each angle. A cycle that departs from it has a *dropout* if the channel lies flat meanwhile, and a *knock* if the
//! departure is brief. Anything else is real variation, such as a burst of load, and stays.
//!
//! A dropout can outlast the cycles at hand, which then have nothing to be set against. So cycles in which a channel
//! shows no trace of a repeating signal are only marked as *silent*, and `pool` decides on them at the end of the run.
//!
//! # When it fails
//!
//! - Under five cycles are not judged.
//! - A knock under six times the scatter is not seen. The interval covers what it does.
//! - With under 25 orders, nothing can be told to be brief.
//! - Knocks in over a third of the cycles are taken for the mechanism's nature.

mod departure;
mod typical;

use crate::cycles::{CycleGrid, FEWEST_SCANS_PER_TURN, RESAMPLED_BAND, scans_per_turn};
use crate::{Cycle, Reason};
use departure::Departure;
use typical::Typical;

/// Fewer cycles have no usual shape. So many at either end of a batch also stand in for it when most of it is silent.
const LEAST_CYCLES: usize = 5;
/// A cycle with under this share of the usual signal has none. An engine that misfires keeps about a quarter.
const SILENT_GAIN: f32 = 0.15;
/// With under this share, a cycle next to a dropout holds that dropout's beginning or end.
const PARTIAL_GAIN: f32 = 0.8;
/// Half of the cycles that have the signal must have it to within this share.
const STEADY_GAIN: f32 = 0.12;
/// An odd cycle departs this many times as far as the median cycle does.
const ODD_RATIO: f32 = 2.5;
/// Where knocks come in a larger share of the cycles, they are how the mechanism runs.
const MOST_KNOCKED_SHARE: f64 = 1.0 / 3.0;

/// Some of the measured channels, by their positions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChannelSet(u64);

impl ChannelSet {
    pub fn insert(&mut self, channel: usize) {
        self.0 |= 1 << channel;
    }

    pub fn contains(self, channel: usize) -> bool {
        self.0 & (1 << channel) != 0
    }

    pub fn union(self, other: ChannelSet) -> ChannelSet {
        ChannelSet(self.0 | other.0)
    }

    pub fn intersection(self, other: ChannelSet) -> ChannelSet {
        ChannelSet(self.0 & other.0)
    }

    pub fn overlaps(self, other: ChannelSet) -> bool {
        self.0 & other.0 != 0
    }
}

/// Why a cycle is left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Blemish {
    /// The position of the first channel that shows it.
    pub channel: usize,
    /// A dropout or a knock.
    pub reason: Reason,
}

/// What is thought of one cycle.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Grade {
    pub blemish: Option<Blemish>,
    /// The channels that show no repeating signal in it.
    pub silent: ChannelSet,
}

/// The same, by one channel alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum ChannelGrade {
    Sound,
    Silent,
    Dropout,
    Knock,
}

/// What the grid's points amount to.
#[derive(Debug, Clone, Copy)]
struct Scale {
    points_per_turn: usize,
    /// Neighbouring points are alike, since the grid is finer than the bandwidth. These are far enough apart to differ.
    points_per_value: usize,
}

impl Scale {
    /// A channel from a slower device has fewer values in a turn.
    fn of(cycles: &[Cycle], grid: &CycleGrid, channel: usize) -> Scale {
        let own_orders = RESAMPLED_BAND * scans_per_turn(&grid.channels[channel], cycles[0].rpm);
        let orders = grid.max_order.min(own_orders as usize);
        let terms = cycles
            .iter()
            .map(|cycle| cycle.supported)
            .fold(orders * grid.turns(), usize::min);
        Scale {
            points_per_turn: grid.points() / grid.turns(),
            points_per_value: grid.points().div_ceil(2 * terms.max(1)),
        }
    }
}

/// Grades consecutive cycles.
pub(crate) fn grade(cycles: &[Cycle], grid: &CycleGrid) -> Vec<Grade> {
    let mut grades = vec![Grade::default(); cycles.len()];
    if cycles.len() < LEAST_CYCLES {
        return grades;
    }
    for channel in 0..cycles[0].waves.len() {
        // A channel that is too slow to have a cycle can spoil none.
        if scans_per_turn(&grid.channels[channel], cycles[0].rpm) < FEWEST_SCANS_PER_TURN {
            continue;
        }
        let scale = Scale::of(cycles, grid, channel);
        let waves: Vec<&[f32]> = cycles
            .iter()
            .map(|cycle| &cycle.waves[channel][..])
            .collect();
        for (grade, own) in grades.iter_mut().zip(grade_channel(&waves, scale)) {
            let reason = match own {
                ChannelGrade::Sound => continue,
                ChannelGrade::Silent => {
                    grade.silent.insert(channel);
                    continue;
                }
                ChannelGrade::Dropout => Reason::Dropout,
                ChannelGrade::Knock => Reason::Knock,
            };
            grade.blemish.get_or_insert(Blemish { channel, reason });
        }
    }
    grades
}

fn grade_channel(waves: &[&[f32]], scale: Scale) -> Vec<ChannelGrade> {
    let typical = Typical::of(waves);
    if typical.repeats() {
        return among_live(waves, &typical, scale);
    }
    for end in [&waves[..LEAST_CYCLES], &waves[waves.len() - LEAST_CYCLES..]] {
        let typical = Typical::of(end);
        if typical.repeats() {
            return among_silent(waves, &typical);
        }
    }
    // A steady level, such as a receiver's pressure, can still drop out.
    let grade = |wave: &&[f32]| {
        if departure::loses_its_level(wave, &typical, scale) {
            ChannelGrade::Dropout
        } else {
            ChannelGrade::Silent
        }
    };
    waves.iter().map(grade).collect()
}

/// Most of the waves are like `typical`.
fn among_live(waves: &[&[f32]], typical: &Typical, scale: Scale) -> Vec<ChannelGrade> {
    let departures: Vec<_> = waves
        .iter()
        .map(|wave| Departure::of(wave, typical))
        .collect();
    let usual_rms = median(departures.iter().map(|departure| departure.rms));
    let usual_reach = median(departures.iter().map(|departure| departure.reach));

    let has_steady_gain = has_steady_gain(&departures);

    let mut grades = Vec::new();
    let mut odd = Vec::new();
    let mut partial = Vec::new();
    for (wave, departure) in waves.iter().zip(&departures) {
        let stands_out = departure.reach > 1.0_f32.max(ODD_RATIO * usual_reach);
        let is_far = departure.rms > typical.trifle().max(ODD_RATIO * usual_rms);
        let is_odd = stands_out || is_far;
        grades.push(if is_odd && departure::lies_flat(wave, typical, scale) {
            ChannelGrade::Dropout
        } else if has_steady_gain && departure.gain.abs() < SILENT_GAIN {
            ChannelGrade::Silent
        } else if stands_out && departure::is_brief(wave, typical, scale) {
            ChannelGrade::Knock
        } else {
            ChannelGrade::Sound
        });
        odd.push(is_odd);
        partial.push(is_odd || departure.gain < PARTIAL_GAIN);
    }
    extend_dropouts(&mut grades, &partial);
    excuse_ends_of_bursts(&mut grades, &odd);
    excuse_frequent_knocks(&mut grades);
    grades
}

/// Only the waves at one end are like `typical`.
fn among_silent(waves: &[&[f32]], typical: &Typical) -> Vec<ChannelGrade> {
    let grade = |wave: &&[f32]| {
        if Departure::of(wave, typical).gain < PARTIAL_GAIN {
            ChannelGrade::Silent
        } else {
            ChannelGrade::Sound
        }
    };
    waves.iter().map(grade).collect()
}

/// Whether the cycles that have the signal have it alike. If not, one that lacks it proves nothing.
fn has_steady_gain(departures: &[Departure]) -> bool {
    let gains = || {
        departures
            .iter()
            .map(|departure| departure.gain)
            .filter(|gain| *gain > 0.5)
    };
    if gains().count() < LEAST_CYCLES.min(departures.len() / 2) {
        return false;
    }
    let usual = median(gains());
    median(gains().map(|gain| (gain / usual - 1.0).abs())) < STEADY_GAIN
}

/// The places on either side of `place` among `count`.
fn neighbours(place: usize, count: usize) -> impl Iterator<Item = usize> {
    [place.wrapping_sub(1), place + 1]
        .into_iter()
        .filter(move |&other| other < count)
}

/// A dropout seldom begins or ends with a cycle, so an odd cycle beside one shares its grade.
fn extend_dropouts(grades: &mut [ChannelGrade], partial: &[bool]) {
    let before = grades.to_vec();
    let count = before.len();
    let is_silent = |place: usize| before[place] == ChannelGrade::Silent;
    // One silent cycle by itself may be a burst of load that happens to hide the signal.
    let is_lost = |place: usize| {
        before[place] == ChannelGrade::Dropout
            || (is_silent(place) && neighbours(place, count).any(is_silent))
    };
    for place in 0..count {
        if partial[place] && !is_silent(place) && neighbours(place, count).any(is_lost) {
            grades[place] = ChannelGrade::Dropout;
        }
    }
}

/// A burst of load may reach only a little way into its first cycle or its last.
fn excuse_ends_of_bursts(grades: &mut [ChannelGrade], odd: &[bool]) {
    let before = grades.to_vec();
    let is_in_burst = |place: usize| {
        odd[place] && matches!(before[place], ChannelGrade::Sound | ChannelGrade::Silent)
    };
    for (place, grade) in grades.iter_mut().enumerate() {
        if *grade == ChannelGrade::Knock && neighbours(place, before.len()).any(is_in_burst) {
            *grade = ChannelGrade::Sound;
        }
    }
}

fn excuse_frequent_knocks(grades: &mut [ChannelGrade]) {
    let knocks = grades.iter().filter(|grade| **grade == ChannelGrade::Knock);
    if knocks.count() as f64 <= MOST_KNOCKED_SHARE * grades.len() as f64 {
        return;
    }
    for grade in grades {
        if *grade == ChannelGrade::Knock {
            *grade = ChannelGrade::Sound;
        }
    }
}

/// The upper median of at least one value.
fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}
