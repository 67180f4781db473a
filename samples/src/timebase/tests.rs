//! The timebase against a simulated device whose true time is known.

use proptest::prelude::*;

use super::*;
use crate::{Block, Gap};

const RATE_HZ: f64 = 1000.0;

/// Something that happens to the device or its line, after some scans that arrive sound.
#[derive(Debug, Clone, Copy)]
enum Fault {
    Lose(u64),
    /// The device is away for this many scans' time, and then counts from its start.
    Reset(u64),
    /// A buffer overrun loses scans, and leaves a digit in front of the next stamp.
    Glue(u64),
    /// A stamp loses its last digit.
    Cut,
}

#[derive(Debug, Clone, Copy)]
struct Device {
    role: Role,
    step: u64,
    range: u64,
    first_stamp: u64,
}

/// A scan as it arrives, and when it was truly taken, in scans from the start.
#[derive(Debug, Clone, Copy)]
struct Arrival {
    stamp: f64,
    truth: u64,
    is_sound: bool,
}

fn channel(role: Option<Role>, si: f64) -> Channel {
    Channel {
        name: String::new(),
        role,
        unit: String::new(),
        column: None,
        coefficients: vec![0.0, 1.0],
        si,
        dimension: None,
        radius: None,
        gravity_angle: None,
        delay: 0.0,
        bandwidth_hz: None,
        calibrated_range: None,
        uncertainty: Default::default(),
        limits: Default::default(),
        wiring: Default::default(),
        usage: Default::default(),
        resampled_from_hz: None,
    }
}

impl Device {
    fn channels(self) -> [Channel; 2] {
        let tick_s = 1.0 / (RATE_HZ * self.step as f64);
        [channel(Some(self.role), tick_s), channel(None, 1.0)]
    }

    fn simulate(self, script: &[(u64, Fault)]) -> Vec<Arrival> {
        let mut arrivals = Vec::new();
        let mut count = self.first_stamp;
        let mut truth = 0;
        let mut send = |count: &mut u64, truth: &mut u64, damage: Option<&dyn Fn(u64) -> u64>| {
            let stamp = *count % self.range;
            arrivals.push(Arrival {
                stamp: damage.map_or(stamp, |damage| damage(stamp)) as f64,
                truth: *truth,
                is_sound: damage.is_none(),
            });
            *count += self.step;
            *truth += 1;
        };
        for &(sound, fault) in script {
            for _ in 0..sound {
                send(&mut count, &mut truth, None);
            }
            match fault {
                Fault::Lose(lost) | Fault::Glue(lost) => {
                    count += lost * self.step;
                    truth += lost;
                }
                // Nothing can tell a reset so near a wrap from that wrap, or one so soon from no reset.
                Fault::Reset(_) if self.is_near_wrap(count) => {}
                Fault::Reset(away) => {
                    count = 0;
                    truth += away;
                }
                Fault::Cut => {}
            }
            let glue = |stamp: u64| format!("7{stamp}").parse().unwrap();
            match fault {
                Fault::Glue(_) => send(&mut count, &mut truth, Some(&glue)),
                Fault::Cut if !self.is_near_wrap(count) => {
                    send(&mut count, &mut truth, Some(&|stamp| stamp / 10));
                }
                _ => {}
            }
        }
        for _ in 0..3 {
            send(&mut count, &mut truth, None);
        }
        arrivals
    }

    fn is_near_wrap(self, count: u64) -> bool {
        let stamp = count % self.range;
        stamp.min(self.range - stamp) <= 16 * self.step
    }
}

/// Judges the arrivals in blocks. If `live`, the computer's clock is evidence too.
fn judge(device: Device, arrivals: &[Arrival], block: usize, live: bool) -> Scans {
    let mut timebase = Timebase::counting(&device.channels(), Some(RATE_HZ));
    let mut all = Scans::new(2);
    let mut heard = 0;
    for arrivals in arrivals.chunks(block) {
        let mut scans = Scans::new(2);
        for arrival in arrivals {
            scans.push([arrival.stamp, arrival.truth as f64]);
        }
        if live {
            let now = arrivals[arrivals.len() - 1].truth;
            timebase.waited((now - heard) as f64 / RATE_HZ);
            heard = now;
        }
        all.append(&timebase.judge(scans, Flow::Running).scans);
    }
    all.append(&timebase.judge(Scans::new(2), Flow::Ended).scans);
    all
}

fn times(device: Device, mut scans: Scans) -> Vec<f64> {
    let channels = device.channels();
    if device.role == Role::Time {
        Unwrapper::default().unwrap(&mut scans.columns[0], &scans.gaps);
        for stamp in &mut scans.columns[0] {
            *stamp *= channels[0].si;
        }
    }
    Timeline::new(&channels, Some(RATE_HZ)).seconds(&Block(scans))
}

fn devices() -> impl Strategy<Value = Device> {
    let kinds = [
        (Role::Sequence, 1, 1 << 16),
        (Role::Sequence, 1, 1 << 32),
        (Role::Time, 1, 1 << 16),
        (Role::Time, 4, 1 << 16),
        (Role::Time, 1000, 1 << 32),
    ];
    // Each starts in the upper half of its range, most of them just before a wrap.
    let before_wrap = prop_oneof![100..3000u64, 100..8000u64];
    (prop::sample::select(kinds.to_vec()), before_wrap).prop_map(|((role, step, range), before)| {
        Device {
            role,
            step,
            range,
            first_stamp: range - before * step,
        }
    })
}

fn scripts() -> impl Strategy<Value = Vec<(u64, Fault)>> {
    let fault = prop_oneof![
        (1..5u64).prop_map(Fault::Lose),
        (1..3000u64).prop_map(Fault::Lose),
        (200..3000u64).prop_map(Fault::Reset),
        (0..300u64).prop_map(Fault::Glue),
        Just(Fault::Cut),
    ];
    let later = prop::collection::vec((prop_oneof![2..8u64, 2..600u64], fault), 0..12);
    later.prop_map(|later| [vec![(70, Fault::Lose(1))], later].concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn time_is_true_or_the_gap_is_of_unknown_size(
        device in devices(),
        script in scripts(),
        block in prop_oneof![1..4usize, 1..400usize],
        live: bool,
    ) {
        let arrivals = device.simulate(&script);
        let block = if live { 1 } else { block };
        let scans = judge(device, &arrivals, block, live);
        let truths = scans.columns[1].clone();
        let is_sound = |truth: f64| arrivals.iter().any(|scan| scan.truth as f64 == truth && scan.is_sound);
        for arrival in arrivals.iter().filter(|arrival| arrival.is_sound) {
            let kept = truths.binary_search_by(|truth| truth.total_cmp(&(arrival.truth as f64)));
            prop_assert!(kept.is_ok(), "{arrival:?} was left out");
        }

        let times = times(device, scans.clone());
        let mut gaps = scans.gaps.iter().peekable();
        for row in 1..truths.len() {
            let gap = gaps.next_if(|gap| gap.row == row);
            let passed = truths[row] - truths[row - 1];
            let step = (times[row] - times[row - 1]) * RATE_HZ;
            match gap {
                Some(Gap { lost: None, .. }) => {
                    prop_assert!(step > 0.0, "time stands still at row {row}");
                    prop_assert!(step < passed + 0.01, "time leaps at row {row}");
                }
                None if passed == 1.0 && (step - 1.0).abs() < 0.01 => {}
                // A damaged stamp may land inside the loss beside it.
                _ if !is_sound(truths[row]) || !is_sound(truths[row - 1]) => {}
                _ => {
                    let lost = gap.and_then(|gap| gap.lost).unwrap_or(0);
                    prop_assert_eq!(lost as f64 + 1.0, passed, "at row {}", row);
                    prop_assert!((step - passed).abs() < 0.01, "a step of {step} at row {row}");
                }
            }
        }
    }

    #[test]
    fn the_blocks_change_no_verdict(device in devices(), script in scripts(), block in 1..100usize) {
        let arrivals = device.simulate(&script);
        let whole = judge(device, &arrivals, usize::MAX, false);
        prop_assert_eq!(judge(device, &arrivals, block, false), whole);
    }

    #[test]
    fn a_loss_away_from_a_wrap_has_its_size(losses in prop::collection::vec((2..200u64, 1..900u64), 1..10)) {
        let device = Device { role: Role::Time, step: 1000, range: 1 << 32, first_stamp: 5000 };
        let mut script = vec![(70, Fault::Lose(1))];
        script.extend(losses.iter().map(|&(sound, lost)| (sound, Fault::Lose(lost))));
        let scans = judge(device, &device.simulate(&script), 50, false);
        let sizes: Vec<_> = scans.gaps[1..].iter().map(|gap| gap.lost).collect();
        let wanted: Vec<_> = losses.iter().map(|&(_, lost)| Some(lost)).collect();
        prop_assert_eq!(sizes, wanted);
    }

    #[test]
    fn a_frame_counter_gives_the_true_loss_or_none(
        bytes in 1..=2usize,
        scans in prop::sample::select(vec![1, 5, 16u64]),
        script in prop::collection::vec((2..300u64, 0..5000u64, any::<bool>()), 1..10),
    ) {
        let mut timebase = FrameTimebase::new(bytes, 4.0, Some(RATE_HZ));
        let range = 1 << (8 * bytes);
        let mut count = 0;
        for (sound, away_frames, resets) in script {
            for _ in 0..sound {
                timebase.waited(scans as f64 / RATE_HZ);
                prop_assert_eq!(timebase.judge(count % range, scans), Verdict::Next);
                count += scans;
            }
            let away = away_frames * scans;
            // A board takes a while to start.
            let resets = resets && away > 500;
            count = if resets { 0 } else { count + away };
            timebase.interrupted();
            timebase.waited((away + scans) as f64 / RATE_HZ);
            let lost = match timebase.judge(count % range, scans) {
                Verdict::Next => 0,
                Verdict::Lost(lost) => lost,
                Verdict::Unknown | Verdict::Reset => away,
            };
            // A reset that ends where the count would have been anyway costs no more than the match's tolerance.
            let tolerance = if resets { away / 50 + 100 } else { 0 };
            prop_assert!(lost.abs_diff(away) <= tolerance, "{lost} for {away}");
            count += scans;
        }
    }
}

const MILLIS: Device = Device {
    role: Role::Time,
    step: 1,
    range: 1 << 32,
    first_stamp: 0,
};

fn judge_stamps(stamps: impl IntoIterator<Item = f64>) -> Scans {
    let arrival = |stamp| Arrival {
        stamp,
        truth: 0,
        is_sound: true,
    };
    let arrivals: Vec<_> = stamps.into_iter().map(arrival).collect();
    judge(MILLIS, &arrivals, 100, false)
}

fn gap(row: usize, lost: Option<u64>) -> Gap {
    Gap { row, lost }
}

#[test]
fn a_clock_that_resets_at_40000_has_not_wrapped() {
    let scans = judge_stamps((39_800..40_000).chain(0..100).map(f64::from));
    assert_eq!(scans.gaps, [gap(200, None)]);
    let end_s = times(MILLIS, scans)[299];
    assert!((end_s - 0.299).abs() < 1e-9, "{end_s}");
}

#[test]
fn a_digit_glued_to_the_stamp_after_a_loss_costs_that_scan() {
    let stamps = (0..100).chain([700_300]).chain(301..400);
    let scans = judge_stamps(stamps.map(f64::from));
    assert_eq!(scans.gaps, [gap(100, Some(201))]);
}

#[test]
fn a_damaged_stamp_on_the_last_row_of_a_block_or_of_the_stream_is_no_long_loss() {
    let stamps = (0..99)
        .chain([9_000_099])
        .chain(100..199)
        .chain([7_000_199]);
    let scans = judge_stamps(stamps.map(f64::from));
    assert_eq!(scans.gaps, [gap(99, Some(1)), gap(198, None)]);
}

#[test]
fn late_stamps_followed_by_early_ones_are_no_loss() {
    let lateness = |scan: i32| match scan % 100 {
        // It creeps late, stays so for a while, and catches up.
        20..=23 => 0.3 * f64::from(scan % 100 - 19),
        24..=40 => 2.1 + 0.1 * f64::from(scan % 2),
        41..=42 => 0.7 * f64::from(43 - scan % 100),
        80..=86 => 4.9 - 0.7 * f64::from(scan % 100 - 80),
        _ => 0.0,
    };
    let scans = judge_stamps((0..1000).map(|scan| f64::from(scan) + lateness(scan)));
    assert_eq!(scans.rows(), 1000);
    assert_eq!(scans.gaps, []);
}

#[test]
fn a_column_that_is_no_clock_at_all_costs_no_rows() {
    let scans = judge_stamps((0..500).map(|scan| 1000.0 - f64::from(scan)));
    assert!(scans.rows() >= 499, "{}", scans.rows());
}

#[test]
fn a_counter_of_frames_is_followed_and_its_losses_are_in_scans() {
    let mut timebase = FrameTimebase::new(2, 4.0, Some(RATE_HZ));
    let verdicts = [7, 8, 9, 12, 13].map(|number| timebase.judge(number, 16));
    assert!(timebase.counts_frames());
    let next = Verdict::Next;
    assert_eq!(verdicts, [next, next, next, Verdict::Lost(32), next]);
}

#[test]
fn a_loss_behind_a_backlog_is_of_unknown_size_if_the_counter_may_have_wrapped() {
    let mut timebase = FrameTimebase::new(2, 4.0, Some(RATE_HZ));
    timebase.judge(0, 1);
    timebase.waited(100.0);
    for number in 1..500 {
        timebase.judge(number, 1);
        timebase.waited(1e-5);
    }
    assert_eq!(timebase.judge(100_000 % 65_536, 1), Verdict::Unknown);
}

#[test]
fn scans_before_the_first_valid_stamp_do_not_raise_the_rate() {
    let channels = [channel(Some(Role::Time), 1.0)];
    let mut scans = Scans::new(1);
    scans.columns[0] = vec![f64::NAN, f64::NAN, 7.0, 7.25, 7.5];
    let block = Block(scans);
    let mut by_rows = Timeline::new(&channels, None);
    by_rows.seconds(&block);
    assert_eq!(by_rows.rate_hz(), Some(4.0));
    let mut by_blocks = Timeline::new(&channels, None);
    by_blocks.advance(&block);
    assert_eq!(by_blocks.rate_hz(), Some(4.0));
}
