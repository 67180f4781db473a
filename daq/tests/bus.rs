//! Modbus devices on a line in memory, in virtual time. The far end is written from the protocol's description.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use camstand_calibration::ChannelSpec;
use camstand_daq::{Connection, Decoded, Devices, LinkState, Member, MemoryPipe, PipeControl};
use camstand_samples::{Code, EventKind, Gap};

/// The pipe hands bytes over once in this time.
const TICK: Duration = Duration::from_millis(1);
const REQUEST_BYTES: usize = 8;
/// This register holds the millisecond in which it was asked for. Any other holds 1000 × the address + its own number.
const CLOCK: u16 = 999;
const AT_ONCE: Option<Duration> = Some(Duration::ZERO);

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn with_crc(mut frame: Vec<u8>) -> Vec<u8> {
    let mut crc: u16 = 0xFFFF;
    for &byte in &frame {
        crc ^= u16::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ (0xA001 * (crc & 1));
        }
    }
    frame.extend(crc.to_le_bytes());
    frame
}

/// A request for one register, as the far end heard it.
#[derive(Debug, Clone, Copy)]
struct Request {
    /// Counted from 0.
    number: usize,
    address: u8,
    register: u16,
    sent_at: Duration,
    /// Since the last reply.
    silence: Duration,
}

impl Request {
    fn reply(self) -> Vec<u8> {
        let value = match self.register {
            CLOCK => self.sent_at.as_millis() as u16,
            register => 1000 * u16::from(self.address) + register,
        };
        let [high, low] = value.to_be_bytes();
        with_crc(vec![self.address, 3, 2, high, low])
    }
}

/// Whether the adapter gives back what it sends.
#[derive(Clone, Copy, PartialEq)]
enum Adapter {
    Plain,
    Echoing,
}

/// `delay` says how long each request's reply takes, if it gets one. Replies keep their order.
fn far_end(
    adapter: Adapter,
    heard: Arc<Mutex<Vec<Request>>>,
    delay: impl Fn(Request) -> Option<Duration> + Send + 'static,
) -> MemoryPipe {
    let mut replies: VecDeque<(Duration, Vec<u8>)> = VecDeque::new();
    let mut last_reply = Duration::ZERO;
    MemoryPipe::answering(move |now: Duration, bytes: &[u8], out: &mut Vec<u8>| {
        if adapter == Adapter::Echoing {
            out.extend_from_slice(bytes);
        }
        for frame in bytes.chunks(REQUEST_BYTES) {
            assert_eq!(
                frame,
                with_crc(vec![frame[0], 3, frame[2], frame[3], 0, 1]).as_slice()
            );
            let mut heard = heard.lock().unwrap();
            let request = Request {
                number: heard.len(),
                address: frame[0],
                register: u16::from_be_bytes([frame[2], frame[3]]),
                sent_at: now - TICK,
                silence: (now - TICK).saturating_sub(last_reply),
            };
            heard.push(request);
            if let Some(delay) = delay(request) {
                replies.push_back((now + delay, request.reply()));
            }
        }
        while replies.front().is_some_and(|(due, _)| *due <= now) {
            out.extend(replies.pop_front().unwrap().1);
            last_reply = now;
        }
    })
}

fn member(stream: usize, keys: &str, registers: &[u16]) -> Member {
    let mut channels = Vec::new();
    for &register in registers {
        let spec = ChannelSpec {
            name: format!("register {register}"),
            register: Some(register),
            ..Default::default()
        };
        channels.push(spec.resolve(None).unwrap());
    }
    let text = format!("protocol = \"modbus\"\ntimeout_ms = 50\n{keys}");
    Member {
        stream,
        device: toml::from_str(&text).unwrap(),
        channels,
    }
}

struct Bench {
    devices: Devices,
    pipe: PipeControl,
    heard: Arc<Mutex<Vec<Request>>>,
    /// For each device, all that it has given and its last state.
    all: Vec<Decoded>,
    links: Vec<LinkState>,
}

impl Bench {
    fn new(
        adapter: Adapter,
        members: Vec<Member>,
        delay: impl Fn(Request) -> Option<Duration> + Send + 'static,
    ) -> Bench {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let pipe = far_end(adapter, Arc::clone(&heard), delay);
        let control = pipe.control();
        let all = members
            .iter()
            .map(|member| Decoded::new(member.channels.len()))
            .collect();
        let links = vec![LinkState::Waiting; members.len()];
        let connection = Connection {
            transport: Box::new(pipe),
            outputs: Vec::new(),
            members,
        };
        Bench {
            devices: Devices::open(vec![connection]).unwrap(),
            pipe: control,
            heard,
            all,
            links,
        }
    }

    /// One device, at address 1.
    fn of_one(
        keys: &str,
        registers: &[u16],
        delay: impl Fn(Request) -> Option<Duration> + Send + 'static,
    ) -> Bench {
        Bench::new(Adapter::Plain, vec![member(0, keys, registers)], delay)
    }

    fn run_for(&mut self, seconds: u64) {
        let end = self.pipe.now() + Duration::from_secs(seconds);
        while self.pipe.now() < end {
            for delivery in self.devices.poll().unwrap() {
                self.links[delivery.stream] = delivery.link;
                self.all[delivery.stream].append(delivery.decoded);
            }
        }
    }

    fn requests(&self) -> Vec<Request> {
        self.heard.lock().unwrap().clone()
    }

    fn kinds(&self, stream: usize) -> Vec<EventKind> {
        let events = self.all[stream].events.iter();
        events.map(|event| event.kind.clone()).collect()
    }

    fn codes(&self) -> Vec<Code> {
        let findings = self.all[0]
            .events
            .iter()
            .filter_map(|event| event.finding());
        findings.map(|finding| finding.code).collect()
    }

    /// Checks that a device has at least so many scans, and that each has these values.
    #[track_caller]
    fn assert_scans(&self, stream: usize, least: usize, values: &[f64]) {
        let scans = &self.all[stream].scans;
        assert!(scans.rows() >= least, "only {} scans", scans.rows());
        for (column, value) in scans.columns.iter().zip(values) {
            assert_eq!(*column, vec![*value; scans.rows()]);
        }
    }

    /// Checks that the gaps put each reading of the [`CLOCK`] in the slot in which it was asked for.
    #[track_caller]
    fn assert_in_their_slots(&self, slot_ms: u64) {
        let scans = &self.all[0].scans;
        let asked_ms = &scans.columns[0];
        for (row, time_ms) in asked_ms.iter().enumerate() {
            let before = scans.gaps.iter().filter(|gap| gap.row <= row);
            let lost: u64 = before.map(|gap| gap.lost.unwrap()).sum();
            let slot = (time_ms - asked_ms[0]) as u64 / slot_ms;
            assert_eq!(row as u64 + lost, slot, "{scans:?}");
        }
    }
}

/// A device that does not hear the requests with these numbers.
fn deaf_to(numbers: &'static [usize]) -> impl Fn(Request) -> Option<Duration> + Send + 'static {
    move |request| {
        if numbers.contains(&request.number) {
            return None;
        }
        AT_ONCE
    }
}

#[test]
fn a_request_is_repeated_after_its_timeout_and_costs_no_scan() {
    let mut bench = Bench::of_one("rate_hz = 2", &[CLOCK], deaf_to(&[3, 4]));
    bench.run_for(4);
    let requests = bench.requests();
    for pair in requests[3..=5].windows(2) {
        // The line is looked at every 10 ms.
        let waited = pair[1].sent_at - pair[0].sent_at;
        assert!((millis(50)..=millis(70)).contains(&waited), "{waited:?}");
    }
    assert_eq!(bench.all[0].scans.rows(), requests.len() - 2);
    assert!(bench.all[0].scans.gaps.is_empty());
    assert!(bench.kinds(0).is_empty());
    bench.assert_in_their_slots(500);
}

#[test]
fn a_device_is_silent_once_its_retries_are_spent_and_is_asked_until_it_answers() {
    let mut bench = Bench::of_one("rate_hz = 2", &[CLOCK], deaf_to(&[3, 4, 5, 6]));
    bench.run_for(6);
    assert_eq!(
        bench.kinds(0),
        [EventKind::Disconnected, EventKind::Reconnected]
    );
    assert!(bench.all[0].events[0].text.contains("timeout of 50 ms"));
    assert_eq!(bench.all[0].scans.gaps.len(), 1);
    bench.assert_in_their_slots(500);
}

#[test]
fn missed_polls_are_gaps_of_exact_size() {
    let mut bench = Bench::of_one("rate_hz = 8\nretries = 0", &[CLOCK], deaf_to(&[3]));
    bench.run_for(2);
    let gap = Gap {
        row: 3,
        lost: Some(1),
    };
    assert_eq!(bench.all[0].scans.gaps, [gap]);
    bench.pipe.suspend(Duration::from_secs(3));
    bench.run_for(3);
    assert_eq!(bench.all[0].scans.gaps.len(), 2);
    assert!(bench.kinds(0).is_empty());
    bench.assert_in_their_slots(125);
}

#[test]
fn a_late_reply_never_lands_in_another_register_s_channel() {
    // The two registers' replies differ only in their values. Request 4 is for the first, and 5 for the second.
    for late in [4, 5] {
        for delay_ms in (40..1000).step_by(7) {
            let mut bench = Bench::of_one("rate_hz = 8", &[10, 20], move |request| {
                if request.number == late {
                    return Some(millis(delay_ms));
                }
                AT_ONCE
            });
            bench.run_for(5);
            bench.assert_scans(0, 10, &[1010.0, 1020.0]);
            assert_eq!(bench.links, [LinkState::Streaming]);
        }
    }
}

#[test]
fn the_line_is_silent_before_each_request() {
    // 3.5 characters of 11 bits; the standard's floor; and what some drives want, where there is time for it.
    for (keys, least_us) in [
        ("rate_hz = 200\nbaud = 9600\nparity = \"even\"", 4010),
        ("rate_hz = 200\nbaud = 115200", 1750),
        ("rate_hz = 5\nbaud = 115200", 10_000),
    ] {
        let mut bench = Bench::of_one(keys, &[10, 20], |_| Some(millis(2)));
        bench.run_for(1);
        bench.assert_scans(0, 4, &[1010.0, 1020.0]);
        for request in bench.requests() {
            assert!(
                request.silence >= Duration::from_micros(least_us),
                "{keys}: {request:?}"
            );
        }
    }
}

#[test]
fn an_adapter_s_echo_is_no_reply() {
    let members = || vec![member(0, "rate_hz = 8", &[10, 20])];
    for delay_ms in [0, 5] {
        let mut bench = Bench::new(Adapter::Echoing, members(), move |_| Some(millis(delay_ms)));
        bench.run_for(2);
        bench.assert_scans(0, 16, &[1010.0, 1020.0]);
        assert!(bench.all[0].scans.gaps.is_empty());
        assert!(bench.kinds(0).is_empty());
    }
    let mut alone = Bench::new(Adapter::Echoing, members(), |_| None);
    alone.run_for(4);
    assert_eq!(alone.all[0].scans.rows(), 0);
    assert_eq!(alone.kinds(0), [EventKind::Disconnected]);
}

#[test]
fn a_rate_that_the_device_cannot_keep_is_reported_once() {
    let mut hurried = Bench::of_one("rate_hz = 64", &[10], |_| Some(millis(30)));
    hurried.run_for(10);
    assert_eq!(hurried.codes(), [Code::PollRate]);

    let mut easy = Bench::of_one("rate_hz = 16", &[10], |_| Some(millis(30)));
    easy.run_for(10);
    assert!(easy.codes().is_empty());
    assert!(easy.all[0].scans.gaps.is_empty());
}

#[test]
fn a_pulled_cable_is_one_counted_gap() {
    let mut bench = Bench::of_one("rate_hz = 8", &[CLOCK], |_| AT_ONCE);
    bench.run_for(1);
    bench.pipe.plug(false);
    bench.run_for(2);
    assert_eq!(bench.links, [LinkState::Gone]);
    bench.pipe.plug(true);
    bench.run_for(1);
    assert_eq!(bench.links, [LinkState::Streaming]);
    assert_eq!(
        bench.kinds(0),
        [EventKind::Disconnected, EventKind::Reconnected]
    );
    assert_eq!(bench.all[0].scans.gaps.len(), 1);
    bench.assert_in_their_slots(125);
}

#[test]
fn a_dead_address_costs_the_others_on_its_bus_nothing() {
    let members = vec![
        member(0, "rate_hz = 4\naddress = 1", &[10]),
        member(1, "rate_hz = 4\naddress = 2", &[10]),
        member(2, "rate_hz = 2\naddress = 3", &[10]),
    ];
    let mut bench = Bench::new(Adapter::Plain, members, |request| {
        (request.address != 2).then_some(millis(3))
    });
    bench.run_for(5);
    assert_eq!(
        bench.links,
        [
            LinkState::Streaming,
            LinkState::Silent,
            LinkState::Streaming
        ]
    );
    assert_eq!(bench.kinds(1), [EventKind::Disconnected]);
    bench.assert_scans(0, 19, &[1010.0]);
    bench.assert_scans(2, 9, &[3010.0]);
    assert!(bench.all[0].scans.gaps.is_empty());
    assert!(bench.all[2].scans.gaps.is_empty());
}

/// What one device has given after four seconds. `answer` has the time, and the bytes that have reached it.
fn given_by(
    member: Member,
    answer: impl FnMut(Duration, &[u8], &mut Vec<u8>) + Send + 'static,
) -> Decoded {
    let mut all = Decoded::new(member.channels.len());
    let connection = Connection {
        transport: Box::new(MemoryPipe::answering(answer)),
        members: vec![member],
        outputs: Vec::new(),
    };
    let mut devices = Devices::open(vec![connection]).unwrap();
    while devices.now() < Duration::from_secs(4) {
        for delivery in devices.poll().unwrap() {
            all.append(delivery.decoded);
        }
    }
    all
}

#[test]
fn a_late_text_reply_is_not_stored_in_the_slot_of_its_retry() {
    for delay_ms in [260, 300, 450] {
        let spec = ChannelSpec {
            name: "asked at".into(),
            ..Default::default()
        };
        let gauge = Member {
            stream: 0,
            device: toml::from_str("poll = \"?\"\nrate_hz = 10\ntimeout_ms = 230").unwrap(),
            channels: vec![spec.resolve(None).unwrap()],
        };
        let mut asked = 0;
        let mut replies: VecDeque<(Duration, u128)> = VecDeque::new();
        let given = given_by(gauge, move |now, request, out| {
            if !request.is_empty() {
                asked += 1;
                let delay = millis(if asked == 4 { delay_ms } else { 0 });
                replies.push_back((now + delay, now.as_millis()));
            }
            while replies.front().is_some_and(|(due, _)| *due <= now) {
                out.extend(format!("{}\r\n", replies.pop_front().unwrap().1).bytes());
            }
        });
        let asked_ms = &given.scans.columns[0];
        assert!(asked_ms.len() > 25, "{given:?}");
        for (row, time_ms) in asked_ms.iter().enumerate() {
            let before = given.scans.gaps.iter().filter(|gap| gap.row <= row);
            let lost: u64 = before.map(|gap| gap.lost.unwrap()).sum();
            let into_slot_ms = time_ms - asked_ms[0] - 100.0 * (row as u64 + lost) as f64;
            // The pipe's tick may move a time by a millisecond.
            assert!((-1.0..=101.0).contains(&into_slot_ms), "{given:?}");
        }
    }
}

#[test]
fn a_bad_crc_is_named_whether_or_not_a_retry_makes_it_good() {
    for is_always_bad in [false, true] {
        let mut asked = 0;
        let given = given_by(member(0, "rate_hz = 2", &[10]), move |_, request, out| {
            if !request.is_empty() {
                asked += 1;
                let mut reply = with_crc(vec![1, 3, 2, 0, 7]);
                reply[4] ^= u8::from(is_always_bad || asked == 3);
                out.extend(reply);
            }
        });
        assert!(given.events[0].text.contains("bad CRC"), "{given:?}");
        assert!(given.scans.columns[0].iter().all(|value| *value == 7.0));
        assert_eq!(given.scans.rows() == 0, is_always_bad);
        assert!(given.scans.gaps.is_empty());
    }
}
