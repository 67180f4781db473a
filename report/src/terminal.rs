//! A run's figures, and a campaign's, as plain text.

use camstand_analysis::campaign::{CampaignFigures, Change, GroupChange, PooledSetting};
use camstand_analysis::{ChannelFigures, Figures, LimitVerdict, RampFigures};
use camstand_model::Order;

use crate::text::{NOT_SET, concerns_balancing, verdict_text};
use crate::{Table, number};

/// As many orders as leave the figures on the screen. The JSON has more.
const ORDERS_SHOWN: usize = 12;
/// An order below this share of its channel's swing is as good as absent, and its phase means nothing.
const LEAST_SHARE_FOR_PHASE: f64 = 0.002;
/// Amplitudes have the decimals that give the channel's swing this many digits after its first.
const FURTHER_DIGITS: f64 = 3.0;
/// A flat channel would otherwise ask for decimals without end.
const MOST_DECIMALS: f64 = 9.0;

/// What `analyze` prints of the run called `name`.
pub fn figures_text(name: &str, figures: &Figures) -> String {
    let mut text = heading(name, figures);
    text += "\n\n";
    let own_figures = Table::of_figures(figures);
    if !own_figures.rows.is_empty() {
        text += &own_figures.text();
        text += "\n";
    }
    for verdict in &figures.limits {
        text += &verdict_line(verdict);
    }
    text += &levels_table(figures).text();
    text += "\n";
    text += &orders_table(figures).text();
    if figures.channels.values().any(shows_attenuated_order) {
        text += "* above the channel's bandwidth\n";
    }
    if let Some(ramp) = &figures.ramp
        && let Some(bands) = Table::of_bands(figures)
    {
        text += "\n";
        text += &bands.text();
        text += &beat_zones_line(ramp);
    }
    text
}

fn heading(name: &str, figures: &Figures) -> String {
    let run = &figures.run;
    let balancer = if figures.curves.torque.is_none() || !concerns_balancing(figures) {
        ""
    } else if run.balanced {
        ", balancer on"
    } else {
        ", balancer off"
    };
    let baseline = match run.baseline {
        Some(kind) => format!(", against a {}", kind.describe()),
        None => String::new(),
    };
    format!(
        "{name}: {:.1} rpm, {} cycles, {} rejected{balancer}{baseline}",
        run.rpm,
        run.cycles,
        run.cycles_rejected()
    )
}

fn verdict_line(verdict: &LimitVerdict) -> String {
    let outcome = if verdict.pass { "pass" } else { "FAIL" };
    format!("{outcome}: {}\n", verdict_text(verdict))
}

fn levels_table(figures: &Figures) -> Table {
    let mut table = Table::new(&["channel", "unit", "mean", "min", "max", "spread"]);
    for (name, channel) in &figures.channels {
        table.rows.push(vec![
            name.clone(),
            channel.unit.clone(),
            number(channel.mean),
            number(channel.min),
            number(channel.max),
            number(channel.spread),
        ]);
    }
    for (name, level) in &figures.levels {
        let values = [level.mean, level.min, level.max, f64::NAN].map(number);
        table
            .rows
            .push([[name.clone(), level.unit.clone()].as_slice(), &values].concat());
    }
    table
}

/// A row for each order, and two columns for each channel.
fn orders_table(figures: &Figures) -> Table {
    let mut table = Table::new(&["order"]);
    table.rows = vec![Vec::new(); ORDERS_SHOWN];
    for (name, channel) in &figures.channels {
        table.header.extend([name.clone(), "phase, °".into()]);
        for (row, order) in table.rows.iter_mut().zip(&channel.orders) {
            if row.is_empty() {
                // To a thousandth, since a cycle of three turns has an order of a third.
                let rounded = (order.order * 1e3).round() / 1e3;
                row.push(rounded.to_string());
            }
            row.push(amplitude_cell(order, channel));
            row.push(phase_cell(order, channel));
        }
    }
    table
}

fn amplitude_cell(order: &Order, channel: &ChannelFigures) -> String {
    let Some(amplitude) = order.amplitude else {
        return number(None);
    };
    let magnitude = channel.swing().log10().floor();
    let decimals = (FURTHER_DIGITS - magnitude).clamp(0.0, MOST_DECIMALS) as usize;
    let flag = if order.above_bandwidth { " *" } else { "" };
    format!("{amplitude:.decimals$}{flag}")
}

fn phase_cell(order: &Order, channel: &ChannelFigures) -> String {
    let least = LEAST_SHARE_FOR_PHASE * channel.swing();
    match (order.amplitude, order.phase_deg) {
        (Some(amplitude), Some(phase)) if amplitude > least => format!("{phase:.1}"),
        _ => number(None),
    }
}

fn shows_attenuated_order(channel: &ChannelFigures) -> bool {
    let mut shown = channel.orders.iter().take(ORDERS_SHOWN);
    shown.any(|order| order.above_bandwidth)
}

fn beat_zones_line(ramp: &RampFigures) -> String {
    let zones = &ramp.beat_zones_rpm;
    if zones.is_empty() {
        return "beat zones: none\n".into();
    }
    let speeds: Vec<_> = zones.iter().map(|rpm| format!("{rpm:.0} rpm")).collect();
    format!("beat zones: {}\n", speeds.join(", "))
}

/// Whether each later group did better than the first, in a line for each speed. Empty with one group.
pub fn campaign_text(campaign: &CampaignFigures) -> String {
    let mut text = String::new();
    let Some(first) = campaign.groups.first() else {
        return text;
    };
    if campaign.settings.is_empty() {
        return text;
    }
    for (group, name) in campaign.groups.iter().enumerate().skip(1) {
        let mut changes = campaign.comparison.iter();
        if !changes.any(|change| change.group == group) {
            text += &format!(
                "{name} and {first} have no steady speed in common, so they are not compared\n"
            );
            continue;
        }
        text += &format!("{name} against {first}, each at its best setting:\n");
        for change in campaign.comparison.iter().filter(|own| own.group == group) {
            text += &change_line(change, &campaign.settings);
        }
    }
    for difference in &campaign.differences {
        let values = difference.values.iter();
        let values: Vec<&str> = values
            .map(|value| value.as_deref().unwrap_or(NOT_SET))
            .collect();
        text += &format!(
            "the stand files differ in {}: {}\n",
            difference.key,
            values.join(", ")
        );
    }
    text
}

fn change_line(change: &GroupChange, settings: &[PooledSetting]) -> String {
    let before = &settings[change.before];
    let after = &settings[change.after];
    let mut line = format!("  {:.0} rpm: ", change.rpm);
    if let (Some(k_y), Some(old), Some(new)) = (change.k_y, before.k_y, after.k_y) {
        let verdict = change_words(k_y, k_y.pct > 0.0);
        line += &format!("K_y {:.2} to {:.2} ({verdict}); ", old.value, new.value);
    }
    line + &format!(
        "peak torque {} to {} N·m ({})\n",
        number(before.peak_n_m.value),
        number(after.peak_n_m.value),
        change_words(change.peak, change.peak.pct < 0.0)
    )
}

fn change_words(change: Change, is_better: bool) -> String {
    let verdict = if change.interval_pct.is_none() {
        "too few cycles to judge"
    } else if !change.is_significant() {
        "within the scatter"
    } else if is_better {
        "better"
    } else {
        "worse"
    };
    format!("{:+.1} %, {verdict}", change.pct)
}
