//! A TDMS file's objects: the file itself, its groups and its channels.
//!
//! A segment's metadata is a count, and then for each object its path, the index that says how its
//! values lie in this segment, and properties. Whatever it leaves out stays as it was.

use std::collections::HashMap;

use camstand_samples::SampleType;

use super::index::{ValueIndex, read_index};
use super::value::{TICKS_A_SECOND, ValueType};
use crate::decode_text;
use crate::format::FormatError;
use crate::format::bytes::FieldReader;
use crate::format::packing::NumberType;
use crate::format::signals::MOST_SIGNALS;

const NO_VALUES: u32 = u32::MAX;
const SAME_INDEX: u32 = 0;

/// Only properties that begin so bear on the values.
const KEPT_PROPERTIES: [&[u8]; 5] = [b"wf_", b"NI_Scal", b"NI_Number_Of", b"NI_Unit", b"unit_"];
/// Room for a thousand channels with long tables for scales, in some 100 MB.
const MOST_PROPERTIES: usize = 200_000;
/// No name or unit is near this long.
const LONGEST_TEXT_BYTES: usize = 256;
/// A path has two names.
const LONGEST_PATH_BYTES: usize = 1024;
/// A block's stamp may be this late, and its clock drift by this share, with no pause in the log.
const STAMP_JITTER_S: f64 = 0.1;
const CLOCK_DRIFT: f64 = 1e-3;

type Fields<'a> = FieldReader<&'a [u8]>;

#[derive(PartialEq)]
enum Property {
    /// A timestamp is in seconds.
    Number(f64),
    Text(String),
}

/// The file, a group or a channel, as the segments so far have described it.
#[derive(Default)]
pub(super) struct TdmsObject {
    /// None for the file, one for a group, and two for a channel.
    pub names: Vec<String>,
    /// The last that was given.
    pub index: Option<ValueIndex>,
    /// Whether the present segment holds values of it.
    pub has_values: bool,
    /// How many it has had.
    pub values: u64,
    /// The type that holds all of those. `None` while there are none.
    pub value_type: Option<ValueType>,
    /// After how many values its step first changed.
    pub new_step_at: Option<u64>,
    /// After how many values its start first leapt.
    pub new_start_at: Option<u64>,
    /// After how many values its scale or its unit first changed.
    pub new_scale_at: Option<u64>,
    is_listed: bool,
    properties: HashMap<String, Property>,
}

impl TdmsObject {
    /// A property that is a number, or a timestamp in seconds.
    pub fn number(&self, name: &str) -> Option<f64> {
        match self.properties.get(name)? {
            Property::Number(number) => Some(*number),
            Property::Text(_) => None,
        }
    }

    /// A property that is text.
    pub fn text(&self, name: &str) -> Option<&str> {
        match self.properties.get(name)? {
            Property::Text(text) => Some(text),
            Property::Number(_) => None,
        }
    }

    /// The names of the properties that are kept, in no order.
    pub fn property_names(&self) -> impl Iterator<Item = &str> {
        self.properties.keys().map(String::as_str)
    }

    /// Notes more values.
    pub fn count(&mut self, values: u64, value_type: ValueType) {
        self.values += values;
        self.value_type = match self.value_type {
            Some(earlier) if earlier != value_type => {
                Some(ValueType::Number(NumberType::Sample(SampleType::F64)))
            }
            _ => Some(value_type),
        };
    }

    /// A later value replaces an earlier one, but for the timing of values that have gone by.
    fn set(&mut self, name: String, property: Property) {
        if self.values > 0
            && let Some(old) = self.number(&name)
            && let Property::Number(new) = property
            && new != old
        {
            if name == "wf_increment" {
                self.new_step_at.get_or_insert(self.values);
                return;
            }
            if name == "wf_start_time" {
                let step_s = self.number("wf_increment").unwrap_or(0.0);
                let elapsed_s = self.values as f64 * step_s;
                let slack_s = step_s + STAMP_JITTER_S + CLOCK_DRIFT * elapsed_s;
                if (new - old - elapsed_s).abs() > slack_s {
                    self.new_start_at.get_or_insert(self.values);
                }
                return;
            }
        }
        let is_changed = self
            .properties
            .get(&name)
            .is_some_and(|old| *old != property);
        if self.values > 0 && is_changed && !name.starts_with("wf_") {
            self.new_scale_at.get_or_insert(self.values);
        }
        self.properties.insert(name, property);
    }
}

/// Every object so far.
#[derive(Default)]
pub(super) struct ObjectTable {
    /// In the order of their first mention.
    pub objects: Vec<TdmsObject>,
    /// Those of the present segment, in the order of their values.
    pub listed: Vec<usize>,
    by_path: HashMap<Vec<u8>, usize>,
    properties: usize,
}

impl ObjectTable {
    /// The file's object, or a group's.
    pub fn find(&self, group: Option<&str>) -> Option<&TdmsObject> {
        let path = match group {
            Some(group) => format!("/'{}'", group.replace('\'', "''")),
            None => "/".into(),
        };
        Some(&self.objects[*self.by_path.get(path.as_bytes())?])
    }

    /// Takes in one segment's metadata.
    pub fn update(&mut self, mut fields: Fields, is_new_list: bool) -> Result<(), FormatError> {
        if is_new_list {
            for position in self.listed.drain(..) {
                self.objects[position].is_listed = false;
            }
        }
        for _ in 0..fields.u32()? {
            let position = self.position(fields.counted_bytes()?)?;
            let object = &mut self.objects[position];
            if !object.is_listed {
                object.is_listed = true;
                self.listed.push(position);
            }
            let index_kind = fields.u32()?;
            object.has_values = index_kind != NO_VALUES;
            if object.has_values && index_kind != SAME_INDEX {
                object.index = Some(read_index(&mut fields, index_kind)?);
            }
            for _ in 0..fields.u32()? {
                self.properties -= object.properties.len();
                read_property(&mut fields, object)?;
                self.properties += object.properties.len();
                if self.properties > MOST_PROPERTIES {
                    return Err(too_many("properties", MOST_PROPERTIES));
                }
            }
        }
        Ok(())
    }

    fn position(&mut self, path: &[u8]) -> Result<usize, FormatError> {
        if let Some(&position) = self.by_path.get(path) {
            return Ok(position);
        }
        if self.objects.len() == MOST_SIGNALS {
            return Err(too_many("channels", MOST_SIGNALS));
        }
        if path.len() > LONGEST_PATH_BYTES || !path.starts_with(b"/") {
            return Err(FormatError::damaged("a channel's name is broken"));
        }
        self.by_path.insert(path.into(), self.objects.len());
        self.objects.push(TdmsObject {
            names: names_in(&decode_text(path)),
            ..Default::default()
        });
        Ok(self.objects.len() - 1)
    }
}

/// The refusal of a file that passes a limit.
pub(super) fn too_many(what: &str, limit: usize) -> FormatError {
    FormatError::refused(format!(
        "has over the limit of {limit} {what}. Save fewer channels in one file"
    ))
}

/// Takes `/'group'/'channel'` apart. An apostrophe within a name is doubled.
fn names_in(path: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut is_doubled = false;
    for (position, piece) in path.split('\'').enumerate() {
        if position % 2 == 0 {
            is_doubled = piece.is_empty();
        } else if is_doubled && let Some(name) = names.last_mut() {
            name.push('\'');
            name.push_str(piece);
        } else {
            names.push(piece.into());
        }
    }
    names
}

fn read_property(fields: &mut Fields, object: &mut TdmsObject) -> Result<(), FormatError> {
    let name = fields.counted_bytes()?;
    let value_type = ValueType::of_code(fields.u32()?)?;
    let bytes = match value_type {
        ValueType::Text => fields.counted_bytes()?,
        _ => fields.bytes(value_type.size())?,
    };
    let is_kept = KEPT_PROPERTIES.iter().any(|kept| name.starts_with(kept));
    if !is_kept || name.len().max(bytes.len()) > LONGEST_TEXT_BYTES {
        return Ok(());
    }
    let big_endian = fields.big_endian;
    let property = match value_type {
        ValueType::Text => Property::Text(decode_text(bytes)),
        ValueType::Number(number) => {
            Property::Number(number.first(bytes, big_endian).unwrap_or(f64::NAN))
        }
        ValueType::Timestamp => {
            let mut stamp = FieldReader {
                source: bytes,
                big_endian,
            };
            Property::Number(stamp.i128()? as f64 / TICKS_A_SECOND)
        }
        ValueType::Bit(_) | ValueType::Other(_) => return Ok(()),
    };
    object.set(String::from_utf8_lossy(name).into(), property);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::names_in;

    #[test]
    fn a_path_gives_its_names_whatever_marks_they_hold() {
        assert!(names_in("/").is_empty());
        assert_eq!(names_in("/'Bob''s'/'a/b'"), ["Bob's", "a/b"]);
        assert_eq!(names_in("/''/'''x'''"), ["", "'x'"]);
    }
}
