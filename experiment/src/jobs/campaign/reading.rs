//! Reads a campaign's runs on all cores, each once, and sorts them by their kind of study.

use std::path::Path;

use camstand_samples::{EventKind, in_parallel_with_progress};
use camstand_stand::Stand;

use super::{
    Campaign, CycleCount, GroupedRun, OfRun, RunOrigin, SkippedRun, stand_keys, without_folder,
};
use crate::jobs::files::{file_name, sha256};
use crate::{Analysis, ExperimentError, Provenance, Window, analyse};

/// A run that gave figures, with its checksum.
struct ReadRun {
    analysis: Analysis,
    sha256: std::io::Result<String>,
}

impl Campaign {
    pub(super) fn read(
        &mut self,
        files: &[GroupedRun],
        stand: Option<&Stand>,
        progress: &dyn Fn(f64),
    ) {
        let outcomes = match files {
            // By itself, a run may use all the cores.
            [only] => vec![read_one(&only.path, stand, progress)],
            _ => in_parallel_with_progress(files, progress, |file, own_progress| {
                read_one(&file.path, stand, own_progress)
            }),
        };
        for (file, outcome) in files.iter().zip(outcomes) {
            match outcome {
                Ok(read) => self.add(file, read),
                Err(skipped) => self.skipped.push(skipped),
            }
        }
    }

    fn add(&mut self, file: &GroupedRun, read: ReadRun) {
        let name = file_name(&file.path);
        let mut cycles = None;
        let provenance: Provenance = match read.analysis {
            Analysis::Cyclic(run) => {
                cycles = Some(CycleCount {
                    averaged: run.statistics.mean_cycle.cycles,
                    rejected: run.statistics.rejected.values().sum(),
                });
                let provenance = run.provenance.clone();
                self.runs.push(*run);
                provenance
            }
            Analysis::Overall(overall) => {
                let (provenance, figures) = *overall;
                self.overalls.push(of_run(&file.label, file, figures));
                provenance
            }
            Analysis::Sweep(sweep) => {
                let (provenance, figures) = *sweep;
                self.sweeps.push(of_run(&name, file, figures));
                provenance
            }
            Analysis::Braking(braking) => {
                let (provenance, figures) = *braking;
                self.brakings.push(of_run(&name, file, figures));
                provenance
            }
        };
        self.sources.push(RunOrigin {
            name,
            label: file.label.clone(),
            group: file.group,
            stand_keys: stand_keys::of(&provenance.stand),
            sha256: read.sha256,
            provenance,
            cycles,
        });
    }
}

fn of_run<T>(name: &str, file: &GroupedRun, figures: T) -> OfRun<T> {
    OfRun {
        run: name.into(),
        path: file.path.clone(),
        figures,
    }
}

fn read_one(
    path: &Path,
    stand: Option<&Stand>,
    progress: &dyn Fn(f64),
) -> Result<ReadRun, SkippedRun> {
    let analysis = analyse(path, stand, Window::default(), progress)
        .and_then(unless_tripped)
        .map_err(|error| skipped(path, &error))?;
    Ok(ReadRun {
        analysis,
        sha256: sha256(path),
    })
}

fn skipped(path: &Path, error: &ExperimentError) -> SkippedRun {
    let mut reason = without_folder(&error.to_string(), path);
    let alarms = error.alarms().to_vec();
    for alarm in &alarms {
        reason += &format!(". Alarm: {alarm}");
    }
    SkippedRun {
        run: file_name(path),
        reason,
        alarms,
    }
}

/// A run in which the stand was stopped is at no one speed or pressure.
fn unless_tripped(analysis: Analysis) -> Result<Analysis, ExperimentError> {
    if let Analysis::Cyclic(run) = &analysis
        && let Some(trip) = run
            .provenance
            .events
            .iter()
            .find(|event| event.kind == EventKind::Trip)
    {
        return Err(ExperimentError::Refused(format!(
            "{}: left out, since the stand {}",
            run.name(),
            trip.text
        )));
    }
    Ok(analysis)
}
