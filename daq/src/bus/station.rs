//! One polled device: when it is due, and what has come of asking it.
//!
//! Scan number k is due at k / `rate_hz` by the computer's clock. A slot that passes with no reading is a lost scan,
//! so the run keeps an even rate, and every gap has its size.
//!
//! A reply carries no number, so one that comes late could pass for the answer to another request. After a timeout,
//! the first reply is therefore dropped wherever there is another request that it could belong to, or where it
//! could be the reading of an earlier slot.

use std::time::Duration;

use camstand_samples::{Arrival, Code, EventKind, Finding, excerpt};

use super::wire::{Outcome, Wire};
use crate::line::Delivery;
use crate::protocol::{PolledDriver, Refusal};
use crate::{DaqError, Decoded, LinkState, Member, Protocol};

/// A device is given this long to boot after its port opens.
const BOOT: Duration = Duration::from_millis(2200);
/// One that has answered counts as silent after this long.
const PATIENCE: Duration = Duration::from_millis(500);
/// A silent device is asked only this often, since each timeout holds up the others on its line.
const ASK_SILENT_EVERY: Duration = Duration::from_secs(1);
/// A reply that has not come within this many timeouts is not expected any more.
const OVERDUE_TIMEOUTS: u32 = 3;
/// The pace is judged over at least this long and this many slots, and found wanting if this share of them is lost.
const PACE_SPAN_S: f64 = 2.0;
const PACE_SLOTS: u64 = 20;
const MOST_LOST_SHARE: f64 = 0.2;

/// Why a scan was not had.
enum Miss {
    Refused(Refusal),
    Unanswered(Vec<u8>),
    /// A reply came, but may have been an earlier request's.
    Late,
}

/// Slots since the device last failed to answer.
#[derive(Default)]
struct Pace {
    scans: u64,
    missed: u64,
    has_warned: bool,
}

pub(super) struct Station {
    pub stream: usize,
    pub rate_hz: f64,
    pub start_text: Vec<u8>,
    pub stop_text: Vec<u8>,
    /// All since the last delivery.
    pub out: Decoded,
    driver: Box<dyn PolledDriver>,
    requests: Vec<Vec<u8>>,
    timeout: Duration,
    retries: u32,
    /// Whether a late reply could be taken for another request's.
    could_confuse: bool,
    /// When the last request went out whose reply may still come.
    overdue_since: Option<Duration>,
    /// When slot 0 began: with the first request that was answered.
    origin: Option<Duration>,
    next_slot: u64,
    due: Duration,
    link: LinkState,
    /// From when on a missing reply means that the device is silent.
    excused_until: Duration,
    /// Why the last scan was not had, if it was not.
    miss: Option<Miss>,
    pace: Pace,
}

impl Station {
    pub fn new(member: &Member, shares_its_line: bool, now: Duration) -> Result<Station, DaqError> {
        let device = &member.device;
        let driver = device.polled_driver(&member.channels)?;
        let requests = driver.requests();
        Ok(Station {
            stream: member.stream,
            // The driver has seen to it that there is one.
            rate_hz: device.rate_hz.unwrap_or(1.0),
            start_text: device.start.clone().unwrap_or_default().into(),
            stop_text: device.stop.clone().unwrap_or_default().into(),
            out: Decoded::new(member.channels.len()),
            timeout: device.timeout(),
            retries: device.retries,
            could_confuse: requests.len() > 1
                || (shares_its_line && device.protocol != Protocol::Modbus),
            overdue_since: None,
            driver,
            requests,
            origin: None,
            next_slot: 0,
            due: now,
            link: LinkState::Waiting,
            excused_until: now + BOOT,
            miss: None,
            pace: Pace::default(),
        })
    }

    pub fn requests_hz(&self) -> f64 {
        self.rate_hz * self.requests.len() as f64
    }

    pub fn due(&self) -> Duration {
        self.due
    }

    /// Asks for one scan. An error means that the line is broken.
    pub fn take_turn(&mut self, wire: &mut Wire) -> Result<(), DaqError> {
        if self.link != LinkState::Streaming && self.miss.is_some() {
            // It may have been booting when it was first told.
            wire.tell(&self.start_text)?;
        }
        let mut scan = vec![f64::NAN; self.out.scans.columns.len()];
        let mut asked_at = None;
        for request in 0..self.requests.len() {
            if let Some(miss) = self.ask(request, &mut scan, wire)? {
                self.note_miss(miss, wire.now());
                return Ok(());
            }
            asked_at.get_or_insert(wire.asked_at);
        }
        self.note_scan(scan, asked_at.unwrap_or(wire.asked_at), wire.now());
        Ok(())
    }

    fn ask(
        &mut self,
        request: usize,
        scan: &mut [f64],
        wire: &mut Wire,
    ) -> Result<Option<Miss>, DaqError> {
        let mut retries = if self.link == LinkState::Streaming {
            self.retries
        } else {
            0
        };
        let mut has_dropped_a_reply = false;
        loop {
            let judge =
                |bytes: &[u8], is_quiet| self.driver.read_reply(request, bytes, is_quiet, scan);
            let outcome = wire.ask(&self.requests[request], self.timeout, judge)?;
            let miss = match outcome {
                Outcome::Answered(()) if self.could_be_late(wire.asked_at) => {
                    wire.idle_until(wire.now() + 2 * self.timeout)?;
                    self.overdue_since = None;
                    if has_dropped_a_reply {
                        return Ok(Some(Miss::Late));
                    }
                    has_dropped_a_reply = true;
                    continue;
                }
                Outcome::Answered(()) => {
                    self.overdue_since = None;
                    return Ok(None);
                }
                Outcome::Refused(refusal) if refusal.is_final => {
                    return Ok(Some(Miss::Refused(refusal)));
                }
                Outcome::Refused(refusal) => Miss::Refused(refusal),
                Outcome::Abandoned => {
                    self.overdue_since = Some(wire.asked_at);
                    return Ok(Some(Miss::Unanswered(Vec::new())));
                }
                Outcome::Unanswered(heard) => {
                    self.overdue_since = Some(wire.asked_at);
                    if has_dropped_a_reply {
                        Miss::Late
                    } else {
                        Miss::Unanswered(heard)
                    }
                }
            };
            if retries == 0 || wire.transport.has_ended() {
                return Ok(Some(miss));
            }
            retries -= 1;
        }
    }

    /// Whether a reply to the request of this time could be an earlier one's, and would then be stored in the wrong place.
    fn could_be_late(&self, asked_at: Duration) -> bool {
        let Some(earlier) = self.overdue_since else {
            return false;
        };
        let may_still_come = asked_at < earlier + OVERDUE_TIMEOUTS * self.timeout;
        self.could_confuse || (may_still_come && self.slot_at(earlier) != self.slot_at(asked_at))
    }

    fn slot_at(&self, time: Duration) -> u64 {
        let elapsed = time.saturating_sub(self.origin.unwrap_or(time));
        ((elapsed.as_secs_f64() * self.rate_hz) as u64).max(self.next_slot)
    }

    fn note_scan(&mut self, scan: Vec<f64>, asked_at: Duration, now: Duration) {
        let origin = *self.origin.get_or_insert(asked_at);
        let slot = self.slot_at(asked_at);
        let missed = slot - self.next_slot;
        if matches!(self.link, LinkState::Silent | LinkState::Garbled) {
            self.out.note(EventKind::Reconnected, "the device answers");
        }
        if missed > 0 {
            self.out.scans.lose(Some(missed));
        }
        for finding in self.driver.take_findings() {
            self.out.warn(finding);
        }
        self.out.arrivals.push(Arrival {
            row: self.out.scans.rows(),
            time_s: now.as_secs_f64(),
        });
        self.out.scans.push(scan);
        if self.miss.take().is_none() && self.link == LinkState::Streaming {
            self.judge_pace(missed);
        }
        self.link = LinkState::Streaming;
        self.excused_until = now + PATIENCE;
        self.next_slot = slot + 1;
        self.due = origin + Duration::from_secs_f64(self.next_slot as f64 / self.rate_hz);
    }

    fn judge_pace(&mut self, missed: u64) {
        let pace = &mut self.pace;
        // One long hold-up is a gap, and says nothing of what the line can carry.
        if missed as f64 / self.rate_hz > PATIENCE.as_secs_f64() + 1.0 / self.rate_hz {
            return;
        }
        pace.scans += 1;
        pace.missed += missed;
        let slots = pace.scans + pace.missed;
        let is_long_enough = slots >= PACE_SLOTS && slots as f64 / self.rate_hz >= PACE_SPAN_S;
        if pace.has_warned
            || !is_long_enough
            || (pace.missed as f64) < MOST_LOST_SHARE * slots as f64
        {
            return;
        }
        pace.has_warned = true;
        let text = format!(
            "the device gives only {:.1} of the {} scans a second that it is asked for, and the rest are gaps. \
             Lower `rate_hz`, or raise `baud`",
            self.rate_hz * pace.scans as f64 / slots as f64,
            self.rate_hz
        );
        self.out.warn(Finding::new(Code::PollRate, text));
    }

    fn note_miss(&mut self, miss: Miss, now: Duration) {
        if let Miss::Refused(refusal) = &miss
            && !matches!(&self.miss, Some(Miss::Refused(earlier)) if earlier == refusal)
        {
            self.out
                .warn(Finding::new(Code::DeviceRefusal, refusal.text.clone()));
        }
        self.miss = Some(miss);
        if now >= self.excused_until {
            self.declare_failing();
        }
        let slot = Duration::from_secs_f64(1.0 / self.rate_hz);
        self.due = now
            + match self.link {
                LinkState::Silent => ASK_SILENT_EVERY,
                _ => slot.min(PATIENCE),
            };
    }

    /// Says why the device gives no scans, unless that has been said.
    fn declare_failing(&mut self) {
        let advice = self.driver.advice();
        let timeout_ms = self.timeout.as_millis();
        let (link, text) = match &self.miss {
            None => return,
            Some(Miss::Refused(refusal)) => (LinkState::Garbled, refusal.text.clone()),
            Some(Miss::Late) => (
                LinkState::Garbled,
                format!("the device's replies take over {timeout_ms} ms. Raise `timeout_ms`"),
            ),
            Some(Miss::Unanswered(heard)) if heard.is_empty() => (
                LinkState::Silent,
                format!(
                    "the device is silent: no reply comes within the timeout of {timeout_ms} ms. {advice}. \
                     If it is only slow, raise `timeout_ms`"
                ),
            ),
            Some(Miss::Unanswered(heard)) => (
                LinkState::Garbled,
                format!(
                    "bytes arrive but no reply fits: {}. {advice}",
                    excerpt(heard)
                ),
            ),
        };
        if !matches!(self.link, LinkState::Silent | LinkState::Garbled) {
            self.out.note(EventKind::Disconnected, text);
        }
        self.link = link;
    }

    /// Fails if the device has said that the stand file's request is wrong.
    pub fn check_first_reply(&self) -> Result<(), DaqError> {
        match &self.miss {
            Some(Miss::Refused(refusal)) if refusal.is_final => {
                Err(DaqError::Device(refusal.text.clone()))
            }
            _ => Ok(()),
        }
    }

    pub fn lose_port(&mut self, text: String) {
        self.out.note(EventKind::Disconnected, text);
        self.link = LinkState::Gone;
    }

    pub fn regain_port(&mut self, text: String, now: Duration) {
        self.out.note(EventKind::Reconnected, text);
        self.link = LinkState::Waiting;
        self.excused_until = now + BOOT;
    }

    /// No more will be asked. A device that never answered is named, however short the time was.
    pub fn conclude(&mut self) {
        if self.link == LinkState::Waiting {
            self.declare_failing();
        }
    }

    pub fn delivery(&mut self) -> Delivery {
        let nothing = Decoded::new(self.out.scans.columns.len());
        Delivery {
            stream: self.stream,
            decoded: std::mem::replace(&mut self.out, nothing),
            link: self.link,
            is_rate_checked: true,
        }
    }
}
