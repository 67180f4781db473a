//! Finds a braking in a recording, and sets it beside the driveline's model.

mod window;

use std::f64::consts::TAU;

use camstand_model::{Braking, Driveline, minimise, rad_per_s};
use camstand_samples::{Block, Channel, Code, Finding, Role};
use nalgebra::{DMatrix, DVector};
use serde::Serialize;

use crate::clock::Clock;
use crate::{AnalysisError, AngleSpec, angle};
use window::BrakingWindow;

#[derive(Debug, Clone, Serialize)]
pub struct BrakingModel {
    /// Of the gauge's shaft.
    pub peak_n_m: Option<f64>,
    pub bound_n_m: f64,
    pub overload: Option<f64>,
    /// Before the first mass stops, as a share of the bound.
    pub rms_error_pct: f64,
    #[serde(flatten)]
    pub braking: Braking,
}

#[derive(Debug, Clone, Serialize)]
pub struct BrakingFigures {
    pub between: [String; 2],
    /// Before the braking.
    pub rpm: Option<f64>,
    pub braking_at_s: f64,
    pub steady_n_m: f64,
    /// Before the first mass stops, and in the whole recording from the braking on.
    pub peak_n_m: f64,
    pub peak_to_rest_n_m: f64,
    /// The fitted constant's size plus the fitted amplitudes, and that over the steady torque.
    pub bound_n_m: f64,
    pub overload: Option<f64>,
    /// One for each of the model's; null where the gauge does not show it.
    pub frequencies_rad_s: Vec<Option<f64>>,
    pub stop_s: Option<f64>,
    pub model: BrakingModel,
    #[serde(flatten, serialize_with = "camstand_samples::serialize_findings")]
    pub findings: Vec<Finding>,
    /// Seconds from the braking, and N·m.
    #[serde(skip)]
    pub torque: Vec<(f64, f64)>,
    #[serde(skip)]
    pub gauge: usize,
}

pub struct BrakingWatch {
    driveline: Driveline,
    closed_form: Braking,
    clock: Clock,
    capture: BrakingWindow,
}

/// The least-squares constant and waves at some frequencies: the cosine and the sine of each, and the RMS left.
fn waves(points: &[(f64, f64)], frequencies: &[f64]) -> (DVector<f64>, f64) {
    let basis = DMatrix::from_fn(points.len(), 1 + 2 * frequencies.len(), |row, column| {
        wave(frequencies, column, points[row].0)
    });
    let target = DVector::from_iterator(points.len(), points.iter().map(|point| point.1));
    let normal = basis.tr_mul(&basis)
        + DMatrix::identity(basis.ncols(), basis.ncols()) * 1e-6 * points.len() as f64;
    let weights = normal
        .cholesky()
        .map_or(DVector::zeros(basis.ncols()), |normal| {
            normal.solve(&basis.tr_mul(&target))
        });
    let left = (target - basis * &weights).norm() / (points.len() as f64).sqrt();
    (weights, left)
}

fn wave(frequencies: &[f64], column: usize, time: f64) -> f64 {
    match column {
        0 => 1.0,
        _ if column % 2 == 1 => (frequencies[column / 2] * time).cos(),
        _ => (frequencies[column / 2 - 1] * time).sin(),
    }
}

impl BrakingWatch {
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        spec: Option<&AngleSpec>,
        driveline: &Driveline,
    ) -> Result<BrakingWatch, AnalysisError> {
        let column = Role::Torque
            .position(channels)
            .ok_or(AnalysisError::MissingRole("a braking test", "torque"))?;
        let tracker = spec
            .map(|spec| angle::tracker(spec, channels, None))
            .transpose()?;
        let closed_form = driveline.braking(None)?;
        let shaft = &closed_form.shafts[driveline.gauge];
        let capture = BrakingWindow::new(
            column,
            tracker,
            0.3 * (shaft.bound_n_m - shaft.constant_n_m.abs()),
        );
        Ok(BrakingWatch {
            driveline: driveline.clone(),
            closed_form,
            clock: Clock::new(channels, rate_hz, angle::blends(spec, channels))?,
            capture,
        })
    }

    pub fn push(&mut self, block: &Block) {
        self.clock.push(block, &mut self.capture);
    }

    fn predicted(&self, time: f64) -> f64 {
        let shaft = &self.closed_form.shafts[self.driveline.gauge];
        let waves = shaft
            .amplitudes_n_m
            .iter()
            .zip(&self.closed_form.frequencies_rad_s)
            .map(|(amplitude, frequency)| amplitude * (frequency * time.max(0.0)).cos());
        shaft.constant_n_m + waves.sum::<f64>()
    }

    /// The speed before `onset`, and the time in which the deceleration after it brings that to 0.
    fn motion(&self, onset: f64) -> (Option<f64>, Option<f64>) {
        let (marks, step_s) = (&self.capture.marks, self.capture.timebase.step_s);
        let (before, after) = marks.split_at(marks.partition_point(|mark| mark.position < onset));
        let [first, .., last] = before else {
            return (None, None);
        };
        let speed = (last.turns - first.turns) / (last.position - first.position);
        // The angle falls short of steady running by ½·a·t².
        let shortfalls = after.iter().map(|mark| {
            (
                (mark.position - onset).powi(2) / 2.0,
                last.turns + speed * (mark.position - last.position) - mark.turns,
            )
        });
        let (cross, square) = shortfalls.fold((0.0, 0.0), |(cross, square), (x, y)| {
            (cross + x * y, square + x * x)
        });
        (
            Some(60.0 * speed / step_s),
            Some(speed * square / cross * step_s)
                .filter(|stop| after.len() >= 2 && *stop > 0.0 && stop.is_finite()),
        )
    }

    /// `rpm` is for a stand with no angle sensor.
    pub fn finish(
        mut self,
        rpm: Option<f64>,
        inherited: &[Finding],
    ) -> Result<BrakingFigures, AnalysisError> {
        self.clock.end(false, &mut self.capture);
        let none = "no braking was found: the torque never leaves a steady level. Record from steady running until the drive rests, and check `gauge`";
        let (trigger, steady) = self
            .capture
            .trigger
            .ok_or(AnalysisError::Unsuitable(none.into()))?;
        let (capture, step_s, gauge) = (
            &self.capture,
            self.capture.timebase.step_s,
            self.driveline.gauge,
        );
        let since = |onset: f64| {
            (capture.base..)
                .zip(&capture.torque)
                .map(move |(i, torque)| ((i as f64 - onset) * step_s, *torque))
        };
        let period_s = TAU / self.closed_form.frequencies_rad_s[0];
        let level = steady - self.predicted(0.0);
        let miss = |onset: f64| {
            let early = since(onset)
                .skip((trigger - capture.base).saturating_sub((period_s / step_s) as usize))
                .take((1.25 * period_s / step_s) as usize + 4);
            early
                .map(|(time, torque)| (torque - level - self.predicted(time)).powi(2))
                .sum::<f64>()
        };
        let onset = minimise(
            trigger as f64 - 0.6 * period_s / step_s,
            trigger as f64,
            40,
            miss,
        );
        let (measured_rpm, stop_s) = self.motion(onset);
        let rpm = measured_rpm.or(rpm);
        let stopping_s = stop_s.or(rpm.map(|rpm| rad_per_s(rpm) / self.driveline.deceleration()));
        let stage = |seconds: f64| {
            let every = (seconds / step_s / 3000.0)
                .ceil()
                .min(1.0 / (step_s * self.closed_form.frequencies_rad_s.last().unwrap_or(&1.0)))
                .max(1.0);
            since(onset)
                .skip_while(|point| point.0 < 0.0)
                .take_while(|point| point.0 <= seconds)
                .step_by(every as usize)
                .take(6000)
                .collect::<Vec<_>>()
        };
        let shaft = self.closed_form.shafts[gauge].clone();
        let swing = shaft.bound_n_m - shaft.constant_n_m.abs();
        // Only the modes that the gauge should see, and that the sample rate can.
        let seen = |&k: &usize| {
            shaft.amplitudes_n_m[k].abs() > 0.005 * swing
                && self.closed_form.frequencies_rad_s[k] * step_s < 2.5
        };
        let modes: Vec<usize> = (0..shaft.amplitudes_n_m.len())
            .filter(seen)
            .take(8)
            .collect();
        let mut frequencies: Vec<f64> = modes
            .iter()
            .map(|&k| self.closed_form.frequencies_rad_s[k])
            .collect();
        let mut first_stage = stage(stopping_s.map_or(3.0 * period_s, |seconds| 0.9 * seconds));
        if first_stage.len() < 4 * frequencies.len() + 8 {
            return Err(AnalysisError::Unsuitable(
                "the braking has too few samples. Record until the drive rests, at a higher rate"
                    .into(),
            ));
        }
        let refine = |frequencies: &mut Vec<f64>, points: &[(f64, f64)], reach: f64| {
            for k in 0..frequencies.len() {
                let left = |trial: f64| {
                    waves(
                        points,
                        &[&frequencies[..k], &[trial], &frequencies[k + 1..]].concat(),
                    )
                    .1
                };
                frequencies[k] = minimise(
                    (1.0 - reach) * frequencies[k],
                    (1.0 + reach) * frequencies[k],
                    24,
                    left,
                );
            }
        };
        [0.2, 0.1, 0.01]
            .into_iter()
            .for_each(|reach| refine(&mut frequencies, &first_stage, reach));
        let (weights, left) = waves(&first_stage, &frequencies);
        let fitted = |time: f64| {
            weights
                .iter()
                .enumerate()
                .map(|(column, weight)| weight * wave(&frequencies, column, time))
                .sum::<f64>()
        };
        // With no angle, the stop shows where the torque leaves the first stage's waves.
        let departure = since(onset)
            .find(|&(time, torque)| {
                time > 0.0 && (torque - fitted(time)).abs() > 6.0 * left + 0.3 * swing
            })
            .map(|point| point.0);
        let stage_end_s = stopping_s
            .map(|seconds| 0.93 * seconds)
            .or(departure.map(|seconds| 0.95 * seconds))
            .unwrap_or(f64::INFINITY);
        first_stage.retain(|point| point.0 <= stage_end_s);
        let amplitude = |i: usize| weights[1 + 2 * i].hypot(weights[2 + 2 * i]);
        let bound = weights[0].abs() + (0..modes.len()).map(amplitude).sum::<f64>();
        let found = |k: usize| {
            modes
                .iter()
                .position(|mode| *mode == k)
                .filter(|&i| amplitude(i) > 8.0 * left / (first_stage.len() as f64).sqrt())
                .map(|i| frequencies[i])
        };
        let peak = |until: f64| {
            since(onset)
                .filter(|point| (0.0..=until).contains(&point.0))
                .map(|point| point.1.abs())
                .fold(0.0, f64::max)
        };
        let squares: f64 = first_stage
            .iter()
            .map(|&(time, torque)| (torque - self.predicted(time)).powi(2))
            .sum();
        let quiet: Vec<f64> = since(onset)
            .take_while(|point| point.0 < 0.0)
            .map(|point| point.1)
            .collect();
        let steady = if quiet.is_empty() {
            steady
        } else {
            quiet.iter().sum::<f64>() / quiet.len() as f64
        };
        let braking = self.driveline.braking(rpm)?;
        let cut_short = since(onset)
            .last()
            .is_some_and(|last| stopping_s.is_some_and(|stop| last.0 < stop));
        let findings = [
            (
                cut_short,
                Finding::new(
                    Code::BrakingCutShort,
                    "the recording ends, or has a gap, before the drive stops, so the peak may be missed",
                ),
            ),
            (
                rpm.is_none(),
                Finding::new(
                    Code::NoSpeed,
                    "with no [angle], the speed is unknown and the model gives no peak or stopping time. Give --rpm",
                ),
            ),
            (
                left > 0.1 * swing,
                Finding::new(
                    Code::ModelMismatch,
                    "the torque is not a sum of waves near the model's frequencies. Check the inertias, the stiffnesses and `gauge`",
                ),
            ),
        ];
        let shown_s = 1.6 * stopping_s.or(departure).unwrap_or(10.0 * period_s);
        Ok(BrakingFigures {
            between: shaft.between.clone(),
            rpm,
            braking_at_s: capture.timebase.seconds(onset),
            steady_n_m: steady,
            peak_n_m: peak(stage_end_s),
            peak_to_rest_n_m: peak(f64::INFINITY),
            bound_n_m: bound,
            overload: (steady.abs() > 0.01 * bound).then(|| bound / steady.abs()),
            frequencies_rad_s: (0..shaft.amplitudes_n_m.len()).map(found).collect(),
            stop_s: stop_s.or(departure),
            model: BrakingModel {
                peak_n_m: braking.shafts[gauge].peak_n_m,
                bound_n_m: shaft.bound_n_m,
                overload: shaft.overload,
                rms_error_pct: 100.0 * (squares / first_stage.len().max(1) as f64).sqrt()
                    / shaft.bound_n_m,
                braking,
            },
            findings: findings
                .into_iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, finding)| finding)
                .chain(inherited.iter().cloned())
                .collect(),
            torque: since(onset)
                .filter(|point| (-0.1 * shown_s..shown_s).contains(&point.0))
                .step_by((shown_s / step_s / 4000.0) as usize + 1)
                .collect(),
            gauge,
        })
    }
}
