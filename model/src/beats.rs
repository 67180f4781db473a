//! Beat zones: the speeds at which an elastic stand's vibration builds up from stroke to stroke.
//!
//! K_d is scanned over speed in even ratios, and the peaks that stand out are the zones. A zone narrower than the
//! scan's step can be missed.

use crate::Model;

/// The scan starts below the range by this ratio, so that a zone at its edge still stands out.
const START_MARGIN: f64 = 1.05;
/// The scan is longer than the range by this ratio, which leaves a like margin above.
const SPAN_MARGIN: f64 = 1.1;
/// Each speed of the scan is this share above the one before.
const SPEED_STEP_SHARE: f64 = 0.002;
/// Bounds the time for a very wide range, which gets larger steps.
const MOST_STEPS: f64 = 2000.0;
/// A peak is this many times the valleys on both of its sides. Less is ripple.
const PROMINENCE: f64 = 1.1;

impl Model {
    /// The speeds between `low` and `high`, in rpm, at which K_d peaks.
    pub fn beat_zones(&self, low: f64, high: f64) -> Vec<f64> {
        if !(self.machine.is_elastic() && low > 0.0 && high > low) {
            return Vec::new();
        }
        let start_rpm = low / START_MARGIN;
        let log_span = (high * SPAN_MARGIN / low).ln();
        let steps = (log_span / SPEED_STEP_SHARE).clamp(2.0, MOST_STEPS) as usize;
        let mut points = Vec::new();
        for i in 0..=steps {
            let rpm = start_rpm * (log_span * i as f64 / steps as f64).exp();
            let k_d = match self.machine.respond(rpm) {
                Ok(response) => response.torque.peak() / response.ideal.peak(),
                Err(_resonance) => f64::MAX,
            };
            points.push((rpm, k_d));
        }
        let mut zones = local_peaks(&points);
        zones.retain(|rpm| (low..=high).contains(rpm));
        zones
    }
}

/// The x of each maximum that stands 10 % above the valleys on both of its sides.
pub fn local_peaks(points: &[(f64, f64)]) -> Vec<f64> {
    let mut peaks = Vec::new();
    for (i, &(_, height)) in points.iter().enumerate() {
        let before = points[..i].iter().rev();
        let after = points[i + 1..].iter();
        if falls_away(height, before) && falls_away(height, after) {
            // A valley on each side means that both neighbours exist.
            peaks.push(parabola_top(points[i - 1], points[i], points[i + 1]));
        }
    }
    peaks
}

/// Whether one side reaches a valley before it rises above `height`.
fn falls_away<'a>(height: f64, side: impl Iterator<Item = &'a (f64, f64)>) -> bool {
    side.take_while(|&&(_, y)| y <= height)
        .any(|&(_, y)| y < height / PROMINENCE)
}

/// The x of the top of the parabola through three points, or the middle one's if it has none.
fn parabola_top((x0, y0): (f64, f64), (x1, y1): (f64, f64), (x2, y2): (f64, f64)) -> f64 {
    let rise = (y1 - y0) / (x1 - x0);
    let fall = (y1 - y2) / (x2 - x1);
    let top = (x0 + x1) / 2.0 + (x2 - x0) / 2.0 * rise / (rise + fall);
    if top.is_finite() { top } else { x1 }
}
