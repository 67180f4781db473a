//! Teleplot's lines with two numbers: `>name:stamp:value`, and `>name:x:y|xy`.
//!
//! The stamp is in milliseconds, from 1970 or from the board's start. A unit may follow after `§`, and flags after `|`.

use super::dressing::undress;
use crate::leading_number;

const MILLISECONDS_A_DAY: f64 = 86_400_000.0;

/// Such a line, as labelled fields.
pub(super) struct TeleplotPoint {
    /// Empty if the line has several points, since no column could hold them.
    pub body: Vec<u8>,
    /// As a time of day.
    pub stamp_s: Option<f64>,
}

/// `body` is what follows the `>`. `None` for a line of any other form.
pub(super) fn point(body: &[u8]) -> Option<TeleplotPoint> {
    let (name, rest) = split_at(body, b':')?;
    let (first, rest) = split_at(rest, b':')?;
    let (stamp_ms, length) = leading_number(first, b'.')?;
    let is_name = name.first().is_some_and(|byte| !byte.is_ascii_digit());
    if !is_name || length < first.len() {
        return None;
    }
    let (value, flags) = split_at(rest, b'|').unwrap_or((rest, b"".as_slice()));
    if value.contains(&b':') {
        // With no semicolon it is a time of day, as in `>clock:12:30:05`.
        return value.contains(&b';').then_some(TeleplotPoint {
            body: Vec::new(),
            stamp_s: None,
        });
    }
    if flags.windows(2).any(|flag| flag == b"xy") {
        let parts: [&[u8]; 7] = [name, b" x:", first, b";", name, b" y:", value];
        return Some(TeleplotPoint {
            body: parts.concat(),
            stamp_s: None,
        });
    }
    let parts: [&[u8]; 3] = [name, b":", value];
    Some(TeleplotPoint {
        body: parts.concat(),
        stamp_s: Some(stamp_ms.rem_euclid(MILLISECONDS_A_DAY) / 1e3),
    })
}

/// The cause and the cure, if this is a line of several points, which cannot be read.
pub fn teleplot_fault(line: &[u8]) -> Option<&'static str> {
    let parts = undress(line, b'.');
    let is_teleplot = parts.wrapper.is_some_and(|wrapper| wrapper.open == b">");
    if !is_teleplot || !point(parts.body)?.body.is_empty() {
        return None;
    }
    Some(
        "Teleplot lines with several points cannot be read. \
         Have the device send one point to a line, as `>name:stamp:value`",
    )
}

/// What stands before the first such mark, and after it.
fn split_at(text: &[u8], mark: u8) -> Option<(&[u8], &[u8])> {
    let place = text.iter().position(|&byte| byte == mark)?;
    Some((&text[..place], &text[place + 1..]))
}
