//! Puts the scans of several devices on one clock. No I/O.
//!
//! An [`Alignment`] learns how each follower's clock runs against the lead's, from times of arrival and from any signal
//! that both record. A [`Merger`] uses it to resample the followers at the lead's scans, so that all that comes after
//! sees one device. A stored run is read twice, once for each. A live one feeds both as it goes, in a [`LiveMerge`].

#![warn(missing_docs)]

mod alignment;
mod arrivals;
mod device_time;
mod doubts;
mod edges;
mod follower;
mod in_step;
mod kernel;
mod line;
mod live;
mod loss_watch;
mod losses;
mod merger;
mod outages;
mod pulses;
mod search;
mod summary;
mod ties;

pub use alignment::Alignment;
pub use device_time::{DeviceTime, Stretch, Timed};
pub use line::ClockLine;
pub use live::LiveMerge;
pub use losses::{UncountedLoss, loss_finding};
pub use merger::{Merger, Next};
pub use search::{EdgeList, Overlap, shared_columns};
pub use summary::{AlignedBy, DeviceClock};
