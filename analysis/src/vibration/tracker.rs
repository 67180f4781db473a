//! Follows each order's amplitude and phase from cycle to cycle, in bounded memory.
//!
//! Under a Hann window of two cycles, the cycle's harmonics do not leak into each other. Any other order needs a
//! longer window.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use camstand_model::Complex64;
use camstand_samples::median;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::piece::{POINTS_PER_TURN, PieceCycle};
use crate::cycles::in_double;

/// The harmonics of the cycle are followed up to this order, and to this number of them.
const TRACKED_ORDERS: usize = 32;
const MOST_HARMONICS: usize = 64;
/// The cycles in the window of a harmonic.
const SHORT_WINDOW_CYCLES: usize = 2;
/// The cycles in the window of any other order. It parts orders that differ by an eighth of a harmonic.
const LONG_WINDOW_CYCLES: usize = 16;
/// With this many readings, those that differ least in speed are joined.
const MOST_READINGS: usize = 2048;
/// Beyond this many parts, or this many readings in them all, those with the least range of speed are dropped.
const MOST_PARTS: usize = 256;
const MOST_KEPT_READINGS: usize = 4 * MOST_READINGS;
/// Two orders that differ by less than this are one.
pub(super) const SAME_ORDER: f64 = 1e-3;

/// Every order, as a mean over some consecutive cycles.
#[derive(Debug, Clone)]
pub(super) struct Reading {
    pub time_s: f64,
    pub rpm: f64,
    pub cycles: f64,
    /// Some cycles before it are missing.
    pub follows_gap: bool,
    /// For each order, its amplitude and its phase from the sensor's reference.
    pub terms: Vec<Complex32>,
}

impl Reading {
    /// Becomes the mean of both.
    pub fn absorb(&mut self, other: &Reading) {
        self.cycles += other.cycles;
        let share = other.cycles / self.cycles;
        self.time_s += share * (other.time_s - self.time_s);
        self.rpm += share * (other.rpm - self.rpm);
        for (term, &own) in self.terms.iter_mut().zip(&other.terms) {
            *term += (own - *term) * share as f32;
        }
    }

    /// The term of the order at this place.
    pub fn term(&self, place: usize) -> Complex64 {
        in_double(self.terms[place])
    }
}

/// A run's orders through time.
pub(super) struct Readings {
    /// What each place among the terms stands for.
    pub orders: Vec<f64>,
    /// So many of the first places are the cycle's harmonics.
    pub harmonics: usize,
    pub cycle_turns: usize,
    /// Each is in order of time, and the phases agree only within it. The one with the widest range of speed is first.
    pub parts: Vec<Vec<Reading>>,
}

impl Readings {
    /// Whether the order at this place is read through the short window.
    pub fn is_harmonic(&self, place: usize) -> bool {
        place < self.harmonics
    }

    /// The length of the window of the order at this place.
    pub fn window_cycles(&self, place: usize) -> usize {
        if self.is_harmonic(place) {
            SHORT_WINDOW_CYCLES
        } else {
            LONG_WINDOW_CYCLES
        }
    }
}

struct HeldCycle {
    start_s: f64,
    end_s: f64,
    wave: Vec<f32>,
}

/// Follows one channel.
pub(super) struct OrderTracker {
    cycle_turns: usize,
    /// The harmonics, and then the others that were asked for.
    orders: Vec<f64>,
    harmonics: usize,
    fft: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    /// The first half of the short window.
    rise: Vec<f32>,
    /// For each other order, the long window times its wave.
    kernels: Vec<Vec<Complex32>>,
    window: VecDeque<HeldCycle>,
    /// Since the angle was last lost.
    turns: usize,
    /// Whether the phases after a loss of the angle continue those before.
    keeps_phase: bool,
    /// Cycles were missed since the last reading.
    follows_gap: bool,
    readings: Vec<Reading>,
    /// The readings before each loss of the phase, by falling range of speed.
    parts: Vec<Vec<Reading>>,
}

impl OrderTracker {
    /// `asked` are followed besides the harmonics. With `marks_cycle`, the sensor finds the same start after a loss.
    pub fn new(cycle_turns: usize, asked: &[f64], marks_cycle: bool) -> OrderTracker {
        let points = cycle_turns * POINTS_PER_TURN;
        let harmonics = MOST_HARMONICS.min(TRACKED_ORDERS * cycle_turns);
        let mut orders: Vec<f64> = (1..=harmonics)
            .map(|harmonic| harmonic as f64 / cycle_turns as f64)
            .collect();
        let mut kernels = Vec::new();
        for &order in asked {
            if orders.iter().all(|own| (own - order).abs() >= SAME_ORDER) {
                orders.push(order);
                kernels.push(kernel(order, LONG_WINDOW_CYCLES * points));
            }
        }
        let fft = FftPlanner::<f32>::new().plan_fft_forward(points);
        let rise = |i: usize| (0.5 - 0.5 * (PI * i as f64 / points as f64).cos()) as f32;
        OrderTracker {
            cycle_turns,
            orders,
            harmonics,
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            rise: (0..points).map(rise).collect(),
            keeps_phase: marks_cycle && kernels.is_empty(),
            kernels,
            window: VecDeque::new(),
            turns: 0,
            follows_gap: false,
            readings: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Takes the next cycle, with this channel's wave all valid.
    pub fn add(&mut self, cycle: &PieceCycle, wave: &[f32]) {
        self.turns += self.cycle_turns;
        self.window.push_back(HeldCycle {
            start_s: cycle.start_s,
            end_s: cycle.end_s,
            wave: wave.to_vec(),
        });
        if self.kernels.is_empty() && self.window.len() == SHORT_WINDOW_CYCLES
            || self.window.len() == LONG_WINDOW_CYCLES
        {
            let reading = self.read();
            self.readings.push(reading);
            self.follows_gap = false;
            self.window.pop_front();
        }
        if self.readings.len() == MOST_READINGS {
            self.thin();
        }
    }

    /// Passes over a cycle whose angle is known, but not its wave.
    pub fn skip(&mut self) {
        self.turns += self.cycle_turns;
        self.window.clear();
        self.follows_gap = true;
    }

    /// The cycles to come do not continue those before.
    pub fn interrupt(&mut self) {
        self.window.clear();
        self.follows_gap = true;
        self.turns = 0;
        if !self.keeps_phase {
            self.end_part();
        }
    }

    /// All the readings that were kept.
    pub fn finish(mut self) -> Readings {
        self.end_part();
        Readings {
            orders: self.orders,
            harmonics: self.harmonics,
            cycle_turns: self.cycle_turns,
            parts: self.parts,
        }
    }

    fn end_part(&mut self) {
        let part = std::mem::take(&mut self.readings);
        if part.is_empty() {
            return;
        }
        let ratio = speed_ratio(&part);
        let rank = self.parts.partition_point(|own| speed_ratio(own) >= ratio);
        self.parts.insert(rank, part);
        self.parts.truncate(MOST_PARTS);
        while self.parts.iter().map(Vec::len).sum::<usize>() > MOST_KEPT_READINGS {
            self.parts.pop();
        }
    }

    /// At the middle of the window.
    fn read(&mut self) -> Reading {
        let before = &self.window[self.window.len() / 2 - 1];
        let after = &self.window[self.window.len() / 2];
        let mut folded: Vec<Complex32> = (before.wave.iter().zip(&after.wave).zip(&self.rise))
            .map(|((early, late), rise)| Complex32::new(late + rise * (early - late), 0.0))
            .collect();
        self.fft
            .process_with_scratch(&mut folded, &mut self.scratch);
        let scale = 2.0 / folded.len() as f32;
        let harmonics = folded[1..=self.harmonics].iter();
        let mut terms: Vec<Complex32> = harmonics.map(|term| *term * scale).collect();

        let start_turns = (self.turns - self.window.len() * self.cycle_turns) as f64;
        for (kernel, order) in self.kernels.iter().zip(&self.orders[self.harmonics..]) {
            let values = self.window.iter().flat_map(|cycle| &cycle.wave);
            let weighted = kernel.iter().zip(values);
            let term: Complex32 = weighted.map(|(weight, value)| *weight * *value).sum();
            terms.push(term * Complex32::cis((-TAU * (order * start_turns).fract()) as f32));
        }
        Reading {
            time_s: after.start_s,
            rpm: 120.0 * self.cycle_turns as f64 / (after.end_s - before.start_s),
            cycles: 1.0,
            follows_gap: self.follows_gap,
            terms,
        }
    }

    /// Joins half of the pairs, so that a brief run-up in a long steady run keeps its detail.
    fn thin(&mut self) {
        let change = |a: &Reading, b: &Reading| (a.rpm / b.rpm).ln().abs();
        let (pairs, _) = self.readings.as_chunks::<2>();
        let mut changes: Vec<f64> = pairs.iter().map(|[a, b]| change(a, b)).collect();
        let usual = median(&mut changes).unwrap_or(0.0);
        let mut readings = std::mem::take(&mut self.readings).into_iter();
        while let (Some(mut first), Some(second)) = (readings.next(), readings.next()) {
            if change(&first, &second) > usual {
                self.readings.extend([first, second]);
            } else {
                first.absorb(&second);
                self.readings.push(first);
            }
        }
    }
}

/// What a window of this many points is multiplied by, to give an order's term.
fn kernel(order: f64, points: usize) -> Vec<Complex32> {
    let weight = |i: usize| {
        let hann = 2.0 * (1.0 - (TAU * i as f64 / points as f64).cos()) / points as f64;
        let exact = Complex64::from_polar(hann, -TAU * order * i as f64 / POINTS_PER_TURN as f64);
        Complex32::new(exact.re as f32, exact.im as f32)
    };
    (0..points).map(weight).collect()
}

/// The highest speed over the lowest.
fn speed_ratio(readings: &[Reading]) -> f64 {
    let speeds = readings.iter().map(|reading| reading.rpm);
    speeds.clone().fold(0.0, f64::max) / speeds.fold(f64::INFINITY, f64::min)
}
