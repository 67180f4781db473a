//! Finds frames in a stream of bytes, and rejoins it after damage.

use std::ops::Range;

use camstand_samples::{Code, EventKind, Finding, FrameTimebase, Verdict, field};

use super::{Checksum, Layout};
use crate::DaqError;
use crate::protocol::{Continuity, Decoded, Driver, RESET};

/// What some bytes begin with.
enum Candidate {
    Frame {
        number: u64,
        payload: Range<usize>,
        size: usize,
    },
    Incomplete,
    No,
}

/// A frame whose number is out of order and not covered by the checksum. It waits for the next to bear it out.
struct HeldFrame {
    number: u64,
    payload: Vec<u8>,
}

pub(crate) struct FrameDecoder {
    layout: Layout,
    /// The start of a frame that has not all come.
    pending: Vec<u8>,
    /// The payloads of frames that follow one another, not yet in the columns. Many are unpacked faster than each alone.
    packed: Vec<u8>,
    /// The next byte follows a good frame.
    in_step: bool,
    continuity: Continuity,
    timebase: FrameTimebase,
    told_of_counter: bool,
    held: Option<HeldFrame>,
    /// Bytes after `pending`'s start already searched for a frame that would disprove its length.
    searched: usize,
}

impl FrameDecoder {
    pub fn new(layout: Layout, rate_hz: Option<f64>) -> FrameDecoder {
        FrameDecoder {
            timebase: FrameTimebase::new(layout.counter, layout.bytes_per_scan(), rate_hz),
            told_of_counter: false,
            layout,
            pending: Vec::new(),
            packed: Vec::new(),
            in_step: false,
            continuity: Continuity::default(),
            held: None,
            searched: 0,
        }
    }

    fn candidate(&self, bytes: &[u8]) -> Candidate {
        let layout = &self.layout;
        let sync = layout.sync.len();
        let head = layout.head_size();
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
        let payload = head..head + length;
        let size = layout.frame_size(length);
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

    /// Decodes as much of `pending` as is whole. With `ended`, no more bytes will complete the rest.
    fn drain(&mut self, ended: bool, out: &mut Decoded) {
        let mut bytes = std::mem::take(&mut self.pending);
        let mut at = 0;
        while at < bytes.len() {
            let rest = &bytes[at..];
            match self.candidate(rest) {
                Candidate::Frame {
                    number,
                    payload,
                    size,
                } => {
                    self.take(number, &rest[payload], out);
                    self.in_step = true;
                    at += size;
                }
                Candidate::Incomplete if !ended && !self.overtaken(rest) => break,
                _ => at += self.skip_to_next_sync(rest, out),
            }
            self.searched = 0;
        }
        bytes.drain(..at);
        self.pending = bytes;
        if ended {
            self.release_held(None, out);
        }
        self.unpack(out);
    }

    /// Returns how many bytes to pass over.
    fn skip_to_next_sync(&mut self, bytes: &[u8], out: &mut Decoded) -> usize {
        let skipped = match memchr::memchr(self.layout.sync[0], &bytes[1..]) {
            Some(place) => place + 1,
            None => bytes.len(),
        };
        self.in_step = false;
        self.continuity.broken = true;
        self.timebase.discarded(skipped);
        out.discarded += skipped;
        skipped
    }

    fn take(&mut self, number: u64, payload: &[u8], out: &mut Decoded) {
        if self.layout.counter == 0 {
            if self.continuity.broken {
                self.unpack(out);
            }
            self.continuity.resume(out);
            return self.emit(Verdict::Next, payload, out);
        }
        self.release_held(Some(number), out);
        if self.layout.checksum == Checksum::Crc16 || self.timebase.is_next(number) {
            let verdict = self.timebase.judge(number, self.scans_in(payload));
            self.emit(verdict, payload, out);
        } else {
            let payload = payload.to_vec();
            self.held = Some(HeldFrame { number, payload });
        }
    }

    fn release_held(&mut self, next_number: Option<u64>, out: &mut Decoded) {
        if let Some(HeldFrame { number, payload }) = self.held.take() {
            let scans = self.scans_in(&payload);
            let verdict = self.timebase.judge_doubted(number, scans, next_number);
            self.emit(verdict, &payload, out);
        }
    }

    fn scans_in(&self, payload: &[u8]) -> u64 {
        (payload.len() / self.layout.scan_size()) as u64
    }

    fn emit(&mut self, verdict: Verdict, payload: &[u8], out: &mut Decoded) {
        if self.timebase.counts_frames() && !self.told_of_counter {
            self.told_of_counter = true;
            self.unpack(out);
            let text = "the device's counter counts frames, not scans. Losses are reckoned in whole frames; \
                        to have them exact, make the firmware add the scans in each frame";
            out.warn(Finding::new(Code::FrameCounter, text));
        }
        if verdict != Verdict::Next {
            self.unpack(out);
            if verdict == Verdict::Reset {
                out.note(EventKind::Reset, RESET);
            }
            verdict.record(&mut out.scans);
        }
        self.packed.extend_from_slice(payload);
    }

    /// It must come before any gap or event is noted, since those go after the last row.
    fn unpack(&mut self, out: &mut Decoded) {
        let layout = &self.layout;
        for (column, pick) in out.scans.columns.iter_mut().zip(&layout.picks) {
            let offset = pick * layout.sample.size();
            let stride = layout.scan_size();
            layout
                .sample
                .decode(&self.packed, stride, offset, layout.big_endian, column);
        }
        self.packed.clear();
    }
}

impl Driver for FrameDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        self.pending.extend_from_slice(bytes);
        self.drain(false, out);
        Ok(())
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        self.drain(true, out);
        self.in_step = false;
        self.continuity.broken = true;
        self.timebase.interrupted();
    }

    fn waited(&mut self, seconds: f64) {
        self.timebase.waited(seconds);
    }

    fn unseen_loss_s(&self) -> f64 {
        if self.layout.counter == 0 {
            0.0
        } else {
            self.timebase.wrap_s()
        }
    }

    fn fell_silent(&mut self) {
        self.continuity.broken = true;
    }
}
