//! The time of each scan by its own device's clock.
//!
//! A *spell* is the scans between two gaps of unknown size. Within one, the device's time is known. Across two, only
//! the times of arrival tell how far apart they were, so each spell is aligned by itself.

use std::ops::Range;

use camstand_samples::{Channel, Role, Scans, Unwrapper};

/// A time channel has paused if it steps by this many of its mean steps, and by this long: more than coarse stamps do.
const PAUSE_STEPS: f64 = 5.0;
const LEAST_PAUSE_S: f64 = 0.005;

/// Rows with no gap among them.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    /// Counted from 0.
    pub spell: usize,
    /// Never empty.
    pub rows: Range<usize>,
    /// Whether they go on from the rows before, with no gap.
    pub continues: bool,
}

/// The times of some scans.
#[derive(Debug, Clone, Default)]
pub struct Timed {
    /// For each row, from the device's first scan. It never falls.
    pub seconds: Vec<f64>,
    /// All the rows, in order.
    pub stretches: Vec<Stretch>,
}

#[derive(Debug, Clone)]
struct TimeChannel {
    column: usize,
    channel: Channel,
    unwrapper: Unwrapper,
    origin_s: Option<f64>,
}

/// Times one device's scans: by its time channel, or else by its rate.
#[derive(Debug, Clone)]
pub struct DeviceTime {
    time_channel: Option<TimeChannel>,
    rate_hz: f64,
    /// Scans so far, with those known to be lost.
    scans: f64,
    /// The steps within stretches, and their sum.
    steps: f64,
    stepped_s: f64,
    last_s: f64,
    spell: usize,
    is_broken: bool,
}

impl DeviceTime {
    /// For scans with these columns.
    pub fn new(channels: &[Channel], rate_hz: Option<f64>) -> DeviceTime {
        let time_channel = Role::Time.position(channels).map(|column| TimeChannel {
            column,
            channel: channels[column].clone(),
            unwrapper: Unwrapper::default(),
            origin_s: None,
        });
        DeviceTime {
            time_channel,
            rate_hz: rate_hz.unwrap_or(1.0),
            scans: 0.0,
            steps: 0.0,
            stepped_s: 0.0,
            last_s: 0.0,
            spell: 0,
            is_broken: true,
        }
    }

    /// The mean time from scan to scan.
    pub fn step_s(&self) -> f64 {
        if self.stepped_s > 0.0 {
            self.stepped_s / self.steps
        } else {
            1.0 / self.rate_hz
        }
    }

    /// The time of the last scan.
    pub fn now_s(&self) -> f64 {
        self.last_s
    }

    /// Takes the next scans.
    pub fn time(&mut self, scans: &Scans) -> Timed {
        let stamps_s = self.time_channel.as_mut().map(|time| time.seconds(scans));
        let mut timed = Timed::default();
        timed.seconds.reserve(scans.rows());
        for (gap, rows) in scans.stretches() {
            if let Some(gap) = gap {
                self.is_broken = true;
                self.scans += gap.lost.unwrap_or(0) as f64;
                self.spell += usize::from(gap.lost.is_none());
            }
            if rows.is_empty() {
                continue;
            }
            match &stamps_s {
                Some(stamps_s) => self.time_by_stamps(&stamps_s[rows], &mut timed),
                None => self.time_by_rate(rows.len(), &mut timed),
            }
        }
        timed
    }

    fn open_stretch(&mut self, timed: &mut Timed, rows: usize) {
        let start = timed.seconds.len();
        timed.stretches.push(Stretch {
            spell: self.spell,
            rows: start..start + rows,
            continues: !std::mem::take(&mut self.is_broken),
        });
    }

    fn time_by_rate(&mut self, rows: usize, timed: &mut Timed) {
        self.open_stretch(timed, rows);
        let step_s = 1.0 / self.rate_hz;
        timed
            .seconds
            .extend((0..rows).map(|row| (self.scans + row as f64) * step_s));
        self.scans += rows as f64;
        self.last_s = (self.scans - 1.0) * step_s;
    }

    fn time_by_stamps(&mut self, stamps_s: &[f64], timed: &mut Timed) {
        for (row, stamp_s) in stamps_s.iter().enumerate() {
            // An invalid stamp is passed over by this too.
            let now_s = stamp_s.max(self.last_s);
            let step_s = now_s - self.last_s;
            self.is_broken |=
                self.stepped_s > 0.0 && step_s > LEAST_PAUSE_S.max(PAUSE_STEPS * self.step_s());
            if !self.is_broken {
                self.steps += 1.0;
                self.stepped_s += step_s;
            }
            match timed.stretches.last_mut() {
                Some(stretch) if row > 0 && !self.is_broken => stretch.rows.end += 1,
                _ => self.open_stretch(timed, 1),
            }
            timed.seconds.push(now_s);
            self.last_s = now_s;
        }
    }
}

impl TimeChannel {
    fn seconds(&mut self, scans: &Scans) -> Vec<f64> {
        let mut stamps = scans.columns[self.column].clone();
        self.unwrapper.unwrap(&mut stamps, &scans.gaps);
        for stamp in &mut stamps {
            *stamp = self.channel.value(*stamp) * self.channel.si;
            if stamp.is_finite() {
                *stamp -= *self.origin_s.get_or_insert(*stamp);
            } else {
                *stamp = f64::NAN;
            }
        }
        stamps
    }
}
