//! The analysis on signals written down in closed form, with no simulator involved.

use std::f64::consts::TAU;

use camstand_analysis::*;
use camstand_calibration::ChannelSpec;
use camstand_samples::{Block, Role, Scans};
use proptest::prelude::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const WHEEL: &str = "kind = \"pulses\"\nper_rev = 60\nmissing = 2";

struct Case {
    angle: String,
    rate_hz: f64,
    seconds: f64,
    /// Turns at a time.
    shaft: Box<dyn Fn(f64) -> f64>,
    /// The value at some turns and a time.
    signal: Box<dyn Fn(f64, f64) -> f64>,
    /// The channels `a`, `b` and `z` at some turns.
    sensor: Box<dyn Fn(f64) -> [f64; 3]>,
    /// Of a sample's time, in samples; with any, there is a time channel.
    jitter: f64,
}

/// A wheel's tooth, with edges a fifth of a pitch wide and centred on the tooth's number.
fn tooth(teeth: f64) -> f64 {
    let x = teeth - (teeth + 0.25).floor();
    (x.min(0.5 - x) * 5.0 + 0.5).clamp(0.0, 1.0)
}

fn wheel(turns: f64) -> f64 {
    if (turns * 60.0 + 0.25).floor().rem_euclid(60.0) < 58.0 {
        tooth(turns * 60.0)
    } else {
        0.0
    }
}

fn once_a_turn(turns: f64) -> f64 {
    if (turns + 0.005).rem_euclid(1.0) < 0.02 {
        tooth(turns * 50.0)
    } else {
        0.0
    }
}

fn orders_1_and_5(turns: f64, _: f64) -> f64 {
    3.0 + 2.0 * (TAU * turns + 0.5).cos() + 0.4 * (5.0 * TAU * turns - 1.0).cos()
}

impl Case {
    fn new(angle: &str) -> Case {
        let shaft = Box::new(|t: f64| 0.3 + 5.1 * t + 0.004 * (2.0 * TAU * 5.1 * t).sin());
        let sensor = Box::new(|turns| [wheel(turns), 0.0, 0.0]);
        Case {
            angle: angle.into(),
            rate_hz: 10_000.0,
            seconds: 4.0,
            shaft,
            signal: Box::new(orders_1_and_5),
            sensor,
            jitter: 0.0,
        }
    }

    fn scans(&self) -> Scans {
        let (mut scans, mut random) = (
            Scans::new(if self.jitter > 0.0 { 5 } else { 4 }),
            StdRng::seed_from_u64(1),
        );
        for i in 0..(self.seconds * self.rate_hz) as u32 {
            let time = (f64::from(i) + self.jitter * random.random_range(-1.0..1.0)) / self.rate_hz;
            let turns = (self.shaft)(time);
            scans.push(
                [(self.signal)(turns, time)]
                    .into_iter()
                    .chain((self.sensor)(turns))
                    .chain([time]),
            );
        }
        scans
    }

    fn analyse(&self, scans: &Scans, block: usize) -> Result<Figures, AnalysisError> {
        let spec = |name: &str| ChannelSpec {
            name: name.into(),
            unit: "s".into(),
            role: (name == "t").then_some(Role::Time),
            ..Default::default()
        };
        let channels: Vec<_> = ["x", "a", "b", "z", "t"][..scans.columns.len()]
            .iter()
            .map(|name| spec(name).resolve(None).unwrap())
            .collect();
        let channel = if self.angle.contains("signal") {
            "x"
        } else {
            "a"
        };
        let angle = toml::from_str(&format!("channel = \"{channel}\"\n{}", self.angle)).unwrap();
        let mut cutter = Cutter::new(
            &channels,
            Some(self.rate_hz),
            &angle,
            &AnalysisSpec::default(),
            None,
        )?;
        let mut summary = RunAverager::new(&cutter, None, None);
        for start in (0..scans.rows()).step_by(block) {
            cutter
                .push(&Block(scans.slice(start..scans.rows().min(start + block))))
                .iter()
                .for_each(|outcome| summary.add(outcome));
        }
        cutter
            .finish()
            .iter()
            .for_each(|outcome| summary.add(outcome));
        Figures::new(
            &summary.finish(&cutter, None)?,
            FigureInputs {
                against: None,
                inherited: &[],
                model: None,
                baseline: None,
                balancer: None,
                limits: &LimitsSpec::default(),
            },
        )
    }

    fn figures(&self) -> Figures {
        self.analyse(&self.scans(), 5000).unwrap()
    }

    fn error(&self) -> String {
        self.analyse(&self.scans(), 5000).unwrap_err().to_string()
    }
}

fn order(figures: &Figures, order: f64) -> (f64, f64) {
    let found = figures.channels["x"]
        .orders
        .iter()
        .find(|own| own.order == order)
        .unwrap();
    (found.amplitude.unwrap(), found.phase_deg.unwrap())
}

/// The test signal's two orders, to 0.2 % and to `degrees` of shaft angle.
#[track_caller]
fn has_the_orders(figures: &Figures, degrees: f64) {
    for (k, amplitude, phase) in [(1.0, 2.0, 0.5f64), (5.0, 0.4, -1.0)] {
        let got = order(figures, k);
        assert!(
            (got.0 / amplitude - 1.0).abs() < 0.002
                && (got.1 - phase.to_degrees()).abs() < k * degrees,
            "order {k}: {got:?}"
        );
    }
}

fn without(scans: &Scans, rows: std::ops::Range<usize>, known: bool) -> Scans {
    let mut cut = scans.slice(0..rows.start);
    cut.lose(known.then_some(rows.len() as u64));
    cut.append(&scans.slice(rows.end..scans.rows()));
    cut
}

#[test]
fn every_kind_of_sensor_gives_the_orders() {
    type Sensor = fn(f64) -> [f64; 3];
    let sensors: [(&str, Sensor); 9] = [
        (WHEEL, |turns| [wheel(turns), 0.0, 0.0]),
        (
            "kind = \"pulses\"\nper_rev = 60\nmissing = 2\nedge = \"falling\"\noffset_deg = 90",
            |turns| [7.0 - 0.01 * wheel(turns - 0.25), 0.0, 0.0],
        ),
        ("kind = \"pulses\"\nper_rev = 36\nindex = \"z\"", |turns| {
            [tooth(36.0 * turns + 0.4), 0.0, once_a_turn(turns)]
        }),
        (
            "kind = \"quadrature\"\nchannel_b = \"b\"\nper_rev = 100\nindex = \"z\"",
            |turns| {
                [
                    tooth(100.0 * turns),
                    tooth(100.0 * turns - 0.25),
                    once_a_turn(turns),
                ]
            },
        ),
        (
            "kind = \"quadrature\"\nchannel_b = \"b\"\nper_rev = 300\nindex = \"z\"\ndirection = -1",
            |turns| {
                [
                    tooth(-300.0 * turns).round(),
                    tooth(-300.0 * turns - 0.25).round(),
                    once_a_turn(turns),
                ]
            },
        ),
        (
            "kind = \"counter\"\nper_rev = 5000\nwrap = 65536",
            |turns| [(5000.0 * turns).floor() % 65_536.0, 0.0, 0.0],
        ),
        (
            "kind = \"counter\"\nper_rev = 60\ndirection = -1",
            |turns| [(-60.0 * turns).floor().rem_euclid(60.0), 0.0, 0.0],
        ),
        ("kind = \"degrees\"\noffset_deg = -40", |turns| {
            [(360.0 * turns + 40.0) % 360.0, 0.0, 0.0]
        }),
        ("kind = \"degrees\"", |turns| [360.0 * turns, 0.0, 0.0]),
    ];
    for (angle, sensor) in sensors {
        println!("{angle}");
        let figures = Case {
            sensor: Box::new(sensor),
            ..Case::new(angle)
        }
        .figures();
        has_the_orders(&figures, 0.05);
        assert!(
            (figures.rpm / 306.0 - 1.0).abs() < 1e-4
                && figures.cycles == 19
                && figures.findings.is_empty(),
            "{} {:?}",
            figures.cycles,
            figures.findings
        );
        // The shaft's speed is 1 + 0.016π·cos.
        assert!(
            (figures.speed_irregularity.unwrap() / 0.1005 - 1.0).abs() < 0.15,
            "{:?}",
            figures.speed_irregularity
        );
    }
}

#[test]
fn one_pulse_a_turn_follows_a_run_up_and_warns_of_ripple() {
    let bipolar = |turns: f64| once_a_turn(turns) - once_a_turn(turns - 0.02);
    let humming = |turns: f64| once_a_turn(turns) + 0.02 * (12.3 * TAU * turns).sin();
    for (sensor, degrees) in [
        (once_a_turn as fn(f64) -> f64, 0.1),
        (bipolar, 0.3),
        (humming, 0.1),
    ] {
        let shaft = Box::new(|t: f64| 0.3 + 4.0 * t + 0.15 * t * t);
        let figures = Case {
            shaft,
            sensor: Box::new(move |turns| [sensor(turns), 0.0, 0.0]),
            ..Case::new("kind = \"pulses\"")
        }
        .figures();
        has_the_orders(&figures, degrees);
        assert!(
            figures.cycles == 17
                && figures
                    .findings
                    .iter()
                    .any(|finding| finding.code == camstand_samples::Code::RippleUnseen),
            "{}",
            figures.cycles
        );
    }
}

#[test]
fn a_contact_that_bounces_and_a_sine_are_one_pulse_a_turn() {
    let bouncing = |turns: f64| once_a_turn(turns).max(once_a_turn(turns - 0.03));
    for (sensor, start) in [
        (bouncing as fn(f64) -> f64, 0.3),
        (|turns| (TAU * turns).sin(), 0.9),
    ] {
        let (shaft, sensor) = (
            Box::new(move |t| start + 5.05 * t),
            Box::new(move |turns| [sensor(turns), 0.0, 0.0]),
        );
        let figures = Case {
            shaft,
            sensor,
            ..Case::new("kind = \"pulses\"")
        }
        .figures();
        has_the_orders(&figures, 0.1);
        assert!(
            figures.cycles >= 14 && (figures.rpm / 303.0 - 1.0).abs() < 1e-4,
            "{} {}",
            figures.cycles,
            figures.rpm
        );
    }
}

#[test]
fn spikes_far_taller_than_the_teeth_do_not_hide_them() {
    let spike =
        |turns: f64| 8.0 * f64::from(StdRng::seed_from_u64(turns.to_bits()).random::<f64>() < 1e-3);
    let sensor = Box::new(move |turns| [wheel(turns) + spike(turns), 0.0, 0.0]);
    let figures = Case {
        sensor,
        ..Case::new(WHEEL)
    }
    .figures();
    has_the_orders(&figures, 0.1);
    assert!(figures.cycles >= 15, "{:?}", figures.rejections);
}

#[test]
fn noise_on_long_flat_pulses_adds_none() {
    let noisy = |turns: f64| {
        f64::from(turns.fract() < 0.3)
            + 0.14
                * (0..4)
                    .map(|k| StdRng::seed_from_u64(turns.to_bits() + k).random::<f64>() / 2.0)
                    .sum::<f64>()
    };
    let figures = Case {
        shaft: Box::new(|t| 0.5 + 5.1 * t),
        sensor: Box::new(move |turns| [noisy(turns), 0.0, 0.0]),
        ..Case::new("kind = \"pulses\"")
    }
    .figures();
    has_the_orders(&figures, 0.1);
    assert_eq!((figures.cycles, figures.cycles_rejected), (19, 0));
}

#[test]
fn with_no_sensor_the_signal_gives_the_speed_and_the_sizes() {
    let figures = Case {
        shaft: Box::new(|t| 0.3 + 5.0 * t + 0.03 * t * t),
        ..Case::new("kind = \"signal\"")
    }
    .figures();
    assert!(
        (figures.rpm / 307.2 - 1.0).abs() < 0.002
            && (order(&figures, 5.0).0 / 0.4 - 1.0).abs() < 0.002,
        "{}",
        figures.rpm
    );
}

#[test]
fn weak_missed_and_doubled_teeth_and_a_changing_height_do_not_shift_the_angle() {
    let sensor = |turns: f64| {
        let (number, x) = ((turns * 60.0 + 0.25).floor() as u64, (turns * 60.0).fract());
        let height = if number % 60 == 0 {
            0.2
        } else if number % 47 == 0 {
            0.0
        } else {
            1.0
        };
        let notch = if number % 31 == 0 && (0.2..0.32).contains(&x) {
            0.0
        } else {
            1.0
        };
        [
            wheel(turns) * height * notch * (5.0 - 0.2 * turns) + 0.02 * turns,
            0.0,
            0.0,
        ]
    };
    let figures = Case {
        sensor: Box::new(sensor),
        ..Case::new(WHEEL)
    }
    .figures();
    has_the_orders(&figures, 0.1);
    assert!(figures.cycles >= 18, "{:?}", figures.rejections);
}

#[test]
fn a_shaft_that_stops_and_starts_keeps_its_two_turn_phase() {
    // It coasts to rest at 4 s, stands for 1 s, and runs up again.
    let shaft = |t: f64| {
        if t < 4.0 {
            21.3 - 21.0 * (1.0 - t / 4.0).powi(2)
        } else {
            21.3 + 1.5 * (t - 5.0).max(0.0).powi(2)
        }
    };
    let signal = |turns, time| orders_1_and_5(turns, time) + (TAU * turns / 2.0).cos();
    let case = Case {
        shaft: Box::new(shaft),
        signal: Box::new(signal),
        seconds: 9.0,
        ..Case::new(&format!("{WHEEL}\nrevs_per_cycle = 2"))
    };
    let figures = case.figures();
    has_the_orders(&figures, 0.1);
    assert!(
        (order(&figures, 0.5).0 - 1.0).abs() < 0.002
            && figures.cycles >= 19
            && figures.cycles_rejected >= 1,
        "{} {:?}",
        figures.cycles,
        figures.rejections
    );
}

#[test]
fn the_cycles_that_a_gap_or_an_invalid_sample_touches_are_left_out_and_the_phase_is_regained() {
    type Sensor = fn(f64) -> f64;
    let sensors: [(&str, Sensor); 2] = [
        (WHEEL, wheel),
        ("kind = \"pulses\"\nper_rev = 60", |turns| {
            tooth(60.0 * turns)
        }),
    ];
    for ((angle, sensor), known) in sensors.into_iter().zip([true, false]) {
        let case = Case {
            sensor: Box::new(move |turns| [sensor(turns), 0.0, 0.0]),
            ..Case::new(angle)
        };
        let mut scans = without(&case.scans(), 10_000..14_321, known);
        scans.columns[0][30_000] = f64::NAN;
        let figures = case.analyse(&scans, 999).unwrap();
        assert!(
            (order(&figures, 5.0).0 / 0.4 - 1.0).abs() < 0.002
                && figures.channels["x"].spread.unwrap() < 0.005,
            "{angle}"
        );
        assert_eq!(
            (
                figures.rejections[&Reason::Gap],
                figures.rejections[&Reason::InvalidSamples]
            ),
            (if known { 3 } else { 1 }, 1)
        );
    }
}

#[test]
fn a_jittery_time_channel_is_believed() {
    let figures = Case {
        jitter: 0.3,
        signal: Box::new(|turns, time| orders_1_and_5(turns, time) + (32.0 * TAU * turns).cos()),
        ..Case::new(WHEEL)
    }
    .figures();
    has_the_orders(&figures, 0.05);
    assert!(
        (order(&figures, 32.0).0 - 1.0).abs() < 0.001
            && (figures.rpm / 306.0 - 1.0).abs() < 1e-4
            && figures.cycles == 19
    );
}

#[test]
fn stamps_rounded_to_a_coarse_clock_only_set_the_rate() {
    let case = Case {
        jitter: 1e-9,
        rate_hz: 7300.0,
        ..Case::new(WHEEL)
    };
    let mut scans = case.scans();
    scans.columns[4]
        .iter_mut()
        .for_each(|time| *time = (*time * 1e3).floor() / 1e3);
    let figures = Case {
        rate_hz: 5000.0,
        ..case
    }
    .analyse(&scans, 777)
    .unwrap();
    has_the_orders(&figures, 0.05);
    assert!(
        (figures.rpm / 306.0 - 1.0).abs() < 2e-4 && figures.cycles == 19,
        "{} {}",
        figures.rpm,
        figures.cycles
    );
}

#[test]
fn vibration_above_the_grid_is_80_db_down_and_orders_hold_to_a_thousandth_at_any_speed() {
    for rps in [0.7, 2.3, 9.1, 31.7, 100.3] {
        // Each of these would fold on to order 12 of a 512-point grid.
        let folding: Vec<f64> = [500.0, 524.0, 1012.0, 1036.0, 4084.0]
            .into_iter()
            .filter(|order| order * rps < 10_000.0)
            .collect();
        let signal = move |turns: f64, _| {
            (1..=32)
                .filter(|k| k % 5 == 2)
                .map(f64::from)
                .chain(folding.clone())
                .map(|k| (k * TAU * turns).cos())
                .sum()
        };
        let sensor = Box::new(|turns: f64| [360.0 * turns, 0.0, 0.0]);
        let case = Case {
            rate_hz: 20_000.0,
            seconds: 8.0 / rps,
            shaft: Box::new(move |t| 0.5 + rps * t),
            signal: Box::new(signal),
            sensor,
            ..Case::new("kind = \"degrees\"")
        };
        for (k, found) in (1..).zip(&case.figures().channels["x"].orders) {
            let Some(amplitude) = found.amplitude else {
                assert!(f64::from(k) * rps > 0.39 * 20_000.0);
                continue;
            };
            assert!(
                if k % 5 == 2 && k <= 32 && k != 12 {
                    (amplitude - 1.0).abs() < 1e-3
                } else {
                    (amplitude - f64::from(k == 12)).abs() < 1e-4
                },
                "{rps}: {found:?}"
            );
        }
    }
}

#[test]
fn what_gives_no_cycles_says_why() {
    let with = |angle: &str, sensor: fn(f64) -> [f64; 3]| {
        Case {
            sensor: Box::new(sensor),
            ..Case::new(angle)
        }
        .error()
    };
    let noise = |turns: f64| {
        [
            (0..4)
                .map(|k| StdRng::seed_from_u64(turns.to_bits() + k).random::<f64>())
                .sum(),
            0.0,
            0.0,
        ]
    };
    for angle in [WHEEL, "kind = \"pulses\""] {
        assert!(
            with(angle, |_| [1.0; 3]).contains("no pulses")
                && with(angle, noise).contains("no pulses")
        );
    }
    assert!(
        Case {
            seconds: 0.25,
            ..Case::new(WHEEL)
        }
        .error()
        .contains("no whole cycle")
    );
    assert!(with(&WHEEL.replace("60", "36"), |turns| [wheel(turns), 0.0, 0.0]).contains("per_rev"));
    assert!(with(WHEEL, |turns| [tooth(60.0 * turns), 0.0, 0.0]).contains("no gap"));
    assert!(with("kind = \"degrees\"", |turns| [-360.0 * turns, 0.0, 0.0]).contains("direction"));
    let encoder = "kind = \"quadrature\"\nchannel_b = \"b\"\nindex = \"z\"\nper_rev = ";
    assert!(
        with(&format!("{encoder}600"), |turns| [
            tooth(600.0 * turns).round(),
            tooth(600.0 * turns - 0.25).round(),
            once_a_turn(turns)
        ])
        .contains("too few samples")
    );
    // About one sample to a line looks like a slow shaft; only the index shows it.
    assert!(
        with(&format!("{encoder}2200"), |turns| [
            tooth(2200.0 * turns).round(),
            tooth(2200.0 * turns - 0.25).round(),
            once_a_turn(turns)
        ])
        .contains("four samples")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_figures_do_not_depend_on_the_blocks(block in prop_oneof![1..20usize, 20..9000usize], gap in 1000..14_000usize, kind in 0..3usize) {
        let case = Case { seconds: 2.5, jitter: [0.0, 0.2, 0.0][kind], ..Case::new(if kind == 2 { "kind = \"signal\"" } else { WHEEL }) };
        let scans = without(&case.scans(), gap..gap + 50, true);
        prop_assert_eq!(format!("{:?}", case.analyse(&scans, block)), format!("{:?}", case.analyse(&scans, usize::MAX / 2)));
    }
}
