//! A live port, and an operator who answers on standard input: a terminal or a pipe.

use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use camstand_calibration::Reading;
use camstand_daq::LinkState;
use camstand_experiment::{Capture, CaptureNews, DeviceStatus, Meter, Ports};
use camstand_samples::{Channel, Code, Scans};
use camstand_stand::Stand;

use super::answers::{self, Heard, TICK};
use crate::args::{Common, PortArgs};
use crate::console;
use crate::error::{Error, Result};

/// A longer wait than was asked for is announced, from this much more.
const NOTICEABLE_S: f64 = 2.0;
/// Bounds the memory of a sample, whatever the rate.
const MOST_SAMPLED_VALUES: usize = 1 << 22;
/// Only sizes a first sample, before a time channel has shown the rate.
const USUAL_RATE_HZ: f64 = 1000.0;

pub struct LivePort {
    /// The channel that measures the loads, if one does.
    pub reference: Option<String>,
    capture: Capture,
    channels: Vec<Channel>,
}

impl LivePort {
    pub fn open(ports: &PortArgs, stand: &Stand, common: &Common) -> Result<LivePort> {
        LivePort::on(&ports.for_reading(stand, common)?, stand)
    }

    pub fn on(ports: &Ports, stand: &Stand) -> Result<LivePort> {
        let capture = console::with_spinner("connecting", || {
            Capture::for_readings(ports, stand, console::stop_flag())
        })?;
        Ok(LivePort {
            reference: None,
            capture,
            channels: stand.device_channels()?,
        })
    }

    pub fn rate_hz(&self) -> Option<f64> {
        self.capture.header().rate_hz
    }

    /// A meter for these columns. One from a slower device counts only its own scans.
    pub fn meter(&self, columns: impl IntoIterator<Item = usize>, seconds: f64) -> Meter {
        let meter = Meter::of_channels(&self.channels, columns, self.rate_hz(), seconds);
        if let Some(rate_hz) = self.rate_hz()
            && meter.rows() as f64 / rate_hz > seconds + NOTICEABLE_S
        {
            console::say(&format!(
                "  a slow device takes {:.0} s for enough readings",
                meter.rows() as f64 / rate_hz
            ));
        }
        meter
    }

    /// Tells what has happened on the port. Fails if the operator has interrupted.
    fn check(&self) -> Result {
        for report in self.capture.reports() {
            if let CaptureNews::Event(event) = report {
                console::say(&format!("{}: {}", event.kind, event.text));
                if let Some(finding) = event.finding()
                    && finding.code == Code::ColumnGuessed
                    && finding.channel.is_some()
                    && finding.channel == self.reference
                {
                    return Err(Error::Refused("the reference is in doubt, as said above, and every load would be wrong with it".into()));
                }
            }
        }
        answers::check_interruption()
    }

    /// The operator's answer, or `None` at the end of the input. `meanwhile` has the scans that come before it.
    pub fn ask(&self, question: &str, mut meanwhile: impl FnMut(Scans)) -> Result<Option<String>> {
        console::say(question);
        loop {
            match self.listen(&mut meanwhile)? {
                Heard::Line(line) => return Ok(Some(line)),
                Heard::End => return Ok(None),
                Heard::Nothing => {}
            }
        }
    }

    /// Waits a moment for an answer. `meanwhile` has the scans that have come by then.
    pub fn listen(&self, mut meanwhile: impl FnMut(Scans)) -> Result<Heard> {
        let heard = answers::listen();
        while let Ok(scans) = self.capture.next_scans(Duration::ZERO) {
            meanwhile(scans);
        }
        self.check()?;
        Ok(heard)
    }

    /// The scans of the next `seconds` by the device's rate, without any that were waiting.
    pub fn sample(&self, seconds: f64) -> Result<Scans> {
        while self.capture.next_scans(Duration::ZERO).is_ok() {}
        // What the queue had no room for comes next.
        console::with_spinner("waiting for the device", || self.scans())?;
        let mut sample = Scans::new(self.channels.len());
        self.extend(&mut sample, seconds)?;
        Ok(sample)
    }

    /// Adds the scans of the next `seconds`, as far as a sample has room.
    pub fn extend(&self, sample: &mut Scans, seconds: f64) -> Result {
        let more = (seconds * self.scan_rate_hz()).ceil() as usize;
        let most_rows = MOST_SAMPLED_VALUES / self.channels.len().max(1);
        let rows = most_rows.min(sample.rows() + more);
        console::with_progress("reading", |progress| -> Result {
            while sample.rows() < rows {
                progress(sample.rows() as f64 / rows as f64);
                sample.append(&self.scans()?);
            }
            Ok(())
        })
    }

    /// The rate as stated, else as the time channel has shown it so far, else a usual one.
    pub fn scan_rate_hz(&self) -> f64 {
        let known = self.rate_hz().or(self.capture.status().rate_hz);
        known.unwrap_or(USUAL_RATE_HZ)
    }

    /// The next scans. Fails if the port stops giving any.
    pub fn scans(&self) -> Result<Scans> {
        loop {
            let received = self.capture.next_scans(TICK);
            self.check()?;
            let status = self.capture.status();
            let has_failed =
                |link: LinkState| !matches!(link, LinkState::Streaming | LinkState::Waiting);
            if let Some(device) = status.devices.iter().find(|device| has_failed(device.link)) {
                return Err(Error::Refused(format!(
                    "no readings arrive from device `{}`. Check it, and try again",
                    device.name
                )));
            }
            let may_come = !has_failed(status.link);
            match received {
                Ok(scans) => return Ok(scans),
                Err(RecvTimeoutError::Timeout) if may_come => {}
                Err(_) => {
                    let problem =
                        "no readings arrive from the port. Check the device, and try again";
                    return Err(Error::Refused(problem.into()));
                }
            }
        }
    }

    /// The settled readings, or `None` if they never settle. `check` may refuse the scans as they come.
    pub fn read(
        &self,
        meter: Meter,
        check: impl Fn(&Scans) -> Result,
    ) -> Result<Option<Vec<Reading>>> {
        console::with_spinner("waiting for a steady reading", || {
            self.read_until_settled(meter, check)
        })
    }

    fn read_until_settled(
        &self,
        mut meter: Meter,
        check: impl Fn(&Scans) -> Result,
    ) -> Result<Option<Vec<Reading>>> {
        let before = self.capture.status().devices;
        while !meter.has_given_up() {
            let scans = self.scans()?;
            check(&scans)?;
            if let Some(readings) = meter.push(&scans) {
                let are_fresh = self.have_kept_up(&before, meter.columns())?;
                return Ok(are_fresh.then_some(readings));
            }
        }
        Ok(None)
    }

    /// Whether the devices of these columns have gone on with no gap. A slow device's last reading stands for a while
    /// after it falls silent, and would pass for a steady one.
    fn have_kept_up(&self, before: &[DeviceStatus], columns: Vec<usize>) -> Result<bool> {
        let at_the_end = self.capture.status().devices;
        for (place, stream) in self.capture.header().streams.iter().enumerate() {
            let is_metered = stream.columns.iter().any(|column| columns.contains(column));
            let (Some(first), Some(last)) = (before.get(place), at_the_end.get(place)) else {
                continue;
            };
            if !is_metered || !stream.is_slow() {
                continue;
            }
            while self.capture.status().devices[place].tally.scans == last.tally.scans {
                self.scans()?;
            }
            if self.capture.status().devices[place].tally.gaps > first.tally.gaps {
                console::say(&format!("  device `{}` missed some readings", stream.name));
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Stops the device.
    pub fn close(self) -> Result {
        let (outcome, _) = self.capture.finish();
        Ok(outcome?)
    }
}
