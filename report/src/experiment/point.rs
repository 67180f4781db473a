//! The section of one point: its warnings, plots and figures.

use camstand_analysis::{BaselineKind, Comparison, Figures};

use super::cycle_plots::{self, ORDERS_SHOWN};
use super::{ReportPoint, ramp};
use crate::text::concerns_balancing;
use crate::{Page, PlotError, Table};

/// Of the channels that no role's plot shows, `most_channels` get plots.
pub(super) fn write(
    page: &mut Page,
    point: &ReportPoint,
    most_channels: usize,
) -> Result<(), PlotError> {
    let figures = &point.figures;
    let title = title(figures);
    page.text("h2", "point", &title);
    page.text("p", "small", &origin(point));
    page.findings(&figures.findings);
    if let Some(ramp) = &figures.ramp {
        ramp::write(page, &title, point, ramp)?;
    }
    // A mechanism's vibration averages away on a ramp, so its mean cycle is that of no speed.
    if figures.ramp.is_none() || !concerns_balancing(figures) {
        write_mean_cycle(page, &title, point, most_channels)?;
    }
    write_channels(page, &title, figures);
    Ok(())
}

/// The section of a run with no shaft angle.
pub(super) fn write_overall(page: &mut Page, name: &str, figures: &Figures) {
    page.text("h2", "", &format!("Levels: {name}"));
    page.findings(&figures.findings);
    write_channels(page, name, figures);
}

fn write_mean_cycle(
    page: &mut Page,
    title: &str,
    point: &ReportPoint,
    most_channels: usize,
) -> Result<(), PlotError> {
    let figures = &point.figures;
    let further = cycle_plots::further_channels(point);
    let mut plots = cycle_plots::of_roles(point);
    for (name, channel) in further.iter().take(most_channels) {
        plots.extend(cycle_plots::of_channel(name, channel));
    }
    page.plots(title, plots)?;
    if further.len() > most_channels {
        let text = "For plots of the other channels, run camstand report on this run alone.";
        page.text("p", "small", text);
    }
    page.folded_table(title, &Table::of_figures(figures));
    if let Some(against) = &figures.against {
        page.table(&format!("{title} orders"), &order_errors(against));
    }
    Ok(())
}

fn write_channels(page: &mut Page, title: &str, figures: &Figures) {
    let table = Table::of_channels(figures);
    if !table.rows.is_empty() {
        page.table(&format!("{title} channels"), &table);
    }
}

/// The speed and the state of the balancer, where there is one to speak of.
fn title(figures: &Figures) -> String {
    let speed = match figures.run.rpm_range {
        Some([low, high]) if figures.ramp.is_some() => format!("{low:.0} to {high:.0} rpm"),
        _ => format!("{:.0} rpm", figures.rpm()),
    };
    if !concerns_balancing(figures) {
        return speed;
    }
    if !figures.is_balanced() {
        return format!("{speed}, without the balancer");
    }
    match (figures.setting(), figures.setting_kind()) {
        (Some(value), Some(kind)) => format!("{speed}, {value:.0} {}", kind.unit()),
        _ => format!("{speed}, with the balancer"),
    }
}

/// The run, the baseline and the cycles that the figures rest on.
fn origin(point: &ReportPoint) -> String {
    let run = &point.figures.run;
    let baseline = match (run.baseline, &point.baseline) {
        (Some(BaselineKind::Run), Some((name, _))) => format!(", against the baseline {name}"),
        (Some(kind), _) => format!(", against a {}", kind.describe()),
        (None, _) => String::new(),
    };
    format!(
        "{}{baseline}: {} cycles averaged, {} rejected.",
        point.run,
        run.cycles,
        run.cycles_rejected()
    )
}

fn order_errors(against: &Comparison) -> Table {
    let mut table = Table::new(&[
        "order",
        "measured, N·m",
        "simulation, N·m",
        "error, % of the peak",
    ]);
    for order in against.orders.iter().take(ORDERS_SHOWN) {
        let values = [order.measured_n_m, order.simulated_n_m, order.error_pct];
        table.row(order.order.to_string(), values.map(Some));
    }
    table
}
