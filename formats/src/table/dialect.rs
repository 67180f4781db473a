//! Works out a table's separator and decimal mark.

use super::cell::{Cell, Dialect};
use super::layout::{Problem, cells, is_comment, is_value};
use camstand_samples::Decimal;

/// Scores this close differ only by rounding.
const TIE: f64 = 1e-9;

/// The share of the last lines' characters that a dialect reads as values, less a little for ragged rows.
fn score(lines: &[Vec<u8>], dialect: Dialect) -> f64 {
    let (mut read, mut widths) = (0.0, Vec::new());
    for line in lines
        .iter()
        .rev()
        .filter(|line| !is_comment(line))
        .take(200)
    {
        let cells = dialect.split(line);
        let digits = |cell: &[u8]| cell.iter().filter(|byte| byte.is_ascii_digit()).count() as f64;
        let values: f64 = cells
            .iter()
            .filter(|cell| is_value(&dialect.read(cell)))
            .map(|cell| digits(cell))
            .sum();
        if values > 0.0 {
            read += values / digits(line);
            widths.push(cells.len());
        }
    }
    widths.sort_unstable();
    let usual = widths
        .chunk_by(|a, b| a == b)
        .map(<[usize]>::len)
        .max()
        .unwrap_or(0);
    read - 0.1 * (widths.len() - usual) as f64
}

/// Whether many of the lines have the separator or, below a long preamble, most of those that start with a number.
fn is_used(lines: &[Vec<u8>], separator: u8) -> bool {
    let share = |counts: fn(&[u8]) -> bool| {
        let counted = || lines.iter().filter(|line| counts(line));
        (
            counted().filter(|line| line.contains(&separator)).count(),
            counted().count(),
        )
    };
    let (with, all) = share(|line| !line.is_empty());
    let (rows_with, rows) = share(|line| {
        line.first()
            .is_some_and(|byte| b"-+\"0123456789".contains(byte))
    });
    with * 2 >= all.min(40) || (rows_with > 1 && rows_with * 2 > rows)
}

/// Whether `spaced` reads the data better than `rival`. The numbers in titles and notes stand between spaces too,
/// and do not count.
fn needs_spaces(lines: &[Vec<u8>], spaced: Dialect, rival: Dialect) -> bool {
    let is_data = |line: &&Vec<u8>| {
        let has = |dialect: Dialect, test: fn(&Cell) -> bool| {
            dialect
                .split(line)
                .iter()
                .any(|cell| test(&dialect.read(cell)))
        };
        // Where spaces split at every separator too, they would gain from any label such as `run 2`.
        let finer =
            rival.separator == b'\t' || line.windows(2).any(|pair| pair == [rival.separator, b' ']);
        !has(spaced, |cell| *cell == Cell::Text) || (!finer && has(rival, is_value))
    };
    let data: Vec<_> = lines.iter().filter(is_data).cloned().collect();
    score(&data, spaced) > score(&data, rival) + TIE
}

pub(super) fn detect(lines: &[Vec<u8>], decimal: Option<Decimal>) -> Result<Dialect, Problem> {
    let marks: &[u8] = decimal.map_or(b".,", |decimal| {
        if decimal == Decimal::Point {
            b"."
        } else {
            b","
        }
    });
    let dialects = |separator| {
        marks
            .iter()
            .map(move |&decimal| Dialect { separator, decimal })
    };
    let scores = |separator| dialects(separator).map(|dialect| (dialect, score(lines, dialect)));
    let mut scored: Vec<_> = b"\t;,|"
        .iter()
        .copied()
        .filter(|&separator| is_used(lines, separator))
        .flat_map(scores)
        .collect();
    let rival = scored
        .iter()
        .copied()
        .filter(|(_, score)| *score > 0.0)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    if rival
        .is_none_or(|(rival, _)| dialects(b' ').any(|spaced| needs_spaces(lines, spaced, rival)))
    {
        scored.extend(scores(b' '));
    }
    let top = scored.iter().map(|(_, score)| *score).fold(0.0, f64::max);
    let best: Vec<_> = scored
        .iter()
        .filter(|(_, score)| *score >= top - TIE)
        .map(|(dialect, _)| *dialect)
        .collect();
    let first = best.first().copied().filter(|_| top > 0.0).ok_or((
        0,
        "no rows of numbers found. Check that this is a text table".into(),
    ))?;
    let other = Dialect {
        decimal: b',',
        ..first
    };
    if first == other || !best.contains(&other) {
        return Ok(first);
    }
    // Both marks read everything. They differ only on numbers such as 1,234 and 1.234.
    let (with_point, with_comma) = (cells(lines, first), cells(lines, other));
    let differing = with_point
        .iter()
        .zip(&with_comma)
        .enumerate()
        .rev()
        .find_map(|(line, (a, b))| {
            let column = a
                .iter()
                .zip(b)
                .position(|pair| matches!(pair, (Cell::Number(a), Cell::Number(b)) if a != b))?;
            Some((
                line,
                String::from_utf8_lossy(&first.split(&lines[line])[column]).into_owned(),
            ))
        });
    match differing {
        Some((_, text)) if text.contains(',') && first.separator == b';' => Ok(other),
        Some((line, text)) if text.contains(',') => Err((
            line,
            format!(
                "\"{text}\" is ambiguous: the comma may mark decimals or thousands. Set `decimal = \",\"` or \".\" under [device], or save without thousands marks"
            ),
        )),
        _ => Ok(first),
    }
}
