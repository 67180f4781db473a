//! Scans from a file, whatever its format.

use crate::{Event, FileError, Header, Scans};

/// Scans from a file, in order.
pub trait ScanSource: Send {
    fn header(&self) -> &Header;

    /// The next scans, with a column for each of the header's channels; `None` at the end.
    fn read(&mut self) -> Result<Option<Scans>, FileError>;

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
    source: &mut dyn ScanSource,
    mut prepare: impl FnMut(Scans) -> T + Send,
    mut take: impl FnMut(T, f64) -> bool,
) -> Result<(), FileError> {
    let (sender, prepared) = std::sync::mpsc::sync_channel(3);
    std::thread::scope(|scope| {
        let reader = scope.spawn(move || {
            while source
                .read()?
                .is_some_and(|scans| sender.send((prepare(scans), source.progress())).is_ok())
            {
            }
            Ok(())
        });
        prepared
            .into_iter()
            .all(|(item, progress)| take(item, progress));
        reader
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
