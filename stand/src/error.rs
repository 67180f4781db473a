use camstand_samples::FileError;
use thiserror::Error;

#[derive(Debug, Error)]
pub enum StandError {
    #[error("{origin}{}: {problem}", line.map_or(String::new(), |line| format!(", line {line}")))]
    Invalid {
        origin: String,
        line: Option<usize>,
        problem: String,
    },
    #[error("there is no stand file {0}. Name one with --stand, or write one with `camstand init`")]
    NotFound(String),
    #[error("there is no example \"{name}\". The examples are: {known}")]
    NoExample { name: String, known: String },
    #[error(transparent)]
    File(#[from] FileError),
}
