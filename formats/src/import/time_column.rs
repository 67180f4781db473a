//! Which column of a file holds the time, and which the parts of its seconds.

use camstand_samples::{
    Channel, Code, Column, Content, FileError, Finding, Heading, Role, Spacing, TimeForm,
};

use super::file::ImportedFile;
use super::rate;
use crate::ImportSettings;

/// A column is judged from this many rows.
pub(super) const JUDGED_ROWS: usize = 2000;
/// A clock falls only where it wraps or is damaged: at most once in this many rows.
const ROWS_PER_FALL: usize = 100;
/// A column that falls once in this many rows, and at least so often, is no clock whatever its title.
const ROWS_PER_FREQUENT_FALL: usize = 5;
const FEWEST_FALLS: usize = 5;
/// Two times whose spans are within this ratio are one time, as two clocks tell it.
const SAME_PACE: f64 = 1.1;
/// What instruments call the column that numbers their rows.
const ROW_NUMBER_NAMES: [&str; 9] = [
    "x", "n", "no", "nr", "number", "row", "sample", "samples", "sequence",
];

/// A column that says when each row was taken, or at least numbers the rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct TimeColumn {
    pub column: usize,
    /// Its title, its times of day or the user say that it is time. If not, it only climbs.
    pub is_declared: bool,
    pub fraction: Option<FractionColumn>,
}

/// The parts of a second that a column of whole seconds lacks.
#[derive(Debug, Clone, Copy)]
pub(super) struct FractionColumn {
    pub column: usize,
    /// Seconds in one of its units.
    pub unit_s: f64,
}

impl TimeColumn {
    /// The column that the user or the format names; else one titled as time or holding times of
    /// day; else, in a file with a column to spare, a first one that climbs.
    pub fn find(
        file: &mut ImportedFile,
        settings: &ImportSettings,
        channels: &[Channel],
    ) -> Result<Option<TimeColumn>, FileError> {
        let Some(column) = declared_column(file, settings, channels)? else {
            return climbing_first_column(file, settings, channels);
        };
        let fraction = match &settings.import.fraction_column {
            Some(stated) => Some(stated_fraction(file, stated)?),
            None if settings.import.time_column.is_some() => None,
            None => likely_fraction(file, column, channels)?,
        };
        Ok(Some(TimeColumn {
            column,
            is_declared: true,
            fraction,
        }))
    }
}

fn declared_column(
    file: &mut ImportedFile,
    settings: &ImportSettings,
    channels: &[Channel],
) -> Result<Option<usize>, FileError> {
    if let Some(stated) = &settings.import.time_column {
        return stated_column(file, "time_column", stated).map(Some);
    }
    if let Some(binary) = file.binary() {
        let contents = binary.contents();
        if contents.time_column.is_some() || contents.rate_hz.is_some() {
            return Ok(contents.time_column);
        }
    }
    let mut free = file.numeric_columns();
    free.retain(|&column| !is_measured(file, column, channels));
    for column in free {
        // A duration, such as a rise time, has the title of a time and does not climb.
        if file.contents[column] == Content::Clock
            || (is_titled_time(file, column) && !often_falls(file, column)?)
        {
            return Ok(Some(column));
        }
    }
    Ok(None)
}

/// Beside a column `t` or `time`, a `T` is a temperature.
fn is_titled_time(file: &ImportedFile, column: usize) -> bool {
    let heading = &file.headings[column];
    if heading.may_be_temperature() && file.headings.iter().any(Heading::is_named_time) {
        return false;
    }
    heading.is_time()
}

fn count_falls(values: &[f64]) -> usize {
    values.windows(2).filter(|pair| pair[1] < pair[0]).count()
}

fn often_falls(file: &mut ImportedFile, column: usize) -> Result<bool, FileError> {
    let first = file.peek(&[column], JUDGED_ROWS)?;
    let values = &first.columns[0];
    let falls = count_falls(values);
    Ok(falls >= FEWEST_FALLS && falls * ROWS_PER_FREQUENT_FALL > values.len())
}

/// Warns of another column of times that runs at another pace, since every channel is put on the one clock.
pub(super) fn second_clock(
    file: &mut ImportedFile,
    time: &TimeColumn,
    picks: &[usize],
) -> Result<Option<Finding>, FileError> {
    for column in file.numeric_columns() {
        let heading = &file.headings[column];
        let is_titled =
            is_titled_time(file, column) || heading.text.to_lowercase().starts_with("time");
        let is_fraction = time
            .fraction
            .is_some_and(|fraction| fraction.column == column);
        let times_a_channel = picks.iter().any(|&pick| pick > column);
        if column <= time.column
            || !is_titled
            || is_fraction
            || !times_a_channel
            || often_falls(file, column)?
        {
            continue;
        }
        let first = file.peek(&[time.column, column], JUDGED_ROWS)?;
        let Some(last) = first.columns[1].iter().rposition(|stamp| stamp.is_finite()) else {
            continue;
        };
        let span = |stamps: &[f64]| stamps[last] - stamps[0];
        // The two may be in different units.
        let thousands = (span(&first.columns[1]) / span(&first.columns[0])).log(1000.0);
        if thousands.is_finite() && (thousands - thousands.round()).abs() > SAME_PACE.log(1000.0) {
            let text = format!(
                "column {} (\"{}\") is a second time, which runs at another pace, but every channel is put on the time in column {}. \
                 Import each time's channels by themselves, with `time_column` under [device.import]",
                column + 1,
                file.headings[column].text,
                time.column + 1
            );
            return Ok(Some(Finding::new(Code::TimeGuessed, text)));
        }
    }
    Ok(None)
}

fn stated_column(file: &ImportedFile, key: &str, stated: &Column) -> Result<usize, FileError> {
    let mut numeric = file.numeric_columns().into_iter();
    numeric.find(|&column| is_meant(stated, column, &file.headings)).ok_or_else(|| {
        file.error(format!("`{key}` names no column of numbers or times. `import --dry-run` without it lists the columns"))
    })
}

fn is_meant(stated: &Column, column: usize, headings: &[Heading]) -> bool {
    match stated {
        Column::Number(number) => number.get() == column + 1,
        Column::Name(name) => answers_to(headings, column, name),
    }
}

/// Whether a column has a name, and no other has it more exactly.
fn answers_to(headings: &[Heading], column: usize, name: &str) -> bool {
    headings[column].is_named(name) && Heading::positions_named(headings, name).contains(&column)
}

/// Whether a channel that is not the time asks for this column, by its key or its name.
fn is_measured(file: &ImportedFile, column: usize, channels: &[Channel]) -> bool {
    let headings = &file.headings;
    let mut measuring = channels
        .iter()
        .filter(|channel| channel.role != Some(Role::Time));
    measuring.any(|channel| match &channel.column {
        Some(stated) => is_meant(stated, column, headings),
        None => answers_to(headings, column, &channel.name),
    })
}

fn climbing_first_column(
    file: &mut ImportedFile,
    settings: &ImportSettings,
    channels: &[Channel],
) -> Result<Option<TimeColumn>, FileError> {
    let numeric = file.numeric_columns();
    let is_wanted = !rate::is_in_format(file)
        && settings.import.time != Some(TimeForm::Rate)
        && !channels.iter().any(Channel::is_clock);
    if !is_wanted
        || numeric.len() <= channels.len().max(1)
        || is_measured(file, numeric[0], channels)
    {
        return Ok(None);
    }
    let column = numeric[0];
    let first = file.peek(&[column], JUDGED_ROWS)?;
    let stamps = &first.columns[0];
    let falls = count_falls(stamps);
    let Some(spacing) = Spacing::of(stamps) else {
        return Ok(None);
    };
    // An angle or a stroke climbs too. With a rate at hand, a column of another name stays a channel.
    let heading = &file.headings[column];
    let rate_hz = settings.rate_hz.or(file.stated_rate().map(|rate| rate.hz));
    let numbers_rows = heading.text.is_empty()
        || (spacing.step == 1.0 && spacing.stray == 0.0)
        || (heading.unit.is_none() && ROW_NUMBER_NAMES.iter().any(|name| heading.is_named(name)));
    let keeps_time = heading.unit.is_none()
        && rate_hz
            .is_none_or(|rate_hz| super::stamps::unit_that_fits(spacing.step, rate_hz).is_some());
    if falls * ROWS_PER_FALL > stamps.len() || !(numbers_rows || keeps_time) {
        return Ok(None);
    }
    Ok(Some(TimeColumn {
        column,
        is_declared: false,
        fraction: None,
    }))
}

fn stated_fraction(file: &ImportedFile, stated: &Column) -> Result<FractionColumn, FileError> {
    let column = stated_column(file, "fraction_column", stated)?;
    // Loggers that do not title it count milliseconds.
    let unit_s = file.headings[column].seconds().unwrap_or(1e-3);
    Ok(FractionColumn { column, unit_s })
}

/// The column after one of whole seconds, if it has a smaller unit of time and the two climb together.
fn likely_fraction(
    file: &mut ImportedFile,
    time_column: usize,
    channels: &[Channel],
) -> Result<Option<FractionColumn>, FileError> {
    let column = time_column + 1;
    if file.contents.get(column) != Some(&Content::Numbers) || is_measured(file, column, channels) {
        return Ok(None);
    }
    let Some(unit_s) = file.headings[column].seconds() else {
        return Ok(None);
    };
    let first = file.peek(&[time_column, column], JUDGED_ROWS)?;
    let mut times_s = Vec::new();
    for (whole_s, fraction) in first.columns[0].iter().zip(&first.columns[1]) {
        if whole_s.fract() != 0.0 || !(0.0..1.0).contains(&(fraction * unit_s)) {
            return Ok(None);
        }
        times_s.push(whole_s + fraction * unit_s);
    }
    let falls = count_falls(&times_s);
    let is_in_seconds = file.headings[time_column]
        .seconds()
        .is_none_or(|own_s| own_s == 1.0);
    if !is_in_seconds || unit_s >= 1.0 || falls * ROWS_PER_FALL > times_s.len() {
        return Ok(None);
    }
    Ok(Some(FractionColumn { column, unit_s }))
}
