//! The output's measured travel beside its law, from a displacement channel.

use camstand_model::{Curve, Machine};
use camstand_samples::Role;
use serde::Serialize;

use crate::MeanCycle;

/// The measured motion against the law. The gauge's zero is arbitrary, so the two are given the same mean.
#[derive(Debug, Clone, Serialize)]
pub struct MotionFigures {
    /// Of every figure here: `mm` or `°`.
    pub unit: &'static str,
    /// The measured travel from end to end.
    pub stroke: f64,
    /// The law's.
    pub law_stroke: f64,
    /// The root mean square of the measured position less the law's.
    pub rms_error: f64,
    /// The largest size of that difference.
    pub peak_error: f64,
    /// The shaft's angle there.
    pub peak_error_deg: f64,
    /// The measured position at each angle.
    pub measured: Curve,
    /// The law's position there.
    pub law: Curve,
}

impl MotionFigures {
    /// `None` without a displacement channel.
    pub(super) fn of(run: &MeanCycle, machine: &Machine) -> Option<MotionFigures> {
        let kind = machine.output_kind();
        let in_unit = |curve: &Curve| curve.map(|position| position / kind.unit_si());
        let law = in_unit(&machine.travel.tiled(run.turns()));
        let error = in_unit(&run.signal(Role::Displacement)?.denoised)
            .minus(&law)
            .varying();
        let measured = law.plus(&error);
        Some(MotionFigures {
            unit: kind.unit(),
            stroke: measured.swing(),
            law_stroke: law.swing(),
            rms_error: error.rms(),
            peak_error: error.peak(),
            peak_error_deg: Curve::degrees(error.peak_index()),
            measured,
            law,
        })
    }
}
