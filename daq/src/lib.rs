//! Live devices: transports, one decoder a protocol, and probing.
//!
//! [`Devices`] reads all of a stand's ports. On each, an [`Acquisition`] has the [`Driver`] that a [`DeviceSpec`] selects
//! turn a [`Transport`]'s bytes into scans, or a bus asks its devices in turn.

#![warn(missing_docs)]

mod acquisition;
mod arrival_rate;
mod bus;
mod catch_up;
mod columns;
mod device;
mod devices;
mod error;
mod line;
mod output;
mod port;
mod probe;
mod protocol;
mod sharing;
mod trace;
mod transport;
mod watch;

pub use acquisition::Acquisition;
pub use device::{DeviceSpec, Protocol};
pub use devices::{Connection, Devices, Member, OutputMember};
pub use error::DaqError;
pub use line::Delivery;
pub use output::{
    Interlock, Knob, Message, Output, OutputPhase, OutputRole, OutputSpec, OutputStatus, Preset,
    Setter, Wish,
};
pub use port::{Framing, Parity, PortInfo, list_ports};
pub use probe::{Probed, probe};
pub use protocol::{Decoded, Driver, Emulator};
pub use trace::{Trace, Tracer};
pub use transport::{Cable, DeviceEnd, MemoryPipe, PipeControl, Serial, TraceReplay, Transport};
pub use watch::LinkState;
