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
        if !piece.is_plain() || !writer.make_room(held_bytes + piece.bytes)? {
            self.write(writer)?;
            return writer.append_piece(&piece);
        }
        let Some(bundle) = self.0.get_mut(&piece.stream) else {
            self.0.insert(piece.stream, piece);
            return Ok(());
        };
        bundle.join(&piece);
        if bundle.bytes >= FULL_BYTES {
            self.write(writer)?;
        }
        Ok(())
    }

    /// Writes all that is held.
    pub fn write(&mut self, writer: &mut RunWriter) -> Result<(), FileError> {
        for bundle in std::mem::take(&mut self.0).values() {
            writer.append_piece(bundle)?;
        }
        Ok(())
    }
}
