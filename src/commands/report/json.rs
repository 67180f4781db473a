//! The JSON of a report.

use std::path::Path;

use camstand_analysis::StandFit;
use camstand_analysis::campaign::{
    BestAtSpeed, CampaignFigures, GroupChange, Optimum, PooledSetting,
};
use camstand_experiment::jobs::campaign::{Campaign, CampaignVibration, OfRun};
use camstand_model::SettingKind;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::{console, present};

/// Every key but `pass` and those of the findings.
pub fn of_campaign(campaign: &Campaign, fit: Option<&StandFit>) -> Value {
    let figures = &campaign.figures;
    let mut skipped = Vec::new();
    for file in &campaign.skipped {
        skipped.push(json!({ "run": file.run, "reason": file.reason }));
    }
    let mut differences = Vec::new();
    for difference in &figures.differences {
        differences.push(json!({ "key": difference.key, "values": difference.values }));
    }
    let settings = figures.settings.iter().map(|own| setting(own, campaign));
    let comparison = figures.comparison.iter().map(|own| change(own, figures));
    let best = figures.best.iter().map(|own| best_at_speed(own, figures));
    json!({
        "skipped": skipped,
        "fit": fit.map(present::fit_json),
        "groups": figures.groups,
        "points": points(campaign),
        "settings": Value::from_iter(settings),
        "comparison": Value::from_iter(comparison),
        "best": Value::from_iter(best),
        "stand_differences": differences,
        "vibration": Value::from_iter(campaign.vibrations.iter().map(vibration)),
    })
}

fn points(campaign: &Campaign) -> Vec<Value> {
    let mut points = Vec::new();
    for point in &campaign.points {
        let baseline = point.baseline_path.as_deref();
        let keys = origin(&point.run, &point.path, baseline, campaign);
        points.push(console::merged(keys, json!(point.figures)));
    }
    points.extend(campaign.sweeps.iter().map(|run| other(run, campaign)));
    points.extend(campaign.brakings.iter().map(|run| other(run, campaign)));
    points.extend(campaign.overalls.iter().map(|run| other(run, campaign)));
    points
}

/// A run that has no repeating cycle.
fn other<T: Serialize>(run: &OfRun<T>, campaign: &Campaign) -> Value {
    let keys = origin(&run.run, &run.path, None, campaign);
    console::merged(keys, json!(run.figures))
}

/// The keys that say which runs a point rests on.
fn origin(run: &str, path: &Path, baseline: Option<&Path>, campaign: &Campaign) -> Value {
    json!({
        "run": run,
        "group": campaign.figures.groups.get(campaign.group_of(path)),
        "path": path.to_string_lossy(),
        "baseline_path": baseline.map(Path::to_string_lossy),
    })
}

fn setting(setting: &PooledSetting, campaign: &Campaign) -> Value {
    let mut runs = Vec::new();
    for &point in &setting.points {
        runs.push(campaign.points[point].path.to_string_lossy());
    }
    json!({
        "group": campaign.figures.groups[setting.group],
        "rpm": setting.rpm,
        "p0_kpa": tried(setting, SettingKind::Pressure),
        "preload_n": tried(setting, SettingKind::Preload),
        "balanced": setting.balanced,
        "runs": runs,
        "k_y": setting.k_y.map(|k_y| k_y.value),
        "k_y_interval": setting.k_y.and_then(|k_y| k_y.interval),
        "peak_n_m": setting.peak_n_m.value,
        "peak_interval_n_m": setting.peak_n_m.interval,
        "peak_unbalanced_n_m": setting.peak_unbalanced_n_m,
    })
}

fn change(change: &GroupChange, figures: &CampaignFigures) -> Value {
    // With no K_y, the peak is all that can have changed.
    let leading = change.k_y.unwrap_or(change.peak);
    json!({
        "group": figures.groups[change.group],
        "rpm": change.rpm,
        "k_y_change_pct": change.k_y.map(|k_y| k_y.pct),
        "k_y_change_interval_pct": change.k_y.and_then(|k_y| k_y.interval_pct),
        "significant": leading.is_significant(),
        "peak_change_pct": change.peak.pct,
        "peak_change_interval_pct": change.peak.interval_pct,
        "peak_significant": change.peak.is_significant(),
    })
}

fn best_at_speed(best: &BestAtSpeed, figures: &CampaignFigures) -> Value {
    let measured = &figures.settings[best.measured];
    json!({
        "group": figures.groups[best.group],
        "rpm": measured.rpm,
        "p0_kpa": tried(measured, SettingKind::Pressure),
        "preload_n": tried(measured, SettingKind::Preload),
        "k_y": measured.k_y.map(|k_y| k_y.value),
        "advised_p0_kpa": proposed(best.advised, SettingKind::Pressure),
        "advised_preload_n": proposed(best.advised, SettingKind::Preload),
        "advised_k_y": best.advised.map(|optimum| optimum.k_y),
        "model_p0_kpa": proposed(best.modelled, SettingKind::Pressure),
        "model_preload_n": proposed(best.modelled, SettingKind::Preload),
        "model_k_y": best.modelled.map(|optimum| optimum.k_y),
    })
}

/// The setting, if it is of this kind.
fn tried(setting: &PooledSetting, kind: SettingKind) -> Option<f64> {
    if setting.kind == Some(kind) {
        setting.setting
    } else {
        None
    }
}

/// The same for a setting that was worked out.
fn proposed(optimum: Option<Optimum>, kind: SettingKind) -> Option<f64> {
    match optimum {
        Some(optimum) if optimum.kind == kind => Some(optimum.setting),
        _ => None,
    }
}

/// A run's peaks, knocks and resonances. `spectrum` gives its curves.
fn vibration(run: &CampaignVibration) -> Value {
    let mut channels = Map::new();
    if let Ok(studies) = &run.studies {
        for channel in &studies.channels {
            let figures = json!({
                "unit": channel.unit,
                "rms": channel.rms,
                "peaks": channel.peaks,
                "events": channel.events,
                "event_count": channel.event_count,
                "resonances": channel.resonances,
            });
            channels.insert(channel.name.clone(), figures);
        }
    }
    json!({
        "run": run.label,
        "in_full": run.is_in_full,
        "reason": run.studies.as_ref().err(),
        "channels": channels,
    })
}
