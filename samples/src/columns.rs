//! The one matcher of columns to channels, for ports and for files.
//!
//! A channel takes the column that its `column` key gives; else the one of its own name; else, for a
//! time channel, the time column. Any other takes the next free column of numbers after the previous
//! channel's, going round to the start if need be.
//!
//! Where that column has a name, taking it is a guess, and draws a warning. It is refused if the
//! names speak against it. Names in another language speak neither way.

use thiserror::Error;

use crate::{Channel, Code, Column, Finding, Heading, Role};

/// An error lists this many headings at most: those of the widest run, and a few more.
const MOST_LISTED_HEADINGS: usize = 70;

/// Words for things that are never measured for one another. A load cell on an arm gives a torque.
const QUANTITIES: [&[&str]; 6] = [
    &["torque", "moment", "force", "thrust", "load", "weight"],
    &["speed", "rpm", "velocity"],
    &["pressure"],
    &["temperature", "temp"],
    &["acceleration", "accel"],
    &["angle", "position"],
];

/// What most cells of a column hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Samples, or times as plain numbers.
    Numbers,
    /// Times of day, which are read as seconds from the first.
    Clock,
    /// Labels or notes.
    Text,
    /// Nothing in the rows that were judged, though later rows may have values.
    Empty,
    /// No samples of its own: a title with no cells under it, a setting, or a second copy of the time.
    Absent,
}

impl Content {
    /// Whether it holds numbers or times of day.
    pub fn is_numeric(&self) -> bool {
        matches!(self, Content::Numbers | Content::Clock)
    }

    /// Whether a channel that goes by order may take it.
    pub fn is_taken_in_order(&self) -> bool {
        matches!(self, Content::Numbers | Content::Empty)
    }
}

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

/// Each channel's column, and what had to be guessed.
#[derive(Debug, Clone, Default)]
pub struct Assignment {
    /// For each channel, its column from 0.
    pub picks: Vec<usize>,
    /// A warning for each channel that went by order, though its column has another name.
    pub findings: Vec<Finding>,
}

/// Finds each channel's column among those that `headings` and `contents` describe.
pub fn assign_columns(
    channels: &[Channel],
    headings: &[Heading],
    contents: &[Content],
    time_column: Option<usize>,
) -> Result<Assignment, MissingColumn> {
    let mut claims = Vec::new();
    for channel in channels {
        claims.push(claimed_column(channel, headings, time_column)?);
    }
    let mut is_free: Vec<bool> = contents.iter().map(Content::is_taken_in_order).collect();
    for &column in claims.iter().flatten().chain(&time_column) {
        is_free[column] = false;
    }
    let mut assignment = Assignment::default();
    let mut next = 0;
    for (position, channel) in channels.iter().enumerate() {
        let in_order = (next..headings.len())
            .chain(0..next)
            .find(|&column| is_free[column]);
        let Some(column) = claims[position].or(in_order) else {
            let problem = "none has its name or is left over";
            return Err(MissingColumn::new(channel, problem, headings));
        };
        if contents[column] == Content::Text {
            let problem = format!("its column, number {}, holds words", column + 1);
            return Err(MissingColumn::new(channel, &problem, headings));
        }
        if claims[position].is_none() && !headings[column].text.is_empty() {
            let rival = contradicting_order(channels, &claims, position, column)
                .or_else(|| contradicting_name(&channel.name, headings, column));
            assignment
                .findings
                .push(guess(channel, headings, column, rival)?);
        }
        assignment.picks.push(column);
        is_free[column] = false;
        next = column + 1;
    }
    Ok(assignment)
}

/// The warning that a channel reads a column of another name, or the refusal if there is an `objection`.
fn guess(
    channel: &Channel,
    headings: &[Heading],
    column: usize,
    objection: Option<String>,
) -> Result<Finding, MissingColumn> {
    let name = &channel.name;
    let title = &headings[column].text;
    if let Some(objection) = objection {
        let problem =
            format!("the next in order is \"{title}\", but {objection}, and none has its name");
        return Err(MissingColumn::new(channel, &problem, headings));
    }
    let text = format!(
        "no column is named `{name}`, so it reads the next in order, \"{title}\". \
         Set its `column` to confirm that"
    );
    Ok(Finding::new(Code::ColumnGuessed, text).on(name))
}

/// Objects if a channel that is found by its name lies on the other side of `column` than the stand lists it.
fn contradicting_order(
    channels: &[Channel],
    claims: &[Option<usize>],
    position: usize,
    column: usize,
) -> Option<String> {
    // Clocks are listed first or last as people please.
    if channels[position].is_clock() {
        return None;
    }
    for (other_position, other) in channels.iter().enumerate() {
        if let Some(other_column) = claims[other_position]
            && other.column.is_none()
            && !other.is_clock()
            && (other_position < position) != (other_column < column)
        {
            return Some(format!(
                "`{}` shows that the columns are in another order",
                other.name
            ));
        }
    }
    None
}

/// Objects if the title of `column` names another thing than `name` does, or another title fits better.
fn contradicting_name(name: &str, headings: &[Heading], column: usize) -> Option<String> {
    let wanted = words_of(name);
    let own = words_of(&headings[column].name);
    let holds_name = |words: &[String]| wanted.iter().all(|word| words.contains(word));
    if holds_name(&own) {
        return None;
    }
    if let Some(better) = headings
        .iter()
        .find(|other| holds_name(&words_of(&other.name)))
    {
        return Some(format!("\"{}\" looks more like it", better.text));
    }
    if let Some(wanted_quantity) = quantity_of(&wanted)
        && quantity_of(&own).is_some_and(|quantity| quantity != wanted_quantity)
    {
        return Some("that is another quantity".into());
    }
    // As CH2 and CH3, or Channel A and Channel B.
    if let Some((wanted_last, wanted_stem)) = wanted.split_last()
        && let Some((own_last, own_stem)) = own.split_last()
        && !own_stem.is_empty()
        && own_stem == wanted_stem
        && [wanted_last, own_last]
            .iter()
            .all(|last| last.parse::<u32>().is_ok() || last.chars().count() == 1)
    {
        return Some("that has another number or letter".into());
    }
    None
}

/// A name's runs of letters and of digits, in lower case.
fn words_of(name: &str) -> Vec<String> {
    let characters: Vec<char> = name.to_lowercase().chars().collect();
    let same_kind = |a: &char, b: &char| {
        a.is_alphabetic() == b.is_alphabetic() && a.is_numeric() == b.is_numeric()
    };
    let runs = characters.chunk_by(same_kind);
    runs.filter(|run| run[0].is_alphanumeric())
        .map(|run| run.iter().collect())
        .collect()
}

/// The position in [`QUANTITIES`] of the one that a name speaks of. `None` for none or several.
fn quantity_of(words: &[String]) -> Option<usize> {
    let is_named = |quantity: &usize| {
        words
            .iter()
            .any(|word| QUANTITIES[*quantity].contains(&word.as_str()))
    };
    let named: Vec<usize> = (0..QUANTITIES.len()).filter(is_named).collect();
    match named[..] {
        [only] => Some(only),
        _ => None,
    }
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
    let mut columns = Heading::positions_named(headings, name);
    if columns.len() <= 1 {
        return Ok(columns.pop());
    }
    let problem = format!("\"{name}\" is ambiguous, since it stands more than once");
    Err(MissingColumn::new(channel, &problem, headings))
}
