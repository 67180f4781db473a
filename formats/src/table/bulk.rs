//! Reads a long stretch of plain rows on two cores.
//!
//! The text is cut at the line end after its middle, and each half is read up to its first line
//! that is not plain. If the first half has such a line, the work on the second is thrown away.

use camstand_samples::Scans;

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
    let mut later = Scans::new(picks.len());
    let mut first_bytes = 0;
    let second_bytes = std::thread::scope(|scope| {
        let second = scope.spawn(|| read_part(dialect, width, picks, second_half, &mut later));
        first_bytes = read_part(dialect, width, picks, first_half, out);
        second
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    if first_bytes < first_half.len() {
        return first_bytes;
    }
    out.append(&later);
    first_bytes + second_bytes
}

/// Where the first line after the middle begins, or the end of the text if none does.
fn middle_line_start(text: &[u8]) -> usize {
    let middle = text.len() / 2;
    match memchr::memchr(b'\n', &text[middle..]) {
        Some(line_end) => middle + line_end + 1,
        None => text.len(),
    }
}

/// Does what [`read`] does, on one core.
fn read_part(
    dialect: Dialect,
    width: usize,
    picks: &[usize],
    text: &[u8],
    out: &mut Scans,
) -> usize {
    let mut row = vec![0.0; width];
    let mut bytes_read = 0;
    while let Some(length) = dialect.read_plain(&text[bytes_read..], &mut row) {
        out.push(picks.iter().map(|&column| row[column]));
        bytes_read += length;
    }
    bytes_read
}
