//! Splitting a line into cells, and reading a cell as people write numbers.

use std::borrow::Cow;

use camstand_samples::leading_number;

pub(super) const SPREADSHEET_ERRORS: [&str; 7] = [
    "#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    pub decimal: u8,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell {
    Number(f64),
    /// A time of day, in seconds.
    Clock(f64),
    /// Empty, or a word for a missing value.
    Invalid,
    Text,
}

impl Dialect {
    /// A cell in double quotes may hold the separator. Cells come without their quotes and padding.
    pub fn split(self, line: &[u8]) -> Vec<Cow<'_, [u8]>> {
        let spaced = self.separator == b' ';
        let separates = |byte: &u8| *byte == self.separator || (spaced && *byte == b'\t');
        let (mut rest, mut cells) = (if spaced { line.trim_ascii() } else { line }, Vec::new());
        loop {
            let padding = rest
                .iter()
                .take_while(|byte| **byte == b' ' || (spaced && **byte == b'\t'))
                .count();
            rest = &rest[padding..];
            let mut quoted = false;
            let opens = rest.first() == Some(&b'"');
            let end = rest.iter().position(|byte| {
                quoted ^= opens && *byte == b'"';
                !quoted && separates(byte)
            });
            let cell = rest[..end.unwrap_or(rest.len())].trim_ascii();
            cells.push(match cell {
                [b'"', inside @ .., b'"'] | [b'=', b'"', inside @ .., b'"']
                    if inside.contains(&b'"') =>
                {
                    Cow::Owned(
                        inside
                            .chunk_by(|a, b| *a == b'"' && *b == b'"')
                            .flat_map(|run| &run[..run.len().div_ceil(2)])
                            .copied()
                            .collect(),
                    )
                }
                [b'"', inside @ .., b'"'] | [b'=', b'"', inside @ .., b'"'] => {
                    Cow::Borrowed(inside.trim_ascii())
                }
                _ => Cow::Borrowed(cell),
            });
            match end {
                Some(end) => rest = &rest[end + 1..],
                None => return cells,
            }
        }
    }

    pub fn read(self, cell: &[u8]) -> Cell {
        if let Some((value, _)) = leading_number(cell, self.decimal)
            .filter(|(value, length)| *length == cell.len() && value.is_finite())
        {
            return Cell::Number(value);
        }
        const MISSING: [&str; 10] = [
            "", "nan", "na", "n/a", "null", "none", "ovf", "-", "--", "—",
        ];
        let text = match std::str::from_utf8(cell) {
            Ok(text) => Cow::Borrowed(text),
            Err(_) => {
                encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(cell)
                    .0
            }
        };
        let text = text
            .trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}' || c == '\u{200b}')
            .trim_start_matches('\'');
        if MISSING
            .iter()
            .chain(&SPREADSHEET_ERRORS)
            .any(|word| word.eq_ignore_ascii_case(text))
        {
            return Cell::Invalid;
        }
        match self.number(text) {
            Some(value) if value.is_finite() => Cell::Number(value),
            Some(_) => Cell::Invalid,
            None => clock(text).map_or(Cell::Text, Cell::Clock),
        }
    }

    /// Allows a typographic or trailing minus, an accountant's brackets, and marks between groups of three digits.
    fn number(self, text: &str) -> Option<f64> {
        let decimal = char::from(self.decimal);
        let negative = text
            .strip_prefix(['-', '−', '–'])
            .or(text.strip_suffix('-'))
            .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
        let unsigned = negative.unwrap_or(text);
        let (whole, fraction) = unsigned
            .split_once(decimal)
            .map_or((unsigned, None), |(whole, fraction)| {
                (whole, Some(fraction))
            });
        let groups: Vec<_> = whole
            .split([',', '.', '\'', '’', ' ', '\u{a0}', '\u{202f}', '\u{2009}'])
            .collect();
        let digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
        if let [first, rest @ ..] = &groups[..]
            && !rest.is_empty()
            && !((1..=3).contains(&first.len())
                && !first.starts_with('0')
                && groups.iter().all(digits)
                && rest.iter().all(|group| group.len() == 3))
        {
            return None;
        }
        let plain =
            groups.concat() + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
        let value: f64 = fast_float2::parse(plain.replace('−', "-"))
            .ok()
            .filter(|_| !unsigned.starts_with('-'))?;
        Some(if negative.is_some() { -value } else { value })
    }

    /// Fills `row` from a whole line of just that many plain numbers at the start of `text`, and gives the line's length.
    ///
    /// `None` for any other line, which the slow way then reads.
    #[inline]
    pub fn read_plain(self, text: &[u8], row: &mut [f64]) -> Option<usize> {
        if self.decimal == self.separator {
            return None;
        }
        let (mut at, mut separated) = (0, true);
        for value in row {
            while text.get(at) == Some(&b' ') {
                at += 1;
            }
            let length;
            (*value, length) = leading_number(&text[at..], self.decimal).filter(|_| separated)?;
            separated = text.get(at + length) == Some(&self.separator);
            at += length + usize::from(separated);
        }
        match text[at..] {
            [b'\r', b'\n', ..] => Some(at + 2),
            [b'\n', ..] | [b'\r', _, ..] => Some(at + 1),
            _ => None,
        }
    }
}

/// `2026-03-01`, `20260301` or `1 Mar 2026`, but not a few numbers between spaces.
fn is_date(text: &str) -> bool {
    let groups = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|group| !group.is_empty());
    let worded = !text.trim().contains(' ') || text.contains(char::is_alphabetic);
    worded
        && groups.clone().count() <= 3
        && groups.map(str::len).sum::<usize>() >= 4
        && !text.contains(" -")
}

/// `12:34:56.789`, `34:56.7` or `1:02:03 PM`. A date before it and a zone after it are passed over.
fn clock(text: &str) -> Option<f64> {
    let colon = text.find(':')?;
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    if !date.is_empty() && !date.strip_suffix([' ', 'T']).is_some_and(is_date) {
        return None;
    }
    let time = &text[date.len()..];
    let (time, suffix) = time.split_at(
        time.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
            .unwrap_or(time.len()),
    );
    let parts = time
        .split(':')
        .map(|part| part.replace(',', ".").parse().ok())
        .collect::<Option<Vec<f64>>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [minutes, seconds] if date.is_empty() => (0.0, minutes, seconds),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        [hours, minutes, seconds, milliseconds] => (hours, minutes, seconds + milliseconds / 1e3),
        _ => return None,
    };
    let hours = match suffix.trim().to_lowercase().as_str() {
        "am" => hours % 12.0,
        "pm" => hours % 12.0 + 12.0,
        zone if ["", "z", "utc"].contains(&zone)
            || (zone.starts_with(['+', '-']) && zone.len() <= 6) =>
        {
            hours
        }
        _ => return None,
    };
    Some(3600.0 * hours + 60.0 * minutes + seconds)
}
