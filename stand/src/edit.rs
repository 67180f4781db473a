//! Changes to a stand file that keep its comments and layout.

mod parts;
mod save_as;

pub use parts::Part;

use toml_edit::{DocumentMut, Item, RawString, Table, TableLike, Value};

use crate::{Stand, StandError};

/// Changes to a stand file, held in memory until [`Edit::commit`] or [`Edit::save_as`].
///
/// A change to a section or a channel that the file does not have does nothing, unless it names a [`Part`].
pub struct Edit<'a> {
    /// The file as it was before any change.
    stand: &'a Stand,
    document: DocumentMut,
    /// The new file that `profile` names, whatever the old one was called.
    new_profile: Option<String>,
}

impl<'a> Edit<'a> {
    /// Starts from the stand's text, with nothing changed.
    pub fn new(stand: &'a Stand) -> Result<Edit<'a>, StandError> {
        Ok(Edit {
            stand,
            document: stand.text.parse().map_err(|error| stand.error(error))?,
            new_profile: None,
        })
    }

    /// Sets a key where it stands, or adds it at the end of its section.
    pub fn set(&mut self, section: &str, key: &str, value: impl Into<Value>) {
        if let Some(table) = self.section(section) {
            put(table, key, value.into());
        }
    }

    /// Sets a key to a number, rounded to eight significant digits.
    pub fn set_number(&mut self, section: &str, key: &str, value: f64) {
        self.set(section, key, rounded(value));
    }

    /// Sets a key to a list of strings.
    pub fn set_names(&mut self, section: &str, key: &str, names: &[String]) {
        self.set(section, key, Value::from_iter(names));
    }

    /// Sets a key of the channel `name` to a number, rounded to eight significant digits.
    pub fn set_channel_number(&mut self, name: &str, key: &str, value: f64) {
        if let Some(table) = self.channel(name) {
            put(table, key, rounded(value));
        }
    }

    /// Sets a key of the cam at `index` to a number, rounded to eight significant digits.
    pub fn set_cam_number(&mut self, index: usize, key: &str, value: f64) {
        if let Some(table) = self.cam(index) {
            put(table, key, rounded(value));
        }
    }

    /// Removes a key of the cam at `index`.
    pub fn remove_from_cam(&mut self, index: usize, key: &str) {
        self.remove("mechanism", key);
        if let Some(table) = self.cam(index) {
            table.remove(key);
        }
    }

    /// Removes a key. A comment on its line or above it is kept, above the section.
    pub fn remove(&mut self, section: &str, key: &str) {
        let Some(table) = self.section(section) else {
            return;
        };
        let comments = comments_of(table, key);
        table.remove(key);
        if let Some(table) = self.document.get_mut(section).and_then(Item::as_table_mut) {
            add_comments_above(table, &comments);
        }
    }

    /// Fits the loader with the cam in the file `name`, keyed `phase_deg` late.
    pub fn fit_profile(&mut self, name: &str, phase_deg: f64) {
        self.remove("loader", "phase_deg");
        if phase_deg != 0.0 {
            self.set("loader", "phase_deg", (phase_deg * 1e3).round() / 1e3);
        }
        self.name_profile(name);
    }

    /// Describes the loader's cam by the file `name`, keyed as it is.
    pub fn name_profile(&mut self, name: &str) {
        self.remove("loader", "design_rpm");
        self.set("loader", "profile", name);
        self.new_profile = Some(name.to_string());
    }

    /// Makes a channel read 0 where it now reads `reading`. Both numbers are in its own unit.
    pub fn zero(&mut self, name: &str, reading: f64, uncertainty: f64) {
        let specs = &self.stand.channel_specs;
        let Some(spec) = specs.iter().find(|spec| spec.name == name) else {
            return;
        };
        if spec.calibration.is_some() {
            self.set_channel_number(name, "zero", spec.zero.unwrap_or(0.0) + reading);
        } else {
            self.set_channel_number(name, "offset", spec.offset.unwrap_or(0.0) - reading);
        }
        self.set_channel_number(name, "zero_uncertainty", uncertainty);
    }

    /// The changed file, with the line ends that the original had.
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
        stand.save()?;
        Ok(stand)
    }

    fn section(&mut self, name: &str) -> Option<&mut dyn TableLike> {
        self.document.get_mut(name)?.as_table_like_mut()
    }

    /// One `[[mechanism.cam]]`; or, if there is no such list, `[mechanism]` as the only cam.
    fn cam(&mut self, index: usize) -> Option<&mut dyn TableLike> {
        let mechanism = self.section("mechanism")?;
        if mechanism.contains_key("cam") {
            return mechanism
                .get_mut("cam")?
                .get_mut(index)?
                .as_table_like_mut();
        }
        if index == 0 { Some(mechanism) } else { None }
    }

    fn channel(&mut self, name: &str) -> Option<&mut dyn TableLike> {
        let specs = &self.stand.channel_specs;
        let position = specs.iter().position(|spec| spec.name == name)?;
        let channels = self.document.get_mut("channel")?;
        channels.get_mut(position)?.as_table_like_mut()
    }
}

/// Sets a key, and keeps the spacing and the comment around its old value.
fn put(table: &mut dyn TableLike, key: &str, mut value: Value) {
    if let Some(old) = table.get_mut(key).and_then(Item::as_value_mut) {
        *value.decor_mut() = old.decor().clone();
        *old = value;
    } else {
        table.insert(key, Item::Value(value));
    }
}

/// Eight significant digits: more than any stand is known to, and no trail of rounding noise.
fn rounded(value: f64) -> Value {
    let rounded: f64 = format!("{value:.7e}").parse().unwrap_or(value);
    rounded.into()
}

/// The comments above a key and beside its value.
fn comments_of(table: &dyn TableLike, key: &str) -> Vec<String> {
    let mut around: Vec<&RawString> = Vec::new();
    if let Some(key) = table.key(key) {
        around.extend(key.leaf_decor().prefix());
    }
    if let Some(value) = table.get(key).and_then(Item::as_value) {
        around.extend(value.decor().suffix());
    }
    around
        .into_iter()
        .filter_map(RawString::as_str)
        .filter(|text| text.contains('#'))
        .map(|text| text.trim().to_string())
        .collect()
}

fn add_comments_above(table: &mut Table, comments: &[String]) {
    let existing = table.decor().prefix().and_then(RawString::as_str);
    let mut above = existing.unwrap_or("\n").to_string();
    for comment in comments {
        above.push_str(comment);
        above.push('\n');
    }
    table.decor_mut().set_prefix(above);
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
