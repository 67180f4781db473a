//! Keeps one device streaming.

mod link;
mod outputs;
mod pauses;

use std::time::Duration;

use camstand_samples::{Arrival, Channel, EventKind};

use crate::arrival_rate::ArrivalRate;
use crate::catch_up::CatchUp;
use crate::line::{Delivery, Line};
use crate::output::Actuator;
use crate::watch::LinkWatch;
use crate::{DaqError, Decoded, DeviceSpec, Driver, LinkState, Transport};

/// The longest that a read waits, and about the longest that a poll takes, short of a device's set-up.
const POLL: Duration = Duration::from_millis(20);
/// The same for a poll whose scans nothing but a person waits for. Passing them on costs as much for few as for many.
const UNHURRIED_POLL: Duration = Duration::from_millis(40);
/// No read takes this long, so the program was held up.
const STALL: Duration = Duration::from_millis(120);
/// A poll ends early with this many scans, which bounds the memory that a playback takes.
const BATCH_ROWS: usize = 8192;
const READ_BYTES: usize = 1 << 16;

/// A device on a transport: set up, read, watched and reconnected. Dropping it stops the device.
pub struct Acquisition {
    transport: Box<dyn Transport>,
    is_open: bool,
    poll_length: Duration,
    /// Its place among the devices that are read.
    stream: usize,
    /// The outputs that the same device sets.
    actuators: Vec<Actuator>,
    /// The stand file's `start` and `stop`, and when the first was last sent.
    start_text: Vec<u8>,
    stop_text: Vec<u8>,
    last_start: Duration,
    decoder: Box<dyn Driver>,
    channels: usize,
    rate_hz: Option<f64>,
    /// Scans that come together in one frame.
    batch_scans: usize,
    watch: LinkWatch,
    arrival_rate: ArrivalRate,
    catch_up: Option<CatchUp>,
    buffer: Vec<u8>,
    /// The scans of the last poll. Making room for a few more spares the columns their growing.
    last_rows: usize,
    /// When the last read or attempt to open ended, and the last that brought bytes.
    last_try: Duration,
    last_bytes: Duration,
}

impl Acquisition {
    /// Opens the transport, and sets the device up.
    pub fn open(
        mut transport: Box<dyn Transport>,
        device: &DeviceSpec,
        channels: &[Channel],
    ) -> Result<Acquisition, DaqError> {
        let decoder = device.decoder(channels)?;
        let batch_scans = device.scans.max(decoder.packet_scans());
        transport.open()?;
        let mut acquisition = Acquisition {
            transport,
            is_open: true,
            poll_length: POLL,
            stream: 0,
            actuators: Vec::new(),
            start_text: device.start.clone().unwrap_or_default().into(),
            stop_text: device.stop.clone().unwrap_or_default().into(),
            last_start: Duration::ZERO,
            decoder,
            channels: channels.len(),
            rate_hz: None,
            batch_scans,
            watch: LinkWatch::new(Duration::ZERO, 0.0),
            arrival_rate: ArrivalRate::new(None),
            catch_up: None,
            buffer: vec![0; READ_BYTES],
            last_rows: 0,
            last_try: Duration::ZERO,
            last_bytes: Duration::ZERO,
        };
        let rate_hz = acquisition.set_up()?.or(device.rate_hz);
        let now = acquisition.now();
        let frame_s = rate_hz.map_or(0.0, |rate_hz| batch_scans as f64 / rate_hz);
        acquisition.rate_hz = rate_hz;
        acquisition.arrival_rate = ArrivalRate::new(rate_hz);
        acquisition.watch = LinkWatch::new(now, frame_s);
        acquisition.last_try = now;
        acquisition.last_bytes = now;
        Ok(acquisition)
    }

    /// Makes each poll longer. The port is read as promptly as ever.
    pub(crate) fn lengthen_polls(&mut self) {
        self.poll_length = UNHURRIED_POLL;
    }

    /// The rate that the device agreed to, else the stand file's.
    pub fn rate_hz(&self) -> Option<f64> {
        self.rate_hz
    }

    /// Whether scans have come for long enough that a wrong `rate_hz` would have been reported.
    pub fn is_rate_checked(&self) -> bool {
        self.arrival_rate.is_checked()
    }

    /// What the line is doing.
    pub fn link(&self) -> LinkState {
        self.watch.state()
    }

    /// The transport's time.
    pub fn now(&self) -> Duration {
        self.transport.now()
    }

    /// Whatever arrives in the next few milliseconds. Fails only if the device sends what can never be read.
    pub fn poll(&mut self) -> Result<Decoded, DaqError> {
        let mut out = Decoded::new(self.channels);
        if !self.is_open {
            self.reconnect(&mut out);
            return Ok(out);
        }
        if let Some(finding) = self.transport.take_finding() {
            out.warn(finding);
        }
        for column in &mut out.scans.columns {
            column.reserve(self.last_rows + self.last_rows / 8);
        }
        let deadline = self.now() + self.poll_length;
        loop {
            match self.read() {
                Ok(length) => self.take(length, &mut out)?,
                Err(error) => {
                    self.disconnect(format!("{error}. Waiting for it to return"), &mut out);
                    return Ok(out);
                }
            }
            if out.scans.rows() >= BATCH_ROWS || self.last_try >= deadline {
                break;
            }
        }
        self.last_rows = out.scans.rows();
        if self.catch_up.is_none() {
            self.judge(&mut out);
        }
        Ok(out)
    }

    fn read(&mut self) -> Result<usize, DaqError> {
        if !self.start_text.is_empty() && self.needs_start() {
            self.send_start()?;
        }
        self.serve_outputs()?;
        self.transport.read(&mut self.buffer, POLL)
    }

    /// Keeps the one arrival of this poll that came soonest after its scan was taken. The others say less.
    fn note_arrival(&self, now: Duration, out: &mut Decoded) {
        let arrival = Arrival {
            row: out.scans.rows() - 1,
            time_s: now.as_secs_f64(),
        };
        let Some(kept) = out.arrivals.last_mut() else {
            out.arrivals.push(arrival);
            return;
        };
        let scans_s = self
            .arrival_rate
            .hz()
            .map(|rate_hz| (arrival.row - kept.row) as f64 / rate_hz);
        if scans_s.is_none_or(|scans_s| arrival.time_s - kept.time_s < scans_s) {
            *kept = arrival;
        }
    }

    /// Decodes what a read has left in the buffer.
    fn take(&mut self, length: usize, out: &mut Decoded) -> Result<(), DaqError> {
        let now = self.now();
        if now - self.last_try > STALL {
            self.note_stall(now, out);
        }
        self.last_try = now;
        if length > 0 {
            self.note_silence(now);
            let bytes = &self.buffer[..length];
            self.decoder.waited((now - self.last_bytes).as_secs_f64());
            self.last_bytes = now;
            self.watch.heard(bytes);
            let rows = out.scans.rows();
            match &mut self.catch_up {
                Some(catch_up) => self.decoder.decode(bytes, &mut catch_up.decoded)?,
                None => self.decoder.decode(bytes, out)?,
            }
            if out.scans.rows() > rows {
                self.note_arrival(now, out);
            }
        }
        if let Some(catch_up) = &mut self.catch_up {
            catch_up.note_read(now, length);
            if catch_up.is_over(now) {
                self.end_catch_up(out);
            }
        }
        Ok(())
    }

    /// Stops the device, lets go of its port, and returns the last scans.
    pub fn close(&mut self) -> Decoded {
        let mut out = Decoded::new(self.channels);
        self.stop_outputs(&mut out);
        self.drain(&mut out);
        if let Err(error) = self.stop_device() {
            let text = format!("the device was not stopped: {error}");
            out.note(EventKind::Disconnected, text);
        }
        out
    }

    fn delivery(&self, decoded: Decoded) -> Vec<Delivery> {
        vec![Delivery {
            stream: self.stream,
            decoded,
            link: self.link(),
            is_rate_checked: self.is_rate_checked(),
        }]
    }
}

impl Line for Acquisition {
    fn deliveries(&mut self) -> Result<Vec<Delivery>, DaqError> {
        let decoded = self.poll()?;
        Ok(self.delivery(decoded))
    }

    fn finish(&mut self) -> Vec<Delivery> {
        let decoded = self.close();
        self.delivery(decoded)
    }

    fn rates_hz(&self) -> Vec<(usize, Option<f64>)> {
        vec![(self.stream, self.rate_hz)]
    }

    fn time(&self) -> Duration {
        self.now()
    }

    fn has_ended(&self) -> bool {
        self.transport.has_ended()
    }
}

impl Drop for Acquisition {
    fn drop(&mut self) {
        self.stop_outputs(&mut Decoded::new(self.channels));
        // Without `close`, another error is already on its way to the user.
        let _ = self.stop_device();
    }
}
