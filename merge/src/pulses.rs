//! A follower's clock against the lead's, from a signal that both record.
//!
//! # How it works
//!
//! The lead's edges are taken a second at a time. The times of arrival place them among the follower's to a millisecond
//! or two, and every shift nearby that pairs nearly all of them is tried. A wheel's gap, or any unevenness, leaves one
//! shift the best. Among equals the nearest to the last is taken, if it is clearly the nearest. Each second so gives one
//! *tie* between the clocks, and a curve is fitted through the ties around any moment.
//!
//! # When it fails
//!
//! - With no edges, as when the shaft rests, the times of arrival take over.
//! - An even wheel whose teeth come faster than the arrivals' error gives no ties.
//! - A sharp edge is known only to half a scan. Many average that out, unless the pulses keep step with the scans.
//!   Then the error says so.

use std::collections::VecDeque;

use crate::edges::{Edge, nearest};
use crate::in_step::InStep;
use crate::line::ClockLine;
use crate::ties::{Fit, Tie, fit_through, in_step_error_s};

/// Edges are paired in batches this long, within which the arrivals' error in rate does not matter.
pub(crate) const BATCH_S: f64 = 1.0;
/// How far the true shift is sought: beyond any adapter's or amplifier's delay.
pub(crate) const SEARCH_S: f64 = 0.05;
/// The shifts that are tried are those that pair one of this many first edges. Any one of them may be false.
const SEEDS: usize = 3;
/// Bounds the work on noise, whose edges are many.
const MOST_SHIFTS: usize = 200;
/// A true shift pairs at least this share of the edges.
const LEAST_PAIRED_SHARE: f64 = 0.8;
/// Edges that go the same way must be this many tolerances apart, or chance would pair them as well.
const LEAST_SPACING_TOLERANCES: f64 = 3.0;
/// Shifts are equally good if their counts of pairs differ by no more than this share.
const EQUAL_SHARE: f64 = 0.005;
/// Of equal shifts, the nearest is taken only if the next is this many times as far: a delay that the arrivals cannot
/// show may have carried the true one most of a tooth away.
const CLEARLY_NEARER: f64 = 3.0;
/// Allows for the arrivals' error in rate over a batch.
const LEAST_TOLERANCE_S: f64 = 1e-4;
/// A line rests on this many ties, if there are so many within this long.
const WINDOW_TIES: usize = 30;
const REACH_S: f64 = 120.0;
/// From one tie to the next, a shift that moves by this much more than their edges' blur has stepped.
const STEP_S: f64 = 1e-3;
/// Fewer ties than this between two steps have paired the wrong teeth. More show scans that were lost unnoticed.
const FEWEST_STEADY_TIES: usize = 3;

/// The spells of the lead and of the follower.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Spells {
    pub lead: usize,
    pub follower: usize,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct PulseClock {
    ties: VecDeque<Tie>,
    /// How much later the follower's edges last were than the arrivals said.
    shift_s: f64,
}

impl PulseClock {
    /// Ties a batch of the lead's edges to the follower's around them, if they match. `rough` is what the arrivals say.
    pub fn pair(&mut self, lead: &[Edge], follower: &[Edge], rough: &ClockLine) {
        let mut shifts: Vec<f64> = Vec::new();
        for seed in lead.iter().take(SEEDS) {
            let alike = follower
                .iter()
                .filter(|edge| edge.is_rising == seed.is_rising);
            let all = alike.map(|edge| edge.time_s - rough.at(seed.time_s));
            shifts.extend(all.filter(|shift_s| (shift_s - self.shift_s).abs() <= SEARCH_S));
        }
        shifts.sort_by(|a, b| {
            (a - self.shift_s)
                .abs()
                .total_cmp(&(b - self.shift_s).abs())
        });
        let shift_of = |tie: &Tie| tie.shift_s(rough);
        let mut ties: Vec<Tie> = Vec::new();
        for &shift_s in shifts.iter().take(MOST_SHIFTS) {
            if ties
                .iter()
                .any(|tie| (shift_of(tie) - shift_s).abs() <= tie.tolerance_s)
            {
                continue;
            }
            // One pair's shift may be a whole tolerance out, so the mean of all is tried again.
            if let Some(first) = tie_at(lead, follower, rough, shift_s, 2.0) {
                ties.extend(tie_at(lead, follower, rough, shift_of(&first), 1.0));
            }
        }
        let most_pairs = ties.iter().map(|tie| tie.pairs).max().unwrap_or(0) as f64;
        ties.retain(|tie| tie.pairs as f64 >= most_pairs * (1.0 - EQUAL_SHARE));
        let distance_s = |tie: &Tie| (shift_of(tie) - self.shift_s).abs();
        ties.sort_by(|a, b| distance_s(a).total_cmp(&distance_s(b)));
        let Some(best) = ties.first() else {
            return;
        };
        let is_rival = |tie: &Tie| {
            (shift_of(tie) - shift_of(best)).abs() > 2.0 * best.tolerance_s
                && distance_s(tie) < CLEARLY_NEARER * distance_s(best) + 2.0 * rough.error_s
        };
        if !ties.iter().any(is_rival) {
            self.shift_s = shift_of(best);
            self.ties.push_back(*best);
        }
    }

    /// How much later than the arrivals say the follower's edges are expected.
    pub fn shift_s(&self) -> f64 {
        self.shift_s
    }

    /// Keeps only what the latest lines need.
    pub fn forget_old(&mut self) {
        let surplus = self.ties.len().saturating_sub(2 * WINDOW_TIES);
        self.ties.drain(..surplus);
    }

    /// From the lead's clock to the follower's, around a time by the first. `rough` gives the slope until the ties show it.
    pub fn fit_at(&self, spells: Spells, lead_s: f64, rough: &ClockLine) -> Option<Fit> {
        let window = self.window(spells, lead_s);
        fit_through(steady_stretch(&window, lead_s, rough)?, lead_s, rough)
    }

    /// The part of the error around a moment that is due to pulses in step with the scans.
    pub fn in_step_s(&self, spells: Spells, lead_s: f64) -> f64 {
        in_step_error_s(&self.window(spells, lead_s))
    }

    /// The ties nearest to a moment, in order.
    fn window(&self, spells: Spells, lead_s: f64) -> Vec<Tie> {
        let place = self
            .ties
            .partition_point(|tie| (tie.spells.lead, tie.lead_s) < (spells.lead, lead_s));
        let around = self
            .ties
            .range(place.saturating_sub(WINDOW_TIES)..self.ties.len().min(place + WINDOW_TIES));
        let distance_s = |tie: &Tie| (tie.lead_s - lead_s).abs();
        let mut ties: Vec<Tie> = around
            .filter(|tie| tie.spells == spells && distance_s(tie) <= REACH_S)
            .copied()
            .collect();
        ties.sort_by(|a, b| distance_s(a).total_cmp(&distance_s(b)));
        ties.truncate(WINDOW_TIES);
        ties.sort_by(|a, b| a.lead_s.total_cmp(&b.lead_s));
        ties
    }
}

/// Of the stretches of ties with no step among them, the nearest to a moment. `None` if there are no ties.
fn steady_stretch<'a>(ties: &'a [Tie], lead_s: f64, rough: &ClockLine) -> Option<&'a [Tie]> {
    let shift_of = |tie: &Tie| tie.shift_s(rough);
    let is_steady = |a: &Tie, b: &Tie| (shift_of(a) - shift_of(b)).abs() <= STEP_S + b.tolerance_s;
    let is_stray = |stretch: &[Tie]| stretch.len() < FEWEST_STEADY_TIES;
    let distance_s = |stretch: &[Tie]| {
        let each = stretch.iter().map(|tie| (tie.lead_s - lead_s).abs());
        each.fold(f64::INFINITY, f64::min)
    };
    ties.chunk_by(is_steady).min_by(|&a, &b| {
        let by_length = is_stray(a).cmp(&is_stray(b));
        by_length.then(distance_s(a).total_cmp(&distance_s(b)))
    })
}

/// The mean of the pairs that a shift makes within so many tolerances, if they are too many to be chance.
fn tie_at(
    lead: &[Edge],
    follower: &[Edge],
    rough: &ClockLine,
    shift_s: f64,
    tolerances: f64,
) -> Option<Tie> {
    let mut sums = Tie {
        spells: Spells {
            lead: lead.first()?.spell,
            follower: follower.first()?.spell,
        },
        lead_s: 0.0,
        follower_s: 0.0,
        pairs: 0,
        variance_s2: 0.0,
        tolerance_s: 0.0,
        in_step: [InStep::default(); 2],
    };
    for edge in lead {
        let expected_s = rough.at(edge.time_s) + shift_s;
        let Some(other) = nearest(follower, expected_s, edge.is_rising) else {
            continue;
        };
        let tolerance_s = edge.blur_s + other.blur_s + LEAST_TOLERANCE_S;
        if (other.time_s - expected_s).abs() <= tolerances * tolerance_s {
            sums.pairs += 1;
            sums.lead_s += edge.time_s;
            sums.follower_s += other.time_s;
            sums.variance_s2 += (edge.blur_s.powi(2) + other.blur_s.powi(2)) / 3.0;
            sums.tolerance_s += tolerance_s;
            sums.in_step[0] = sums.in_step[0].worse(edge.in_step);
            sums.in_step[1] = sums.in_step[1].worse(other.in_step);
        }
    }
    let pairs = sums.pairs as f64;
    let tolerance_s = sums.tolerance_s / pairs;
    let [first_s, last_s] =
        [lead.first()?, lead.last()?].map(|edge| rough.at(edge.time_s) + shift_s);
    let among = follower
        .iter()
        .filter(|edge| (first_s..=last_s).contains(&edge.time_s))
        .count();
    let edges = lead.len().max(among) as f64;
    let is_sparse = 2.0 * BATCH_S / edges >= LEAST_SPACING_TOLERANCES * tolerance_s;
    if pairs < LEAST_PAIRED_SHARE * edges || !is_sparse {
        return None;
    }
    Some(Tie {
        lead_s: sums.lead_s / pairs,
        follower_s: sums.follower_s / pairs,
        variance_s2: (sums.variance_s2 / pairs).max(f64::EPSILON),
        tolerance_s,
        ..sums
    })
}
