//! The names of a line's columns, from its own labels and from the greeting before it.

use super::Fields;
use super::dressing::undress;
use super::scanner::as_text;
use crate::Heading;

/// Titles are sought among this many of the greeting's last lines, since settings may follow them.
const SEARCHED_LINES: usize = 4;

const ANY_SEPARATOR: &[char] = &['\t', ';', '|', ','];
/// Each is tried alone before all together, since a title may hold a comma.
const SEPARATORS: [&[char]; 5] = [&['\t'], &[';'], &['|'], &[','], ANY_SEPARATOR];

impl Fields {
    /// The last line of the `greeting` that has a title for each column.
    ///
    /// Words between spaces may be mere prose, such as `rig ready`. `trusts_words` is asked about those.
    pub fn title_line(
        &self,
        greeting: &[&[u8]],
        trusts_words: impl Fn(&[Heading]) -> bool,
    ) -> Option<usize> {
        let filled = |(_, line): &(usize, &&[u8])| !line.trim_ascii().is_empty();
        let last_lines = greeting.iter().enumerate().rev().filter(filled);
        for (position, line) in last_lines.take(SEARCHED_LINES) {
            let Some(titles) = self.titles_in(line) else {
                continue;
            };
            if title_text(line).contains(ANY_SEPARATOR) || trusts_words(&titles) {
                return Some(position);
            }
        }
        None
    }

    /// Whether words between spaces are set apart as this line's own fields are.
    pub fn could_have_spaced_titles(&self) -> bool {
        !self.has_separators() && !self.has_labels()
    }

    /// Each column's heading: its own label and unit, and what `title_line` adds to them.
    pub fn headings(&self, title_line: Option<&[u8]>) -> Vec<Heading> {
        let mut headings = self.own_headings();
        let titles = title_line.and_then(|line| self.titles_in(line));
        for (heading, title) in headings.iter_mut().zip(titles.unwrap_or_default()) {
            if heading.text.is_empty() {
                let unit = heading.unit.take().or(title.unit.clone());
                *heading = Heading { unit, ..title };
            }
        }
        headings
    }

    /// A line's titles in the order of the columns, if it has one for each.
    fn titles_in(&self, line: &[u8]) -> Option<Vec<Heading>> {
        let text = title_text(line);
        let mut separators = &SEPARATORS[..];
        if !text.contains(ANY_SEPARATOR) {
            separators = &[&[' ']];
        }
        for separator in separators {
            let words = text
                .split(*separator)
                .map(|word| word.trim().trim_matches('"'));
            let mut words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
            let is_name =
                |word: &&str| word.starts_with(char::is_alphabetic) && !word.contains(['=', ':']);
            if !words.iter().all(is_name) {
                continue;
            }
            if words.len() == self.own_values().len() {
                return Some(words.into_iter().map(Heading::parse).collect());
            }
            // A title for the stamp stands first, though its column is last.
            if words.len() == self.width() && Heading::parse(words[0]).is_time() {
                words.rotate_left(1);
                return Some(words.into_iter().map(Heading::parse).collect());
            }
        }
        None
    }
}

/// A line without its stamp, its wrapper and any mark of a remark.
fn title_text(line: &[u8]) -> String {
    let text = as_text(undress(line, b'.').body);
    text.trim_start_matches('#').trim().into()
}
