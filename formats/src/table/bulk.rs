//! Reads a long stretch of plain rows on two cores, if one is spare.
//!
//! The text is cut at the line end after its middle, and each half is read up to its first line
//! that is not plain. If the first half has such a line, the work on the second is thrown away.

use camstand_samples::{Scans, has_spare_core, joined};

use super::cell::Dialect;

/// Less than this is not worth a thread.
pub(super) const WORTHWHILE_BYTES: usize = 1 << 17;

/// Appends the `picks` of the plain rows at the start of `text`, and gives their length in bytes.
pub(super) fn read(
    dialect: Dialect,
    width: usize,
    picks: &[usize],
    text: &[u8],
    out: &mut Scans,
) -> usize {
    let (first_half, second_half) = text.split_at(middle_line_start(text));
    let [first_lines, second_lines] =
        [first_half, second_half].map(|half| memchr::memchr_iter(b'\n', half).count());
    // Each half writes straight into its own part of every column.
    let rows_before = out.rows();
    let mut first_places = Vec::new();
    let mut second_places = Vec::new();
    for column in &mut out.columns {
        column.resize(rows_before + first_lines + second_lines, 0.0);
        let (first, second) = column[rows_before..].split_at_mut(first_lines);
        first_places.push(first);
        second_places.push(second);
    }
    let read_first = || read_part(dialect, width, picks, first_half, first_places);
    let read_second = || read_part(dialect, width, picks, second_half, second_places);
    let [mut read, later] = if has_spare_core() {
        std::thread::scope(|scope| {
            let second = scope.spawn(read_second);
            [read_first(), joined(second.join())]
        })
    } else {
        [read_first(), read_second()]
    };
    if read.bytes == first_half.len() && read.rows == first_lines {
        read.bytes += later.bytes;
        read.rows += later.rows;
    }
    for column in &mut out.columns {
        column.truncate(rows_before + read.rows);
    }
    read.bytes
}

/// How much was read.
#[derive(Default)]
struct Extent {
    bytes: usize,
    rows: usize,
}

/// Where the first line after the middle begins, or the end of the text if none does.
fn middle_line_start(text: &[u8]) -> usize {
    let middle = text.len() / 2;
    match memchr::memchr(b'\n', &text[middle..]) {
        Some(line_end) => middle + line_end + 1,
        None => text.len(),
    }
}

/// Reads plain rows into `places`, one for each pick, until they are full or a line is not plain.
fn read_part(
    dialect: Dialect,
    width: usize,
    picks: &[usize],
    text: &[u8],
    mut places: Vec<&mut [f64]>,
) -> Extent {
    let most_rows = places.first().map_or(0, |place| place.len());
    let mut row = vec![0.0; width];
    let mut read = Extent::default();
    while read.rows < most_rows
        && let Some(length) = dialect.read_plain(&text[read.bytes..], &mut row)
    {
        for (place, &column) in places.iter_mut().zip(picks) {
            place[read.rows] = row[column];
        }
        read.bytes += length;
        read.rows += 1;
    }
    read
}

#[cfg(test)]
mod tests {
    use camstand_samples::without_spare_core;

    use super::*;

    const COMMAS: Dialect = Dialect {
        separator: b',',
        decimal: b'.',
    };

    #[test]
    fn the_rows_before_a_note_are_read_with_or_without_a_spare_core() {
        // The note falls in the first half, and then in the second.
        for (before, after) in [(2_u32, 20_usize), (20, 2)] {
            let plain: String = (0..before).map(|row| format!("7,{row}\n")).collect();
            let text = format!("{plain}note\n{}", "8,9\n".repeat(after));
            let check = || {
                let mut out = Scans::new(1);
                assert_eq!(
                    read(COMMAS, 2, &[1], text.as_bytes(), &mut out),
                    plain.len()
                );
                let wanted: Vec<f64> = (0..before).map(f64::from).collect();
                assert_eq!(out.columns[0], wanted);
            };
            check();
            without_spare_core(check);
        }
    }
}
