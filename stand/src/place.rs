//! The line that a key is on, for errors.

use camstand_model::ListEntry;
use toml_edit::{Document, Item};

/// The line, from 1, of `key` within `entries` of `section`. If it is not there, that of the innermost that is.
pub(crate) fn line_of(
    text: &str,
    section: &str,
    entries: &[ListEntry],
    key: &str,
) -> Option<usize> {
    let document = Document::parse(text).ok()?;
    let mut item = document.as_item().get(section)?;
    let mut span = item.span();
    for entry in entries {
        item = item.get(entry.list)?.get(entry.index)?;
        span = item.span().or(span);
    }
    span = item.get(key).and_then(Item::span).or(span);
    Some(line_at(text, span?.start))
}

/// The numbers, from 1, of the lines that set `key` in any section.
pub(crate) fn lines_that_set(text: &str, key: &str) -> Vec<usize> {
    let mut numbers = Vec::new();
    for (position, line) in text.lines().enumerate() {
        if let Some(rest) = line.trim_start().strip_prefix(key)
            && rest.trim_start().starts_with('=')
        {
            numbers.push(position + 1);
        }
    }
    numbers
}

/// The number, from 1, of the line that holds a byte.
pub(crate) fn line_at(text: &str, byte_offset: usize) -> usize {
    let before = text.bytes().take(byte_offset);
    before.filter(|&byte| byte == b'\n').count() + 1
}
