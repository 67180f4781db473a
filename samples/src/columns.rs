//! Which column of a scan or a table each channel reads.

use thiserror::Error;

use crate::{Channel, Column, Heading, Role};

/// An error lists this many headings at most: those of the widest run, and a few more.
const MOST_LISTED_HEADINGS: usize = 70;

/// A channel for which the input has no column.
#[derive(Debug, Error)]
#[error(
    "channel `{channel}` is missing: {problem}. Set its `column` in the stand file, or remove the channel"
)]
pub struct MissingColumn {
    channel: String,
    problem: String,
}

impl MissingColumn {
    /// Adds to `problem` the columns that there are.
    fn new(channel: &Channel, problem: &str, headings: &[Heading]) -> MissingColumn {
        let titles: Vec<&str> = headings
            .iter()
            .map(|heading| heading.text.as_str())
            .filter(|text| !text.is_empty())
            .take(MOST_LISTED_HEADINGS)
            .collect();
        let mut problem = format!("{problem} among the {} columns", headings.len());
        if !titles.is_empty() {
            problem += &format!(" ({})", titles.join(", "));
        }
        MissingColumn {
            channel: channel.name.clone(),
            problem,
        }
    }
}

/// Each channel's column, from 0.
///
/// A channel takes the column that its `column` key gives; else the one of its own name; else, for a
/// time channel, `time_column`. Any other takes the next free column after the previous channel's,
/// going round to the start if need be, and never `time_column` or one that is `passed_over`.
pub fn assign_columns(
    channels: &[Channel],
    headings: &[Heading],
    time_column: Option<usize>,
    passed_over: impl Fn(usize) -> bool,
) -> Result<Vec<usize>, MissingColumn> {
    let mut claims = Vec::new();
    for channel in channels {
        claims.push(claimed_column(channel, headings, time_column)?);
    }
    let mut taken: Vec<usize> = claims.iter().flatten().copied().collect();
    taken.extend(time_column);
    let mut picks = Vec::new();
    let mut next = 0;
    for (channel, claim) in channels.iter().zip(claims) {
        let is_free = |column: &usize| !taken.contains(column) && !passed_over(*column);
        let column = match claim {
            Some(column) => Some(column),
            None => (next..headings.len()).chain(0..next).find(is_free),
        };
        let Some(column) = column else {
            let problem = "none has its name or is left over";
            return Err(MissingColumn::new(channel, problem, headings));
        };
        picks.push(column);
        taken.push(column);
        next = column + 1;
    }
    Ok(picks)
}

/// The column that is a channel's by its key, its name or its role, whatever the channels' order.
fn claimed_column(
    channel: &Channel,
    headings: &[Heading],
    time_column: Option<usize>,
) -> Result<Option<usize>, MissingColumn> {
    let missing = |problem: String| MissingColumn::new(channel, &problem, headings);
    match &channel.column {
        Some(Column::Number(number)) if number.get() > headings.len() => {
            Err(missing(format!("there is no column {number}")))
        }
        Some(Column::Number(number)) => Ok(Some(number.get() - 1)),
        Some(Column::Name(name)) => match column_named(name, channel, headings)? {
            None => Err(missing(format!("there is no \"{name}\""))),
            found => Ok(found),
        },
        None => match column_named(&channel.name, channel, headings)? {
            None if channel.role == Some(Role::Time) => Ok(time_column),
            found => Ok(found),
        },
    }
}

/// Of several columns that answer to a name, only one spelled exactly so will do.
fn column_named(
    name: &str,
    channel: &Channel,
    headings: &[Heading],
) -> Result<Option<usize>, MissingColumn> {
    let mut columns: Vec<usize> = (0..headings.len()).collect();
    columns.retain(|&column| headings[column].is_named(name));
    if columns.len() <= 1 {
        return Ok(columns.pop());
    }
    columns.retain(|&column| headings[column].text == name);
    if let [only] = columns[..] {
        return Ok(Some(only));
    }
    let problem = format!("\"{name}\" is ambiguous, since it stands more than once");
    Err(MissingColumn::new(channel, &problem, headings))
}
