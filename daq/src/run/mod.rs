//! The HDF5 run, format 1.

mod open;
mod reader;
mod space;
mod writer;

pub use reader::RunReader;
pub(crate) use writer::Piece;
pub use writer::RunWriter;

use camstand_calibration::{Channel, Gap, Role, Scans};
use hdf5::H5Type;
use hdf5::types::FixedUnicode;
use serde::Serialize;

use crate::{DaqError, Event, SampleType};

const FORMAT_VERSION: i64 = 1;
const EVENT_TEXT_BYTES: usize = 512;
/// The kind of a row that carries on the text of the one before.
const CONTINUED: &str = "continued";

#[derive(H5Type, Clone)]
#[repr(C)]
struct EventRow {
    row: i64,
    kind: FixedUnicode<16>,
    text: FixedUnicode<EVENT_TEXT_BYTES>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct StoredChannel {
    pub name: String,
    pub role: Option<Role>,
    pub unit: String,
    /// Another program's run may have none.
    pub coefficients: Option<Vec<f64>>,
    pub sample_type: SampleType,
}

impl StoredChannel {
    pub fn list(channels: &[Channel], types: impl IntoIterator<Item = SampleType>) -> Vec<StoredChannel> {
        let stored = |(channel, sample_type): (&Channel, SampleType)| StoredChannel {
            name: channel.name.clone(),
            role: channel.role,
            unit: channel.unit.clone(),
            coefficients: Some(channel.coefficients.clone()),
            sample_type,
        };
        channels.iter().zip(types).map(stored).collect()
    }
}

/// All of a run but its samples, gaps and events.
#[derive(Debug, Clone, PartialEq)]
pub struct Header {
    /// `None` if only a time channel gives it.
    pub rate_hz: Option<f64>,
    pub started_utc: String,
    pub stand: String,
    pub channels: Vec<StoredChannel>,
    /// The files that the stand file names.
    pub files: Vec<(String, Vec<u8>)>,
}

impl Header {
    pub fn now() -> String {
        format!("{:.3}", jiff::Timestamp::now())
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Tally {
    pub scans: u64,
    /// In the gaps whose size is known.
    pub scans_lost: u64,
    pub gaps: u64,
    pub gaps_of_unknown_size: u64,
}

impl Tally {
    pub fn add(&mut self, rows: usize, gaps: &[Gap]) {
        self.scans += rows as u64;
        self.gaps += gaps.len() as u64;
        self.scans_lost = gaps.iter().filter_map(|gap| gap.lost).fold(self.scans_lost, u64::saturating_add);
        self.gaps_of_unknown_size += gaps.iter().filter(|gap| gap.lost.is_none()).count() as u64;
    }
}

/// Scans from a file, in order.
pub trait Source: Send {
    fn header(&self) -> &Header;

    /// The next scans, with a column for each of the header's channels; `None` at the end.
    fn read(&mut self) -> Result<Option<Scans>, DaqError>;

    /// From 0 to 1.
    fn progress(&self) -> f64;

    /// Whole only once every scan has been read.
    fn events(&self) -> Vec<Event>;

    /// False for a run that is still growing, or was cut off.
    fn is_complete(&self) -> bool {
        true
    }
}

/// Reads and `prepare`s on another core, while `take` has each result and the progress until it returns false.
pub fn read_ahead<T: Send>(
    source: &mut dyn Source,
    mut prepare: impl FnMut(Scans) -> T + Send,
    mut take: impl FnMut(T, f64) -> bool,
) -> Result<(), DaqError> {
    let (sender, prepared) = std::sync::mpsc::sync_channel(3);
    std::thread::scope(|scope| {
        let reader = scope.spawn(move || {
            while source.read()?.is_some_and(|scans| sender.send((prepare(scans), source.progress())).is_ok()) {}
            Ok(())
        });
        prepared.into_iter().all(|(item, progress)| take(item, progress));
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// HDF5 takes a slash in a name for a path, and `.` for the group itself.
fn escape(name: &str) -> String {
    name.replace('%', "%25").replace('/', "%2F")
}

fn unescape(name: &str) -> String {
    name.replace("%2F", "/").replace("%25", "%")
}
