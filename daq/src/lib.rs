//! Samples in and out: serial protocols and ports, the HDF5 run, and other people's tables.

mod acquisition;
mod columns;
mod destination;
mod device;
mod error;
mod event;
mod import;
mod number;
mod port;
mod probe;
mod protocol;
mod recorder;
mod run;
mod sample;
mod stamps;
mod table;
mod watch;
mod wav;

pub use acquisition::Acquisition;
pub use destination::Destination;
pub use device::{DeviceSpec, MAX_CHANNELS, Protocol};
pub use error::{DaqError, printable};
pub use event::{Event, EventKind};
pub use import::Import;
pub use port::{PortInfo, list_ports};
pub use probe::{Findings, probe};
pub use protocol::{Decoded, Decoder, Emulator};
pub use recorder::Recorder;
pub use run::{Header, RunReader, RunWriter, Source, StoredChannel, Tally, read_ahead};
pub use sample::SampleType;
pub use table::{Heading, Table, decode_text};
pub use watch::Link;
