//! A hidden file that becomes an output once it is whole.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use camstand_system::ordinary_permissions;
use tempfile::NamedTempFile;

/// Every draft that exists. A signal ends the program without dropping them.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every unfinished output, and calls `end`, during which none can be begun. For a program that is interrupted.
pub fn discard_drafts_and(end: impl FnOnce()) {
    let drafts = drafts();
    for path in drafts.iter() {
        // One that has just been moved into place is no longer there.
        let _ = std::fs::remove_file(path);
    }
    end();
}

/// A draft's place in the list.
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        drafts().retain(|path| *path != self.0);
    }
}

/// It is deleted unless it is moved into place.
pub(crate) struct Draft {
    file: NamedTempFile,
    _listed: Listed,
}

impl Draft {
    pub fn in_folder(folder: &Path) -> std::io::Result<Draft> {
        let mut drafts = drafts();
        let mut builder = tempfile::Builder::new();
        if let Some(permissions) = ordinary_permissions() {
            builder.permissions(permissions);
        }
        let file = builder.prefix(".camstand-").tempfile_in(folder)?;
        drafts.push(file.path().into());
        Ok(Draft {
            _listed: Listed(file.path().into()),
            file,
        })
    }

    pub fn as_file(&self) -> &File {
        self.file.as_file()
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Without `replace`, it fails if a file is there.
    pub fn move_to(self, path: &Path, replace: bool) -> std::io::Result<()> {
        let moved = if replace {
            self.file.persist(path)
        } else {
            self.file.persist_noclobber(path)
        };
        moved.map(drop).map_err(|failure| failure.error)
    }
}
