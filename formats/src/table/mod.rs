//! The one reader of text files, as people, instruments and terminals really save them.
//!
//! A file is read in two passes. The first, in `opening`, looks only at a `sample` from the top.
//! For a table, `dialect` finds the separator and the decimal mark, `layout` finds what each column
//! holds and where the data begins, `titles` finds the columns' names and units, and `preamble` any
//! rate. `log` decides whether the lines are a device's instead. The second pass streams the data,
//! in `rows` or in `log`.
//!
//! Every guess comes from the sample. A table that changes its form further down stops the reader
//! with an error that names the line.

mod bulk;
mod cell;
mod cell_units;
mod dialect;
mod encoding;
mod labview;
mod layout;
mod lines;
mod log;
mod lone_column;
mod number;
mod oddities;
mod omissions;
mod opening;
mod preamble;
mod reader;
mod records;
mod rows;
mod sample;
mod segment_groups;
mod segments;
mod side_settings;
mod split_line;
mod titles;

pub use encoding::decode_text;
pub(crate) use layout::numeric_columns;
pub(crate) use preamble::{StatedRate, in_hertz, rate_in_cells};
pub use reader::TableReader;
