//! A board that prints its scans.

use std::io::Write;

use camstand_samples::{Channel, Column};

use crate::DaqError;
use crate::columns::{ColumnMap, value_in};
use crate::protocol::Emulator;

/// Prints numbers between commas, and greets after a reset.
pub(crate) struct LineEmulator {
    rate_hz: f64,
    picks: Vec<usize>,
    /// What stands before each column's number: empty unless a channel asks for it by name.
    labels: Vec<String>,
}

impl LineEmulator {
    /// A channel that names its column gets the next free one, labelled with that name.
    pub fn new(channels: &[Channel], rate_hz: f64) -> Result<LineEmulator, DaqError> {
        let mut unnamed = channels.to_vec();
        for channel in &mut unnamed {
            if matches!(channel.column, Some(Column::Name(_))) {
                channel.column = None;
            }
        }
        let columns = ColumnMap::by_position(&unnamed, None)?;
        let mut labels = vec![String::new(); columns.width];
        for (channel, &column) in channels.iter().zip(&columns.picks) {
            labels[column] = match &channel.column {
                Some(Column::Name(name)) => format!("{name}:"),
                _ => String::new(),
            };
        }
        Ok(LineEmulator {
            rate_hz,
            picks: columns.picks,
            labels,
        })
    }
}

impl Emulator for LineEmulator {
    fn rate_hz(&self) -> Option<f64> {
        Some(self.rate_hz)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        for (column, label) in self.labels.iter().enumerate() {
            if column > 0 {
                out.push(b',');
            }
            let value = value_in(column, &self.picks, scan);
            // Writing to a vector cannot fail.
            let _ = write!(out, "{label}{value}");
        }
        out.extend_from_slice(b"\r\n");
    }

    fn reset(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"camstand-simulated-ADC\r\n");
    }
}
