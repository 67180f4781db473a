//! The figures against the stand file's limits.

use serde::Serialize;

use super::steady::Steady;
use crate::{Extremes, LimitsSpec};

/// A figure against its limit in the stand file. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct LimitVerdict {
    /// The limit's key.
    pub limit: &'static str,
    /// The channel whose own `min` or `max` it is. `None` for a key of `[limits]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
    /// The limit's value.
    pub bound: f64,
    /// The figure, in the limit's unit.
    pub value: Option<f64>,
    /// False too if the figure could not be measured.
    pub pass: bool,
}

impl LimitVerdict {
    fn at_least(limit: &'static str, bound: f64, value: Option<f64>) -> LimitVerdict {
        let pass = value.is_some_and(|value| value >= bound);
        LimitVerdict {
            limit,
            channel: None,
            bound,
            value,
            pass,
        }
    }

    fn at_most(limit: &'static str, bound: f64, value: Option<f64>) -> LimitVerdict {
        let pass = value.is_some_and(|value| value <= bound);
        LimitVerdict {
            limit,
            channel: None,
            bound,
            value,
            pass,
        }
    }
}

/// A verdict for each limit that is set. That on K_y applies to balanced runs only.
pub(super) fn judge(
    limits: &LimitsSpec,
    steady: Option<&Steady>,
    balanced: bool,
) -> Vec<LimitVerdict> {
    let mut verdicts = Vec::new();
    if let Some(bound) = limits.min_k_y
        && balanced
    {
        let k_y = steady.and_then(|steady| Some(steady.balance?.k_y?.value));
        verdicts.push(LimitVerdict::at_least("min_k_y", bound, k_y));
    }
    if let Some(bound) = limits.max_k_d {
        let k_d = steady.and_then(|steady| Some(steady.unbalanced?.k_d?.value));
        verdicts.push(LimitVerdict::at_most("max_k_d", bound, k_d));
    }
    if let Some(bound) = limits.max_rms_error_pct {
        let error = steady.and_then(|steady| steady.residual.rms_pct);
        verdicts.push(LimitVerdict::at_most("max_rms_error_pct", bound, error));
    }
    verdicts
}

/// A verdict for each channel's own limits, on its lowest and its highest sample.
pub(super) fn judge_channels(extremes: &[Extremes]) -> Vec<LimitVerdict> {
    let mut verdicts = Vec::new();
    for own in extremes {
        let channel = &own.channel;
        let lowest = own.range().map(|[low, _]| low / channel.si);
        let highest = own.range().map(|[_, high]| high / channel.si);
        let both = [
            channel
                .limits
                .min
                .map(|bound| LimitVerdict::at_least("min", bound, lowest)),
            channel
                .limits
                .max
                .map(|bound| LimitVerdict::at_most("max", bound, highest)),
        ];
        for mut verdict in both.into_iter().flatten() {
            verdict.channel = Some(channel.name.clone());
            verdicts.push(verdict);
        }
    }
    verdicts
}

/// All the verdicts of a run with no angle. A limit on a figure that needs cycles fails, as it was not measured.
pub(crate) fn judge_without_cycles(
    limits: &LimitsSpec,
    extremes: &[Extremes],
) -> Vec<LimitVerdict> {
    let mut verdicts = judge(limits, None, true);
    verdicts.extend(judge_channels(extremes));
    verdicts
}
