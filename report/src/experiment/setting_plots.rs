//! K_y against the loader's setting at each speed, and as a map over both.

use camstand_analysis::campaign::{
    CampaignFigures, Estimate, GroupModel, PooledSetting, SettingMap,
};
use camstand_model::SettingKind;

use super::naming::{quoted, setting_title};
use crate::plot::{BLACK, Look, Map, MapCell, Plot, Points, Style};

/// The shade of a map's highest K_y. Markers and their texts can still be read on it.
const DARKEST_SHADE: f64 = 0.5;
/// The legend shows this many shades.
const KEY_SHADES: u32 = 4;
/// The plots of so many speeds take the page's whole width each.
const MOST_WIDE_PLOTS: usize = 1;

/// What a group's measurements are called in a legend.
pub(super) fn legend_name(campaign: &CampaignFigures, group: usize) -> &str {
    if campaign.groups.len() > 1 {
        &campaign.groups[group]
    } else {
        "measured"
    }
}

/// Adds a group's estimates, each at its x, as markers with their intervals.
pub(super) fn with_estimates(
    plot: Plot,
    campaign: &CampaignFigures,
    group: usize,
    estimates: &[(f64, Estimate)],
) -> Plot {
    let mut points = Points::new();
    let mut intervals = Vec::new();
    for &(x, estimate) in estimates {
        points.push((x, estimate.value));
        intervals.extend(estimate.interval.map(|ends| (x, ends)));
    }
    let name = legend_name(campaign, group);
    let look = Look::of_group(group);
    plot.with(name, look, Style::Dots, points)
        .intervals(name, look, &intervals)
}

/// One plot for each speed at which a setting of this kind has a K_y.
pub(super) fn at_each_speed(campaign: &CampaignFigures, kind: SettingKind) -> Vec<Plot> {
    let mut plots = Vec::new();
    for (speed, rpm) in campaign.speeds_rpm.iter().enumerate() {
        let here: Vec<Measured> = measured(campaign, kind)
            .filter(|own| own.pooled.speed == speed)
            .collect();
        if here.is_empty() {
            continue;
        }
        let title = format!("K_y against {} at {rpm:.0} rpm", kind.name());
        let mut plot = Plot::new(&title, &setting_title(kind), "K_y");
        for model in campaign.models.iter().filter(|model| model.kind == kind) {
            if let Some(curve) = model.curves.iter().find(|curve| curve.speed == speed) {
                plot = with_model(plot, campaign, model, curve.points.clone());
            }
        }
        for group in 0..campaign.groups.len() {
            let own = here.iter().filter(|own| own.pooled.group == group);
            let estimates: Vec<_> = own.map(|own| (own.setting, own.k_y)).collect();
            plot = with_estimates(plot, campaign, group, &estimates);
        }
        plots.push(plot);
    }
    if plots.len() <= MOST_WIDE_PLOTS {
        return plots.into_iter().map(Plot::widened).collect();
    }
    plots
}

/// One for each model, with its groups' measurements on it, and one for the groups that have no model.
pub(super) fn maps(campaign: &CampaignFigures, kind: SettingKind) -> Vec<Plot> {
    let title = format!("K_y over speed and {}", kind.name());
    let frame = |title: &str| Plot::new(title, "speed, rpm", &setting_title(kind)).widened();
    let mut plots = Vec::new();
    let mut unmodelled: Vec<usize> = (0..campaign.groups.len()).collect();
    for model in campaign.models.iter().filter(|model| model.kind == kind) {
        unmodelled.retain(|group| !model.groups.contains(group));
        let title = format!("{title}: the model's as shades, and the measured as numbers");
        let best = model.map.best.iter().copied();
        let plot = frame(&title).mapped(shades(&model.map));
        let plot = plot.with("model's best", BLACK, Style::Dashed, best);
        plots.push(with_measured(plot, campaign, kind, &model.groups));
    }
    let left = measured(campaign, kind).filter(|own| unmodelled.contains(&own.pooled.group));
    if left.count() > 1 {
        plots.push(with_measured(frame(&title), campaign, kind, &unmodelled));
    }
    plots
}

/// A pooled setting that has a place in these plots.
struct Measured<'a> {
    pooled: &'a PooledSetting,
    setting: f64,
    k_y: Estimate,
}

fn measured(campaign: &CampaignFigures, kind: SettingKind) -> impl Iterator<Item = Measured<'_>> {
    let settings = campaign.settings.iter();
    let of_kind = settings.filter(move |pooled| pooled.kind == Some(kind));
    of_kind.filter_map(|pooled| {
        Some(Measured {
            pooled,
            setting: pooled.setting?,
            k_y: pooled.k_y?,
        })
    })
}

/// A model that all groups share is black, and any other has the colour of its first group.
fn with_model(plot: Plot, campaign: &CampaignFigures, model: &GroupModel, curve: Points) -> Plot {
    if model.groups.len() == campaign.groups.len() {
        return plot.with("model", BLACK, Style::Dashed, curve);
    }
    let group = model.groups[0];
    let name = format!("model of {}", quoted(campaign, group));
    plot.with(&name, Look::of_group(group), Style::Dashed, curve)
}

/// Adds a marker for each setting of some groups, with its K_y beside it.
fn with_measured(
    mut plot: Plot,
    campaign: &CampaignFigures,
    kind: SettingKind,
    groups: &[usize],
) -> Plot {
    for &group in groups {
        let look = Look::of_group(group);
        let mut points = Points::new();
        for own in measured(campaign, kind).filter(|own| own.pooled.group == group) {
            let point = (own.pooled.rpm, own.setting);
            let text = format!("{:.2}", own.k_y.value);
            let ink = if groups.len() > 1 { look } else { BLACK.into() };
            plot = plot.with(&text, ink, Style::Tag, [point]);
            points.push(point);
        }
        plot = plot.with(legend_name(campaign, group), look, Style::Dots, points);
    }
    plot
}

/// A cell about each point of the grid, from white at a K_y of 0.
fn shades(map: &SettingMap) -> Map {
    let highest = map.k_y.iter().flatten().copied().fold(0.0, f64::max);
    if highest <= 0.0 {
        return Map::default();
    }
    let half_width = half_step(&map.speeds_rpm);
    let half_height = half_step(&map.settings);
    let mut cells = Vec::new();
    for (rpm, row) in map.speeds_rpm.iter().zip(&map.k_y) {
        for (setting, &value) in map.settings.iter().zip(row) {
            cells.push(MapCell {
                corners: [
                    (rpm - half_width, setting - half_height),
                    (rpm + half_width, setting + half_height),
                ],
                shade: DARKEST_SHADE * value / highest,
                value,
            });
        }
    }
    let mut key = Vec::new();
    for step in 1..=KEY_SHADES {
        let share = f64::from(step) / f64::from(KEY_SHADES);
        key.push((format!("K_y {:.1}", share * highest), share * DARKEST_SHADE));
    }
    Map {
        label: "model's K_y".into(),
        cells,
        key,
    }
}

fn half_step(grid: &[f64]) -> f64 {
    match grid {
        [first, second, ..] => (second - first) / 2.0,
        _ => 0.0,
    }
}
