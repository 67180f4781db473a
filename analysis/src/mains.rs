//! Fits mains hum together with the orders, and takes it out of the cycles' spectra.
//!
//! # How it works
//!
//! Hum keeps time and not angle, so its phase in an order differs from cycle to cycle, while the order's own stays. A
//! steady tone near each mains frequency is fitted to what the terms beside it have beyond their mean. It is taken for
//! hum if it accounts for most of that scatter, and if `tally` does not find it to be a structure's ringing.
//!
//! # When it fails
//!
//! - At a speed that puts the tone on an order, its phase hardly changes and its size is uncertain. It is then left in,
//!   and `figures` allows for it. With no change of phase at all, only the order's size betrays it.
//! - Ripple in the speed gives the tone small sidebands, which stay.

mod tally;

pub(crate) use tally::HumTally;

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use camstand_model::{Complex64, minimise};
use rustfft::num_complex::Complex32;

use crate::Cycle;
use crate::cycles::in_double;

/// The mains, and what a rectifier or a transformer makes of it.
pub(crate) const MAINS_HZ: [f64; 6] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0];
/// The share by which the mains and the ADC's clock together may be off.
pub(crate) const MAINS_TOLERANCE: f64 = 0.005;
/// Fewer cycles than this give too rough a scatter.
const LEAST_CYCLES: usize = 5;
/// The mains holds its phase for about this long.
const LONGEST_FIT_S: f64 = 12.0;
/// Terms on each side that are fitted too. They hold all but a tenth of the tone's power.
const FITTED_REACH: usize = 2;
/// Terms on each side that show the broadband noise.
const NOISE_REACH: usize = 8;
/// The scatter beside the tone over the neighbours' median. Noise alone gives about 2, as two terms are summed.
const LEAST_OVER_NOISE: f64 = 12.0;
/// The share of the scatter that the tone must account for.
const LEAST_EXPLAINED: f64 = 0.6;
/// With the broadband noise, a pure tone accounts for this share. Ringing seldom does.
const LEAST_PURE: f64 = 0.85;
/// The share of the tone's power that must differ from cycle to cycle for its size to be known.
const LEAST_UNLOCKED: f64 = 0.2;
/// Trial frequencies to the width of the fit's valley, which is one over its length of time.
const TRIALS_PER_VALLEY: f64 = 4.0;

/// A tone of mains hum on one channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hum {
    /// The nominal frequency.
    pub hertz: f64,
    /// In SI.
    pub amplitude: f64,
    /// It lay too near an order to be taken out.
    pub is_locked: bool,
    /// It left hardly more scatter than the broadband noise.
    is_pure: bool,
}

fn remove_tone(cycles: &mut [Cycle], channel: usize, turns: usize, hertz: f64) -> Option<Hum> {
    let Suspect { terms, noise_power } = suspect(cycles, channel, hertz)?;
    let frames: Vec<Frame> = cycles.iter().map(|cycle| Frame::of(cycle, turns)).collect();
    let scatter = Scatter::of(cycles, &frames, channel, terms);

    let span_s = cycles[cycles.len() - 1].end_s - cycles[0].start_s;
    let reach_hz = MAINS_TOLERANCE * hertz;
    let trials =
        (2.0 * reach_hz * span_s.min(4.0 * LONGEST_FIT_S) * TRIALS_PER_VALLEY) as usize + 2;
    let best_hz = minimise(hertz - reach_hz, hertz + reach_hz, trials, |trial_hz| {
        -scatter.fit(&frames, trial_hz).explained
    });
    let fit = scatter.fit(&frames, best_hz);
    if fit.explained < LEAST_EXPLAINED {
        return None;
    }
    let is_locked = fit.unlocked < LEAST_UNLOCKED;
    if !is_locked {
        for (cycle, frame) in cycles.iter_mut().zip(&frames) {
            frame.subtract(&mut cycle.spectra[channel], fit.phasor, best_hz);
        }
    }
    Some(Hum {
        hertz,
        amplitude: fit.phasor.norm(),
        is_locked,
        is_pure: fit.explained + noise_power / scatter.power >= LEAST_PURE,
    })
}

/// The terms around a frequency.
struct Suspect {
    terms: RangeInclusive<usize>,
    /// What the broadband noise gives to their scatter.
    noise_power: f64,
}

/// `None` unless their scatter stands out from their neighbours'.
fn suspect(cycles: &[Cycle], channel: usize, hertz: f64) -> Option<Suspect> {
    if cycles.len() < LEAST_CYCLES {
        return None;
    }
    let seconds: f64 = cycles.iter().map(|cycle| cycle.end_s - cycle.start_s).sum();
    let below = (hertz * seconds / cycles.len() as f64) as usize;
    let last = cycles.iter().map(|cycle| cycle.supported).min()?;
    if below == 0 || below >= last {
        return None;
    }
    let first = below.saturating_sub(NOISE_REACH).max(1);
    let mut nearby = variances(cycles, channel, first..=(below + NOISE_REACH).min(last));
    let power = nearby[below - first] + nearby[below + 1 - first];
    nearby.sort_by(f64::total_cmp);
    let noise = nearby[nearby.len() / 4];
    if power <= LEAST_OVER_NOISE * noise {
        return None;
    }
    let terms = below.saturating_sub(FITTED_REACH).max(1)..=(below + 1 + FITTED_REACH).min(last);
    Some(Suspect {
        noise_power: noise * terms.clone().count() as f64,
        terms,
    })
}

fn term_of(cycle: &Cycle, channel: usize, term: usize) -> Complex64 {
    in_double(cycle.spectra[channel][term])
}

/// For each of some terms, the sum of its squared distances from its mean.
fn variances(cycles: &[Cycle], channel: usize, terms: RangeInclusive<usize>) -> Vec<f64> {
    let rows = || {
        cycles
            .iter()
            .map(|cycle| &cycle.spectra[channel][terms.clone()])
    };
    let mut means = vec![Complex64::ZERO; terms.clone().count()];
    for row in rows() {
        for (sum, &term) in means.iter_mut().zip(row) {
            *sum += in_double(term);
        }
    }
    for sum in &mut means {
        *sum /= cycles.len() as f64;
    }
    let mut squares = vec![0.0; means.len()];
    for row in rows() {
        for ((sum, mean), &term) in squares.iter_mut().zip(&means).zip(row) {
            *sum += (in_double(term) - mean).norm_sqr();
        }
    }
    squares
}

/// How a cycle lies in time and in angle.
struct Frame {
    start_s: f64,
    seconds: f64,
    /// What each term's phase gains on the one before, from the angle at which the cycle starts.
    twist: Complex64,
    /// The angle falls as time goes on, which conjugates the terms.
    is_mirrored: bool,
}

impl Frame {
    fn of(cycle: &Cycle, turns: usize) -> Frame {
        let start_deg = cycle.angle_deg(cycle.start_s);
        let is_mirrored = cycle.angle_deg(cycle.end_s) < start_deg;
        let twist = Complex64::cis(-start_deg.to_radians() / turns as f64);
        Frame {
            start_s: cycle.start_s,
            seconds: cycle.end_s - cycle.start_s,
            twist: if is_mirrored { twist.conj() } else { twist },
            is_mirrored,
        }
    }

    /// A term as it would be if the angle rose with time. The same step undoes it.
    fn forwards(&self, term: Complex64) -> Complex64 {
        if self.is_mirrored { term.conj() } else { term }
    }

    /// What e^(2πi·hertz·t)/2 gives to each term from `first` on.
    fn leakage(&self, hertz: f64, first: usize) -> impl Iterator<Item = Complex64> {
        let waves = hertz * self.seconds;
        let rise = (Complex64::cis(TAU * waves) - 1.0) / Complex64::new(0.0, TAU);
        let step = self.twist;
        let mut phase = Complex64::cis(TAU * hertz * self.start_s) * step.powu(first as u32);
        (first..).map(move |term| {
            let offset = waves - term as f64;
            let share = if offset.abs() < 1e-9 {
                Complex64::ONE
            } else {
                rise / offset
            };
            let value = phase * share;
            phase *= step;
            value
        })
    }

    /// Takes Re(phasor·e^(2πi·hertz·t)) out of a spectrum.
    fn subtract(&self, spectrum: &mut [Complex32], phasor: Complex64, hertz: f64) {
        let leakage = self.leakage(hertz, 0).zip(self.leakage(-hertz, 0));
        for (k, (term, (positive, negative))) in spectrum.iter_mut().zip(leakage).enumerate() {
            let mut tone = self.forwards(phasor * positive + phasor.conj() * negative);
            // The mean is a level, where the other terms are amplitudes.
            if k == 0 {
                tone /= 2.0;
            }
            *term -= Complex32::new(tone.re as f32, tone.im as f32);
        }
    }
}

/// What some terms have beyond their mean, cycle by cycle.
struct Scatter {
    first_term: usize,
    deviations: Vec<Vec<Complex64>>,
    power: f64,
}

/// The best tone at one frequency.
struct ToneFit {
    phasor: Complex64,
    /// The share of the scatter's power that it accounts for.
    explained: f64,
    /// The share of its own power that differs from cycle to cycle.
    unlocked: f64,
}

impl Scatter {
    fn of(
        cycles: &[Cycle],
        frames: &[Frame],
        channel: usize,
        terms: RangeInclusive<usize>,
    ) -> Scatter {
        let mut deviations = vec![Vec::new(); cycles.len()];
        for term in terms.clone() {
            let values: Vec<Complex64> = (0..cycles.len())
                .map(|i| frames[i].forwards(term_of(&cycles[i], channel, term)))
                .collect();
            let mean = values.iter().sum::<Complex64>() / values.len() as f64;
            for (own, value) in deviations.iter_mut().zip(values) {
                own.push(value - mean);
            }
        }
        Scatter {
            first_term: *terms.start(),
            power: deviations.iter().flatten().map(Complex64::norm_sqr).sum(),
            deviations,
        }
    }

    /// Least squares, with each term's mean left free.
    fn fit(&self, frames: &[Frame], hertz: f64) -> ToneFit {
        let mut product = Complex64::ZERO;
        let mut tone_power = 0.0;
        let mut tone_sums = vec![Complex64::ZERO; self.deviations[0].len()];
        for (frame, deviations) in frames.iter().zip(&self.deviations) {
            let tone = frame.leakage(hertz, self.first_term);
            for ((deviation, sum), tone) in deviations.iter().zip(&mut tone_sums).zip(tone) {
                product += deviation * tone.conj();
                tone_power += tone.norm_sqr();
                *sum += tone;
            }
        }
        let locked_power =
            tone_sums.iter().map(Complex64::norm_sqr).sum::<f64>() / frames.len() as f64;
        let varying_power = (tone_power - locked_power).max(1e-12 * tone_power);
        ToneFit {
            phasor: product / varying_power,
            explained: product.norm_sqr() / varying_power / self.power,
            unlocked: varying_power / tone_power,
        }
    }
}
