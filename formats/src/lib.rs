//! Other programs' files, in and out.
//!
//! [`TableReader`] reads any text table, and [`ColumnFile`] the other formats. [`Import`] presents
//! either as a run. [`export`] writes text, workbooks and MAT files.

#![warn(missing_docs)]

pub mod export;
mod format;
mod import;
mod table;

pub use format::{ColumnElsewhere, ColumnFile, FileColumn, FileContents};
pub use import::{Epoch, FileStart, Import, ImportSettings, Understanding, UnderstoodColumn};
pub use table::{TableReader, decode_text};
