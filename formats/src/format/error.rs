//! Why a format cannot read a file, before the file's name is put to it.

use std::io;
use std::path::Path;

use camstand_samples::FileError;

/// What stops a format. Each text continues a sentence that begins with the file's name.
#[derive(Debug)]
pub(super) enum FormatError {
    /// The system failed, the file ended early, or packed data would not unpack.
    Io(io::Error),
    /// The file breaks its format's rules, in this way.
    Damaged(String),
    /// The file is sound but cannot be used: the cause and the cure.
    Refused(String),
}

impl FormatError {
    /// The file breaks its format's rules. The cure is added later.
    pub fn damaged(how: impl Into<String>) -> FormatError {
        FormatError::Damaged(how.into())
    }

    /// The file ends before something that it has announced.
    pub fn ends_early() -> FormatError {
        FormatError::Io(io::ErrorKind::UnexpectedEof.into())
    }

    /// The file is sound but cannot be used. `problem` gives the cause and the cure.
    pub fn refused(problem: impl Into<String>) -> FormatError {
        FormatError::Refused(problem.into())
    }

    /// How the file is damaged. Any other failure stays an error.
    pub fn into_damage(self) -> Result<String, FormatError> {
        match self {
            FormatError::Damaged(how) => Ok(how),
            FormatError::Io(error) => match error.kind() {
                io::ErrorKind::UnexpectedEof => Ok("it ends too early".into()),
                io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => Ok(error.to_string()),
                _ => Err(FormatError::Io(error)),
            },
            FormatError::Refused(_) => Err(self),
        }
    }

    /// The error as users see it.
    pub fn in_file(self, path: &Path, format_name: &str) -> FileError {
        let how = match self.into_damage() {
            Ok(how) | Err(FormatError::Damaged(how)) => how,
            Err(FormatError::Refused(problem)) => return FileError::content(path, problem),
            Err(FormatError::Io(error)) => return FileError::io(path)(error),
        };
        let problem = format!("is a damaged {format_name} file: {how}. Copy or save it again");
        FileError::content(path, problem)
    }
}

impl From<io::Error> for FormatError {
    fn from(error: io::Error) -> FormatError {
        FormatError::Io(error)
    }
}
