//! The stand file's `[device.import]`: a key for each thing that is guessed about a file.

use std::num::NonZeroUsize;

use serde::Deserialize;

use crate::Column;

/// What the user states about a file to import. All that is left out is worked out from the file.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ImportSpec {
    /// Which of the two readers of text takes it.
    pub form: Option<TextForm>,
    /// A name such as `windows-1251` or `utf-16le`.
    pub encoding: Option<String>,
    /// What stands between a table's cells. A space stands for any run of blanks.
    pub separator: Option<char>,
    /// The line that names the columns, from 1; or 0 for none.
    pub title_line: Option<usize>,
    /// The first line of data, from 1.
    pub data_line: Option<NonZeroUsize>,
    /// By default a table stops at one, and a log goes on.
    pub damaged_lines: Option<DamagedLines>,
    /// Where the scans' times come from.
    pub time: Option<TimeForm>,
    /// The column of times, where no channel has the role of time.
    pub time_column: Option<Column>,
    /// Its unit, whatever its title says.
    pub time_unit: Option<String>,
    /// A column with the part of a second that the time column lacks. It counts milliseconds, unless its title says otherwise.
    pub fraction_column: Option<Column>,
    /// The name or the number of one of the file's groups of columns.
    pub group: Option<String>,
}

/// The two kinds of text file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TextForm {
    /// Cells between one separator, as spreadsheets and instruments save them.
    Table,
    /// Lines as a device sends them to a port, perhaps with a terminal's stamps.
    Log,
}

/// What a line that is neither a row nor a message does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DamagedLines {
    /// It is an error.
    Stop,
    /// It is one lost scan.
    Skip,
}

/// How the rows of a file are placed in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TimeForm {
    /// One after another at a stated rate.
    Rate,
    /// Each at the time in its time column.
    Stamps,
    /// At a steady rate through stamps that are coarse or bunched.
    Fitted,
    /// Each row's levels hold from its time until the next row's.
    Changes,
}

impl TimeForm {
    /// As the stand file spells it.
    pub fn name(self) -> &'static str {
        match self {
            TimeForm::Rate => "rate",
            TimeForm::Stamps => "stamps",
            TimeForm::Fitted => "fitted",
            TimeForm::Changes => "changes",
        }
    }
}
