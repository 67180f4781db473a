//! Reads any bytes as a file of columns. The reader may refuse them, but must not panic.

use std::io::Write;

use camstand_formats::ColumnFile;
use camstand_samples::{MAX_CHANNELS, Scans};

/// A small packed file may hold millions of rows, which would only slow the search.
const MOST_READS: usize = 20;
/// Few, and a prime, so that reads end in the middle of a file's own blocks.
const ROWS_A_READ: usize = 37;

/// Every read must give columns of one length.
pub fn read(content: &[u8]) {
    let mut saved = tempfile::NamedTempFile::new().unwrap();
    saved.write_all(content).unwrap();
    let Ok(Some(mut file)) = ColumnFile::open(saved.path(), None) else {
        return;
    };
    let columns = file.contents().columns.len();
    assert!(columns > 0);
    let picks: Vec<usize> = (0..columns.min(MAX_CHANNELS)).collect();
    for _ in 0..MOST_READS {
        let mut scans = Scans::new(picks.len());
        let Ok(true) = file.read_into(&picks, ROWS_A_READ, &mut scans) else {
            return;
        };
        for column in &scans.columns {
            assert_eq!(column.len(), scans.rows());
        }
    }
}
