use thiserror::Error;

#[derive(Debug, Error)]
pub enum CalibrationError {
    #[error("channel `{channel}`: `{key}` {problem}")]
    Channel {
        channel: String,
        key: &'static str,
        problem: String,
    },
    #[error("the degree must be 1, 2 or 3, not {0}")]
    Degree(usize),
    #[error(
        "too few points: a fit of degree {degree} needs {} points at {} or more loads, and there are {points} at {loads}. \
         Take more points or lower the degree", degree + 2, degree + 1
    )]
    TooFewPoints {
        degree: usize,
        points: usize,
        loads: usize,
    },
    #[error(
        "the response is not monotonic {0}, so a reading would not have one value. \
         Check those points, and that the sensor is connected and within its range"
    )]
    NotMonotonic(String),
    #[error("point {0} is not a pair of numbers within ±1e30. Correct it or remove it")]
    InvalidPoint(usize),
}
