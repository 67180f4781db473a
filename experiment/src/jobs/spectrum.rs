//! All the vibration of one run. It needs no angle sensor and no mechanism.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;

pub use camstand_analysis::vibration::VibrationOptions;
use camstand_analysis::vibration::{
    ChannelStudy, HIGHEST_ORDER, NaturalFrequency, Piece, Segmenting, Survey, Vibration,
    VibrationWatch,
};
use camstand_model::Mechanism;
use camstand_samples::Finding;
use camstand_stand::Stand;

use super::JobError;
use super::files::file_name;
use crate::stand_model::model_if_sound;
use crate::{ExperimentError, Provenance, Recording};

/// The most orders that may be asked for, and the lowest that can be told from the mean.
const MOST_ORDERS: usize = 8;
const LOWEST_ORDER: f64 = 0.2;
/// The angle of a cycle is confirmed somewhat after its end, so reading goes on past `--to` for this long.
const READ_ON_S: f64 = 5.0;
/// With fewer cycles to a segment their harmonics merge, and the run is studied again with the first of these that fits.
const FEWEST_CYCLES_TO_A_SEGMENT: f64 = 6.0;
const CYCLES_TO_A_SEGMENT: [f64; 3] = [12.0, 8.0, 6.0];
/// The channels are shared among at most this many threads.
const MOST_THREADS: usize = 4;
/// The pieces of so many blocks may wait to be studied.
const BLOCKS_AHEAD: usize = 4;

/// A run's vibration, and where it comes from.
#[derive(Debug, Clone)]
pub struct RunVibration {
    /// The file, and all that was found in reading it.
    pub provenance: Provenance,
    /// The results.
    pub vibration: Vibration,
}

impl RunVibration {
    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        file_name(&self.provenance.path)
    }

    /// Those of the recording, and then those of the studies.
    pub fn findings(&self) -> Vec<Finding> {
        [&self.provenance.findings[..], &self.vibration.findings[..]].concat()
    }
}

/// Studies a run or a table. Without `stand`, a run uses its own. `progress` is told how far it is, from 0 to 1.
pub fn spectrum(
    path: &Path,
    stand: Option<&Stand>,
    options: &VibrationOptions,
    progress: &dyn Fn(f64),
) -> Result<RunVibration, JobError> {
    let segmenting = survey(Recording::open(path, stand)?, options)?;
    let first = study(path, stand, segmenting, options, progress)?;
    // Only now is the speed known.
    for resolution_hz in finer_resolutions_hz(&first, options) {
        let finer = VibrationOptions {
            resolution_hz: Some(resolution_hz),
            ..options.clone()
        };
        if let Ok(segmenting) = survey(Recording::open(path, stand)?, &finer) {
            return study(path, stand, segmenting, &finer, progress);
        }
    }
    Ok(first)
}

/// Those that would part a steady shaft's harmonics, with the best first, if the default does not.
fn finer_resolutions_hz(studied: &RunVibration, options: &VibrationOptions) -> Vec<f64> {
    let vibration = &studied.vibration;
    let (None, Some(speed), Some(angle)) = (
        options.resolution_hz,
        vibration.speed,
        &studied.provenance.stand.angle,
    ) else {
        return Vec::new();
    };
    let cycle_hz = speed.mean_rpm / 60.0 / angle.revs_per_cycle as f64;
    if speed.is_swept || cycle_hz >= FEWEST_CYCLES_TO_A_SEGMENT * vibration.resolution_hz {
        return Vec::new();
    }
    CYCLES_TO_A_SEGMENT.map(|cycles| cycle_hz / cycles).into()
}

fn study(
    path: &Path,
    stand: Option<&Stand>,
    segmenting: Segmenting,
    options: &VibrationOptions,
    progress: &dyn Fn(f64),
) -> Result<RunVibration, JobError> {
    let recording = Recording::open(path, stand)?;
    let natural_frequencies = natural_frequencies(&recording.stand)?;
    let (mut watch, mut studies) = VibrationWatch::new(
        &recording.channels,
        recording.rate_hz,
        recording.stand.angle.as_ref(),
        model_if_sound(&recording.stand).as_ref(),
        segmenting,
        options,
    )
    .map_err(ExperimentError::analysis(path))?;
    let provenance = read(recording, &mut watch, &mut studies, options.to_s, progress)?;
    let vibration = Vibration {
        natural_frequencies,
        ..watch.finish(studies)
    };
    Ok(RunVibration {
        provenance,
        vibration,
    })
}

/// Refuses what cannot be done, having read no more than the start of the run.
fn survey(mut recording: Recording, options: &VibrationOptions) -> Result<Segmenting, JobError> {
    check_orders(&options.orders, &recording.stand)?;
    let path = recording.path.clone();
    let failed = ExperimentError::analysis(&path);
    let angle = recording.stand.angle.as_ref();
    let mut survey =
        Survey::new(&recording.channels, recording.rate_hz, angle, options).map_err(&failed)?;
    recording.stream(|block, _| survey.push(block))?;
    let segmenting = survey.finish().map_err(&failed)?;
    Ok(segmenting)
}

fn check_orders(orders: &[f64], stand: &Stand) -> Result<(), JobError> {
    let is_within = |order: &f64| (LOWEST_ORDER..=HIGHEST_ORDER).contains(order);
    if orders.len() > MOST_ORDERS || !orders.iter().all(is_within) {
        return Err(JobError::Usage(format!(
            "--orders is beyond its limits. Give at most {MOST_ORDERS}, each from {LOWEST_ORDER} to {HIGHEST_ORDER}"
        )));
    }
    if !orders.is_empty() && stand.angle.is_none() {
        return Err(JobError::Usage(
            "--orders needs the shaft's angle. Add [angle] to the stand file, or leave it out"
                .into(),
        ));
    }
    Ok(())
}

/// One thread reads, this one follows the angle, and others study the channels.
fn read(
    recording: Recording,
    watch: &mut VibrationWatch,
    studies: &mut [ChannelStudy],
    to_s: Option<f64>,
    progress: &dyn Fn(f64),
) -> Result<Provenance, ExperimentError> {
    let channels_per_thread = studies.len().div_ceil(MOST_THREADS);
    let groups = studies.chunks_mut(channels_per_thread);
    std::thread::scope(|scope| {
        let mut senders = Vec::new();
        for group in groups {
            let (sender, receiver) = sync_channel::<Arc<Vec<Piece>>>(BLOCKS_AHEAD);
            senders.push(sender);
            scope.spawn(move || {
                for pieces in receiver {
                    for study in group.iter_mut() {
                        pieces.iter().for_each(|piece| study.add(piece));
                    }
                }
            });
        }
        let share = |pieces: Vec<Piece>| {
            let pieces = Arc::new(pieces);
            senders.iter().all(|own| own.send(pieces.clone()).is_ok())
        };
        let provenance = Provenance::read(recording, progress, |block| {
            share(watch.push(block)) && to_s.is_none_or(|to_s| watch.now_s() < to_s + READ_ON_S)
        });
        share(watch.end());
        provenance
    })
}

/// Those of each elastic follower, or of a driveline.
fn natural_frequencies(stand: &Stand) -> Result<Vec<NaturalFrequency>, JobError> {
    let mut frequencies = Vec::new();
    let mut add = |name: String, rad_s: f64| {
        frequencies.push(NaturalFrequency {
            name,
            frequency_hz: rad_s / TAU,
        });
    };
    match stand.build_mechanism()? {
        Some(Mechanism::Cyclic(machine)) => {
            for (place, follower) in machine.followers.iter().enumerate() {
                if let Some(stiffness) = follower.stiffness {
                    let rad_s = ((stiffness + follower.spring) / follower.inertia).sqrt();
                    add(format!("follower {}", place + 1), rad_s);
                }
            }
        }
        Some(Mechanism::Braking(driveline)) => {
            let braking = driveline
                .braking(None)
                .map_err(camstand_analysis::AnalysisError::from)?;
            for (place, &rad_s) in braking.frequencies_rad_s.iter().enumerate() {
                add(format!("driveline mode {}", place + 1), rad_s);
            }
        }
        Some(Mechanism::Sweep(_)) | None => {}
    }
    frequencies.retain(|own| own.frequency_hz.is_normal());
    Ok(frequencies)
}
