//! Columns whose every cell repeats a unit after its number, as in `2.5 kg`, or in the next cell.

use camstand_samples::{Content, is_unit, leading_number};

use super::cell::Dialect;

/// For each column, the first unit in its cells, if most of them in `rows` end with one. Empty for any other.
pub(super) fn find(rows: &[Vec<u8>], dialect: Dialect, contents: &[Content]) -> Vec<Vec<u8>> {
    let mut units = vec![Vec::new(); contents.len()];
    // Between spaces, a unit is a cell of its own.
    if dialect.is_spaced() || !contents.contains(&Content::Text) {
        return units;
    }
    let split: Vec<_> = rows.iter().map(|row| dialect.split(row)).collect();
    for (column, unit) in units.iter_mut().enumerate() {
        if contents[column] != Content::Text {
            continue;
        }
        let cells = split.iter().filter_map(|row| row.get(column));
        let filled: Vec<&[u8]> = cells
            .map(|cell| &cell[..])
            .filter(|cell| !cell.is_empty())
            .collect();
        let endings: Vec<&[u8]> = filled
            .iter()
            .filter_map(|cell| unit_after_number(cell, dialect))
            .collect();
        if endings.len() * 2 > filled.len() {
            *unit = endings[0].to_vec();
        }
    }
    units
}

/// For each column of numbers, the first unit in the next column, if that has nothing else in `rows`.
pub(super) fn find_beside(
    rows: &[Vec<u8>],
    dialect: Dialect,
    contents: &[Content],
) -> Vec<Vec<u8>> {
    let mut units = vec![Vec::new(); contents.len()];
    if !contents.contains(&Content::Text) {
        return units;
    }
    let split: Vec<_> = rows.iter().map(|row| dialect.split(row)).collect();
    for (column, pair) in contents.windows(2).enumerate() {
        if pair != [Content::Numbers, Content::Text] {
            continue;
        }
        let mut words: Vec<&[u8]> = Vec::new();
        for row in &split {
            if let Some(word) = row.get(column + 1)
                && dialect.read(word).is_text()
                && dialect.read(&row[column]).is_number()
            {
                words.push(word);
            }
        }
        if !words.is_empty() && words.iter().all(|word| is_known(word)) {
            units[column] = words[0].to_vec();
        }
    }
    units
}

/// The unit that a cell such as `2.5 kg` ends with.
pub(super) fn unit_after_number(cell: &[u8], dialect: Dialect) -> Option<&[u8]> {
    let (_, length) = leading_number(cell, dialect.decimal)?;
    let ending = cell[length..].trim_ascii();
    if is_known(ending) { Some(ending) } else { None }
}

/// Whether `word` is another unit than a column's `usual` one. Two lone letters are more often states.
pub(super) fn is_change(usual: &[u8], word: &[u8]) -> bool {
    let are_letters = usual.len() == 1 && word.len() == 1;
    !usual.is_empty() && word != usual && !are_letters && word != b"-" && is_known(word)
}

fn is_known(word: &[u8]) -> bool {
    is_unit(&String::from_utf8_lossy(word))
}

/// A cell without its column's unit. One with another unit stays as it is, and so is no number.
pub(super) fn without<'a>(cell: &'a [u8], unit: Option<&Vec<u8>>) -> &'a [u8] {
    match unit {
        Some(unit) => cell
            .strip_suffix(&unit[..])
            .unwrap_or(cell)
            .trim_ascii_end(),
        None => cell,
    }
}
