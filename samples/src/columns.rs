//! Which column of a scan or a table each channel reads.

use thiserror::Error;

use crate::{Channel, Column, Heading, Role};

/// A channel for which the input has no column.
#[derive(Debug, Error)]
#[error(
    "channel `{channel}` is missing: {problem}. Set its `column` in the stand file, or remove the channel"
)]
pub struct MissingColumn {
    channel: String,
    problem: String,
}

/// By `column`; else the column of the channel's name; else the next in order that is not `passed_over`.
pub fn assign_columns(
    channels: &[Channel],
    headings: &[Heading],
    time_column: Option<usize>,
    passed_over: impl Fn(usize) -> bool,
) -> Result<Vec<usize>, MissingColumn> {
    let missing = |channel: &Channel, problem: String| {
        let names: Vec<_> = headings
            .iter()
            .map(|heading| heading.text.as_str())
            .filter(|text| !text.is_empty())
            .take(70)
            .collect();
        let found = if names.is_empty() {
            String::new()
        } else {
            format!(" ({})", names.join(", "))
        };
        let problem = format!("{problem} among the {} columns{found}", headings.len());
        MissingColumn {
            channel: channel.name.clone(),
            problem,
        }
    };
    let named = |channel: &Channel, name: &str| {
        let matches: Vec<_> = (0..headings.len())
            .filter(|&i| headings[i].is_named(name))
            .collect();
        let exact: Vec<_> = matches
            .iter()
            .copied()
            .filter(|&i| headings[i].text == name)
            .collect();
        match (&matches[..], &exact[..]) {
            ([], _) => Ok(None),
            ([only], _) | (_, [only]) => Ok(Some(*only)),
            _ => Err(missing(
                channel,
                format!("\"{name}\" is ambiguous, since it stands more than once"),
            )),
        }
    };
    let mut picks = Vec::new();
    for channel in channels {
        picks.push(match &channel.column {
            Some(Column::Number(number)) if number.get() <= headings.len() => {
                Some(number.get() - 1)
            }
            Some(Column::Number(number)) => {
                return Err(missing(channel, format!("there is no column {number}")));
            }
            Some(Column::Name(name)) => Some(
                named(channel, name)?
                    .ok_or_else(|| missing(channel, format!("there is no \"{name}\"")))?,
            ),
            None => named(channel, &channel.name)?
                .or(time_column.filter(|_| channel.role == Some(Role::Time))),
        });
    }
    let mut next = 0;
    for (i, channel) in channels.iter().enumerate() {
        let free = |column: &usize| {
            !picks.contains(&Some(*column)) && Some(*column) != time_column && !passed_over(*column)
        };
        let column = picks[i].or_else(|| (next..headings.len()).chain(0..next).find(free));
        let column =
            column.ok_or_else(|| missing(channel, "none has its name or is left over".into()))?;
        (picks[i], next) = (Some(column), column + 1);
    }
    Ok(picks.into_iter().flatten().collect())
}
