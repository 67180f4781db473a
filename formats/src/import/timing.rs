//! Where a table's time comes from.

use std::path::Path;

use camstand_calibration::ChannelSpec;
use camstand_samples::{Channel, Code, Column, FileError, Finding, Role, Scans, Spacing};

use crate::table::Content;
use crate::{ImportSettings, TableReader};

/// A column of times, judged from its first rows.
pub(super) struct TimeColumn {
    pub column: usize,
    step: f64,
    regular: bool,
    /// Whether its long steps can be trusted to be holes.
    pub shows_holes: bool,
    whole_numbers: bool,
}

impl TimeColumn {
    /// A column titled as time or holding clock times; else, in a table with a column to spare, a first one that climbs.
    pub fn find(
        path: &Path,
        stated: &ImportSettings,
        channels: &[Channel],
    ) -> Result<Option<TimeColumn>, FileError> {
        let mut table = TableReader::open_with(path, stated.decimal)?;
        let numeric = table.numeric_columns();
        let measured = |column: usize| {
            channels
                .iter()
                .filter(|channel| channel.role != Some(Role::Time))
                .any(|channel| match &channel.column {
                    Some(Column::Number(number)) => number.get() == column + 1,
                    Some(Column::Name(name)) => table.headings()[column].is_named(name),
                    None => table.headings()[column].is_named(&channel.name),
                })
        };
        let titled = numeric.iter().copied().find(|&i| {
            !measured(i) && (table.headings()[i].is_time() || table.content(i) == Content::Clock)
        });
        let spare = numeric.len()
            > channels
                .iter()
                .filter(|channel| channel.role != Some(Role::Time))
                .count()
                .max(1);
        let declared = channels.iter().any(Channel::is_clock);
        let Some(column) = titled.or(numeric
            .first()
            .copied()
            .filter(|&first| spare && !declared && !measured(first)))
        else {
            return Ok(None);
        };
        let mut first = Scans::new(1);
        table.read_into(&[column], 2000, &mut first)?;
        let stamps = &first.columns[0];
        let climbs =
            stamps.windows(2).filter(|pair| pair[1] < pair[0]).count() * 100 <= stamps.len();
        let Spacing { step, stray } = match Spacing::of(stamps) {
            Some(spacing) if titled.is_some() || climbs => spacing,
            None if titled.is_some() => Spacing {
                step: f64::NAN,
                stray: 0.0,
            },
            _ => return Ok(None),
        };
        let regular = stray < 0.01 * step;
        Ok(Some(TimeColumn {
            column,
            step,
            regular,
            shows_holes: titled.is_some() || regular,
            whole_numbers: stamps.iter().all(|stamp| stamp.fract() == 0.0),
        }))
    }

    /// The time channel to add to the stand's, unless `rate_hz` says all that the column does.
    pub fn channel(
        &self,
        table: &TableReader,
        rate_hz: Option<f64>,
        findings: &mut Vec<Finding>,
    ) -> Result<Option<ChannelSpec>, FileError> {
        let (heading, number) = (&table.headings()[self.column], self.column + 1);
        let clock = table.content(self.column) == Content::Clock;
        let agrees = |seconds: f64, within: f64| {
            rate_hz.is_some_and(|rate| (rate * self.step * seconds - 1.0).abs() < within)
        };
        let stated = heading
            .seconds()
            .or((clock || heading.is_named("X_Value")).then_some(1.0));
        let seconds = match stated.or([1.0, 1e-3, 1e-6]
            .into_iter()
            .find(|&seconds| agrees(seconds, 0.3)))
        {
            Some(seconds) => seconds,
            // Row numbers, perhaps.
            None if rate_hz.is_some()
                && (self.whole_numbers
                    || self.step.is_nan()
                    || (table.has_header() && !heading.is_time())) =>
            {
                findings.extend((!table.has_header()).then(|| Finding::new(Code::ColumnGuessed, format!("column {number} climbs steadily, so it is taken for row numbers. If it is a channel, set that channel's `column`"))));
                return Ok(None);
            }
            None if self.whole_numbers || self.step > 0.05 => {
                return Err(table.header_error(format!(
                    "column {number} looks like time, but its unit is ambiguous. Title it `time (s)`, `time (ms)` or `time (us)`, \
                     add a channel with role = \"time\", or set `rate_hz`"
                )));
            }
            None => {
                findings.push(Finding::new(
                    Code::TimeGuessed,
                    format!("column {number} is taken as time in seconds, since it names no unit"),
                ));
                1.0
            }
        };
        if let Some(rate) = rate_hz {
            if (self.regular && agrees(seconds, 1e-4)) || self.step.is_nan() {
                return Ok(None);
            }
            if !agrees(seconds, 0.02) {
                let own = 1.0 / (self.step * seconds);
                findings.push(Finding::new(Code::ClockRate, format!("the times in column {number} give {own:.1} scans a second, but `rate_hz` is {rate}. The file's times are used")));
            }
        }
        let unit = [(1.0, "s"), (1e-3, "ms"), (1e-6, "us")]
            .into_iter()
            .find(|unit| unit.0 == seconds)
            .map_or("ns", |unit| unit.1);
        let column = std::num::NonZeroUsize::new(number).map(Column::Number);
        Ok(Some(ChannelSpec {
            name: "time".into(),
            role: Some(Role::Time),
            unit: unit.into(),
            column,
            ..Default::default()
        }))
    }
}
