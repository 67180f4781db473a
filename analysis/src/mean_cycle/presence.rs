//! Whether a signal has anything in it that repeats with the shaft.

use camstand_samples::median;

use super::{Signal, noise_gate};
use crate::mains::{MAINS_HZ, MAINS_TOLERANCE};

/// An order is there if its power is this many times the broadband noise's. Chance gives that once in 10¹³ orders.
const OVER_BROADBAND: f64 = 30.0;
/// It must also be this many times its own noise's, which is larger where the signal drifts or hums.
const OVER_OWN_NOISE: f64 = 8.0;
/// A variation under this share of the level is the rounding of single precision.
const ROUNDING: f64 = 1e-5;
/// Resampling spreads up to this share of a strong tone over other orders.
const RESAMPLING: f64 = 0.01;
/// The lowest orders are the mechanism's own, even on a shaft that turns with the mains.
const LEAST_HUM_ORDER: f64 = 2.5;
/// In white noise, no order's scatter is this many times the median's.
const MOST_WHITE_RATIO: f64 = 20.0;
/// A knock raises the variance at its angle to this many times the median's. Hum near an order gives up to 2.
const LEAST_KNOCK_RATIO: f64 = 3.0;
/// With few cycles it must also exceed what noise gives at this many standard deviations.
const KNOCK_DEVIATIONS: f64 = 5.5;
/// Noise is at every angle: a tenth have under this share of the median variance only if a last bit flickers now and then.
const LEAST_NOISE_SHARE: f64 = 0.2;

impl Signal {
    /// Whether it holds one value throughout.
    pub(crate) fn is_stuck(&self) -> bool {
        let rounding = ROUNDING * self.spectrum[0].norm();
        let scatter = self.spread.as_ref().map_or(0.0, |spread| spread.rms());
        self.mean.varying().rms() <= rounding && scatter <= rounding
    }

    /// Whether some order stands clear of the noise.
    pub(crate) fn repeats(&self) -> bool {
        self.clear_terms().next().is_some()
    }

    /// The same, but for the orders that mains hum would fall on at this speed.
    pub(crate) fn repeats_beyond_mains(&self, rpm: f64) -> bool {
        self.clear_terms()
            .any(|term| self.mains_near(term, rpm, 0.0).is_none())
    }

    /// Whether its scatter is an amplifier's: even over the orders, but for hum.
    pub(crate) fn has_white_scatter(&self, rpm: f64) -> bool {
        let mut variances = Vec::new();
        for (term, &variance) in self.variances.iter().enumerate().skip(1) {
            if self.mains_near(term, rpm, 2.0).is_none() {
                variances.push(variance);
            }
        }
        variances.sort_by(f64::total_cmp);
        match variances.last() {
            Some(highest) => *highest < MOST_WHITE_RATIO * variances[variances.len() / 2],
            None => false,
        }
    }

    /// Whether its scatter is far larger at some angle than its noise, as after a knock.
    pub(crate) fn has_knock(&self) -> bool {
        let Some(spread) = &self.spread else {
            return false;
        };
        let mut variances: Vec<f64> = spread.iter().map(|scatter| scatter.powi(2)).collect();
        variances.sort_by(f64::total_cmp);
        let usual = variances[variances.len() / 2];
        // The cube root of a variance is nearly normal, with this variance of its own (Wilson and Hilferty).
        let root_variance = 2.0 / 9.0 / (self.cycles - 1) as f64;
        let by_chance =
            (1.0 + KNOCK_DEVIATIONS * root_variance.sqrt() / (1.0 - root_variance)).powi(3);
        variances[variances.len() / 10] > LEAST_NOISE_SHARE * usual
            && variances[variances.len() - 1] > by_chance.max(LEAST_KNOCK_RATIO) * usual
    }

    /// The amplitude that noise alone gives to an order of the mean cycle. Most of the higher orders hold nothing else.
    pub(crate) fn noise_floor(&self) -> f64 {
        let upper = &self.spectrum[self.spectrum.len() / 2..];
        let mut amplitudes: Vec<f64> = upper.iter().map(|term| term.norm()).collect();
        median(&mut amplitudes).unwrap_or(0.0)
    }

    /// The same as [`Self::mains_on`], but never for the lowest orders.
    pub(crate) fn mains_near(&self, term: usize, rpm: f64, reach: f64) -> Option<f64> {
        if (term as f64) < LEAST_HUM_ORDER * self.mean.turns() as f64 {
            return None;
        }
        self.mains_on(term, rpm, reach)
    }

    /// The mains frequency that lies on a term, or within `reach` terms of it.
    pub(crate) fn mains_on(&self, term: usize, rpm: f64, reach: f64) -> Option<f64> {
        let turns = self.mean.turns() as f64;
        let step_hz = rpm / 60.0 / turns;
        // A tone that slips by under one wave in the whole run still averages to something.
        let slip_hz = step_hz * (reach + 1.0 / self.cycles as f64).min(reach + 0.25);
        let is_near = |hertz: &f64| {
            (term as f64 * step_hz - hertz).abs() <= slip_hz + MAINS_TOLERANCE * hertz
        };
        MAINS_HZ.into_iter().find(is_near)
    }

    fn clear_terms(&self) -> impl Iterator<Item = usize> {
        let cycles = self.cycles as f64;
        // A single cycle has no scatter.
        let least_noise = if self.cycles > 1 {
            0.0
        } else {
            self.noise_floor().powi(2)
        };
        let strongest = self.spectrum[1..]
            .iter()
            .map(|term| term.norm())
            .fold(0.0, f64::max);
        let rounding = (ROUNDING * self.spectrum[0].norm()).max(RESAMPLING * strongest);
        (1..self.spectrum.len()).filter(move |&term| {
            let power = self.spectrum[term].norm_sqr();
            let broadband = noise_gate::broadband_variance(&self.variances, term) / cycles;
            power > OVER_BROADBAND * broadband.max(least_noise)
                && power > OVER_OWN_NOISE * self.variances[term] / cycles
                && power > rounding * rounding
        })
    }
}
