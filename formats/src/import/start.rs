//! When a file's first scan was taken, by which the files of two loggers are set side by side.

const DAY_S: f64 = 86_400.0;
/// Time zones differ by whole quarters of an hour.
const ZONE_STEP_S: f64 = 900.0;
/// No logger has been on for this long, so a larger stamp is a date: a Unix time, or a spreadsheet's.
const LEAST_DATE_S: f64 = 1e9;
/// Dates within three years of each other count from one epoch: the nearest two, 1900 and 1904, are further apart.
const SAME_EPOCH_S: f64 = 1e8;
/// A computer stamps a scan about this long after it was taken, give or take as much.
pub(super) const STAMP_ERROR_S: f64 = 1e-3;

/// What a file's stamps count from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Epoch {
    /// Some midnight long ago.
    Date,
    /// The last midnight.
    Midnight,
    /// A moment of the logger's own, such as when it was switched on.
    Own,
}

/// The moment of a file's first scan.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FileStart {
    /// Since the epoch.
    pub seconds: f64,
    /// What that is.
    pub epoch: Epoch,
    /// One standard deviation.
    pub error_s: f64,
}

impl FileStart {
    /// From a stamp in seconds. `time_of_day_s` is what it counts from, if its column holds times of day.
    pub(super) fn of_stamp(seconds: f64, time_of_day_s: Option<f64>, error_s: f64) -> FileStart {
        let epoch = match time_of_day_s {
            Some(_) => Epoch::Midnight,
            None if seconds >= LEAST_DATE_S => Epoch::Date,
            None => Epoch::Own,
        };
        FileStart {
            seconds: seconds + time_of_day_s.unwrap_or(0.0),
            epoch,
            error_s,
        }
    }

    /// From the time that a file states in its header.
    pub(super) fn of_utc(text: &str) -> Option<FileStart> {
        let time: jiff::Timestamp = text.parse().ok()?;
        Some(FileStart::of_stamp(
            time.as_duration().as_secs_f64(),
            None,
            STAMP_ERROR_S,
        ))
    }

    /// How long after another file this one began. `None` unless both tell the time of day.
    pub fn after(&self, other: &FileStart) -> Option<f64> {
        let difference_s = self.seconds - other.seconds;
        let period_s = match (self.epoch, other.epoch) {
            (Epoch::Own, _) | (_, Epoch::Own) => return None,
            (Epoch::Date, Epoch::Date) if difference_s.abs() < SAME_EPOCH_S => {
                return Some(difference_s);
            }
            (Epoch::Date, Epoch::Date) | (Epoch::Midnight, Epoch::Midnight) => DAY_S,
            // One may be in UTC, and the other in local time.
            _ => ZONE_STEP_S,
        };
        Some(difference_s - period_s * (difference_s / period_s).round())
    }
}
