//! One channel's mean cycle.

use camstand_model::{Complex64, Curve};
use camstand_samples::Channel;

use super::{delay_terms, noise_gate};
use crate::mains::Hum;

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
    /// The mains hum that its scatter showed.
    pub(crate) hum: Vec<Hum>,
    pub(super) cycles: u64,
    /// What each term is multiplied by in `denoised`.
    gains: Vec<f64>,
    /// How the spectrum of each batch of consecutive cycles differs from the mean. Only some roles have them.
    batch_deviations: Vec<Vec<Complex64>>,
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
        let gains = noise_gate::gains(terms, &variances, cycles);
        Signal {
            mean: Curve::from_spectrum(turns, terms),
            denoised: gated(terms, &gains, turns),
            channel,
            spectrum,
            variances,
            spread,
            hum: Vec::new(),
            cycles,
            gains,
            batch_deviations: Vec::new(),
        }
    }

    /// Takes the mean spectrum of each batch of its cycles, in order.
    pub(crate) fn set_batches(&mut self, mut means: Vec<Vec<Complex64>>) {
        for mean in &mut means {
            mean.truncate(self.spectrum.len());
            for (term, overall) in mean.iter_mut().zip(&self.spectrum) {
                *term -= overall;
            }
        }
        self.batch_deviations = means;
    }

    /// How each batch of cycles differs from `denoised`, in the orders that it keeps.
    pub(crate) fn deviations(&self) -> Vec<Curve> {
        let turns = self.mean.turns();
        let batches = self.batch_deviations.iter();
        batches
            .map(|terms| gated(terms, &self.gains, turns))
            .collect()
    }

    /// How each batch's level differs from the mean.
    pub(crate) fn levels(&self) -> Vec<f64> {
        self.batch_deviations
            .iter()
            .map(|terms| terms[0].re)
            .collect()
    }

    /// How far `denoised` may be out for the real orders that were left out of it as noise.
    pub(crate) fn gate_error(&self) -> f64 {
        noise_gate::error(&self.gains, &self.variances, self.cycles)
    }

    /// The standard error of `mean` at one angle.
    pub(crate) fn standard_error(&self) -> f64 {
        let varying: f64 = self.variances[1..self.gains.len()].iter().sum();
        (varying / 2.0 / self.cycles as f64).sqrt()
    }

    /// The standard error of one term. A few cycles may show next to no scatter in it by chance, so it is never less
    /// than its neighbours'.
    pub(crate) fn term_error(&self, term: usize) -> f64 {
        let broadband = noise_gate::broadband_variance(&self.variances, term);
        (self.variances[term].max(broadband) / self.cycles as f64).sqrt()
    }

    /// The signal with only the terms up to `band` in its curves.
    pub(super) fn limited(&self, band: usize) -> Signal {
        self.rebuilt(self.spectrum.clone(), band)
    }

    /// The same with a known part taken out. A part with a shorter cycle repeats.
    pub(crate) fn less(&self, part: &Curve, band: usize) -> Signal {
        let spectrum = self
            .spectrum
            .iter()
            .zip(part.tiled(self.mean.turns()).spectrum())
            .map(|(term, part)| term - part)
            .collect();
        self.rebuilt(spectrum, band)
    }

    /// The same, later by `angle` rad.
    pub(super) fn delayed(&self, angle: f64, band: usize) -> Signal {
        let delay = |spectrum: &Vec<Complex64>| {
            let mut terms = spectrum.clone();
            delay_terms(&mut terms, angle, self.mean.turns());
            terms
        };
        Signal {
            spread: self.spread.as_ref().map(|spread| shifted(spread, angle)),
            batch_deviations: self.batch_deviations.iter().map(delay).collect(),
            ..self.rebuilt(delay(&self.spectrum), band)
        }
    }

    fn rebuilt(&self, spectrum: Vec<Complex64>, band: usize) -> Signal {
        Signal {
            hum: self.hum.clone(),
            batch_deviations: self.batch_deviations.clone(),
            ..Signal::new(
                self.channel.clone(),
                spectrum,
                self.variances.clone(),
                self.spread.clone(),
                self.cycles,
                self.mean.turns(),
                band,
            )
        }
    }
}

fn gated(terms: &[Complex64], gains: &[f64], turns: usize) -> Curve {
    let terms: Vec<_> = terms
        .iter()
        .zip(gains)
        .map(|(term, gain)| term * gain)
        .collect();
    Curve::from_spectrum(turns, &terms)
}

/// A curve later by `angle` rad. Unlike [`Curve::delayed`] it interpolates, so a curve with corners does not ring.
pub(super) fn shifted(curve: &Curve, angle: f64) -> Curve {
    Curve::from_fn(curve.turns(), |phi| curve.at(phi - angle))
}

#[cfg(test)]
mod tests {
    use camstand_calibration::ChannelSpec;

    use super::*;

    /// The mean of four cycles with no scatter.
    fn signal_of(curve: &Curve, band: usize) -> Signal {
        let spec = ChannelSpec {
            name: "x".into(),
            unit: "s".into(),
            ..Default::default()
        };
        let spectrum = curve.spectrum();
        let variances = vec![0.0; spectrum.len()];
        let channel = spec.resolve(None).unwrap();
        Signal::new(channel, spectrum, variances, None, 4, curve.turns(), band)
    }

    #[test]
    fn a_part_of_one_turn_is_taken_out_of_each_turn() {
        let part = Curve::from_fn(1, |angle| (2.0 * angle).sin());
        for turns in [2, 8] {
            let band = 128 * turns;
            let rest = Curve::from_fn(turns, |angle| (angle / 2.0).cos());
            let left = signal_of(&rest.plus(&part), band).less(&part, band);
            // Only the transforms' rounding is left.
            assert!(left.mean.minus(&rest).peak() < 1e-9);
        }
    }

    #[test]
    fn a_term_is_no_surer_than_its_neighbours() {
        let mut signal = signal_of(&Curve::from_fn(1, f64::sin), 128);
        signal.variances.fill(4.0);
        signal.variances[10] = 0.01;
        signal.variances[11] = 16.0;
        assert_eq!(signal.term_error(10), 1.0);
        assert_eq!(signal.term_error(11), 2.0);
    }
}
