//! Why a stand file cannot be used.

use camstand_samples::FileError;
use thiserror::Error;

/// A fault in a stand file, or in a file that it names.
#[derive(Debug, Error)]
pub enum StandError {
    /// The text is not valid TOML, or says something that cannot be.
    #[error("{origin}{}: {problem}", line_suffix(*line))]
    Invalid {
        /// The file's path, or words for where the text came from.
        origin: String,
        /// The line's number from 1, if one line is to blame.
        line: Option<usize>,
        /// The cause and the cure, for the user.
        problem: String,
    },
    /// Nothing is at this path.
    #[error(
        "there is no stand file {0}. Name one with --stand, or write one with `camstand init` or `camstand setup`"
    )]
    NotFound(String),
    /// No built-in stand has the name.
    #[error("there is no example \"{name}\". The examples are: {known}")]
    NoExample {
        /// What the user asked for.
        name: String,
        /// The names of all the examples, with commas between.
        known: String,
    },
    /// A file could not be read or written, or a table in it is faulty.
    #[error(transparent)]
    File(#[from] FileError),
}

fn line_suffix(line: Option<usize>) -> String {
    match line {
        Some(line) => format!(", line {line}"),
        None => String::new(),
    }
}
