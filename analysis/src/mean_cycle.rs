//! The mean cycle of some cycles, with its scatter.

use camstand_model::{Complex64, Curve, Model};
use camstand_samples::{Channel, Role, STANDARD_GRAVITY};

use crate::{AnalysisError, AngleSpec, align};

/// Above this mean pressure, the balancer is taken to be connected.
const BALANCED_ABOVE_PA: f64 = 5e3;

/// One channel's mean cycle, in SI.
#[derive(Debug, Clone)]
pub struct Signal {
    pub channel: Channel,
    /// As far as the sample rate supports.
    pub spectrum: Vec<Complex64>,
    /// Of each term, from cycle to cycle.
    pub(crate) variances: Vec<f64>,
    /// Up to `max_order`.
    pub mean: Curve,
    /// The same without the orders that are only noise, which would raise a peak.
    pub denoised: Curve,
    /// The standard deviation from cycle to cycle.
    pub spread: Option<Curve>,
    cycles: u64,
}

impl Signal {
    pub(crate) fn new(
        channel: Channel,
        spectrum: Vec<Complex64>,
        variances: Vec<f64>,
        spread: Option<Curve>,
        cycles: u64,
        turns: usize,
        band: usize,
    ) -> Signal {
        let gated = |(k, term): (usize, &Complex64)| {
            // The neighbours' median is the broadband noise, whatever this order's own drift.
            let mut near =
                variances[k.saturating_sub(6).max(1).min(k)..(k + 7).min(variances.len())].to_vec();
            near.sort_by(f64::total_cmp);
            let noise = 4.0 * near[near.len() / 2] / cycles as f64;
            // A soft gate: under 2 % of pure noise passes it at all, and a strong order loses nothing to speak of.
            if k == 0 {
                *term
            } else {
                term * (1.0 - (noise / term.norm_sqr().max(f64::MIN_POSITIVE)).powi(2)).max(0.0)
            }
        };
        let denoised = Curve::from_spectrum(
            turns,
            &spectrum[..=band]
                .iter()
                .enumerate()
                .map(gated)
                .collect::<Vec<_>>(),
        );
        Signal {
            mean: Curve::from_spectrum(turns, &spectrum[..=band]),
            denoised,
            channel,
            spectrum,
            variances,
            spread,
            cycles,
        }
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

    fn less(&self, part: &Curve, band: usize) -> Signal {
        let spectrum = self
            .spectrum
            .iter()
            .zip(part.spectrum())
            .map(|(term, part)| term - part)
            .collect();
        self.rebuilt(spectrum, self.spread.clone(), band)
    }

    /// The mean cycle's standard error at each angle.
    pub(crate) fn error(&self) -> Option<Curve> {
        let root = (self.cycles as f64).sqrt();
        self.spread
            .as_ref()
            .map(|spread| spread.map(|sd| sd / root))
    }
}

#[derive(Debug, Clone)]
pub struct MeanCycle {
    pub cycles: u64,
    pub rpm: f64,
    /// Inertial torque follows the mean square of the speed.
    pub(crate) rms_rpm: f64,
    /// Terms in the mean cycle, and terms to list.
    pub(crate) band: usize,
    pub(crate) listed: usize,
    pub angle: AngleSpec,
    pub signals: Vec<Signal>,
    /// ω(φ), where the sensor shows it.
    pub(crate) speed: Option<Curve>,
    /// The shift given to a sensor with no reference, to match the model.
    pub matched_deg: Option<f64>,
}

impl MeanCycle {
    pub fn signal(&self, role: Role) -> Option<&Signal> {
        self.signals
            .iter()
            .find(|signal| signal.channel.role == Some(role))
    }

    pub fn turns(&self) -> usize {
        self.angle.revs_per_cycle
    }

    /// The highest order in the mean cycle.
    pub fn bandwidth(&self) -> f64 {
        self.band as f64 / self.turns() as f64
    }

    /// The highest order that the sample rate supports, or that is listed.
    pub(crate) fn supported_order(&self) -> f64 {
        self.signals
            .first()
            .map_or(self.listed, |signal| signal.spectrum.len() - 1) as f64
            / self.turns() as f64
    }

    /// J·ω̇ and the other effects of the measured ripple, where the stand file says that the gauge sees them.
    pub(crate) fn ripple_torque(&self, model: &Model) -> Option<Curve> {
        self.speed
            .as_ref()
            .filter(|_| model.machine.shaft_inertia > 0.0)
            .map(|speed| model.machine.ripple_torque(speed))
    }

    /// ω̇ = ω·ω′.
    pub(crate) fn shaft_acceleration(&self) -> Option<Curve> {
        self.speed
            .as_ref()
            .map(|speed| speed.zip(&speed.derivative(), |omega, slope| omega * slope))
    }

    pub fn is_pressurised(&self) -> bool {
        self.signal(Role::Pressure)
            .is_some_and(|pressure| pressure.spectrum[0].re > BALANCED_ABOVE_PA)
    }

    /// The same with at most `band` terms in its mean cycles.
    pub(crate) fn limited(&self, band: usize) -> MeanCycle {
        let band = band.min(self.band);
        let signals = self
            .signals
            .iter()
            .map(|signal| signal.rebuilt(signal.spectrum.clone(), signal.spread.clone(), band));
        MeanCycle {
            signals: signals.collect(),
            band,
            ..self.clone()
        }
    }

    /// The same with a known part taken out of one channel.
    pub(crate) fn less(&self, role: Role, part: &Curve) -> MeanCycle {
        let signal = |signal: &Signal| {
            if signal.channel.role == Some(role) {
                signal.less(part, self.band)
            } else {
                signal.clone()
            }
        };
        MeanCycle {
            signals: self.signals.iter().map(signal).collect(),
            ..self.clone()
        }
    }

    /// The same with `angle` added to the offset.
    pub(crate) fn delayed(&self, angle: f64) -> MeanCycle {
        let (turns, moved) = (self.turns(), |curve: &Curve| {
            Curve::from_fn(curve.turns(), |phi| curve.at(phi - angle))
        });
        let signal = |signal: &Signal| {
            let terms = signal
                .spectrum
                .iter()
                .enumerate()
                .map(|(k, term)| term * Complex64::cis(-angle * k as f64 / turns as f64));
            signal.rebuilt(
                terms.collect(),
                signal.spread.as_ref().map(moved),
                self.band,
            )
        };
        MeanCycle {
            signals: self.signals.iter().map(signal).collect(),
            speed: self.speed.as_ref().map(moved),
            ..self.clone()
        }
    }

    /// Applies the corrections that need the model: a zero for a sensor without one, false ripple, and gravity.
    pub(crate) fn corrected(mut self, model: Option<&Model>) -> Result<MeanCycle, AnalysisError> {
        let Some(model) = model else { return Ok(self) };
        if !self.turns().is_multiple_of(model.machine.turns()) {
            let problem = format!(
                "must be a multiple of {}, the turns in this mechanism's cycle",
                model.machine.turns()
            );
            return Err(AnalysisError::Setting {
                key: "revs_per_cycle",
                problem,
            });
        }
        if !self.angle.has_reference()
            && let Some(shift) = align::zero(&self, model)?
        {
            self = MeanCycle {
                matched_deg: Some(shift.to_degrees()),
                ..self.delayed(shift)
            };
        }
        let (turns, band, rpm) = (self.turns(), self.band, self.rpm);
        if let (Some(speed), Some(gauge), true) = (
            &self.speed,
            self.signal(Role::Torque),
            model.machine.shaft_inertia > 0.0,
        ) {
            // A wheel's own errors look like ripple. Real ripple shows in the torque too, unless the mechanism's cancels it.
            let own = model.machine.respond(rpm)?.torque.tiled(turns).spectrum();
            let real = |(k, term): (usize, Complex64)| {
                let torque = model.machine.shaft_inertia * speed.mean() * k as f64 / turns as f64
                    * term.norm();
                if gauge
                    .spectrum
                    .get(k)
                    .map_or(0.0, |term| term.norm())
                    .max(own[k].norm())
                    >= 0.3 * torque
                {
                    term
                } else {
                    Complex64::ZERO
                }
            };
            self.speed = Some(Curve::from_spectrum(
                turns,
                &speed
                    .spectrum()
                    .into_iter()
                    .enumerate()
                    .take(band + 1)
                    .map(real)
                    .collect::<Vec<_>>(),
            ));
        }
        for signal in &mut self.signals {
            if let (Some(radius), Some(tilt)) =
                (signal.channel.radius, signal.channel.gravity_angle)
            {
                let gravity = model
                    .machine
                    .respond(rpm)?
                    .position
                    .tiled(turns)
                    .map(|swing| STANDARD_GRAVITY * (swing + tilt).cos() / radius);
                *signal = signal.less(&gravity, band);
            }
        }
        Ok(self)
    }
}
