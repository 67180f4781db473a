//! Changes that add to a stand file: they make a section, a device or a channel that is not there yet.

use toml_edit::visit_mut::{self, VisitMut};
use toml_edit::{Item, KeyMut, Table, Value};

use super::{Edit, add_comments_above, comments_of, put, rounded};
use crate::{Stand, StandError};

/// The keys whose value is a channel's name.
const KEYS_THAT_NAME_A_CHANNEL: [&str; 4] = ["channel", "channel_b", "index", "same_as"];

/// One table of a stand file.
#[derive(Debug, Clone, Copy)]
pub enum Part {
    /// The section of this name, such as `[angle]`.
    Section(&'static str),
    /// The device at this place, from 0. One past the last is a new one.
    Device(usize),
    /// The same for a channel.
    Channel(usize),
}

impl Edit<'_> {
    /// Sets a key where it stands, or adds it at the end of its table.
    pub fn put(&mut self, part: Part, key: &str, value: impl Into<Value>) {
        if let Some(table) = self.part(part).and_then(Item::as_table_like_mut) {
            put(table, key, value.into());
        }
    }

    /// The same for a number, rounded to eight significant digits.
    pub fn put_number(&mut self, part: Part, key: &str, value: f64) {
        self.put(part, key, rounded(value));
    }

    /// Adds a number with a comment after it. The part must not be an inline table, which can hold no comment.
    pub fn put_with_comment(&mut self, part: Part, key: &str, value: f64, comment: &str) {
        let mut value = rounded(value);
        value.decor_mut().set_suffix(format!("  # {comment}"));
        self.put(part, key, value);
    }

    /// Sets a key to a number, or with none, retires it.
    pub fn put_or_retire(&mut self, part: Part, key: &str, value: Option<f64>) {
        match value {
            Some(value) => self.put_number(part, key, value),
            None => self.retire(part, &[key]),
        }
    }

    /// Sets a key to a value that is written in TOML, such as a list.
    pub fn put_toml(&mut self, part: Part, key: &str, toml: &str) -> Result<(), StandError> {
        let parsed = toml.trim().parse::<Value>();
        let value = parsed.map_err(|error| self.stand.error(error))?;
        self.put(part, key, value);
        Ok(())
    }

    /// Turns those of these keys that are there into comments above their table, with their own comments.
    pub fn retire(&mut self, part: Part, keys: &[&str]) {
        let Some(item) = self.part(part) else {
            return;
        };
        let Some(table) = item.as_table_like_mut() else {
            return;
        };
        let mut comments = Vec::new();
        for key in keys {
            let Some(mut value) = table.get(key).and_then(Item::as_value).cloned() else {
                continue;
            };
            value.decor_mut().clear();
            comments.extend(comments_of(table, key));
            for line in format!("was: {key} = {value}").lines() {
                comments.push(format!("# {line}"));
            }
            table.remove(key);
        }
        if !comments.is_empty()
            && let Some(table) = item.as_table_mut()
        {
            add_comments_above(table, &comments);
        }
    }

    /// Renames the channel at this place, and every key that names it.
    pub fn rename_channel(&mut self, place: usize, name: &str) {
        let stand = self.stand;
        let Some(spec) = stand.channel_specs.get(place) else {
            return;
        };
        let mut renaming = Renaming {
            old: &spec.name,
            new: name,
        };
        renaming.visit_document_mut(&mut self.document);
        self.put(Part::Channel(place), "name", name);
    }

    /// Gives a channel the calibration in the file `name`. Its old scale and zero no longer hold.
    pub fn use_calibration(&mut self, place: usize, name: &str) {
        let channel = Part::Channel(place);
        self.retire(channel, &["scale", "offset", "zero", "zero_uncertainty"]);
        self.put(channel, "calibration", name);
    }

    /// The same for value = `scale` · raw + `offset`.
    pub fn use_line(&mut self, place: usize, scale: f64, offset: f64) {
        let channel = Part::Channel(place);
        self.retire(channel, &["calibration", "zero", "zero_uncertainty"]);
        self.put_number(channel, "scale", scale);
        self.put_number(channel, "offset", offset);
    }

    /// The changed stand, with the files that it now names read from the disk. Nothing is written.
    pub fn checked(&self) -> Result<Stand, StandError> {
        self.stand.reread(&self.text())
    }

    fn part(&mut self, part: Part) -> Option<&mut Item> {
        match part {
            Part::Section(name) => Some(self.document.entry(name).or_insert(toml_edit::table())),
            Part::Device(place) => {
                let devices = self.document.entry("device");
                entry_of(devices.or_insert(toml_edit::table()), place)
            }
            Part::Channel(place) => {
                let channels = self.document.entry("channel");
                entry_of(channels.or_insert(toml_edit::array()), place)
            }
        }
    }
}

/// One table of a list. A lone table becomes a list when it is given a second.
fn entry_of(list: &mut Item, place: usize) -> Option<&mut Item> {
    if list.is_table_like() {
        if place == 0 {
            return Some(list);
        }
        let first = std::mem::take(list).into_table().ok()?;
        *list = Item::ArrayOfTables(std::iter::once(first).collect());
    }
    if let Some(tables) = list.as_array_of_tables_mut()
        && tables.len() == place
    {
        tables.push(Table::new());
    }
    list.get_mut(place)
}

struct Renaming<'a> {
    old: &'a str,
    new: &'a str,
}

impl VisitMut for Renaming<'_> {
    fn visit_table_like_kv_mut(&mut self, key: KeyMut<'_>, item: &mut Item) {
        if KEYS_THAT_NAME_A_CHANNEL.contains(&key.get())
            && item.as_str() == Some(self.old)
            && let Some(value) = item.as_value_mut()
        {
            let decor = value.decor().clone();
            *value = self.new.into();
            *value.decor_mut() = decor;
        }
        visit_mut::visit_table_like_kv_mut(self, key, item);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retired_key_stays_as_a_comment_and_a_new_name_is_followed() {
        let text = "[[channel]]\nname = \"a\"\nscale = 2 # from May\n\n[angle]\nkind = \"pulses\"\nchannel = \"a\" # pin 3\n";
        let stand = Stand::parse(text, "test", &[]).unwrap();
        let mut edit = Edit::new(&stand).unwrap();
        edit.use_calibration(0, "a.toml");
        edit.rename_channel(0, "wheel");
        let changed = edit.checked().unwrap();
        assert_eq!(changed.channel_specs[0].scale, None);
        for kept in ["# from May\n# was: scale = 2\n", "= \"wheel\" # pin 3"] {
            assert!(changed.text.contains(kept), "{}", changed.text);
        }
    }

    #[test]
    fn a_comment_follows_its_number() {
        let stand = Stand::parse("", "test", &[]).unwrap();
        let mut edit = Edit::new(&stand).unwrap();
        edit.put_with_comment(Part::Section("limits"), "max_rpm", 400.5, "a guess");
        let changed = edit.checked().unwrap();
        assert_eq!(changed.limits.max_rpm, Some(400.5));
        assert!(changed.text.contains("max_rpm = 400.5  # a guess\n"));
    }

    #[test]
    fn a_second_device_makes_a_list() {
        let stand = Stand::parse("", "test", &[]).unwrap();
        let mut edit = Edit::new(&stand).unwrap();
        edit.put(Part::Device(0), "name", "adc");
        edit.put(Part::Device(1), "name", "gauge");
        assert_eq!(edit.checked().unwrap().devices[1].name, "gauge");
    }
}
