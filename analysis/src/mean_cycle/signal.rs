//! One channel's mean cycle.

use camstand_model::{Complex64, Curve};
use camstand_samples::Channel;

use super::noise_gate;

/// One channel's mean cycle, in SI.
#[derive(Debug, Clone)]
pub struct Signal {
    /// The channel that it was measured on.
    pub channel: Channel,
    /// As [`Curve::spectrum`] gives it, as far as the sample rate supports. Term 0 is the mean.
    pub spectrum: Vec<Complex64>,
    /// Of each term, from cycle to cycle.
    pub(crate) variances: Vec<f64>,
    /// The mean cycle, up to `max_order`.
    pub mean: Curve,
    /// The same without the orders that are only noise, which would raise a peak.
    pub denoised: Curve,
    /// The standard deviation from cycle to cycle. A single cycle has none.
    pub spread: Option<Curve>,
    cycles: u64,
}

impl Signal {
    /// The mean of `cycles` that are each `turns` long. Its curves hold the terms up to `band`.
    pub(crate) fn new(
        channel: Channel,
        spectrum: Vec<Complex64>,
        variances: Vec<f64>,
        spread: Option<Curve>,
        cycles: u64,
        turns: usize,
        band: usize,
    ) -> Signal {
        let terms = &spectrum[..=band];
        Signal {
            mean: Curve::from_spectrum(turns, terms),
            denoised: Curve::from_spectrum(turns, &noise_gate::gated(terms, &variances, cycles)),
            channel,
            spectrum,
            variances,
            spread,
            cycles,
        }
    }

    /// The mean cycle's standard error at each angle.
    pub(crate) fn error(&self) -> Option<Curve> {
        let spread = self.spread.as_ref()?;
        let root = (self.cycles as f64).sqrt();
        Some(spread.map(|deviation| deviation / root))
    }

    /// The same with only the terms up to `band` in its curves.
    pub(super) fn limited(&self, band: usize) -> Signal {
        self.rebuilt(self.spectrum.clone(), self.spread.clone(), band)
    }

    /// The same with a known part taken out.
    pub(crate) fn less(&self, part: &Curve, band: usize) -> Signal {
        let spectrum = self
            .spectrum
            .iter()
            .zip(part.spectrum())
            .map(|(term, part)| term - part)
            .collect();
        self.rebuilt(spectrum, self.spread.clone(), band)
    }

    /// The same, later by `angle` rad.
    pub(super) fn delayed(&self, angle: f64, band: usize) -> Signal {
        let turns = self.mean.turns() as f64;
        let spectrum = self
            .spectrum
            .iter()
            .enumerate()
            .map(|(k, term)| term * Complex64::cis(-angle * k as f64 / turns))
            .collect();
        let spread = self.spread.as_ref().map(|spread| shifted(spread, angle));
        self.rebuilt(spectrum, spread, band)
    }

    fn rebuilt(&self, spectrum: Vec<Complex64>, spread: Option<Curve>, band: usize) -> Signal {
        Signal::new(
            self.channel.clone(),
            spectrum,
            self.variances.clone(),
            spread,
            self.cycles,
            self.mean.turns(),
            band,
        )
    }
}

/// A curve later by `angle` rad. Unlike [`Curve::delayed`] it interpolates, so a curve with corners does not ring.
pub(super) fn shifted(curve: &Curve, angle: f64) -> Curve {
    Curve::from_fn(curve.turns(), |phi| curve.at(phi - angle))
}
