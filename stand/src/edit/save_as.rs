//! Saving a changed stand file in another folder, with copies of the files that it names.

use std::path::{Path, PathBuf};

use camstand_store::Destination;
use toml_edit::{Item, TableLike};

use super::{Edit, put};
use crate::StandError;

impl Edit<'_> {
    /// Writes the stand elsewhere, with copies of the files that it still names beside it.
    ///
    /// `replace` lets a copy take the place of a different file of the same name.
    pub fn save_as(mut self, destination: &Destination, replace: bool) -> Result<(), StandError> {
        let old_folder = self.stand.path.as_deref().and_then(folder_of);
        if old_folder != folder_of(destination.path()) {
            self.copy_named_files(destination.path(), replace)?;
        }
        destination.write(self.text())?;
        Ok(())
    }

    fn copy_named_files(&mut self, new_path: &Path, replace: bool) -> Result<(), StandError> {
        let files = self.stand.files();
        let mut names: Vec<String> = files.iter().map(|(name, _)| name.clone()).collect();
        for (place, (name, content)) in files.into_iter().enumerate() {
            let mut taken: Vec<&str> = names.iter().map(String::as_str).collect();
            taken.remove(place);
            taken.extend(self.new_profile.as_deref());
            let new_name = copy_name(&name, &taken);
            let still_named = self.rename_file(&name, &new_name);
            if !still_named {
                continue;
            }
            let copy = new_path.with_file_name(&new_name);
            let already_there = std::fs::read(&copy).is_ok_and(|found| found == content);
            if !already_there {
                Destination::claim(&copy, replace)?.write(content)?;
            }
            names[place] = new_name;
        }
        Ok(())
    }

    /// Changes every key that names a file. False if none did.
    fn rename_file(&mut self, old: &str, new: &str) -> bool {
        let mut renamed = false;
        for spec in &self.stand.channel_specs {
            if let Some(channel) = self.channel(&spec.name) {
                renamed |= replace_string(channel, "calibration", old, new);
            }
        }
        let mut index = 0;
        while let Some(cam) = self.cam(index) {
            renamed |= replace_string(cam, "table", old, new);
            renamed |= replace_string(cam, "load", old, new);
            index += 1;
        }
        if self.new_profile.is_none()
            && let Some(loader) = self.section("loader")
        {
            renamed |= replace_string(loader, "profile", old, new);
        }
        renamed
    }
}

/// Sets a key to `new` if it is `old`, and says whether it was.
fn replace_string(table: &mut dyn TableLike, key: &str, old: &str, new: &str) -> bool {
    if table.get(key).and_then(Item::as_str) != Some(old) {
        return false;
    }
    put(table, key, new.into());
    true
}

/// The true path of the folder that a file is in, if that folder exists.
fn folder_of(file: &Path) -> Option<PathBuf> {
    file.with_file_name(".").canonicalize().ok()
}

/// Makes `../cells/a.toml` into `cells_a.toml`, so that the copy stays beside the stand file.
fn without_folders(name: &str) -> String {
    name.trim_start_matches(['.', '/', '\\'])
        .replace(['/', '\\'], "_")
}

/// The name of a file's copy, which is none of the `taken` ones.
fn copy_name(name: &str, taken: &[&str]) -> String {
    let plain = without_folders(name);
    let mut candidate = plain.clone();
    let mut number = 1;
    while taken.contains(&candidate.as_str()) {
        number += 1;
        candidate = format!("{number}_{plain}");
    }
    candidate
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_copy_takes_the_name_of_another_file() {
        assert_eq!(copy_name("../cells/a.toml", &["a.toml"]), "cells_a.toml");
        assert_eq!(copy_name("../a.toml", &["a.toml"]), "2_a.toml");
        assert_eq!(copy_name("a.toml", &["a.toml", "2_a.toml"]), "3_a.toml");
    }
}
