//! Chooses how a file's rows are placed in time: see [`TimeForm`].

use camstand_samples::{Channel, Code, FileError, Finding, Role, TimeForm};

use super::bunching::Bunching;
use super::changes::{self, LevelHolder};
use super::fit::{FittedRate, RateFitter};
use super::picked::PickedRows;
use super::rate;
use super::stamps::FirstStamps;
use super::start::{FileStart, STAMP_ERROR_S};
use super::steady_clock::SteadyClock;
use super::time_column::TimeColumn;
use crate::ImportSettings;

/// A regular time column this close to `rate_hz` says nothing more, and is not stored.
const SAME_RATE: f64 = 1e-4;
/// A time column further than this from `rate_hz` draws a warning. A board's resonator may be 1 % off.
const CLOCK_TOLERANCE: f64 = 0.02;
/// Whether the rows are a list of changes is judged from this many, and from no more columns than this.
const JUDGED_CHANGES: usize = 200;

/// USB bunches come closer together than this, so stamps that move on more slowly are a coarse clock's.
const COARSE_TICK_S: f64 = 0.09;

/// What stands between the file's rows and the run's scans.
pub(super) enum Retimer {
    /// Each row is a scan as it stands.
    None,
    Fitted(SteadyClock),
    Changes(LevelHolder),
}

/// Where the scans' times come from.
pub(super) struct Timing {
    pub form: TimeForm,
    /// `None` if only a time channel gives it.
    pub rate_hz: Option<f64>,
    /// Seconds in the unit of a time column that must be added to the channels.
    pub new_channel_unit_s: Option<f64>,
    /// Long steps of the time column can be trusted to be holes.
    pub shows_holes: bool,
    pub retimer: Retimer,
    /// By the time column, if there is one.
    pub start: Option<FileStart>,
    /// In words, for the user.
    pub source: String,
}

/// The evidence on a file's time.
pub(super) struct TimeJudge<'a> {
    pub rows: &'a mut PickedRows,
    pub settings: &'a ImportSettings,
    /// Those that the stand lists, or that were made from the columns.
    pub channels: &'a [Channel],
    pub findings: &'a mut Vec<Finding>,
}

/// A time column with a known unit.
struct KnownStamps {
    first: FirstStamps,
    unit_s: f64,
    /// Where it is among the picks.
    place: usize,
    /// As in `column 1`.
    name: String,
}

impl TimeJudge<'_> {
    /// `time` is the column at the rows' `time_place`.
    pub fn judge(&mut self, time: Option<TimeColumn>) -> Result<Timing, FileError> {
        let wanted = self.settings.import.time;
        let has_format_rate =
            rate::is_in_format(&self.rows.file) && self.settings.import.time_column.is_none();
        if wanted == Some(TimeForm::Rate) || (wanted.is_none() && has_format_rate) {
            return self.by_rate(false);
        }
        let (Some(time), Some(place)) = (time, self.rows.time_place) else {
            if wanted.is_some() {
                let problem = "has no time column, which `time` needs. Set `time_column` under [device.import]";
                return Err(self.rows.file.error(problem.into()));
            }
            return self.by_rate(false);
        };
        let first = FirstStamps::read(&mut self.rows.file, time)?;
        let shows_holes = time.is_declared || first.is_regular;
        let Some(unit_s) = self.unit_s(&first)? else {
            return self.by_rate(shows_holes);
        };
        let name = match time.fraction {
            Some(fraction) => format!("columns {} and {}", time.column + 1, fraction.column + 1),
            None => format!("column {}", time.column + 1),
        };
        let stamps = KnownStamps {
            first,
            unit_s,
            place,
            name,
        };
        if wanted == Some(TimeForm::Changes)
            || (wanted.is_none() && self.looks_like_changes(&stamps)?)
        {
            return self.by_changes(&stamps);
        }
        if let Some(timing) = self.by_fit(&stamps)? {
            return Ok(timing);
        }
        self.by_stamps(&stamps, shows_holes)
    }

    fn time_channel(&self) -> Option<&Channel> {
        Some(&self.channels[Role::Time.position(self.channels)?])
    }

    /// Seconds in the time column's unit. `None` if it only numbers the rows.
    fn unit_s(&mut self, first: &FirstStamps) -> Result<Option<f64>, FileError> {
        if let Some(channel) = self.time_channel() {
            return Ok(Some(channel.si * (channel.value(1.0) - channel.value(0.0))));
        }
        let file = &self.rows.file;
        let rate_hz = self
            .settings
            .rate_hz
            .or(file.stated_rate().map(|rate| rate.hz));
        let stated = self.settings.import.time_unit.as_deref();
        first.unit_s(file, stated, rate_hz, self.findings)
    }

    fn by_rate(&mut self, shows_holes: bool) -> Result<Timing, FileError> {
        let chosen = rate::choose(self.rows, self.settings, self.findings)?;
        let mut timing = Timing {
            form: TimeForm::Rate,
            rate_hz: None,
            new_channel_unit_s: None,
            shows_holes,
            retimer: Retimer::None,
            start: None,
            source: "the time channel".into(),
        };
        if let Some(chosen) = chosen {
            timing.rate_hz = Some(chosen.hz);
            timing.source = format!("{} scans a second, from {}", chosen.hz, chosen.source);
        } else if self.time_channel().is_none() {
            return Err(rate::missing(&self.rows.file));
        }
        Ok(timing)
    }

    fn by_stamps(&mut self, stamps: &KnownStamps, shows_holes: bool) -> Result<Timing, FileError> {
        let own_hz = 1.0 / (stamps.first.step * stamps.unit_s);
        let mut timing = Timing {
            form: TimeForm::Stamps,
            rate_hz: self.settings.rate_hz,
            new_channel_unit_s: None,
            shows_holes,
            retimer: Retimer::None,
            start: self.first_start(stamps)?,
            source: format!(
                "{}, at about {} scans a second",
                stamps.name,
                rate::rounded(own_hz)
            ),
        };
        if self.time_channel().is_some() {
            return Ok(timing);
        }
        if own_hz.is_nan() && (timing.rate_hz.is_some() || self.rows.file.stated_rate().is_some()) {
            return self.by_rate(shows_holes);
        }
        if let Some(rate_hz) = timing.rate_hz {
            if stamps.first.is_regular && (rate_hz / own_hz - 1.0).abs() < SAME_RATE {
                timing.source += ", which agrees with `rate_hz`";
                return Ok(timing);
            }
            self.check_rate(&stamps.name, own_hz);
        }
        timing.new_channel_unit_s = Some(stamps.unit_s);
        Ok(timing)
    }

    fn start_at(
        &mut self,
        stamps: &KnownStamps,
        seconds: f64,
        error_s: f64,
    ) -> Result<Option<FileStart>, FileError> {
        let time_of_day_s = self
            .rows
            .file
            .first_time_of_day_s(stamps.first.time.column)?;
        Ok(seconds
            .is_finite()
            .then(|| FileStart::of_stamp(seconds, time_of_day_s, error_s)))
    }

    fn first_start(&mut self, stamps: &KnownStamps) -> Result<Option<FileStart>, FileError> {
        let first = stamps.first.values.first().copied().unwrap_or(f64::NAN);
        self.start_at(stamps, first * stamps.unit_s, STAMP_ERROR_S)
    }

    /// The fitted line goes through the last row of each bunch. A coarse clock's stamp is a whole tick old by then.
    fn fitted_start(
        &mut self,
        stamps: &KnownStamps,
        fitted: &FittedRate,
        bunching: Bunching,
    ) -> Result<Option<FileStart>, FileError> {
        let mut seconds = fitted.origin * stamps.unit_s;
        let tick_s = bunching.interval * stamps.unit_s;
        let step_s = fitted.step * stamps.unit_s;
        if tick_s >= COARSE_TICK_S {
            seconds += tick_s - step_s / 2.0;
        }
        let error_s = STAMP_ERROR_S
            .hypot(fitted.scatter * stamps.unit_s)
            .hypot(step_s / 2.0);
        self.start_at(stamps, seconds, error_s)
    }

    /// Warns if the stamps give another rate than the user's.
    fn check_rate(&mut self, name: &str, own_hz: f64) {
        if let Some(rate_hz) = self.settings.rate_hz
            && (rate_hz / own_hz - 1.0).abs() >= CLOCK_TOLERANCE
        {
            let text = format!(
                "the times in {name} give {own_hz:.1} scans a second, but `rate_hz` is {rate_hz}. The file's times are used"
            );
            self.findings.push(Finding::new(Code::ClockRate, text));
        }
    }

    fn looks_like_changes(&mut self, stamps: &KnownStamps) -> Result<bool, FileError> {
        let file = &mut self.rows.file;
        let mut others = file.numeric_columns();
        others.retain(|&column| column != stamps.first.time.column);
        others.truncate(JUDGED_CHANGES);
        let levels = file.peek(&others, JUDGED_CHANGES)?;
        Ok(changes::is_list(&stamps.first.values, &levels))
    }

    fn by_changes(&mut self, stamps: &KnownStamps) -> Result<Timing, FileError> {
        let values = &stamps.first.values;
        let holder = LevelHolder::new(
            self.rows,
            stamps.place,
            values,
            stamps.unit_s,
            self.settings.rate_hz,
        )?;
        let source = format!(
            "{}, as a list of changes: each level is held, at {} scans a second",
            stamps.name, holder.rate_hz
        );
        self.note_guess(&source);
        Ok(Timing {
            form: TimeForm::Changes,
            rate_hz: Some(holder.rate_hz),
            new_channel_unit_s: None,
            shows_holes: false,
            retimer: Retimer::Changes(holder),
            start: self.first_start(stamps)?,
            source,
        })
    }

    /// How the stamps are bunched, if a steady rate should be fitted through them.
    fn bunching(&self, first: &FirstStamps) -> Option<Bunching> {
        let arrival_column = self
            .rows
            .file
            .text()
            .and_then(|table| table.arrival_column());
        let are_late = arrival_column == Some(first.time.column) && !first.is_regular;
        match self.settings.import.time {
            Some(TimeForm::Fitted) => Bunching::of(&first.values),
            None if are_late => Bunching::of(&first.values),
            None => first.bunching,
            Some(_) => None,
        }
    }

    /// `None` if the stamps are better used as they are.
    fn by_fit(&mut self, stamps: &KnownStamps) -> Result<Option<Timing>, FileError> {
        let Some(bunching) = self.bunching(&stamps.first) else {
            return Ok(None);
        };
        let mut fitter = RateFitter::new(bunching);
        self.rows.survey(|scans| fitter.take(scans, stamps.place))?;
        // The timebase knows how a board's own count wraps.
        if fitter.has_fallen() && !stamps.first.is_wall_clock(&self.rows.file) {
            return Ok(None);
        }
        let Some(fitted) = fitter.finish() else {
            return self.by_rate(false).map(Some);
        };
        let own_hz = 1.0 / (fitted.step * stamps.unit_s);
        rate::check_range(&self.rows.file.path, own_hz)?;
        let mut source = format!(
            "a steady rate through the coarse or bunched stamps of {}: {} scans a second",
            stamps.name,
            rate::rounded(own_hz)
        );
        let mut rate_hz = own_hz;
        match self.settings.rate_hz {
            Some(stated_hz)
                if (stated_hz / own_hz - 1.0).abs() <= fitted.uncertainty.max(SAME_RATE) =>
            {
                rate_hz = stated_hz;
                source += ", which agrees with `rate_hz`";
            }
            _ => self.check_rate(&stamps.name, own_hz),
        }
        self.note_guess(&source);
        self.warn_of_fit(stamps, &fitted);
        let step = 1.0 / (rate_hz * stamps.unit_s);
        Ok(Some(Timing {
            form: TimeForm::Fitted,
            rate_hz: Some(rate_hz),
            new_channel_unit_s: None,
            shows_holes: false,
            start: self.fitted_start(stamps, &fitted, bunching)?,
            retimer: Retimer::Fitted(SteadyClock::new(fitted, step, stamps.place)),
            source,
        }))
    }

    fn warn_of_fit(&mut self, stamps: &KnownStamps, fitted: &FittedRate) {
        if fitted.is_steady {
            return;
        }
        let text = format!(
            "the stamps in {} stray by {:.3} s from a steady rate, so the rows were not taken at one, \
             and their times are off by as much. Make the device print its own time",
            stamps.name,
            fitted.scatter * stamps.unit_s
        );
        self.findings.push(Finding::new(Code::TimeGuessed, text));
    }

    /// The run keeps a word of times that are not the file's own, unless the user asked for them.
    fn note_guess(&mut self, source: &str) {
        if self.settings.import.time.is_none() {
            let text = format!("the time comes from {source}");
            self.findings.push(Finding::new(Code::FileNote, text));
        }
    }
}
