//! A live port, and an operator who answers on standard input: a terminal or a pipe.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use camstand_calibration::Reading;
use camstand_daq::LinkState;
use camstand_experiment::{Capture, Meter, Report};
use camstand_samples::{Channel, Code, Scans};
use camstand_stand::Stand;

use crate::args::{Common, PortArgs};
use crate::console;
use crate::error::{Error, Result};

/// How soon an interruption or an event is noticed.
const TICK: Duration = Duration::from_millis(30);

pub struct Bench {
    /// The channel that measures the loads, if one does.
    pub reference: Option<String>,
    capture: Capture,
    channels: Vec<Channel>,
    answers: Receiver<String>,
    stop: Arc<AtomicBool>,
}

fn forward_answers(answers: &Sender<String>) {
    for line in std::io::stdin().lines() {
        let Ok(line) = line else { return };
        if answers.send(line).is_err() {
            return;
        }
    }
}

impl Bench {
    pub fn open(ports: &PortArgs, stand: &Stand, common: &Common) -> Result<Bench> {
        let stop = console::stop_flag();
        let capture =
            Capture::for_readings(&ports.for_reading(stand, common)?, stand, stop.clone())?;
        let (sender, answers) = mpsc::channel();
        std::thread::spawn(move || forward_answers(&sender));
        Ok(Bench {
            reference: None,
            capture,
            channels: stand.device_channels()?,
            answers,
            stop,
        })
    }

    pub fn rate_hz(&self) -> Option<f64> {
        self.capture.header().rate_hz
    }

    /// A meter for these columns. One from a slower device counts only its own scans.
    pub fn meter(&self, columns: impl IntoIterator<Item = usize>, seconds: f64) -> Meter {
        Meter::of_channels(&self.channels, columns, self.rate_hz(), seconds)
    }

    /// Tells what has happened on the port. Fails if the operator has interrupted.
    fn check(&self) -> Result {
        for report in self.capture.reports() {
            if let Report::Event(event) = report {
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
        if self.stop.load(Ordering::Relaxed) {
            return Err(Error::Refused("interrupted".into()));
        }
        Ok(())
    }

    /// The operator's answer, or `None` at the end of the input. `meanwhile` has the scans that come before it.
    pub fn ask(&self, question: &str, mut meanwhile: impl FnMut(Scans)) -> Result<Option<String>> {
        console::say(question);
        loop {
            let answer = self.answers.recv_timeout(TICK);
            while let Ok(scans) = self.capture.next_scans(Duration::ZERO) {
                meanwhile(scans);
            }
            self.check()?;
            match answer {
                Ok(line) => return Ok(Some(line.trim().into())),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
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
        mut meter: Meter,
        check: impl Fn(&Scans) -> Result,
    ) -> Result<Option<Vec<Reading>>> {
        while !meter.has_given_up() {
            let scans = self.scans()?;
            check(&scans)?;
            if let Some(readings) = meter.push(&scans) {
                return Ok(Some(readings));
            }
        }
        Ok(None)
    }

    /// Stops the device.
    pub fn close(self) -> Result {
        let (outcome, _) = self.capture.finish();
        Ok(outcome?)
    }
}
