//! What is added to the pressure's set point. It never winds up on a gauge that does not answer.

/// A regulator is trimmed by no more than this share, or this much if that is more.
const MOST_SHARE: f64 = 0.25;
const MOST_KPA: f64 = 20.0;
/// The gauge has answered once it has moved by this share of the trims since it last did, and by this much.
const ANSWER_SHARE: f64 = 0.2;
const LEAST_ANSWER_KPA: f64 = 0.3;
/// Small trims may add up to this with no answer, which gets a regulator through its dead band.
const MOST_UNANSWERED_KPA: f64 = 5.0;
/// The answer is then waited for this long, before they are taken back.
const ANSWER_S: f64 = 3.0;

/// The reading and the offset when the gauge last answered.
#[derive(Debug, Clone, Copy)]
struct Answer {
    read_kpa: f64,
    offset_kpa: f64,
}

#[derive(Debug, Default)]
pub(super) struct PressureOffset {
    pub kpa: f64,
    /// The gauge has not answered, so this goal is trimmed no more.
    pub is_given_up: bool,
    answer: Option<Answer>,
    trimmed_at_s: f64,
}

impl PressureOffset {
    /// For a new goal, or once it is met. What has been learnt of the regulator is kept.
    pub fn begin_anew(&mut self) {
        self.is_given_up = false;
        self.answer = None;
    }

    /// Takes a steady reading that is off.
    pub fn trim(&mut self, now_s: f64, read_kpa: f64, wanted_kpa: f64) {
        if self.is_given_up {
            return;
        }
        let present = Answer {
            read_kpa,
            offset_kpa: self.kpa,
        };
        let answer = *self.answer.get_or_insert(present);
        let unanswered_kpa = (self.kpa - answer.offset_kpa).abs();
        let least_kpa = LEAST_ANSWER_KPA.max(ANSWER_SHARE * unanswered_kpa);
        if (read_kpa - answer.read_kpa).abs() >= least_kpa {
            self.answer = Some(present);
        } else if unanswered_kpa >= MOST_UNANSWERED_KPA {
            if now_s > self.trimmed_at_s + ANSWER_S {
                self.kpa = answer.offset_kpa;
                self.is_given_up = true;
            }
            return;
        }
        let most_kpa = MOST_KPA.max(MOST_SHARE * wanted_kpa);
        self.kpa = (self.kpa + wanted_kpa - read_kpa).clamp(-most_kpa, most_kpa);
        self.trimmed_at_s = now_s;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The offset after each second of trimming for 100 kPa. `read` gives the reading at a set point.
    fn offsets(read: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut offset = PressureOffset::default();
        let mut offsets = Vec::new();
        for second in 0..30 {
            offset.trim(f64::from(second), read(100.0 + offset.kpa), 100.0);
            offsets.push(offset.kpa);
        }
        offsets
    }

    #[test]
    fn trims_that_the_gauge_does_not_answer_stay_small_and_are_taken_back() {
        let offsets = offsets(|_| 98.0);
        assert_eq!(offsets.iter().copied().reduce(f64::max), Some(6.0));
        assert_eq!(offsets[29], 0.0);
    }

    #[test]
    fn a_regulator_with_a_dead_band_is_still_trimmed() {
        let read = |set_kpa: f64| (set_kpa - 5.0).max(98.0);
        assert_eq!(read(100.0 + offsets(read)[29]), 100.0);
    }
}
