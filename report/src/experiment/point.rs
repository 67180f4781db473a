use camstand_analysis::Figures;
use camstand_model::Curve;

use super::ReportPoint;
use crate::plot::{BLACK, BLUE, GREEN, GREY, Plot, Style, VERMILION};
use crate::{Page, PlotError, Table, number};

const ORDERS_SHOWN: usize = 16;
/// The range of a ramp's map.
const MAP_DECADES: f64 = 2.5;

fn orders(curve: Option<&Curve>, offset: f64) -> Vec<(f64, f64)> {
    let Some(curve) = curve else {
        return Vec::new();
    };
    let turns = curve.turns();
    curve
        .spectrum()
        .iter()
        .enumerate()
        .skip(1)
        .take(ORDERS_SHOWN * turns)
        .map(|(k, term)| ((k as f64 + offset) / turns as f64, term.norm()))
        .collect()
}

fn cycle_plots(point: &ReportPoint) -> Vec<Plot> {
    let (figures, curves) = (&point.figures, &point.figures.curves);
    let Some(torque) = &curves.torque else {
        let plots = figures.channels.iter().take(8).flat_map(|(name, channel)| {
            let bars = Plot::new(&format!("Orders of {name}"), "order", &channel.unit).with(
                "",
                BLUE,
                Style::Bars(0.6 / channel.cycle.turns() as f64),
                orders(Some(&channel.cycle), 0.0),
            );
            [
                Plot::of_cycle(name, &channel.unit).curve(
                    "",
                    BLUE,
                    Style::Line,
                    &channel.cycle,
                    1.0,
                ),
                bars,
            ]
        });
        return plots.collect();
    };
    let prediction = figures.model.as_ref().map(|model| &model.prediction);
    let (before, other) = (
        curves.unbalanced.as_ref().filter(|_| figures.balanced),
        figures.against.as_ref().map(|against| &against.curve),
    );
    let predicted_before = prediction
        .filter(|_| figures.balanced)
        .map(|at| &at.response.torque);
    let baseline_spread = point
        .baseline
        .as_ref()
        .and_then(|(_, baseline)| baseline.curves.torque_spread.as_ref());
    let (name, colour) = if figures.balanced {
        ("balanced", BLUE)
    } else {
        ("unbalanced", VERMILION)
    };
    let dwells = || {
        curves
            .phases
            .iter()
            .filter(|(name, _)| *name == "dwell")
            .map(|(_, arc)| (arc.from_deg, arc.to_deg))
    };
    let residual =
        |predicted: Option<&Curve>| predicted.map(|predicted| torque.zip(predicted, |a, b| a - b));
    let (bar, side) = (
        0.38 / torque.turns() as f64,
        if figures.balanced { 0.2 } else { 0.0 },
    );
    vec![
        Plot::of_cycle("Torque", "N·m")
            .widened()
            .shaded("dwell", dwells())
            .curve(
                "ideal",
                GREY,
                Style::Line,
                prediction.map(|at| &at.response.ideal),
                1.0,
            )
            .spread("", VERMILION, before, baseline_spread)
            .curve("unbalanced", VERMILION, Style::Line, before, 1.0)
            .spread("", colour, Some(torque), curves.torque_spread.as_ref())
            .curve(
                &format!("{name}, ± one deviation"),
                colour,
                Style::Line,
                torque,
                1.0,
            )
            .curve(
                "model",
                BLACK,
                Style::Dashed,
                curves.predicted.as_ref(),
                1.0,
            )
            .curve("", BLACK, Style::Dashed, predicted_before, 1.0)
            .curve("simulation", GREEN, Style::Dashed, other, 1.0),
        Plot::of_cycle("Residual torque", "N·m")
            .curve(
                "measured − model",
                BLUE,
                Style::Line,
                residual(curves.predicted.as_ref()).as_ref(),
                1.0,
            )
            .curve(
                "measured − simulation",
                GREEN,
                Style::Line,
                residual(other).as_ref(),
                1.0,
            ),
        Plot::new("Orders of the torque", "order", "amplitude, N·m")
            .with(
                "unbalanced",
                VERMILION,
                Style::Bars(bar),
                orders(before, -side),
            )
            .with(name, colour, Style::Bars(bar), orders(Some(torque), side))
            .with(
                "model",
                BLACK,
                Style::Rings,
                [
                    orders(predicted_before, -side),
                    orders(curves.predicted.as_ref(), side),
                ]
                .concat()
                .into_iter()
                .filter(|order| order.1 > 1e-6),
            ),
        Plot::of_cycle("Pressure", "kPa")
            .curve(
                "measured",
                BLUE,
                Style::Line,
                curves.pressure.as_ref().filter(|_| figures.balanced),
                1e-3,
            )
            .curve(
                "model",
                BLACK,
                Style::Dashed,
                prediction.and_then(|at| at.pressure.as_ref()),
                1e-3,
            ),
        Plot::of_cycle(
            "Acceleration",
            if curves.linear { "m/s²" } else { "rad/s²" },
        )
        .curve(
            "measured",
            BLUE,
            Style::Line,
            curves.acceleration.as_ref(),
            1.0,
        )
        .curve(
            "model",
            BLACK,
            Style::Dashed,
            prediction.map(|at| &at.response.acceleration),
            1.0,
        ),
    ]
}

fn order_map(figures: &Figures) -> Plot {
    let amplitudes = figures
        .bands
        .iter()
        .flat_map(|band| &band.orders)
        .filter_map(|order| order.amplitude);
    let (top, mut cells) = (amplitudes.fold(0.0, f64::max), Vec::new());
    for band in &figures.bands {
        let half = band.orders.first().map_or(0.5, |first| first.order / 2.0);
        for order in band.orders.iter().filter(|order| order.order <= 24.0) {
            let shade = 1.0 + (order.amplitude.unwrap_or(0.0) / top).log10() / MAP_DECADES;
            cells.push((
                [
                    (band.rpm / 1.0062, order.order - half),
                    (band.rpm * 1.0062, order.order + half),
                ],
                shade.max(0.0),
            ));
        }
    }
    let title = format!(
        "Orders against speed: from white at {} to dark at {} N·m, on a log scale",
        number(top / 10f64.powf(MAP_DECADES)),
        number(top)
    );
    Plot::new(&title, "speed, rpm", "order")
        .widened()
        .mapped(cells)
}

pub(super) fn write(page: &mut Page, point: &ReportPoint) -> Result<(), PlotError> {
    let figures = &point.figures;
    let ramp = figures.rpm_range.filter(|_| !figures.bands.is_empty());
    let speed = ramp.map_or(format!("{:.0} rpm", figures.rpm), |[low, high]| {
        format!("{low:.0} to {high:.0} rpm")
    });
    let pressure = figures
        .p0_kpa
        .map_or("with the balancer".into(), |p0| format!("{p0:.0} kPa"));
    let title = format!(
        "{speed}, {}",
        if figures.balanced {
            &pressure
        } else {
            "without the balancer"
        }
    );
    page.text("h2", "point", &title);
    let baseline = match (&point.baseline, figures.baseline) {
        (Some((name, _)), Some(camstand_analysis::BaselineKind::Run)) => {
            format!(", against the baseline {name}")
        }
        (_, kind) => kind.map_or(String::new(), |kind| {
            format!(", against a {}", kind.describe())
        }),
    };
    page.text(
        "p",
        "small",
        &format!(
            "{}{baseline}: {} cycles averaged, {} rejected.",
            point.run, figures.cycles, figures.cycles_rejected
        ),
    );
    page.list("warnings", &figures.findings);
    if ramp.is_some() {
        let zones: Vec<_> = figures
            .beat_zones_rpm
            .iter()
            .map(|rpm| format!("{rpm:.0}"))
            .collect();
        page.text(
            "p",
            "",
            &if zones.is_empty() {
                "No beat zone shows.".into()
            } else {
                format!("Beat zones show at {} rpm.", zones.join(", "))
            },
        );
        page.plots(&title, [order_map(figures)])?;
        page.table(&format!("{title} bands"), &Table::of_bands(figures));
        return Ok(());
    }
    page.plots(&title, cycle_plots(point))?;
    page.folded_table(&title, &Table::of_figures(figures));
    if let Some(against) = &figures.against {
        let mut table = Table::new(&[
            "order",
            "measured, N·m",
            "simulation, N·m",
            "error, % of the peak",
        ]);
        against.orders.iter().take(ORDERS_SHOWN).for_each(|order| {
            table.row(
                order.order.to_string(),
                [order.measured_n_m, order.simulated_n_m, order.error_pct].map(Some),
            )
        });
        page.table(&format!("{title} orders"), &table);
    }
    Ok(())
}
