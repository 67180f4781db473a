//! Any channel's levels and orders, whatever its role.

use std::collections::BTreeMap;

use camstand_model::{Curve, Order};
use serde::Serialize;

use super::interval::Z;
use crate::cycles::RESAMPLED_BAND;
use crate::{Extremes, Level, MeanCycle, Signal};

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
    /// The lowest of all the valid samples. A model and the live figures have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overall_min: Option<f64>,
    /// The highest of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overall_max: Option<f64>,
    /// The mean cycle's root mean square.
    pub rms: f64,
    /// The angle of the largest absolute value.
    pub peak_deg: f64,
    /// The root mean square, over the cycle, of the standard deviation from cycle to cycle.
    pub spread: Option<f64>,
    /// Half the 95 % interval that another device's clock gives its angles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle_uncertainty_deg: Option<f64>,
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
            overall_min: None,
            overall_max: None,
            rms: cycle.rms(),
            peak_deg: Curve::degrees(cycle.peak_index()),
            spread: None,
            angle_uncertainty_deg: None,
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
        let turns_hz = run.rpm / 60.0;
        let device_band_hz = RESAMPLED_BAND * channel.resampled_from_hz.unwrap_or(f64::INFINITY);
        let bandwidth_hz = channel
            .bandwidth_hz
            .unwrap_or(f64::INFINITY)
            .min(device_band_hz);
        let angle_uncertainty_deg = channel
            .resampled_from_hz
            .map(|_| 360.0 * turns_hz * Z * channel.uncertainty.time_s);
        for order in &mut orders {
            order.above_bandwidth = order.order * turns_hz > bandwidth_hz;
            order.phase_uncertainty_deg =
                angle_uncertainty_deg.map(|degrees| order.order * degrees);
        }
        ChannelFigures {
            orders,
            angle_uncertainty_deg,
            spread: signal.spread.as_ref().map(|spread| spread.rms() / si),
            ..ChannelFigures::of_curve(&channel.unit, signal.mean.map(|x| x / si))
        }
    }
}

/// The figures of each channel of a run, by name.
pub(super) fn of_each(run: &MeanCycle, extremes: &[Extremes]) -> BTreeMap<String, ChannelFigures> {
    let mut channels = BTreeMap::new();
    for signal in &run.signals {
        channels.insert(
            signal.channel.name.clone(),
            ChannelFigures::measured(signal, run),
        );
    }
    for own in extremes {
        if let Some(figures) = channels.get_mut(&own.channel.name) {
            let [min, max] = own.in_own_unit();
            figures.overall_min = Some(min);
            figures.overall_max = Some(max);
        }
    }
    channels
}

/// A channel that has no cycle, in its own unit. The fields' names are released JSON keys, and NaN is null.
#[derive(Debug, Clone, Serialize)]
pub struct LevelFigures {
    /// The unit of the values below.
    pub unit: String,
    /// Over time.
    pub mean: f64,
    /// The lowest value.
    pub min: f64,
    /// The highest value.
    pub max: f64,
    /// Over time.
    pub rms: f64,
    /// Its device's scans a second.
    pub rate_hz: Option<f64>,
}

impl LevelFigures {
    pub(crate) fn of(level: &Level) -> LevelFigures {
        let channel = &level.channel;
        let si = channel.figure_si();
        let [min, max] = level.range().map(|value| value / si);
        LevelFigures {
            unit: channel.unit.clone(),
            mean: level.mean() / si,
            min,
            max,
            rms: level.rms() / si,
            rate_hz: channel.resampled_from_hz,
        }
    }
}

/// The figures of each of the `levels` that is neither among a run's signals nor dead, by name.
pub(super) fn of_levels(levels: &[Level], run: &MeanCycle) -> BTreeMap<String, LevelFigures> {
    let mut figures = BTreeMap::new();
    for level in levels {
        let channel = &level.channel;
        let has_cycle = run
            .signals
            .iter()
            .any(|signal| signal.channel.name == channel.name);
        let is_dead = run
            .dead
            .iter()
            .any(|dead| dead.channel.name == channel.name && !dead.is_only_slow());
        if has_cycle || is_dead {
            continue;
        }
        figures.insert(channel.name.clone(), LevelFigures::of(level));
    }
    figures
}
