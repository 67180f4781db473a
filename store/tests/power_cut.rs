//! A power cut, played back: of what a recorder wrote after its last sync, any block may be lost.

use std::path::Path;

use camstand_samples::{Code, Header, SampleType, ScanSource, Scans, StoredChannel};
use camstand_store::{Destination, RunReader, RunWriter};
use proptest::prelude::*;

const RATE_HZ: usize = 1000;
const BLOCK_BYTES: usize = 4096;
/// The recorder flushes ten times between syncs.
const FLUSH_ROWS: usize = RATE_HZ / 10;

/// A torque, a pressure, and a wheel that is 0 half the time.
fn scan(row: usize) -> [f64; 3] {
    let wave = (row as f64 * 0.037).sin();
    let noise = (row * 7919 % 13) as f64;
    [
        (3000.0 * wave).round() + noise,
        9000.0 + (2000.0 * wave).round() - noise,
        (row / 5 % 2) as f64,
    ]
}

fn writer(path: &Path) -> RunWriter {
    let channel = |name: &str| StoredChannel {
        name: name.into(),
        role: None,
        unit: String::new(),
        coefficients: None,
        sample_type: SampleType::I32,
    };
    let header = Header {
        rate_hz: Some(RATE_HZ as f64),
        started_utc: String::new(),
        stand: String::new(),
        channels: ["a", "b", "c"].map(channel).into(),
        files: Vec::new(),
        streams: Vec::new(),
    };
    RunWriter::create_live(&Destination::claim(path, true).unwrap(), &header).unwrap()
}

fn append(writer: &mut RunWriter, rows: std::ops::Range<usize>, scan: impl Fn(usize) -> [f64; 3]) {
    let mut scans = Scans::new(3);
    for row in rows {
        scans.push(scan(row));
    }
    writer.append(&scans, &[]).unwrap();
    writer.flush().unwrap();
}

/// The file after each flush, from that of the last sync on.
fn images(folder: &Path, synced_flushes: usize, later_flushes: usize) -> Vec<Vec<u8>> {
    let path = folder.join("live.h5");
    let mut writer = writer(&path);
    let mut images = Vec::new();
    for flush in 1..=synced_flushes + later_flushes {
        append(
            &mut writer,
            (flush - 1) * FLUSH_ROWS..flush * FLUSH_ROWS,
            scan,
        );
        if flush >= synced_flushes {
            images.push(std::fs::read(&path).unwrap());
        }
    }
    images
}

struct Survivor {
    rows: usize,
    is_complete: bool,
    tells_of_damage: bool,
}

/// Reads these bytes as a run, and holds every sample of its two sensors to what was written.
fn read(folder: &Path, bytes: &[u8]) -> Survivor {
    let path = folder.join("after.h5");
    std::fs::write(&path, bytes).unwrap();
    let mut run = RunReader::open(&path).unwrap();
    let mut rows = 0;
    while let Some(scans) = run.read().unwrap() {
        for row in 0..scans.rows() {
            let read = [scans.columns[0][row], scans.columns[1][row]];
            assert_eq!(read, scan(rows + row)[..2], "at row {}", rows + row);
        }
        rows += scans.rows();
    }
    let findings: Vec<_> = run
        .events()
        .iter()
        .filter_map(|event| event.finding())
        .collect();
    Survivor {
        rows,
        is_complete: run.is_complete(),
        tells_of_damage: findings
            .iter()
            .any(|finding| finding.code == Code::DamagedFile),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn all_that_was_synced_is_kept_and_no_zero_passes_as_a_sample(
        synced_flushes in 10..70usize,
        // For each block, the flush whose version of it reached the disk.
        reached in prop::collection::vec(prop_oneof![Just(0), Just(12), 0..=12usize], 64),
        grew: bool,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let images = images(folder.path(), synced_flushes, 12);
        let mut bytes = vec![0; images[if grew { 12 } else { 0 }].len()];
        for (number, block) in bytes.chunks_mut(BLOCK_BYTES).enumerate() {
            // The first blocks hold the headers, which HDF5 checks and which a disk writes whole.
            let flush = if number < 2 { 12 } else { reached[number % reached.len()] };
            let written = images[flush].get(number * BLOCK_BYTES..).unwrap_or_default();
            let length = block.len().min(written.len());
            block[..length].copy_from_slice(&written[..length]);
        }
        let survivor = read(folder.path(), &bytes);
        // The one sample before the zeros is given up, since it may be torn.
        prop_assert!(survivor.rows + 1 >= synced_flushes * FLUSH_ROWS, "{} rows", survivor.rows);
        prop_assert_eq!(survivor.tells_of_damage, survivor.rows < (synced_flushes + 12) * FLUSH_ROWS);
    }
}

#[test]
fn a_zeroed_tail_costs_only_the_scans_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("live.h5");
    let mut writer = writer(&path);
    for second in 0..40 {
        append(&mut writer, second * RATE_HZ..(second + 1) * RATE_HZ, scan);
    }
    let killed = std::fs::read(&path).unwrap();
    writer.close().unwrap();
    let closed = std::fs::read(&path).unwrap();
    assert!(read(folder.path(), &closed).is_complete);
    assert_eq!(read(folder.path(), &killed).rows, 40_000);

    for mut bytes in [killed, closed] {
        for percent in [90, 70, 50] {
            let start = bytes.len() * percent / 100;
            bytes[start..].fill(0);
            let survivor = read(folder.path(), &bytes);
            assert!(survivor.tells_of_damage);
            assert!(!survivor.is_complete);
            // The channels' chunks of 2048 rows lie one after another, and the headers take some room.
            assert!(
                survivor.rows.abs_diff(400 * percent) < 2 * 2048,
                "{} at {percent} %",
                survivor.rows
            );
        }
    }
}

#[test]
fn a_gauge_that_is_vented_just_before_the_end_is_no_damage() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("live.h5");
    let mut writer = writer(&path);
    let venting = |row: usize| {
        let [torque, pressure, _] = scan(row);
        let left = (-(row.saturating_sub(7000) as f64) / 40.0).exp();
        [torque, 0.0, (pressure * left).floor()]
    };
    append(&mut writer, 0..8000, venting);
    std::fs::copy(&path, folder.path().join("killed.h5")).unwrap();
    writer.close().unwrap();
    for name in ["killed.h5", "live.h5"] {
        assert_eq!(
            RunReader::open(&folder.path().join(name))
                .unwrap()
                .tally()
                .scans,
            8000,
            "{name}"
        );
    }
}
