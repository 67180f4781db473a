//! The section on the loader's setting: the table for the regulator, the plots, and the pooled repeats.

use camstand_analysis::campaign::{BestAtSpeed, CampaignFigures, Optimum};
use camstand_model::SettingKind;

use super::naming::{amount, quoted, setting_cell};
use super::setting_plots;
use super::tables::{fixed, k_y_interval};
use crate::text::short;
use crate::{Page, PlotError, Table, number};

const ADVICE: &str = "The setting to use is worked out from the cycles measured at that speed, and need not be one \
    that was tried. Where they give none, it is the best that was tried.";
const POOLED: &str = "Each setting with its repeats pooled. Their scatter is in the interval";

/// Adds the section, if any run was balanced.
pub(super) fn write(page: &mut Page, campaign: &CampaignFigures) -> Result<(), PlotError> {
    if !campaign.settings.iter().any(|pooled| pooled.balanced) {
        return Ok(());
    }
    let kinds = kinds(campaign);
    page.section(match kinds.as_slice() {
        [SettingKind::Pressure] => "The best pressure",
        [SettingKind::Preload] => "The best preload",
        _ => "The settings",
    });
    if !kinds.is_empty() {
        page.text("p", "small", ADVICE);
    }
    for group in 0..campaign.groups.len() {
        write_regulator_table(page, campaign, group);
    }
    for kind in kinds {
        page.plots("settings", setting_plots::at_each_speed(campaign, kind))?;
        page.spare_plots("settings", setting_plots::maps(campaign, kind))?;
    }
    let every = 0..campaign.settings.len();
    page.table("settings", POOLED, &pooled_table(campaign, every));
    Ok(())
}

/// A row for the best setting of each group at each speed.
pub(super) fn best_table(campaign: &CampaignFigures) -> Table {
    pooled_table(campaign, campaign.best.iter().map(|best| best.measured))
}

/// What the campaign's loaders have to set.
fn kinds(campaign: &CampaignFigures) -> Vec<SettingKind> {
    let mut kinds = vec![SettingKind::Pressure, SettingKind::Preload];
    kinds.retain(|&kind| campaign.settings.iter().any(|own| own.kind == Some(kind)));
    kinds
}

/// `positions` are among the campaign's settings.
fn pooled_table(campaign: &CampaignFigures, positions: impl Iterator<Item = usize>) -> Table {
    let mut table = Table::new(&[
        "rpm",
        "group",
        "setting",
        "runs",
        "K_y",
        "95 % interval",
        "peak without, N·m",
        "peak with, N·m",
    ]);
    for position in positions {
        let pooled = &campaign.settings[position];
        let group = if campaign.groups.len() > 1 {
            short(&campaign.groups[pooled.group])
        } else {
            number(None)
        };
        table.rows.push(vec![
            fixed(Some(pooled.rpm), 1),
            group,
            setting_cell(pooled),
            pooled.points.len().to_string(),
            fixed(pooled.k_y.map(|k_y| k_y.value), 2),
            k_y_interval(pooled.k_y.and_then(|k_y| k_y.interval)),
            number(pooled.peak_unbalanced_n_m),
            number(pooled.balanced.then_some(pooled.peak_n_m.value)),
        ]);
    }
    table.without_blanks()
}

/// In large type and in a frame, to be cut out.
fn write_regulator_table(page: &mut Page, campaign: &CampaignFigures, group: usize) {
    let mut table = Table::new(&[
        "rpm",
        "set to",
        "K_y expected",
        "best tried",
        "K_y measured",
        "model's best",
    ]);
    for best in campaign.best.iter().filter(|best| best.group == group) {
        table.rows.extend(regulator_row(campaign, best));
    }
    if table.rows.is_empty() {
        return;
    }
    let mut caption = String::from("What to set at each speed");
    if campaign.groups.len() > 1 {
        caption += &format!(", for {}", quoted(campaign, group));
    }
    let table = table.without_blanks();
    page.block("pinned", |page| {
        page.table("best settings", &caption, &table)
    });
}

/// `None` where there is nothing to set.
fn regulator_row(campaign: &CampaignFigures, best: &BestAtSpeed) -> Option<Vec<String>> {
    let pooled = &campaign.settings[best.measured];
    let tried = amount(pooled.kind?, pooled.setting?);
    let setting_of = |optimum: Optimum| amount(optimum.kind, optimum.setting);
    Some(vec![
        format!("{:.0}", pooled.rpm),
        best.advised.map_or(tried.clone(), setting_of),
        fixed(best.advised.map(|advised| advised.k_y), 2),
        tried,
        fixed(pooled.k_y.map(|k_y| k_y.value), 2),
        best.modelled.map_or(number(None), setting_of),
    ])
}
