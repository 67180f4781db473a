//! K_y, K_d and the rest, from a mean cycle, a baseline and the model.

mod advice;
mod bands;
mod baseline;
mod channel;
mod interval;
mod verdict;
mod vibration;

pub use baseline::BaselineKind;
pub use channel::ChannelFigures;
pub use verdict::Verdict;

use std::collections::BTreeMap;

use crate::{
    AnalysisError, Comparison, CycleStatistics, LimitsSpec, MeanCycle, Reason, Simulated, align,
    diagnose,
};
use camstand_model::{ATMOSPHERE_PA, Curve, Model, Prediction, Pressure, Sector};
use camstand_samples::{Code, Finding, Role};
use serde::Serialize;

use interval::TorqueEstimate;
use vibration::Vibration;

#[derive(Debug, Clone, Copy)]
pub struct FigureInputs<'a> {
    pub model: Option<&'a Model>,
    pub baseline: Option<&'a MeanCycle>,
    /// Whether the balancer was connected, if the user says.
    pub balancer: Option<bool>,
    pub limits: &'a LimitsSpec,
    /// Another simulator's torque, to set the run against.
    pub against: Option<&'a Simulated>,
    /// What was found in reading the run, its baseline and `against`.
    pub inherited: &'a [Finding],
}

/// The model at the run's own speed and pressure.
#[derive(Debug, Clone, Serialize)]
pub struct ModelFigures {
    #[serde(flatten)]
    pub prediction: Prediction,
    pub best_p0_kpa: Option<f64>,
    pub rms_error_pct: Option<f64>,
    pub peak_error_pct: Option<f64>,
}

/// For drawing, in SI.
#[derive(Debug, Clone, Default)]
pub struct Curves {
    pub torque: Option<Curve>,
    pub torque_spread: Option<Curve>,
    /// M_u: the baseline of a balanced run, or the torque of another.
    pub unbalanced: Option<Curve>,
    /// What the gauge should have read.
    pub predicted: Option<Curve>,
    pub pressure: Option<Curve>,
    pub acceleration: Option<Curve>,
    /// The acceleration is in m/s², not rad/s².
    pub linear: bool,
    pub phases: Vec<(&'static str, Sector)>,
}

/// A figure that the input cannot give is `None`.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Figures {
    pub rpm: f64,
    pub cycles: u64,
    pub cycles_rejected: u64,
    pub rejections: BTreeMap<Reason, u64>,
    pub balanced: bool,
    pub baseline: Option<BaselineKind>,
    pub k_y: Option<f64>,
    pub k_y_interval: Option<[f64; 2]>,
    pub k_y_peak_to_peak: Option<f64>,
    /// With the shaft's own inertia taken out of both torques, where the stand declares one.
    pub k_y_mechanism: Option<f64>,
    pub k_d: Option<f64>,
    pub k_d_interval: Option<[f64; 2]>,
    pub p0_kpa: Option<f64>,
    pub epsilon: Option<f64>,
    pub advised_p0_kpa: Option<f64>,
    pub advised_k_y: Option<f64>,
    pub peak_ideal_n_m: Option<f64>,
    pub peak_unbalanced_n_m: Option<f64>,
    pub peak_balanced_n_m: Option<f64>,
    pub peak_unbalanced_deg: Option<f64>,
    pub peak_balanced_deg: Option<f64>,
    pub peak_cycle_median_n_m: Option<f64>,
    pub peak_cycle_worst_n_m: Option<f64>,
    pub rms_torque_n_m: Option<f64>,
    /// (ω_max − ω_min)/ω within the mean cycle.
    pub speed_irregularity: Option<f64>,
    pub rpm_range: Option<[f64; 2]>,
    /// The pressure at the ideal torque's peak.
    pub p_cp_kpa: Option<f64>,
    pub polytropic_exponent: Option<f64>,
    /// Positive if the balancing cam is late.
    pub loader_phase_deg: Option<f64>,
    pub dwell_vibration_pct: Option<f64>,
    pub dwell_vibration: Option<Vibration>,
    /// The highest order in the mean cycles.
    pub max_order: f64,
    pub model: Option<ModelFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub against: Option<Comparison>,
    pub limits: Vec<Verdict>,
    pub pass: Option<bool>,
    pub bands: Vec<bands::Band>,
    pub beat_zones_rpm: Vec<f64>,
    #[serde(flatten, serialize_with = "camstand_samples::serialize_findings")]
    pub findings: Vec<Finding>,
    pub channels: BTreeMap<String, ChannelFigures>,
    #[serde(skip)]
    pub curves: Curves,
}

/// The initial pressure that would leave the lowest peak, and K_y there.
#[derive(Debug, Clone, Copy)]
pub struct PressureAdvice {
    pub p0_kpa: f64,
    pub k_y: f64,
}

fn ratio(over: f64, under: f64) -> Option<f64> {
    Some(over / under).filter(|ratio| ratio.is_finite())
}

impl Figures {
    pub fn new(
        statistics: &CycleStatistics,
        context: FigureInputs,
    ) -> Result<Figures, AnalysisError> {
        let CycleStatistics {
            mean_cycle,
            history,
            ..
        } = statistics;
        let mut figures = Figures::of_mean_cycle(mean_cycle, context)?;
        let mut peaks: Vec<f64> = history
            .digests
            .iter()
            .map(|trace| trace.torque_peak)
            .filter(|peak| peak.is_finite())
            .collect();
        peaks.sort_by(f64::total_cmp);
        figures.peak_cycle_median_n_m = peaks.get(peaks.len() / 2).copied();
        figures.peak_cycle_worst_n_m = history.worst_peak;
        figures.rpm_range = history.rpm_range;
        figures.cycles_rejected = statistics.rejected.values().sum();
        figures.rejections = statistics.rejected.clone();
        figures.dwell_vibration = context
            .model
            .and_then(|model| Vibration::in_dwell(mean_cycle, &model.machine));
        (figures.bands, figures.beat_zones_rpm) = bands::figures(&statistics.bands, context)?;
        figures.channels = mean_cycle
            .signals
            .iter()
            .map(|signal| {
                (
                    signal.channel.name.clone(),
                    ChannelFigures::measured(signal, mean_cycle),
                )
            })
            .collect();
        if history.is_ramp()
            && context
                .model
                .is_some_and(|model| model.machine.is_elastic())
        {
            figures.withdraw_steady_figures();
        }
        figures.limits = verdict::judge(&figures, context.limits);
        figures.pass = figures
            .limits
            .iter()
            .map(|verdict| verdict.pass)
            .reduce(|a, b| a && b);
        let found = diagnose::findings(&figures, statistics, context)?;
        figures.findings.extend(found);
        figures.findings.extend_from_slice(context.inherited);
        if let Some(simulated) = context.against {
            let comparison = simulated
                .compare(&figures)
                .map_err(|error| AnalysisError::Comparison(Box::new(error)))?;
            figures.against = Some(comparison);
        }
        Ok(figures)
    }

    /// The mean speed.
    pub fn rpm(&self) -> f64 {
        self.rpm
    }

    /// How many cycles were averaged.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// Whether the balancer was connected.
    pub fn is_balanced(&self) -> bool {
        self.balanced
    }

    /// The balancing coefficient: the peak torque without the balancer over that with it.
    pub fn k_y(&self) -> Option<f64> {
        self.k_y
    }

    /// The dynamic coefficient: the peak torque without the balancer over the ideal one.
    pub fn k_d(&self) -> Option<f64> {
        self.k_d
    }

    /// The loader's initial pressure.
    pub fn p0_kpa(&self) -> Option<f64> {
        self.p0_kpa
    }

    /// The highest pressure over the lowest.
    pub fn epsilon(&self) -> Option<f64> {
        self.epsilon
    }

    /// The pressure to set.
    pub fn advice(&self) -> Option<PressureAdvice> {
        Some(PressureAdvice {
            p0_kpa: self.advised_p0_kpa?,
            k_y: self.advised_k_y?,
        })
    }

    /// An elastic stand's vibration averages away over a ramp, so its mean cycle is that of no speed.
    fn withdraw_steady_figures(&mut self) {
        (
            self.k_y,
            self.k_y_interval,
            self.k_y_peak_to_peak,
            self.k_y_mechanism,
            self.k_d,
            self.k_d_interval,
        ) = Default::default();
        (
            self.peak_unbalanced_n_m,
            self.peak_unbalanced_deg,
            self.peak_balanced_n_m,
            self.peak_balanced_deg,
        ) = Default::default();
        (
            self.advised_p0_kpa,
            self.advised_k_y,
            self.dwell_vibration_pct,
            self.dwell_vibration,
        ) = Default::default();
        self.model
            .iter_mut()
            .for_each(|model| (model.rms_error_pct, model.peak_error_pct) = (None, None));
    }

    fn of_mean_cycle(
        mean_cycle: &MeanCycle,
        context: FigureInputs,
    ) -> Result<Figures, AnalysisError> {
        let balanced = context
            .balancer
            .unwrap_or(context.baseline.is_some() || mean_cycle.is_pressurised());
        // Both runs' peaks are taken up to the same order.
        let recorded = context
            .baseline
            .filter(|_| balanced)
            .map(|baseline| baseline.limited(mean_cycle.band));
        let run = &mean_cycle.limited(
            recorded
                .as_ref()
                .map_or(usize::MAX, |baseline| baseline.band),
        );
        let mut figures = Figures {
            rpm: run.rpm,
            cycles: run.cycles,
            balanced,
            max_order: run.bandwidth(),
            ..Default::default()
        };
        figures.speed_irregularity = run.speed.as_ref().map(|speed| speed.swing() / speed.mean());
        figures.peak_ideal_n_m = context
            .model
            .map(|model| model.machine.ideal_torque(run.rms_rpm).peak());
        if let Some(acceleration) = run.signal(Role::Acceleration) {
            figures.curves.acceleration = Some(acceleration.mean.clone());
            figures.curves.linear = acceleration.channel.dimension
                == Some(camstand_samples::Dimension::LinearAcceleration);
        }
        if let Some(pressure) = run.signal(Role::Pressure) {
            figures.p0_kpa = Some(pressure.denoised.min() / 1e3);
            figures.epsilon = ratio(pressure.denoised.max(), pressure.denoised.min())
                .filter(|_| balanced && pressure.denoised.min() > 100.0);
            figures.curves.pressure = Some(pressure.mean.clone());
        }
        match run.signal(Role::Torque) {
            Some(torque) => {
                (figures.curves.torque, figures.curves.torque_spread) =
                    (Some(torque.mean.clone()), torque.spread.clone());
                figures.rms_torque_n_m = Some(torque.mean.rms());
                figures.balance(
                    run,
                    TorqueEstimate::of(torque, run),
                    recorded.as_ref(),
                    context.model,
                )?;
            }
            None if recorded.is_some() => return Err(AnalysisError::MissingRole("K_y", "torque")),
            None => {}
        }
        if let Some(model) = context.model {
            figures.set_beside(run, model)?;
        }
        Ok(figures)
    }

    fn balance(
        &mut self,
        run: &MeanCycle,
        torque: TorqueEstimate,
        recorded: Option<&MeanCycle>,
        model: Option<&Model>,
    ) -> Result<(), AnalysisError> {
        let peak_deg = |trace: &TorqueEstimate| Some(Curve::degrees(trace.denoised.peak_index()));
        let mut unbalanced = torque.clone();
        if self.balanced {
            (self.peak_balanced_n_m, self.peak_balanced_deg) =
                (Some(torque.peak()), peak_deg(&torque));
            let Some((kind, baseline)) =
                baseline::choose(run, recorded, model, &mut self.findings)?
            else {
                self.findings.push(Finding::new(
                    Code::NoBaseline,
                    "K_y needs a baseline: give --baseline, or a [mechanism] in the stand file",
                ));
                return Ok(());
            };
            (self.baseline, unbalanced) = (Some(kind), baseline);
            self.k_y = ratio(unbalanced.peak(), torque.peak());
            self.k_y_interval = self
                .k_y
                .and_then(|_| interval::of_k_y(&unbalanced, &torque, kind == BaselineKind::Run));
            self.k_y_peak_to_peak = ratio(unbalanced.denoised.swing(), torque.denoised.swing());
            let inertia = model
                .map(|model| model.machine.shaft_inertia)
                .filter(|inertia| *inertia > 0.0 && run.speed.is_some());
            let own = inertia.map(|inertia| {
                torque
                    .denoised
                    .zip(&baseline::shaft_torque(run, inertia), |torque, shaft| {
                        torque - shaft
                    })
                    .peak()
            });
            self.k_y_mechanism = unbalanced
                .own_peak
                .zip(own)
                .and_then(|(over, under)| ratio(over, under));
            let pressure = run.signal(Role::Pressure).filter(|_| unbalanced.aligned);
            let advice = pressure.and_then(|pressure| {
                advice::best_pressure(&unbalanced.denoised, &torque.denoised, &pressure.denoised)
            });
            (self.advised_p0_kpa, self.advised_k_y) =
                advice.map(|(p0, k_y)| (p0 / 1e3, k_y)).unzip();
        }
        (self.peak_unbalanced_n_m, self.peak_unbalanced_deg) =
            (Some(unbalanced.peak()), peak_deg(&unbalanced));
        self.k_d = self
            .peak_ideal_n_m
            .and_then(|ideal| ratio(unbalanced.peak(), ideal));
        self.k_d_interval = self
            .k_d
            .filter(|_| self.baseline != Some(BaselineKind::Model))
            .and_then(|k_d| interval::of_k_d(k_d, &unbalanced));
        self.curves.unbalanced = Some(unbalanced.mean);
        Ok(())
    }

    /// The model's figures, and those of the measurement that need the model.
    fn set_beside(&mut self, run: &MeanCycle, model: &Model) -> Result<(), AnalysisError> {
        let prediction = align::prediction(run, model, self.balanced)?;
        let acceleration = run.signal(Role::Acceleration);
        self.dwell_vibration_pct = acceleration.and_then(|signal| {
            model
                .machine
                .dwell_vibration_pct(&signal.denoised.varying())
        });
        self.curves.phases = model.machine.phases.clone();
        if let Some(pressure) = run
            .signal(Role::Pressure)
            .map(|signal| &signal.denoised)
            .filter(|_| self.balanced)
        {
            self.p_cp_kpa = Some(pressure[prediction.response.ideal.peak_index()] / 1e3);
            if let Some(cam) = &model.balancer {
                let absolute = (pressure.max() + ATMOSPHERE_PA) / (pressure.min() + ATMOSPHERE_PA);
                let compression =
                    cam.loader.compression(cam.lift.max()) / cam.loader.compression(cam.lift.min());
                self.polytropic_exponent = cam
                    .loader
                    .chamber
                    .and_then(|(exponent, _)| ratio(exponent * absolute.ln(), compression.ln()));
                let lag = |measured, predicted| {
                    align::lag(measured, predicted)
                        .filter(|(_, likeness)| *likeness > 0.9)
                        .map(|(lag, _)| lag)
                };
                // A shift that the acceleration shares is the angle sensor's, not the cam's. One that it alone has is its own.
                let shared = acceleration
                    .and_then(|signal| lag(&signal.denoised, &prediction.response.acceleration));
                let shared = shared
                    .filter(|lag| (0.5..30.0).contains(&lag.abs().to_degrees()))
                    .unwrap_or(0.0);
                let own = prediction
                    .pressure
                    .as_ref()
                    .and_then(|predicted| lag(pressure, predicted));
                self.loader_phase_deg = own
                    .map(|lag| {
                        if (lag - shared).abs() < lag.abs() {
                            lag - shared
                        } else {
                            lag
                        }
                    })
                    .map(|lag| (lag + cam.phase).to_degrees());
            }
        }
        let comparable = self.balanced == prediction.balanced.is_some();
        let ripple = run
            .ripple_torque(model)
            .unwrap_or(Curve::from_fn(run.turns(), |_| 0.0));
        self.curves.predicted = comparable.then(|| {
            prediction
                .torque()
                .zip(&ripple, |a, b| a + b)
                .band_limited(run.bandwidth())
        });
        let residual = self
            .curves
            .torque
            .as_ref()
            .zip(self.curves.predicted.as_ref())
            .map(|(torque, predicted)| torque.zip(predicted, |a, b| a - b));
        let share = |size: fn(&Curve) -> f64| {
            residual
                .as_ref()
                .and_then(|residual| ratio(100.0 * size(residual), prediction.peak_unbalanced_n_m))
        };
        let best_p0_kpa = if self.balanced {
            model.predict(run.rms_rpm, Pressure::Best)?.p0_kpa
        } else {
            None
        };
        self.model = Some(ModelFigures {
            rms_error_pct: share(Curve::rms),
            peak_error_pct: share(Curve::peak),
            best_p0_kpa,
            prediction,
        });
        Ok(())
    }
}
