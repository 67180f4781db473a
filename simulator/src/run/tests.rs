//! Whole runs of one device and of several.

use super::*;
use crate::fixtures::{METER, scenario, stand};

/// A second ADC at 1 kHz, whose one channel needs more keys.
const AMP: &str = "
[[device]]
name = 'amp'
rate_hz = 1000

[[channel]]
name = 'copy'
device = 'amp'
";

fn whole_run(more: &str) -> Vec<Delivered> {
    let mut run = SimulatedRun::new(&stand(more), scenario(350.0)).unwrap();
    run.advance(usize::MAX)
}

/// Where a pulse of 5 V rises, in scans. `volt` is the raw value of 1 V.
fn rising_edges(raw: &[f64], volt: f64) -> Vec<f64> {
    let middle = 2.5 * volt;
    let mut edges = Vec::new();
    for (row, pair) in raw.windows(2).enumerate() {
        if pair[0] < middle && pair[1] >= middle {
            edges.push(row as f64 + (middle - pair[0]) / (pair[1] - pair[0]));
        }
    }
    edges
}

fn peak(raw: &[f64]) -> f64 {
    raw.iter().copied().fold(0.0, f64::max)
}

#[test]
fn a_seed_fixes_the_scans_of_one_device_from_release_to_release() {
    let run = whole_run(
        "[simulation]\njitter_pct = 10\nclock_error_pct = 1\nspeed_wander_pct = 1\nimpact_n_m = 0.5",
    );
    let last: Vec<f64> = run[LEAD]
        .scans
        .columns
        .iter()
        .map(|column| column[19_999])
        .collect();
    assert_eq!(last, [2414.0, 2356.0, 5.0, 4999.0]);
    assert!(run[LEAD].arrivals.is_empty());
}

#[test]
fn a_follower_sees_the_sync_pulse_by_its_own_crystal() {
    let run = whole_run(&format!(
        "{AMP}same_as = 'sync'\n[[channel]]\nname = 'sync'\nscale = 0.001\n\
         [simulation]\nclock_ppm = {{ amp = 300 }}"
    ));
    let on_lead = rising_edges(&run[LEAD].scans.columns[4], 1000.0);
    let on_amp = rising_edges(&run[1].scans.columns[0], 1.0);
    assert_eq!([on_lead.len(), on_amp.len()], [4, 4]);
    let lead_s = (on_lead[3] - on_lead[0]) / 5000.0;
    let amp_s = (on_amp[3] - on_amp[0]) / 1000.0;
    // Noise of 0.2 % moves an edge of 2 ms by 4 µs, which is 2 ppm of these 3 s.
    let ppm = (amp_s / lead_s - 1.0) * 1e6;
    assert!((ppm - 300.0).abs() < 20.0, "{ppm}");
}

#[test]
fn a_copy_carries_its_source_in_its_own_unit() {
    let run = whole_run(&format!("{AMP}same_as = 'torque'\nunit = 'N*cm'"));
    let source_n_m = peak(&run[LEAD].scans.columns[0]) * 0.001;
    let copy_n_m = peak(&run[1].scans.columns[0]) * 0.01;
    // Each peak is raised by a few times the noise of 0.2 %.
    assert!(
        (copy_n_m / source_n_m - 1.0).abs() < 0.01,
        "{copy_n_m} {source_n_m}"
    );
}

#[test]
fn a_slow_device_reads_a_level_at_its_own_rate() {
    let run = whole_run(METER);
    let tenths = &run[1].scans.columns[0];
    assert!((19..=20).contains(&tenths.len()), "{tenths:?}");
    // The noise is half a tenth.
    assert!(
        tenths.iter().all(|raw| (raw - 235.0).abs() <= 3.0),
        "{tenths:?}"
    );
}

#[test]
fn whole_frames_arrive_in_bursts_after_they_are_taken() {
    let run = whole_run(METER);
    let arrivals = &run[LEAD].arrivals;
    assert!(arrivals.len() >= 250, "{}", arrivals.len());
    assert!(
        arrivals
            .windows(2)
            .all(|pair| pair[0].time_s < pair[1].time_s)
    );
    for arrival in arrivals {
        assert_eq!(arrival.row % 16, 15);
        let late_s = arrival.time_s - (arrival.row + 1) as f64 / 5000.0;
        assert!((0.0..0.0163).contains(&late_s), "{late_s}");
    }
}

#[test]
fn a_clock_error_for_no_device_is_refused() {
    let stand = stand("[simulation]\nclock_ppm = { amp = 300 }");
    let error = SimulatedRun::new(&stand, scenario(350.0)).err().unwrap();
    assert!(
        error.to_string().contains("`clock_ppm` names amp"),
        "{error}"
    );
}
