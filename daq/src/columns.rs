//! Which column of a binary scan each channel reads.

use camstand_samples::{Channel, Column, Heading, MAX_CHANNELS, assign_columns};

use crate::DaqError;

/// The columns of a binary scan, which has no names, and its width.
pub(crate) fn by_position(
    channels: &[Channel],
    width: Option<usize>,
) -> Result<(Vec<usize>, usize), DaqError> {
    let number = |channel: &Channel| {
        if let Some(Column::Number(number)) = channel.column {
            number.get()
        } else {
            0
        }
    };
    let width = width.unwrap_or(channels.iter().map(number).fold(channels.len(), usize::max));
    if !(1..=MAX_CHANNELS).contains(&width) {
        return Err(DaqError::setting(
            "columns",
            format!("comes to {width}: a scan has from 1 to {MAX_CHANNELS} channels"),
        ));
    }
    Ok((
        assign_columns(channels, &vec![Heading::default(); width], None, |_| false)?,
        width,
    ))
}
