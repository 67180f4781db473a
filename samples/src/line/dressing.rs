//! What stands around a line's fields: a terminal's stamp before them, and a wrapper.

use super::clock::{leading_clock, time_of_day_s};

/// Marks that open and close a record.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Wrapper {
    pub open: &'static [u8],
    pub close: &'static [u8],
}

impl Wrapper {
    const fn new(open: &'static [u8], close: &'static [u8]) -> Wrapper {
        Wrapper { open, close }
    }
}

/// The wrappers that can follow each other with no line end. The last is STX and ETX.
pub(super) const WRAPPERS: [Wrapper; 7] = [
    Wrapper::new(b"(", b")"),
    Wrapper::new(b"[", b"]"),
    Wrapper::new(b"{", b"}"),
    Wrapper::new(b"<", b">"),
    Wrapper::new(b"/*", b"*/"),
    Wrapper::new(b"$", b";"),
    Wrapper::new(b"\x02", b"\x03"),
];

/// How Python prints a line that it has read as bytes; and marks that only open a line.
const LINE_WRAPPERS: [Wrapper; 6] = [
    Wrapper::new(b"b'", b"\\r\\n'"),
    Wrapper::new(b"b'", b"\\n'"),
    Wrapper::new(b"b'", b"'"),
    Wrapper::new(b">", b""),
    Wrapper::new(b"$", b""),
    Wrapper::new(b"\x02", b""),
];

/// What terminals put between their stamp and the device's line. A dash or a colon needs its space.
const ARROWS: [&[u8]; 6] = [b"->", b"=>", b">>", b"> ", b"- ", b": "];

/// The time at which a terminal received a line.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stamp {
    pub time_of_day_s: f64,
    /// Brackets or an arrow set it apart, so it cannot be a table's first column.
    pub is_marked: bool,
}

/// A line taken apart.
pub(super) struct Undressed<'a> {
    pub stamp: Option<Stamp>,
    pub wrapper: Option<Wrapper>,
    /// The fields, with no padding around them.
    pub body: &'a [u8],
}

/// Takes off a line's stamp and wrapper, if it has them. `decimal` is the decimal mark.
#[inline]
pub(super) fn undress(line: &[u8], decimal: u8) -> Undressed<'_> {
    let mut parts = Undressed {
        stamp: None,
        wrapper: None,
        body: without_colours(line.trim_ascii()),
    };
    if let Some((stamp, rest)) = leading_stamp(parts.body, decimal) {
        parts.stamp = Some(stamp);
        parts.body = rest.trim_ascii_start();
    }
    if matches!(parts.body, [b'0'..=b'9' | b'-', ..]) {
        return parts;
    }
    parts.body = after_log_prefix(parts.body).unwrap_or(parts.body);
    for wrapper in WRAPPERS.iter().chain(&LINE_WRAPPERS) {
        if let Some(opened) = parts.body.strip_prefix(wrapper.open)
            && let Some(inside) = opened.strip_suffix(wrapper.close)
        {
            parts.wrapper = Some(*wrapper);
            parts.body = inside.trim_ascii();
            if wrapper.open == b"$" {
                parts.body = without_checksum(parts.body);
            }
            break;
        }
    }
    parts
}

/// Takes off the escapes that colour a whole line on a terminal.
#[inline]
fn without_colours(line: &[u8]) -> &[u8] {
    let Some(coloured) = line.strip_prefix(b"\x1b[") else {
        return line;
    };
    let start = coloured
        .iter()
        .position(|&byte| byte == b'm')
        .map_or(0, |end| end + 1);
    let text = &coloured[start..];
    text.strip_suffix(b"\x1b[0m").unwrap_or(text).trim_ascii()
}

/// What follows the `I (1234) tag: ` with which an ESP32 begins the lines of its log.
fn after_log_prefix(line: &[u8]) -> Option<&[u8]> {
    let [b'I' | b'D' | b'V', b' ', b'(', b'0'..=b'9', rest @ ..] = line else {
        return None;
    };
    let tag_end = rest.windows(2).position(|pair| pair == b": ")?;
    Some(rest[tag_end + 1..].trim_ascii_start())
}

/// Takes off NMEA's `*4F`, the exclusive or of all before it. A wrong one leaves nothing to read.
fn without_checksum(body: &[u8]) -> &[u8] {
    let [fields @ .., b'*', high, low] = body else {
        return body;
    };
    let sum = fields.iter().fold(0, |sum, byte| sum ^ byte);
    if format!("{sum:02X}")
        .as_bytes()
        .eq_ignore_ascii_case(&[*high, *low])
    {
        fields
    } else {
        &[]
    }
}

/// A stamp, and what follows it. A time of day that is set apart as any other field is, is no stamp.
#[inline]
fn leading_stamp(line: &[u8], decimal: u8) -> Option<(Stamp, &[u8])> {
    if let Some((time_of_day_s, rest)) = bracketed_clock(line) {
        let stamp = Stamp {
            time_of_day_s,
            is_marked: true,
        };
        return Some((stamp, after_arrow(rest).unwrap_or(rest)));
    }
    let (time_of_day_s, length) = leading_clock(line)?;
    let rest = &line[length..];
    let mut stamp = Stamp {
        time_of_day_s,
        is_marked: true,
    };
    if let Some(rest) = after_arrow(rest) {
        return Some((stamp, rest));
    }
    stamp.is_marked = false;
    if matches!(rest, [b' ' | b'\t', ..]) && is_set_apart_otherwise(rest.trim_ascii(), decimal) {
        return Some((stamp, rest));
    }
    None
}

fn after_arrow(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii_start();
    ARROWS.iter().find_map(|arrow| text.strip_prefix(*arrow))
}

/// As in `[09:41:07.700]` or `[Tue Jun 17 09:41:07.700 2025]`.
fn bracketed_clock(line: &[u8]) -> Option<(f64, &[u8])> {
    let close = match line.first()? {
        b'[' => b']',
        b'(' => b')',
        b'<' => b'>',
        _ => return None,
    };
    let end = line.iter().position(|&byte| byte == close)?;
    let rest = &line[end + 1..];
    if rest.is_empty() {
        return None;
    }
    let inside = std::str::from_utf8(&line[1..end]).ok()?.trim();
    let seconds = time_of_day_s(inside).or_else(|| inside.split(' ').find_map(time_of_day_s))?;
    Some((seconds, rest))
}

/// Whether what follows a time of day and a blank has separators or marks of its own.
fn is_set_apart_otherwise(rest: &[u8], decimal: u8) -> bool {
    if matches!(rest, [b',' | b';' | b'|', ..]) {
        return false;
    }
    if matches!(rest, [b'(' | b'[' | b'{' | b'<' | b'>' | b'$' | b'/', ..]) {
        return true;
    }
    let is_own_mark = |byte: &u8| b",;:=".contains(byte) && *byte != decimal;
    !rest.contains(&b'\t') && rest.iter().any(is_own_mark)
}
