//! Changes to a stand file that keep its comments and layout.

use std::path::Path;

use camstand_store::Destination;
use toml_edit::{DocumentMut, Item, TableLike, Value};

use crate::{Stand, StandError};

pub struct Edit<'a> {
    stand: &'a Stand,
    document: DocumentMut,
    /// `profile` names a new file, whatever the old one was called.
    new_profile: bool,
}

fn put(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}

/// Eight significant digits: more than any stand is known to, and no trail of rounding noise.
fn tidy(value: f64) -> Value {
    format!("{value:.7e}").parse().unwrap_or(value).into()
}

impl<'a> Edit<'a> {
    pub fn new(stand: &'a Stand) -> Result<Edit<'a>, StandError> {
        Ok(Edit {
            stand,
            document: stand.text.parse().map_err(|error| stand.error(error))?,
            new_profile: false,
        })
    }

    fn section(&mut self, name: &str) -> Option<&mut dyn TableLike> {
        self.document.get_mut(name)?.as_table_like_mut()
    }

    fn channel(&mut self, name: &str) -> Option<&mut dyn TableLike> {
        let index = self
            .stand
            .channel_specs
            .iter()
            .position(|spec| spec.name == name)?;
        self.document
            .get_mut("channel")?
            .get_mut(index)?
            .as_table_like_mut()
    }

    // Each of these leaves a section or a channel that is absent as it is.

    pub fn set_number(&mut self, section: &str, key: &str, value: f64) {
        self.set(section, key, tidy(value));
    }

    pub fn set_names(&mut self, section: &str, key: &str, names: &[String]) {
        self.set(section, key, Value::from_iter(names));
    }

    pub fn set(&mut self, section: &str, key: &str, value: impl Into<Value>) {
        self.section(section)
            .into_iter()
            .zip([value.into()])
            .for_each(|(table, value)| put(table, key, value));
    }

    /// A comment on the key's line or above it is kept, above the section.
    pub fn remove(&mut self, section: &str, key: &str) {
        let Some(table) = self.section(section) else {
            return;
        };
        let above = table
            .key(key)
            .and_then(|key| key.leaf_decor().prefix()?.as_str().map(String::from));
        let beside = table.remove(key).and_then(|item| {
            item.as_value()?
                .decor()
                .suffix()?
                .as_str()
                .map(String::from)
        });
        let comments: Vec<_> = above
            .into_iter()
            .chain(beside)
            .filter(|text| text.contains('#'))
            .collect();
        if let Some(table) = self.document.get_mut(section).and_then(Item::as_table_mut) {
            let before = table
                .decor()
                .prefix()
                .and_then(|prefix| prefix.as_str())
                .unwrap_or("\n")
                .to_string();
            table.decor_mut().set_prefix(
                comments
                    .iter()
                    .fold(before, |all, comment| all + comment.trim() + "\n"),
            );
        }
    }

    pub fn set_channel_number(&mut self, name: &str, key: &str, value: f64) {
        self.channel(name)
            .into_iter()
            .for_each(|table| put(table, key, tidy(value)));
    }

    /// Fits the cam in the table `name`, keyed on its mark.
    pub fn fit_profile(&mut self, name: &str) {
        ["design_rpm", "phase_deg"]
            .into_iter()
            .for_each(|key| self.remove("loader", key));
        self.set("loader", "profile", name);
        self.new_profile = true;
    }

    /// Makes a channel read 0 where it now reads `reading`, in its own unit.
    pub fn zero(&mut self, name: &str, reading: f64, uncertainty: f64) {
        let Some(spec) = self
            .stand
            .channel_specs
            .iter()
            .find(|spec| spec.name == name)
        else {
            return;
        };
        match spec.calibration {
            Some(_) => self.set_channel_number(name, "zero", spec.zero.unwrap_or(0.0) + reading),
            None => self.set_channel_number(name, "offset", spec.offset.unwrap_or(0.0) - reading),
        }
        self.set_channel_number(name, "zero_uncertainty", uncertainty);
    }

    pub fn text(&self) -> String {
        let text = self.document.to_string();
        if self.stand.text.contains("\r\n") {
            text.replace("\r\n", "\n").replace('\n', "\r\n")
        } else {
            text
        }
    }

    /// Rewrites the stand's own file, if it has one, and returns the changed stand.
    pub fn commit(self) -> Result<Stand, StandError> {
        let stand = self.stand.with_text(&self.text())?;
        if let Some(path) = &stand.path {
            Destination::claim(path, true)?.write(&stand.text)?;
        }
        Ok(stand)
    }

    /// Writes the stand elsewhere, with copies of the files that it still names beside it.
    pub fn save_as(mut self, destination: &Destination, replace: bool) -> Result<(), StandError> {
        let folder = |path: &Path| path.with_file_name(".").canonicalize().ok();
        let moved = self.stand.path.as_deref().and_then(folder) != folder(destination.path());
        for (name, content) in self.stand.files().into_iter().filter(|_| moved) {
            let flat = name
                .trim_start_matches(['.', '/', '\\'])
                .replace(['/', '\\'], "_");
            let mut named = false;
            let mut rename = |table: Option<&mut dyn TableLike>, key: &str| {
                if let Some(table) =
                    table.filter(|table| table.get(key).and_then(Item::as_str) == Some(&name))
                {
                    put(table, key, flat.as_str().into());
                    named = true;
                }
            };
            for spec in &self.stand.channel_specs {
                rename(self.channel(&spec.name), "calibration");
            }
            let new_profile = self.new_profile;
            rename(self.section("loader").filter(|_| !new_profile), "profile");
            let copy = destination.path().with_file_name(&flat);
            if named && std::fs::read(&copy).ok().as_ref() != Some(&content) {
                Destination::claim(&copy, replace)?.write(content)?;
            }
        }
        Ok(destination.write(self.text())?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_line_ends_survive() {
        let text = "# rig 2\r\n[[channel]]\r\nname = \"t\" # bridge\r\noffset = 1.0 # from May\r\n\r\n[analysis]\r\nmax_order = 64 # enough\r\n";
        let stand = Stand::parse(text, "test", &[]).unwrap();
        let mut edit = Edit::new(&stand).unwrap();
        edit.zero("t", 0.25, 0.01);
        edit.remove("analysis", "max_order");
        let wanted = "# rig 2\n[[channel]]\nname = \"t\" # bridge\noffset = 0.75 # from May\nzero_uncertainty = 0.01\n\n# enough\n[analysis]\n";
        assert_eq!(edit.text(), wanted.replace('\n', "\r\n"));
    }
}
