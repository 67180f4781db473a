//! Reads a long stretch of plain rows on two cores.

use camstand_samples::Scans;

use super::cell::Dialect;

/// Less than this is not worth a thread.
pub(super) const WORTHWHILE_BYTES: usize = 1 << 17;

/// Appends the plain rows at the start of `text`, and gives their length and their count.
pub(super) fn read(
    dialect: Dialect,
    width: usize,
    picks: &[usize],
    text: &[u8],
    out: &mut Scans,
) -> (usize, usize) {
    let plain_rows = |text: &[u8], out: &mut Scans| {
        let (mut row, mut used) = (vec![0.0; width], 0);
        while let Some(length) = dialect.read_plain(&text[used..], &mut row) {
            out.push(picks.iter().map(|&column| row[column]));
            used += length;
        }
        used
    };
    let middle = memchr::memchr(b'\n', &text[text.len() / 2..])
        .map_or(text.len(), |end| text.len() / 2 + end + 1);
    let (before, mut later) = (out.rows(), Scans::new(picks.len()));
    let (first, second) = std::thread::scope(|scope| {
        let helper = scope.spawn(|| plain_rows(&text[middle..], &mut later));
        (
            plain_rows(&text[..middle], out),
            helper
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        )
    });
    // The second half counts only if the first was plain to its end.
    if first == middle {
        out.append(&later);
    }
    (
        if first == middle {
            first + second
        } else {
            first
        },
        out.rows() - before,
    )
}
