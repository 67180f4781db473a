//! The figures against the stand file's limits.

use serde::Serialize;

use super::cycle::CycleFigures;
use super::steady::Steady;
use crate::LimitsSpec;

/// A figure against its limit in the stand file. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct Verdict {
    /// The limit's key.
    pub limit: &'static str,
    /// The limit's value.
    pub bound: f64,
    /// The figure, in the limit's unit.
    pub value: Option<f64>,
    /// False too if the figure could not be measured.
    pub pass: bool,
}

impl Verdict {
    fn at_least(limit: &'static str, bound: f64, value: Option<f64>) -> Verdict {
        let pass = value.is_some_and(|value| value >= bound);
        Verdict {
            limit,
            bound,
            value,
            pass,
        }
    }

    fn at_most(limit: &'static str, bound: f64, value: Option<f64>) -> Verdict {
        let pass = value.is_some_and(|value| value <= bound);
        Verdict {
            limit,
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
    cycle: &CycleFigures,
) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    if let Some(bound) = limits.min_k_y
        && cycle.balanced
    {
        let k_y = steady.and_then(|steady| Some(steady.balance?.k_y?.value));
        verdicts.push(Verdict::at_least("min_k_y", bound, k_y));
    }
    if let Some(bound) = limits.max_k_d {
        let k_d = steady.and_then(|steady| Some(steady.unbalanced?.k_d?.value));
        verdicts.push(Verdict::at_most("max_k_d", bound, k_d));
    }
    if let Some(bound) = limits.max_rms_error_pct {
        let error = steady.and_then(|steady| steady.residual.rms_pct);
        verdicts.push(Verdict::at_most("max_rms_error_pct", bound, error));
    }
    verdicts
}
