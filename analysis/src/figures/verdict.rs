use serde::Serialize;

use crate::{Figures, LimitsSpec};

/// A figure against its limit in the stand file.
#[derive(Debug, Clone, Serialize)]
pub struct Verdict {
    pub limit: &'static str,
    pub bound: f64,
    pub value: Option<f64>,
    /// False too if the figure could not be measured.
    pub pass: bool,
}

pub(super) fn judge(figures: &Figures, limits: &LimitsSpec) -> Vec<Verdict> {
    let error = figures.model.as_ref().and_then(|model| model.rms_error_pct);
    let checks = [
        (
            "min_k_y",
            limits.min_k_y.filter(|_| figures.balanced),
            figures.k_y,
            -1.0,
        ),
        ("max_k_d", limits.max_k_d, figures.k_d, 1.0),
        ("max_rms_error_pct", limits.max_rms_error_pct, error, 1.0),
    ];
    let verdict = |(limit, bound, value, sign): (_, Option<f64>, Option<f64>, f64)| {
        bound.map(|bound| Verdict {
            limit,
            bound,
            value,
            pass: value.is_some_and(|value| sign * value <= sign * bound),
        })
    };
    checks.into_iter().filter_map(verdict).collect()
}
