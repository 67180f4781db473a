//! Which column of a binary scan each channel reads.

use camstand_samples::{Channel, Column, Content, Heading, MAX_CHANNELS, assign_columns};

use crate::DaqError;

/// Where the stand's channels lie in a scan whose columns have no names.
#[derive(Debug, Clone)]
pub(crate) struct ColumnMap {
    /// For each channel, its column from 0.
    pub picks: Vec<usize>,
    /// The columns in a scan, with those that no channel reads.
    pub width: usize,
}

impl ColumnMap {
    /// With no `width`, the scan is just wide enough for the channels.
    pub fn by_position(channels: &[Channel], width: Option<usize>) -> Result<ColumnMap, DaqError> {
        let width = width.unwrap_or(least_width(channels));
        if !(1..=MAX_CHANNELS).contains(&width) {
            return Err(DaqError::setting(
                "columns",
                format!("comes to {width}: a scan has from 1 to {MAX_CHANNELS} channels"),
            ));
        }
        let nameless = vec![Heading::default(); width];
        let contents = vec![Content::Numbers; width];
        let picks = assign_columns(channels, &nameless, &contents, None)?.picks;
        Ok(ColumnMap { picks, width })
    }
}

/// A column for each channel, or the highest that one asks for by number.
fn least_width(channels: &[Channel]) -> usize {
    let mut width = channels.len();
    for channel in channels {
        if let Some(Column::Number(number)) = channel.column {
            width = width.max(number.get());
        }
    }
    width
}

/// What an emulator sends in one column, given a value for each channel; 0 if no channel reads it.
pub(crate) fn value_in(column: usize, picks: &[usize], scan: &[f64]) -> f64 {
    match picks.iter().position(|&pick| pick == column) {
        Some(channel) => scan[channel],
        None => 0.0,
    }
}
