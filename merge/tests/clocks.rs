//! Two devices with known clocks record known signals. The truth is a closed form, and nothing is shared with the simulator.

use std::f64::consts::TAU;

use camstand_calibration::ChannelSpec;
use camstand_merge::{AlignedBy, Alignment, DeviceClock, EdgeList, LiveMerge, Merger, Next};
use camstand_samples::{
    Arrival, Channel, Code, Finding, Header, Role, SampleType, Scans, StoredChannel, Stream,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// A signal against the true time.
type Signal = fn(f64) -> f64;

/// The shaft's turns, at about 350 rpm and never quite steady.
fn turns(time_s: f64) -> f64 {
    5.83 * time_s + 0.02 * (0.9 * time_s).sin() + 0.01 * (2.3 * time_s).sin()
}

fn once_a_turn(time_s: f64) -> f64 {
    f64::from(turns(time_s).fract() < 0.1)
}

fn once_a_second(time_s: f64) -> f64 {
    f64::from((time_s * 1.013).fract() < 0.5)
}

fn wheel(time_s: f64) -> f64 {
    let tooth = 60.0 * turns(time_s).fract();
    f64::from(tooth < 58.0 && tooth.fract() < 0.5)
}

/// Five a second, with edges of 3 ms.
fn soft_pulse(time_s: f64) -> f64 {
    (0.5 + 10.0 * (TAU * 4.93 * time_s).sin()).clamp(0.0, 1.0)
}

/// Just over one scan long, and exactly 200 of the lead's scans apart.
fn sharp_pulse(time_s: f64) -> f64 {
    f64::from((time_s + 0.0001) % 0.2 < 0.00125)
}

fn swing(time_s: f64) -> f64 {
    (2.0 * TAU * turns(time_s)).sin()
}

fn hiss(time_s: f64) -> f64 {
    ((time_s * 12_989.8).sin() * 43_758.545).fract()
}

#[derive(Clone, Copy)]
struct Device {
    rate_hz: f64,
    ppm: f64,
    /// How much further its error wanders, over some minutes.
    wander_ppm: f64,
    /// How fast its error changes, as while it warms up.
    ppm_per_s: f64,
    start_s: f64,
    /// USB hands over all that it has this often, and then up to `jitter_s` late.
    burst_s: f64,
    jitter_s: f64,
    /// What every scan is late by.
    delay_s: f64,
    /// It is unplugged between these times, and starts again from 0.
    away_s: [f64; 2],
    /// Whether anything in its stream shows that it was.
    shows_its_gap: bool,
    signal: Signal,
}

const ADC: Device = Device {
    rate_hz: 5000.0,
    ppm: -400.0,
    wander_ppm: 0.0,
    ppm_per_s: 0.0,
    start_s: 0.0,
    burst_s: 0.016,
    jitter_s: 0.003,
    delay_s: 0.001,
    away_s: [0.0; 2],
    shows_its_gap: true,
    signal: once_a_turn,
};
const METER: Device = Device {
    rate_hz: 2000.0,
    ppm: 600.0,
    start_s: 0.3217,
    ..ADC
};

/// One handing over: the true time of each scan in the first column, and the signal in the second.
struct Burst {
    stream: usize,
    scans: Scans,
    arrival: Arrival,
}

impl Device {
    fn bursts(&self, stream: usize, seconds: f64) -> Vec<Burst> {
        let mut random = StdRng::seed_from_u64(stream as u64);
        let mut bursts = Vec::new();
        let mut time_s = self.start_s;
        let mut was_away = false;
        let mut last_arrival_s = 0.0;
        for tick in 1..(seconds / self.burst_s) as usize {
            let now_s = tick as f64 * self.burst_s;
            let mut scans = Scans::new(2);
            while time_s < now_s {
                if (self.away_s[0]..self.away_s[1]).contains(&time_s) {
                    was_away = true;
                } else {
                    if std::mem::take(&mut was_away) && self.shows_its_gap {
                        scans.lose(None);
                    }
                    scans.push([time_s, (self.signal)(time_s)]);
                }
                let ppm =
                    self.ppm + self.wander_ppm * (time_s / 100.0).sin() + self.ppm_per_s * time_s;
                time_s += 1.0 / (self.rate_hz * (1.0 + ppm * 1e-6));
            }
            if scans.rows() > 0 {
                last_arrival_s = (now_s + self.delay_s + random.random_range(0.0..=self.jitter_s))
                    .max(last_arrival_s);
                let arrival = Arrival {
                    row: scans.rows() - 1,
                    time_s: last_arrival_s,
                };
                bursts.push(Burst {
                    stream,
                    scans,
                    arrival,
                });
            }
        }
        bursts
    }
}

struct Run {
    header: Header,
    channels: Vec<Channel>,
    /// In the order of arrival.
    bursts: Vec<Burst>,
}

impl Run {
    fn new(devices: [Device; 2], seconds: f64, is_shared: bool) -> Run {
        let specs = [
            ChannelSpec {
                name: "truth".into(),
                ..Default::default()
            },
            ChannelSpec {
                name: "pulse".into(),
                ..Default::default()
            },
            ChannelSpec {
                name: "follower's truth".into(),
                role: Some(Role::Torque),
                unit: "Nm".into(),
                ..Default::default()
            },
            ChannelSpec {
                name: "copy".into(),
                same_as: is_shared.then(|| "pulse".into()),
                ..Default::default()
            },
        ];
        let channels: Vec<Channel> = specs
            .iter()
            .map(|spec| spec.resolve(None).unwrap())
            .collect();
        let stream = |place: usize| Stream {
            name: format!("device {place}"),
            rate_hz: Some(devices[place].rate_hz),
            columns: vec![2 * place, 2 * place + 1],
            unseen_delay_s: 0.4e-3,
        };
        let mut bursts = devices[0].bursts(0, seconds);
        bursts.extend(devices[1].bursts(1, seconds));
        bursts.sort_by(|a, b| a.arrival.time_s.total_cmp(&b.arrival.time_s));
        let header = Header {
            rate_hz: Some(devices[0].rate_hz),
            started_utc: String::new(),
            stand: String::new(),
            channels: StoredChannel::list(&channels, [SampleType::F64; 4]),
            files: Vec::new(),
            streams: vec![stream(0), stream(1)],
        };
        Run {
            header,
            channels,
            bursts,
        }
    }

    fn alignment(&self) -> Alignment {
        let mut alignment = Alignment::new(&self.channels, &self.header.streams);
        for burst in &self.bursts {
            alignment.push(burst.stream, &burst.scans, &[burst.arrival]);
        }
        alignment.finish();
        alignment
    }

    fn stored(&self) -> (Scans, DeviceClock) {
        let alignment = self.alignment();
        let mut merger = Merger::new(&self.header, &self.channels);
        let mut unread = [0, 1].map(|stream| {
            self.bursts
                .iter()
                .filter(move |burst| burst.stream == stream)
        });
        let mut merged = Scans::new(4);
        loop {
            match merger.next(&alignment) {
                Next::Scans(scans) => merged.append(&scans),
                Next::Needs(stream) => match unread[stream].next() {
                    Some(burst) => merger.push(stream, &burst.scans),
                    None if stream == 0 => return (merged, alignment.summary().remove(1)),
                    None => merger.end(stream),
                },
            }
        }
    }

    fn live(&self) -> Scans {
        self.live_with_findings().0
    }

    fn live_with_findings(&self) -> (Scans, Vec<Finding>) {
        let mut live = LiveMerge::new(&self.header, &self.channels);
        for stream in [0, 1] {
            live.watch_for_losses(stream, &self.channels, 1);
        }
        let mut merged = Scans::new(4);
        for burst in &self.bursts {
            merged.append(&live.push(burst.stream, &burst.scans, &[burst.arrival]));
        }
        (merged, live.take_findings())
    }
}

/// The furthest that the follower is from the lead after some time, and the share of the rows in which it has a value.
fn worst_error_ms(merged: &Scans, from_s: f64) -> (f64, f64) {
    let pairs = merged.columns[0]
        .iter()
        .zip(&merged.columns[2])
        .filter(|(lead_s, _)| **lead_s >= from_s);
    let errors: Vec<f64> = pairs
        .map(|(lead_s, follower_s)| 1e3 * (follower_s - lead_s).abs())
        .collect();
    let known = errors.iter().filter(|error| error.is_finite()).count();
    (
        errors.iter().copied().fold(0.0, f64::max),
        known as f64 / errors.len() as f64,
    )
}

#[test]
fn arrivals_alone_hold_a_wandering_clock_within_2_ms_for_an_hour() {
    let slow = |device: Device| Device {
        rate_hz: device.rate_hz / 10.0,
        jitter_s: 0.016,
        ..device
    };
    let run = Run::new(
        [
            slow(ADC),
            Device {
                wander_ppm: 300.0,
                ..slow(METER)
            },
        ],
        3600.0,
        false,
    );
    let (merged, clock) = run.stored();
    let (error_ms, known) = worst_error_ms(&merged, 1.0);
    assert!(error_ms < 2.0, "{error_ms} ms");
    assert!(known > 0.9999, "{known}");
    assert!(
        error_ms < clock.uncertainty_ms.unwrap(),
        "{error_ms} ms, {clock:?}"
    );
}

#[test]
fn the_offset_and_the_drift_are_reported() {
    let (_, clock) = Run::new([ADC, METER], 30.0, false).stored();
    assert_eq!(clock.aligned_by, Some(AlignedBy::Arrivals));
    assert!((clock.offset_ms.unwrap() - 321.7).abs() < 0.5, "{clock:?}");
    assert!(
        (clock.drift_ppm.unwrap() - 1000.4).abs() < 20.0,
        "{clock:?}"
    );
}

#[test]
fn a_shared_signal_holds_them_within_a_tenth_of_a_millisecond_whatever_the_delay() {
    for (name, signal) in [
        ("turn", once_a_turn as Signal),
        ("second", once_a_second),
        ("wheel", wheel),
        ("swing", swing),
    ] {
        let run = Run::new(
            [
                Device { signal, ..ADC },
                Device {
                    signal,
                    delay_s: 0.012,
                    ..METER
                },
            ],
            40.0,
            true,
        );
        let (merged, clock) = run.stored();
        let (error_ms, _) = worst_error_ms(&merged, 0.0);
        assert!(error_ms < 0.1, "{name}: {error_ms} ms");
        assert_eq!(clock.aligned_by, Some(AlignedBy::SharedSignal), "{name}");
        let (live_error_ms, _) = worst_error_ms(&run.live(), 15.0);
        assert!(live_error_ms < 0.1, "{name}, live: {live_error_ms} ms");
    }
}

#[test]
fn a_signal_that_is_not_shared_is_named_and_not_believed() {
    for (lead, follower) in [
        (hiss as Signal, hiss as Signal),
        (once_a_turn, hiss),
        (wheel, once_a_second),
    ] {
        let run = Run::new(
            [
                Device {
                    signal: lead,
                    ..ADC
                },
                Device {
                    signal: follower,
                    ..METER
                },
            ],
            20.0,
            true,
        );
        let (error_ms, _) = worst_error_ms(&run.stored().0, 0.0);
        assert!(error_ms < 1.0, "{error_ms} ms");
        let alignment = run.alignment();
        let codes: Vec<Code> = alignment
            .findings(&alignment.summary())
            .iter()
            .map(|finding| finding.code)
            .collect();
        assert_eq!(codes, [Code::ClockAlignment]);
    }
}

#[test]
fn live_scans_are_within_2_ms_from_the_start_and_keep_every_row() {
    let run = Run::new([ADC, METER], 60.0, false);
    let live = run.live();
    let (error_ms, known) = worst_error_ms(&live, 0.6);
    assert!(error_ms < 2.0, "{error_ms} ms");
    assert_eq!(known, 1.0);
    let stored = run.stored().0;
    assert!(stored.rows() - live.rows() < 500);
    assert_eq!(live.columns[0], stored.columns[0][..live.rows()]);
}

#[test]
fn a_slow_pressure_is_read_between_its_scans_live_too() {
    let gauge = Device {
        rate_hz: 40.0,
        burst_s: 0.001,
        ..METER
    };
    let mut run = Run::new([ADC, gauge], 30.0, false);
    run.channels[2].role = Some(Role::Pressure);
    // A reading that was held would be up to 25 ms old.
    let (error_ms, known) = worst_error_ms(&run.live(), 5.0);
    assert!(error_ms < 4.0, "{error_ms} ms");
    assert_eq!(known, 1.0);
}

#[test]
fn an_unplugged_follower_leaves_a_hole_in_its_own_channels_alone() {
    let run = Run::new(
        [
            ADC,
            Device {
                away_s: [10.0, 14.0],
                ..METER
            },
        ],
        30.0,
        true,
    );
    for merged in [run.stored().0, run.live()] {
        assert_eq!(merged.gaps, []);
        for (lead_s, follower_s) in merged.columns[0].iter().zip(&merged.columns[2]) {
            if (10.01..13.99).contains(lead_s) {
                assert!(follower_s.is_nan(), "{lead_s}");
            } else if (1.0..9.99).contains(lead_s) || (14.1..29.9).contains(lead_s) {
                assert!((follower_s - lead_s).abs() < 2e-3, "{lead_s}: {follower_s}");
            }
        }
    }
}

#[test]
fn the_follower_is_found_again_after_the_lead_was_unplugged() {
    let run = Run::new(
        [
            Device {
                away_s: [10.0, 25.0],
                ..ADC
            },
            METER,
        ],
        40.0,
        false,
    );
    for merged in [run.stored().0, run.live()] {
        // 15 s of scans, within a burst and its jitter: the dashboard has only one arrival to go by.
        assert_eq!(merged.gaps.len(), 1);
        let lost = merged.gaps[0].lost.unwrap();
        assert!(lost.abs_diff(74_970) < 100, "{lost}");
        let (error_ms, known) = worst_error_ms(&merged, 25.3);
        assert!(error_ms < 2.0, "{error_ms} ms");
        assert!(known > 0.99, "{known}");
    }
}

#[test]
fn a_follower_faster_than_the_lead_is_as_well_placed() {
    let (merged, _) = Run::new(
        [
            Device {
                rate_hz: 1000.0,
                ..ADC
            },
            Device {
                rate_hz: 20_000.0,
                ..METER
            },
        ],
        20.0,
        true,
    )
    .stored();
    let (error_ms, _) = worst_error_ms(&merged, 0.0);
    assert!(error_ms < 0.1, "{error_ms} ms");
}

#[test]
fn two_files_are_matched_by_their_signal_whichever_began_first() {
    for signal in [once_a_turn as Signal, wheel, swing] {
        for starts_s in [[0.0, 7.3217], [11.5, 0.0]] {
            let devices = [
                Device {
                    signal,
                    start_s: starts_s[0],
                    ..ADC
                },
                Device {
                    signal,
                    start_s: starts_s[1],
                    ..METER
                },
            ];
            let run = Run::new(devices, 40.0, true);
            let mut lists = [0, 1]
                .map(|stream| EdgeList::new(&run.channels[..2], 1, Some(devices[stream].rate_hz)));
            for burst in &run.bursts {
                lists[burst.stream].push(&burst.scans);
            }
            let overlap = lists[0].find(&lists[1], 0.0).unwrap();
            let truth_s = (20.0 * (1.0 + 400e-6) + starts_s[0] - starts_s[1]) * (1.0 + 600e-6);
            assert!(
                (overlap.line.at(20.0) - truth_s).abs() < 2e-4,
                "{overlap:?} against {truth_s}"
            );
            assert_eq!(overlap.rival_s, None);
        }
    }
}

#[test]
fn a_signal_that_repeats_exactly_is_known_to_fit_in_several_places() {
    let run = Run::new(
        [
            Device {
                signal: once_a_second,
                ..ADC
            },
            Device {
                signal: once_a_second,
                ..METER
            },
        ],
        40.0,
        true,
    );
    let mut lists =
        [ADC, METER].map(|device| EdgeList::new(&run.channels[..2], 1, Some(device.rate_hz)));
    for burst in &run.bursts {
        lists[burst.stream].push(&burst.scans);
    }
    let overlap = lists[0].find(&lists[1], 0.0).unwrap();
    assert!(
        (overlap.line.inverse().at(0.0) - 0.3217).abs() < 1e-3,
        "{overlap:?}"
    );
    assert!(
        (overlap.rival_s.unwrap() - 1.0 / 1.013).abs() < 1e-2,
        "{overlap:?}"
    );
}

/// Slow enough for a scan to be ten times what a shared signal should leave.
fn slow_pair(signal: Signal) -> [Device; 2] {
    [
        Device {
            rate_hz: 1000.0,
            ppm: 0.0,
            signal,
            ..ADC
        },
        Device {
            rate_hz: 830.0,
            signal,
            ..METER
        },
    ]
}

#[test]
fn a_shared_signal_follows_a_drift_that_changes() {
    let mut devices = slow_pair(soft_pulse);
    devices[1].ppm_per_s = -3.0;
    let run = Run::new(devices, 60.0, true);
    let (merged, clock) = run.stored();
    let (error_ms, _) = worst_error_ms(&merged, 0.0);
    assert!(error_ms < 0.1, "{error_ms} ms");
    assert!(error_ms < clock.uncertainty_ms.unwrap(), "{clock:?}");
    let (live_error_ms, _) = worst_error_ms(&run.live(), 15.0);
    assert!(live_error_ms < 0.1, "live: {live_error_ms} ms");
    let alignment = run.alignment();
    assert!(alignment.findings(&alignment.summary()).is_empty());
}

#[test]
fn sharp_pulses_in_step_with_the_scans_are_named_and_their_error_is_covered() {
    let run = Run::new(slow_pair(sharp_pulse), 40.0, true);
    let (merged, clock) = run.stored();
    let (error_ms, _) = worst_error_ms(&merged, 0.0);
    assert!(
        error_ms < clock.uncertainty_ms.unwrap(),
        "{error_ms} ms, {clock:?}"
    );
    let alignment = run.alignment();
    let findings = alignment.findings(&alignment.summary());
    assert_eq!(findings.len(), 1, "{findings:?}");
    assert!(findings[0].text.contains("keep step"), "{findings:?}");
}

#[test]
fn live_scans_are_never_shifted_by_a_loss_that_nothing_counts() {
    for (loser, lost_s) in [(1, 0.02), (1, 0.33), (0, 0.02), (0, 0.33)] {
        let mut devices = slow_pair(soft_pulse);
        devices[loser].away_s = [9.1, 9.1 + lost_s];
        devices[loser].shows_its_gap = false;
        let (merged, findings) = Run::new(devices, 20.0, false).live_with_findings();
        let (error_ms, known) = worst_error_ms(&merged, 1.0);
        assert!(error_ms < 2.0, "{loser}, {lost_s}: {error_ms} ms");
        // The loss itself, and under half a second around it.
        assert!(known > 0.95, "{loser}, {lost_s}: {known}");
        assert_eq!(findings.len(), 1, "{findings:?}");
        assert!(findings[0].text.contains(&format!("`device {loser}` lost")));
    }
}

#[test]
fn a_delay_that_passes_is_no_loss() {
    let mut run = Run::new(slow_pair(soft_pulse), 20.0, false);
    for burst in &mut run.bursts {
        if burst.stream == 0 && (9.0..12.0).contains(&burst.arrival.time_s) {
            // The backlog of a stall of one second is worked off over two more.
            burst.arrival.time_s = 10.0 + (burst.arrival.time_s - 9.0) * 2.0 / 3.0;
        }
    }
    run.bursts
        .sort_by(|a, b| a.arrival.time_s.total_cmp(&b.arrival.time_s));
    let (merged, findings) = run.live_with_findings();
    assert!(findings.is_empty(), "{findings:?}");
    assert_eq!(merged.gaps, []);
    assert!(worst_error_ms(&merged, 1.0).0 < 2.0);
}
