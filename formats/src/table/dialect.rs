//! Works out a table's separator and decimal mark.
//!
//! Each likely pair of them reads the last lines of the sample, where the data is, and scores by
//! the share of the digits that end up in values. The best wins; of equals, the first in the order
//! of `SEPARATORS`, with a point before a comma. Spaces compete only where the data needs them,
//! since they also set apart the numbers in any title or note.
//!
//! It fails if no pair reads a value, or if every comma could as well mark thousands as decimals.

use camstand_samples::{Decimal, teleplot_fault};

use super::cell::{Cell, Dialect, is_comment};

/// All but the space, with those first that are least likely to be there for another reason.
const SEPARATORS: [u8; 4] = *b"\t;,|";

/// Enough to outvote a footer, and few enough to stay below a long preamble.
const SCORED_LINES: usize = 200;

/// What a row of unusual width takes off a score: enough to break a tie, and far less than the 1
/// that a row earns.
const RAGGED_ROW_PENALTY: f64 = 0.1;

/// Scores this close differ only by rounding.
const TIE: f64 = 1e-9;

/// A separator on this many lines is worth trying, however many lines lack it.
const CONVINCING_LINES: usize = 20;

/// Why a sample of lines cannot be read as a table.
pub(super) struct LineProblem {
    /// The line's position in the sample, from 0.
    pub line: usize,
    /// The cause and the cure, for the user.
    pub text: String,
}

#[derive(Clone, Copy)]
struct ScoredDialect {
    dialect: Dialect,
    score: f64,
}

/// The dialect that reads `lines` best. The user may have stated its `separator` and its `decimal` mark.
pub(super) fn detect(
    lines: &[Vec<u8>],
    separator: Option<u8>,
    decimal: Option<Decimal>,
) -> Result<Dialect, LineProblem> {
    for (line, text) in lines.iter().enumerate() {
        if let Some(fault) = teleplot_fault(text) {
            let text = fault.into();
            return Err(LineProblem { line, text });
        }
    }
    let scored = match separator {
        Some(separator) => score_each(lines, &with_each_mark(separator, decimal)),
        None => score_likely_dialects(lines, decimal),
    };
    let best = best_dialects(&scored);
    let Some(&first) = best.first() else {
        return Err(LineProblem {
            line: 0,
            text: "no rows of numbers found. Check that this is a text table".into(),
        });
    };
    let with_comma = Dialect {
        decimal: b',',
        ..first
    };
    if first != with_comma && best.contains(&with_comma) {
        return choose_decimal_mark(lines, first, with_comma);
    }
    Ok(first)
}

/// The dialects that are worth trying, in order of preference.
fn score_likely_dialects(lines: &[Vec<u8>], decimal: Option<Decimal>) -> Vec<ScoredDialect> {
    let mut dialects = Vec::new();
    for separator in SEPARATORS {
        if is_used(lines, separator) {
            dialects.extend(with_each_mark(separator, decimal));
        }
    }
    let mut scored = score_each(lines, &dialects);
    let rival = scored
        .iter()
        .filter(|candidate| candidate.score > 0.0)
        .max_by(|a, b| a.score.total_cmp(&b.score));
    let spaced = with_each_mark(b' ', decimal);
    let spaces_compete = match rival {
        Some(rival) => spaced
            .iter()
            .any(|&spaced| needs_spaces(lines, spaced, rival.dialect)),
        None => true,
    };
    if spaces_compete {
        scored.extend(score_each(lines, &spaced));
    }
    scored
}

fn with_each_mark(separator: u8, stated: Option<Decimal>) -> Vec<Dialect> {
    let marks: &[u8] = match stated {
        Some(Decimal::Point) => b".",
        Some(Decimal::Comma) => b",",
        None => b".,",
    };
    marks
        .iter()
        .map(|&decimal| Dialect { separator, decimal })
        .collect()
}

fn score_each(lines: &[Vec<u8>], dialects: &[Dialect]) -> Vec<ScoredDialect> {
    let mut scored = Vec::new();
    for &dialect in dialects {
        let score = score(lines, dialect);
        scored.push(ScoredDialect { dialect, score });
    }
    scored
}

/// Those that tie for the top score, or none if nothing scored.
fn best_dialects(scored: &[ScoredDialect]) -> Vec<Dialect> {
    let scores = scored.iter().map(|candidate| candidate.score);
    let top = scores.fold(0.0, f64::max);
    if top <= 0.0 {
        return Vec::new();
    }
    scored
        .iter()
        .filter(|candidate| candidate.score >= top - TIE)
        .map(|candidate| candidate.dialect)
        .collect()
}

/// The share of each line's digits that are read as values, summed, less a little for ragged rows.
fn score(lines: &[Vec<u8>], dialect: Dialect) -> f64 {
    let mut rows_read = 0.0;
    let mut widths = Vec::new();
    let last_lines = lines.iter().rev().filter(|line| !is_comment(line));
    for line in last_lines.take(SCORED_LINES) {
        let cells = dialect.split(line);
        let values = cells.iter().filter(|cell| dialect.read(cell).is_value());
        let digits_read: usize = values.map(|cell| count_digits(cell)).sum();
        if digits_read > 0 {
            rows_read += digits_read as f64 / count_digits(line) as f64;
            widths.push(cells.len());
        }
    }
    widths.sort_unstable();
    let of_each_width = widths.chunk_by(|a, b| a == b).map(<[usize]>::len);
    let ragged_rows = widths.len() - of_each_width.max().unwrap_or(0);
    rows_read - RAGGED_ROW_PENALTY * ragged_rows as f64
}

fn count_digits(text: &[u8]) -> usize {
    text.iter().filter(|byte| byte.is_ascii_digit()).count()
}

/// Whether many lines have the separator or, below a long preamble, most that start with a number.
fn is_used(lines: &[Vec<u8>], separator: u8) -> bool {
    let mut filled = 0;
    let mut filled_with_it = 0;
    let mut numeric = 0;
    let mut numeric_with_it = 0;
    for line in lines {
        let Some(first) = line.first() else {
            continue;
        };
        let has_it = usize::from(line.contains(&separator));
        filled += 1;
        filled_with_it += has_it;
        if b"-+\"0123456789".contains(first) {
            numeric += 1;
            numeric_with_it += has_it;
        }
    }
    let on_many_lines = filled_with_it * 2 >= filled || filled_with_it >= CONVINCING_LINES;
    let on_most_rows = numeric_with_it > 1 && numeric_with_it * 2 > numeric;
    on_many_lines || on_most_rows
}

/// Whether `spaced` reads the data better than `rival`, leaving titles and notes aside.
fn needs_spaces(lines: &[Vec<u8>], spaced: Dialect, rival: Dialect) -> bool {
    let data: Vec<Vec<u8>> = lines
        .iter()
        .filter(|line| is_fair_test(line, spaced, rival))
        .cloned()
        .collect();
    score(&data, spaced) > score(&data, rival) + TIE
}

/// Whether a line is data, on which the two dialects can fairly be compared.
fn is_fair_test(line: &[u8], spaced: Dialect, rival: Dialect) -> bool {
    let has_words = spaced.read_line(line).iter().any(Cell::is_text);
    if !has_words {
        return true;
    }
    // Where spaces split at every separator too, they would gain from any label such as `run 2`.
    let spaces_split_finer =
        rival.separator == b'\t' || line.windows(2).any(|pair| pair == [rival.separator, b' ']);
    !spaces_split_finer && rival.read_line(line).iter().any(Cell::is_value)
}

/// Decides between two marks that both read everything, and so can differ only on numbers such as
/// `1,234` and `1.234`. The last such number in the sample settles it.
fn choose_decimal_mark(
    lines: &[Vec<u8>],
    with_point: Dialect,
    with_comma: Dialect,
) -> Result<Dialect, LineProblem> {
    for (line, text) in lines.iter().enumerate().rev() {
        let Some(number) = number_read_two_ways(text, with_point, with_comma) else {
            continue;
        };
        if !number.contains(',') {
            return Ok(with_point);
        }
        // Spreadsheets turn to semicolons just where the comma marks decimals.
        if with_point.separator == b';' {
            return Ok(with_comma);
        }
        let text = format!(
            "\"{number}\" is ambiguous: the comma may mark decimals or thousands. \
             Set `decimal = \",\"` or \".\" under [device], or save without thousands marks"
        );
        return Err(LineProblem { line, text });
    }
    Ok(with_point)
}

/// The line's first cell that is a different number in two dialects of the same separator.
fn number_read_two_ways(line: &[u8], one: Dialect, other: Dialect) -> Option<String> {
    if is_comment(line) {
        return None;
    }
    for cell in one.split(line) {
        if let Cell::Number(in_one) = one.read(&cell)
            && let Cell::Number(in_other) = other.read(&cell)
            && in_one != in_other
        {
            return Some(String::from_utf8_lossy(&cell).into_owned());
        }
    }
    None
}
