//! A device on a line in memory, in virtual time.

use std::io::Write;
use std::time::Duration;

use camstand_calibration::ChannelSpec;
use camstand_daq::{
    Acquisition, Connection, Decoded, DeviceSpec, Devices, LinkState, Member, MemoryPipe,
    PipeControl,
};
use camstand_samples::{Code, EventKind, Role};

const RATE_HZ: f64 = 2000.0;

struct Bench {
    acquisition: Acquisition,
    pipe: PipeControl,
    all: Decoded,
}

impl Bench {
    /// Each line is a 16-bit count, which has the given role, and the scan's true number.
    fn new(role: Option<Role>, true_rate_hz: f64) -> Bench {
        let mut sent = 0;
        let pipe = MemoryPipe::new(move |now, out| {
            while (sent as f64) < now.as_secs_f64() * true_rate_hz {
                writeln!(out, "{},{sent}", sent % 65_536).unwrap();
                sent += 1;
            }
        });
        let channel = |name: &str, role| {
            let spec = ChannelSpec {
                name: name.into(),
                role,
                ..Default::default()
            };
            spec.resolve(None).unwrap()
        };
        let channels = [channel("count", role), channel("truth", None)];
        let device: DeviceSpec = toml::from_str(&format!("rate_hz = {RATE_HZ}")).unwrap();
        Bench {
            pipe: pipe.control(),
            acquisition: Acquisition::open(Box::new(pipe), &device, &channels).unwrap(),
            all: Decoded::new(2),
        }
    }

    fn run_for(&mut self, seconds: f64) {
        let end = self.pipe.now() + Duration::from_secs_f64(seconds);
        while self.pipe.now() < end {
            self.all.append(self.acquisition.poll().unwrap());
        }
    }

    fn suspended_for(role: Option<Role>, seconds: f64) -> Bench {
        let mut bench = Bench::new(role, RATE_HZ);
        bench.run_for(1.0);
        bench.pipe.suspend(Duration::from_secs_f64(seconds));
        bench.run_for(4.0);
        bench
    }

    fn codes(&self) -> Vec<Code> {
        let findings = self.all.events.iter().filter_map(|event| event.finding());
        findings.map(|finding| finding.code).collect()
    }

    fn sizes(&self) -> Vec<Option<u64>> {
        self.all.scans.gaps.iter().map(|gap| gap.lost).collect()
    }

    /// The scans truly missing within two rows of the first gap. The row beside it may be two halves glued together.
    fn missing_at_gap(&self) -> f64 {
        let truth = &self.all.scans.columns[1];
        let row = self.all.scans.gaps[0].row;
        truth[row + 1] - truth[row - 2] - 3.0
    }
}

#[test]
fn a_suspension_with_no_counter_is_a_gap_of_unknown_size_and_no_wrong_rate() {
    let bench = Bench::suspended_for(None, 5.0);
    assert_eq!(bench.sizes(), [None]);
    assert!(bench.missing_at_gap() > 9000.0);
    assert_eq!(bench.codes(), [Code::Suspended]);
}

#[test]
fn a_suspension_that_the_buffer_covers_is_no_gap() {
    let bench = Bench::suspended_for(None, 0.18);
    assert_eq!(bench.sizes(), []);
    assert_eq!(bench.codes(), []);
}

#[test]
fn a_counter_counts_a_suspension_only_if_it_cannot_have_wrapped() {
    let short = Bench::suspended_for(Some(Role::Sequence), 5.0);
    assert_eq!(short.sizes(), [Some(short.missing_at_gap() as u64)]);
    assert_eq!(short.codes(), []);

    let long = Bench::suspended_for(Some(Role::Sequence), 40.0);
    assert_eq!(long.sizes(), [None]);
    assert_eq!(long.codes(), [Code::Suspended]);
}

#[test]
fn a_wrong_rate_is_reported_once() {
    let mut bench = Bench::new(None, 1.04 * RATE_HZ);
    bench.run_for(10.0);
    assert_eq!(bench.codes(), [Code::ClockRate]);
    assert!(bench.acquisition.is_rate_checked());
}

#[test]
fn a_pulled_cable_is_one_counted_gap() {
    let mut bench = Bench::new(Some(Role::Sequence), RATE_HZ);
    bench.run_for(1.0);
    bench.pipe.plug(false);
    bench.run_for(1.0);
    assert_eq!(bench.acquisition.link(), LinkState::Gone);
    bench.pipe.plug(true);
    bench.run_for(1.0);
    assert_eq!(bench.sizes(), [Some(bench.missing_at_gap() as u64)]);
    let kinds: Vec<_> = bench.all.events.iter().map(|event| &event.kind).collect();
    assert_eq!(kinds, [&EventKind::Disconnected, &EventKind::Reconnected]);
}

#[test]
fn a_stop_that_a_pulled_cable_keeps_back_is_told() {
    let streaming = "rate_hz = 10\nstop = \"X\"";
    let polled = "rate_hz = 10\nstop = \"X\"\npoll = \"?\"";
    for keys in [streaming, polled] {
        for is_plugged_in in [true, false] {
            let pipe = MemoryPipe::new(|_, _| {});
            let control = pipe.control();
            let spec = ChannelSpec {
                name: "a".into(),
                ..Default::default()
            };
            let member = Member {
                stream: 0,
                device: toml::from_str(keys).unwrap(),
                channels: vec![spec.resolve(None).unwrap()],
            };
            let connection = Connection {
                transport: Box::new(pipe),
                outputs: Vec::new(),
                members: vec![member],
            };
            let mut devices = Devices::open(vec![connection]).unwrap();
            control.plug(is_plugged_in);
            while control.now() < Duration::from_secs(1) {
                devices.poll().unwrap();
            }
            let last = devices.close();
            let mut events = last.iter().flat_map(|delivery| &delivery.decoded.events);
            let is_told = events.any(|event| event.text.contains("was not stopped"));
            assert_eq!(is_told, !is_plugged_in, "{keys}");
            let stops = control.sent().into_iter().filter(|&byte| byte == b'X');
            assert_eq!(stops.count(), usize::from(is_plugged_in), "{keys}");
        }
    }
}

#[test]
fn a_device_whose_set_up_fails_is_told_to_stop() {
    let pipe = MemoryPipe::new(|_, _| {});
    let control = pipe.control();
    let spec = ChannelSpec {
        name: "a".into(),
        ..Default::default()
    };
    let device: DeviceSpec = toml::from_str("protocol = \"gsv\"\nrate_hz = 100").unwrap();
    let opened = Acquisition::open(Box::new(pipe), &device, &[spec.resolve(None).unwrap()]);
    assert!(opened.is_err());
    assert!(control.sent().ends_with(&[0xAA, 0x90, 0x23, 0x85]));
}

/// Frames of one byte with an 8-bit counter. From 1 s on, 768 scans are either lost or only late.
fn after_a_silence_of_three_wraps(is_lost: bool) -> Vec<Option<u64>> {
    let mut sent: u32 = 0;
    let pipe = MemoryPipe::new(move |now, out| {
        let due = (now.as_secs_f64() * RATE_HZ) as u32;
        if (2000..2768).contains(&due) && !is_lost {
            return;
        }
        for scan in sent..due {
            if !is_lost || !(2000..2768).contains(&scan) {
                out.extend([0xA5, 0x5A, scan as u8, 7, 7]);
            }
        }
        sent = due;
    });
    let layout = "protocol = \"frames\"\ncounter = \"u8\"\nsample = \"u8\"\nchecksum = \"sum8\"";
    let device: DeviceSpec = toml::from_str(&format!("{layout}\nrate_hz = {RATE_HZ}")).unwrap();
    let spec = ChannelSpec {
        name: "a".into(),
        ..Default::default()
    };
    let mut bench = Bench {
        pipe: pipe.control(),
        acquisition: Acquisition::open(Box::new(pipe), &device, &[spec.resolve(None).unwrap()])
            .unwrap(),
        all: Decoded::new(1),
    };
    bench.run_for(6.0);
    assert_eq!(bench.codes(), []);
    bench.sizes()
}

#[test]
fn a_loss_of_whole_wraps_is_told_from_a_late_delivery() {
    assert_eq!(after_a_silence_of_three_wraps(true), [None]);
    assert_eq!(after_a_silence_of_three_wraps(false), []);
}
