//! Judges a trial run: whether its signals are sound, and what the rate and the resolution allow.

use std::path::PathBuf;

use camstand_analysis::{AngleKind, Figures};
use camstand_calibration::ChannelSpec;
use camstand_model::MechanismSpec;
use camstand_samples::{Code, Finding, Role, Scans};
use camstand_stand::Stand;
use serde::Serialize;

use super::roughly;
use crate::stand_model::model_if_sound;
use crate::{Analysis, ExperimentError, FigureOptions, Recorded, Window, analyse};

/// The analysis refuses a tooth or a line that has fewer.
const LEAST_SCANS_PER_TOOTH: f64 = 4.0;
/// One scan to each 10°. With fewer, the peak of a cam's torque falls between them.
const LEAST_SCANS_PER_TURN: f64 = 36.0;
/// A counter that moves by half its wrap in a scan seems to go backwards. This keeps to half of that.
const LEAST_SCANS_PER_WRAP: f64 = 4.0;

/// The highest speed of the camshaft that a sample rate allows.
#[derive(Debug, Clone, Copy)]
pub struct TopSpeed {
    /// In turns a minute.
    pub rpm: f64,
    /// What sets it, in words.
    pub reason: &'static str,
}

impl TopSpeed {
    /// With the stand's angle sensor, at this rate.
    pub fn of(stand: &Stand, rate_hz: f64) -> TopSpeed {
        let mut scans_per_turn = LEAST_SCANS_PER_TURN;
        let mut reason = "a turn needs 36 scans";
        if let Some(angle) = &stand.angle {
            let marks = angle.per_rev() * angle.gear_ratio;
            let (needed, why) = match (angle.kind, angle.wrap) {
                (AngleKind::Pulses | AngleKind::Quadrature, _) => (
                    LEAST_SCANS_PER_TOOTH * marks,
                    "each tooth or line needs 4 scans",
                ),
                (_, Some(wrap)) => (
                    LEAST_SCANS_PER_WRAP * marks / wrap,
                    "the counter needs 4 scans to a wrap",
                ),
                _ => (0.0, ""),
            };
            if needed > scans_per_turn {
                scans_per_turn = needed;
                reason = why;
            }
        }
        TopSpeed {
            rpm: 60.0 * rate_hz / scans_per_turn,
            reason,
        }
    }
}

/// What the rate and the resolution allow. A figure that the run cannot give is `None`.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Allowance {
    /// The lead device's scans a second.
    pub rate_hz: Option<f64>,
    /// The speed of the trial.
    pub rpm: Option<f64>,
    /// The highest speed at that rate.
    pub top_rpm: Option<f64>,
    /// The highest order in the mean cycle at the trial's speed.
    pub max_order: Option<f64>,
    /// The camshaft's torque for the smallest step that the readings took.
    pub torque_per_count_n_m: Option<f64>,
    /// The peak of the mean cycle's torque.
    pub peak_torque_n_m: Option<f64>,
}

/// A trial run, judged.
#[derive(Debug, Clone)]
pub struct Trial {
    /// Where the run is.
    pub path: PathBuf,
    /// What the stand can measure.
    pub allowance: Allowance,
    /// Whether the run shows the balancer, and so is no baseline.
    pub is_balanced: bool,
    /// If it was balanced, and something gives a baseline.
    pub k_y: Option<f64>,
    /// The mean of the torque, in N·m.
    mean_torque: Option<f64>,
    /// All that the recording and the analysis found.
    pub findings: Vec<Finding>,
}

impl Trial {
    /// `sample` is some raw scans of the turning stand, which show the converter's step.
    pub fn judge(run: Recorded, stand: &Stand, sample: &Scans) -> Result<Trial, ExperimentError> {
        let mut trial = Trial {
            path: run.path,
            allowance: Allowance {
                rate_hz: run.rate_hz,
                top_rpm: run.rate_hz.map(|rate_hz| TopSpeed::of(stand, rate_hz).rpm),
                torque_per_count_n_m: torque_per_count(stand, sample)?,
                ..Allowance::default()
            },
            is_balanced: false,
            k_y: None,
            mean_torque: None,
            findings: Vec::new(),
        };
        match analyse(&trial.path, None, Window::default(), &|_| ())? {
            Analysis::Cyclic(analysed) => {
                let torque = analysed.statistics.mean_cycle.signal(Role::Torque);
                trial.allowance.peak_torque_n_m = torque.map(|signal| signal.denoised.peak());
                trial.mean_torque = torque.map(|signal| signal.denoised.mean());
                trial.take_figures(analysed.figures(FigureOptions::default())?);
                trial.doubt_balance(stand);
            }
            Analysis::Overall(overall) => trial.findings = overall.1.findings,
            Analysis::Sweep(_) | Analysis::Braking(_) => trial.findings = run.findings,
        }
        Ok(trial)
    }

    fn take_figures(&mut self, figures: Figures) {
        self.allowance.rpm = Some(figures.rpm());
        self.allowance.max_order = Some(figures.run.max_order);
        self.is_balanced = figures.is_balanced();
        self.k_y = figures.k_y();
        self.findings = figures.findings;
    }

    /// The trial is asked for with the loader vented. If it shows no pressure, then a torque that is too small
    /// is the gauge's fault, and not the balancer's merit.
    fn doubt_balance(&mut self, stand: &Stand) {
        let (Some(gauge), Some(loader)) =
            (sensor(stand, Role::Torque), sensor(stand, Role::Pressure))
        else {
            return;
        };
        let dead = self.channels_with(Code::DeadChannel);
        if !self.is_balanced || !dead.contains(&loader.name) || dead.contains(&gauge.name) {
            return;
        }
        self.is_balanced = false;
        self.k_y = None;
        let text = format!(
            "`{}` shows far less torque than the motion takes, yet `{}` shows no loader at work. \
             If the loader was vented, it is `{}` that is dead: check its cable and its amplifier's power",
            gauge.name, loader.name, gauge.name
        );
        let finding = Finding::new(Code::DeadChannel, text).on(&gauge.name);
        self.findings.push(finding);
    }

    /// The names of the channels that have a finding of this kind.
    pub fn channels_with(&self, code: Code) -> Vec<String> {
        let found = self.findings.iter().filter(|finding| finding.code == code);
        found
            .filter_map(|finding| finding.channel.clone())
            .collect()
    }

    /// The friction that would explain the mean torque, in N·m. `None` unless that mean drew a warning,
    /// the gauge is sound and was zeroed, and the stand's cam has no losses yet.
    pub fn unstated_friction(&self, stand: &Stand) -> Option<f64> {
        let Some(MechanismSpec::Cam(cam)) = &stand.mechanism else {
            return None;
        };
        let losses = [
            cam.friction_n_m,
            cam.load_friction,
            cam.damping_n_m_s_per_rad,
            cam.damping_n_s_per_m,
        ];
        let has_losses = !cam.cam.is_empty() || losses.iter().any(Option::is_some);
        let is_zeroed = sensor(stand, Role::Torque)?.zero_uncertainty.is_some();
        let has = |code: Code| self.findings.iter().any(|finding| finding.code == code);
        let is_broken = has(Code::Clipping) || has(Code::DeadChannel);
        if has_losses || !is_zeroed || is_broken || self.is_balanced || !has(Code::TorqueZero) {
            return None;
        }
        let ideal = model_if_sound(stand)?
            .machine
            .ideal_torque(self.allowance.rpm?);
        let friction = self.mean_torque? - ideal.mean();
        (friction > 0.0).then(|| roughly(friction))
    }

    /// Whether nothing was found but notes.
    pub fn is_sound(&self) -> bool {
        !self.findings.iter().any(Finding::is_warning)
    }
}

fn sensor(stand: &Stand, role: Role) -> Option<&ChannelSpec> {
    stand
        .channel_specs
        .iter()
        .find(|spec| spec.role == Some(role))
}

/// `None` with no torque channel, or one that never changed.
fn torque_per_count(stand: &Stand, sample: &Scans) -> Result<Option<f64>, ExperimentError> {
    let channels = stand.device_channels()?;
    let Some(column) = Role::Torque.position(&channels) else {
        return Ok(None);
    };
    let gauge = &channels[column];
    // Resampled readings lie between the converter's steps.
    if gauge.resampled_from_hz.is_some() {
        return Ok(None);
    }
    let mut readings = sample.columns[column].clone();
    readings.sort_by(f64::total_cmp);
    let steps = readings
        .windows(2)
        .map(|pair| (gauge.value(pair[1]) - gauge.value(pair[0])).abs());
    let least = steps.filter(|step| *step > 0.0).reduce(f64::min);
    Ok(least.map(|step| step * gauge.si))
}
