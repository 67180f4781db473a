//! The HDF5 run, and every rule about replacing a file. `docs/files.md` describes the format.
//!
//! A [`Recorder`] queues live scans for a [`RunWriter`], which a [`Destination`] moves into place.
//! A [`StoredRun`] opens it in whatever state it was left, with a [`RunReader`] for each device.

#![warn(missing_docs)]

// The format.
mod attribute;
mod error;
mod events;
mod layout;

// Writing.
mod bundles;
mod datasets;
mod destination;
mod draft;
mod piece;
mod queue;
mod recorder;
mod rescue;
mod space;
mod syncer;
mod writer;

// Reading.
mod arrivals;
mod damage;
mod fetched;
mod header;
mod open;
mod reader;
mod stored_run;

#[cfg(test)]
mod examples;

pub use destination::Destination;
pub use draft::discard_drafts_and;
pub use piece::Portion;
pub use reader::RunReader;
pub use recorder::{ClosedRun, Recorder};
pub use stored_run::StoredRun;
pub use writer::RunWriter;
