//! Live devices: transports, one decoder a protocol, and probing.
//!
//! An [`Acquisition`] reads a [`Transport`], and has the [`Decoder`] that a [`DeviceSpec`] selects turn its bytes into scans.

#![warn(missing_docs)]

mod acquisition;
mod arrival_rate;
mod catch_up;
mod columns;
mod device;
mod error;
mod port;
mod probe;
mod protocol;
mod transport;
mod watch;

pub use acquisition::Acquisition;
pub use device::{DeviceSpec, Protocol};
pub use error::DaqError;
pub use port::{PortInfo, list_ports};
pub use probe::{Probed, probe};
pub use protocol::{Decoded, Decoder, Emulator};
pub use transport::{MemoryPipe, PipeControl, Serial, Transport};
pub use watch::LinkState;
