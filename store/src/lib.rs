//! The HDF5 run, and every rule about replacing a file.

mod destination;
mod error;
mod layout;
mod open;
mod reader;
mod recorder;
mod space;
mod writer;

pub use destination::Destination;
pub use reader::RunReader;
pub use recorder::Recorder;
pub use writer::RunWriter;
