//! Why a channel or a calibration cannot be used.

use thiserror::Error;

/// A channel that the stand file describes wrongly, or points that give no calibration.
#[derive(Debug, Error)]
pub enum CalibrationError {
    /// One key of a `[[channel]]` cannot be used.
    #[error("channel `{channel}`: `{key}` {problem}")]
    Channel {
        /// The channel's name.
        channel: String,
        /// The key to change.
        key: &'static str,
        /// The rest of a sentence that begins with the key.
        problem: String,
    },
    /// The polynomial asked for is a constant, or beyond a cubic.
    #[error("the degree must be 1, 2 or 3, not {0}")]
    Degree(usize),
    /// The points would leave no scatter by which to judge the fit.
    #[error(
        "too few points: a fit of degree {degree} needs {} points at {} or more loads, and there are {points} at {loads}. \
         Take more points or lower the degree", degree + 2, degree + 1
    )]
    TooFewPoints {
        /// Of the polynomial asked for.
        degree: usize,
        /// How many were given.
        points: usize,
        /// The distinct loads among them.
        loads: usize,
    },
    /// The reading does not keep to one direction as the load rises. The text says where.
    #[error(
        "the response is not monotonic {0}, so a reading would not have one value. \
         Check those points, and that the sensor is connected and within its range"
    )]
    NotMonotonic(String),
    /// The point of this number, from 1, is not finite or is absurdly large.
    #[error("point {0} is not a pair of numbers within ±1e30. Correct it or remove it")]
    InvalidPoint(usize),
}
