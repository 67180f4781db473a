//! Tells how a text file is encoded, when it does not say.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

use super::cell::Dialect;

/// From here up, both Windows code pages have their letters: Cyrillic in one, accented in the other.
const FIRST_NATIONAL_LETTER: u8 = 0xC0;

/// A whole text file, in any of the encodings that Windows programs save.
pub fn decode_text(bytes: &[u8]) -> String {
    let (text, _encoding, _had_errors) = code_page(bytes).decode(bytes);
    text.into_owned()
}

/// A part of a file, whose encoding was judged from more of it.
pub(super) fn decode_part(bytes: &[u8], encoding: &'static Encoding) -> String {
    let (text, _had_errors) = encoding.decode_without_bom_handling(bytes);
    text.into_owned()
}

/// A line's cells as text.
pub(super) fn decode_cells(
    line: &[u8],
    dialect: Dialect,
    encoding: &'static Encoding,
) -> Vec<String> {
    let cells = dialect.split(line);
    cells
        .iter()
        .map(|cell| decode_part(cell, encoding))
        .collect()
}

/// UTF-8, or else the Windows code page that the text looks like.
///
/// Accented letters stand within Latin words, and Cyrillic ones apart from them.
pub(super) fn code_page(bytes: &[u8]) -> &'static Encoding {
    if std::str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let mut in_latin_words = 0_usize;
    let mut apart = 0_usize;
    for (position, &byte) in bytes.iter().enumerate() {
        if byte < FIRST_NATIONAL_LETTER {
            continue;
        }
        let neighbours = [bytes[..position].last(), bytes.get(position + 1)];
        if neighbours
            .into_iter()
            .flatten()
            .any(u8::is_ascii_alphabetic)
        {
            in_latin_words += 1;
        } else {
            apart += 1;
        }
    }
    if apart > in_latin_words {
        WINDOWS_1251
    } else {
        WINDOWS_1252
    }
}

/// UTF-16 with no byte-order mark, which shows in the zero byte of each ASCII character.
pub(super) fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros_come_first = is_mostly_zero(start, 0);
    let zeros_come_second = is_mostly_zero(start, 1);
    match (zeros_come_first, zeros_come_second) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Whether over half of the pairs of bytes have a zero at this place in the pair.
fn is_mostly_zero(bytes: &[u8], place: usize) -> bool {
    let at_place = bytes.iter().skip(place).step_by(2);
    let zeros = at_place.filter(|&&byte| byte == 0).count();
    zeros * 4 > bytes.len()
}
