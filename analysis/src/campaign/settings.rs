//! Sorts the steady points by group, speed and setting, and pools those that repeat each other.

use camstand_model::SettingKind;
use camstand_samples::Severity;

use super::repeats::{Repeats, RunValue, share_scatter};
use super::{Observation, Optimum, PooledSetting, clusters, mean};
use crate::Figures;

/// The points of a campaign, sorted.
pub(super) struct Pooling {
    pub speeds_rpm: Vec<f64>,
    /// Ascending in group, then in speed, and then in setting.
    pub pools: Vec<PointPool>,
}

/// The points that repeat each other.
pub(super) struct PointPool {
    pub group: usize,
    pub speed: usize,
    pub rpm: f64,
    pub state: RunState,
    pub setting: Option<f64>,
    pub points: Vec<usize>,
    pub k_y: Option<Repeats>,
    pub peak: Repeats,
    pub peak_unbalanced_n_m: Option<f64>,
    /// The mean of what its points advise.
    pub advised: Option<Optimum>,
}

/// What repeats must have in common, besides a speed and a setting.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct RunState {
    pub balanced: bool,
    pub kind: Option<SettingKind>,
    pub model: Option<usize>,
}

impl RunState {
    fn of(point: &Observation) -> RunState {
        let figures = point.figures;
        let kind = if figures.working_p0_kpa().is_some() {
            Some(SettingKind::Pressure)
        } else if figures.preload_n().is_some() {
            Some(SettingKind::Preload)
        } else {
            None
        };
        RunState {
            balanced: figures.is_balanced(),
            kind,
            model: point.model,
        }
    }
}

impl Pooling {
    pub fn of(points: &[Observation], groups: usize) -> Pooling {
        let steady: Vec<usize> = (0..points.len())
            .filter(|&point| can_be_pooled(points[point].figures))
            .collect();
        let speeds: Vec<f64> = steady
            .iter()
            .map(|&point| points[point].figures.rpm())
            .collect();
        let at_each_speed = clusters::of_speeds(&speeds);

        let mut pools = Vec::new();
        for group in 0..groups {
            let mut own = Vec::new();
            for (speed, cluster) in at_each_speed.iter().enumerate() {
                let mut members: Vec<usize> = cluster.iter().map(|&place| steady[place]).collect();
                members.retain(|&point| points[point].group == group);
                own.extend(pools_at(speed, members, points));
            }
            share_scatter(own.iter_mut().map(|pool| &mut pool.peak).collect());
            let with_k_y = own.iter_mut().filter_map(|pool| pool.k_y.as_mut());
            share_scatter(with_k_y.collect());
            pools.append(&mut own);
        }
        let speeds_rpm = at_each_speed
            .iter()
            .filter_map(|cluster| mean(cluster.iter().map(|&place| speeds[place])))
            .collect();
        Pooling { speeds_rpm, pools }
    }
}

/// A ramp is at no one speed, a run with a dead gauge may be at any setting, and one with no torque has nothing to pool.
fn can_be_pooled(figures: &Figures) -> bool {
    let mut findings = figures.findings.iter();
    let is_valid = findings.all(|finding| finding.severity != Severity::Invalid);
    is_valid && figures.ramp.is_none() && figures.own_peak().is_some_and(|peak| peak.n_m > 0.0)
}

/// `members` are one group's points at one speed.
fn pools_at(speed: usize, mut members: Vec<usize>, points: &[Observation]) -> Vec<PointPool> {
    // Beside balanced runs, an unbalanced one is only a spare baseline.
    let is_balanced = |point: &usize| points[*point].figures.is_balanced();
    if members.iter().any(is_balanced) {
        members.retain(is_balanced);
    }
    let mut pools = Vec::new();
    while let Some(&first) = members.first() {
        let state = RunState::of(&points[first]);
        let is_alike = |point: &usize| RunState::of(&points[*point]) == state;
        let alike: Vec<usize> = members.iter().copied().filter(is_alike).collect();
        members.retain(|point| !is_alike(point));
        let settings: Vec<f64> = alike
            .iter()
            .map(|&point| points[point].figures.setting().unwrap_or(0.0))
            .collect();
        for cluster in clusters::of_settings(&settings, state.kind) {
            let repeats = cluster.iter().map(|&place| alike[place]).collect();
            pools.extend(PointPool::of(speed, repeats, points));
        }
    }
    let setting = |pool: &PointPool| pool.setting.unwrap_or(0.0);
    pools.sort_by(|a, b| setting(a).total_cmp(&setting(b)));
    pools
}

impl PointPool {
    /// `None` of no `members`.
    fn of(speed: usize, members: Vec<usize>, points: &[Observation]) -> Option<PointPool> {
        let first = &points[*members.first()?];
        let runs: Vec<&Figures> = members.iter().map(|&point| points[point].figures).collect();
        let mean_of =
            |figure: fn(&Figures) -> Option<f64>| mean(runs.iter().copied().filter_map(figure));
        let k_y: Vec<RunValue> = runs.iter().copied().filter_map(k_y_reading).collect();
        let peaks: Vec<RunValue> = runs.iter().copied().filter_map(peak_reading).collect();
        let leverage = mean(k_y.iter().map(|reading| reading.value)).unwrap_or(1.0);
        Some(PointPool {
            group: first.group,
            speed,
            rpm: mean_of(|run| Some(run.rpm()))?,
            state: RunState::of(first),
            setting: mean_of(Figures::setting),
            points: members,
            k_y: Repeats::of(&k_y, leverage),
            peak: Repeats::of(&peaks, leverage)?,
            peak_unbalanced_n_m: mean_of(|run| Some(run.unbalanced()?.peak.n_m)),
            advised: advised(&runs),
        })
    }

    pub fn result(&self) -> PooledSetting {
        PooledSetting {
            group: self.group,
            speed: self.speed,
            rpm: self.rpm,
            balanced: self.state.balanced,
            kind: self.state.kind,
            setting: self.setting,
            points: self.points.clone(),
            k_y: self.k_y.as_ref().map(Repeats::estimate),
            peak_n_m: self.peak.estimate(),
            peak_unbalanced_n_m: self.peak_unbalanced_n_m,
        }
    }
}

fn k_y_reading(run: &Figures) -> Option<RunValue> {
    Some(RunValue {
        value: run.k_y().filter(|k_y| *k_y > 0.0)?,
        budget: run.steady.as_ref()?.k_y_budget,
    })
}

fn peak_reading(run: &Figures) -> Option<RunValue> {
    Some(RunValue {
        value: run.own_peak()?.n_m,
        budget: run.steady.as_ref()?.peak_budget,
    })
}

fn advised(runs: &[&Figures]) -> Option<Optimum> {
    let all: Vec<_> = runs.iter().filter_map(|run| run.advice()).collect();
    Some(Optimum {
        kind: all.first()?.kind,
        setting: mean(all.iter().map(|advice| advice.value))?,
        k_y: mean(all.iter().map(|advice| advice.k_y))?,
    })
}
