//! Says what each peak keeps time with: the shaft, the mains, or neither.

use std::ops::Range;

use super::lines::SpectralLine;
use super::speeds::SpeedHistory;
use super::{OrderSpectrum, Peak, PeakSource, SpeedRange};
use crate::mains::{MAINS_HZ, MAINS_TOLERANCE};

/// A line lies on a harmonic if it is within this many bins of it: three times the error of its place.
const ON_HARMONIC_BINS: f64 = 0.15;
/// A line is the shaft's if the harmonics that dwelt on it account for this share of its power.
const LEAST_EXPLAINED: f64 = 0.4;
/// A sweep dwelt on a line if it spent this share of its time there, and this many times as long as just beside it.
const LEAST_DWELL: f64 = 0.05;
const DWELL_OVER_BESIDE: f64 = 3.0;
/// An order's size differs from one dwell to the next. So it need account for only this share of the line's power, and
/// its own peak may be this many bins off the harmonic.
const LEAST_EXPLAINED_IN_DWELL: f64 = 0.1;
const ON_HARMONIC_BINS_IN_DWELL: f64 = 1.0;
/// A line is a harmonic's if the shaft ran at the speed for it, and the order spectrum shows about as much there.
const ALIKE_AMPLITUDES: Range<f64> = 0.8..1.25;
/// The mains' own frequencies.
const SUPPLIES_HZ: [f64; 2] = [50.0, 60.0];
/// Where the supply itself shows, its harmonics are known up to this one.
const HIGHEST_MAINS_HARMONIC: f64 = 25.0;

impl PeakSource {
    /// By the frequency alone, for a short while at one speed. An order that falls on the mains counts as an order.
    pub fn of(
        frequency_hz: f64,
        resolution_hz: f64,
        speed: Option<SpeedRange>,
        revs_per_cycle: usize,
    ) -> PeakSource {
        let within_hz = ON_HARMONIC_BINS * resolution_hz;
        if let Some(speed) = speed
            && !speed.is_swept
        {
            let cycle_hz = speed.mean_rpm / 60.0 / revs_per_cycle as f64;
            if is_harmonic(frequency_hz, cycle_hz, within_hz) {
                return PeakSource::Order;
            }
        }
        let is_near = |mains_hz: &f64| {
            (frequency_hz - mains_hz).abs() <= within_hz.max(MAINS_TOLERANCE * mains_hz)
        };
        if MAINS_HZ.iter().any(is_near) {
            PeakSource::Mains
        } else {
            PeakSource::Neither
        }
    }
}

fn is_harmonic(value: f64, fundamental: f64, within: f64) -> bool {
    let harmonic = (value / fundamental).round().max(1.0);
    (value - harmonic * fundamental).abs() <= within
}

/// What a whole run shows of the shaft.
pub(super) struct Shaft<'a> {
    pub speeds: &'a SpeedHistory,
    pub cycle_turns: usize,
    pub orders: Option<&'a OrderSpectrum>,
}

impl Shaft<'_> {
    /// The order that makes a line, by the time that each harmonic spent there. This holds while the speed wanders.
    fn order_behind(&self, line: &SpectralLine, resolution_hz: f64) -> Option<f64> {
        let spectrum = self.orders?;
        let lowest_hz = (line.bin - line.reach_bins) * resolution_hz;
        let highest_hz = (line.bin + line.reach_bins) * resolution_hz;
        let cycle_order = 1.0 / self.cycle_turns as f64;
        let is_swept = self.speeds.range().is_some_and(|speed| speed.is_swept);
        for peak in &spectrum.peaks {
            let is_within =
                |bins: f64| is_harmonic(peak.order, cycle_order, bins * spectrum.resolution);
            if !is_within(ON_HARMONIC_BINS_IN_DWELL) {
                continue;
            }
            let turns_hz = |order: f64| lowest_hz / order..highest_hz / order;
            let strength = (peak.amplitude / line.amplitude).powi(2);
            let explained = |order: f64| strength * self.speeds.share_within(turns_hz(order));
            if is_within(ON_HARMONIC_BINS) && explained(peak.order) >= LEAST_EXPLAINED {
                return Some(peak.order);
            }
            let harmonic = (peak.order / cycle_order).round().max(1.0) * cycle_order;
            // A line's whole reach may take in the next dwell.
            let [below_hz, above_hz] =
                [-1.0, 1.0].map(|bins| (line.bin + bins) * resolution_hz / harmonic);
            if is_swept
                && explained(harmonic) >= LEAST_EXPLAINED_IN_DWELL
                && self.dwelt_within(below_hz..above_hz)
            {
                return Some(harmonic);
            }
        }
        // The harmonics of a short run lie too close together for each to count as a peak.
        let speed = self.speeds.range().filter(|speed| !speed.is_swept)?;
        let order = 60.0 * line.bin * resolution_hz / speed.mean_rpm;
        let harmonic = (order / cycle_order).round().max(1.0) * cycle_order;
        let amplitude = spectrum
            .amplitudes
            .get((harmonic / spectrum.resolution).round() as usize)?;
        let ratio = amplitude / line.amplitude;
        let is_alike = ALIKE_AMPLITUDES.contains(&ratio);
        let has_passed =
            (speed.min_rpm..=speed.max_rpm).contains(&(speed.mean_rpm * order / harmonic));
        (is_alike && has_passed).then_some(harmonic)
    }

    fn dwelt_within(&self, turns_hz: Range<f64>) -> bool {
        let width = turns_hz.end - turns_hz.start;
        let slower = self
            .speeds
            .share_within(turns_hz.start - width..turns_hz.start);
        let faster = self.speeds.share_within(turns_hz.end..turns_hz.end + width);
        self.speeds.share_within(turns_hz)
            >= LEAST_DWELL.max(DWELL_OVER_BESIDE * slower.max(faster))
    }
}

/// The mains is a steady sine, or at a fine resolution one that drifts a little. A mode that noise excites is broader.
fn is_as_narrow_as_mains(line: &SpectralLine) -> bool {
    line.breadth_bins <= MAINS_TOLERANCE * line.bin
}

/// Each line as a peak, with its order and its source.
pub(super) fn label(lines: &[SpectralLine], resolution_hz: f64, shaft: &Shaft) -> Vec<Peak> {
    let speed = shaft.speeds.range();
    let mut peaks = Vec::new();
    for line in lines {
        let frequency_hz = line.bin * resolution_hz;
        let behind = shaft.order_behind(line, resolution_hz);
        let source = match PeakSource::of(frequency_hz, resolution_hz, speed, shaft.cycle_turns) {
            _ if behind.is_some() => PeakSource::Order,
            PeakSource::Mains if !is_as_narrow_as_mains(line) => PeakSource::Neither,
            source => source,
        };
        peaks.push(Peak {
            frequency_hz,
            amplitude: line.amplitude,
            order: match speed {
                Some(speed) if !speed.is_swept => Some(60.0 * frequency_hz / speed.mean_rpm),
                _ => behind,
            },
            source,
        });
    }
    label_mains_harmonics(&mut peaks, lines, resolution_hz);
    peaks
}

/// A high multiple of 50 or 60 Hz is a common number, so it is the mains only beside the supply's own line.
fn label_mains_harmonics(peaks: &mut [Peak], lines: &[SpectralLine], resolution_hz: f64) {
    let is_supply = |peak: &&Peak| {
        peak.source == PeakSource::Mains && SUPPLIES_HZ.contains(&peak.frequency_hz.round())
    };
    let Some(supply_hz) = peaks.iter().find(is_supply).map(|peak| peak.frequency_hz) else {
        return;
    };
    for (peak, line) in peaks.iter_mut().zip(lines) {
        if peak.source == PeakSource::Neither
            && is_as_narrow_as_mains(line)
            && peak.frequency_hz < HIGHEST_MAINS_HARMONIC * supply_hz
            && is_harmonic(
                peak.frequency_hz,
                supply_hz,
                2.0 * ON_HARMONIC_BINS * resolution_hz,
            )
        {
            peak.source = PeakSource::Mains;
        }
    }
}
