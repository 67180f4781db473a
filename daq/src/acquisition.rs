use std::path::Path;
use std::time::{Duration, Instant};

use camstand_samples::{Channel, EventKind};

use crate::port::{Port, stable_name};
use crate::protocol::Exchange;
use crate::watch::Watch;
use crate::{DaqError, Decoded, Decoder, DeviceSpec, LinkState};

/// The longest that a poll takes, short of a device's set-up.
const POLL: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_millis(100);
const BATCH_ROWS: usize = 8192;

/// A device on a port: set up, read, watched and reconnected.
pub struct Acquisition {
    name: String,
    baud: u32,
    channels: usize,
    port: Option<Port>,
    decoder: Box<dyn Decoder>,
    watch: Watch,
    buffer: Vec<u8>,
    next_try: Instant,
}

impl Acquisition {
    pub fn open(
        name: &str,
        device: &DeviceSpec,
        channels: &[Channel],
    ) -> Result<Acquisition, DaqError> {
        let mut decoder = device.decoder(channels)?;
        // A device just plugged in, or a simulator just started, takes a moment to appear.
        for _ in (0..50).take_while(|_| !Path::new(name).exists()) {
            std::thread::sleep(POLL);
        }
        let mut port = Port::open(name, device.baud)?;
        let rate_hz = decoder.start(&mut port)?.or(device.rate_hz);
        Ok(Acquisition {
            name: stable_name(name),
            baud: device.baud,
            channels: channels.len(),
            port: Some(port),
            decoder,
            watch: Watch::new(rate_hz, device.scans),
            buffer: vec![0; 1 << 16],
            next_try: Instant::now(),
        })
    }

    /// The rate that the device agreed to, else the stand file's.
    pub fn rate_hz(&self) -> Option<f64> {
        self.watch.rate_hz
    }

    pub fn link(&self) -> LinkState {
        self.watch.link
    }

    /// Whatever arrives in the next few milliseconds. Fails only if the device sends what can never be read.
    pub fn poll(&mut self) -> Result<Decoded, DaqError> {
        let mut out = Decoded::new(self.channels);
        let Some(port) = &mut self.port else {
            self.reconnect(&mut out);
            return Ok(out);
        };
        let (start, mut quiet) = (Instant::now(), true);
        while out.scans.rows() < BATCH_ROWS && start.elapsed() < POLL {
            match port.read(&mut self.buffer, POLL) {
                Ok(0) => {}
                Ok(length) => {
                    if out.scans.rows() == 0 {
                        self.decoder
                            .waited(self.watch.last_scan.elapsed().as_secs_f64());
                        self.watch.bytes(&self.buffer[..length]);
                    }
                    quiet = false;
                    self.decoder.decode(&self.buffer[..length], &mut out)?;
                }
                Err(error) => {
                    self.disconnect(format!("{error}. Waiting for it to return"), &mut out);
                    return Ok(out);
                }
            }
        }
        if quiet && self.watch.last_scan.elapsed() > 10 * POLL {
            self.decoder.flush(&mut out);
        }
        self.watch.judge(&mut out, || self.decoder.complaint());
        match self.watch.link {
            LinkState::Silent if self.decoder.stop_command().is_empty() => {
                self.decoder.fell_silent()
            }
            // A device that must be started has been reset if it falls silent.
            LinkState::Silent => self.disconnect("setting the device up again".into(), &mut out),
            _ => {}
        }
        Ok(out)
    }

    fn disconnect(&mut self, text: String, out: &mut Decoded) {
        self.decoder.interrupt(out);
        self.watch.check_rate(0.5, out);
        if out.scans.rows() > 0 {
            self.watch.last_scan = Instant::now();
        }
        out.note(EventKind::Disconnected, text);
        (self.port, self.next_try) = (None, Instant::now() + RETRY);
        self.watch.restart(LinkState::Gone);
    }

    fn reconnect(&mut self, out: &mut Decoded) {
        std::thread::sleep(POLL);
        if Instant::now() < self.next_try {
            return;
        }
        self.next_try = Instant::now() + RETRY;
        let Ok(mut port) = Port::open(&self.name, self.baud) else {
            return;
        };
        if self.decoder.start(&mut port).is_ok() {
            self.port = Some(port);
            self.watch.restart(LinkState::Waiting);
            out.note(
                EventKind::Reconnected,
                format!("port {} is back", self.name),
            );
        }
    }

    /// Stops the device, and returns the last scans.
    pub fn close(mut self) -> Decoded {
        let mut out = Decoded::new(self.channels);
        self.decoder.interrupt(&mut out);
        self.watch.check_rate(0.5, &mut out);
        if let Some(port) = self
            .port
            .as_mut()
            .filter(|_| !self.decoder.stop_command().is_empty())
            && let Err(error) = port.send(self.decoder.stop_command())
        {
            out.note(
                EventKind::Disconnected,
                format!("the device was not stopped: {error}"),
            );
        }
        out
    }
}
