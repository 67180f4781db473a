use std::ops::Range;

use super::{Checksum, Layout};
use crate::DaqError;
use crate::protocol::counter::Tracker;
use crate::protocol::{Continuity, Decoded, Decoder};
use camstand_samples::field;

enum Candidate {
    Frame {
        number: u64,
        payload: Range<usize>,
        size: usize,
    },
    Incomplete,
    No,
}

pub(crate) struct FrameDecoder {
    layout: Layout,
    rate_hz: f64,
    pending: Vec<u8>,
    /// The next byte follows a good frame.
    in_step: bool,
    continuity: Continuity,
    counter: Tracker,
    /// A frame whose counter is out of order and not covered by the checksum, until the next one confirms it.
    held: Option<(u64, Vec<u8>)>,
    /// Bytes after `pending`'s start already searched for a frame that would disprove its length.
    searched: usize,
}

impl FrameDecoder {
    pub fn new(layout: Layout, rate_hz: Option<f64>) -> FrameDecoder {
        FrameDecoder {
            counter: Tracker::new(layout.counter, layout.bytes_per_scan()),
            layout,
            rate_hz: rate_hz.unwrap_or(0.0),
            pending: Vec::new(),
            in_step: false,
            continuity: Continuity::default(),
            held: None,
            searched: 0,
        }
    }

    fn candidate(&self, bytes: &[u8]) -> Candidate {
        let layout = &self.layout;
        let (sync, head) = (layout.sync.len(), layout.head_size());
        if bytes.iter().zip(&layout.sync).any(|(a, b)| a != b) {
            return Candidate::No;
        }
        if bytes.len() < head {
            return Candidate::Incomplete;
        }
        let mut length = layout.scans * layout.scan_size();
        if layout.length > 0 {
            length = field(&bytes[sync..sync + layout.length], layout.big_endian) as usize;
            if length == 0 || !length.is_multiple_of(layout.scan_size()) {
                return Candidate::No;
            }
        }
        let (payload, size) = (head..head + length, layout.frame_size(length));
        let Some(checksum) = bytes.get(payload.end..size) else {
            return Candidate::Incomplete;
        };
        if field(checksum, layout.big_endian)
            != layout
                .checksum
                .of(&bytes[sync..payload.end], &bytes[payload.clone()])
        {
            return Candidate::No;
        }
        // With no checksum, only the next frame's sync tells a frame from data that looks like one.
        if layout.checksum == Checksum::None && !self.in_step {
            match bytes.get(size..size + sync) {
                None => return Candidate::Incomplete,
                Some(next) if next != layout.sync => return Candidate::No,
                Some(_) => {}
            }
        }
        Candidate::Frame {
            number: field(&bytes[head - layout.counter..head], layout.big_endian),
            payload,
            size,
        }
    }

    /// Whether a frame with a good CRC lies within the one awaited, whose length field must then be damaged.
    fn overtaken(&mut self, bytes: &[u8]) -> bool {
        if self.layout.length == 0 || self.layout.checksum != Checksum::Crc16 {
            return false;
        }
        let mut settled = true;
        for start in self.searched.max(1)..bytes.len() {
            match self.candidate(&bytes[start..]) {
                Candidate::Frame { .. } => return true,
                Candidate::Incomplete => settled = false,
                Candidate::No if settled => self.searched = start + 1,
                Candidate::No => {}
            }
        }
        false
    }

    fn drain(&mut self, ended: bool, out: &mut Decoded) {
        let mut bytes = std::mem::take(&mut self.pending);
        let mut at = 0;
        while at < bytes.len() {
            match self.candidate(&bytes[at..]) {
                Candidate::Frame {
                    number,
                    payload,
                    size,
                } => {
                    self.frame(number, &bytes[at..][payload], out);
                    (at, self.in_step) = (at + size, true);
                }
                Candidate::Incomplete if !ended && !self.overtaken(&bytes[at..]) => break,
                _ => {
                    let skipped = 1 + memchr::memchr(self.layout.sync[0], &bytes[at + 1..])
                        .unwrap_or(bytes.len() - at - 1);
                    (at, self.in_step, self.continuity.broken) = (at + skipped, false, true);
                    self.counter.discarded += skipped;
                    out.discarded += skipped;
                }
            }
            self.searched = 0;
        }
        bytes.drain(..at);
        self.pending = bytes;
    }

    fn frame(&mut self, number: u64, payload: &[u8], out: &mut Decoded) {
        if let Some((claimed, held)) = self.held.take() {
            let damaged = self
                .counter
                .jump(number, (held.len() / self.layout.scan_size()) as u64)
                == 0;
            self.emit(
                if damaged {
                    self.counter.expected()
                } else {
                    claimed
                },
                &held,
                out,
            );
        }
        if self.layout.checksum != Checksum::Crc16 && self.counter.jump(number, 0) != 0 {
            self.held = Some((number, payload.to_vec()));
        } else {
            self.emit(number, payload, out);
        }
    }

    fn emit(&mut self, number: u64, payload: &[u8], out: &mut Decoded) {
        let layout = &self.layout;
        if layout.counter == 0 {
            self.continuity.resume(out);
        } else {
            self.counter
                .accept(number, (payload.len() / layout.scan_size()) as u64, out);
        }
        for (column, pick) in out.scans.columns.iter_mut().zip(&layout.picks) {
            layout.sample.decode(
                payload,
                layout.scan_size(),
                pick * layout.sample.size(),
                layout.big_endian,
                column,
            );
        }
    }
}

impl Decoder for FrameDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        self.pending.extend_from_slice(bytes);
        self.drain(false, out);
        Ok(())
    }

    fn flush(&mut self, out: &mut Decoded) {
        if let Some((number, payload)) = self.held.take() {
            self.emit(number, &payload, out);
        }
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        self.drain(true, out);
        self.flush(out);
        (
            self.in_step,
            self.continuity.broken,
            self.counter.interrupted,
        ) = (false, true, true);
    }

    fn waited(&mut self, seconds: f64) {
        self.counter.waited = seconds * self.rate_hz;
    }

    fn fell_silent(&mut self) {
        self.continuity.broken = true;
    }
}
