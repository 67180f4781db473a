use std::path::{Path, PathBuf};

use thiserror::Error;

#[derive(Debug, Error)]
pub enum DaqError {
    #[error("[device] `{key}` {problem}")]
    Setting { key: &'static str, problem: String },
    #[error("port {port}: {problem}")]
    Port { port: String, problem: String },
    #[error("{0}")]
    Device(String),
    #[error("channel `{channel}` is missing: {problem}. Set its `column` in the stand file, or remove the channel")]
    MissingChannel { channel: String, problem: String },
    #[error("{}: {source}. {}", path.display(), io_cure(source))]
    Io { path: PathBuf, source: std::io::Error },
    #[error("{} already exists. Choose another name, or add --force to replace it", .0.display())]
    Exists(PathBuf),
    #[error("{} is in use: a program is recording to it or reading it. Choose another name", .0.display())]
    InUse(PathBuf),
    #[error("{}: no space left; the disk is full, or a file size limit is reached. Free some space or use another disk", .0.display())]
    DiskFull(PathBuf),
    #[error("{}: HDF5 failed: {source}. Check that the file is a whole run and that its disk is sound", path.display())]
    Hdf5 { path: PathBuf, source: hdf5::Error },
    #[error("{}: {problem}", path.display())]
    Content { path: PathBuf, problem: String },
    #[error("{}, line {line}: {problem}", path.display())]
    Line { path: PathBuf, line: u64, problem: String },
}

fn io_cure(error: &std::io::Error) -> &'static str {
    match error.kind() {
        std::io::ErrorKind::NotFound => "Check the name, and that its folder exists",
        std::io::ErrorKind::PermissionDenied | std::io::ErrorKind::ReadOnlyFilesystem => "Check its permissions",
        std::io::ErrorKind::IsADirectory => "Name a file",
        std::io::ErrorKind::StorageFull => "Free some space",
        _ => "Check the path and the disk",
    }
}

impl DaqError {
    pub fn io(path: &Path) -> impl Fn(std::io::Error) -> DaqError + '_ {
        move |source| DaqError::Io { path: path.into(), source }
    }

    pub(crate) fn hdf5(path: &Path) -> impl Fn(hdf5::Error) -> DaqError + '_ {
        move |source| DaqError::Hdf5 { path: path.into(), source }
    }

    pub fn content(path: &Path, problem: impl Into<String>) -> DaqError {
        DaqError::Content { path: path.into(), problem: problem.into() }
    }

    pub(crate) fn setting(key: &'static str, problem: impl Into<String>) -> DaqError {
        DaqError::Setting { key, problem: problem.into() }
    }
}

/// Text with its control characters made visible, so that it cannot drive a terminal. Line ends are kept.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { c.escape_default().to_string() } else { c.into() }).collect()
}

/// The start of some bytes, as text if they are that, else in hexadecimal.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(60)]);
    if text.chars().filter(|&c| c == '\u{fffd}' || (c.is_control() && !c.is_whitespace())).count() <= 1 {
        format!("{text:?}")
    } else {
        bytes.iter().take(20).map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
    }
}
