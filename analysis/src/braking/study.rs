//! From a recorded braking to its figures and findings.

use camstand_model::{Driveline, rad_per_s};
use camstand_samples::{Code, Finding};

use super::expected::ExpectedTorque;
use super::figures::{BrakingFigures, BrakingModel};
use super::motion::BrakingMotion;
use super::record::{BrakingRecord, TorqueSample};
use super::waves::WaveFit;
use crate::AnalysisError;

/// The share of the stopping time that is fitted. The first mass stops somewhat before the drive as a whole.
const FITTED_SHARE: f64 = 0.9;
/// The slowest periods that are fitted when the stopping time is unknown.
const FITTED_PERIODS: f64 = 3.0;
/// The fit is thinned to about this many samples, but not to under one for each radian of the fastest mode.
const WANTED_SAMPLES: f64 = 3000.0;
/// The most samples that are fitted, which bounds the time that the fit takes.
const MOST_SAMPLES: usize = 6000;
/// A wave has three unknowns. The fit needs this many samples for each wave...
const SAMPLES_PER_WAVE: usize = 4;
/// ...and this many more, so that its residual means something.
const SPARE_SAMPLES: usize = 8;
/// The torque has left the fitted waves when it is off by this many residuals, which noise never is...
const DEPARTURE_RESIDUALS: f64 = 6.0;
/// ...and by this share of the swing more, for the fit's drift beyond its samples.
const DEPARTURE_SWINGS: f64 = 0.3;
/// The first stage ends at this share of the stopping time...
const STAGE_SHARE_OF_STOP: f64 = 0.93;
/// ...or else of the time of that departure, which is noticed late.
const STAGE_SHARE_OF_DEPARTURE: f64 = 0.95;
/// A wave is found if its amplitude is over this many times residual/√samples, about what noise would give it.
const SIGNIFICANCE: f64 = 8.0;
/// Under this share of the bound, the steady torque is mostly the zero's error, and gives no overload.
const LEAST_STEADY_SHARE: f64 = 0.01;
/// A residual above this share of the swing is more than noise and light damping leave.
const WORST_RESIDUAL_SWINGS: f64 = 0.1;
/// The plot covers this many stopping times, to show the ringing after the stop.
const PLOTTED_STOPS: f64 = 1.6;
/// For the plot, an unknown stopping time is taken as this many of the slowest periods.
const ASSUMED_STOP_PERIODS: f64 = 10.0;
/// The steady running that is plotted, as a share of the time after the onset.
const PLOTTED_LEAD: f64 = 0.1;
/// The plot is thinned to at most this many points after the onset.
const PLOTTED_POINTS: f64 = 4000.0;

/// A braking with its first stage fitted.
pub(super) struct BrakingStudy<'a> {
    driveline: &'a Driveline,
    expected: &'a ExpectedTorque,
    record: &'a BrakingRecord,
    /// Measured, or else as given.
    rpm: Option<f64>,
    /// The stopping time that the angle shows.
    measured_stop_s: Option<f64>,
    /// That, or else the model's at this speed.
    likely_stop_s: Option<f64>,
    /// The model's index of each fitted wave.
    modes: Vec<usize>,
    fit: WaveFit,
    /// When the torque leaves the fitted waves. With no angle, that shows the stop.
    departure_s: Option<f64>,
    /// When the first stage ends; infinite if nothing shows it.
    stage_end_s: f64,
    /// The fitted samples up to then.
    first_stage: Vec<TorqueSample>,
}

impl<'a> BrakingStudy<'a> {
    /// `given_rpm` serves if the angle shows no speed. Fails if the first stage has too few samples.
    pub fn new(
        driveline: &'a Driveline,
        expected: &'a ExpectedTorque,
        record: &'a BrakingRecord,
        given_rpm: Option<f64>,
    ) -> Result<BrakingStudy<'a>, AnalysisError> {
        let motion = BrakingMotion::of(record);
        let rpm = motion.rpm.or(given_rpm);
        let rigid_stop_s = rpm.map(|rpm| rad_per_s(rpm) / driveline.deceleration());
        let likely_stop_s = motion.stop_s.or(rigid_stop_s);

        let modes = expected.visible_modes(record.step_s());
        let mut first_stage = samples_to_fit(record, expected, likely_stop_s);
        if first_stage.len() < SAMPLES_PER_WAVE * modes.len() + SPARE_SAMPLES {
            return Err(AnalysisError::Unsuitable(
                "the braking has too few samples. Record until the drive rests, at a higher rate"
                    .into(),
            ));
        }
        let guesses_rad_s = modes
            .iter()
            .map(|&mode| expected.frequencies_rad_s[mode])
            .collect();
        let fit = WaveFit::near(&first_stage, guesses_rad_s);

        let departure_s = departure_s(record, expected, &fit);
        let stage_end_s = stage_end_s(likely_stop_s, departure_s);
        first_stage.retain(|sample| sample.time_s <= stage_end_s);
        Ok(BrakingStudy {
            driveline,
            expected,
            record,
            rpm,
            measured_stop_s: motion.stop_s,
            likely_stop_s,
            modes,
            fit,
            departure_s,
            stage_end_s,
            first_stage,
        })
    }

    /// Fails if the model cannot be run at this speed.
    pub fn figures(&self) -> Result<BrakingFigures, AnalysisError> {
        let steady_n_m = self.record.steady_n_m();
        let bound_n_m = self.fit.bound_n_m();
        let is_loaded = steady_n_m.abs() > LEAST_STEADY_SHARE * bound_n_m;
        let all_modes = 0..self.expected.frequencies_rad_s.len();
        Ok(BrakingFigures {
            between: self.expected.between.clone(),
            rpm: self.rpm,
            braking_at_s: self.record.onset_s(),
            steady_n_m,
            peak_n_m: self.record.peak_n_m(self.stage_end_s),
            peak_to_rest_n_m: self.record.peak_n_m(f64::INFINITY),
            bound_n_m,
            overload: if is_loaded {
                Some(bound_n_m / steady_n_m.abs())
            } else {
                None
            },
            frequencies_rad_s: all_modes.map(|mode| self.found_frequency(mode)).collect(),
            stop_s: self.measured_stop_s.or(self.departure_s),
            model: self.model()?,
            findings: self.findings(),
            torque: self.plot(),
            gauge: self.driveline.gauge,
        })
    }

    /// The measured frequency of one of the model's modes, if its wave stands clear of the noise.
    fn found_frequency(&self, mode: usize) -> Option<f64> {
        let wave = self.modes.iter().position(|fitted| *fitted == mode)?;
        let noise_n_m =
            SIGNIFICANCE * self.fit.residual_n_m / (self.first_stage.len() as f64).sqrt();
        if self.fit.amplitude_n_m(wave) > noise_n_m {
            Some(self.fit.frequencies_rad_s[wave])
        } else {
            None
        }
    }

    fn model(&self) -> Result<BrakingModel, AnalysisError> {
        let braking = self.driveline.braking(self.rpm)?;
        let squares: f64 = self
            .first_stage
            .iter()
            .map(|sample| (sample.torque_n_m - self.expected.at(sample.time_s)).powi(2))
            .sum();
        let rms_error_n_m = (squares / self.first_stage.len().max(1) as f64).sqrt();
        Ok(BrakingModel {
            peak_n_m: braking.shafts[self.driveline.gauge].peak_n_m,
            bound_n_m: self.expected.bound_n_m,
            overload: self.expected.overload,
            rms_error_pct: 100.0 * rms_error_n_m / self.expected.bound_n_m,
            braking,
        })
    }

    fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(stop_s) = self.likely_stop_s
            && self.record.ends_before(stop_s)
        {
            findings.push(Finding::new(
                Code::BrakingCutShort,
                "the recording ends, or has a gap, before the drive stops, so the peak may be missed",
            ));
        }
        if self.rpm.is_none() {
            findings.push(Finding::new(
                Code::NoSpeed,
                "with no [angle], the speed is unknown and the model gives no peak or stopping time. Give --rpm",
            ));
        }
        if self.fit.residual_n_m > WORST_RESIDUAL_SWINGS * self.expected.swing_n_m() {
            findings.push(Finding::new(
                Code::ModelMismatch,
                "the torque is not a sum of waves near the model's frequencies. Check the inertias, the stiffnesses and `gauge`",
            ));
        }
        findings
    }

    /// Seconds from the onset, and N·m.
    fn plot(&self) -> Vec<(f64, f64)> {
        let assumed_stop_s = ASSUMED_STOP_PERIODS * self.expected.slowest_period_s();
        let stop_s = self
            .likely_stop_s
            .or(self.departure_s)
            .unwrap_or(assumed_stop_s);
        let end_s = PLOTTED_STOPS * stop_s;
        let stride = (end_s / self.record.step_s() / PLOTTED_POINTS) as usize + 1;
        self.record
            .samples()
            .filter(|sample| (-PLOTTED_LEAD * end_s..end_s).contains(&sample.time_s))
            .step_by(stride)
            .map(|sample| (sample.time_s, sample.torque_n_m))
            .collect()
    }
}

/// The samples from the onset that are surely in the first stage, thinned.
fn samples_to_fit(
    record: &BrakingRecord,
    expected: &ExpectedTorque,
    stop_s: Option<f64>,
) -> Vec<TorqueSample> {
    let end_s = match stop_s {
        Some(stop_s) => FITTED_SHARE * stop_s,
        None => FITTED_PERIODS * expected.slowest_period_s(),
    };
    let wanted_stride = (end_s / record.step_s() / WANTED_SAMPLES).ceil();
    let samples_per_radian = 1.0 / (record.step_s() * expected.fastest_rad_s());
    let stride = wanted_stride.min(samples_per_radian).max(1.0);
    record
        .samples()
        .skip_while(|sample| sample.time_s < 0.0)
        .take_while(|sample| sample.time_s <= end_s)
        .step_by(stride as usize)
        .take(MOST_SAMPLES)
        .collect()
}

/// When the torque first leaves the fitted waves.
fn departure_s(record: &BrakingRecord, expected: &ExpectedTorque, fit: &WaveFit) -> Option<f64> {
    let limit_n_m =
        DEPARTURE_RESIDUALS * fit.residual_n_m + DEPARTURE_SWINGS * expected.swing_n_m();
    for sample in record.samples() {
        if sample.time_s > 0.0 && (sample.torque_n_m - fit.at(sample.time_s)).abs() > limit_n_m {
            return Some(sample.time_s);
        }
    }
    None
}

fn stage_end_s(stop_s: Option<f64>, departure_s: Option<f64>) -> f64 {
    match (stop_s, departure_s) {
        (Some(stop_s), _) => STAGE_SHARE_OF_STOP * stop_s,
        (None, Some(departure_s)) => STAGE_SHARE_OF_DEPARTURE * departure_s,
        (None, None) => f64::INFINITY,
    }
}
