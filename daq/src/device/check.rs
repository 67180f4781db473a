//! The bounds of the keys that all protocols share.

use camstand_samples::MAX_RATE_HZ;

use super::{DeviceSpec, Protocol};
use crate::DaqError;

/// A scan in twelve days: as good as 0, but safe to divide by.
const LEAST_RATE_HZ: f64 = 1e-6;
/// No frame has more bytes than this.
const MOST_SCANS_IN_A_FRAME: usize = 65_535;
/// Each poll takes a few milliseconds at the least.
const MOST_POLLS_HZ: f64 = 1000.0;
/// Address 0 is a broadcast, which gets no reply, and those above are reserved.
const MODBUS_ADDRESSES: std::ops::RangeInclusive<u8> = 1..=247;
const LONGEST_TIMEOUT_MS: f64 = 10_000.0;
const MOST_RETRIES: u32 = 10;
/// A name becomes that of a group in the run, and a label on the screen.
const LONGEST_NAME_BYTES: usize = 64;

impl DeviceSpec {
    /// Checks the keys that all protocols share. The rest are checked when a decoder is made.
    pub fn check(&self) -> Result<(), DaqError> {
        if let Some(rate_hz) = self.rate_hz
            && !(LEAST_RATE_HZ..=MAX_RATE_HZ).contains(&rate_hz)
        {
            return Err(DaqError::setting(
                "rate_hz",
                "must be above 0, and within the limit of 10 million scans a second",
            ));
        }
        if self.scans > MOST_SCANS_IN_A_FRAME {
            let problem = format!("is over the limit of {MOST_SCANS_IN_A_FRAME} scans in a frame");
            return Err(DaqError::setting("scans", problem));
        }
        if self.baud == Some(0) {
            return Err(DaqError::setting("baud", "must be above 0"));
        }
        if !(1..=2).contains(&self.stop_bits) {
            return Err(DaqError::setting("stop_bits", "must be 1 or 2"));
        }
        let name = &self.name;
        if name.len() > LONGEST_NAME_BYTES
            || name == "."
            || name.contains(['/', '='])
            || name.contains(char::is_control)
        {
            let problem = format!(
                "must be up to {LONGEST_NAME_BYTES} bytes long, with no slash, `=` or control character"
            );
            return Err(DaqError::setting("name", problem));
        }
        self.check_polling()
    }

    fn check_polling(&self) -> Result<(), DaqError> {
        for (key, text) in [
            ("start", &self.start),
            ("stop", &self.stop),
            ("poll", &self.poll),
        ] {
            let takes_text = self.protocol == Protocol::Lines
                || (self.protocol == Protocol::Frames && key != "poll");
            if text.is_some() && !takes_text {
                return Err(DaqError::setting(
                    key,
                    "is for protocol = \"lines\". Remove it",
                ));
            }
            if text.as_deref() == Some("") {
                return Err(DaqError::setting(
                    key,
                    "is empty. Give the text to send with its line end, or remove it",
                ));
            }
        }
        if !MODBUS_ADDRESSES.contains(&self.address) {
            return Err(DaqError::setting("address", "must be from 1 to 247"));
        }
        if self
            .timeout_ms
            .is_some_and(|timeout_ms| !(1.0..=LONGEST_TIMEOUT_MS).contains(&timeout_ms))
        {
            return Err(DaqError::setting(
                "timeout_ms",
                format!("must be from 1 to {LONGEST_TIMEOUT_MS}"),
            ));
        }
        if self.retries > MOST_RETRIES {
            return Err(DaqError::setting(
                "retries",
                format!("must be from 0 to {MOST_RETRIES}"),
            ));
        }
        if self.is_polled() && self.rate_hz.is_some_and(|rate_hz| rate_hz > MOST_POLLS_HZ) {
            let problem = format!("is over the limit of {MOST_POLLS_HZ} polls a second");
            return Err(DaqError::setting("rate_hz", problem));
        }
        Ok(())
    }
}
