//! Designs a balancing cam for one speed or a range, and rates it.

use camstand_model::{
    Balancer, Curve, LoaderSpec, Machine, MechanismSpec, ModelError, Outline, flatten, flatten_over,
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
    /// The best initial pressure at `rpm`.
    pub p0_kpa: f64,
    /// With the cam keyed exactly.
    pub k_y: f64,
    /// With the classic cam in its place, if one can be made.
    pub k_y_classic: Option<f64>,
    /// With the cam keyed 1° early.
    pub k_y_keyed_early: f64,
    /// With the cam keyed 1° late.
    pub k_y_keyed_late: f64,
    /// The shape to cut.
    #[serde(flatten)]
    pub outline: Outline,
    /// How it fares at each design speed, or around the only one.
    pub speeds: Vec<SpeedRating>,
    /// How many speeds it was designed for.
    #[serde(skip)]
    pub design_speeds: usize,
    /// The loader's stroke over a turn.
    #[serde(skip)]
    pub lift_mm: Curve,
    /// The swing to cut the driving cam to, if the stand asks for a polydyne one.
    #[serde(skip)]
    pub driving_swing_deg: Option<Curve>,
    /// The faults of the run, and the limits that the cam passes.
    #[serde(skip)]
    pub findings: Vec<Finding>,
}

/// How a cam fares at one speed.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct SpeedRating {
    /// The speed.
    pub rpm: f64,
    /// At the best initial pressure.
    pub k_y: f64,
    /// That pressure.
    pub p0_kpa: f64,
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
        TorqueSource::Model(stand) => Torques::modelled(stand)?,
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
        let loader = self.loader.loader()?;
        let classic = self.loader.classic(&self.torques.machine, rpm);
        let exact = match (aim, &targets[..]) {
            (DesignAim::Classic, _) => classic.clone()?,
            (DesignAim::Flattest, [only]) => flatten(loader, only)?,
            (DesignAim::Flattest, _) => {
                let starts = classic.iter().cloned().collect();
                flatten_over(loader, &targets, starts)?
            }
        };
        // What is rated is the cam as it will be read back from its table.
        let cam = exact.as_tabulated()?;

        let p0 = cam.best_pressure(&targets[middle]);
        let highest_p0 = targets
            .iter()
            .map(|torque| cam.best_pressure(torque))
            .fold(p0, f64::max);
        let outline = Outline::new(&cam, highest_p0, self.loader)?;
        findings.extend_from_slice(&outline.findings);
        if let Some(overload) = cam.overload(highest_p0, self.stand.limits.max_pressure_kpa) {
            findings.push(overload);
        }
        let keying_error = KEYING_ERROR_DEG.to_radians();
        Ok(CamDesign {
            rpm,
            p0_kpa: p0 / 1e3,
            k_y: lowest_k_y(&cam, &targets),
            k_y_classic: classic.ok().map(|classic| lowest_k_y(&classic, &targets)),
            k_y_keyed_early: lowest_k_y(&cam.keyed_late(-keying_error), &targets),
            k_y_keyed_late: lowest_k_y(&cam.keyed_late(keying_error), &targets),
            outline,
            speeds: self.ratings(&cam),
            design_speeds: self.speeds.len(),
            lift_mm: cam.lift.map(|lift| lift * 1e3),
            driving_swing_deg: polydyne_swing_deg(self.stand, &self.torques.machine),
            findings,
        })
    }

    /// The torque to balance at each design speed.
    fn targets(&self) -> Result<Vec<Curve>, ModelError> {
        self.speeds
            .iter()
            .map(|&rpm| self.torques.at(rpm))
            .collect()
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
                let (k_y, p0) = cam.best(&torque);
                ratings.push(SpeedRating {
                    rpm,
                    k_y,
                    p0_kpa: p0 / 1e3,
                });
            }
        }
        ratings
    }
}

/// The lowest K_y over the torques, with p0 set anew for each.
fn lowest_k_y(cam: &Balancer, torques: &[Curve]) -> f64 {
    let mut lowest = f64::INFINITY;
    for torque in torques {
        let (k_y, _) = cam.best(torque);
        lowest = lowest.min(k_y);
    }
    lowest
}

fn polydyne_swing_deg(stand: &Stand, machine: &Machine) -> Option<Curve> {
    match (&stand.mechanism, &machine.mass) {
        (Some(MechanismSpec::Cam(driving)), Some(mass)) if driving.polydyne_rpm.is_some() => {
            Some(mass.drive.map(f64::to_degrees))
        }
        _ => None,
    }
}
