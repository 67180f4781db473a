//! The stand file while it is being set up. A comment on its first line says which steps are done.

use std::path::{Path, PathBuf};

use camstand_samples::FileError;
use camstand_stand::Stand;

use super::Step;
use crate::jobs::JobError;

/// The names of the steps follow it, with commas between.
const PROGRESS: &str = "# `camstand setup` has done:";

/// A stand file that may not exist yet, and how far its setup has come.
#[derive(Debug)]
pub struct SetupFile {
    path: PathBuf,
    stand: Stand,
    done: Vec<Step>,
    /// The next change would replace something of the user's, so a copy is made first.
    needs_copy: bool,
    copy: Option<PathBuf>,
}

impl SetupFile {
    /// Reads the file if there is one. `is_redoing` says that a step's earlier result will be replaced.
    pub fn open(path: &Path, is_redoing: bool) -> Result<SetupFile, JobError> {
        let mut stand = if path.exists() {
            Stand::load(path)?
        } else {
            Stand::parse("", &path.display().to_string(), &[])?
        };
        stand.path = Some(path.into());
        let progress = stand
            .text
            .lines()
            .find_map(|line| line.strip_prefix(PROGRESS));
        let done = match progress {
            Some(names) => names
                .split(',')
                .map(str::trim)
                .filter_map(Step::named)
                .collect(),
            None => Step::ALL
                .into_iter()
                .filter(|step| step.shows_in(&stand))
                .collect(),
        };
        let needs_copy = !stand.text.is_empty() && (is_redoing || progress.is_none());
        Ok(SetupFile {
            path: path.into(),
            stand,
            done,
            needs_copy,
            copy: None,
        })
    }

    /// Where it is, or will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// As it was last saved.
    pub fn stand(&self) -> &Stand {
        &self.stand
    }

    /// The copy of the file as it was, if one has been made.
    pub fn copy(&self) -> Option<&Path> {
        self.copy.as_deref()
    }

    /// Whether the step has been done, in this sitting or before.
    pub fn has_done(&self, step: Step) -> bool {
        self.done.contains(&step)
    }

    /// Notes that a step is done, and saves.
    pub fn finish(&mut self, step: Step) -> Result<(), JobError> {
        if !self.has_done(step) {
            self.done.push(step);
        }
        self.save(&self.stand.clone())
    }

    /// Notes that a step must be done again, from the next save on.
    pub fn reopen(&mut self, step: Step) {
        self.done.retain(|done| *done != step);
    }

    /// Writes a changed stand in the file's place.
    pub fn save(&mut self, changed: &Stand) -> Result<(), JobError> {
        let changed = changed.with_text(&self.with_progress(&changed.text))?;
        if changed.text == self.stand.text {
            return Ok(());
        }
        if self.path.exists() && Stand::load(&self.path)?.text != self.stand.text {
            return Err(JobError::Refused(format!(
                "{} has been changed by another program, and is left as it is. Quit, and start the setup again",
                self.path.display()
            )));
        }
        if self.needs_copy {
            let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
            let copy = unused_path(&self.stand, &stem, "before-setup.toml");
            std::fs::copy(&self.path, &copy).map_err(FileError::io(&copy))?;
            self.copy = Some(copy);
            self.needs_copy = false;
        }
        changed.save()?;
        self.stand = changed;
        Ok(())
    }

    fn with_progress(&self, text: &str) -> String {
        let done = Step::ALL.into_iter().filter(|step| self.has_done(*step));
        let names: Vec<&str> = done.map(Step::name).collect();
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let mut marked = format!("{PROGRESS} {}{line_end}", names.join(", "));
        for line in text.split_inclusive('\n') {
            if !line.starts_with(PROGRESS) {
                marked += line;
            }
        }
        marked
    }
}

/// `STEM.ENDING` beside the stand file, or the first of `STEM-2.ENDING`, `STEM-3.ENDING`… that no file has.
pub fn unused_path(stand: &Stand, stem: &str, ending: &str) -> PathBuf {
    let own = stand.path.clone().unwrap_or_default();
    let mut path = own.with_file_name(format!("{stem}.{ending}"));
    let mut number = 1;
    while path.exists() {
        number += 1;
        path = own.with_file_name(format!("{stem}-{number}.{ending}"));
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_written_by_hand_is_copied_once_and_resumed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("stand.toml");
        let text = "# rig 2\n[[channel]]\nname = \"a\"\n";
        std::fs::write(&path, text).unwrap();
        let mut file = SetupFile::open(&path, false).unwrap();
        assert!(file.has_done(Step::Ports) && !file.has_done(Step::Channels));
        file.finish(Step::Channels).unwrap();
        assert_eq!(std::fs::read_to_string(file.copy().unwrap()).unwrap(), text);

        let mut resumed = SetupFile::open(&path, false).unwrap();
        assert!(resumed.has_done(Step::Channels));
        resumed.finish(Step::Sensors).unwrap();
        assert!(resumed.copy().is_none() && resumed.stand().text.ends_with(text));
        // The first has not seen the second's change.
        assert!(file.finish(Step::Cam).is_err());
    }
}
