//! Reads TDMS channels side by side.
//!
//! The walk through the segments stays just ahead of the channel that has least to go on. Channels
//! that are written in turn need a stripe or two each. If one was written whole before the next,
//! its stripes wait, but never its values.

use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use camstand_samples::SampleType;

use super::layout::Stripe;
use super::scaling::ScaleChain;
use super::segments::SegmentWalk;
use super::value::{TICKS_A_SECOND, ValueType};
use crate::format::FormatError;
use crate::format::bytes::FieldReader;
use crate::format::packing::{NumberType, Packing};
use crate::format::part::{FileWindow, READ_BYTES};
use crate::format::signals::SignalSource;

/// The stripes that may wait at once, in some 200 MB.
const MOST_WAITING_STRIPES: usize = 2_000_000;

/// How to read one signal.
pub(super) struct TdmsChannel {
    /// Its position in the table of objects.
    pub object: usize,
    /// From its raw values to its unit.
    pub scales: ScaleChain,
}

/// The values of a file's channels.
pub(super) struct TdmsSource {
    file: Arc<File>,
    file_bytes: u64,
    channels: Vec<TdmsChannel>,
    walk: SegmentWalk,
    window: FileWindow,
    /// One for each signal that is being read.
    cursors: Vec<StripeCursor>,
}

impl TdmsSource {
    /// `channels` has one for each signal.
    pub fn new(file: Arc<File>, file_bytes: u64, channels: Vec<TdmsChannel>) -> TdmsSource {
        TdmsSource {
            walk: SegmentWalk::new(&file, file_bytes),
            window: FileWindow::new(&file),
            file,
            file_bytes,
            channels,
            cursors: Vec::new(),
        }
    }

    /// How many rows every channel can give from the chunk that it is in.
    fn rows_ready(&mut self) -> Result<u64, FormatError> {
        loop {
            let ready = self.cursors.iter().map(StripeCursor::rows_ready).min();
            if let Some(rows @ 1..) = ready {
                return Ok(rows);
            }
            let Some(stripes) = self.walk.next_stripes()? else {
                return Err(FormatError::damaged("a channel ends too early"));
            };
            let mut waiting = 0;
            for cursor in &mut self.cursors {
                cursor.take_own(&stripes);
                waiting += cursor.stripes.len();
            }
            if waiting > MOST_WAITING_STRIPES {
                return Err(FormatError::refused(
                    "has its channels one after another in millions of pieces. \
                     Defragment it in LabVIEW or DIAdem",
                ));
            }
        }
    }
}

impl SignalSource for TdmsSource {
    fn read(
        &mut self,
        signals: &[usize],
        rows: Range<u64>,
        out: &mut [Vec<f64>],
    ) -> Result<(), FormatError> {
        if rows.start == 0 {
            self.walk = SegmentWalk::new(&self.file, self.file_bytes);
            let channels = signals.iter().map(|&signal| &self.channels[signal]);
            self.cursors = channels.map(StripeCursor::new).collect();
        }
        let mut rows_left = rows.end - rows.start;
        while rows_left > 0 {
            // In step, so that channels that share bytes find them still in the window.
            let rows_now = self.rows_ready()?.min(rows_left);
            for (cursor, values) in self.cursors.iter_mut().zip(&mut *out) {
                cursor.read(rows_now, &mut self.window, values)?;
            }
            rows_left -= rows_now;
        }
        for (&signal, values) in signals.iter().zip(out) {
            let first_new = values.len() - (rows.end - rows.start) as usize;
            self.channels[signal].scales.apply(&mut values[first_new..]);
        }
        Ok(())
    }
}

/// A place in one channel's values.
struct StripeCursor {
    object: usize,
    scaler: Option<u32>,
    /// The first of them begins at the chunk that is being read.
    stripes: VecDeque<Stripe>,
    /// Of that chunk.
    rows_read: u64,
    /// Timestamps are given in seconds from this one.
    first_stamp: Option<i128>,
}

impl StripeCursor {
    fn new(channel: &TdmsChannel) -> StripeCursor {
        StripeCursor {
            object: channel.object,
            scaler: channel.scales.scaler,
            stripes: VecDeque::new(),
            rows_read: 0,
            first_stamp: None,
        }
    }

    fn take_own(&mut self, stripes: &[Stripe]) {
        for stripe in stripes {
            let is_wanted = match (stripe.place.scaler, self.scaler) {
                (Some(own), Some(wanted)) => own == wanted,
                _ => stripe.place.is_first,
            };
            if stripe.place.object == self.object && is_wanted {
                self.stripes.push_back(*stripe);
            }
        }
    }

    /// No more than one window holds.
    fn rows_ready(&self) -> u64 {
        let Some(stripe) = self.stripes.front() else {
            return 0;
        };
        (stripe.rows - self.rows_read).min((READ_BYTES / stripe.stride) as u64)
    }

    /// Appends rows that are ready.
    fn read(
        &mut self,
        rows: u64,
        window: &mut FileWindow,
        out: &mut Vec<f64>,
    ) -> Result<(), FormatError> {
        let mut stripe = self.stripes[0];
        let start = stripe.start + self.rows_read * stripe.stride as u64;
        let bytes = window.bytes(start, rows as usize * stripe.stride)?;
        self.decode(&stripe, bytes, out)?;
        self.rows_read += rows;
        if self.rows_read == stripe.rows {
            self.rows_read = 0;
            stripe.start += stripe.chunk_bytes;
            stripe.chunks -= 1;
            self.stripes[0] = stripe;
            if stripe.chunks == 0 {
                self.stripes.pop_front();
            }
        }
        Ok(())
    }

    fn decode(
        &mut self,
        stripe: &Stripe,
        bytes: &[u8],
        out: &mut Vec<f64>,
    ) -> Result<(), FormatError> {
        let packing = |number| Packing {
            number,
            big_endian: stripe.big_endian,
            stride: stripe.stride,
            offset: stripe.place.offset,
        };
        match stripe.place.value_type {
            ValueType::Number(number) => packing(number).decode(bytes, out),
            ValueType::Bit(bit) => {
                let first_new = out.len();
                packing(NumberType::Sample(SampleType::U8)).decode(bytes, out);
                for value in &mut out[first_new..] {
                    *value = f64::from((*value as u8 >> bit) & 1);
                }
            }
            ValueType::Timestamp => {
                for row in bytes.chunks_exact(stripe.stride) {
                    let mut fields = FieldReader {
                        source: &row[stripe.place.offset..],
                        big_endian: stripe.big_endian,
                    };
                    let stamp = fields.i128()?;
                    let first = *self.first_stamp.get_or_insert(stamp);
                    out.push(stamp.wrapping_sub(first) as f64 / TICKS_A_SECOND);
                }
            }
            ValueType::Text | ValueType::Other(_) => {
                return Err(FormatError::damaged("a channel changes its type"));
            }
        }
        Ok(())
    }
}
