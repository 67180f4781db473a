//! A device that streams frames.

use camstand_samples::put_field;

use super::{LONGEST_U8_PAYLOAD_BYTES, Layout, Length};
use crate::columns::value_in;
use crate::protocol::Emulator;

/// Gathers scans, and sends a frame whenever it has enough.
pub(crate) struct FrameEmulator {
    layout: Layout,
    rate_hz: f64,
    /// The scans of the frame under way.
    payload: Vec<u8>,
    /// Since power-on. The counter carries its low bytes.
    scans_sent: u64,
}

impl FrameEmulator {
    /// A frame has fewer scans than the layout asks if its length field could not count them.
    pub fn new(mut layout: Layout, rate_hz: f64) -> FrameEmulator {
        if layout.length == Length::U8.size() {
            let most_scans = LONGEST_U8_PAYLOAD_BYTES / layout.scan_size();
            layout.scans = layout.scans.min(most_scans);
        }
        FrameEmulator {
            layout,
            rate_hz,
            payload: Vec::new(),
            scans_sent: 0,
        }
    }

    fn send_frame(&mut self, out: &mut Vec<u8>) {
        let layout = &self.layout;
        let big_endian = layout.big_endian;
        out.extend_from_slice(&layout.sync);
        let body_start = out.len();
        put_field(self.payload.len() as u64, layout.length, big_endian, out);
        put_field(self.scans_sent, layout.counter, big_endian, out);
        out.extend_from_slice(&self.payload);
        let checksum = layout.checksum.of(&out[body_start..], &self.payload);
        put_field(checksum, layout.checksum.size(), big_endian, out);
        self.scans_sent += layout.scans as u64;
        self.payload.clear();
    }
}

impl Emulator for FrameEmulator {
    fn rate_hz(&self) -> Option<f64> {
        Some(self.rate_hz)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        let layout = &self.layout;
        for column in 0..layout.width {
            let value = value_in(column, &layout.picks, scan);
            layout
                .sample
                .encode(value, layout.big_endian, &mut self.payload);
        }
        if self.payload.len() == layout.scans * layout.scan_size() {
            self.send_frame(out);
        }
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        self.scans_sent = 0;
        self.payload.clear();
    }
}
