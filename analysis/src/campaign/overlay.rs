//! Gathers the cycles and the orders of several runs, channel by channel.

use camstand_model::{Curve, Order};
use camstand_samples::Role;

use super::{CampaignFigures, Observation, OverlaidChannel, OverlaidRun, OverlaidTrace, Overlay};

/// More orders of several runs cannot be told apart on a page.
const HIGHEST_ORDER: f64 = 16.0;
/// So that a logger with dozens of channels does not swamp the page.
const MOST_CHANNELS: usize = 8;
/// Every run's torque is in SI, so that runs compare whatever their gauges are called and read in.
const TORQUE_UNIT: &str = "N·m";

impl Overlay {
    /// The torque of these runs, and then their other channels.
    pub fn of(title: String, runs: &[Observation]) -> Overlay {
        let mut overlay = Overlay::of_torques(title, runs);
        for (position, run) in runs.iter().enumerate() {
            for (name, channel) in &run.figures.channels {
                if Some(name.as_str()) != gauge_name(run) {
                    let trace = trace(position, run, &channel.cycle);
                    overlay.add(name, &channel.unit, trace);
                }
            }
        }
        overlay.channels.truncate(MOST_CHANNELS);
        overlay
    }

    fn of_torques(title: String, runs: &[Observation]) -> Overlay {
        let mut overlay = Overlay {
            title,
            runs: Vec::new(),
            channels: Vec::new(),
        };
        let name = runs.iter().find_map(gauge_name).unwrap_or_default();
        for (position, run) in runs.iter().enumerate() {
            overlay.runs.push(OverlaidRun {
                label: run.label.into(),
                group: run.group,
            });
            if let Some(torque) = &run.figures.curves.torque {
                overlay.add(name, TORQUE_UNIT, trace(position, run, torque));
            }
        }
        overlay
    }

    fn add(&mut self, name: &str, unit: &str, trace: OverlaidTrace) {
        let mut known = self.channels.iter_mut();
        match known.find(|channel| channel.name == name && channel.unit == unit) {
            Some(channel) => channel.traces.push(trace),
            None => self.channels.push(OverlaidChannel {
                name: name.into(),
                unit: unit.into(),
                traces: vec![trace],
            }),
        }
    }
}

/// The torque of each group's best setting, at the lowest, the middle and the highest of the speeds that are compared.
pub(super) fn between_groups(figures: &CampaignFigures, points: &[Observation]) -> Vec<Overlay> {
    let mut shared: Vec<usize> = figures.comparison.iter().map(|own| own.speed).collect();
    shared.sort_unstable();
    shared.dedup();
    let Some(last) = shared.len().checked_sub(1) else {
        return Vec::new();
    };
    let mut chosen = vec![shared[0], shared[last / 2], shared[last]];
    chosen.dedup();

    let mut overlays = Vec::new();
    for speed in chosen {
        let mut runs = Vec::new();
        for best in figures.best.iter().filter(|best| best.speed == speed) {
            let first = figures.settings[best.measured].points.first();
            runs.extend(first.map(|&point| points[point]));
        }
        let rpm = figures.speeds_rpm[speed];
        let title = format!("The best setting of each group at {rpm:.0} rpm");
        overlays.push(Overlay::of_torques(title, &runs));
    }
    overlays
}

fn gauge_name<'a>(run: &Observation<'a>) -> Option<&'a str> {
    let channels = run.channels;
    Some(channels[Role::Torque.position(channels)?].name.as_str())
}

fn trace(position: usize, run: &Observation, cycle: &Curve) -> OverlaidTrace {
    let turns = cycle.turns();
    let terms = (HIGHEST_ORDER.min(run.figures.run.max_order) * turns as f64) as usize;
    let orders = Order::list(&cycle.spectrum(), turns, terms)
        .into_iter()
        .filter_map(|order| Some((order.order, order.amplitude?)))
        .collect();
    OverlaidTrace {
        run: position,
        cycle: cycle.clone(),
        orders,
    }
}
