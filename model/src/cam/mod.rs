//! Cams that move a mass to and fro.
//!
//! The stand file's keys (`spec`) give each cam a `Motion`, from `segments` of a `law` or from a `table`. With its
//! mass, spring and load that makes a [`Follower`], and the shaft's followers make a [`Machine`](crate::Machine).

mod band;
mod follower;
mod jump;
mod kind;
mod law;
mod load;
mod motion;
mod phases;
mod rating;
mod row_error;
mod segments;
mod smoothing;
mod spec;
mod stray_rows;
mod stroke;
mod table;

pub use follower::{Follower, FollowerResponse};
pub use kind::{FollowerKeys, FollowerKind};
pub use law::Law;
pub use motion::Travel;
pub use rating::{LawRating, rate_laws};
pub use segments::SegmentSpec;
pub use spec::CamSpec;
pub use stroke::SingleStroke;

pub(crate) use jump::jump_rpm;
