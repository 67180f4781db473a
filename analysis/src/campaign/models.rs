//! The model's K_y against the loader's setting, to draw behind the measured points.

use camstand_model::{Curve, Model, RunningBalancer, SettingKind};
use camstand_samples::in_parallel;

use super::{
    CampaignFigures, GroupModel, Observation, Optimum, PooledSetting, SettingCurve, SettingMap,
};

/// The settings reach between these shares of the lowest and the highest that were tried or are best.
const SETTING_REACH: [f64; 2] = [0.75, 1.25];
/// The same for the map's speeds.
const SPEED_REACH: [f64; 2] = [0.9, 1.1];
/// Enough to draw the flanks smoothly. The sharp top is added by itself.
const CURVE_STEPS: u32 = 48;
/// The map's steps, which are fine enough in the setting to show the ridge.
const MAP_SPEED_STEPS: u32 = 24;
const MAP_SETTING_STEPS: u32 = 40;

/// A model whose loader has a setting, solved once for one speed.
struct AtSpeed<'a> {
    kind: SettingKind,
    unbalanced: Curve,
    balancer: RunningBalancer<'a>,
}

impl<'a> AtSpeed<'a> {
    /// `None` if it has no such loader, or no solution there.
    fn solve(model: &'a Model, rpm: f64) -> Option<AtSpeed<'a>> {
        let balancer = model.balancer.as_ref()?;
        Some(AtSpeed {
            kind: model.loader_kind().setting_kind()?,
            unbalanced: model.machine.respond(rpm).ok()?.torque,
            balancer: balancer.at_speed(rpm),
        })
    }

    /// `setting` is in the unit of its kind.
    fn k_y(&self, setting: f64) -> f64 {
        let in_si = setting * self.kind.unit_si();
        self.unbalanced.peak() / self.balancer.balance(&self.unbalanced, in_si).peak()
    }

    fn optimum(&self) -> Optimum {
        let best = self.balancer.best(&self.unbalanced);
        Optimum {
            kind: self.kind,
            setting: best.setting / self.kind.unit_si(),
            k_y: best.k_y,
        }
    }
}

/// The model's best setting at a speed.
pub(super) fn optimum(model: &Model, rpm: f64) -> Option<Optimum> {
    Some(AtSpeed::solve(model, rpm)?.optimum())
}

/// `figures` has its speeds, its settings and the best of them.
pub(super) fn of_groups(
    figures: &CampaignFigures,
    points: &[Observation],
    models: &[Model],
) -> Vec<GroupModel> {
    let mut all = Vec::new();
    for (position, model) in models.iter().enumerate() {
        let is_described = |group: &usize| {
            let mut own = figures.settings.iter().filter(|own| own.group == *group);
            let has_model = |point: &usize| points[*point].model == Some(position);
            own.clone().any(|setting| setting.setting.is_some())
                && own.all(|setting| setting.points.iter().all(has_model))
        };
        let groups: Vec<usize> = (0..figures.groups.len()).filter(is_described).collect();
        all.extend(describe(model, groups, figures));
    }
    all.sort_by_key(|model| model.groups.first().copied());
    all
}

/// `None` of no groups.
fn describe(model: &Model, groups: Vec<usize>, figures: &CampaignFigures) -> Option<GroupModel> {
    let kind = model.loader_kind().setting_kind()?;
    let tried: Vec<&PooledSetting> = figures
        .settings
        .iter()
        .filter(|setting| setting.kind == Some(kind) && groups.contains(&setting.group))
        .collect();
    let mut curves = Vec::new();
    for (speed, &rpm) in figures.speeds_rpm.iter().enumerate() {
        let there = tried.iter().filter(|setting| setting.speed == speed);
        let settings: Vec<f64> = there.filter_map(|setting| setting.setting).collect();
        if !settings.is_empty()
            && let Some(solved) = AtSpeed::solve(model, rpm)
        {
            let points = curve(&solved, settings);
            curves.push(SettingCurve { speed, points });
        }
    }
    let speeds = curves.iter().map(|curve| figures.speeds_rpm[curve.speed]);
    let speeds_rpm = grid(span(speeds, SPEED_REACH)?, MAP_SPEED_STEPS);
    let all_points = curves.iter().flat_map(|curve| &curve.points);
    let settings = span(all_points.map(|(setting, _)| *setting), [1.0, 1.0])?;
    Some(GroupModel {
        groups,
        kind,
        map: map(model, speeds_rpm, grid(settings, MAP_SETTING_STEPS)),
        curves,
    })
}

fn curve(solved: &AtSpeed, mut tried: Vec<f64>) -> Vec<(f64, f64)> {
    let best = solved.optimum().setting;
    tried.push(best);
    let mut settings = vec![best];
    if let Some(ends) = span(tried.into_iter(), SETTING_REACH) {
        settings.extend(grid(ends, CURVE_STEPS));
    }
    settings.sort_by(f64::total_cmp);
    let with_k_y = |setting: f64| (setting, solved.k_y(setting));
    settings.into_iter().map(with_k_y).collect()
}

/// One speed of the map.
struct MapRow {
    /// At each of the map's settings.
    k_y: Vec<f64>,
    best_setting: f64,
}

impl MapRow {
    /// `None` if the model has no solution there.
    fn at(model: &Model, rpm: f64, settings: &[f64]) -> Option<MapRow> {
        let solved = AtSpeed::solve(model, rpm)?;
        let k_y = settings.iter().map(|&setting| solved.k_y(setting));
        Some(MapRow {
            k_y: k_y.collect(),
            best_setting: solved.optimum().setting,
        })
    }
}

fn map(model: &Model, speeds_rpm: Vec<f64>, settings: Vec<f64>) -> SettingMap {
    let solved_rows = in_parallel(&speeds_rpm, |&rpm| MapRow::at(model, rpm, &settings));
    let mut rows = Vec::new();
    let mut best = Vec::new();
    for (&rpm, row) in speeds_rpm.iter().zip(solved_rows) {
        match row {
            Some(row) => {
                rows.push(row.k_y);
                best.push((rpm, row.best_setting));
            }
            None => rows.push(vec![f64::NAN; settings.len()]),
        }
    }
    SettingMap {
        speeds_rpm,
        settings,
        k_y: rows,
        best,
    }
}

/// The lowest and the highest value, each times its share of `reach`. `None` of no values.
fn span(values: impl Iterator<Item = f64> + Clone, reach: [f64; 2]) -> Option<[f64; 2]> {
    let lowest = values.clone().reduce(f64::min)?.max(0.0);
    let highest = values.reduce(f64::max)?;
    Some([reach[0] * lowest, reach[1] * highest])
}

fn grid([from, to]: [f64; 2], steps: u32) -> Vec<f64> {
    (0..=steps)
        .map(|step| from + (to - from) * f64::from(step) / f64::from(steps))
        .collect()
}
