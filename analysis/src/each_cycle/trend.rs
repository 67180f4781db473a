//! How the cycles changed through a run, in a bounded number of points.

use camstand_samples::Channel;

use super::{CycleLevels, CycleRow};

/// With more points than this, neighbours are joined in pairs. Half as many still fill a plot.
const MOST_POINTS: usize = 1024;

/// The rows of a run, one to a point while they are few. Joining them loses no extreme.
#[derive(Debug, Clone)]
pub struct CycleTrend {
    /// One for each of a point's `levels`.
    pub channels: Vec<Channel>,
    /// In order of time.
    pub points: Vec<TrendPoint>,
    /// The cycles in each point but the last.
    pub cycles_per_point: u64,
}

/// Some consecutive cycles. What none of them shows is NaN.
#[derive(Debug, Clone)]
pub struct TrendPoint {
    /// When the first began.
    pub time_s: f64,
    /// The mean of their speeds.
    pub rpm: f64,
    /// How many there are.
    pub cycles: u64,
    /// How many of them the mean cycle leaves out. Their samples count here, where they were cut.
    pub left_out: u64,
    /// For each channel, in its own unit.
    pub levels: Vec<CycleLevels>,
    /// How many have a speed and levels.
    measured: u64,
}

impl CycleTrend {
    /// With no points yet.
    pub fn new(channels: &[Channel]) -> CycleTrend {
        CycleTrend {
            channels: channels.to_vec(),
            points: Vec::new(),
            cycles_per_point: 1,
        }
    }

    /// Takes the next cycle.
    pub fn add(&mut self, row: CycleRow) {
        let point = TrendPoint {
            time_s: row.time_s,
            rpm: row.rpm,
            cycles: 1,
            left_out: u64::from(row.left_out.is_some()),
            levels: row.levels,
            measured: u64::from(row.rpm.is_finite()),
        };
        match self.points.last_mut() {
            Some(last) if last.cycles < self.cycles_per_point => last.join(&point),
            _ => self.points.push(point),
        }
        if self.points.len() > MOST_POINTS {
            self.halve();
        }
    }

    fn halve(&mut self) {
        let mut halved = Vec::new();
        for pair in self.points.chunks(2) {
            let mut point = pair[0].clone();
            if let Some(second) = pair.get(1) {
                point.join(second);
            }
            halved.push(point);
        }
        self.points = halved;
        self.cycles_per_point *= 2;
    }
}

impl TrendPoint {
    fn join(&mut self, next: &TrendPoint) {
        self.time_s = self.time_s.min(next.time_s);
        self.cycles += next.cycles;
        self.left_out += next.left_out;
        if self.measured == 0 {
            self.rpm = next.rpm;
            self.levels.clone_from(&next.levels);
        } else if next.measured > 0 {
            let share = next.measured as f64 / (self.measured + next.measured) as f64;
            let blend = |own: f64, other: f64| own + share * (other - own);
            self.rpm = blend(self.rpm, next.rpm);
            for (own, other) in self.levels.iter_mut().zip(&next.levels) {
                *own = CycleLevels {
                    mean: blend(own.mean, other.mean),
                    min: own.min.min(other.min),
                    max: own.max.max(other.max),
                    rms: blend(own.rms.powi(2), other.rms.powi(2)).sqrt(),
                };
            }
        }
        self.measured += next.measured;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_trend_is_bounded_and_keeps_its_one_knock() {
        let mut trend = CycleTrend::new(&[]);
        for number in 1..=10_000 {
            let max = if number == 7777 { 5.0 } else { 1.0 };
            trend.add(CycleRow {
                number,
                time_s: number as f64,
                rpm: 60.0,
                left_out: None,
                levels: vec![CycleLevels {
                    mean: 0.0,
                    min: -1.0,
                    max,
                    rms: 0.5,
                }],
            });
        }
        let points = &trend.points;
        assert!(points.len() <= MOST_POINTS);
        assert_eq!(points.iter().map(|point| point.cycles).sum::<u64>(), 10_000);
        let knocked = points.iter().filter(|point| point.levels[0].max == 5.0);
        assert_eq!(knocked.count(), 1);
        assert!(points.iter().all(|point| point.levels[0].rms == 0.5));
    }
}
