use camstand_samples::{Block, Channel, Role};

/// The true time of each scan from the start of the run, gaps included.
///
/// Across a gap of unknown size, or a reset of the device's clock, time goes on from where it was.
#[derive(Debug, Clone)]
pub struct Timeline {
    time: Option<usize>,
    rate_hz: Option<f64>,
    /// Scans so far, the lost ones included.
    count: f64,
    /// What is taken from a stamp, and the last two times.
    origin: f64,
    last: [f64; 2],
}

impl Timeline {
    pub fn new(channels: &[Channel], rate_hz: Option<f64>) -> Timeline {
        let time = Role::Time.position(channels);
        Timeline {
            time,
            rate_hz,
            count: 0.0,
            origin: f64::NAN,
            last: [0.0; 2],
        }
    }

    pub fn seconds(&mut self, Block(scans): &Block) -> Vec<f64> {
        let mut times = Vec::with_capacity(scans.rows());
        for (gap, rows) in scans.stretches() {
            self.count += gap.and_then(|gap| gap.lost).unwrap_or(0) as f64;
            for row in rows.clone() {
                let seconds = match self.time.map(|time| scans.columns[time][row]) {
                    None => self.count / self.rate_hz.unwrap_or(1.0),
                    Some(stamp) => {
                        let next = 2.0 * self.last[1] - self.last[0];
                        if self.origin.is_nan()
                            || (gap.is_some()
                                && row == rows.start
                                && stamp - self.origin < self.last[1])
                        {
                            self.origin = stamp - next;
                        }
                        if stamp.is_finite() {
                            stamp - self.origin
                        } else {
                            next
                        }
                    }
                };
                (self.last, self.count) = ([self.last[1], seconds], self.count + 1.0);
                times.push(seconds);
            }
        }
        times
    }

    /// The time of the last scan.
    pub fn now_s(&self) -> f64 {
        self.last[1]
    }

    /// As stated, or else as the time channel shows.
    pub fn rate_hz(&self) -> Option<f64> {
        self.rate_hz
            .or((self.now_s() > 0.0).then(|| (self.count - 1.0) / self.now_s()))
    }
}
