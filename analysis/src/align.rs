//! The shift in angle, and the signs, at which a measurement best matches the model.

use std::f64::consts::TAU;

use camstand_model::{Complex64, Curve, Model, Prediction, Pressure};
use camstand_samples::Role;
use serde::Serialize;

use crate::{AnalysisError, MeanCycle};

/// Matches whose correlation is within this of the best are equally good.
const EQUAL: f64 = 0.003;

#[derive(Debug, Clone, Serialize)]
pub struct Match {
    /// To add to `offset_deg`.
    pub shift_deg: f64,
    /// The channels whose sign must be reversed.
    pub reversed: Vec<String>,
    /// The mean correlation with the model.
    pub likeness: f64,
}

pub(crate) fn predicted(prediction: &Prediction, role: Role) -> Option<&Curve> {
    match role {
        Role::Torque => Some(prediction.torque()),
        Role::Acceleration => Some(&prediction.response.acceleration),
        Role::Pressure => prediction.pressure.as_ref(),
        _ => None,
    }
}

/// The correlation of `measured` with `predicted` delayed by each angle. `None` if either is flat.
pub(crate) fn correlation(measured: &Curve, predicted: &Curve) -> Option<Curve> {
    let predicted = predicted.tiled(measured.turns());
    let size =
        |curve: &Curve| Some(curve.varying().rms()).filter(|size| *size > 1e-7 * curve.peak());
    let scale = 2.0 * size(measured)? * size(&predicted)?;
    let mut cross: Vec<_> = measured
        .spectrum()
        .iter()
        .zip(predicted.spectrum())
        .map(|(a, b)| a * b.conj() / scale)
        .collect();
    cross[0] = Complex64::ZERO;
    Some(Curve::from_spectrum(measured.turns(), &cross))
}

/// The angle of a maximum at a grid point, refined by a parabola, within half a cycle of 0.
pub(crate) fn summit(curve: &Curve, index: usize) -> f64 {
    let [a, b, c] = [curve.len() - 1, 0, 1].map(|offset| curve[(index + offset) % curve.len()]);
    let offset = if a + c < 2.0 * b {
        ((a - c) / (2.0 * (a + c - 2.0 * b))).clamp(-1.0, 1.0)
    } else {
        0.0
    };
    let (angle, cycle) = (
        Curve::angle(index) + offset * Curve::angle(1),
        TAU * curve.turns() as f64,
    );
    angle - cycle * (angle / cycle).round()
}

/// The angles and heights of the maxima about as high as the highest, nearest to 0 first.
pub(crate) fn summits(curve: &Curve) -> Vec<(f64, f64)> {
    let (n, level) = (curve.len(), curve.max() - EQUAL);
    let tops = (0..n).filter(|&i| {
        curve[i] >= level && curve[i] > curve[(i + n - 1) % n] && curve[i] >= curve[(i + 1) % n]
    });
    let mut tops: Vec<_> = tops.map(|i| (summit(curve, i), curve[i])).collect();
    tops.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    tops
}

/// How late `measured` is, and the correlation there: the least such delay, if several match.
pub(crate) fn lag(measured: &Curve, predicted: &Curve) -> Option<(f64, f64)> {
    summits(&correlation(measured, predicted)?).first().copied()
}

/// The prediction at the measurement's own speed and pressure.
pub(crate) fn prediction(
    mean_cycle: &MeanCycle,
    model: &Model,
    balanced: bool,
) -> Result<Prediction, AnalysisError> {
    let pressure = match mean_cycle.signal(Role::Pressure) {
        _ if !balanced => Pressure::Disconnected,
        Some(pressure) => Pressure::Set(pressure.denoised.min()),
        None => Pressure::Best,
    };
    Ok(model.predict(mean_cycle.rms_rpm, pressure)?)
}

/// The correlation of each channel that shows where the mechanism is, with whether its sign may be reversed.
///
/// A balanced torque and the pressure follow the balancing cam, which may be keyed wrongly; they serve only
/// where there is no acceleration.
fn evidence<'a>(
    mean_cycle: &'a MeanCycle,
    prediction: &Prediction,
    balanced: bool,
) -> Vec<(&'a str, bool, Curve)> {
    let of = |role: Role| {
        let signal = mean_cycle
            .signal(role)
            .filter(|_| role != Role::Torque || balanced == prediction.balanced.is_some())?;
        let curve = correlation(
            &signal.denoised,
            &predicted(prediction, role)?.band_limited(mean_cycle.bandwidth()),
        )?;
        // A channel that is nothing like the model at any shift says nothing.
        (curve.peak() > 0.6).then_some((
            signal.channel.name.as_str(),
            role != Role::Pressure,
            curve,
        ))
    };
    match of(Role::Acceleration) {
        Some(acceleration) if balanced => vec![acceleration],
        acceleration => [acceleration, of(Role::Torque), of(Role::Pressure)]
            .into_iter()
            .flatten()
            .collect(),
    }
}

fn best_matches(evidence: &[(&str, bool, Curve)], may_reverse: bool) -> Vec<Match> {
    let share = 1.0 / evidence.len() as f64;
    let scores = evidence.iter().map(|(_, signed, curve)| {
        curve.map(|r| share * if *signed && may_reverse { r.abs() } else { r })
    });
    let Some(total) = scores.reduce(|sum, score| sum.zip(&score, |a, b| a + b)) else {
        return Vec::new();
    };
    let describe = |(lag, likeness): (f64, f64)| {
        let reversed = evidence
            .iter()
            .filter(|(_, signed, curve)| *signed && may_reverse && curve.at(lag) < 0.0);
        Match {
            shift_deg: -lag.to_degrees(),
            reversed: reversed.map(|(name, ..)| name.to_string()).collect(),
            likeness,
        }
    };
    let mut matches: Vec<_> = summits(&total).into_iter().map(describe).collect();
    matches.sort_by_key(|found| found.reversed.len());
    matches
}

/// Every equally good match, the least change first.
pub fn matches(
    mean_cycle: &MeanCycle,
    model: &Model,
    balanced: bool,
) -> Result<Vec<Match>, AnalysisError> {
    Ok(best_matches(
        &evidence(
            mean_cycle,
            &prediction(mean_cycle, model, balanced)?,
            balanced,
        ),
        true,
    ))
}

/// The shift that gives a zero to a sensor without one, taking the signs as they are.
pub(crate) fn zero(mean_cycle: &MeanCycle, model: &Model) -> Result<Option<f64>, AnalysisError> {
    let balanced = mean_cycle.is_pressurised();
    let evidence = evidence(
        mean_cycle,
        &prediction(mean_cycle, model, balanced)?,
        balanced,
    );
    Ok(best_matches(&evidence, false)
        .first()
        .map(|found| found.shift_deg.to_radians()))
}

impl Match {
    /// The change to the stand file, in words.
    pub fn cure(&self, offset_deg: f64) -> String {
        let offset = (self.shift_deg.abs() >= 0.3)
            .then(|| format!("set offset_deg = {:.1}", offset_deg + self.shift_deg));
        let signs = self
            .reversed
            .iter()
            .map(|name| format!("reverse the sign of `{name}`'s scale"));
        let steps: Vec<_> = offset.into_iter().chain(signs).collect();
        if steps.is_empty() {
            "change nothing".into()
        } else {
            steps.join(" and ")
        }
    }
}
