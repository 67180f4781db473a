//! MAT files of version 4, which oscilloscopes and older loggers still write.
//!
//! There is no header. Each variable is five numbers (its type, its rows, its columns, whether it
//! is complex, and the length of its name), the name, and then its values column by column.

use std::ops::Range;

use camstand_samples::SampleType;

use super::stored::{StoredArrays, StoredVariable};
use super::variables::{LONGEST_TEXT, Workspace, element_count};
use crate::format::FormatError;
use crate::format::bytes::FieldReader;
use crate::format::packing::{NumberType, Packing};

const NUMBERS_BYTES: u64 = 20;
/// With the zero that ends it.
const LONGEST_NAME_BYTES: u64 = 64;

/// By the type's tens. Its thousands give the byte order, and its units the kind of matrix.
const SAMPLE_TYPES: [SampleType; 6] = [
    SampleType::F64,
    SampleType::F32,
    SampleType::I32,
    SampleType::I16,
    SampleType::U16,
    SampleType::U8,
];
const BIG_ENDIAN_TYPES: u32 = 1000;
const TEXT_KIND: u32 = 1;
const SPARSE_KIND: u32 = 2;

/// All that comes before a variable's values.
pub(super) struct MatrixStart {
    name: String,
    kind: u32,
    sample_type: SampleType,
    dimensions: [u64; 2],
    is_complex: bool,
    bytes: u64,
}

impl MatrixStart {
    /// `None` unless `bytes` begin with one in this byte order. No text does.
    pub fn parse(bytes: &[u8], big_endian: bool) -> Option<MatrixStart> {
        let mut fields = FieldReader {
            source: bytes,
            big_endian,
        };
        let mut code = fields.u32().ok()?;
        if big_endian {
            code = code.checked_sub(BIG_ENDIAN_TYPES)?;
        }
        let dimensions = [fields.u32().ok()?, fields.u32().ok()?];
        let complex_flag = fields.u32().ok()?;
        let padded_name = fields.counted_bytes().ok()?;
        let name = padded_name.strip_suffix(b"\0")?;
        let name = name.split(|&byte| byte == 0).next()?;
        if complex_flag > 1 || code % 10 > SPARSE_KIND || !name.first()?.is_ascii_graphic() {
            return None;
        }
        Some(MatrixStart {
            name: crate::decode_text(name),
            kind: code % 10,
            sample_type: *SAMPLE_TYPES.get(code as usize / 10)?,
            dimensions: dimensions.map(u64::from),
            is_complex: complex_flag == 1,
            bytes: NUMBERS_BYTES + padded_name.len() as u64,
        })
    }

    fn value_bytes(&self) -> u64 {
        let size = self.sample_type.size() as u64 * (1 + u64::from(self.is_complex));
        element_count(&self.dimensions).saturating_mul(size)
    }
}

/// Lists the variable at the start of `rest`, and returns where the next begins.
pub(super) fn list_variable(
    stored: &mut StoredArrays,
    rest: Range<u64>,
    workspace: &mut Workspace,
) -> Result<u64, FormatError> {
    let start_bytes = (rest.end - rest.start).min(NUMBERS_BYTES + LONGEST_NAME_BYTES);
    let bytes = stored.window.bytes(rest.start, start_bytes as usize)?;
    let Some(matrix) = MatrixStart::parse(bytes, stored.big_endian) else {
        return Err(FormatError::damaged("no variable begins where one should"));
    };
    let start = rest.start + matrix.bytes;
    let end = start.saturating_add(matrix.value_bytes());
    if end > rest.end {
        return Err(FormatError::ends_early());
    }
    workspace.visit(&matrix.name)?;
    list_values(stored, matrix, start..end, workspace)?;
    Ok(end)
}

fn list_values(
    stored: &mut StoredArrays,
    matrix: MatrixStart,
    range: Range<u64>,
    workspace: &mut Workspace,
) -> Result<(), FormatError> {
    let name = matrix.name;
    let packing = Packing::dense(NumberType::Sample(matrix.sample_type), stored.big_endian);
    let count = element_count(&matrix.dimensions);
    let mut values = Vec::new();
    if count <= LONGEST_TEXT {
        stored
            .window
            .decode(range.start, count as usize, packing, &mut values)?;
    }
    match (matrix.kind, &values[..]) {
        (SPARSE_KIND, _) => workspace.leave_out(&name, "sparse"),
        _ if matrix.is_complex => workspace.leave_out(&name, "complex"),
        (TEXT_KIND, _) if matrix.dimensions[0] == 1 => {
            let codes: Vec<u8> = values.iter().map(|&code| code as u8).collect();
            workspace
                .texts
                .insert(name.to_lowercase(), crate::decode_text(&codes));
        }
        (TEXT_KIND, _) => {}
        (_, &[value]) => {
            workspace.scalars.insert(name, value);
        }
        _ if count == 0 => {}
        _ => {
            if workspace.add_array(&name, &matrix.dimensions, matrix.sample_type) {
                let variable = StoredVariable {
                    range,
                    unpacked_bytes: None,
                };
                stored.add(workspace, variable, 0, packing);
            }
        }
    }
    Ok(())
}
