//! Designs a balancing cam for one speed or a range, and rates it.

use camstand_model::{
    Balancer, Curve, FollowerKind, LoaderSpec, Machine, ModelError, Outline, SettingKind,
    TorqueAtSpeed, flatten, flatten_over,
};
use camstand_samples::Finding;
use camstand_stand::Stand;
use serde::Serialize;

use super::error::JobError;
use super::speeds::Speeds;
use super::torques::Torques;
use crate::{AnalysedRun, FigureOptions};

/// The steps in a range that has none of its own. More would find the worst speed better, and slow the search.
const DEFAULT_STEPS: u32 = 16;
/// The search rates each trial cam at every speed, so their number is bounded to bound its time.
const MOST_SPEEDS: usize = 65;
/// A cam for one speed is also rated this many per cent away, to show how closely the speed must be held.
const NEARBY_PCT: [i32; 11] = [-10, -5, -3, -2, -1, 0, 1, 2, 3, 5, 10];
/// The cam is also rated as if keyed this far out, to show how closely it must be fitted.
const KEYING_ERROR_DEG: f64 = 1.0;

/// Where the torque to balance comes from.
#[derive(Debug, Clone, Copy)]
pub enum TorqueSource<'a> {
    /// The stand's model.
    Model(&'a Stand),
    /// A steady run without the balancer. Its stand's model supplies the change with speed.
    Run(&'a AnalysedRun),
}

impl<'a> TorqueSource<'a> {
    /// The stand that the cam is for.
    pub fn stand(self) -> &'a Stand {
        match self {
            TorqueSource::Model(stand) => stand,
            TorqueSource::Run(run) => &run.provenance.stand,
        }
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
    /// With the classic cam in its place, if one can be made.
    pub k_y_classic: Option<f64>,
    /// With the cam keyed 1° early.
    pub k_y_keyed_early: f64,
    /// With the cam keyed 1° late.
    pub k_y_keyed_late: f64,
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
    /// What to cut each polydyne driving cam to.
    #[serde(skip)]
    pub driving: Vec<DrivingCam>,
    /// The faults of the run, and the limits that the cam passes.
    #[serde(skip)]
    pub findings: Vec<Finding>,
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
    let mut findings = Vec::new();
    let torques = match source {
        TorqueSource::Model(stand) => {
            let torques = Torques::modelled(stand)?;
            findings.extend_from_slice(&torques.machine.findings);
            torques
        }
        TorqueSource::Run(run) => {
            let torques = Torques::measured(run)?;
            for finding in &run.figures(FigureOptions::default())?.findings {
                findings.push(finding.prefixed("the cam inherits any fault in the run, and "));
            }
            torques
        }
    };
    let Some(loader) = &stand.loader else {
        let problem =
            "has no [loader] to design a cam for. Add one; `camstand init` shows an example";
        return Err(stand.error(problem).into());
    };
    loader
        .loader()
        .map_err(|error| stand.locate_in("loader", error))?;
    let speeds = design_speeds(speeds, &torques)?;
    if let Some(finding) = torques.check_range(speeds[0], speeds[speeds.len() - 1])? {
        findings.push(finding);
    }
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
    let speeds = match (asked, torques.measured_rpm()) {
        (Some(asked), _) => asked.list(DEFAULT_STEPS)?,
        (None, Some(rpm)) => vec![rpm],
        (None, None) => return Err(JobError::Usage("a design needs a speed: give --rpm".into())),
    };
    if speeds.len() > MOST_SPEEDS {
        return Err(JobError::Usage(format!(
            "a design takes at most {MOST_SPEEDS} speeds: give --rpm N:M, or a larger step"
        )));
    }
    Ok(speeds)
}

/// A request that has been checked, so that only the physics can still refuse it.
struct DesignProblem<'a> {
    stand: &'a Stand,
    loader: &'a LoaderSpec,
    torques: Torques,
    speeds: Vec<f64>,
}

impl DesignProblem<'_> {
    fn solve(&self, aim: DesignAim, mut findings: Vec<Finding>) -> Result<CamDesign, ModelError> {
        let targets = self.targets()?;
        let middle = self.speeds.len() / 2;
        let rpm = self.speeds[middle];
        let machine = &self.torques.machine;
        let classic = self.loader.classic(machine, rpm);
        let loader = self.loader.loader()?;
        let exact = match (aim, &targets[..]) {
            (DesignAim::Classic, _) => classic.clone()?,
            (DesignAim::Flattest, [only]) => flatten(&loader, only)?,
            (DesignAim::Flattest, _) => {
                let starts = classic.iter().cloned().collect();
                flatten_over(&loader, &targets, starts)?
            }
        };
        // What is rated is the cam as it will be read back from its table.
        let cam = exact.as_tabulated()?;
        findings.extend(machine.jump_finding(self.speeds[self.speeds.len() - 1]));
        let outline = self.outline(&cam, &targets, &mut findings)?;
        let keying_error = KEYING_ERROR_DEG.to_radians();
        Ok(CamDesign {
            rpm,
            setting: rating(&cam, &targets[middle]).setting,
            k_y: cam.worst_k_y(&targets),
            k_y_classic: classic.ok().map(|classic| classic.worst_k_y(&targets)),
            k_y_keyed_early: cam.keyed_late(-keying_error).worst_k_y(&targets),
            k_y_keyed_late: cam.keyed_late(keying_error).worst_k_y(&targets),
            outline,
            speeds: self.ratings(&cam),
            design_speeds: self.speeds.len(),
            lift: LiftTable::of(&cam),
            driving: driving_cams(machine),
            findings,
        })
    }

    /// The shape for the highest setting that any speed needs, and the limits that it passes.
    fn outline(
        &self,
        cam: &Balancer,
        targets: &[TorqueAtSpeed],
        findings: &mut Vec<Finding>,
    ) -> Result<Option<Outline>, ModelError> {
        if cam.loader.stroke().is_none() {
            return Ok(None);
        }
        let mut highest = 0.0;
        let mut its_rpm = 0.0;
        for target in targets {
            let setting = cam.at_speed(target.rpm).best(&target.torque).setting;
            if setting >= highest {
                highest = setting;
                its_rpm = target.rpm;
            }
        }
        let running = cam.at_speed(its_rpm);
        let outline = Outline::new(&cam.cam, &running.force(highest), self.loader)?;
        findings.extend_from_slice(&outline.findings);
        findings.extend(running.overload(highest, self.stand.limits.max_pressure_kpa));
        Ok(Some(outline))
    }

    /// The torque to balance at each design speed.
    fn targets(&self) -> Result<Vec<TorqueAtSpeed>, ModelError> {
        let mut targets = Vec::new();
        for &rpm in &self.speeds {
            let torque = self.torques.at(rpm)?;
            targets.push(TorqueAtSpeed { rpm, torque });
        }
        Ok(targets)
    }

    /// A speed at which the model has no steady state is left out.
    fn ratings(&self, cam: &Balancer) -> Vec<SpeedRating> {
        let speeds = match self.speeds[..] {
            [only] => NEARBY_PCT
                .map(|pct| only * (1.0 + f64::from(pct) / 100.0))
                .to_vec(),
            _ => self.speeds.clone(),
        };
        let mut ratings = Vec::new();
        for rpm in speeds {
            if let Ok(torque) = self.torques.at(rpm) {
                ratings.push(rating(cam, &TorqueAtSpeed { rpm, torque }));
            }
        }
        ratings
    }
}

fn rating(cam: &Balancer, target: &TorqueAtSpeed) -> SpeedRating {
    let best = cam.at_speed(target.rpm).best(&target.torque);
    let kind = cam.loader.setting_kind();
    SpeedRating {
        rpm: target.rpm,
        k_y: best.k_y,
        setting: LoaderSetting::new(kind, kind.map(|kind| best.setting / kind.unit_si())),
    }
}

fn driving_cams(machine: &Machine) -> Vec<DrivingCam> {
    let is_alone = machine.followers.len() == 1;
    let mut cams = Vec::new();
    for (number, follower) in (1..).zip(&machine.followers) {
        if follower.polydyne_rpm.is_some() {
            let kind = follower.kind;
            cams.push(DrivingCam {
                number: if is_alone { None } else { Some(number) },
                lift: LiftTable {
                    title: kind.keys().position_column,
                    values: follower.drive.map(|position| position / kind.unit_si()),
                },
            });
        }
    }
    cams
}
