//! MATLAB's MAT files: version 4, version 5, which `save -v6` and `-v7` write, and version 7.3.
//!
//! Each version has a reader (`v4`, `v5`, `v73`) that lists the variables, with structs and cells
//! taken apart. A workspace does not say what its variables mean, so the rest is convention:
//! `names` finds each signal's name and unit, and `timing` its time vector or one of the `rates`.

mod element;
mod names;
mod rates;
mod stored;
mod timing;
mod unpacked;
mod v4;
mod v5;
mod v73;
mod variables;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::signals::SignalList;
use super::{Format, FormatError, Opened};
use stored::StoredArrays;
use timing::WorkspaceTiming;
use variables::{MatSource, MatrixSource, Workspace};

/// Text, and then the four bytes of [`MatVersion::of`].
const HEADER_BYTES: usize = 128;

/// The format of `.mat` files.
pub(super) struct Mat;

enum MatVersion {
    Four { big_endian: bool },
    Five { big_endian: bool },
    SevenThree,
}

impl MatVersion {
    /// Version 4 has no header. Any other ends with its number and a mark of the byte order.
    fn of(start: &[u8]) -> Option<MatVersion> {
        for big_endian in [false, true] {
            if v4::MatrixStart::parse(start, big_endian).is_some() {
                return Some(MatVersion::Four { big_endian });
            }
        }
        match start.get(HEADER_BYTES - 4..HEADER_BYTES)? {
            b"\x00\x01IM" => Some(MatVersion::Five { big_endian: false }),
            b"\x01\x00MI" => Some(MatVersion::Five { big_endian: true }),
            b"\x00\x02IM" | b"\x02\x00MI" => Some(MatVersion::SevenThree),
            _ => None,
        }
    }
}

impl Format for Mat {
    fn name(&self) -> &'static str {
        "MAT"
    }

    fn recognises(&self, start: &[u8]) -> bool {
        MatVersion::of(start).is_some()
    }

    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError> {
        let mut workspace = Workspace::new(path.metadata()?.len());
        let matrices = list_variables(path, &mut workspace)?;
        let mut source = MatSource::new(matrices, &workspace);
        let mut list = SignalList {
            signals: names::signals(&workspace),
            left_out: std::mem::take(&mut workspace.left_out),
            findings: std::mem::take(&mut workspace.findings),
            ..Default::default()
        };
        let timing = WorkspaceTiming::find(&workspace, &mut source, &mut list.signals)?;
        names::tell_apart(&workspace, &source, &mut list.signals);

        let members = list.choose(group)?;
        let rate_hz = timing.rate_hz(&members, &mut source, &mut list)?;
        let mut opened = list.open(members, Box::new(source));
        opened.contents.rate_hz = rate_hz;
        Ok(opened)
    }
}

fn list_variables(
    path: &Path,
    workspace: &mut Workspace,
) -> Result<Box<dyn MatrixSource>, FormatError> {
    let file = File::open(path)?;
    let mut start = Vec::new();
    (&file).take(HEADER_BYTES as u64).read_to_end(&mut start)?;
    let stored = match MatVersion::of(&start) {
        Some(MatVersion::SevenThree) => return Ok(Box::new(v73::list(path, workspace)?)),
        Some(MatVersion::Five { big_endian }) => StoredArrays::list(
            file,
            HEADER_BYTES as u64,
            big_endian,
            v5::list_variable,
            workspace,
        )?,
        Some(MatVersion::Four { big_endian }) => {
            StoredArrays::list(file, 0, big_endian, v4::list_variable, workspace)?
        }
        None => return Err(FormatError::damaged("its header is broken")),
    };
    Ok(Box::new(stored))
}
