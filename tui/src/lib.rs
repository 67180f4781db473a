//! The dashboard: takes the experiment's snapshots, and returns commands.
//!
//! A screen is a pure function of a snapshot, the [`State`] and the [`Axes`]: see [`draw`].
//! [`State::press`] turns a key into an [`Action`]. Only [`run`] touches the real terminal, and it
//! reaches the experiment through an [`Observed`].

#![warn(missing_docs)]

mod axis;
mod bench;
mod chart;
mod dialog;
mod extent;
mod footer;
mod header;
mod lens;
mod redraw;
mod screen;
mod state;
mod terminal;
mod theme;
mod units;
mod view_keys;
mod views;

pub use axis::Axes;
pub use bench::Bench;
pub use screen::draw;
pub use state::{Action, State};
pub use terminal::{Observed, run};
