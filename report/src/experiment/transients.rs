//! The tests that have no cycle: a sweep, and a braking.

use super::Report;
use crate::plot::{BLACK, BLUE, Plot, Style};
use crate::{Page, PlotError, Table};

fn pairs(xs: &[f64], ys: &[f64]) -> Vec<(f64, f64)> {
    xs.iter().copied().zip(ys.iter().copied()).collect()
}

pub(super) fn write(page: &mut Page, report: &Report) -> Result<(), PlotError> {
    let sweeps = report.sweeps.iter().map(|(name, sweep)| {
        let (plot, model) = (
            Plot::new("Torque against twist", "twist, °", "N·m"),
            &sweep.model.study,
        );
        let curves = [
            pairs(&sweep.twist_deg, &sweep.torque_n_m),
            pairs(&model.twist_deg, &model.torque_n_m),
        ];
        (
            format!("Sweep: {name}"),
            &sweep.findings,
            plot,
            curves,
            Table::of_sweep(sweep),
        )
    });
    let brakings = report.brakings.iter().map(|(name, braking)| {
        let plot = Plot::new(
            &format!("Torque in the {} shaft", braking.between.join("–")),
            "time from the braking, s",
            "N·m",
        );
        let curves = [
            braking.torque.clone(),
            braking.model.braking.shafts[braking.gauge].torque.clone(),
        ];
        (
            format!("Braking: {name}"),
            &braking.findings,
            plot,
            curves,
            Table::of_braking(braking),
        )
    });
    for (title, findings, plot, [measured, predicted], table) in sweeps.chain(brakings) {
        page.text("h2", "", &title);
        page.list("warnings", findings);
        page.plots(
            &title,
            [plot
                .widened()
                .with("measured", BLUE, Style::Line, measured)
                .with("model", BLACK, Style::Dashed, predicted)],
        )?;
        page.table(&title, &table);
    }
    Ok(())
}
