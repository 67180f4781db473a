//! Other programs' files, in and out.
//!
//! [`TableReader`] reads any text table. [`Import`] presents a table or a WAV file as a run.

#![warn(missing_docs)]

mod import;
mod table;
mod wav;

pub use import::{Import, ImportSettings};
pub use table::{TableReader, decode_text};
