//! Which column of a file each channel reads, and whether its title agrees.

use camstand_samples::{
    Channel, Code, Column, Content, FileError, Finding, Heading, Role, assign_columns,
    unit_contradiction,
};

use super::file::ImportedFile;
use super::rate;
use super::time_column::TimeColumn;

/// What each column holds, with those that are no measurement set aside.
///
/// `X_Value` and `Comment` are the columns that LabVIEW always adds.
pub(super) fn measured_contents(file: &ImportedFile, time: Option<&TimeColumn>) -> Vec<Content> {
    let mut contents = file.contents.clone();
    for (content, heading) in contents.iter_mut().zip(&file.headings) {
        let is_blank = *content == Content::Empty && names_no_channel(heading);
        if is_blank || heading.is_named("X_Value") {
            *content = Content::Absent;
        }
    }
    if let Some(time) = time {
        contents[time.column] = Content::Absent;
        if let Some(fraction) = time.fraction {
            contents[fraction.column] = Content::Absent;
        }
    }
    contents
}

/// Whether the title of an empty column is none, or a scope's setting: `tInc = 1e-6`, or `Start` above its value.
fn names_no_channel(heading: &Heading) -> bool {
    let has_value_below = heading
        .unit
        .as_ref()
        .is_some_and(|unit| unit.parse::<f64>().is_ok());
    heading.text.is_empty()
        || heading.is_named("Comment")
        || heading.text.contains('=')
        || has_value_below
}

/// The column of each channel. A guess draws a warning, and a unit that cannot be right an error.
pub(super) fn assign(
    file: &ImportedFile,
    channels: &[Channel],
    time: Option<&TimeColumn>,
    findings: &mut Vec<Finding>,
) -> Result<Vec<usize>, FileError> {
    let contents = measured_contents(file, time);
    let time_column = time.map(|time| time.column);
    for channel in channels {
        let takes_the_time = channel.role == Some(Role::Time) && time.is_some();
        if !takes_the_time {
            check_other_groups(file, channel)?;
        }
    }
    let assignment = assign_columns(channels, &file.headings, &contents, time_column)
        .map_err(|error| file.error(error.to_string()))?;
    findings.extend(assignment.findings);
    for (channel, &column) in channels.iter().zip(&assignment.picks) {
        let heading = &file.headings[column];
        if let Some(problem) = unit_contradiction(channel, heading, file.contents[column]) {
            return Err(file.error(format!(
                "column {} (\"{}\") {problem}",
                column + 1,
                heading.text
            )));
        }
        let goes_by_order = channel.column.is_none() && !heading.is_named(&channel.name);
        if goes_by_order && Some(column) != time_column {
            findings.extend(check_unread_title(file, &channel.name, column)?);
        }
    }
    if let Some(table) = file.text() {
        findings.extend(rate::warn_of_pairing(table, &assignment.picks));
    }
    Ok(assignment.picks)
}

/// Refuses a channel whose name is in another group of the file, and not in the one that is read.
fn check_other_groups(file: &ImportedFile, channel: &Channel) -> Result<(), FileError> {
    let name = match &channel.column {
        Some(Column::Number(_)) => return Ok(()),
        Some(Column::Name(name)) => name,
        None => &channel.name,
    };
    if file.headings.iter().any(|heading| heading.is_named(name)) {
        return Ok(());
    }
    let Some(other) = file
        .elsewhere()
        .iter()
        .find(|other| other.heading.is_named(name))
    else {
        return Ok(());
    };
    let group = &other.group;
    Err(file.error(format!(
        "`{name}` is in group {group}, and not in the group that is read. \
         Pick that with `import --group {group}`, or `group = \"{group}\"` under [device.import]; \
         or set the `column` of channel `{}`",
        channel.name
    )))
}

/// Looks for a channel's name above the data, in a line that was not taken for the titles.
fn check_unread_title(
    file: &ImportedFile,
    name: &str,
    column: usize,
) -> Result<Option<Finding>, FileError> {
    let Some(table) = file.text() else {
        return Ok(None);
    };
    let Some(line) = table.unread_title(name) else {
        return Ok(None);
    };
    if let Some(named) = table.column_under(name, line)
        && named != column
    {
        return Err(file.error(format!(
            "no title is `{name}`, but line {line} has that name above column {}. \
             Set the channel's `column`, or `title_line = {line}` under [device.import]",
            named + 1
        )));
    }
    if table.has_header() {
        return Ok(None);
    }
    let text = format!(
        "line {line} names `{name}`, but its words do not line up with the columns, \
         so `{name}` reads the next in order, column {}. Set its `column` to confirm that",
        column + 1
    );
    Ok(Some(Finding::new(Code::ColumnGuessed, text).on(name)))
}
