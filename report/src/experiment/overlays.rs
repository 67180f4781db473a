//! The cycles and the orders of several runs, laid over one another.

use camstand_analysis::campaign::{CampaignFigures, OverlaidChannel, Overlay};

use crate::plot::{Look, Plot, Points, Style};
use crate::text::{short, titled};
use crate::{Page, PlotError};

/// The bars of all runs at one order take this share of the space between orders.
const BARS_SHARE: f64 = 0.8;
/// An order below this share of the highest gets no marker, so that the markers do not crowd along the axis.
const LEAST_MARKED_SHARE: f64 = 0.02;
/// With more overlays than this, each has its two plots side by side.
const MOST_WIDE_OVERLAYS: usize = 2;

/// Adds the section, if there is anything to overlay.
pub(super) fn write(page: &mut Page, campaign: &CampaignFigures) -> Result<(), PlotError> {
    if campaign.overlays.is_empty() {
        return Ok(());
    }
    page.section("Cycles and orders overlaid");
    for overlay in &campaign.overlays {
        let Some((first, others)) = overlay.channels.split_first() else {
            continue;
        };
        let looks = looks(campaign, overlay);
        page.text("h3", "", &overlay.title);
        let mut leading = plots(overlay, &looks, first);
        for plot in &mut leading {
            plot.wide = campaign.overlays.len() <= MOST_WIDE_OVERLAYS;
        }
        page.plots(&overlay.title, leading)?;
        if !others.is_empty() {
            let further = others.iter().flat_map(|own| plots(overlay, &looks, own));
            page.fold("The other channels", |page| {
                page.spare_plots(&overlay.title, further)
            })?;
        }
    }
    Ok(())
}

/// Each run has its group's, or in a campaign of one group a look of its own.
fn looks(campaign: &CampaignFigures, overlay: &Overlay) -> Vec<Look> {
    if campaign.groups.len() > 1 {
        let runs = overlay.runs.iter();
        return runs.map(|run| Look::of_group(run.group)).collect();
    }
    (0..overlay.runs.len()).map(Look::of_group).collect()
}

fn plots(overlay: &Overlay, looks: &[Look], channel: &OverlaidChannel) -> [Plot; 2] {
    let name = short(&channel.name);
    let turns = channel.traces.iter().map(|trace| trace.cycle.turns()).max();
    let spacing = 1.0 / turns.unwrap_or(1) as f64;
    let width = BARS_SHARE * spacing / channel.traces.len() as f64;
    let all_orders = channel.traces.iter().flat_map(|trace| &trace.orders);
    let highest = all_orders.map(|order| order.1).fold(0.0, f64::max);

    let title = format!("Mean cycles of {name}");
    let mut cycles = Plot::of_cycle(&title, &short(&channel.unit));
    let title = format!("Orders of {name}");
    let amplitude = titled("amplitude", &channel.unit);
    let mut orders = Plot::new(&title, "order", &amplitude).in_steps_of(spacing);
    for (place, trace) in channel.traces.iter().enumerate() {
        let label = &overlay.runs[trace.run].label;
        let look = looks[trace.run];
        cycles = cycles.curve(label, look, Style::Line, &trace.cycle, 1.0);
        let offset = (place as f64 + 0.5) * width - BARS_SHARE * spacing / 2.0;
        let mut tops: Points = trace.orders.iter().map(|&(x, y)| (x + offset, y)).collect();
        orders = orders.with(label, look, Style::Bars(width), tops.clone());
        tops.retain(|top| top.1 >= LEAST_MARKED_SHARE * highest);
        orders = orders.with(label, look, Style::Dots, tops);
    }
    [cycles, orders]
}
