//! The sections of the tests that have no cycle: a sweep, and a braking.

use camstand_analysis::{BrakingFigures, SweepFigures};

use crate::plot::{BLACK, BLUE, Plot, Style};
use crate::{Page, PlotError, Table};

pub(super) fn write_sweep(
    page: &mut Page,
    name: &str,
    sweep: &SweepFigures,
) -> Result<(), PlotError> {
    let title = format!("Sweep: {name}");
    let study = &sweep.model.study;
    let measured = pairs(&sweep.twist_deg, &sweep.torque_n_m);
    let predicted = pairs(&study.twist_deg, &study.torque_n_m);
    let plot = Plot::new("Torque against twist", "twist, °", "N·m");
    page.section(&title);
    page.list("warnings", &sweep.findings);
    page.plots(&title, [compared(plot, measured, predicted)])?;
    page.table(
        &title,
        "The figures beside the model's",
        &Table::of_sweep(sweep),
    );
    Ok(())
}

pub(super) fn write_braking(
    page: &mut Page,
    name: &str,
    braking: &BrakingFigures,
) -> Result<(), PlotError> {
    let title = format!("Braking: {name}");
    let measured = braking.torque.clone();
    let predicted = braking.model.braking.shafts[braking.gauge].torque.clone();
    let plot_title = format!("Torque in the {} shaft", braking.between.join("–"));
    let plot = Plot::new(&plot_title, "time from the braking, s", "N·m");
    page.section(&title);
    page.list("warnings", &braking.findings);
    page.plots(&title, [compared(plot, measured, predicted)])?;
    page.table(
        &title,
        "The figures beside the model's",
        &Table::of_braking(braking),
    );
    Ok(())
}

fn compared(plot: Plot, measured: Vec<(f64, f64)>, predicted: Vec<(f64, f64)>) -> Plot {
    plot.widened()
        .with("measured", BLUE, Style::Line, measured)
        .with("model", BLACK, Style::Dashed, predicted)
}

fn pairs(xs: &[f64], ys: &[f64]) -> Vec<(f64, f64)> {
    xs.iter().copied().zip(ys.iter().copied()).collect()
}
