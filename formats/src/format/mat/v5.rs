//! MAT files of version 5: a header, and then an element for each variable.
//!
//! An array holds its flags, its dimensions, its name, and then its numbers column by column, or
//! its cells, or its fields' names and its fields.

use std::io::{BufReader, Read};
use std::ops::Range;

use camstand_samples::SampleType;
use flate2::read::ZlibDecoder;

use super::element::{ARRAY, COMPRESSED, ElementStream, TAG_BYTES, broken};
use super::stored::{StoredArrays, StoredVariable};
use super::variables::{LONGEST_TEXT, Workspace, cell_path, element_count, field_path};
use crate::format::FormatError;
use crate::format::bytes::FieldReader;
use crate::format::packing::{LEVEL_TYPE, Packing};
use crate::format::part::FilePart;

const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const SPARSE_CLASS: u32 = 5;
/// A table, a string or the like. It has no dimensions before its name.
const OPAQUE_CLASS: u32 = 17;
const CLASS_BITS: u32 = 0xFF;
const IS_LOGICAL: u32 = 1 << 9;
const IS_COMPLEX: u32 = 1 << 11;

/// Lists the variable at the start of `rest`, and returns where the next begins.
pub(super) fn list_variable(
    stored: &mut StoredArrays,
    rest: Range<u64>,
    workspace: &mut Workspace,
) -> Result<u64, FormatError> {
    let mut fields = FieldReader {
        source: stored.window.bytes(rest.start, TAG_BYTES as usize)?,
        big_endian: stored.big_endian,
    };
    let kind = fields.u32()?;
    let start = rest.start + TAG_BYTES;
    let end = start + u64::from(fields.u32()?);
    if end > rest.end {
        return Err(FormatError::ends_early());
    }
    let mut variable = StoredVariable {
        range: start..end,
        unpacked_bytes: None,
    };
    let part = FilePart::new(&stored.file, start..end);
    let source: Box<dyn Read> = match kind {
        ARRAY => Box::new(BufReader::new(part)),
        COMPRESSED => {
            let mut fields = FieldReader {
                source: ZlibDecoder::new(part),
                big_endian: stored.big_endian,
            };
            let _array = fields.u32()?;
            variable.unpacked_bytes = Some(fields.u32()?.into());
            Box::new(fields.source)
        }
        _ => return Err(FormatError::damaged("no variable begins where one should")),
    };
    let length = variable.unpacked_bytes.unwrap_or(end - start);
    workspace.add_bytes(length)?;
    let mut walk = ArrayWalk {
        stream: ElementStream::new(source, length, stored.big_endian),
        variable,
        workspace,
        stored,
    };
    walk.read_array(None)?;
    Ok(end)
}

/// Takes one variable apart.
struct ArrayWalk<'a> {
    stream: ElementStream<Box<dyn Read>>,
    variable: StoredVariable,
    workspace: &'a mut Workspace,
    stored: &'a mut StoredArrays,
}

impl ArrayWalk<'_> {
    /// The content of an array. Only a variable's own has a name; others are given their path.
    fn read_array(&mut self, path: Option<&str>) -> Result<(), FormatError> {
        let flags = *self.stream.next_numbers()?.first().ok_or_else(broken)? as u32;
        let class = flags & CLASS_BITS;
        let mut dimensions = Vec::new();
        if class != OPAQUE_CLASS {
            dimensions.extend(self.stream.next_numbers()?.iter().map(|&size| size as u64));
        }
        let name = self.stream.next_text()?;
        let path = path.unwrap_or(&name);
        self.workspace.visit(path)?;
        let count = element_count(&dimensions);
        // MATLAB keeps its objects' contents in a variable with no name.
        if path.is_empty() || count == 0 {
            return Ok(());
        }
        match (class, sample_type(flags)) {
            (CELL_CLASS, _) => self.read_cells(path, count)?,
            (STRUCT_CLASS, _) => self.read_fields(path, count)?,
            (CHAR_CLASS, _) if count <= LONGEST_TEXT && dimensions.first() == Some(&1) => {
                let text = self.stream.next_text()?;
                self.workspace.texts.insert(path.to_lowercase(), text);
            }
            (CHAR_CLASS, _) => {}
            (SPARSE_CLASS, _) => self.workspace.leave_out(path, "sparse"),
            (_, None) => self.workspace.leave_out_object(path),
            _ if flags & IS_COMPLEX != 0 => self.workspace.leave_out(path, "complex"),
            _ if count == 1 => {
                let value = *self.stream.next_numbers()?.first().ok_or_else(broken)?;
                self.workspace.scalars.insert(path.into(), value);
            }
            (_, Some(sample_type)) => self.read_numbers(path, &dimensions, sample_type)?,
        }
        Ok(())
    }

    fn read_inner_array(&mut self, path: &str) -> Result<(), FormatError> {
        let tag = self.stream.tag()?;
        if tag.kind != ARRAY {
            return Err(broken());
        }
        if tag.bytes == 0 {
            return self.workspace.visit(path);
        }
        self.stream.enter();
        self.read_array(Some(path))?;
        self.stream.leave(&tag);
        Ok(())
    }

    fn read_cells(&mut self, path: &str, count: u64) -> Result<(), FormatError> {
        if self.workspace.admits_elements(path, count) {
            for element in 0..count {
                self.read_inner_array(&cell_path(path, element))?;
            }
        }
        Ok(())
    }

    fn read_fields(&mut self, path: &str, count: u64) -> Result<(), FormatError> {
        if !self.workspace.admits_elements(path, count) {
            return Ok(());
        }
        let name_bytes = *self.stream.next_numbers()?.first().ok_or_else(broken)? as usize;
        let names = self.stream.next_bytes()?;
        for element in 0..count {
            for name in names.chunks(name_bytes.max(1)) {
                let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
                let name = String::from_utf8_lossy(name);
                self.read_inner_array(&field_path(path, element, count, &name))?;
            }
        }
        Ok(())
    }

    /// Notes where the numbers are. They may be stored in a narrower type than their class.
    fn read_numbers(
        &mut self,
        path: &str,
        dimensions: &[u64],
        sample_type: SampleType,
    ) -> Result<(), FormatError> {
        let tag = self.stream.tag()?;
        let packing = Packing::dense(tag.number_type()?, self.stored.big_endian);
        if element_count(dimensions).checked_mul(packing.stride as u64) != Some(tag.bytes) {
            return Err(broken());
        }
        if self.workspace.add_array(path, dimensions, sample_type) {
            let offset = self.stream.position();
            self.stored
                .add(self.workspace, self.variable.clone(), offset, packing);
        }
        Ok(())
    }
}

/// `None` for a class that is no number.
fn sample_type(flags: u32) -> Option<SampleType> {
    Some(match flags & CLASS_BITS {
        6 | 14 | 15 => SampleType::F64,
        7 => SampleType::F32,
        8 => SampleType::I8,
        9 if flags & IS_LOGICAL != 0 => LEVEL_TYPE,
        9 => SampleType::U8,
        10 => SampleType::I16,
        11 => SampleType::U16,
        12 => SampleType::I32,
        13 => SampleType::U32,
        _ => return None,
    })
}
