//! What was made of a file, so that the user can check it before trusting a figure.

use camstand_samples::{Channel, Content, FileError, TimeForm};

use super::picked::PickedRows;
use super::timing::Timing;

/// Enough to recognise a column by.
const FIRST_VALUES: usize = 3;

/// How a file is read.
#[derive(Debug, Clone)]
pub struct Understanding {
    /// Its format, or how its text is written, in words.
    pub format: String,
    /// Those that have a title or a value, in the file's order.
    pub columns: Vec<UnderstoodColumn>,
    /// How the rows are placed in time.
    pub time_form: TimeForm,
    /// Where the time comes from, in words.
    pub time_source: String,
}

/// One column of a file.
#[derive(Debug, Clone)]
pub struct UnderstoodColumn {
    /// From 1, as a channel's `column` key counts.
    pub number: usize,
    /// Empty if it has none.
    pub title: String,
    /// The channel that reads it, or the first of several.
    pub channel: Option<String>,
    /// As the file gives it.
    pub unit: Option<String>,
    /// It times or numbers the rows.
    pub is_time: bool,
    /// Raw. Times of day count from the first. Empty for a column of words.
    pub first_values: Vec<f64>,
}

impl Understanding {
    /// `rows` has a pick for each of `channels`, and is left at its first row.
    pub(super) fn of(
        rows: &mut PickedRows,
        channels: &[Channel],
        timing: &Timing,
    ) -> Result<Understanding, FileError> {
        let numeric = rows.file.numeric_columns();
        let first = rows.file.peek(&numeric, FIRST_VALUES)?;
        let time_column = rows.time_place.map(|place| rows.picks[place]);
        let fraction_column = rows.fraction.map(|fraction| fraction.column);
        let mut columns = Vec::new();
        for (column, heading) in rows.file.headings.iter().enumerate() {
            let content = rows.file.contents[column];
            let reader = channels
                .iter()
                .zip(&rows.picks)
                .find(|(_, pick)| **pick == column);
            if reader.is_none() && matches!(content, Content::Empty | Content::Absent) {
                continue;
            }
            let mut first_values = Vec::new();
            if let Ok(place) = numeric.binary_search(&column) {
                first_values.extend(first.columns[place].iter().take(FIRST_VALUES));
            }
            columns.push(UnderstoodColumn {
                number: column + 1,
                title: heading.text.clone(),
                channel: reader.map(|(channel, _)| channel.name.clone()),
                unit: if content == Content::Clock {
                    Some("s".into())
                } else {
                    heading.unit.clone()
                },
                is_time: [time_column, fraction_column].contains(&Some(column)),
                first_values,
            });
        }
        Ok(Understanding {
            format: rows.file.describe(),
            columns,
            time_form: timing.form,
            time_source: timing.source.clone(),
        })
    }
}
