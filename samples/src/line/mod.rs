//! The one grammar for a line of text, whether it comes from a port or from a file.
//!
//! ```text
//! line  = [stamp] [open] field {separator field} [close]
//! field = [label] number [unit] | [label] time of day | [label] word
//! ```
//!
//! `splitter` cuts bytes into lines, `dressing` takes off the stamp and the wrapper, `scanner` reads
//! the fields, and [`Fields`] holds them. `gather` joins a scan that is spread over several lines.
//! `log` learns from a sample of lines which of them are scans.

mod bare;
mod clock;
mod dressing;
mod fields;
mod gather;
mod log;
mod scanner;
mod splitter;
mod teleplot;
mod titles;

pub use bare::bare_line;
pub use clock::{Stopwatch, time_of_day_s};
pub use fields::Fields;
pub use gather::{Gathered, Gatherer};
pub use log::{LogLine, LogReader, LogSample, is_prose};
pub use scanner::means_no_value;
pub use splitter::{Cut, LONGEST_LINE_BYTES, LineSplitter};
pub use teleplot::teleplot_fault;
