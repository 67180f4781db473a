use std::fs::{File, Permissions, TryLockError};
use std::io::{BufWriter, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use camstand_samples::FileError;

/// A file that may be written. It is made under another name and then moved into place, so a failure harms nothing.
#[derive(Debug, Clone)]
pub struct Destination {
    path: PathBuf,
    replace: bool,
}

impl Destination {
    /// Refuses an existing file unless `replace` is set, and a live run even then.
    pub fn claim(path: &Path, replace: bool) -> Result<Destination, FileError> {
        // Through a symbolic link, the file itself is replaced.
        let path = if path.is_symlink() {
            path.canonicalize().unwrap_or(path.into())
        } else {
            path.into()
        };
        let destination = Destination { path, replace };
        destination.check()?;
        destination.draft()?;
        Ok(destination)
    }

    pub fn path(&self) -> &Path {
        &self.path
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
        // A recorder holds a shared lock for as long as it writes.
        if File::open(&self.path)
            .is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)))
        {
            return Err(FileError::InUse(self.path.clone()));
        }
        if self.replace {
            Ok(())
        } else {
            Err(FileError::Exists(self.path.clone()))
        }
    }

    fn folder(&self) -> &Path {
        self.path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."))
    }

    pub(crate) fn draft(&self) -> Result<NamedTempFile, FileError> {
        let draft = tempfile::Builder::new()
            .prefix(".camstand-")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(self.folder());
        draft.map_err(|error| FileError::io(&self.path)(error.kind().into()))
    }

    pub(crate) fn publish(&self, draft: NamedTempFile) -> Result<(), FileError> {
        self.check()?;
        draft
            .as_file()
            .sync_data()
            .map_err(FileError::io(&self.path))?;
        let moved = if self.replace {
            draft.persist(&self.path)
        } else {
            draft.persist_noclobber(&self.path)
        };
        moved.map_err(|failure| match failure.error.kind() {
            ErrorKind::AlreadyExists => FileError::Exists(self.path.clone()),
            _ => FileError::io(&self.path)(failure.error),
        })?;
        // Some file systems cannot sync a folder; the file is in place regardless.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }

    pub fn write_with<E: From<FileError>>(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<(), E> {
        let draft = self.draft()?;
        let mut writer = BufWriter::with_capacity(1 << 16, draft.as_file());
        fill(&mut writer)?;
        writer.flush().map_err(FileError::io(&self.path))?;
        drop(writer);
        Ok(self.publish(draft)?)
    }

    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<(), FileError> {
        self.write_with(|file| {
            file.write_all(content.as_ref())
                .map_err(FileError::io(&self.path))
        })
    }
}
