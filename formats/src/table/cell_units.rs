//! Columns whose every cell repeats a unit after its number, as in `2.5 kg`.

use camstand_samples::{Content, is_unit, leading_number};

use super::cell::Dialect;

/// For each column, the unit that most of its cells in `rows` end with. Empty for one that is no such column.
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
            .filter_map(|cell| after_number(cell, dialect))
            .collect();
        if let Some(&usual) = endings.get(endings.len() / 2)
            && is_unit(&String::from_utf8_lossy(usual))
            && endings.iter().filter(|&&ending| ending == usual).count() * 2 > filled.len()
        {
            *unit = usual.to_vec();
        }
    }
    units
}

fn after_number(cell: &[u8], dialect: Dialect) -> Option<&[u8]> {
    let (_, length) = leading_number(cell, dialect.decimal)?;
    Some(cell[length..].trim_ascii())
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
