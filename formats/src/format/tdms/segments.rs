//! Walks the chain of a TDMS file's segments.
//!
//! Each begins with 28 bytes: `TDSm`, flags, a version, the length of the rest, and the length of
//! the metadata that comes first in it. A logger writes the first length last, so after a crash it
//! is all ones, and the segment runs to the end of the file.

use std::fs::File;
use std::sync::Arc;

use super::layout::{LARGEST_WRITE_BYTES, SegmentValues, Stripe};
use super::objects::ObjectTable;
use crate::format::FormatError;
use crate::format::bytes::FieldReader;
use crate::format::part::FileWindow;

/// How each segment begins.
pub(super) const TAG: &[u8] = b"TDSm";
/// The same in a `.tdms_index` file, which has no values.
pub(super) const INDEX_TAG: &[u8] = b"TDSh";

const LEAD_IN_BYTES: u64 = 28;
const UNFINISHED: u64 = u64::MAX;
/// It is read whole. A thousand channels with all their properties take a few megabytes.
const MOST_METADATA_BYTES: u64 = 64 << 20;

const HAS_METADATA: u32 = 1 << 1;
const IS_NEW_LIST: u32 = 1 << 2;
const IS_INTERLEAVED: u32 = 1 << 5;
const IS_BIG_ENDIAN: u32 = 1 << 6;

/// A pass through the file, from its first segment to its last sound one.
pub(super) struct SegmentWalk {
    window: FileWindow,
    file_bytes: u64,
    next_segment: u64,
    /// What the segments so far have said.
    pub table: ObjectTable,
    /// Why the walk ended early, if it did.
    pub damage: Option<String>,
}

struct LeadIn {
    flags: u32,
    rest_bytes: u64,
    metadata_bytes: u64,
}

impl SegmentWalk {
    /// It goes no further than `file_bytes`, even if the file grows.
    pub fn new(file: &Arc<File>, file_bytes: u64) -> SegmentWalk {
        SegmentWalk {
            window: FileWindow::new(file),
            file_bytes,
            next_segment: 0,
            table: ObjectTable::default(),
            damage: None,
        }
    }

    /// Where the next segment's values lie, or `None` at the end or at damage.
    pub fn next_stripes(&mut self) -> Result<Option<Vec<Stripe>>, FormatError> {
        if self.next_segment >= self.file_bytes || self.damage.is_some() {
            return Ok(None);
        }
        let start = self.next_segment;
        let how = match self.read_segment() {
            Ok(stripes) => return Ok(Some(stripes)),
            Err(error) => error.into_damage()?,
        };
        self.damage = Some(format!("{how} (in the segment at byte {start})"));
        Ok(None)
    }

    fn read_segment(&mut self) -> Result<Vec<Stripe>, FormatError> {
        let lead_in = self.read_lead_in()?;
        let big_endian = lead_in.flags & IS_BIG_ENDIAN != 0;
        let metadata_start = self.next_segment + LEAD_IN_BYTES;
        let stated_end = metadata_start.saturating_add(lead_in.rest_bytes);
        let values = SegmentValues {
            range: metadata_start + lead_in.metadata_bytes..stated_end.min(self.file_bytes),
            big_endian,
            is_interleaved: lead_in.flags & IS_INTERLEAVED != 0,
            is_cut: stated_end > self.file_bytes,
        };
        if values.range.start > self.file_bytes {
            return Err(FormatError::ends_early());
        }
        if lead_in.flags & HAS_METADATA != 0 {
            let count = lead_in.metadata_bytes as usize;
            let source = self.window.bytes(metadata_start, count)?;
            let is_new_list = lead_in.flags & IS_NEW_LIST != 0;
            self.table
                .update(FieldReader { source, big_endian }, is_new_list)?;
        }
        let stripes = values.stripes(&self.table)?;
        for stripe in stripes.iter().filter(|stripe| stripe.place.is_first) {
            let object = &mut self.table.objects[stripe.place.object];
            object.count(stripe.rows * stripe.chunks, stripe.place.value_type);
        }
        if values.is_cut {
            let how = "its last segment is unfinished, since its logger or its copying was cut off";
            self.damage = Some(how.into());
        }
        self.next_segment = stated_end;
        Ok(stripes)
    }

    fn read_lead_in(&mut self) -> Result<LeadIn, FormatError> {
        let bytes = self
            .window
            .bytes(self.next_segment, LEAD_IN_BYTES as usize)?;
        let mut fields = FieldReader::little_endian(bytes);
        match fields.bytes(TAG.len())? {
            TAG => {}
            INDEX_TAG if self.next_segment == 0 => {
                let problem = "is only the index of a TDMS file. Name the .tdms file itself";
                return Err(FormatError::refused(problem));
            }
            _ => return Err(FormatError::damaged("no segment begins where one should")),
        }
        let flags = fields.u32()?;
        fields.big_endian = flags & IS_BIG_ENDIAN != 0;
        let _version = fields.u32()?;
        let rest_bytes = fields.u64()?;
        let metadata_bytes = fields.u64()?;
        let is_too_long = rest_bytes != UNFINISHED
            && rest_bytes > self.file_bytes.saturating_add(LARGEST_WRITE_BYTES);
        if is_too_long || metadata_bytes > rest_bytes.min(MOST_METADATA_BYTES) {
            return Err(FormatError::damaged("a segment states an impossible size"));
        }
        Ok(LeadIn {
            flags,
            rest_bytes,
            metadata_bytes,
        })
    }
}
