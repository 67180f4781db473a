//! Tells from the sample positions of a cycle's grid angles how far the shaft slows in it.

/// A halt shows when one of this many parts of a turn is passed at no more than this share of another's speed.
/// That is well beyond the tenfold of a real cam, and takes a halt of about three quarters of a turn's time.
const PARTS_PER_TURN: usize = 32;
const HALTED_SPEED_SHARE: f64 = 0.04;

/// False if the shaft all but halts in the cycle, or a position is not finite.
pub(crate) fn keeps_turning(positions: &[f64], points_per_turn: usize) -> bool {
    speed_share(positions, points_per_turn / PARTS_PER_TURN) > HALTED_SPEED_SHARE
}

/// The slowest speed over the fastest, each taken over so many steps of the grid. NaN if a position is not finite.
pub(super) fn speed_share(positions: &[f64], steps: usize) -> f64 {
    let mut shortest = f64::INFINITY;
    let mut longest = 0.0;
    for part in positions.windows(steps + 1).step_by(steps) {
        let samples = part[steps] - part[0];
        if !samples.is_finite() {
            return f64::NAN;
        }
        if samples < shortest {
            shortest = samples;
        }
        if samples > longest {
            longest = samples;
        }
    }
    shortest / longest
}
