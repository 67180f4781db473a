//! Tells a few slow edges of an angle sensor from its noise at rest, before any turn has shown how high its pulses are.
//!
//! Noise and spikes do not stay at a level, and the mains are too quick. It misses a signal with rounded edges that has
//! never been seen at rest, and a pulse of under four samples.

use crate::angle::Extent;

/// A pulse crosses the middle of the window's range by this share of that range each way.
const HYSTERESIS: f64 = 0.15;
/// On average, an edge is followed by at least this many samples at its level.
const LEAST_HELD_SAMPLES: usize = 4;
/// A swing of this many times the quietest window's is no noise.
const CLEAR_SWINGS: f64 = 10.0;
/// A square signal has this share of its samples in the outer quarters of its range. A sine has two thirds.
const SQUARE_SHARE: f64 = 0.9;
/// Hum of under one count is square too, so only slower pulses are trusted for their shape alone.
const FASTEST_SQUARE_HZ: f64 = 44.0;

/// Whether a sample is high in its window's extent. `None` near the middle, where the signal keeps the level that it had.
pub(super) fn is_high(sample: f64, extent: Extent) -> Option<bool> {
    let above = sample - extent.middle();
    (above.abs() > HYSTERESIS * extent.height()).then_some(above > 0.0)
}

/// How often a signal was at one level, and for how many samples in all.
#[derive(Default, Clone, Copy)]
struct Stays {
    count: usize,
    samples: usize,
}

impl Stays {
    fn are_held(self) -> bool {
        self.count > 0 && self.samples >= LEAST_HELD_SAMPLES * self.count
    }
}

/// Judges one window of the signal after another.
#[derive(Default)]
pub(super) struct SlowEdges {
    /// The least swing of any window that had one.
    quietest: Option<f64>,
}

impl SlowEdges {
    /// Whether the next window, which lasts so many seconds, has an edge.
    pub fn are_in(&mut self, window: &[f64], seconds: f64) -> bool {
        let extent = Extent::of(window);
        if !extent.height().is_normal() {
            return false;
        }
        let quietest = extent.height().min(self.quietest.unwrap_or(f64::INFINITY));
        self.quietest = Some(quietest);
        let [low, high] = stays(window, extent);
        if !low.are_held() || !high.are_held() {
            return false;
        }
        let is_slow = (high.count.min(low.count) as f64) <= FASTEST_SQUARE_HZ * seconds;
        extent.height() > CLEAR_SWINGS * quietest || (is_slow && is_square(window, extent))
    }
}

/// At the low level, and at the high one.
fn stays(window: &[f64], extent: Extent) -> [Stays; 2] {
    let mut stays = [Stays::default(); 2];
    let mut was_high = None;
    for is_high in window.iter().filter_map(|&sample| is_high(sample, extent)) {
        let stay = &mut stays[usize::from(is_high)];
        stay.samples += 1;
        if was_high != Some(is_high) {
            stay.count += 1;
        }
        was_high = Some(is_high);
    }
    stays
}

fn is_square(window: &[f64], extent: Extent) -> bool {
    let is_outer = |sample: &&f64| (*sample - extent.middle()).abs() > extent.height() / 4.0;
    window.iter().filter(is_outer).count() as f64 >= SQUARE_SHARE * window.len() as f64
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const WINDOW_S: f64 = 0.25;
    const WINDOWS: usize = 200;
    const RATES_HZ: [f64; 3] = [500.0, 2000.0, 20_000.0];

    /// Which windows have an edge. The signal is given the time, and noise of about unit size.
    fn verdicts(rate_hz: f64, mut signal: impl FnMut(f64, f64) -> f64) -> Vec<bool> {
        let mut random = StdRng::seed_from_u64(1);
        let mut samples = Vec::new();
        let length = (WINDOW_S * rate_hz) as usize;
        for row in 0..WINDOWS * length {
            let noise: f64 = (0..3).map(|_| random.random_range(-1.0..1.0)).sum();
            samples.push(signal(row as f64 / rate_hz, noise));
        }
        let mut edges = SlowEdges::default();
        let windows = samples.chunks(length);
        windows
            .map(|window| edges.are_in(window, WINDOW_S))
            .collect()
    }

    #[test]
    fn slow_square_pulses_are_edges_from_the_first_window() {
        for rate_hz in RATES_HZ {
            for pulse_hz in [5.0, 12.0, 30.0, 40.0] {
                for noise_v in [0.0, 0.1] {
                    let found = verdicts(rate_hz, |time_s, noise| {
                        5.0 * (time_s * pulse_hz).fract().round() + noise_v * noise
                    });
                    assert_eq!(found, [true; WINDOWS], "{rate_hz} {pulse_hz} {noise_v}");
                }
            }
        }
    }

    #[test]
    fn a_sine_that_rises_out_of_a_rest_has_edges_even_at_the_mains() {
        for pulse_hz in [3.0, 50.0] {
            let found = verdicts(2000.0, |time_s, noise| {
                let turning_s = (time_s - WINDOW_S).max(0.0);
                (TAU * pulse_hz * turning_s).sin() + 0.01 * noise
            });
            assert!(!found[0]);
            assert_eq!(found[1..], [true; WINDOWS - 1], "{pulse_hz}");
        }
    }

    #[test]
    fn a_sensor_at_rest_has_none() {
        let hum = |time_s: f64| (TAU * 50.0 * time_s).sin();
        for rate_hz in RATES_HZ {
            let mut wander = 0.0;
            let cases = [
                verdicts(rate_hz, |_, _| 5.0),
                verdicts(rate_hz, |_, _| f64::NAN),
                verdicts(rate_hz, |_, noise| noise),
                verdicts(rate_hz, |time_s, noise| 30.0 * hum(time_s) + noise),
                // The last count of a converter flickers, by noise and by hum.
                verdicts(rate_hz, |_, noise| (0.2 * noise).round()),
                verdicts(rate_hz, |_, noise| (0.5 + 0.1 * noise).round()),
                verdicts(rate_hz, |time_s, _| (0.5 + 0.2 * hum(time_s)).round()),
                verdicts(rate_hz, |_, noise| if noise > 2.6 { 500.0 } else { noise }),
                verdicts(rate_hz, |_, noise| {
                    wander = 0.9 * wander + noise;
                    wander
                }),
            ];
            for (case, found) in cases.iter().enumerate() {
                assert_eq!(*found, [false; WINDOWS], "{rate_hz} Hz, case {case}");
            }
        }
    }
}
