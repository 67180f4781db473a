//! Live devices: serial ports, one decoder a protocol, and probing.

mod acquisition;
mod columns;
mod device;
mod error;
mod port;
mod probe;
mod protocol;
mod watch;

pub use acquisition::Acquisition;
pub use device::{DeviceSpec, Protocol};
pub use error::DaqError;
pub use port::{PortInfo, list_ports};
pub use probe::{Probed, probe};
pub use protocol::{Decoded, Decoder, Emulator};
pub use watch::LinkState;
