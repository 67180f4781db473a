//! The one reader of text tables, as people and instruments really save them.
//!
//! A table is read in two passes. The first looks only at a sample from the top of the file:
//! `dialect` finds the separator and the decimal mark, `layout` finds what each column holds and
//! where the data begins, and `titles` finds the columns' names and units. The second pass,
//! in `rows`, streams the data.
//!
//! Every guess comes from the sample. A file that changes its form further down stops the reader
//! with an error that names the line.

mod bulk;
mod cell;
mod clock;
mod dialect;
mod encoding;
mod labview;
mod layout;
mod lines;
mod number;
mod reader;
mod rows;
mod titles;

pub use encoding::decode_text;
pub(crate) use layout::Content;
pub use reader::TableReader;
