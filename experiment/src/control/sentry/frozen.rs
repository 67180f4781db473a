//! Gauges that hold one value when they cannot. A frozen gauge would blind its limit.
//!
//! | Gauge | It cannot hold one value |
//! |---|---|
//! | Torque | While the shaft turns |
//! | Pressure | While the shaft turns, if it swung with the stroke or had noise; or once its set point has moved well away |

use super::LEAST_KPA;
use super::liveliness::Liveliness;
use super::loader::FILLING_S;
use crate::Gauges;

/// A gauge is frozen once it has held one value for this long.
const FROZEN_S: f64 = 0.6;
/// A torque must have done so for this many samples, and a pressure that swung for that many.
const TORQUE_SAMPLES: usize = 30;
const SWING_SAMPLES: usize = 3;
/// A set point has moved well away by this much, and this many of the gauge's counts: more than a regulator's dead band.
const MOVED_KPA: f64 = 10.0;
const MOVED_COUNTS: f64 = 5.0;
/// The gauge is then given this long, and the time in which the slowest loader fills by so many counts.
const ANSWER_S: f64 = 0.8;
const ANSWER_COUNTS: f64 = 2.0;
/// The count of a gauge that has not yet shown one.
const COARSE_COUNT_KPA: f64 = 1.0;

/// A gauge's last value, and since when it has had it.
#[derive(Default)]
struct Held {
    value: f64,
    since_s: f64,
    samples: usize,
}

impl Held {
    /// True if the value has changed.
    fn add(&mut self, samples: &[f64], now_s: f64) -> bool {
        let Some(&last) = samples.last() else {
            return false;
        };
        if samples.iter().all(|sample| *sample == self.value) {
            self.samples += samples.len();
            return false;
        }
        self.value = last;
        self.restart(now_s);
        true
    }

    fn restart(&mut self, now_s: f64) {
        self.since_s = now_s;
        self.samples = 0;
    }
}

/// For how long a gauge may hold one value. On a slow shaft a coarse one may truly do so through a dwell.
fn longest_hold_s(rpm: f64) -> f64 {
    FROZEN_S.max(60.0 / rpm)
}

#[derive(Default)]
pub(super) struct TorqueGauge {
    held: Held,
    rate_hz: Option<f64>,
}

impl TorqueGauge {
    pub fn add(&mut self, raw: &[f64], rate_hz: Option<f64>, now_s: f64) {
        self.rate_hz = rate_hz;
        self.held.add(raw, now_s);
    }

    pub fn judge(&mut self, now_s: f64, gauges: Gauges) -> Option<String> {
        if !gauges.is_turning() {
            self.held.restart(now_s);
        }
        // Scans that come late, and all at once, are judged as soon as they are here.
        let samples = self.held.samples;
        let scanned_s = self.rate_hz.map_or(0.0, |rate_hz| samples as f64 / rate_hz);
        let held_s = scanned_s.max(now_s - self.held.since_s);
        let is_frozen = samples >= TORQUE_SAMPLES && held_s > longest_hold_s(gauges.rpm?);
        is_frozen.then(|| {
            "the torque holds one value while the shaft turns. Check the gauge and its cable".into()
        })
    }
}

#[derive(Default)]
pub(super) struct PressureGauge {
    held: Held,
    liveliness: Liveliness,
    /// The last time at which the shaft did not turn.
    still_at_s: f64,
    /// The set point's least distance from the value that is held, and since when it has been well beyond that.
    nearest_kpa: Option<f64>,
    moved_since_s: Option<f64>,
}

impl PressureGauge {
    pub fn add(&mut self, kpa: &[f64], now_s: f64) {
        self.liveliness.add(kpa, now_s);
        if self.held.add(kpa, now_s) {
            self.nearest_kpa = None;
            self.moved_since_s = None;
        }
    }

    /// The size of the gauge's counts, or more.
    pub fn count_kpa(&self) -> f64 {
        self.liveliness.count().unwrap_or(COARSE_COUNT_KPA)
    }

    /// `sent_kpa` is the set point while the output runs.
    pub fn judge(
        &mut self,
        now_s: f64,
        sent_kpa: Option<f64>,
        has_swung: bool,
        gauges: Gauges,
    ) -> Option<String> {
        let is_unmoved = self.ignores_set_point(now_s, sent_kpa);
        if self.has_gone_quiet(now_s, has_swung, gauges) {
            return Some(
                "the pressure holds one value while the shaft turns. Check the gauge and its cable"
                    .into(),
            );
        }
        is_unmoved.then(|| {
            format!(
                "the pressure holds one value, {:.0} kPa, though its set point has moved. Check the gauge, the regulator and the air supply",
                self.held.value
            )
        })
    }

    fn has_gone_quiet(&mut self, now_s: f64, has_swung: bool, gauges: Gauges) -> bool {
        let (Some(rpm), true) = (gauges.rpm, gauges.is_turning()) else {
            self.still_at_s = now_s;
            return false;
        };
        let held = &self.held;
        // What it did before the shaft last stood says nothing. Many a gauge shows an empty loader as exactly 0.
        if held.since_s < self.still_at_s || held.value < LEAST_KPA {
            return false;
        }
        let must_change =
            (has_swung && held.samples >= SWING_SAMPLES) || self.liveliness.rules_out(held.samples);
        must_change && now_s > held.since_s + longest_hold_s(rpm)
    }

    fn ignores_set_point(&mut self, now_s: f64, sent_kpa: Option<f64>) -> bool {
        let (Some(sent_kpa), 1..) = (sent_kpa, self.held.samples) else {
            self.nearest_kpa = None;
            self.moved_since_s = None;
            return false;
        };
        let distance_kpa = (sent_kpa.max(LEAST_KPA) - self.held.value).abs();
        let nearest_kpa = distance_kpa.min(self.nearest_kpa.unwrap_or(f64::INFINITY));
        self.nearest_kpa = Some(nearest_kpa);
        let moved_kpa = distance_kpa - nearest_kpa;
        let count_kpa = self.count_kpa();
        if moved_kpa < MOVED_KPA.max(MOVED_COUNTS * count_kpa) {
            self.moved_since_s = None;
            return false;
        }
        let patience_s = ANSWER_S.max(FILLING_S * ANSWER_COUNTS * count_kpa / moved_kpa);
        now_s > *self.moved_since_s.get_or_insert(now_s) + patience_s
    }
}
