//! The classic figures of the experiment, against speed.

use camstand_analysis::Figures;
use camstand_model::{Prediction, Pressure};

use super::Report;
use crate::plot::{BLACK, BLUE, GREY, Plot, Style, VERMILION};
use crate::{Page, PlotError};

pub(super) fn write(page: &mut Page, report: &Report) -> Result<(), PlotError> {
    let steady: Vec<&Figures> = report.steady().collect();
    let bands: Vec<_> = report
        .points
        .iter()
        .flat_map(|point| &point.figures.bands)
        .collect();
    let speeds = || {
        steady
            .iter()
            .map(|figures| figures.rpm)
            .chain(bands.iter().map(|band| band.rpm))
    };
    let Some((low, high)) = speeds().reduce(f64::min).zip(speeds().reduce(f64::max)) else {
        return Ok(());
    };
    if report.model.is_none() && high < 1.02 * low {
        return Ok(());
    }
    let (low, high) = (0.9 * low, 1.1 * high);
    let predict = |i: i32| {
        report
            .model
            .as_ref()?
            .predict(low + (high - low) * f64::from(i) / 240.0, Pressure::Best)
            .ok()
    };
    let curve: Vec<Prediction> = (0..=240).filter_map(predict).collect();
    let zones = report
        .model
        .as_ref()
        .map_or(Vec::new(), |model| model.beat_zones(low, high));
    let predicted = |value: fn(&Prediction) -> Option<f64>| {
        curve
            .iter()
            .filter_map(move |at| Some((at.rpm, value(at)?)))
    };
    let measured = |value: fn(&Figures) -> Option<f64>| {
        steady
            .iter()
            .filter_map(move |figures| Some((figures.rpm, value(figures)?)))
    };
    let plot = |title: &str, unit: &str| {
        Plot::new(title, "speed, rpm", unit).shaded(
            "beat zone",
            zones.iter().map(|rpm| (0.98 * rpm, 1.02 * rpm)),
        )
    };
    let compared = |title, unit, model, own| {
        plot(title, unit)
            .with("model", BLACK, Style::Dashed, predicted(model))
            .with("measured", BLUE, Style::Dots, measured(own))
    };
    let mut k_y = compared(
        "Balancing coefficient",
        "K_y",
        |at| at.k_y,
        |figures| figures.k_y,
    );
    for figures in &steady {
        k_y = k_y.with(
            "",
            BLUE,
            Style::Line,
            figures
                .k_y_interval
                .into_iter()
                .flatten()
                .map(|end| (figures.rpm, end)),
        );
    }
    let ramp = |plot: Plot, value: &dyn Fn(usize) -> Option<f64>| {
        plot.with(
            "on a ramp",
            VERMILION,
            Style::Rings,
            (0..bands.len()).filter_map(|i| Some((bands[i].rpm, value(i)?))),
        )
    };
    let peaks = compared(
        "Peak torque without the balancer",
        "N·m",
        |at| Some(at.peak_unbalanced_n_m),
        |figures| figures.peak_unbalanced_n_m,
    );
    let mut plots = vec![
        ramp(
            compared(
                "Dynamic coefficient",
                "K_d",
                |at| at.k_d,
                |figures| figures.k_d,
            ),
            &|i| bands[i].k_d,
        ),
        ramp(
            peaks.with(
                "ideal",
                GREY,
                Style::Line,
                predicted(|at| Some(at.peak_ideal_n_m)),
            ),
            &|i| bands[i].peak_unbalanced_n_m,
        ),
    ];
    if report.points.iter().any(|point| point.figures.balanced) {
        let p0 = compared(
            "Initial pressure",
            "p0, kPa",
            |at| at.p0_kpa,
            |figures| figures.p0_kpa.filter(|_| figures.balanced),
        );
        let balancing = [
            ramp(k_y, &|i| bands[i].k_y),
            compared(
                "Pressure ratio",
                "ε",
                |at| at.epsilon.filter(|_| at.p0_kpa > Some(10.0)),
                |figures| figures.epsilon,
            ),
            p0.with(
                "advised",
                VERMILION,
                Style::Rings,
                measured(|figures| figures.advised_p0_kpa),
            ),
            compared(
                "Pressure at the torque's peak",
                "p_cp, kPa",
                |at| at.p_cp_kpa,
                |figures| figures.p_cp_kpa,
            ),
        ];
        plots.splice(..0, balancing);
    }
    page.text("h2", "", "Across speeds");
    page.text(
        "p",
        "small",
        "The model's curves are at its best pressure for each speed.",
    );
    page.plots("speeds", plots)
}
