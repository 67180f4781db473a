//! Reading a stand file, and the calibrations and the profile that it names.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use camstand_formats::decode_text;
use camstand_samples::FileError;

const MIB: u64 = 1 << 20;

/// Far more than anyone writes. A larger file is a recording, named by mistake.
const LARGEST_STAND_BYTES: u64 = MIB;

/// Room for a very fine profile. Each named file is held in memory, and copied into every run.
const LARGEST_NAMED_FILE_BYTES: u64 = 16 * MIB;

/// The same for all of them together. A run holds no more.
const MOST_NAMED_BYTES: u64 = 64 * MIB;

/// The files that a stand names: the bytes of each, or why it could not be read.
///
/// A missing file is no error until a command needs it.
#[derive(Debug, Clone)]
pub(crate) struct NamedFiles(BTreeMap<String, Result<Vec<u8>, String>>);

impl NamedFiles {
    /// Takes each of `names` from the files `stored` with a stand's text, as in a run.
    pub fn from_stored(names: Vec<String>, stored: &[(String, Vec<u8>)]) -> NamedFiles {
        let mut files = BTreeMap::new();
        for name in names {
            let content = match stored.iter().find(|(stored_name, _)| *stored_name == name) {
                Some((_, content)) => Ok(content.clone()),
                None => Err(not_stored(&name)),
            };
            files.insert(name, content);
        }
        NamedFiles(files)
    }

    /// Reads every file from the disk, by its path from the stand file's folder.
    pub fn read_beside(&mut self, stand_path: &Path) -> Result<(), FileError> {
        let mut total_bytes = 0;
        for (name, content) in &mut self.0 {
            let path = path_beside(stand_path, name);
            *content =
                read_limited(&path, LARGEST_NAMED_FILE_BYTES).map_err(|error| error.to_string());
            total_bytes += content.as_ref().map_or(0, Vec::len) as u64;
            if total_bytes > MOST_NAMED_BYTES {
                let problem = "names files that together are over the limit of 64 MiB. Check that they are the right ones";
                return Err(FileError::content(stand_path, problem));
            }
        }
        Ok(())
    }

    /// In order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// A file's bytes, or words for why there are none.
    pub fn content(&self, name: &str) -> Result<&[u8], String> {
        match self.0.get(name) {
            Some(Ok(content)) => Ok(content),
            Some(Err(problem)) => Err(problem.clone()),
            None => Err(not_stored(name)),
        }
    }

    /// The name and the bytes of each file that could be read, in order of name.
    pub fn readable(&self) -> Vec<(String, Vec<u8>)> {
        let mut readable = Vec::new();
        for (name, content) in &self.0 {
            if let Ok(content) = content {
                readable.push((name.clone(), content.clone()));
            }
        }
        readable
    }
}

/// Where a file that a stand names is. Windows writes its paths with backslashes.
pub(crate) fn path_beside(stand_path: &Path, name: &str) -> PathBuf {
    stand_path.with_file_name(name.replace('\\', "/"))
}

fn not_stored(name: &str) -> String {
    format!("{name} is not stored with it. Give --stand")
}

/// A stand file's text, in any encoding. Lines that end with CR alone get the LF that TOML needs.
pub(crate) fn read_stand_text(path: &Path) -> Result<String, FileError> {
    let text = decode_text(&read_limited(path, LARGEST_STAND_BYTES)?);
    if text.contains('\n') {
        return Ok(text);
    }
    Ok(text.replace('\r', "\n"))
}

fn read_limited(path: &Path, limit_bytes: u64) -> Result<Vec<u8>, FileError> {
    let file = File::open(path).map_err(FileError::io(path))?;
    let mut bytes = Vec::new();
    // A pipe has no length, and is read up to the limit.
    let stated_bytes = file.metadata().map_or(0, |metadata| metadata.len());
    if stated_bytes <= limit_bytes {
        file.take(limit_bytes + 1)
            .read_to_end(&mut bytes)
            .map_err(FileError::io(path))?;
    }
    if stated_bytes.max(bytes.len() as u64) > limit_bytes {
        let limit_mib = limit_bytes / MIB;
        let problem =
            format!("is over the limit of {limit_mib} MiB. Check that it is the right file");
        return Err(FileError::content(path, problem));
    }
    Ok(bytes)
}
