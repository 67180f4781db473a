//! One XML part of a workbook, read in bounded memory.

use std::io::{BufReader, Read, Take};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::format::FormatError;
use crate::format::archive::{ArchiveEntry, EntryReader};

/// A tag or a text is read whole. A cell's text has at most 32 767 characters.
const LONGEST_EVENT_BYTES: u64 = 1 << 20;
/// The parser remembers each open element. A workbook's go about ten deep.
const DEEPEST_NESTING: usize = 40;
/// A text is kept up to about this length, which is ample for a title or a number.
const LONGEST_TEXT_BYTES: usize = 200;

/// The elements of a part, in order.
pub(super) struct XmlPart {
    reader: Reader<Take<BufReader<EntryReader>>>,
    buffer: Vec<u8>,
    depth: usize,
}

impl XmlPart {
    /// At its start.
    pub fn open(entry: &ArchiveEntry) -> Result<XmlPart, FormatError> {
        let mut reader = Reader::from_reader(BufReader::new(entry.reader()?).take(0));
        reader.config_mut().expand_empty_elements = true;
        Ok(XmlPart {
            reader,
            buffer: Vec::new(),
            depth: 0,
        })
    }

    /// How many bytes have been read.
    pub fn position(&self) -> u64 {
        self.reader.buffer_position()
    }

    /// What comes next. An empty element comes as its start and its end.
    pub fn next_event(&mut self) -> Result<Event<'_>, FormatError> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(LONGEST_EVENT_BYTES);
        let event = match self.reader.read_event_into(&mut self.buffer) {
            Ok(event) => event,
            Err(quick_xml::Error::Io(error)) => {
                return Err(std::io::Error::new(error.kind(), error.to_string()).into());
            }
            Err(_) => return Err(broken()),
        };
        match event {
            Event::Start(_) => self.depth += 1,
            Event::End(_) => self.depth = self.depth.saturating_sub(1),
            Event::Eof if self.depth > 0 => return Err(broken()),
            _ => {}
        }
        if self.depth > DEEPEST_NESTING || self.reader.get_ref().limit() == 0 {
            return Err(broken());
        }
        Ok(event)
    }

    /// Reads to the end of the cell or the string that has just begun, and gives its text.
    ///
    /// That is what its elements `v` and `t` hold, but for the guides to pronunciation.
    /// True if it has a formula.
    pub fn content(&mut self, text: &mut String) -> Result<bool, FormatError> {
        text.clear();
        let own_depth = self.depth;
        let mut is_wanted = false;
        let mut is_guide = false;
        let mut has_formula = false;
        while self.depth >= own_depth {
            match self.next_event()? {
                Event::Start(start) => {
                    has_formula |= start.local_name().as_ref() == b"f";
                    is_guide |= start.local_name().as_ref() == b"rPh";
                    is_wanted = !is_guide && matches!(start.local_name().as_ref(), b"v" | b"t");
                }
                Event::End(_) => is_wanted = false,
                Event::Text(piece) if is_wanted => append(text, &String::from_utf8_lossy(&piece)),
                Event::CData(piece) if is_wanted => append(text, &String::from_utf8_lossy(&piece)),
                Event::GeneralRef(entity) if is_wanted => {
                    if let Ok(Some(character)) = entity.resolve_char_ref() {
                        append(text, character.encode_utf8(&mut [0; 4]));
                    }
                    let name = String::from_utf8_lossy(&entity);
                    append(text, resolve_xml_entity(&name).unwrap_or_default());
                }
                _ => {}
            }
        }
        Ok(has_formula)
    }
}

fn append(text: &mut String, piece: &str) {
    let room = LONGEST_TEXT_BYTES.saturating_sub(text.len());
    if piece.len() <= room {
        text.push_str(piece);
    } else {
        text.extend(piece.chars().take(room));
    }
}

/// The start of an attribute's value, whatever its namespace. It is empty if there is none.
pub(super) fn attribute(start: &BytesStart, name: &str) -> String {
    let mut text = String::new();
    for attribute in start.attributes().with_checks(false).map_while(Result::ok) {
        if attribute.key.local_name().as_ref() == name.as_bytes()
            && let Ok(value) = attribute.normalized_value(XmlVersion::Implicit1_0)
        {
            append(&mut text, &value);
            break;
        }
    }
    text
}

/// The error for any part that breaks the rules.
pub(super) fn broken() -> FormatError {
    FormatError::damaged("a part of it is broken XML, or has an endless tag or text")
}
