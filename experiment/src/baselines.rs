//! Chooses the run without the balancer that a balanced run is set against.

use std::path::{Path, PathBuf};

use camstand_analysis::{BalancerState, MeanCycle};
use camstand_model::{Curve, Model};
use camstand_samples::{Code, Finding, Role, in_parallel};

use crate::AnalysedRun;

/// A baseline's speed may differ by this share. Its torque is scaled to the run's speed.
const SPEED_TOLERANCE: f64 = 0.1;
/// Speeds within this share of each other count as equally near.
const SAME_SPEED: f64 = 1e-3;
/// Two machines are the same if they give the same torque at one speed. Any would do that is not a resonance.
pub(crate) const COMPARISON_RPM: f64 = 101.0;
/// The same is within this share of the peak, which allows for a value that was rounded anew.
const SAME_TORQUE: f64 = 0.002;
/// A torque that swings by under this share of its baseline's has been balanced, whatever the pressure gauge reads.
const BALANCED_SWING: f64 = 0.5;
/// Near a resonance the torque changes fast with speed, so swings are compared only within this share of it.
const COMPARABLE_SPEED: f64 = 0.01;

/// The baseline that a run is given, and anything that its reader should know of the choice.
#[derive(Debug)]
pub(crate) struct Pairing {
    /// A position in the list of runs.
    pub baseline: Option<usize>,
    pub finding: Option<Finding>,
}

/// Whether a run suits others as their baseline. The report and the dashboard both go by it.
pub(crate) struct Candidate {
    folder: Option<PathBuf>,
    is_balanced: bool,
    can_serve: bool,
    /// Why it cannot serve, though it shows no balancer.
    pub doubt: Option<Finding>,
}

impl Candidate {
    /// One for each run, in their order.
    pub fn of_each(runs: &[AnalysedRun]) -> Vec<Candidate> {
        let mut all: Vec<Candidate> = runs.iter().map(Candidate::by_itself).collect();
        let doubts: Vec<Option<Finding>> = (0..runs.len())
            .map(|position| balanced_unseen(position, runs, &all))
            .collect();
        for (candidate, doubt) in all.iter_mut().zip(doubts) {
            candidate.can_serve &= doubt.is_none();
            candidate.doubt = doubt;
        }
        all
    }

    /// A baseline must be steady and unbalanced, and have a live torque gauge.
    fn by_itself(run: &AnalysedRun) -> Candidate {
        let is_balanced = run.is_balanced();
        let has_torque = run.statistics.mean_cycle.signal(Role::Torque).is_some();
        Candidate {
            folder: folder(run),
            is_balanced,
            can_serve: has_torque && !is_balanced && run.statistics.bands.is_empty(),
            doubt: None,
        }
    }
}

/// A finding if another baseline in a run's folder shows it to be balanced, as it may be with a dead pressure gauge.
fn balanced_unseen(position: usize, runs: &[AnalysedRun], all: &[Candidate]) -> Option<Finding> {
    if !all[position].can_serve {
        return None;
    }
    let own = &runs[position];
    let swing = |run: &AnalysedRun| {
        let torque = run.statistics.mean_cycle.signal(Role::Torque);
        torque.map_or(0.0, |torque| torque.denoised.swing())
    };
    let larger = (0..runs.len()).find(|&i| {
        all[i].can_serve
            && all[i].folder == all[position].folder
            && distance(&runs[i], own.rpm()) <= COMPARABLE_SPEED
            && swing(own) < BALANCED_SWING * swing(&runs[i])
            && is_same_mechanism(own.model.as_ref(), runs[i].model.as_ref())
    })?;
    let text = format!(
        "it shows no balancer, yet its torque swings by under {:.0} % of that of {} at the same speed, \
         so it is not used as a baseline. If it was balanced, check the pressure gauge, and name the run with --balanced",
        100.0 * BALANCED_SWING,
        runs[larger].name()
    );
    Some(Finding::new(Code::BaselineChoice, text))
}

impl Pairing {
    /// That of each run. `groups` has a number for each, which those of one group share.
    pub fn of_each(runs: &[AnalysedRun], groups: &[usize]) -> Vec<Pairing> {
        let all = Candidate::of_each(runs);
        let positions: Vec<usize> = (0..runs.len()).collect();
        in_parallel(&positions, |&position| {
            Pairing::of(position, runs, &all, groups)
        })
    }

    /// A baseline from the run's own folder comes first, and then one from its group, before a nearer one from another.
    fn of(position: usize, runs: &[AnalysedRun], all: &[Candidate], groups: &[usize]) -> Pairing {
        let own = &all[position];
        if !own.is_balanced {
            return Pairing {
                baseline: None,
                finding: own.doubt.clone(),
            };
        }
        let rpm = runs[position].rpm();
        let model = runs[position].model.as_ref();
        let nearest_among = |is_wanted: &dyn Fn(usize) -> bool| {
            nearest(runs, rpm, |i| {
                all[i].can_serve && is_wanted(i) && is_same_mechanism(runs[i].model.as_ref(), model)
            })
        };
        let near_by = nearest_among(&|i| all[i].folder == own.folder)
            .or_else(|| nearest_among(&|i| groups[i] == groups[position]));
        if near_by.is_some() {
            return Pairing {
                baseline: near_by,
                finding: None,
            };
        }
        let baseline = nearest_among(&|_| true);
        let text = match (baseline, nearest(runs, rpm, |i| all[i].can_serve)) {
            (Some(other), _) => Some(format!(
                "its own folder has no baseline at this speed, so {} is used. K_y holds only if the mechanism was the same",
                runs[other].name_in_folder()
            )),
            (None, Some(refused)) => Some(format!(
                "{} is not used as its baseline, since their stand files describe different mechanisms. \
                 If they are the same one, analyse both with one --stand",
                runs[refused].name_in_folder()
            )),
            (None, None) => None,
        };
        Pairing {
            baseline,
            finding: text.map(|text| Finding::new(Code::BaselineChoice, text)),
        }
    }
}

fn folder(run: &AnalysedRun) -> Option<PathBuf> {
    let path = std::fs::canonicalize(&run.provenance.path).ok()?;
    path.parent().map(Path::to_path_buf)
}

/// The position in `runs` of the baseline nearest in speed, within the 10 % allowed. Of equals, the latest.
/// `all` are the runs' [`Candidate::of_each`].
pub(crate) fn nearest_baseline(
    runs: &[AnalysedRun],
    all: &[Candidate],
    rpm: f64,
    model: Option<&Model>,
) -> Option<usize> {
    nearest(runs, rpm, |i| {
        all[i].can_serve && is_same_mechanism(runs[i].model.as_ref(), model)
    })
}

fn nearest(runs: &[AnalysedRun], rpm: f64, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
    let latest_first = (0..runs.len()).rev();
    latest_first
        .filter(|&i| is_near_in_speed(&runs[i], rpm) && is_wanted(i))
        .min_by_key(|&i| (distance(&runs[i], rpm) / SAME_SPEED).round() as u32)
}

pub(crate) fn is_near_in_speed(baseline: &AnalysedRun, rpm: f64) -> bool {
    distance(baseline, rpm) <= SPEED_TOLERANCE
}

fn distance(run: &AnalysedRun, rpm: f64) -> f64 {
    (run.rpm() / rpm - 1.0).abs()
}

/// False only if both runs have a model, and those differ in more than their friction.
pub(crate) fn is_same_mechanism(first: Option<&Model>, second: Option<&Model>) -> bool {
    let (Some(first), Some(second)) = (first, second) else {
        return true;
    };
    let (Ok(own), Ok(other)) = (
        first.machine.respond(COMPARISON_RPM),
        second.machine.respond(COMPARISON_RPM),
    ) else {
        return first.machine.travel == second.machine.travel;
    };
    let is_like = |a: &Curve, b: &Curve| {
        a.zip(b, |a, b| a - b).varying().peak() <= SAME_TORQUE * a.varying().peak()
    };
    is_like(&own.torque, &other.torque) && is_like(&own.position, &other.position)
}

/// Whether a live run's loader is vented or disconnected, whatever baseline there is.
pub(crate) fn is_vented(run: &MeanCycle, baseline: &MeanCycle, model: Option<&Model>) -> bool {
    if run.connection(model) == Some(BalancerState::Off) {
        return true;
    }
    if run.mean_pressure().is_none() || run.is_pressurised() {
        return false;
    }
    match (run.signal(Role::Torque), baseline.signal(Role::Torque)) {
        (Some(own), Some(recorded)) => {
            own.denoised.swing() > BALANCED_SWING * recorded.denoised.swing()
        }
        _ => true,
    }
}
