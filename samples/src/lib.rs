//! The words that all crates share: scans, channels, units, events, findings and the timebase. No I/O.

#![warn(missing_docs)]

mod channel;
mod column_units;
mod columns;
mod cores;
mod error;
mod event;
mod finding;
mod header;
mod heading;
mod import_spec;
mod line;
mod number;
mod progress;
mod quantile;
mod quantity;
mod sample;
mod scans;
mod source;
mod stream;
mod text;
mod timebase;
mod unit;
mod wiring;

pub use channel::{
    Channel, ChannelLimits, Column, MAX_CHANNELS, MAX_RATE_HZ, Role, Uncertainty, Usage, polynomial,
};
pub use column_units::unit_contradiction;
pub use columns::{Assignment, Content, MissingColumn, assign_columns};
pub use cores::{has_spare_core, in_parallel, joined, without_spare_core};
pub use error::{FileError, KeyedError};
pub use event::{Event, EventKind, Label};
pub use finding::{Code, Finding, FindingKeys, Severity, serialize_findings};
pub use header::{Header, StoredChannel};
pub use heading::{Heading, is_unit};
pub use import_spec::{DamagedLines, ImportSpec, TextForm, TimeForm};
pub use line::{
    Cut, Fields, Gathered, Gatherer, LONGEST_LINE_BYTES, LineSplitter, LogLine, LogReader,
    LogSample, Stopwatch, bare_line, is_prose, means_no_value, teleplot_fault, time_of_day_s,
};
pub use number::{Decimal, leading_number};
pub use progress::in_parallel_with_progress;
pub use quantile::{median, quantile};
pub use quantity::Quantity;
pub use sample::{SampleType, field};
pub use scans::{Block, Gap, Scans, Tally};
pub use source::{ScanSource, read_ahead};
pub use stream::{Arrival, LEAD, MAX_DEVICES, SLOW_RATE_HZ, Stream, merged_channels};
pub use text::{control_bytes, excerpt, printable, printable_json};
pub use timebase::{
    Flow, FrameTimebase, Judged, Spacing, Timebase, TimedSource, Timeline, Unwrapper, Verdict,
};
pub use unit::{Dimension, STANDARD_GRAVITY, Unit};
pub use wiring::{Register, RegisterTable, RegisterType, Wiring, WordOrder};
