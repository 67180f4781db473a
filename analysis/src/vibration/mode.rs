//! Fits one mode to an order as it passes through it.
//!
//! An order at the frequency f(t) drives a mode with the pole λ = fₙ·(√(1 − ζ²) + jζ) as
//!
//! dz/dt = 2πj·(λ − f)·z + 1.
//!
//! The order's term is a multiple of z, plus a parabola in f for the other modes and for a force that grows with the
//! speed. Following the equation through time allows for a quick sweep, which makes the swell late, low and wide.
//! If the passage begins close to the mode, that may be ringing already, and its free decay is fitted too.

use std::f64::consts::TAU;

use camstand_model::Complex64;

/// The background has this many terms: a parabola's.
const BACKGROUND_TERMS: i32 = 3;
/// The search moves by this share of the swell's half-width at first, and ends at this one or after so many moves.
const FIRST_STEP: f64 = 0.5;
const LAST_STEP: f64 = 0.004;
const MOST_MOVES: usize = 80;
/// The search stays below this damping ratio.
const MOST_DAMPING: f64 = 0.5;

/// An order at one moment.
#[derive(Debug, Clone, Copy)]
pub(super) struct Passing {
    pub time_s: f64,
    pub frequency_hz: f64,
    pub term: Complex64,
}

/// A mode's two numbers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mode {
    /// Undamped.
    pub frequency_hz: f64,
    pub damping_ratio: f64,
}

/// How well a mode describes a passage.
#[derive(Debug, Clone, Copy)]
pub(super) struct ModeFit {
    pub mode: Mode,
    /// Its share of the power that the background and any earlier ringing leave.
    pub explained: f64,
    /// The power that nothing accounts for.
    misfit: f64,
    /// The greatest amplitude of its own part.
    pub amplitude: f64,
}

/// The state of the mode where a passage begins.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// The order is still far from it.
    Quiet,
    MayRing,
}

/// Whether the mode lags behind the speed.
#[derive(Clone, Copy, PartialEq)]
enum Pace {
    /// It has settled at each reading, as when the speed is stepped.
    Settled,
    Swept,
}

struct Fitter<'a> {
    passage: &'a [Passing],
    start: Start,
    /// Orthonormal.
    background: Vec<Vec<f64>>,
    /// The terms less their background, and their power.
    rest: Vec<Complex64>,
    rest_power: f64,
}

/// The mode near `guess` that fits best. Its share is NaN if the frequency never changes.
pub(super) fn fit(passage: &[Passing], guess: Mode, start: Start) -> ModeFit {
    let background = background(passage);
    let terms = passage.iter().map(|passing| passing.term).collect();
    let rest = without(&background, terms);
    let fitter = Fitter {
        passage,
        start,
        rest_power: power(&rest),
        rest,
        background,
    };
    let settled = fitter.search(guess, Pace::Settled);
    let swept = fitter.search(guess, Pace::Swept);
    if settled.misfit < swept.misfit {
        settled
    } else {
        swept
    }
}

impl Fitter<'_> {
    /// A compass search: it tries a step each way in both numbers, and halves the step when none is better.
    fn search(&self, guess: Mode, pace: Pace) -> ModeFit {
        let mut best = self.judge(guess, pace);
        let mut step = FIRST_STEP;
        for _ in 0..MOST_MOVES {
            let from = best;
            for (along, across) in [(step, 0.0), (-step, 0.0), (0.0, step), (0.0, -step)] {
                let mode = Mode {
                    frequency_hz: from.mode.frequency_hz * (1.0 + along * guess.damping_ratio),
                    damping_ratio: MOST_DAMPING.min(from.mode.damping_ratio * f64::exp(across)),
                };
                let trial = self.judge(mode, pace);
                if trial.misfit < best.misfit {
                    best = trial;
                }
            }
            if best.misfit < from.misfit {
                continue;
            }
            step /= 2.0;
            if step < LAST_STEP {
                break;
            }
        }
        best
    }

    fn judge(&self, mode: Mode, pace: Pace) -> ModeFit {
        let response = response(self.passage, mode, pace);
        let highest = response.iter().map(|z| z.norm_sqr()).fold(0.0, f64::max);
        let mut shape = without(&self.background, response);
        let mut open_power = self.rest_power;
        if pace == Pace::Swept && self.start == Start::MayRing {
            let ringing = without(&self.background, ringing(self.passage, mode));
            let ringing_power = power(&ringing);
            open_power -= overlap(&ringing, &self.rest).norm_sqr() / ringing_power;
            let share = overlap(&ringing, &shape) / ringing_power;
            for (z, own) in shape.iter_mut().zip(&ringing) {
                *z -= share * *own;
            }
        }
        let shape_power = power(&shape);
        let gain = overlap(&shape, &self.rest).norm() / shape_power;
        let own_power = gain * gain * shape_power;
        ModeFit {
            mode,
            explained: own_power / open_power,
            misfit: open_power - own_power,
            amplitude: highest.sqrt() * gain,
        }
    }
}

impl Mode {
    /// λ, in Hz.
    fn pole(self) -> Complex64 {
        let damped = (1.0 - self.damping_ratio.powi(2)).sqrt();
        Complex64::new(damped, self.damping_ratio) * self.frequency_hz
    }
}

/// z at each moment with no force, from 1.
fn ringing(passage: &[Passing], mode: Mode) -> Vec<Complex64> {
    let pole = mode.pole();
    let mut z = Complex64::new(1.0, 0.0);
    let mut ringing = vec![z];
    for pair in passage.windows(2) {
        let mean_hz = (pair[0].frequency_hz + pair[1].frequency_hz) / 2.0;
        let rate = Complex64::new(0.0, TAU) * (pole - mean_hz);
        z *= (rate * (pair[1].time_s - pair[0].time_s)).exp();
        ringing.push(z);
    }
    ringing
}

/// z at each moment: the settled response, and the lag behind it, which starts from nothing.
fn response(passage: &[Passing], mode: Mode, pace: Pace) -> Vec<Complex64> {
    let pole = mode.pole();
    let rate = |passing: &Passing| Complex64::new(0.0, TAU) * (pole - passing.frequency_hz);
    let mut response: Vec<Complex64> = passage.iter().map(|own| -rate(own).inv()).collect();
    if pace == Pace::Settled {
        return response;
    }
    let mut settled = response[0];
    let mut lag = Complex64::ZERO;
    for (pair, z) in passage.windows(2).zip(&mut response[1..]) {
        let exponent = (rate(&pair[0]) + rate(&pair[1])) * (pair[1].time_s - pair[0].time_s) / 2.0;
        let decay = exponent.exp();
        lag = decay * lag - (*z - settled) * (decay - 1.0) / exponent;
        settled = *z;
        *z += lag;
    }
    response
}

/// The powers of the frequency, made orthonormal by Gram and Schmidt.
fn background(passage: &[Passing]) -> Vec<Vec<f64>> {
    let middle_hz = passage[passage.len() / 2].frequency_hz;
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for degree in 0..BACKGROUND_TERMS {
        let raised = |passing: &Passing| (passing.frequency_hz - middle_hz).powi(degree);
        let mut vector: Vec<f64> = passage.iter().map(raised).collect();
        for earlier in &basis {
            let overlap: f64 = earlier.iter().zip(&vector).map(|(a, b)| a * b).sum();
            for (value, own) in vector.iter_mut().zip(earlier) {
                *value -= overlap * own;
            }
        }
        let size = vector.iter().map(|value| value * value).sum::<f64>().sqrt();
        basis.push(vector.iter().map(|value| value / size).collect());
    }
    basis
}

fn without(background: &[Vec<f64>], mut terms: Vec<Complex64>) -> Vec<Complex64> {
    for vector in background {
        let overlap: Complex64 = terms.iter().zip(vector).map(|(a, b)| *a * *b).sum();
        for (term, own) in terms.iter_mut().zip(vector) {
            *term -= overlap * *own;
        }
    }
    terms
}

fn overlap(shape: &[Complex64], terms: &[Complex64]) -> Complex64 {
    let pairs = shape.iter().zip(terms);
    pairs.map(|(z, term)| z.conj() * *term).sum()
}

fn power(terms: &[Complex64]) -> f64 {
    terms.iter().map(|term| term.norm_sqr()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mode_is_found_under_a_force_that_grows_with_the_square_of_the_speed() {
        let passing = |i: i32| {
            let ratio = 0.85 + 0.003 * f64::from(i);
            let stiffness = Complex64::new(1.0 - ratio * ratio, 2.0 * 0.03 * ratio);
            Passing {
                time_s: f64::from(i),
                frequency_hz: 80.0 * ratio,
                term: stiffness.inv() * ratio * ratio,
            }
        };
        let passage: Vec<Passing> = (0..100).map(passing).collect();
        let guess = Mode {
            frequency_hz: 81.0,
            damping_ratio: 0.05,
        };
        let found = fit(&passage, guess, Start::Quiet);
        // The search's last step is 0.04 % in frequency and 0.8 % in damping.
        assert!((found.mode.frequency_hz / 80.0 - 1.0).abs() < 5e-4);
        assert!((found.mode.damping_ratio / 0.03 - 1.0).abs() < 0.02);
        assert!(found.explained > 0.999);
    }
}
