//! The chosen orders' amplitude and phase against speed.

use super::piece::AngleScale;
use super::tracker::{Reading, Readings, SAME_ORDER};
use super::{OrderTrack, SpeedRange, TrackPoint};

/// The range of speed is split into this many even steps.
const SPEED_STEPS: usize = 256;
/// Unless told, so many of the strongest orders are given...
const STRONGEST_ORDERS: usize = 4;
/// ...of those that have this share of the strongest one's power, and this many times the median one's.
const LEAST_POWER_SHARE: f64 = 1e-3;
const LEAST_OVER_MEDIAN: f64 = 3.0;

/// The `asked` orders, or else the strongest, as far as they stay within `band_hz`.
///
/// They come from the part with the widest range of speed, since the phases of two parts do not agree.
pub(super) fn tracks(
    readings: &Readings,
    asked: &[f64],
    speed: SpeedRange,
    angles: AngleScale,
    band_hz: f64,
) -> Vec<OrderTrack> {
    let Some(widest) = readings.parts.first() else {
        return Vec::new();
    };
    let steps = by_speed(widest, speed);
    let is_asked = |place: &usize| {
        let order = readings.orders[*place];
        asked.iter().any(|own| (own - order).abs() < SAME_ORDER)
    };
    let places: Vec<usize> = match asked {
        [] => strongest(&steps, readings.orders.len()),
        _ => (0..readings.orders.len()).filter(is_asked).collect(),
    };
    let mut tracks = Vec::new();
    for place in places {
        let order = readings.orders[place];
        let mut points = Vec::new();
        for step in steps
            .iter()
            .filter(|step| order * step.rpm / 60.0 <= band_hz)
        {
            let term = step.term(place);
            let from_reference_deg = angles.travel_deg.signum() * term.arg().to_degrees();
            let phase_deg = from_reference_deg - order * angles.start_deg;
            points.push(TrackPoint {
                rpm: step.rpm,
                amplitude: term.norm(),
                phase_deg: (phase_deg + 180.0).rem_euclid(360.0) - 180.0,
            });
        }
        if !points.is_empty() {
            tracks.push(OrderTrack { order, points });
        }
    }
    tracks.sort_by(|a, b| a.order.total_cmp(&b.order));
    tracks
}

/// The mean reading in each step of speed that has any, ascending.
fn by_speed(readings: &[Reading], speed: SpeedRange) -> Vec<Reading> {
    let mut steps: Vec<Option<Reading>> = vec![None; SPEED_STEPS];
    for reading in readings {
        let share = (reading.rpm - speed.min_rpm) / (speed.max_rpm - speed.min_rpm);
        let step = ((share * SPEED_STEPS as f64) as usize).min(SPEED_STEPS - 1);
        match &mut steps[step] {
            Some(mean) => mean.absorb(reading),
            empty => *empty = Some(reading.clone()),
        }
    }
    steps.into_iter().flatten().collect()
}

/// The places of the strongest orders. The very strongest is always among them.
fn strongest(steps: &[Reading], orders: usize) -> Vec<usize> {
    let power: Vec<f64> = (0..orders)
        .map(|place| steps.iter().map(|step| step.term(place).norm_sqr()).sum())
        .collect();
    let mut places: Vec<usize> = (0..orders).collect();
    places.sort_by(|&a, &b| power[b].total_cmp(&power[a]));
    let top = power[places[0]];
    let median = power[places[orders / 2]];
    let least = (LEAST_POWER_SHARE * top).max(LEAST_OVER_MEDIAN * median);
    places.truncate(STRONGEST_ORDERS);
    places.retain(|&place| power[place] >= least.min(top));
    places
}
