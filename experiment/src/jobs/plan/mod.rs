//! What a plan will do, before any of it is done: what is left of it, how long that takes, and what the model expects.

mod timing;

use std::path::{Path, PathBuf};

use camstand_model::{Loading, Model, Prediction};
use camstand_samples::{Code, EventKind, FileError, Finding, LEAD, ScanSource};
use camstand_stand::{Plan, Stand};
use camstand_store::StoredRun;

use super::error::JobError;
use super::files::INTERRUPTED;
use crate::{Itinerary, Outputs, PlannedRun, PlannedSetting, PlannedStep, cyclic_model};
use timing::Timing;

/// A speed within this share of a beat zone's is in it.
const BEAT_ZONE_SHARE: f64 = 0.03;

/// One step, with what the model says of it.
#[derive(Debug, Clone)]
pub struct ForeseenStep {
    /// The step.
    pub step: PlannedStep,
    /// Roughly how long it takes, short of the operator's own time.
    pub seconds: f64,
    /// The model at its speed and pressure.
    pub prediction: Option<Prediction>,
}

/// What is left of a plan in its folder.
pub struct Preview {
    /// The steps that are still to be taken.
    pub itinerary: Itinerary,
    /// The same, foreseen.
    pub steps: Vec<ForeseenStep>,
    /// Where each of the whole plan's runs is, or will be.
    pub runs: Vec<PathBuf>,
    /// Speeds and loads that the model advises against.
    pub findings: Vec<Finding>,
}

impl Preview {
    /// Touches nothing. With no `folder`, the whole plan is left.
    pub fn new(
        plan: &Plan,
        stand: &Stand,
        outputs: &Outputs,
        folder: Option<&Path>,
    ) -> Result<Preview, JobError> {
        let path_of = |run: &PlannedRun| folder.unwrap_or(Path::new("")).join(run.file_name());
        let itinerary = Itinerary::new(plan, |run| folder.is_some() && is_whole(&path_of(run)));
        let mut findings = Vec::new();
        let model = cyclic_model(stand, &mut findings)?;
        let mut timing = Timing::new(outputs, stand.required_angle()?.revs_per_cycle as f64);
        let mut steps = Vec::new();
        for step in &itinerary.steps {
            let foreseen = foresee(step, model.as_ref(), &mut timing);
            findings.extend(over_limits(&foreseen, stand));
            steps.push(foreseen);
        }
        if let Some(model) = &model {
            findings.extend(
                plan.speeds_rpm
                    .iter()
                    .flat_map(|&rpm| speed_findings(model, rpm)),
            );
        }
        let runs = Itinerary::new(plan, |_| false)
            .runs()
            .map(path_of)
            .collect();
        Ok(Preview {
            itinerary,
            steps,
            runs,
            findings,
        })
    }

    /// Roughly how long all of it takes.
    pub fn seconds(&self) -> f64 {
        self.steps.iter().map(|step| step.seconds).sum()
    }

    /// Moves each run that was cut short out of the way of its new take, and returns where to. None is deleted.
    pub fn set_aside_interrupted(&self, folder: &Path) -> Result<Vec<PathBuf>, FileError> {
        let aside = folder.join(INTERRUPTED);
        let mut moved = Vec::new();
        for name in self.itinerary.runs().map(PlannedRun::file_name) {
            let path = folder.join(&name);
            if path.symlink_metadata().is_err() {
                continue;
            }
            std::fs::create_dir_all(&aside).map_err(FileError::io(&aside))?;
            let mut places = (1..).map(|number| aside.join(format!("{number}-{name}")));
            let place = places
                .find(|place| place.symlink_metadata().is_err())
                .unwrap_or_default();
            std::fs::rename(&path, &place).map_err(FileError::io(&path))?;
            moved.push(place);
        }
        Ok(moved)
    }
}

/// Whether a run was recorded to its end.
fn is_whole(path: &Path) -> bool {
    StoredRun::open(path).is_ok_and(|run| {
        let lead = &run.parts[LEAD];
        lead.is_complete()
            && lead
                .events()
                .iter()
                .all(|event| event.kind != EventKind::Trip)
    })
}

fn foresee(step: &PlannedStep, model: Option<&Model>, timing: &mut Timing) -> ForeseenStep {
    let PlannedStep::Run(run) = step else {
        return ForeseenStep {
            step: step.clone(),
            seconds: timing.rest_s(),
            prediction: None,
        };
    };
    let prediction = model.and_then(|model| predict(model, run));
    let model_kpa = prediction.as_ref().and_then(|prediction| prediction.p0_kpa);
    ForeseenStep {
        step: step.clone(),
        seconds: timing.run_s(run, model_kpa),
        prediction,
    }
}

fn predict(model: &Model, run: &PlannedRun) -> Option<Prediction> {
    let loading = match run.setting {
        PlannedSetting::Off => Loading::Disconnected,
        PlannedSetting::Kpa(kpa) => Loading::Set(1e3 * kpa),
        PlannedSetting::Best | PlannedSetting::Connected => Loading::Best,
    };
    model.predict(run.rpm, loading).ok()
}

fn speed_findings(model: &Model, rpm: f64) -> Vec<Finding> {
    let mut findings: Vec<Finding> = model.machine.jump_finding(rpm).into_iter().collect();
    if let Some(zone_rpm) = model
        .beat_zones(rpm * (1.0 - BEAT_ZONE_SHARE), rpm * (1.0 + BEAT_ZONE_SHARE))
        .first()
    {
        let text = format!(
            "{rpm} rpm is in the model's beat zone at {zone_rpm:.0} rpm, where the vibration builds up from stroke to stroke"
        );
        findings.push(Finding::new(Code::BeatZone, text));
    }
    findings
}

/// The limits that the model expects a step to pass, which would trip the plan there.
fn over_limits(foreseen: &ForeseenStep, stand: &Stand) -> Vec<Finding> {
    let mut findings = Vec::new();
    let (
        Some(prediction),
        PlannedStep::Run(PlannedRun {
            repeat: 1, setting, ..
        }),
    ) = (&foreseen.prediction, &foreseen.step)
    else {
        return findings;
    };
    // The shaft comes up to speed with the loader vented, and a search keeps within the pressure's limit by itself.
    let peak_n_m = prediction
        .torque()
        .peak()
        .max(prediction.peak_unbalanced_n_m);
    let peak_kpa = match &prediction.pressure {
        Some(pressure) if *setting != PlannedSetting::Best => Some(pressure.max() / 1e3),
        _ => None,
    };
    for (key, unit, peak, limit) in [
        (
            "max_torque_n_m",
            "N·m",
            Some(peak_n_m),
            stand.limits.max_torque_n_m,
        ),
        (
            "max_pressure_kpa",
            "kPa",
            peak_kpa,
            stand.limits.max_pressure_kpa,
        ),
    ] {
        if let (Some(peak), Some(limit)) = (peak, limit)
            && peak > limit
        {
            let text = format!(
                "at {}, the model expects {peak:.1} {unit}, over `{key}` = {limit}: the plan would trip there",
                foreseen.step
            );
            findings.push(Finding::new(Code::OverLimit, text));
        }
    }
    findings
}
