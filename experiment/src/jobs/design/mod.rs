//! Designs a balancing cam for one speed or a range, and rates it.

mod doubts;
mod measured;
mod solve;
mod torques;

use camstand_model::{Balancer, Curve, FollowerKind, Outline, SettingKind, Tolerances};
use camstand_samples::Finding;
use camstand_stand::Stand;
use serde::Serialize;

use super::error::JobError;
use super::speeds::Speeds;
use crate::{AnalysedRun, FigureOptions};
use measured::Measured;
use solve::DesignProblem;
use torques::Torques;

/// The steps in a range that has none of its own. More would find the worst speed better, and slow the search.
const DEFAULT_STEPS: u32 = 16;
/// The search rates each trial cam at every speed, so their number is bounded to bound its time.
const MOST_SPEEDS: usize = 65;

/// Where the torque to balance comes from.
#[derive(Debug, Clone, Copy)]
pub enum TorqueSource<'a> {
    /// The stand's model.
    Model(&'a Stand),
    /// A steady run, with the baseline and the state of the balancer that the user gave. Any model of its stand supplies
    /// the change with speed.
    Run(&'a AnalysedRun, FigureOptions<'a>),
}

impl<'a> TorqueSource<'a> {
    /// The stand that the cam is for.
    pub fn stand(self) -> &'a Stand {
        match self {
            TorqueSource::Model(stand) => stand,
            TorqueSource::Run(run, _) => &run.provenance.stand,
        }
    }

    fn torques(self) -> Result<Torques, JobError> {
        Ok(match self {
            TorqueSource::Model(stand) => Torques {
                machine: Some(stand.required_machine()?),
                measured: None,
            },
            TorqueSource::Run(run, options) => Torques {
                machine: run.model.as_ref().map(|model| model.machine.clone()),
                measured: Some(Measured::of(run, &run.figures(options)?)?),
            },
        })
    }
}

/// What the cam is to cancel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DesignAim {
    /// The ideal torque at the middle speed.
    Classic,
    /// The whole torque; over a range, with the best worst case.
    Flattest,
}

/// A balancing cam and what to expect of it. Each K_y is the lowest over the design speeds.
#[derive(Debug, Clone, Serialize)]
pub struct CamDesign {
    /// The middle of the design speeds.
    pub rpm: f64,
    /// The best setting at `rpm`.
    #[serde(flatten)]
    pub setting: LoaderSetting,
    /// With the cam keyed exactly.
    pub k_y: f64,
    /// Where it should lie. Only a balanced run shows enough of the loader to tell.
    pub k_y_interval: Option<[f64; 2]>,
    /// As measured with the cam that was fitted in that run.
    pub k_y_fitted: Option<f64>,
    /// With the classic cam in its place, if one can be made.
    pub k_y_classic: Option<f64>,
    /// With the cam keyed 1° early.
    pub k_y_keyed_early: f64,
    /// With the cam keyed 1° late.
    pub k_y_keyed_late: f64,
    /// How closely to cut and key it.
    #[serde(flatten)]
    pub tolerances: Tolerances,
    /// The shape to cut. An inertial loader's depends on its rocker or its gears, so it has only the table.
    #[serde(flatten)]
    pub outline: Option<Outline>,
    /// How it fares at each design speed, or around the only one.
    pub speeds: Vec<SpeedRating>,
    /// How many speeds it was designed for.
    #[serde(skip)]
    pub design_speeds: usize,
    /// The loader's travel over a turn.
    #[serde(skip)]
    pub lift: LiftTable,
    /// How late it is to be keyed: as the cam that it corrects was.
    pub phase_deg: f64,
    /// At the middle speed.
    #[serde(skip)]
    pub torques: DesignTorques,
    /// What to cut each polydyne driving cam to.
    #[serde(skip)]
    pub driving: Vec<DrivingCam>,
    /// The faults of the run, and the limits that the cam passes.
    #[serde(skip)]
    pub findings: Vec<Finding>,
}

/// The torque before and after, in N·m.
#[derive(Debug, Clone)]
pub struct DesignTorques {
    /// With no balancer.
    pub unbalanced: Curve,
    /// With the cam that was fitted in the run.
    pub before: Option<Curve>,
    /// With the new one.
    pub after: Curve,
}

/// How a cam fares at one speed.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct SpeedRating {
    /// The speed.
    pub rpm: f64,
    /// At the best setting.
    pub k_y: f64,
    /// That setting.
    #[serde(flatten)]
    pub setting: LoaderSetting,
}

/// A loader's setting under its own name. Both are null for an inertial loader.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct LoaderSetting {
    /// A pneumatic loader's pressure at no stroke.
    pub p0_kpa: Option<f64>,
    /// A spring's force at no stroke.
    pub preload_n: Option<f64>,
}

impl LoaderSetting {
    /// From a value in the unit of its kind.
    pub fn new(kind: Option<SettingKind>, value: Option<f64>) -> LoaderSetting {
        let mut setting = LoaderSetting::default();
        match kind {
            Some(SettingKind::Pressure) => setting.p0_kpa = value,
            Some(SettingKind::Preload) => setting.preload_n = value,
            None => {}
        }
        setting
    }

    /// Whichever of the two it is.
    pub fn value(self) -> Option<f64> {
        self.p0_kpa.or(self.preload_n)
    }
}

/// A travel at each grid angle, as a file gives it.
#[derive(Debug, Clone)]
pub struct LiftTable {
    /// The column's title, which names the unit.
    pub title: &'static str,
    /// In millimetres or degrees.
    pub values: Curve,
}

impl LiftTable {
    /// What a loader's `profile` names.
    pub(super) fn of(cam: &Balancer) -> LiftTable {
        LiftTable {
            title: match cam.lift_kind() {
                FollowerKind::Translating => "stroke_mm",
                FollowerKind::Rocker => "swing_deg",
            },
            values: cam.tabulated_lift(),
        }
    }
}

/// A polydyne cam, as it is to be cut.
#[derive(Debug, Clone)]
pub struct DrivingCam {
    /// Its place among the shaft's cams, from 1. `None` if it is the only one.
    pub number: Option<usize>,
    /// Against the shaft's angle, with any `phase_deg` in it.
    pub lift: LiftTable,
}

/// Designs a cam for the stand's loader. With no `speeds`, it is for the run's own.
pub fn design_cam(
    source: TorqueSource,
    speeds: Option<Speeds>,
    aim: DesignAim,
) -> Result<CamDesign, JobError> {
    let stand = source.stand();
    let Some(loader) = &stand.loader else {
        let problem =
            "has no [loader] to design a cam for. Add one; `camstand init` shows an example";
        return Err(stand.error(problem).into());
    };
    loader
        .loader()
        .map_err(|error| stand.locate_in("loader", error))?;
    let torques = source.torques()?;
    let mut findings = match (&torques.measured, &torques.machine) {
        (Some(measured), _) => measured.findings.clone(),
        (None, machine) => machine
            .iter()
            .flat_map(|machine| machine.findings.clone())
            .collect(),
    };
    let speeds = design_speeds(speeds, &torques)?;
    findings.extend(torques.check_range(speeds[0], speeds[speeds.len() - 1])?);
    let problem = DesignProblem {
        stand,
        loader,
        torques,
        speeds,
    };
    Ok(problem
        .solve(aim, findings)
        .map_err(|error| stand.locate(error))?)
}

/// Ascending, and never empty.
fn design_speeds(asked: Option<Speeds>, torques: &Torques) -> Result<Vec<f64>, JobError> {
    let speeds = match (asked, &torques.measured) {
        (Some(asked), _) => asked.list(DEFAULT_STEPS)?,
        (None, Some(measured)) => vec![measured.rpm],
        (None, None) => return Err(JobError::Usage("a design needs a speed: give --rpm".into())),
    };
    if speeds.len() > MOST_SPEEDS {
        return Err(JobError::Usage(format!(
            "a design takes at most {MOST_SPEEDS} speeds: give --rpm N:M, or a larger step"
        )));
    }
    Ok(speeds)
}
