//! Works out from a file's first lines what its columns are, and where its data begins.

use encoding_rs::Encoding;

use super::cell::{Cell, Dialect, SPREADSHEET_ERRORS};
use super::dialect;
use super::text::code_page;
use camstand_samples::{Decimal, Heading, is_unit};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Numbers,
    Clock,
    Text,
    Empty,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub dialect: Dialect,
    pub headings: Vec<Heading>,
    pub contents: Vec<Content>,
    /// The lines before the first row of data.
    pub preamble: usize,
    pub header_line: Option<usize>,
}

/// A line's number from 0, and what is wrong there.
pub(super) type Problem = (usize, String);

pub(super) fn is_comment(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    (line.starts_with(b"#")
        && !SPREADSHEET_ERRORS
            .iter()
            .any(|error| line.starts_with(error.as_bytes())))
        || line.starts_with(b"//")
        || line.starts_with(b"%")
}

pub(super) fn is_value(cell: &Cell) -> bool {
    matches!(cell, Cell::Number(_) | Cell::Clock(_))
}

/// The cells of each line; none for a comment.
pub(super) fn cells(lines: &[Vec<u8>], dialect: Dialect) -> Vec<Vec<Cell>> {
    let row = |line: &Vec<u8>| {
        if is_comment(line) {
            Vec::new()
        } else {
            dialect
                .split(line)
                .iter()
                .map(|cell| dialect.read(cell))
                .collect()
        }
    };
    lines.iter().map(row).collect()
}

/// What each column holds, judged from the rows with the most values.
fn contents(rows: &[Vec<Cell>]) -> Vec<Content> {
    let data: Vec<_> = rows
        .iter()
        .rev()
        .filter(|row| row.iter().any(is_value))
        .collect();
    let data = &data[..data.len().div_ceil(2).max(data.len().min(3))];
    let mut widths: Vec<_> = data.iter().map(|row| row.len()).collect();
    widths.sort_unstable();
    let content = |column: usize| {
        let count = |test: fn(&Cell) -> bool| {
            data.iter()
                .filter(|row| row.get(column).is_some_and(test))
                .count()
        };
        match (
            count(|cell| matches!(cell, Cell::Number(_))),
            count(|cell| matches!(cell, Cell::Clock(_))),
            count(|cell| *cell == Cell::Text),
        ) {
            (0, 0, 0) => Content::Empty,
            (numbers, clocks, text) if text > numbers + clocks => Content::Text,
            (numbers, clocks, _) if clocks > numbers => Content::Clock,
            _ => Content::Numbers,
        }
    };
    (0..widths.get(widths.len() / 2).copied().unwrap_or(0))
        .map(content)
        .collect()
}

impl Layout {
    pub fn detect(lines: &[Vec<u8>], decimal: Option<Decimal>) -> Result<Layout, Problem> {
        // LabVIEW's preamble is full of numbers, and names its own end.
        let labview = lines
            .first()
            .is_some_and(|line| line.starts_with(b"LabVIEW Measurement"));
        let start = lines
            .iter()
            .position(|line| labview && line.starts_with(b"X_Value"))
            .unwrap_or(0);
        let dialect = dialect::detect(&lines[start..], decimal)
            .map_err(|(line, problem)| (start + line, problem))?;
        let mut rows = cells(lines, dialect);
        rows[..start].fill(Vec::new());
        let mut contents = contents(&rows);
        let numeric: Vec<_> = (0..contents.len())
            .filter(|&i| matches!(contents[i], Content::Numbers | Content::Clock))
            .collect();
        let count = |row: &[Cell], test: fn(&Cell) -> bool| {
            numeric
                .iter()
                .filter(|&&i| row.get(i).is_some_and(test))
                .count()
        };
        let full = |line: usize| numeric.last().is_some_and(|last| rows[line].len() > *last);
        // A row with a stray word is still data, so that the typo is reported and not passed over.
        let is_data = |line: usize| {
            let (values, words) = (
                count(&rows[line], is_value),
                count(&rows[line], |cell| *cell == Cell::Text),
            );
            let is_prose = dialect.separator == b' ' && words > 0;
            let labelled = rows[line].first() == Some(&Cell::Text)
                && (contents[0] != Content::Text || is_prose);
            let mistyped = lines[line]
                .trim_ascii()
                .first()
                .is_some_and(|byte| b"-+0123456789".contains(byte));
            full(line) && values > words && (mistyped || !labelled)
        };
        let is_title = |line: usize| {
            full(line)
                && count(&rows[line], is_value) == 0
                && count(&rows[line], |cell| *cell == Cell::Text) == numeric.len()
        };
        // Numbers just above the header, such as a date or a count, belong to the preamble.
        let first = (start..lines.len())
            .find(|&line| is_data(line))
            .ok_or((start, "no whole row of numbers found".to_string()))?;
        let titled = (start..first).any(is_title);
        let later_title = (first..lines.len().min(first + 4))
            .rfind(|&line| is_title(line) && !titled && numeric.len() > 1);
        let preamble = later_title
            .and_then(|title| (title..lines.len()).find(|&line| is_data(line)))
            .unwrap_or(first);
        // A first row with as many faults as values is no header, if there is a true one above it.
        let is_spoilt = |line: usize| {
            let is_label = rows[line].first() == Some(&Cell::Text)
                && !dialect.split(&lines[line])[0]
                    .iter()
                    .any(|byte| byte.is_ascii_digit() || !byte.is_ascii());
            full(line) && count(&rows[line], is_value) > 0 && !is_label
        };
        let spoilt = (start..preamble)
            .rev()
            .take_while(|&line| is_spoilt(line))
            .last();
        let preamble = spoilt
            .filter(|&line| line > start && is_title(line - 1))
            .unwrap_or(preamble);
        let (mut headings, header_line) =
            headings(&lines[..preamble], dialect, &numeric, contents.len(), start);
        if labview {
            let label = lines[..start]
                .iter()
                .rfind(|line| line.starts_with(b"Y_Unit_Label"))
                .map(|line| words(line, dialect, code_page(&lines.join(&b'\n'))));
            for (heading, unit) in headings.iter_mut().zip(label.unwrap_or_default()).skip(1) {
                heading.unit = heading
                    .unit
                    .take()
                    .or(Some(unit).filter(|unit| !unit.is_empty()));
            }
        }
        let width = contents.len().max(
            headings
                .iter()
                .rposition(|heading| !heading.text.is_empty())
                .map_or(0, |last| last + 1),
        );
        let named = |i: usize| {
            headings
                .get(i)
                .is_some_and(|heading| !heading.text.is_empty())
        };
        let width = (0..width)
            .rfind(|&i| {
                named(i)
                    || contents
                        .get(i)
                        .is_some_and(|content| *content != Content::Empty)
            })
            .map_or(0, |last| last + 1);
        if header_line.is_some()
            && dialect.separator == b','
            && (0..width).filter(|&i| named(i)).count() * 2 <= numeric.len()
            && !rows[preamble].is_empty()
            && !lines[preamble].contains(&b'.')
        {
            return Err((preamble, "the rows have more cells than the header: commas seem to mark both decimals and columns. Save it with semicolons or decimal points".into()));
        }
        headings.resize(width, Heading::default());
        contents.resize(width, Content::Empty);
        Ok(Layout {
            dialect,
            headings,
            contents,
            preamble,
            header_line,
        })
    }
}

/// A line's cells as text.
fn words(line: &[u8], dialect: Dialect, encoding: &'static Encoding) -> Vec<String> {
    dialect
        .split(line)
        .iter()
        .map(|cell| encoding.decode_without_bom_handling(cell).0.into_owned())
        .collect()
}

/// The titles nearest above the data, with a row of units if there is one, and their line.
fn headings(
    above: &[Vec<u8>],
    dialect: Dialect,
    numeric: &[usize],
    width: usize,
    start: usize,
) -> (Vec<Heading>, Option<usize>) {
    let encoding = code_page(&above.join(&b'\n'));
    let spans_the_data = |titles: usize| {
        numeric
            .last()
            .is_some_and(|last| (last + 1..=width).contains(&titles))
    };
    let titles = |line: usize| {
        let text = above[line]
            .trim_ascii_start()
            .strip_prefix(b"#")
            .map_or(&above[line][..], <[u8]>::trim_ascii_start);
        let mut titles = words(text, dialect, encoding);
        if dialect.separator == b' ' && titles.iter().any(|word| !word.starts_with(['(', '['])) {
            // Between spaces, `Torque (N m)` is one title.
            titles = titles
                .into_iter()
                .fold(Vec::new(), |mut joined: Vec<String>, word| {
                    match joined.last_mut() {
                        Some(last)
                            if word.starts_with(['(', '['])
                                || last.matches(['(', '[']).count()
                                    > last.matches([')', ']']).count() =>
                        {
                            *last += &format!(" {word}")
                        }
                        _ => joined.push(word),
                    }
                    joined
                });
        }
        if dialect.separator == b' ' && !spans_the_data(titles.len()) {
            // Titles of several words, set further apart than their words are.
            let whole = encoding
                .decode_without_bom_handling(text)
                .0
                .replace('\t', "  ");
            let apart = whole
                .split("  ")
                .map(str::trim)
                .filter(|title| !title.is_empty());
            let apart: Vec<_> = apart.map(String::from).collect();
            if apart.len() > 1 && spans_the_data(apart.len()) {
                titles = apart;
            }
        }
        (line, titles)
    };
    let filled = |titles: &[String]| {
        numeric
            .iter()
            .filter(|&&i| {
                titles
                    .get(i)
                    .is_some_and(|title| title.contains(|c: char| c.is_alphanumeric() || c == '°'))
            })
            .count()
    };
    let mut candidates = (start..above.len())
        .rev()
        .map(titles)
        .filter(|(_, titles)| filled(titles) > 0)
        .take(4)
        .peekable();
    let bare = |word: &String| word.trim_matches(['(', ')', '[', ']']).to_string();
    let is_units = |titles: &[String]| {
        let given: Vec<_> = titles.iter().filter(|word| !word.is_empty()).collect();
        given
            .iter()
            .filter(|word| is_unit(&bare(word)) || word.starts_with(['(', '[']))
            .count()
            * 2
            > given.len()
    };
    // A line of prose has too few cells, or, split at spaces, seldom just as many as the data.
    let fits = |titles: &[String]| match dialect.separator {
        b' ' => spans_the_data(titles.len()),
        _ => filled(titles) * 2 >= numeric.len() && (filled(titles) > 1 || numeric.len() == 1),
    };
    let units = candidates.next_if(|(_, titles)| is_units(titles));
    let Some((line, titles)) = candidates
        .find(|(_, titles)| fits(titles))
        .or(units.clone().filter(|(_, titles)| fits(titles)))
    else {
        return (Vec::new(), None);
    };
    let mut headings: Vec<_> = titles.iter().map(|title| Heading::parse(title)).collect();
    if let Some((_, units)) = units.filter(|(at, units)| {
        *at != line && (dialect.separator != b' ' || units.len() == titles.len())
    }) {
        for (heading, unit) in headings
            .iter_mut()
            .zip(&units)
            .filter(|(_, unit)| !["", "-"].contains(&bare(unit).as_str()))
        {
            heading.unit = Some(bare(unit));
        }
    }
    (headings, Some(line))
}
