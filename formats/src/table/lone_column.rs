//! Tells one column with decimal commas from two of whole numbers: `1,25` could be either.
//!
//! Two titles settle it, then the user's `decimal`, then the digits. Failing those, rows under a
//! single title are refused, since that may as well be a device's greeting. Any others are two columns.

use camstand_samples::{Decimal, Heading, excerpt, is_unit};

use super::cell::{Cell, Dialect};
use super::dialect::LineProblem;
use super::number::mark_by_digits;

/// What a single column is read with. Unlike a space, it leaves a title of several words whole.
pub(super) const SEPARATOR: u8 = b'\t';

const ONE_COLUMN: Dialect = Dialect {
    separator: SEPARATOR,
    decimal: b',',
};
const TWO_COLUMNS: Dialect = Dialect {
    separator: b',',
    decimal: b'.',
};

/// A line of more words than this is a sentence.
const MOST_TITLE_WORDS: usize = 4;

/// Whether the rows from `data_line` on, which split into two numbers at a comma, are one number each.
///
/// `title_line` holds the titles of the two columns, if they have any.
pub(super) fn has_decimal_commas(
    lines: &[Vec<u8>],
    data_line: usize,
    title_line: Option<usize>,
    decimal: Option<Decimal>,
) -> Result<bool, LineProblem> {
    let Some(fractions) = fractions(&lines[data_line..]) else {
        return Ok(false);
    };
    let nearest = lines[..data_line]
        .iter()
        .rfind(|line| !line.trim_ascii().is_empty());
    let above = String::from_utf8_lossy(nearest.map(Vec::as_slice).unwrap_or_default());
    if has_two_titles(&above) {
        return Ok(false);
    }
    if let Some(mark) = decimal.or(mark_by_digits(&fractions)) {
        return Ok(mark == Decimal::Comma);
    }
    let has_titles = title_line.is_some_and(|line| lines[line].contains(&b','));
    if has_titles || !could_be_title(&above) {
        return Ok(false);
    }
    let text = format!(
        "{} is ambiguous: the comma may mark decimals or separate two numbers. \
         Under [device], set `decimal = \",\"` for one column, or \".\" for two",
        excerpt(&lines[data_line])
    );
    Err(LineProblem {
        line: data_line,
        text,
    })
}

/// The digits after the comma of each row of two numbers. `None` if any such row cannot be one number.
fn fractions(rows: &[Vec<u8>]) -> Option<Vec<&[u8]>> {
    let mut fractions = Vec::new();
    for row in rows {
        let row = row.trim_ascii();
        if !matches!(
            TWO_COLUMNS.read_line(row)[..],
            [Cell::Number(_), Cell::Number(_)]
        ) {
            continue;
        }
        // Where the first number is padded with zeros, those of the second show nothing.
        let is_padded = matches!(row, [b'0', b'0'..=b'9', ..]);
        if is_padded || !ONE_COLUMN.read(row).is_number() {
            return None;
        }
        let after = row.rsplit(|&byte| byte == b',').next()?;
        let digits = after.iter().take_while(|byte| byte.is_ascii_digit());
        fractions.push(&after[..digits.count()]);
    }
    if fractions.is_empty() {
        return None;
    }
    Some(fractions)
}

/// As in `a,b`. `Force, N` may be one title with its unit.
fn has_two_titles(line: &str) -> bool {
    let cells = TWO_COLUMNS.split(line.as_bytes());
    let ends_with_unit = line
        .rsplit_once(", ")
        .is_some_and(|(_, last)| is_unit(last.trim()));
    cells.len() > 1 && !ends_with_unit
}

/// Whether a line is a few words, and neither a setting nor a sentence.
fn could_be_title(line: &str) -> bool {
    let name = Heading::parse(line.trim().trim_matches('"')).name;
    name.starts_with(char::is_alphabetic)
        && !name.contains([':', '='])
        && !name.ends_with(['.', '!'])
        && name.split_whitespace().count() <= MOST_TITLE_WORDS
}
