//! Errors that several crates share.

use std::path::{Path, PathBuf};

use thiserror::Error;

/// A file that cannot be read or written, with the cause and the cure.
#[derive(Debug, Error)]
pub enum FileError {
    /// The system refused, or failed.
    #[error("{}: {source}. {}", path.display(), io_cure(source))]
    Io {
        /// As the user named it.
        path: PathBuf,
        /// Its kind chooses the cure.
        source: std::io::Error,
    },
    /// What the file holds cannot be used.
    #[error("{}: {problem}", path.display())]
    Content {
        /// As the user named it.
        path: PathBuf,
        /// The cause and the cure.
        problem: String,
    },
    /// One line of a text file cannot be used.
    #[error("{}, line {line}: {problem}", path.display())]
    Line {
        /// As the user named it.
        path: PathBuf,
        /// Counted from 1.
        line: u64,
        /// The cause and the cure.
        problem: String,
    },
    /// Writing would replace a file, and the user has not asked for that.
    #[error("{} already exists. Choose another name, or add --force to replace it", .0.display())]
    Exists(PathBuf),
    /// Another program holds the file, so even `--force` must leave it.
    #[error("{} is in use: a program is recording to it or reading it. Choose another name", .0.display())]
    InUse(PathBuf),
    /// The file cannot grow.
    #[error("{}: no space left; the disk is full, or a file size limit is reached. Free some space or use another disk", .0.display())]
    DiskFull(PathBuf),
    /// A recording failed, and what came before is whole.
    #[error("{cause}. The {scans} scans before that are kept in {}", path.display())]
    PartlyRecorded {
        /// Why it failed.
        cause: Box<FileError>,
        /// The run.
        path: PathBuf,
        /// How many it holds.
        scans: u64,
    },
}

fn io_cure(error: &std::io::Error) -> &'static str {
    match error.kind() {
        std::io::ErrorKind::NotFound => "Check the name, and that its folder exists",
        std::io::ErrorKind::PermissionDenied | std::io::ErrorKind::ReadOnlyFilesystem => {
            "Check its permissions"
        }
        std::io::ErrorKind::IsADirectory => "Name a file",
        std::io::ErrorKind::StorageFull => "Free some space",
        _ => "Check the path and the disk",
    }
}

impl FileError {
    /// For `map_err`: an error of the system, on this file.
    pub fn io(path: &Path) -> impl Fn(std::io::Error) -> FileError + '_ {
        move |source| FileError::Io {
            path: path.into(),
            source,
        }
    }

    /// Something is wrong with what the file holds.
    pub fn content(path: &Path, problem: impl Into<String>) -> FileError {
        FileError::Content {
            path: path.into(),
            problem: problem.into(),
        }
    }
}

/// An error that may be about one key of the stand file, so that the key's line can be named.
pub trait KeyedError: std::error::Error {
    /// The key, without its section.
    fn key(&self) -> Option<&str>;
}
