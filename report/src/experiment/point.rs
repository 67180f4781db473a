//! One point in the appendix: its warnings, plots and figures.

use camstand_analysis::{BaselineKind, Comparison, Figures};

use super::cycle_plots::{self, ORDERS_SHOWN, PointLooks};
use super::naming::{amount, quoted};
use super::{Report, ReportPoint, ramp};
use crate::plot::Plot;
use crate::text::concerns_balancing;
use crate::{Page, PlotError, Table};

/// A point in short shows this many plots, side by side.
const PLOTS_IN_SHORT: usize = 2;
/// Among many points, each has plots of only so many of its further channels.
const CHANNELS_AMONG_MANY_POINTS: usize = 8;

/// How much of a point shows until the reader unfolds the rest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// All of it.
    Full,
    /// Its warnings and its first plots.
    Short,
    /// One line, since the appendix lists the warnings of all such points together.
    Folded,
}

pub(super) fn write(
    page: &mut Page,
    report: &Report,
    point: &ReportPoint,
    extent: Extent,
) -> Result<(), PlotError> {
    let title = title(&point.figures);
    let heading = if report.has_groups() {
        format!("{title}, in {}", quoted(&report.campaign, point.group))
    } else {
        title.clone()
    };
    let looks = PointLooks::of(point, report.has_groups());
    let mut plots = plots(point, looks, extent);
    if extent == Extent::Folded {
        return page.fold(&format!("{heading}: {}", point.run), |page| {
            write_origin(page, &title, point)?;
            page.spare_plots(&title, plots)?;
            write_tables(page, &title, point, extent);
            Ok(())
        });
    }
    page.text("h3", "", &heading);
    write_origin(page, &title, point)?;
    if extent == Extent::Full {
        page.plots(&title, plots)?;
        write_tables(page, &title, point, extent);
        return Ok(());
    }
    let further = plots.split_off(PLOTS_IN_SHORT.min(plots.len()));
    for plot in &mut plots {
        plot.wide = false;
    }
    page.plots(&title, plots)?;
    page.fold("Its other plots, and its figures", |page| {
        page.spare_plots(&title, further)?;
        write_tables(page, &title, point, extent);
        Ok(())
    })
}

/// The section of a run with no shaft angle.
pub(super) fn write_overall(page: &mut Page, name: &str, figures: &Figures) {
    page.section(&format!("Levels: {name}"));
    page.findings(&figures.findings);
    write_channels(page, name, figures);
}

/// What the point rests on, its findings, and its bands if it is a ramp.
fn write_origin(page: &mut Page, title: &str, point: &ReportPoint) -> Result<(), PlotError> {
    page.text("p", "small origin", &origin(point));
    page.findings(&point.figures.findings);
    match &point.figures.ramp {
        Some(figures) => ramp::write(page, title, point, figures),
        None => Ok(()),
    }
}

/// A mechanism's vibration averages away on a ramp, so its mean cycle is that of no speed.
fn has_mean_cycle(figures: &Figures) -> bool {
    figures.ramp.is_none() || !concerns_balancing(figures)
}

/// Of the channels that no role's plot shows, so many get plots.
fn most_channels(extent: Extent) -> usize {
    match extent {
        Extent::Full => usize::MAX,
        Extent::Short | Extent::Folded => CHANNELS_AMONG_MANY_POINTS,
    }
}

fn plots(point: &ReportPoint, looks: PointLooks, extent: Extent) -> Vec<Plot> {
    if !has_mean_cycle(&point.figures) {
        return Vec::new();
    }
    let mut plots = cycle_plots::of_roles(point, looks);
    let further = cycle_plots::further_channels(point);
    for (name, channel) in further.into_iter().take(most_channels(extent)) {
        plots.extend(cycle_plots::of_channel(name, channel, looks));
    }
    plots.retain(|plot| !plot.is_empty());
    plots
}

fn write_tables(page: &mut Page, title: &str, point: &ReportPoint, extent: Extent) {
    let figures = &point.figures;
    if has_mean_cycle(figures) {
        if cycle_plots::further_channels(point).len() > most_channels(extent) {
            let text = "For plots of the other channels, run camstand report on this run alone.";
            page.text("p", "small", text);
        }
        let caption = format!("The figures of {}", point.run);
        page.folded_table(title, &caption, &Table::of_figures(figures));
        if let Some(against) = &figures.against {
            let caption = "The orders against the other curve's";
            page.table(&format!("{title} orders"), caption, &order_errors(against));
        }
    }
    write_channels(page, title, figures);
}

fn write_channels(page: &mut Page, title: &str, figures: &Figures) {
    let table = Table::of_channels(figures);
    page.table(&format!("{title} channels"), "The channels' levels", &table);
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
        (Some(value), Some(kind)) => format!("{speed}, {}", amount(kind, value)),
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
        "other curve, N·m",
        "error, % of the peak",
    ]);
    for order in against.orders.iter().take(ORDERS_SHOWN) {
        let values = [order.measured_n_m, order.simulated_n_m, order.error_pct];
        table.row(order.order.to_string(), values.map(Some));
    }
    table
}
