//! A live port, and an operator who answers on standard input: a terminal or a pipe.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use camstand_calibration::Reading;
use camstand_daq::LinkState;
use camstand_experiment::{Capture, Meter};
use camstand_samples::Scans;
use camstand_stand::Stand;

use crate::console;
use crate::error::{Error, Result};

const TICK: Duration = Duration::from_millis(30);

pub struct Bench {
    capture: Capture,
    answers: Receiver<String>,
    stop: Arc<AtomicBool>,
}

impl Bench {
    pub fn open(port: &str, stand: &Stand) -> Result<Bench> {
        let (stop, (send, answers)) = (console::stop_flag()?, mpsc::channel());
        let capture = Capture::start(port, stand, None, stop.clone())?;
        std::thread::spawn(move || {
            std::io::stdin()
                .lines()
                .map_while(|line| line.ok())
                .all(|line| send.send(line).is_ok())
        });
        Ok(Bench {
            capture,
            answers,
            stop,
        })
    }

    pub fn rate_hz(&self) -> Option<f64> {
        self.capture.rate_hz
    }

    fn check(&self) -> Result {
        self.capture
            .events
            .try_iter()
            .for_each(|event| console::say(&format!("{}: {}", event.kind, event.text)));
        if self.stop.load(Ordering::Relaxed) {
            Err(Error::Refused("interrupted".into()))
        } else {
            Ok(())
        }
    }

    /// The operator's answer, or `None` at the end of the input. `meanwhile` has the scans that come before it.
    pub fn ask(&self, question: &str, mut meanwhile: impl FnMut(Scans)) -> Result<Option<String>> {
        console::say(question);
        loop {
            let answer = self.answers.recv_timeout(TICK);
            self.capture.scans.try_iter().for_each(&mut meanwhile);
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
            let received = self.capture.scans.recv_timeout(TICK);
            self.check()?;
            match received {
                Ok(scans) => return Ok(scans),
                Err(RecvTimeoutError::Timeout)
                    if matches!(
                        self.capture.status().link,
                        LinkState::Streaming | LinkState::Waiting
                    ) => {}
                Err(_) => {
                    return Err(Error::Refused(
                        "no readings arrive from the port. Check the device, and try again".into(),
                    ));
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
        Ok(self.capture.finish().0.map(drop)?)
    }
}
