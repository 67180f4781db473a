//! Tells whether a line has really changed its level, or is only noisy.
//!
//! The readings so far are kept as a few spans of equal length, which double as time goes on. The shaft rests or creeps
//! during at least one of them, so the quietest shows the noise, hum included. The latest reading must stand clear of
//! some span's mean by more than that, which neither noise nor a lone spike brings about.

/// The readings in a span at first. Fewer could be quiet by chance.
const FIRST_SPAN_READINGS: usize = 16;
/// This many are joined in pairs.
const MOST_SPANS: usize = 32;
/// A change is at least this many times the noise, peak to peak. Noise strays only about half of that from its mean.
const LEAST_CHANGE_IN_NOISES: f64 = 2.0;
/// A change of less than this share of the level is the flicker of a converter's last digit.
const LEAST_CHANGE_SHARE: f64 = 0.01;

/// Some readings in a row.
#[derive(Debug, Clone, Copy)]
struct Span {
    readings: usize,
    sum: f64,
    lowest: f64,
    highest: f64,
}

impl Span {
    fn of(level: f64) -> Span {
        Span {
            readings: 1,
            sum: level,
            lowest: level,
            highest: level,
        }
    }

    fn joined(self, next: Span) -> Span {
        Span {
            readings: self.readings + next.readings,
            sum: self.sum + next.sum,
            lowest: self.lowest.min(next.lowest),
            highest: self.highest.max(next.highest),
        }
    }

    fn mean(self) -> f64 {
        self.sum / self.readings as f64
    }

    fn swing(self) -> f64 {
        self.highest - self.lowest
    }
}

/// What a line has read so far, in bounded memory.
#[derive(Debug, Clone)]
pub(super) struct MarkLevel {
    /// All but the last have `span_readings`.
    spans: Vec<Span>,
    span_readings: usize,
    /// The first three different readings. A digital line has only two.
    levels: Vec<f64>,
    latest: f64,
}

impl MarkLevel {
    pub fn new() -> MarkLevel {
        MarkLevel {
            spans: Vec::new(),
            span_readings: FIRST_SPAN_READINGS,
            levels: Vec::new(),
            latest: f64::NAN,
        }
    }

    /// An invalid reading is passed over.
    pub fn push(&mut self, level: f64) {
        if !level.is_finite() {
            return;
        }
        self.latest = level;
        if self.is_digital() && !self.levels.contains(&level) {
            self.levels.push(level);
        }
        if let Some(last) = self.spans.last_mut()
            && last.readings < self.span_readings
        {
            *last = last.joined(Span::of(level));
            return;
        }
        if self.spans.len() == MOST_SPANS {
            let pairs = self.spans.chunks(2);
            self.spans = pairs.map(|pair| pair[0].joined(pair[1])).collect();
            self.span_readings *= 2;
        }
        self.spans.push(Span::of(level));
    }

    /// Whether the line is now high, and was clearly lower before.
    pub fn has_risen(&self) -> bool {
        self.has_moved(1.0)
    }

    /// Whether the line is now low, and was clearly higher before.
    pub fn has_fallen(&self) -> bool {
        self.has_moved(-1.0)
    }

    /// `sign` is 1 for upwards, and -1 for downwards.
    fn has_moved(&self, sign: f64) -> bool {
        let Some(all) = self.spans.iter().copied().reduce(Span::joined) else {
            return false;
        };
        let is_past_middle = sign * (self.latest - all.lowest.midpoint(all.highest)) > 0.0;
        let is_flicker = all.swing() < LEAST_CHANGE_SHARE * self.latest.abs();
        if !is_past_middle || is_flicker {
            return false;
        }
        if self.is_digital() {
            return true;
        }
        let mut noise = f64::INFINITY;
        let mut change: f64 = 0.0;
        for span in &self.spans {
            if span.readings == self.span_readings {
                noise = noise.min(span.swing());
                change = change.max(sign * (self.latest - span.mean()));
            }
        }
        change > LEAST_CHANGE_IN_NOISES * noise
    }

    fn is_digital(&self) -> bool {
        self.levels.len() <= 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line that reads `level` of the share of the time gone by, with an even scatter of ±0.1.
    fn noisy(readings: u32, level: impl Fn(f64) -> f64) -> MarkLevel {
        let mut line = MarkLevel::new();
        for reading in 0..readings {
            let number = f64::from(reading);
            let scatter = (43758.5453 * (12.9898 * number).sin()).rem_euclid(1.0) - 0.5;
            line.push(level(number / f64::from(readings)) + 0.2 * scatter);
        }
        line
    }

    fn clean(levels: &[f64]) -> MarkLevel {
        let mut line = MarkLevel::new();
        for &level in levels {
            line.push(level);
        }
        line
    }

    #[test]
    fn noise_hum_a_spike_and_flicker_are_no_change() {
        for readings in (100..5000).step_by(97) {
            let lines = [
                noisy(readings, |_| 0.3),
                noisy(readings, |time| (1571.0 * time).sin()),
                noisy(readings, |time| if time == 0.0 { 2.0 } else { 0.3 }),
            ];
            for line in lines {
                assert!(!line.has_risen() && !line.has_fallen(), "{readings}");
            }
        }
        assert!(!clean(&[512.0, 512.0, 513.0]).has_risen());
        assert!(!clean(&[5.0; 100]).has_risen());
        assert!(!clean(&[]).has_fallen());
    }

    #[test]
    fn a_digital_line_needs_only_its_edge() {
        let risen = clean(&[0.0, 1.0, f64::NAN]);
        assert!(risen.has_risen() && !risen.has_fallen());
        assert!(clean(&[0.0, 5.0, 0.0]).has_fallen());
    }

    #[test]
    fn a_step_a_slow_approach_and_passing_teeth_stand_clear_of_noise() {
        for readings in [200, 50_000] {
            let step = noisy(readings, |time| if time < 0.9 { 0.0 } else { 1.0 });
            assert!(step.has_risen() && !step.has_fallen());
            assert!(noisy(readings, |time| 5.0 - 3.0 * time).has_fallen());
            let teeth = |time: f64| 2.0 * (300.0 * time.clamp(0.1, 0.9)).cos();
            assert!(noisy(readings, teeth).has_risen());
        }
    }
}
