//! A device that answers its host, in virtual time.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use camstand_daq::{Acquisition, DaqError, Decoded, DeviceSpec, Emulator, Transport};
use camstand_samples::Code;

use crate::channels;

/// A device that sends nothing unasked. The function gives its bytes for each command.
pub struct Scripted<F>(pub F);

impl<F: FnMut(&[u8]) -> Vec<u8> + Send> Emulator for Scripted<F> {
    fn rate_hz(&self) -> Option<f64> {
        None
    }

    fn send(&mut self, _scan: &[f64], _out: &mut Vec<u8>) {}

    fn reset(&mut self, _out: &mut Vec<u8>) {}

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        out.extend((self.0)(bytes));
        Vec::new()
    }
}

/// A line on which time passes only while the host waits.
struct Line {
    device: Box<dyn Emulator>,
    /// What the device measures, at every moment.
    scan: Vec<f64>,
    due_scans: f64,
    now: Duration,
    unread: Vec<u8>,
    sent: Arc<Mutex<Vec<u8>>>,
}

impl Transport for Line {
    fn name(&self) -> &str {
        "bench"
    }

    fn now(&self) -> Duration {
        self.now
    }

    fn sleep(&mut self, span: Duration) {
        self.now += span;
        self.due_scans += span.as_secs_f64() * self.device.rate_hz().unwrap_or(0.0);
        while self.due_scans >= 1.0 {
            self.due_scans -= 1.0;
            self.device.send(&self.scan, &mut self.unread);
        }
    }

    fn open(&mut self) -> Result<(), DaqError> {
        Ok(())
    }

    fn close(&mut self) {}

    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError> {
        if self.unread.is_empty() {
            self.sleep(wait);
        }
        let length = buffer.len().min(self.unread.len());
        buffer[..length].copy_from_slice(&self.unread[..length]);
        self.unread.drain(..length);
        Ok(length)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        self.sent.lock().unwrap().extend_from_slice(bytes);
        let refused = self.device.receive(bytes, &mut self.unread);
        assert!(refused.is_empty(), "{refused:?}");
        Ok(())
    }
}

/// What came of reading a device for a while.
#[derive(Debug)]
pub struct Outcome {
    pub rate_hz: Option<f64>,
    pub decoded: Decoded,
    /// All that the host sent, up to its last `stop`.
    pub sent: Vec<u8>,
}

/// Sets `device` up by these `[device]` keys, and reads a channel for each value of `scan`.
pub fn record(
    settings: &str,
    device: Box<dyn Emulator>,
    scan: &[f64],
    seconds: f64,
) -> Result<Outcome, DaqError> {
    let spec: DeviceSpec = toml::from_str(settings).unwrap();
    let sent = Arc::new(Mutex::new(Vec::new()));
    let line = Line {
        device,
        scan: scan.to_vec(),
        due_scans: 0.0,
        now: Duration::ZERO,
        unread: Vec::new(),
        sent: Arc::clone(&sent),
    };
    let mut acquisition = Acquisition::open(Box::new(line), &spec, &channels(names(scan)))?;
    let end = acquisition.now() + Duration::from_secs_f64(seconds);
    let mut decoded = Decoded::new(scan.len());
    while acquisition.now() < end {
        decoded.append(acquisition.poll()?);
    }
    decoded.append(acquisition.close());
    let sent = sent.lock().unwrap().clone();
    Ok(Outcome {
        rate_hz: acquisition.rate_hz(),
        decoded,
        sent,
    })
}

/// The emulator that these `[device]` keys select, with a channel for each value of `scan`.
pub fn emulator(settings: &str, scan: &[f64]) -> Box<dyn Emulator> {
    let spec: DeviceSpec = toml::from_str(settings).unwrap();
    spec.emulator(&channels(names(scan))).unwrap()
}

fn names(scan: &[f64]) -> &'static [&'static str] {
    const NAMES: &[&str] = &["a", "b", "c", "d"];
    &NAMES[..scan.len()]
}

/// The code of each finding, in order.
pub fn codes(decoded: &Decoded) -> Vec<Code> {
    let findings = decoded.events.iter().filter_map(|event| event.finding());
    findings.map(|finding| finding.code).collect()
}
