//! The rules for writing a file: what may be replaced, and how it is replaced all at once.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use camstand_system::{is_in_use, name_fault};

use crate::draft::Draft;

/// Large enough that a long export makes few system calls.
const WRITE_BUFFER_BYTES: usize = 1 << 16;

/// A file that may be written. It is made under another name and then moved into place, so a failure harms nothing.
#[derive(Debug, Clone)]
pub struct Destination {
    path: PathBuf,
    replace: bool,
}

impl Destination {
    /// Refuses an existing file unless `replace` is set, and a live run even then.
    pub fn claim(path: &Path, replace: bool) -> Result<Destination, FileError> {
        if let Some(problem) = name_fault(path) {
            return Err(FileError::content(path, problem));
        }
        // Through a symbolic link, the file itself is replaced.
        let path = if path.is_symlink() {
            path.canonicalize().unwrap_or(path.into())
        } else {
            path.into()
        };
        let destination = Destination { path, replace };
        destination.check()?;
        // A trial, so that a folder that cannot be written shows before any work is done.
        destination.draft()?;
        Ok(destination)
    }

    /// Refuses to replace a run. For an output that is not one.
    pub fn sparing_runs(self) -> Result<Destination, FileError> {
        if self.path.exists() && crate::RunReader::recognises(&self.path).unwrap_or(false) {
            let problem = "is a run, which only another run may replace. Choose another name";
            return Err(FileError::content(&self.path, problem));
        }
        Ok(self)
    }

    /// Where the file will be. For a symbolic link, that is its target.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes the file with `fill`. If that fails, what was at the path stays.
    pub fn write_with<E: From<FileError>>(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<(), E> {
        let draft = self.draft()?;
        let mut writer = BufWriter::with_capacity(WRITE_BUFFER_BYTES, draft.as_file());
        fill(&mut writer)?;
        writer.flush().map_err(FileError::io(&self.path))?;
        drop(writer);
        Ok(self.publish(draft)?)
    }

    /// Writes the whole file.
    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<(), FileError> {
        self.write_with(|file| {
            file.write_all(content.as_ref())
                .map_err(FileError::io(&self.path))
        })
    }

    /// An empty file in the same folder, which is deleted unless it is published.
    pub(crate) fn draft(&self) -> Result<Draft, FileError> {
        let draft = Draft::in_folder(self.folder());
        draft.map_err(|error| match error.kind() {
            ErrorKind::NotFound => FileError::content(
                &self.path,
                "its folder does not exist. Check the name, or make the folder first",
            ),
            // Only the error's kind is kept: its text names the draft, which the user does not know.
            kind => FileError::io(&self.path)(kind.into()),
        })
    }

    /// Syncs the draft and moves it into place, if the rules still allow that.
    pub(crate) fn publish(&self, draft: Draft) -> Result<(), FileError> {
        self.check()?;
        draft
            .as_file()
            .sync_data()
            .map_err(FileError::io(&self.path))?;
        let moved = draft.move_to(&self.path, self.replace);
        moved.map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => FileError::Exists(self.path.clone()),
            _ => FileError::io(&self.path)(error),
        })?;
        // Windows and some file systems cannot sync a folder; the file is in place regardless.
        if let Ok(folder) = File::open(self.folder()) {
            let _ = folder.sync_all();
        }
        Ok(())
    }

    fn check(&self) -> Result<(), FileError> {
        let Ok(existing) = self.path.metadata() else {
            return Ok(());
        };
        if !existing.is_file() {
            return Err(FileError::content(
                &self.path,
                "is a folder or a device. Name an ordinary file",
            ));
        }
        if is_in_use(&self.path) {
            return Err(FileError::InUse(self.path.clone()));
        }
        if !self.replace {
            return Err(FileError::Exists(self.path.clone()));
        }
        Ok(())
    }

    pub(crate) fn folder(&self) -> &Path {
        match self.path.parent() {
            Some(folder) if !folder.as_os_str().is_empty() => folder,
            _ => Path::new("."),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_folder_is_named_as_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("missing").join("run.h5");
        let text = Destination::claim(&path, false).unwrap_err().to_string();
        assert!(text.contains("its folder does not exist"), "{text}");
    }
}
