//! Puts the scans of several devices on one clock. No I/O.
//!
//! An [`Alignment`] learns how each follower's clock runs against the lead's, from times of arrival and from any signal
//! that both record. A [`Merger`] uses it to resample the followers at the lead's scans, so that all that comes after
//! sees one device. A stored run is read twice, once for each. A live one feeds both as it goes, in a [`LiveMerge`].

#![warn(missing_docs)]

mod alignment;
mod arrivals;
mod device_time;
mod edges;
mod follower;
mod kernel;
mod line;
mod live;
mod losses;
mod merger;
mod pulses;
mod search;
mod summary;

pub use alignment::Alignment;
pub use device_time::{DeviceTime, Stretch, Timed};
pub use line::ClockLine;
pub use live::LiveMerge;
pub use losses::UncountedLoss;
pub use merger::{Merger, Next};
pub use search::{EdgeList, Overlap, shared_columns};
pub use summary::{AlignedBy, DeviceClock};
