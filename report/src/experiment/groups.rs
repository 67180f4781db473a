//! The groups against each other: what changed in the figures, and what in the stand files.

use camstand_analysis::campaign::{CampaignFigures, Change, GroupChange, StandDifference};

use super::naming::{brief_name, quoted, setting_cell, signed, significance};
use super::opening::Outcome;
use super::tables::fixed;
use crate::plot::{GREY, Look, Plot, Points, Style};
use crate::text::{NOT_SET, joined, short};
use crate::{Page, PlotError, Table, number};

/// The summary names this many keys that differ.
const MOST_KEYS_NAMED: usize = 3;
/// More groups than this do not fit the paper as columns.
const MOST_GROUPS_ABREAST: usize = 5;
const NO_DIFFERENCE: &str = "The groups' stand files do not differ.";
const METHOD: &str = "At each shared speed, a group's best setting is set against the first group's best. \
    A change is more than the scatter if its 95 % interval does not hold 0. \
    The peak torque is the one that the gauge read, with the balancer wherever it was connected.";

/// One of the two figures that are compared.
type Figure = fn(&GroupChange) -> Option<Change>;

/// Adds the section, if there are several groups.
pub(super) fn write(page: &mut Page, campaign: &CampaignFigures) -> Result<(), PlotError> {
    if campaign.groups.len() < 2 {
        return Ok(());
    }
    page.section("The groups compared");
    if !campaign.comparison.is_empty() {
        page.text("p", "small", METHOD);
    }
    let figures: [(&str, Figure); 2] = [
        ("K_y", |change| change.k_y),
        ("the peak torque", |change| Some(change.peak)),
    ];
    let plots = figures.map(|(name, figure)| change_plot(campaign, name, figure));
    page.plots("groups", plots)?;
    for (name, figure) in figures {
        let caption = format!("The change in {name} against {}", quoted(campaign, 0));
        let table = change_table(campaign, figure);
        page.table(&format!("change in {name}"), &caption, &table);
    }
    if campaign.differences.is_empty() {
        page.text("p", "", NO_DIFFERENCE);
    }
    let caption = "What differs between the groups' stand files";
    page.table("differences", caption, &differences_table(campaign));
    Ok(())
}

/// That of [`changes_in_brief`].
pub(super) fn caption(campaign: &CampaignFigures) -> String {
    format!("The change against {}", quoted(campaign, 0))
}

/// A row for each later group at each shared speed, for the summary.
pub(super) fn changes_in_brief(campaign: &CampaignFigures) -> Table {
    let mut table = Table::new(&[
        "group",
        "rpm",
        "K_y from",
        "to",
        "ΔK_y, %",
        "peak from, N·m",
        "to, N·m",
        "Δpeak, %",
        "outcome",
    ]);
    for change in &campaign.comparison {
        let before = &campaign.settings[change.before];
        let after = &campaign.settings[change.after];
        table.rows.push(vec![
            short(&campaign.groups[change.group]),
            fixed(Some(change.rpm), 1),
            fixed(before.k_y.map(|k_y| k_y.value), 2),
            fixed(after.k_y.map(|k_y| k_y.value), 2),
            change.k_y.map_or(number(None), |k_y| signed(k_y.pct)),
            number(before.peak_n_m.value),
            number(after.peak_n_m.value),
            signed(change.peak.pct),
            Outcome::of(change).word().into(),
        ]);
    }
    table.without_blanks()
}

/// A sentence for the summary on how the groups' stand files differ, if there are several groups.
pub(super) fn differences_in_brief(campaign: &CampaignFigures) -> Option<String> {
    if campaign.groups.len() < 2 {
        return None;
    }
    let differences = &campaign.differences;
    if differences.is_empty() {
        return Some(NO_DIFFERENCE.into());
    }
    let first = differences.iter().take(MOST_KEYS_NAMED);
    let mut named: Vec<String> = first.map(difference_in_brief).collect();
    if differences.len() > MOST_KEYS_NAMED {
        named.push(format!("{} more", differences.len() - MOST_KEYS_NAMED));
    }
    Some(format!("The stand files differ in {}.", joined(&named)))
}

fn difference_in_brief(difference: &StandDifference) -> String {
    let key = brief_name(&difference.key);
    let [before, after] = difference.values.as_slice() else {
        return key;
    };
    let [before, after] = [before, after].map(|value| short(value.as_deref().unwrap_or(NOT_SET)));
    format!("{key} ({before} → {after})")
}

fn change_plot(campaign: &CampaignFigures, name: &str, figure: Figure) -> Plot {
    let title = format!("The change in {name}, with its 95 % interval");
    let mut plot = Plot::new(&title, "speed, rpm", "change, %");
    let mut no_change = Points::new();
    for (group, group_name) in campaign.groups.iter().enumerate() {
        let mut points = Points::new();
        let mut intervals = Vec::new();
        for change in campaign.comparison.iter().filter(|own| own.group == group) {
            if let Some(Change { pct, interval_pct }) = figure(change) {
                points.push((change.rpm, pct));
                intervals.extend(interval_pct.map(|ends| (change.rpm, ends)));
                no_change.push((change.rpm, 0.0));
            }
        }
        let look = Look::of_group(group);
        plot = plot.with(group_name, look, Style::Dots, points);
        plot = plot.intervals(group_name, look, &intervals);
    }
    plot.with("", GREY, Style::Line, no_change)
}

fn change_table(campaign: &CampaignFigures, figure: Figure) -> Table {
    let mut table = Table::new(&[
        "group",
        "rpm",
        "first group's setting",
        "its own",
        "change, %",
        "95 % interval",
        "more than the scatter",
    ]);
    for change in &campaign.comparison {
        let Some(own) = figure(change) else {
            continue;
        };
        let interval = match own.interval_pct {
            Some([low, high]) => format!("{} to {}", signed(low), signed(high)),
            None => number(None),
        };
        table.rows.push(vec![
            campaign.groups[change.group].clone(),
            fixed(Some(change.rpm), 1),
            setting_cell(&campaign.settings[change.before]),
            setting_cell(&campaign.settings[change.after]),
            signed(own.pct),
            interval,
            significance(own).into(),
        ]);
    }
    table.without_blanks()
}

/// A column for each of a few groups, or else a row.
fn differences_table(campaign: &CampaignFigures) -> Table {
    let cell = |value: &Option<String>| value.as_deref().unwrap_or(NOT_SET).to_string();
    if campaign.groups.len() > MOST_GROUPS_ABREAST {
        let mut table = Table::new(&["key", "group", "value"]);
        for difference in &campaign.differences {
            for (group, value) in campaign.groups.iter().zip(&difference.values) {
                let row = vec![difference.key.clone(), group.clone(), cell(value)];
                table.rows.push(row);
            }
        }
        return table;
    }
    let mut table = Table::new(&["key"]);
    let names = campaign.groups.iter();
    table.header.extend(names.map(|name| brief_name(name)));
    for difference in &campaign.differences {
        let mut row = vec![difference.key.clone()];
        row.extend(difference.values.iter().map(cell));
        table.rows.push(row);
    }
    table
}
