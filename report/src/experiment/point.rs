//! The section of one point: its warnings, plots and figures.

use camstand_analysis::{BaselineKind, Comparison, Figures};

use super::cycle_plots::{self, ORDERS_SHOWN};
use super::{ReportPoint, ramp};
use crate::{Page, PlotError, Table};

pub(super) fn write(page: &mut Page, point: &ReportPoint) -> Result<(), PlotError> {
    let figures = &point.figures;
    let title = title(figures);
    page.text("h2", "point", &title);
    page.text("p", "small", &origin(point));
    let (warnings, notes): (Vec<_>, Vec<_>) = figures
        .findings
        .iter()
        .partition(|finding| finding.is_warning());
    page.list("warnings", &warnings);
    page.list("small", &notes);
    if let Some(ramp) = &figures.ramp {
        page.text("p", "", &ramp::beat_zones(ramp));
        page.plots(&title, [ramp::order_map(&ramp.bands)])?;
        page.table(&format!("{title} bands"), &Table::of_bands(figures));
        return Ok(());
    }
    page.plots(&title, cycle_plots::of(point))?;
    page.folded_table(&title, &Table::of_figures(figures));
    if let Some(against) = &figures.against {
        page.table(&format!("{title} orders"), &order_errors(against));
    }
    Ok(())
}

/// The speed and the state of the balancer.
fn title(figures: &Figures) -> String {
    let speed = match figures.run.rpm_range {
        Some([low, high]) if figures.ramp.is_some() => format!("{low:.0} to {high:.0} rpm"),
        _ => format!("{:.0} rpm", figures.rpm()),
    };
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
