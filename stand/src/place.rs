//! The line of a key that several sections, cams or segments may each have.

use camstand_model::ListEntry;
use toml_edit::{Document, Item};

use crate::parse::line_at;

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
