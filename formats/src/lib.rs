//! Other programs' files, in and out.

mod import;
mod table;
mod wav;

pub use import::{Import, ImportSettings};
pub use table::{TableReader, decode_text};
