//! What a polled instrument has ready for the next request.

use camstand_samples::{Channel, Role};

/// The latest scan. Its sequence channel counts the readings that were given, and not the conversions.
pub(super) struct Readings {
    latest: Vec<f64>,
    sequence_column: Option<usize>,
    given: u32,
}

impl Readings {
    /// All 0, until the first scan.
    pub fn new(channels: &[Channel]) -> Readings {
        Readings {
            latest: vec![0.0; channels.len()],
            sequence_column: Role::Sequence.position(channels),
            given: 0,
        }
    }

    /// Replaces the latest scan.
    pub fn store(&mut self, scan: &[f64]) {
        self.latest.copy_from_slice(scan);
    }

    /// A raw value for each channel.
    pub fn scan(&self) -> Vec<f64> {
        let mut scan = self.latest.clone();
        if let Some(column) = self.sequence_column {
            scan[column] = f64::from(self.given);
        }
        scan
    }

    /// Notes that a reading has been given.
    pub fn count(&mut self) {
        self.given = self.given.wrapping_add(1);
    }

    /// Clears the count, as a reset does.
    pub fn restart(&mut self) {
        self.given = 0;
    }
}
