//! The live spectrum, on a stand with no angle sensor.

use std::f64::consts::TAU;
use std::sync::Arc;

use camstand_analysis::vibration::PeakSource;
use camstand_samples::Scans;
use camstand_stand::Stand;

use super::LiveSpectrum;
use super::live::{Live, Setup};
use super::spectrum::SpectrumAnalyser;

const RATE_HZ: f64 = 2000.0;
const STAND: &str = "[device]\nrate_hz = 2000\n\
                     [[channel]]\nname = \"housing\"\nunit = \"g\"\nscale = 0.5\n\
                     [[channel]]\nname = \"rod\"\nunit = \"N\"\n";

/// The housing has 0.3 g at 437.3 Hz about 1 g, and the rod 2 N of hum. Each call starts at the same phase.
fn tones(rows: u32) -> Scans {
    let mut scans = Scans::new(2);
    for row in 0..rows {
        let sine = |hz: f64| (TAU * hz * f64::from(row) / RATE_HZ).sin();
        scans.push([2.0 + 0.6 * sine(437.3), 2.0 * sine(50.0)]);
    }
    scans
}

fn spectrum(scans: &Scans, choice: Option<isize>) -> Option<Arc<LiveSpectrum>> {
    let stand = Stand::parse(STAND, "", &[]).unwrap();
    let setup = Setup {
        channels: stand.channels().unwrap(),
        header: stand.header(&[Some(RATE_HZ)]).unwrap(),
        stand,
        model: None,
    };
    let mut analyser = SpectrumAnalyser::default();
    analyser.push(scans, Some(RATE_HZ));
    analyser.choose(choice, &setup, &Live::new(&setup).unwrap());
    analyser.shown()
}

/// A peak between bins is right to a twentieth of a bin, and to 1 %.
#[track_caller]
fn assert_highest(spectrum: &LiveSpectrum, hz: f64, amplitude: f64) {
    let peak = spectrum.peaks[0];
    let bins_off = (peak.frequency_hz - hz).abs() / spectrum.resolution_hz;
    assert!(bins_off < 0.05, "{peak:?}");
    assert!((peak.amplitude / amplitude - 1.0).abs() < 0.01, "{peak:?}");
}

#[test]
fn each_channel_has_its_peaks_in_its_own_unit() {
    let scans = tones(10_000);
    assert!(spectrum(&scans, None).is_none());
    let housing = spectrum(&scans, Some(0)).unwrap();
    assert_highest(&housing, 437.3, 0.3);
    assert_eq!(housing.peaks[0].order, None);
    assert_eq!(housing.peaks[0].source, PeakSource::Neither);
    let rod = spectrum(&scans, Some(-1)).unwrap();
    assert_eq!(rod.name, "rod");
    assert_highest(&rod, 50.0, 2.0);
    assert_eq!(rod.peaks[0].source, PeakSource::Mains);
}

#[test]
fn no_segment_spans_a_gap() {
    for lost in [Some(1), Some(0), None] {
        // The phase leaps at each gap, which would split the peak.
        let mut scans = Scans::new(2);
        for _ in 0..8 {
            scans.lose(lost);
            scans.append(&tones(700));
        }
        let housing = spectrum(&scans, Some(0)).unwrap();
        assert_eq!(housing.resolution_hz, RATE_HZ / 512.0);
        assert_highest(&housing, 437.3, 0.3);
    }
}

#[test]
fn a_channel_with_no_valid_samples_has_an_empty_spectrum() {
    let mut scans = tones(5000);
    scans.columns[0].fill(f64::NAN);
    assert!(spectrum(&scans, Some(0)).unwrap().amplitudes.is_empty());
}
