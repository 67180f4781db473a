//! The speed before a braking and the time to stop, from the angle.

use super::record::BrakingRecord;

/// One mark after the onset would fit any deceleration exactly.
const FEWEST_BRAKING_MARKS: usize = 2;

/// What the angle sensor shows of a braking.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BrakingMotion {
    /// The mean before the onset. `None` with under two marks there.
    pub rpm: Option<f64>,
    /// The time in which the deceleration after the onset brings that speed to 0. `None` if none is seen.
    pub stop_s: Option<f64>,
}

impl BrakingMotion {
    /// Takes the deceleration to be constant, as it is for the drive as a whole.
    pub fn of(record: &BrakingRecord) -> BrakingMotion {
        let marks_before = record
            .marks
            .partition_point(|mark| mark.position < record.onset);
        let (before, after) = record.marks.split_at(marks_before);
        let [first, .., last] = before else {
            return BrakingMotion::default();
        };
        let turns_per_sample = (last.turns - first.turns) / (last.position - first.position);
        // The angle falls short of steady running by a·t²/2. By least squares, a is `cross` over `square`.
        let mut cross = 0.0;
        let mut square = 0.0;
        for mark in after {
            let half_time_squared = (mark.position - record.onset).powi(2) / 2.0;
            let steady_turns = last.turns + turns_per_sample * (mark.position - last.position);
            cross += half_time_squared * (steady_turns - mark.turns);
            square += half_time_squared * half_time_squared;
        }
        let stop_s: f64 = turns_per_sample * square / cross * record.step_s();
        let slows = after.len() >= FEWEST_BRAKING_MARKS && stop_s > 0.0 && stop_s.is_finite();
        BrakingMotion {
            rpm: Some(60.0 * turns_per_sample / record.step_s()),
            stop_s: if slows { Some(stop_s) } else { None },
        }
    }
}
