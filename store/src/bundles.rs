//! Joins small pieces between one flush and the next, since each call to HDF5 costs far more than its few samples.

use std::collections::BTreeMap;

use camstand_samples::FileError;

use crate::piece::Piece;
use crate::writer::RunWriter;

/// A bundle of this size is written at once. A larger one would save nothing.
const FULL_BYTES: usize = 512 << 10;

/// Each device's scans that are not yet written.
#[derive(Default)]
pub(crate) struct Bundles(BTreeMap<usize, Piece>);

impl Bundles {
    /// Holds a piece, or writes it. Gaps and events are written at once, after all that came before them.
    ///
    /// Only what the disk has room for is held, so that a full one keeps all that fits.
    pub fn add(&mut self, piece: Piece, writer: &mut RunWriter) -> Result<(), FileError> {
        let held_bytes: usize = self.0.values().map(|bundle| bundle.bytes).sum();
        // If asking for room fails, what is held is written first, and `append_piece` then asks again.
        let may_hold =
            piece.is_plain() && writer.make_room(held_bytes + piece.bytes).unwrap_or(false);
        if !may_hold {
            self.write(writer)?;
            return writer.append_piece(&piece);
        }
        let stream = piece.stream;
        match self.0.get_mut(&stream) {
            Some(bundle) => bundle.join(&piece),
            None => {
                self.0.insert(stream, piece);
            }
        }
        if self.0[&stream].bytes >= FULL_BYTES {
            self.write(writer)?;
        }
        Ok(())
    }

    /// Writes all that is held, into the room that was reserved for it.
    ///
    /// To ask again would count one device's new chunks twice, and a nearly full disk would refuse the next device.
    pub fn write(&mut self, writer: &mut RunWriter) -> Result<(), FileError> {
        for bundle in std::mem::take(&mut self.0).values() {
            writer.append_reserved(bundle)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use camstand_samples::{Arrival, Event, EventKind, Gap, LEAD, SampleType, ScanSource, Scans};
    use tempfile::TempDir;

    use super::*;
    use crate::examples::{counting, header, read_all};
    use crate::{Destination, Portion, StoredRun};

    const TYPES: [SampleType; 2] = [SampleType::I32, SampleType::F64];
    const FOLLOWER: usize = 1;

    /// A run of two devices, each with channels of [`TYPES`].
    struct Recording {
        bundles: Bundles,
        writer: RunWriter,
        folder: TempDir,
    }

    impl Recording {
        fn start() -> Recording {
            let folder = tempfile::tempdir().unwrap();
            let destination = Destination::claim(&folder.path().join("run.h5"), false).unwrap();
            Recording {
                bundles: Bundles::default(),
                writer: RunWriter::create(&destination, &header(&TYPES, 2)).unwrap(),
                folder,
            }
        }

        /// The scans arrive with their last.
        fn add(&mut self, stream: usize, scans: &Scans, events: &[Event]) {
            let row = scans.rows() - 1;
            let time_s = scans.columns[0][row];
            let portion = Portion {
                stream,
                scans,
                arrivals: &[Arrival { row, time_s }],
                events,
            };
            let piece = Piece::new(portion, &TYPES);
            self.bundles.add(piece, &mut self.writer).unwrap();
        }

        fn written(&self) -> Vec<u64> {
            let tallies = self.writer.tallies();
            tallies.iter().map(|tally| tally.scans).collect()
        }

        /// The run lasts as long as the folder.
        fn finish(mut self) -> (TempDir, StoredRun) {
            self.bundles.write(&mut self.writer).unwrap();
            self.writer.close().unwrap();
            let run = StoredRun::open(&self.folder.path().join("run.h5")).unwrap();
            (self.folder, run)
        }
    }

    #[test]
    fn joined_pieces_keep_each_device_s_scans_and_arrivals_in_place() {
        let mut recording = Recording::start();
        for piece in 0..3 {
            recording.add(LEAD, &counting(10 * piece..10 * piece + 10, 2), &[]);
            recording.add(FOLLOWER, &counting(4 * piece..4 * piece + 4, 2), &[]);
        }
        assert_eq!(recording.written(), [0, 0]);
        let (_folder, mut run) = recording.finish();
        for (stream, last_rows) in [(LEAD, [9, 19, 29]), (FOLLOWER, [3, 7, 11])] {
            let (scans, arrivals) = run.parts[stream].read_with_arrivals().unwrap().unwrap();
            assert_eq!(scans, counting(0..last_rows[2] + 1, 2));
            let wanted = last_rows.map(|row: usize| Arrival {
                row,
                time_s: row as f64,
            });
            assert_eq!(arrivals, wanted);
        }
    }

    #[test]
    fn a_gap_or_an_event_goes_after_all_that_was_held() {
        let mut recording = Recording::start();
        recording.add(LEAD, &counting(0..10, 2), &[]);
        let mut broken = counting(10..15, 2);
        broken.lose(Some(7));
        recording.add(LEAD, &broken, &[]);
        assert_eq!(recording.written(), [15, 0]);
        recording.add(LEAD, &counting(15..30, 2), &[]);
        let event = Event::new(2, EventKind::Reconnected, "back");
        recording.add(FOLLOWER, &counting(0..4, 2), &[event]);
        recording.add(LEAD, &counting(30..40, 2), &[]);
        assert_eq!(recording.written(), [30, 4]);

        let (_folder, mut run) = recording.finish();
        let lead = &mut run.parts[LEAD];
        assert_eq!(lead.events()[0].row, 30);
        let mut wanted = counting(0..40, 2);
        wanted.gaps.push(Gap {
            row: 15,
            lost: Some(7),
        });
        assert_eq!(read_all(lead), wanted);
    }

    #[test]
    fn a_full_bundle_is_written_at_once() {
        let mut recording = Recording::start();
        let rows = FULL_BYTES / size_of::<f64>();
        recording.add(LEAD, &counting(0..rows, 2), &[]);
        assert_eq!(recording.written(), [rows as u64, 0]);
    }
}
