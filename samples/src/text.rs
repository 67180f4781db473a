//! Users' text and devices' bytes, made safe to show.

/// An excerpt fits a line of an error: this many bytes as text.
const TEXT_EXCERPT_BYTES: usize = 60;
/// Or this many in hexadecimal, at three characters each.
const HEXADECIMAL_EXCERPT_BYTES: usize = 20;
/// Text may have this many unreadable characters, since the excerpt's end can cut one in two.
const MOST_UNREADABLE_CHARS: usize = 1;

/// Whether a character can drive a terminal, or reorder or break the text around it.
#[inline]
fn is_unruly(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_control();
    }
    let sets_direction = matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let breaks_line = matches!(character, '\u{2028}' | '\u{2029}');
    character.is_control() || sets_direction || breaks_line
}

/// JSON with those characters escaped too, which JSON itself lets pass. It reads back the same.
pub fn printable_json(json: &str) -> String {
    let mut shown = String::with_capacity(json.len());
    let mut copied = 0;
    for (place, character) in json.char_indices() {
        if is_unruly(character) {
            shown += &json[copied..place];
            shown += &format!("\\u{:04x}", u32::from(character));
            copied = place + character.len_utf8();
        }
    }
    shown += &json[copied..];
    shown
}

/// Text with its control and direction characters made visible, so that it cannot drive a terminal. Line ends are kept.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unruly(character) && character != '\n' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// The start of some bytes, as text if they are that, else in hexadecimal.
pub fn excerpt(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(TEXT_EXCERPT_BYTES)]);
    if text.matches(is_unreadable).count() <= MOST_UNREADABLE_CHARS {
        return format!("{text:?}");
    }
    let pairs: Vec<String> = bytes
        .iter()
        .take(HEXADECIMAL_EXCERPT_BYTES)
        .map(|byte| format!("{byte:02X}"))
        .collect();
    pairs.join(" ")
}

fn is_unreadable(character: char) -> bool {
    character == char::REPLACEMENT_CHARACTER
        || (character.is_control() && !character.is_whitespace())
}

/// How many of the bytes are control codes that text does not use. About a tenth of random bytes are.
///
/// Text may have blanks, line ends, escapes, STX and ETX around a record, and DOS's end of file.
pub fn control_bytes(bytes: &[u8]) -> usize {
    let is_foreign =
        |byte: &&u8| byte.is_ascii_control() && !b"\t\n\r\x0c\x1b\x02\x03\x1a".contains(byte);
    bytes.iter().filter(is_foreign).count()
}
