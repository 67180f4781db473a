//! A pressure that swings less than any air in the chamber could, as a damped transmitter's does.

use camstand_model::Model;
use camstand_samples::{Code, Finding, Role};

use crate::MeanCycle;

/// Air that keeps its temperature has an exponent of 1. This leaves room for a drawing's errors.
const LEAST_EXPONENT: f64 = 0.9;

/// `exponent` is the measured one.
pub(crate) fn damped_gauge(run: &MeanCycle, model: &Model, exponent: f64) -> Option<Finding> {
    let gauge = run.signal(Role::Pressure)?;
    // A loader that is vented or disconnected has no stroke to show.
    let shows_the_stroke = run.is_pressurised() && gauge.silence(run.rpm).is_none();
    if exponent >= LEAST_EXPONENT || !shows_the_stroke {
        return None;
    }
    let name = &gauge.channel.name;
    let p0_kpa = run.p0_from_the_mean(model)? / 1e3;
    let text = format!(
        "`{name}` swings less than any air in the chamber could: its exponent is {exponent:.2}. If the gauge is damped, \
         p0 and the advised p0 read too high, and its mean shows that p0 is {p0_kpa:.1} kPa: turn its damping off. \
         If not, check its scale, and the sizes under [loader]"
    );
    Some(Finding::new(Code::Bandwidth, text).on(name))
}
