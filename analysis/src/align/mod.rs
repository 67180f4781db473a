//! The shift in angle, and the signs, at which a measurement best matches the model.
//!
//! # How it works
//!
//! Each channel is correlated with its prediction at every shift at once, by multiplying their spectra. The
//! channels' correlations are averaged; where a channel's sign is in doubt, its correlation counts whichever sign it
//! has. Each maximum about as high as the highest is a match, and a parabola places it between the grid's points.
//!
//! # When it fails
//!
//! - A symmetric cycle matches at several shifts: a torque of sin 2φ reversed is the same torque 90° on. So every
//!   equally good match is given, the least change first, which need not be the true one.
//! - A channel that is flat, or nothing like the model, is ignored. If all are, there is no match.
//! - A channel's delay looks like a shift. Only a fit to runs at two speeds tells them apart.

mod corrections;
mod correlate;
mod matching;
mod turn;

pub(crate) use correlate::{correlation, lag, summit, summits};
pub use matching::{Match, matches};
pub(crate) use matching::{predicted, prediction};
pub(crate) use turn::turn_in_doubt;
