use camstand_model::{Curve, Order};
use serde::Serialize;

use crate::{MeanCycle, Signal};

/// A channel's mean cycle and orders, in the channel's own unit.
#[derive(Debug, Clone, Serialize)]
pub struct ChannelFigures {
    pub unit: String,
    pub mean: f64,
    pub min: f64,
    pub max: f64,
    pub rms: f64,
    /// The angle of the largest absolute value.
    pub peak_deg: f64,
    /// The root mean square, over the cycle, of the standard deviation from cycle to cycle.
    pub spread: Option<f64>,
    pub cycle: Curve,
    pub orders: Vec<Order>,
}

impl ChannelFigures {
    pub fn of_curve(unit: &str, cycle: Curve) -> ChannelFigures {
        ChannelFigures {
            unit: unit.into(),
            mean: cycle.mean(),
            min: cycle.min(),
            max: cycle.max(),
            rms: cycle.rms(),
            peak_deg: Curve::degrees(cycle.peak_index()),
            spread: None,
            orders: Order::list(&cycle.spectrum(), cycle.turns(), 64 * cycle.turns()),
            cycle,
        }
    }

    pub(super) fn measured(signal: &Signal, mean_cycle: &MeanCycle) -> ChannelFigures {
        let (channel, si) = (&signal.channel, signal.channel.si);
        let spectrum: Vec<_> = signal.spectrum.iter().map(|term| term / si).collect();
        let mut orders = Order::list(&spectrum, mean_cycle.turns(), mean_cycle.listed);
        for order in &mut orders {
            order.above_bandwidth = channel
                .bandwidth_hz
                .is_some_and(|limit| order.order * mean_cycle.rpm / 60.0 > limit);
        }
        let spread = signal.spread.as_ref().map(|spread| spread.rms() / si);
        ChannelFigures {
            orders,
            spread,
            ..ChannelFigures::of_curve(&channel.unit, signal.mean.map(|x| x / si))
        }
    }
}
