//! What the sheets of a workbook share: their list, their strings and their number formats.

use std::collections::{HashMap, HashSet};

use quick_xml::events::{BytesStart, Event};

use super::xml::{XmlPart, attribute};
use crate::format::FormatError;
use crate::format::archive::{Archive, ArchiveEntry};

/// The part that lists the sheets.
pub(super) const MAIN_PART: &str = "xl/workbook.xml";
const LINKS_PART: &str = "xl/_rels/workbook.xml.rels";

/// The strings stay in memory, since any cell may point at any of them.
const MOST_STRING_BYTES: usize = 128 << 20;
/// More elements than the parts that list sheets or styles ever have.
const MOST_LISTED: usize = 500_000;
/// Each sheet is looked into, and its titles are kept.
const MOST_SHEETS: usize = 1000;

/// One sheet of cells.
#[derive(Clone)]
pub(super) struct Sheet {
    /// As on its tab.
    pub name: String,
    /// Its XML.
    pub part: ArchiveEntry,
}

/// All of a workbook but its cells.
#[derive(Default)]
pub(super) struct Workbook {
    /// In the order of their tabs.
    pub sheets: Vec<Sheet>,
    /// Every shared string, end to end.
    strings: String,
    string_ends: Vec<u32>,
    /// For each style, whether it shows a number as a date or a time.
    clock_styles: Vec<bool>,
}

impl Workbook {
    /// Reads every part but the sheets.
    pub fn read(archive: &Archive) -> Result<Workbook, FormatError> {
        let mut workbook = Workbook::default();
        let mut sheet_parts = HashMap::new();
        let mut shared_parts = HashMap::new();
        for_each_element(archive.require(LINKS_PART)?, |link| {
            let part = part_name(&attribute(link, "Target"));
            match attribute(link, "Type").rsplit('/').next() {
                Some("worksheet") => sheet_parts.insert(attribute(link, "Id"), part),
                Some("sharedStrings") => shared_parts.insert(SharedPart::Strings, part),
                Some("styles") => shared_parts.insert(SharedPart::Styles, part),
                _ => None,
            };
        })?;
        workbook.list_sheets(archive, &sheet_parts)?;
        let find = |kind| archive.find(shared_parts.get(&kind)?);
        if let Some(part) = find(SharedPart::Strings) {
            workbook.read_strings(part)?;
        }
        if let Some(part) = find(SharedPart::Styles) {
            workbook.read_styles(part)?;
        }
        Ok(workbook)
    }

    /// A shared string, by its position.
    pub fn string(&self, position: usize) -> Option<&str> {
        let end = *self.string_ends.get(position)?;
        let start = match position {
            0 => 0,
            _ => self.string_ends[position - 1],
        };
        self.strings.get(start as usize..end as usize)
    }

    /// Whether a style shows a number as a date or a time.
    pub fn is_clock_style(&self, style: usize) -> bool {
        self.clock_styles.get(style) == Some(&true)
    }

    fn list_sheets(
        &mut self,
        archive: &Archive,
        parts_by_link: &HashMap<String, String>,
    ) -> Result<(), FormatError> {
        let mut listed = Vec::new();
        let mut parts = HashSet::new();
        for_each_element(archive.require(MAIN_PART)?, |element| {
            if element.local_name().as_ref() == b"sheet"
                && let Some(part) = parts_by_link.get(&attribute(element, "id"))
                && parts.insert(part.to_lowercase())
            {
                listed.push((attribute(element, "name"), part));
            }
        })?;
        if listed.len() > MOST_SHEETS {
            return Err(FormatError::refused(format!(
                "has over the limit of {MOST_SHEETS} sheets. Save the one that you need by itself"
            )));
        }
        for (name, part) in listed {
            let part = archive.require(part)?.clone();
            self.sheets.push(Sheet { name, part });
        }
        Ok(())
    }

    fn read_strings(&mut self, part: &ArchiveEntry) -> Result<(), FormatError> {
        let mut xml = XmlPart::open(part)?;
        let mut text = String::new();
        loop {
            match xml.next_event()? {
                Event::Start(start) if start.local_name().as_ref() == b"si" => {}
                Event::Eof => return Ok(()),
                _ => continue,
            }
            xml.content(&mut text)?;
            self.strings.push_str(&text);
            self.string_ends.push(self.strings.len() as u32);
            if self.strings.len() + size_of_val(&self.string_ends[..]) > MOST_STRING_BYTES {
                return Err(FormatError::refused(format!(
                    "has over the limit of {} MiB of text in its cells. Save it as CSV",
                    MOST_STRING_BYTES >> 20
                )));
            }
        }
    }

    /// The formats come first, and the cells' styles are the elements `xf` from `cellXfs` on.
    fn read_styles(&mut self, part: &ArchiveEntry) -> Result<(), FormatError> {
        let mut own_formats = HashMap::new();
        let mut is_in_cell_styles = false;
        for_each_element(part, |element| {
            let format = attribute(element, "numFmtId").parse::<u32>().unwrap_or(0);
            match element.local_name().as_ref() {
                b"numFmt" => {
                    own_formats.insert(format, shows_clock(&attribute(element, "formatCode")));
                }
                b"cellXfs" => is_in_cell_styles = true,
                b"cellStyleXfs" => is_in_cell_styles = false,
                b"xf" if is_in_cell_styles => {
                    let is_built_in_clock = matches!(format, 14..=22 | 27..=36 | 45..=47 | 50..=58);
                    let is_clock = own_formats.get(&format).unwrap_or(&is_built_in_clock);
                    self.clock_styles.push(*is_clock);
                }
                _ => {}
            }
        })
    }
}

#[derive(PartialEq, Eq, Hash)]
enum SharedPart {
    Strings,
    Styles,
}

fn part_name(target: &str) -> String {
    match target.strip_prefix('/') {
        Some(from_root) => from_root.into(),
        None => format!("xl/{target}"),
    }
}

fn for_each_element(
    part: &ArchiveEntry,
    mut take: impl FnMut(&BytesStart),
) -> Result<(), FormatError> {
    let mut xml = XmlPart::open(part)?;
    let mut count = 0;
    while count <= MOST_LISTED {
        match xml.next_event()? {
            Event::Start(start) => {
                take(&start);
                count += 1;
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
    Err(FormatError::refused(
        "has too many styles or names. Copy the numbers to a new workbook, or save it as CSV",
    ))
}

/// Whether a number format has a part of a date or a time, outside its literal text and colours.
fn shows_clock(code: &str) -> bool {
    let mut characters = code.chars().map(|character| character.to_ascii_lowercase());
    while let Some(character) = characters.next() {
        match character {
            'y' | 'd' | 'h' | 's' => return true,
            '\\' | '_' | '*' => {
                characters.next();
            }
            '"' => {
                characters.find(|&next| next == '"');
            }
            '[' => {
                let inside: String = characters.by_ref().take_while(|&c| c != ']').collect();
                if ["h", "hh", "m", "mm", "s", "ss"].contains(&inside.as_str()) {
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::shows_clock;

    #[test]
    fn letters_in_a_format_s_literal_text_make_no_clock() {
        for code in ["hh:mm:ss.000", "yyyy-mm-dd", "[h]:mm", "[$-409]mm:ss.0"] {
            assert!(shows_clock(code), "{code}");
        }
        for code in ["General", "0.00E+00", "0.0\" s\"", "0\\s", "[Red]0.0"] {
            assert!(!shows_clock(code), "{code}");
        }
    }
}
