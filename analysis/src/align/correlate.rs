//! How alike two curves are at each shift, and where they are most alike.

use std::f64::consts::TAU;

use camstand_model::{Complex64, Curve};

/// Maxima within this of the highest are equally good: what parts them may be noise. More would admit false matches.
const EQUALLY_GOOD: f64 = 0.003;
/// A curve that varies by no more than this share of its peak varies only by rounding.
const FLAT: f64 = 1e-7;

/// A maximum of a curve.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Summit {
    /// In rad, within half a cycle of 0.
    pub angle: f64,
    pub height: f64,
}

/// The correlation of `measured` with `predicted` delayed by each angle. `None` if either is flat.
pub(crate) fn correlation(measured: &Curve, predicted: &Curve) -> Option<Curve> {
    let predicted = predicted.tiled(measured.turns());
    let scale = 2.0 * variation(measured)? * variation(&predicted)?;
    let mut cross: Vec<_> = measured
        .spectrum()
        .iter()
        .zip(predicted.spectrum())
        .map(|(a, b)| a * b.conj() / scale)
        .collect();
    // The means say nothing of the shift.
    cross[0] = Complex64::ZERO;
    Some(Curve::from_spectrum(measured.turns(), &cross))
}

/// The RMS about the mean. `None` if the curve is flat.
fn variation(curve: &Curve) -> Option<f64> {
    let rms = curve.varying().rms();
    if rms > FLAT * curve.peak() {
        Some(rms)
    } else {
        None
    }
}

/// The angle in rad of a maximum at a grid point, refined by a parabola, within half a cycle of 0.
pub(crate) fn summit(curve: &Curve, index: usize) -> f64 {
    let len = curve.len();
    let before = curve[(index + len - 1) % len];
    let here = curve[index % len];
    let after = curve[(index + 1) % len];
    let bends_down = before + after < 2.0 * here;
    let steps_to_top = if bends_down {
        ((before - after) / (2.0 * (before + after - 2.0 * here))).clamp(-1.0, 1.0)
    } else {
        0.0
    };
    let angle = Curve::angle(index) + steps_to_top * Curve::angle(1);
    let cycle = TAU * curve.turns() as f64;
    angle - cycle * (angle / cycle).round()
}

/// The maxima about as high as the highest, nearest to 0 first.
pub(crate) fn summits(curve: &Curve) -> Vec<Summit> {
    let len = curve.len();
    let high_enough = curve.max() - EQUALLY_GOOD;
    let mut found = Vec::new();
    for (i, &height) in curve.iter().enumerate() {
        if height >= high_enough
            && height > curve[(i + len - 1) % len]
            && height >= curve[(i + 1) % len]
        {
            found.push(Summit {
                angle: summit(curve, i),
                height,
            });
        }
    }
    found.sort_by(|a, b| a.angle.abs().total_cmp(&b.angle.abs()));
    found
}

/// How late `measured` is, in rad, and the correlation there: the least such delay, if several match.
pub(crate) fn lag(measured: &Curve, predicted: &Curve) -> Option<(f64, f64)> {
    let nearest = *summits(&correlation(measured, predicted)?).first()?;
    Some((nearest.angle, nearest.height))
}
