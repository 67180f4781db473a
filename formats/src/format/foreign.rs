//! Formats that are recognised but not read. Each refusal names the export to use.

use std::path::Path;

use super::{Format, FormatError, Opened};

/// A format that only its maker's program reads.
pub(super) struct Foreign {
    name: &'static str,
    has_signature: fn(&[u8]) -> bool,
    problem: &'static str,
}

impl Foreign {
    /// What the file is, and how to get one that can be read.
    pub fn refusal(&self) -> FormatError {
        FormatError::refused(self.problem)
    }
}

impl Format for Foreign {
    fn name(&self) -> &'static str {
        self.name
    }

    fn recognises(&self, start: &[u8]) -> bool {
        (self.has_signature)(start)
    }

    fn open(&self, _path: &Path, _group: Option<&str>) -> Result<Opened, FormatError> {
        Err(self.refusal())
    }
}

/// HBK's `.bin`.
pub(super) const CATMAN: Foreign = Foreign {
    name: "catman",
    has_signature: is_catman,
    problem: "is a catman binary file, which camstand does not read. \
              Export it from catman as MATLAB, UFF 58 or ASCII, and import that",
};

/// DATAQ's `.wdq` and `.wdh`.
pub(super) const WINDAQ: Foreign = Foreign {
    name: "WinDaq",
    has_signature: is_windaq,
    problem: "is a WinDaq file, which camstand does not read. Save it from the WinDaq \
              Waveform Browser as a spreadsheet (CSV), and import that",
};

/// `.dxd` and `.d7d`.
pub(super) const DEWESOFT: Foreign = Foreign {
    name: "Dewesoft",
    has_signature: |start| start.starts_with(b"MULTI_STREAM_FILE_VER"),
    problem: "is a Dewesoft file, which camstand does not read. \
              Export it from DewesoftX as MATLAB, UFF or text, and import that",
};

/// ASAM's `.mdf` and `.mf4`. A version follows the signature, and zeros follow that.
pub(super) const MDF: Foreign = Foreign {
    name: "MDF",
    has_signature: |start| start.starts_with(b"MDF     ") && start.contains(&0),
    problem: "is an ASAM MDF file, which camstand does not read. \
              Export it as MATLAB or CSV, and import that",
};

/// The container of `.xls`, and of any workbook with a password.
pub(super) const OLD_EXCEL: Foreign = Foreign {
    name: "xls",
    has_signature: |start| start.starts_with(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1"),
    problem: "is an older Office file such as .xls, or a workbook with a password. \
              Save it as .xlsx with no password, or as CSV, and import that",
};

/// It begins with its version, which is 5010 or a little more.
fn is_catman(start: &[u8]) -> bool {
    let Some(&version) = start.first_chunk() else {
        return false;
    };
    (5009..=5020).contains(&u16::from_le_bytes(version)) && start.contains(&0)
}

/// Its bytes 4 to 7 place a table of channels, and give a length of header that fits that table.
fn is_windaq(start: &[u8]) -> bool {
    const TABLE_START: u8 = 110;
    const CHANNEL_BYTES: u8 = 36;
    const END_MARK_BYTES: u8 = 2;
    let Some(&[TABLE_START, CHANNEL_BYTES, low, high]) = start.get(4..8) else {
        return false;
    };
    let header_bytes = u16::from_le_bytes([low, high]);
    let table_bytes = header_bytes.wrapping_sub((TABLE_START + END_MARK_BYTES).into());
    table_bytes.is_multiple_of(CHANNEL_BYTES.into()) && start.contains(&0)
}
