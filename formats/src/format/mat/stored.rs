//! Matrices that lie in a MAT file of version 4 or 5 as plain numbers, column after column.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use camstand_samples::{Code, Finding};

use super::unpacked::UnpackedVariables;
use super::variables::{MatrixPlace, MatrixSource, Workspace};
use crate::format::FormatError;
use crate::format::packing::Packing;
use crate::format::part::FileWindow;

/// Lists the variable at the start of a range of the file, and returns where the next begins.
pub(super) type VariableLister =
    fn(&mut StoredArrays, Range<u64>, &mut Workspace) -> Result<u64, FormatError>;

/// One variable's bytes in the file.
#[derive(Clone)]
pub(super) struct StoredVariable {
    /// Of its content, or of its packed stream.
    pub range: Range<u64>,
    /// If it is packed, the length of its content.
    pub unpacked_bytes: Option<u64>,
}

/// Where the numbers of one matrix are.
struct StoredArray {
    variable: StoredVariable,
    /// From the start of the variable's content.
    offset: u64,
    packing: Packing,
    /// The bytes from one signal to the next, unless they are interleaved.
    signal_bytes: Option<u64>,
}

/// The numbers of a workspace's matrices.
pub(super) struct StoredArrays {
    /// The MAT file.
    pub file: Arc<File>,
    /// Reads it.
    pub window: FileWindow,
    /// Whether its numbers have their most significant byte first.
    pub big_endian: bool,
    arrays: Vec<StoredArray>,
    unpacked: Option<UnpackedVariables>,
}

impl StoredArrays {
    /// Lists the variables from `position` on in `workspace`. Those before any damage are kept.
    pub fn list(
        file: File,
        mut position: u64,
        big_endian: bool,
        list_variable: VariableLister,
        workspace: &mut Workspace,
    ) -> Result<StoredArrays, FormatError> {
        let file = Arc::new(file);
        let file_bytes = file.metadata()?.len();
        let mut stored = StoredArrays {
            window: FileWindow::new(&file),
            file,
            big_endian,
            arrays: Vec::new(),
            unpacked: None,
        };
        while position < file_bytes {
            let sound_arrays = stored.arrays.len();
            match list_variable(&mut stored, position..file_bytes, workspace) {
                Ok(end) => position = end,
                Err(error) if sound_arrays == 0 => return Err(error),
                Err(error) => {
                    let how = error.into_damage()?;
                    let text = format!(
                        "the MAT file is damaged: {how}. The variables before that are read"
                    );
                    workspace
                        .findings
                        .push(Finding::new(Code::DamagedFile, text));
                    workspace.matrices.truncate(sound_arrays);
                    break;
                }
            }
        }
        Ok(stored)
    }

    /// Notes where the newest matrix of `workspace` is: `offset` bytes into a variable's content.
    pub fn add(
        &mut self,
        workspace: &Workspace,
        variable: StoredVariable,
        offset: u64,
        mut packing: Packing,
    ) {
        let matrix = &workspace.matrices[self.arrays.len()];
        let mut signal_bytes = Some(matrix.values * packing.stride as u64);
        if matrix.is_interleaved {
            signal_bytes = None;
            packing.stride *= matrix.signals;
        }
        self.arrays.push(StoredArray {
            variable,
            offset,
            packing,
            signal_bytes,
        });
    }
}

impl MatrixSource for StoredArrays {
    fn read(
        &mut self,
        place: MatrixPlace,
        rows: Range<u64>,
        out: &mut Vec<f64>,
    ) -> Result<(), FormatError> {
        let array = &self.arrays[place.matrix];
        let mut packing = array.packing;
        let mut offset = array.offset + rows.start * packing.stride as u64;
        match array.signal_bytes {
            Some(bytes) => offset += place.signal as u64 * bytes,
            None => packing.offset = place.signal * packing.number.size(),
        }
        let count = (rows.end - rows.start) as usize;
        let Some(bytes) = array.variable.unpacked_bytes else {
            let start = array.variable.range.start + offset;
            return Ok(self.window.decode(start, count, packing, out)?);
        };
        let unpacked = match &mut self.unpacked {
            Some(unpacked) => unpacked,
            none => none.insert(UnpackedVariables::new()?),
        };
        let start = unpacked.content_start(&self.file, &array.variable.range, bytes)? + offset;
        Ok(unpacked.window.decode(start, count, packing, out)?)
    }
}
