//! Scans from a file, whatever its format.

use crate::cores::{has_spare_core, joined};
use crate::{Event, FileError, Finding, Header, Scans};

/// Blocks that may wait to be taken: enough to even out the two threads' pace, in little memory.
const BLOCKS_AHEAD: usize = 6;

/// Scans from a file, in order.
pub trait ScanSource: Send {
    /// Known as soon as the file is open.
    fn header(&self) -> &Header;

    /// The next scans, with a column for each of the header's channels; `None` at the end.
    fn read(&mut self) -> Result<Option<Scans>, FileError>;

    /// The share of the file that has been read, from 0 to 1.
    fn progress(&self) -> f64;

    /// How many scans it has at least, as far as that is known before they are read.
    fn known_scans(&self) -> u64 {
        0
    }

    /// Whole only once every scan has been read.
    fn events(&self) -> Vec<Event>;

    /// What is wrong with sensors whose own samples it has resampled, by the scans so far.
    fn sensor_findings(&self) -> Vec<Finding> {
        Vec::new()
    }

    /// False for a run that is still growing, or was cut off.
    fn is_complete(&self) -> bool {
        true
    }
}

/// Reads and `prepare`s on another core if one is spare, while `take` has each result and the progress until it returns false.
pub fn read_ahead<T: Send>(
    source: &mut dyn ScanSource,
    mut prepare: impl FnMut(Scans) -> T + Send,
    mut take: impl FnMut(T, f64) -> bool,
) -> Result<(), FileError> {
    if !has_spare_core() {
        while let Some(scans) = source.read()? {
            if !take(prepare(scans), source.progress()) {
                break;
            }
        }
        return Ok(());
    }
    let (sender, receiver) = std::sync::mpsc::sync_channel(BLOCKS_AHEAD);
    std::thread::scope(|scope| {
        let reader = scope.spawn(move || {
            while let Some(scans) = source.read()? {
                let prepared = prepare(scans);
                if sender.send((prepared, source.progress())).is_err() {
                    break;
                }
            }
            Ok(())
        });
        // Leaving this loop drops the receiver, which is what stops the reader.
        for (prepared, progress) in receiver {
            if !take(prepared, progress) {
                break;
            }
        }
        joined(reader.join())
    })
}
