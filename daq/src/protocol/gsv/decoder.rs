//! Reads a GSV's measurements, and the faults that they flag.

use camstand_samples::{Code, Finding};

use super::{ANSWER, DataType, Frame, Parsed, commands, parse};
use crate::DaqError;
use crate::columns::ColumnMap;
use crate::protocol::{Continuity, Decoded, Driver, Exchange};

/// Noise can look like one frame of another data type. This many before any scan are the device's setting.
const CONVINCING_FRAMES: u32 = 3;
/// A lasting fault is reported this often: more often than a saved point is long.
const WARN_EVERY_S: f64 = 0.5;

// The flags in a measurement's code. Neither says which channel it is about.
const OVERLOAD: u8 = 0x01;
const SENSOR_ERROR: u8 = 0x02;

/// Repeats the warning of a lasting fault, so that a run that starts later has it too.
#[derive(Default)]
struct Reminder {
    quiet_scans: f64,
}

impl Reminder {
    /// Call for each scan.
    fn is_due(&mut self, is_faulty: bool, rate_hz: f64) -> bool {
        self.quiet_scans -= 1.0;
        if !is_faulty || self.quiet_scans >= 0.0 {
            return false;
        }
        self.quiet_scans = WARN_EVERY_S * rate_hz;
        true
    }
}

/// The `gsv` protocol, from bytes to scans.
pub(crate) struct GsvDecoder {
    picks: Vec<usize>,
    /// The rate to ask for.
    rate_hz: f64,
    /// The type for which the stand file's scales hold.
    data_type: DataType,
    /// The start of a frame that has not all come.
    pending: Vec<u8>,
    continuity: Continuity,
    /// The channels in the last measurement that had enough.
    width: Option<usize>,
    frames_of_other_types: u32,
    overload: Reminder,
    sensor_error: Reminder,
    complaint: Option<String>,
}

impl GsvDecoder {
    /// The device may send more columns than the map has.
    pub fn new(columns: ColumnMap, rate_hz: f64, data_type: DataType) -> GsvDecoder {
        GsvDecoder {
            picks: columns.picks,
            rate_hz,
            data_type,
            pending: Vec::new(),
            continuity: Continuity::default(),
            width: None,
            frames_of_other_types: 0,
            overload: Reminder::default(),
            sensor_error: Reminder::default(),
            complaint: None,
        }
    }

    /// False if the frame is none of this stream's.
    fn take(&mut self, frame: &Frame, out: &mut Decoded) -> Result<bool, DaqError> {
        let Some(measurement) = frame.measurement() else {
            return Ok(frame.kind == ANSWER);
        };
        if measurement.data_type != self.data_type {
            self.count_other_type(measurement.data_type)?;
            return Ok(false);
        }
        let mut values = measurement.values;
        if !self.accept_width(values.len()) {
            return Ok(false);
        }
        self.continuity.resume(out);
        self.report_flags(frame.code, out);
        if frame.code & SENSOR_ERROR != 0 {
            values.fill(f64::NAN);
        }
        out.scans.push(self.picks.iter().map(|&pick| values[pick]));
        Ok(true)
    }

    fn report_flags(&mut self, code: u8, out: &mut Decoded) {
        if self.overload.is_due(code & OVERLOAD != 0, self.rate_hz) {
            out.warn(Finding::new(
                Code::Clipping,
                "the GSV reports an input overload: a channel is saturated. Choose a wider range",
            ));
        }
        if self
            .sensor_error
            .is_due(code & SENSOR_ERROR != 0, self.rate_hz)
        {
            out.warn(Finding::new(
                Code::SensorError,
                "the GSV reports an error of its multi-axis sensor, and those scans are stored as invalid. \
                 Check the sensor's cable, and that no axis is loaded beyond its rating",
            ));
        }
    }

    /// Fails once it is plain that the device is set to another type, for which the scales would be wrong.
    fn count_other_type(&mut self, sent: DataType) -> Result<(), DaqError> {
        self.frames_of_other_types = self.frames_of_other_types.saturating_add(1);
        if self.frames_of_other_types != CONVINCING_FRAMES || self.continuity.started {
            return Ok(());
        }
        let wanted = self.data_type;
        Err(DaqError::Device(format!(
            "the GSV sends {sent}, and the stand file's scales are for {wanted}. \
             Set it to send {wanted} with the maker's software, \
             or write `data_type = \"{sent}\"` under [device] and calibrate again"
        )))
    }

    /// Whether a measurement of this many channels is a scan.
    fn accept_width(&mut self, width: usize) -> bool {
        if self.picks.iter().any(|&pick| pick >= width) {
            self.complaint = Some(format!(
                "the GSV sends {width} channels, and the stand file reads more"
            ));
            return false;
        }
        let changed = self.width.is_some_and(|last| last != width);
        self.width = Some(width);
        // With no checksum, a new width just after damage is taken for more damage.
        !(changed && self.continuity.broken)
    }
}

impl Driver for GsvDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut used = 0;
        loop {
            match parse(&pending[used..]) {
                Parsed::Incomplete => break,
                Parsed::Frame(frame) if self.take(&frame, out)? => used += frame.size(),
                // A true frame may start within a false one, so only one byte goes.
                Parsed::Frame(_) | Parsed::No => {
                    used += 1;
                    out.discarded += 1;
                    self.continuity.broken = true;
                }
            }
        }
        self.pending = pending.split_off(used);
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        self.pending.clear();
        self.continuity.broken = true;
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        let obtained_hz = commands::start(link, self.rate_hz as f32, self.data_type)?;
        Ok(Some(obtained_hz))
    }

    fn stop_command(&self) -> &'static [u8] {
        commands::STOP_REQUEST
    }

    fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}
