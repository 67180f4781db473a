//! One curve as a multiple of another, by least squares.

use camstand_model::Curve;

/// The multiple of `term` that fits `curve` best.
pub(crate) fn best_multiple(curve: &Curve, term: &Curve) -> f64 {
    curve.dot(term) / term.dot(term)
}

/// How a curve's variation compares with that of a reference. Their means do not count.
pub(crate) struct Proportion {
    /// Its size over the reference's.
    pub gain: f64,
    /// The RMS of what that gain leaves, as a share of the reference's.
    pub shape_error: f64,
}

impl Proportion {
    pub fn of(curve: &Curve, reference: &Curve) -> Proportion {
        let curve = curve.varying();
        let reference = reference.varying();
        let gain = best_multiple(&curve, &reference);
        Proportion {
            gain,
            shape_error: curve.zip(&reference, |a, b| a - gain * b).rms() / reference.rms(),
        }
    }
}
