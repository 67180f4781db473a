//! The words that all crates share: scans, channels, units, events, findings and the timebase. No I/O.

#![warn(missing_docs)]

mod channel;
mod columns;
mod error;
mod event;
mod finding;
mod header;
mod heading;
mod number;
mod sample;
mod scans;
mod source;
mod text;
mod timebase;
mod unit;

pub use channel::{Channel, Column, MAX_CHANNELS, MAX_RATE_HZ, Role, Uncertainty, polynomial};
pub use columns::{MissingColumn, assign_columns};
pub use error::{FileError, KeyedError};
pub use event::{Event, EventKind, Label};
pub use finding::{Code, Finding, FindingKeys, Severity, serialize_findings};
pub use header::{Header, StoredChannel};
pub use heading::{Heading, is_unit};
pub use number::{Decimal, leading_number};
pub use sample::{SampleType, field, put_field};
pub use scans::{Block, Gap, Scans, Tally};
pub use source::{ScanSource, read_ahead};
pub use text::{excerpt, printable, printable_json};
pub use timebase::{
    Flow, FrameTimebase, Judged, Spacing, Timebase, TimedSource, Timeline, Unwrapper, Verdict,
};
pub use unit::{Dimension, STANDARD_GRAVITY, Unit};
