//! A point's mean cycles and orders, each beside the model's.

use camstand_analysis::{ChannelFigures, Figures};
use camstand_model::{Curve, PhaseKind};
use camstand_samples::Role;

use super::ReportPoint;
use crate::plot::{BLACK, BLUE, GREEN, GREY, Look, Plot, SLATE, Style, VERMILION};
use crate::text::{concerns_balancing, short};

/// A cam's torque has little above this order.
pub(super) const ORDERS_SHOWN: usize = 16;
/// The width of an order's only bar, as a share of the space between orders.
const LONE_BAR_WIDTH: f64 = 0.6;
/// The same where the torques with and without the balancer stand side by side,
const PAIRED_BAR_WIDTH: f64 = 0.38;
/// and how far each then stands from its order.
const PAIRED_BAR_OFFSET: f64 = 0.2;
/// An order of the model below this is only rounding, and gets no ring.
const LEAST_MODEL_ORDER_N_M: f64 = 1e-6;
/// The curves are in SI.
const KPA_PER_PA: f64 = 1e-3;

/// How a point's measurements are drawn.
#[derive(Clone, Copy)]
pub(super) struct PointLooks {
    /// The run's own torque.
    torque: Look,
    /// Its other channels.
    channel: Look,
    /// The torque of its baseline.
    baseline: Look,
}

impl PointLooks {
    /// Among several groups a run has its group's look, and otherwise the colour tells the state of the balancer.
    pub fn of(point: &ReportPoint, has_groups: bool) -> PointLooks {
        if has_groups {
            let own = Look::of_group(point.group);
            return PointLooks {
                torque: own,
                channel: own,
                baseline: SLATE.into(),
            };
        }
        let is_unbalanced = concerns_balancing(&point.figures) && !point.figures.is_balanced();
        let torque = if is_unbalanced { VERMILION } else { BLUE };
        PointLooks {
            torque: torque.into(),
            channel: BLUE.into(),
            baseline: VERMILION.into(),
        }
    }
}

/// The plots of the torque and what goes with it, the most telling first. The page leaves out those that are empty.
pub(super) fn of_roles(point: &ReportPoint, looks: PointLooks) -> Vec<Plot> {
    let figures = &point.figures;
    let Some(torque) = &figures.curves.torque else {
        return motion_plots(figures, looks.channel);
    };
    let baseline_spread = match &point.baseline {
        Some((_, baseline)) => baseline.curves.torque_spread.as_ref(),
        None => None,
    };
    let mut plots = vec![
        torque_plot(torque, baseline_spread, figures, looks),
        orders_plot(torque, figures, looks),
        residual_plot(figures, looks.channel),
        pressure_plot(figures, looks.channel),
        acceleration_plot(figures, looks.channel),
    ];
    plots.extend(motion_plots(figures, looks.channel));
    plots
}

/// The measured travel beside the law, and their difference.
fn motion_plots(figures: &Figures, look: Look) -> Vec<Plot> {
    let Some(motion) = &figures.motion else {
        return Vec::new();
    };
    let travel = Plot::of_cycle("Travel", motion.unit)
        .curve("measured", look, Style::Line, &motion.measured, 1.0)
        .curve("law", BLACK, Style::Dashed, &motion.law, 1.0);
    let error = motion.measured.minus(&motion.law);
    let departure = Plot::of_cycle("Travel less the law", motion.unit);
    vec![travel, departure.curve("", look, Style::Line, &error, 1.0)]
}

/// The channels that have a cycle, and that [`of_roles`] does not show, in the stand's order.
pub(super) fn further_channels(point: &ReportPoint) -> Vec<(&str, &ChannelFigures)> {
    let figures = &point.figures;
    let mut further = Vec::new();
    for channel in &point.channels {
        let is_shown = figures.curves.torque.is_some()
            && match channel.role {
                Some(Role::Torque | Role::Acceleration) => true,
                // A loader that is not connected has no cycle worth a plot.
                Some(Role::Pressure) => concerns_balancing(figures),
                Some(Role::Displacement) => figures.motion.is_some(),
                _ => false,
            };
        if !is_shown && let Some(own) = figures.channels.get(&channel.name) {
            further.push((channel.name.as_str(), own));
        }
    }
    further
}

/// The cycle and the orders of a channel in its own unit, whatever it measures.
pub(super) fn of_channel(name: &str, channel: &ChannelFigures, looks: PointLooks) -> [Plot; 2] {
    let look = looks.channel;
    let name = short(name);
    let unit = short(&channel.unit);
    let cycle = &channel.cycle;
    let bars = Style::Bars(LONE_BAR_WIDTH / cycle.turns() as f64);
    let orders = amplitudes(Some(cycle), 0.0);
    [
        Plot::of_cycle(&name, &unit).curve("", look, Style::Line, cycle, 1.0),
        Plot::new(&format!("Orders of {name}"), "order", &unit).with("", look, bars, orders),
    ]
}

fn torque_plot(
    torque: &Curve,
    baseline_spread: Option<&Curve>,
    figures: &Figures,
    looks: PointLooks,
) -> Plot {
    let curves = &figures.curves;
    let dwells = curves
        .phases
        .iter()
        .filter(|phase| phase.kind == PhaseKind::Dwell)
        .map(|phase| (phase.sector.from_deg, phase.sector.to_deg));
    let ideal = figures.prediction().map(|at| &at.response.ideal);
    let baseline = curves.baseline.as_ref();
    let predicted = curves.predicted.as_ref();
    let simulated = figures.against.as_ref().map(|against| &against.curve);
    let name = format!("{}, ± one deviation", torque_name(figures));
    Plot::of_cycle("Torque", "N·m")
        .widened()
        .shaded("dwell", dwells)
        .curve("ideal", GREY, Style::Line, ideal, 1.0)
        .spread("", looks.baseline, baseline, baseline_spread)
        .curve("unbalanced", looks.baseline, Style::Line, baseline, 1.0)
        .spread(
            "",
            looks.torque,
            Some(torque),
            curves.torque_spread.as_ref(),
        )
        .curve(&name, looks.torque, Style::Line, torque, 1.0)
        .curve("model", BLACK, Style::Dashed, predicted, 1.0)
        .curve("", BLACK, Style::Dashed, predicted_baseline(figures), 1.0)
        .curve("other curve", GREEN, Style::Dashed, simulated, 1.0)
}

fn residual_plot(figures: &Figures, look: Look) -> Plot {
    let model = figures.curves.residual.as_ref();
    let simulation = figures.against.as_ref().map(|against| &against.residual);
    Plot::of_cycle("Residual torque", "N·m")
        .curve("measured − model", look, Style::Line, model, 1.0)
        .curve(
            "measured − other curve",
            GREEN,
            Style::Dashed,
            simulation,
            1.0,
        )
}

fn orders_plot(torque: &Curve, figures: &Figures, looks: PointLooks) -> Plot {
    let bars = Style::Bars(PAIRED_BAR_WIDTH / torque.turns() as f64);
    let offset = if figures.is_balanced() {
        PAIRED_BAR_OFFSET
    } else {
        0.0
    };
    let baseline = amplitudes(figures.curves.baseline.as_ref(), -offset);
    let measured = amplitudes(Some(torque), offset);
    let mut predicted = amplitudes(predicted_baseline(figures), -offset);
    predicted.extend(amplitudes(figures.curves.predicted.as_ref(), offset));
    predicted.retain(|&(_, amplitude)| amplitude > LEAST_MODEL_ORDER_N_M);
    Plot::new("Orders of the torque", "order", "amplitude, N·m")
        .in_steps_of(1.0 / torque.turns() as f64)
        .with("unbalanced", looks.baseline, bars, baseline)
        .with(torque_name(figures), looks.torque, bars, measured)
        .with("model", BLACK, Style::Rings, predicted)
}

fn pressure_plot(figures: &Figures, look: Look) -> Plot {
    let measured = if figures.is_balanced() {
        figures.curves.pressure.as_ref()
    } else {
        None
    };
    let predicted = figures.prediction().and_then(|at| at.pressure.as_ref());
    Plot::of_cycle("Pressure", "kPa")
        .curve("measured", look, Style::Line, measured, KPA_PER_PA)
        .curve("model", BLACK, Style::Dashed, predicted, KPA_PER_PA)
}

fn acceleration_plot(figures: &Figures, look: Look) -> Plot {
    let measured = figures.curves.acceleration.as_ref();
    let predicted = figures.prediction().map(|at| &at.response.acceleration);
    Plot::of_cycle("Acceleration", figures.curves.acceleration_kind.unit())
        .curve("measured", look, Style::Line, measured, 1.0)
        .curve("model", BLACK, Style::Dashed, predicted, 1.0)
}

/// The model's torque without the balancer, for a balanced run.
fn predicted_baseline(figures: &Figures) -> Option<&Curve> {
    if !figures.is_balanced() {
        return None;
    }
    Some(&figures.prediction()?.response.torque)
}

fn torque_name(figures: &Figures) -> &'static str {
    if figures.is_balanced() {
        "balanced"
    } else if concerns_balancing(figures) {
        "unbalanced"
    } else {
        "measured"
    }
}

/// Amplitude against order. Each point is moved sideways by `offset`, a share of the space between orders.
fn amplitudes(curve: Option<&Curve>, offset: f64) -> Vec<(f64, f64)> {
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
