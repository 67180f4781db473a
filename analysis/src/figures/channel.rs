//! Any channel's levels and orders, whatever its role.

use std::collections::BTreeMap;

use camstand_model::{Curve, Order};
use serde::Serialize;

use crate::{MeanCycle, Signal};

/// How many orders are listed of a curve that no sample rate limits.
const LISTED_ORDERS: usize = 64;

/// A channel's mean cycle and orders, in the channel's own unit. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct ChannelFigures {
    /// The unit of the values below.
    pub unit: String,
    /// The mean over the cycle.
    pub mean: f64,
    /// The mean cycle's lowest value.
    pub min: f64,
    /// The mean cycle's highest value.
    pub max: f64,
    /// The mean cycle's root mean square.
    pub rms: f64,
    /// The angle of the largest absolute value.
    pub peak_deg: f64,
    /// The root mean square, over the cycle, of the standard deviation from cycle to cycle.
    pub spread: Option<f64>,
    /// The mean cycle.
    pub cycle: Curve,
    /// Ascending, from the lowest above the mean.
    pub orders: Vec<Order>,
}

impl ChannelFigures {
    /// The figures of an exact cycle, such as the model's, whose values are in `unit`.
    pub fn of_curve(unit: &str, cycle: Curve) -> ChannelFigures {
        ChannelFigures {
            unit: unit.into(),
            mean: cycle.mean(),
            min: cycle.min(),
            max: cycle.max(),
            rms: cycle.rms(),
            peak_deg: Curve::degrees(cycle.peak_index()),
            spread: None,
            orders: Order::list(
                &cycle.spectrum(),
                cycle.turns(),
                LISTED_ORDERS * cycle.turns(),
            ),
            cycle,
        }
    }

    /// The mean cycle's highest value less its lowest.
    pub fn swing(&self) -> f64 {
        self.max - self.min
    }

    fn measured(signal: &Signal, run: &MeanCycle) -> ChannelFigures {
        let channel = &signal.channel;
        let si = channel.figure_si();
        let spectrum: Vec<_> = signal.spectrum.iter().map(|term| term / si).collect();
        let mut orders = Order::list(&spectrum, run.turns(), run.listed);
        if let Some(bandwidth_hz) = channel.bandwidth_hz {
            for order in &mut orders {
                order.above_bandwidth = order.order * run.rpm / 60.0 > bandwidth_hz;
            }
        }
        ChannelFigures {
            orders,
            spread: signal.spread.as_ref().map(|spread| spread.rms() / si),
            ..ChannelFigures::of_curve(&channel.unit, signal.mean.map(|x| x / si))
        }
    }
}

/// The figures of each channel of a run, by name.
pub(super) fn of_each(run: &MeanCycle) -> BTreeMap<String, ChannelFigures> {
    let mut channels = BTreeMap::new();
    for signal in &run.signals {
        channels.insert(
            signal.channel.name.clone(),
            ChannelFigures::measured(signal, run),
        );
    }
    channels
}
