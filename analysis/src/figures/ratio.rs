//! A division that may have no answer.

/// `None` unless the quotient is a finite number.
pub(super) fn ratio(over: f64, under: f64) -> Option<f64> {
    let quotient = over / under;
    if quotient.is_finite() {
        Some(quotient)
    } else {
        None
    }
}
