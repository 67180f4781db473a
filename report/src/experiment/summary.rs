use camstand_analysis::Figures;

use super::Report;
use crate::{Page, Table, number};

/// The lowest and the highest of a figure, each with its point.
fn extremes(
    report: &Report,
    figure: impl Fn(&Figures) -> Option<f64>,
) -> Option<[(f64, &Figures); 2]> {
    let values = || {
        report
            .steady()
            .filter_map(|figures| Some((figure(figures)?, figures)))
    };
    Some([
        values().min_by(|a, b| a.0.total_cmp(&b.0))?,
        values().max_by(|a, b| a.0.total_cmp(&b.0))?,
    ])
}

fn sentences(report: &Report) -> Vec<String> {
    let mut sentences = Vec::new();
    if let Some([(worst, at_worst), (best, at_best)]) = extremes(report, |figures| figures.k_y) {
        let pressure = at_best
            .p0_kpa
            .map_or(String::new(), |p0| format!(" and {p0:.0} kPa"));
        if best >= 1.0 {
            sentences.push(format!(
                "The balancer cuts the peak torque by a factor of {best:.2} at best, at {:.0} rpm{pressure}.",
                at_best.rpm
            ));
        }
        if worst < 1.0 {
            sentences.push(format!(
                "At {:.0} rpm the balancer does harm: K_y is {worst:.2}.",
                at_worst.rpm
            ));
        } else if worst < best {
            sentences.push(format!(
                "K_y is lowest, {worst:.2}, at {:.0} rpm.",
                at_worst.rpm
            ));
        }
    } else if report.steady().next().is_some() {
        sentences.push("No run gives K_y, which needs a balanced run and a baseline.".into());
    }
    if let Some([_, (k_d, at)]) = extremes(report, |figures| figures.k_d) {
        sentences.push(format!(
            "Without the balancer the peak is up to {k_d:.2} times the ideal one, at {:.0} rpm.",
            at.rpm
        ));
    }
    if let Some([_, (error, _)]) = extremes(report, |figures| figures.model.as_ref()?.rms_error_pct)
    {
        let bound = (error * 10.0).ceil() / 10.0;
        sentences.push(format!(
            "The model's torque is within {bound:.1} % RMS of the measured."
        ));
    }
    if let Some([_, (gain, at)]) =
        extremes(report, |figures| Some(figures.advised_k_y? / figures.k_y?))
            .filter(|[_, best]| best.0 > 1.05)
    {
        sentences.push(format!(
            "At {:.0} rpm, {:.0} kPa would raise K_y by {:.0} %.",
            at.rpm,
            at.advised_p0_kpa.unwrap_or(0.0),
            100.0 * (gain - 1.0)
        ));
    }
    for (point, [low, high]) in report
        .points
        .iter()
        .filter(|point| !point.figures.bands.is_empty())
        .filter_map(|point| Some((point, point.figures.rpm_range?)))
    {
        let zones: Vec<_> = point
            .figures
            .beat_zones_rpm
            .iter()
            .map(|rpm| format!("{rpm:.0} rpm"))
            .collect();
        let zones = if zones.is_empty() {
            "no beat zone".into()
        } else {
            format!("beat zones at {}", zones.join(" and "))
        };
        sentences.push(format!(
            "The ramp from {low:.0} to {high:.0} rpm in {} shows {zones}.",
            point.run
        ));
    }
    for (name, sweep) in &report.sweeps {
        sentences.push(format!(
            "The sweep in {name} is within {:.1} % RMS of the model, whose peak is {} N·m.",
            (sweep.model.rms_error_pct * 10.0).ceil() / 10.0,
            number(sweep.peak_ideal_n_m)
        ));
    }
    for (name, braking) in &report.brakings {
        let shaft = braking.between.join("–");
        sentences.push(format!(
            "In {name}, braking loads the {shaft} shaft to {:.1} N·m, against {:.1} in steady running.",
            braking.peak_to_rest_n_m, braking.steady_n_m
        ));
    }
    let warned = report
        .points
        .iter()
        .filter(|point| !point.figures.findings.is_empty())
        .count();
    sentences.extend((warned > 0).then(|| {
        format!(
            "There are warnings at {warned} of the {} points; read them before using those figures.",
            report.points.len()
        )
    }));
    sentences
}

pub(super) fn write(page: &mut Page, report: &Report) {
    page.text("p", "lead", &sentences(report).join(" "));
    let failures = report.points.iter().flat_map(|point| {
        let failed = point.figures.limits.iter().filter(|verdict| !verdict.pass);
        failed.map(|verdict| {
            format!(
                "{} at {:.0} rpm against {} = {}",
                number(verdict.value),
                point.figures.rpm,
                verdict.limit,
                verdict.bound
            )
        })
    });
    match report.pass() {
        Some(true) => page.text(
            "p",
            "pass",
            "PASS: every point keeps the stand file's limits.",
        ),
        Some(false) => page.text(
            "p",
            "fail",
            &format!("FAIL: {}.", failures.collect::<Vec<_>>().join("; ")),
        ),
        None => {}
    }
    if report.steady().next().is_some() {
        page.table("summary", &Table::of_points(report.steady()));
        page.text(
            "p",
            "small",
            "K_y is the peak torque without the balancer over that with it, and K_d the peak without it over the ideal peak. \
             p0 is the cycle's lowest pressure, and ε its highest over its lowest. The model is at each run's own speed and pressure.",
        );
    }
    if !report.skipped.is_empty() {
        page.text("h3", "", "Runs that could not be used");
        page.list(
            "warnings",
            &report
                .skipped
                .iter()
                .map(|(_, reason)| reason.clone())
                .collect::<Vec<_>>(),
        );
    }
}
