//! Sets each balanced run against its baseline, and works out every run's figures once.

use std::cmp::Ordering;

use camstand_analysis::Figures;
use camstand_samples::{Code, Finding, Role, in_parallel};

use super::{Campaign, CampaignPoint, OfRun, SkippedRun};
use crate::baselines::{Pairing, is_near_in_speed};
use crate::jobs::simulated::SimulatedTorque;
use crate::{AnalysedRun, ExperimentError, FigureOptions};

impl Campaign {
    pub(super) fn make_points(&mut self, against: Option<&SimulatedTorque>) {
        let runs = &self.runs;
        let groups: Vec<usize> = runs
            .iter()
            .map(|run| self.group_of(&run.provenance.path))
            .collect();
        let pairings = Pairing::of_each(runs, &groups);
        let is_a_baseline = |position: usize| {
            let mut all = pairings.iter();
            all.any(|pairing| pairing.baseline == Some(position))
        };
        let positions: Vec<usize> = (0..runs.len()).collect();
        let outcomes = in_parallel(&positions, |&position| {
            let figures = if is_a_baseline(position) {
                runs[position].figures(FigureOptions::default())
            } else {
                point_figures(position, runs, &pairings[position], against)
            };
            figures.map_err(|error| error.to_string())
        });

        let mut baselines: Vec<Option<OfRun<Figures>>> = Vec::new();
        let mut others = Vec::new();
        for (position, outcome) in outcomes.into_iter().enumerate() {
            let path = &runs[position].provenance.path;
            if is_a_baseline(position) {
                baselines.push(outcome.ok().map(|figures| OfRun {
                    run: self.label_of(path),
                    path: path.clone(),
                    figures,
                }));
            } else {
                baselines.push(None);
                others.push((position, outcome));
            }
        }
        for (position, outcome) in others {
            let run = &runs[position];
            let baseline = pairings[position].baseline;
            let label = self.label_of(&run.provenance.path);
            match outcome {
                Ok(figures) => self.points.push(CampaignPoint {
                    run: run.name(),
                    label,
                    path: run.provenance.path.clone(),
                    baseline_path: baseline.map(|baseline| runs[baseline].provenance.path.clone()),
                    channels: run.provenance.channels.clone(),
                    figures,
                    baseline: baseline.and_then(|baseline| baselines[baseline].clone()),
                }),
                Err(reason) => self.skipped.push(skipped(run, reason)),
            }
        }
        self.points.sort_by(by_speed_and_pressure);
    }
}

fn skipped(run: &AnalysedRun, reason: String) -> SkippedRun {
    let mut alarms = run.provenance.findings.clone();
    alarms.retain(|finding| finding.code.is_alarm());
    SkippedRun {
        run: run.name(),
        reason,
        alarms,
    }
}

/// A curve that cannot be set against the run costs only the comparison.
fn point_figures(
    position: usize,
    runs: &[AnalysedRun],
    pairing: &Pairing,
    against: Option<&SimulatedTorque>,
) -> Result<Figures, ExperimentError> {
    let run = &runs[position];
    let mut remarks: Vec<Finding> = Vec::new();
    remarks.extend(pairing.finding.clone());
    remarks.extend(unknown_balancer(position, runs));
    if let Some(other) = against {
        remarks.extend(other.remarks(run.rpm()));
    }
    let options = FigureOptions {
        baseline: pairing.baseline.map(|baseline| &runs[baseline]),
        balancer: None,
        against: against.map(|other| &other.curve),
        remarks: &remarks,
    };
    match run.figures(options) {
        Err(ExperimentError::Comparison(error)) => {
            let mut remarks = vec![Finding::new(Code::ComparisonFailed, error.to_string())];
            remarks.extend_from_slice(options.remarks);
            run.figures(FigureOptions {
                against: None,
                remarks: &remarks,
                ..options
            })
        }
        figures => figures,
    }
}

/// Runs at one speed are likely a baseline and a point. A stand that declares a loader says so by itself.
fn unknown_balancer(position: usize, runs: &[AnalysedRun]) -> Option<Finding> {
    let run = &runs[position];
    let has_loader = run
        .model
        .as_ref()
        .is_some_and(|model| model.balancer.is_some());
    let has_twin =
        (0..runs.len()).any(|other| other != position && is_near_in_speed(&runs[other], run.rpm()));
    let has_torque = run.statistics.mean_cycle.signal(Role::Torque).is_some();
    if run.knows_its_balancer() || has_loader || !has_twin || !has_torque {
        return None;
    }
    let text = "with no pressure to go by, nothing tells whether a balancer was connected, so it is taken as unbalanced. \
                Name the runs with --balanced or --baseline";
    Some(Finding::new(Code::BalancerUnknown, text))
}

/// Speeds that round to the same rpm count as one. Users' programs may rely on this order.
fn by_speed_and_pressure(a: &CampaignPoint, b: &CampaignPoint) -> Ordering {
    let key = |figures: &Figures| {
        [
            figures.rpm().round(),
            figures.p0_kpa().or(figures.preload_n()).unwrap_or(0.0),
        ]
    };
    key(&a.figures)
        .partial_cmp(&key(&b.figures))
        .unwrap_or(Ordering::Equal)
}
