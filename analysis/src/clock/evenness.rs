//! Are a time channel's stamps even, or must the samples be interpolated?
//!
//! Losses, wraps and resets are the timebase's business, and arrive here as gaps. What is left is to choose between two
//! readings of the stamps. The first ones show their usual step, their resolution (the tick), and whether the steps vary
//! by more than rounding explains, which is jitter. Stamps that seemed even must also stay near their fitted line: one
//! that strays shows that the clock is jittery after all.
//!
//! Stamps about as coarse as a step cannot be interpolated by. If those leave their line for good, a new stretch begins.

/// While learning, a step is held to the one that this many tenths of the steps do not exceed.
const LONG_STEP_TENTHS: usize = 9;
/// A step over this many of that long one is a late stamp's, and is not learnt from.
const LONGEST_LEARNT: f64 = 1.4;
/// Ticks are sought among the powers of ten with fewer decimals than this, so down to 10 ns.
const TICK_DECIMALS: i32 = 9;
/// How far from a whole number of ticks a step may be, for the stamps' floating-point error.
const WHOLE_TICKS_TOLERANCE: f64 = 1e-3;
/// The longest tick, in long steps. Every step is near a whole number, 0, of a far longer one.
const LONGEST_TICK: f64 = 1.01;
/// Rounding moves the difference of two stamps by up to one tick. The half is margin.
const ROUNDING_TICKS: f64 = 1.5;
/// Steps that spread by more than this share of a step, beyond rounding, are jittery.
const JITTER_STEPS: f64 = 0.04;
/// A coarse clock has left its line once this many stamps in a row stray. Fewer were only late.
const LASTING_STRAYS: u32 = 32;
/// How far from its line an even clock's stamp may lie, in steps, beyond rounding.
const STRAY_STEPS: f64 = 0.3;
/// Stamps whose tick is this share of a step or more are too coarse to interpolate by.
const COARSE_TICK_STEPS: f64 = 0.5;

/// How a time channel's stamps behave.
#[derive(Debug, Clone, Copy)]
pub(super) struct Evenness {
    /// The stamps' resolution; 0 if they are exact.
    tick_s: f64,
    /// The steps vary by more than rounding explains.
    pub jittery: bool,
    strays_in_a_row: u32,
}

/// What the first stamps show.
pub(super) struct LearntSteps {
    /// For the stamps from the first on.
    pub evenness: Evenness,
    /// The step of the grid.
    pub usual_s: f64,
}

/// Learns from a batch of stamps. `None` if they never advance.
pub(super) fn learn(stamps_s: &[f64]) -> Option<LearntSteps> {
    let mut steps_s: Vec<f64> = stamps_s
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|step_s| *step_s >= 0.0)
        .collect();
    steps_s.sort_by(f64::total_cmp);
    let long_s = long_step_s(&steps_s)?;
    let mean_s = steps_s.iter().sum::<f64>() / steps_s.len() as f64;
    steps_s.retain(|step_s| *step_s <= LONGEST_LEARNT * long_s);

    let usual_s = steps_s.iter().sum::<f64>() / steps_s.len() as f64;
    let tick_s = tick_s(&steps_s, long_s);
    let shortest_s = steps_s[0];
    let spread_s = steps_s[steps_s.len() - 1] - shortest_s;
    // Stamps that always step by the same number of ticks are exact.
    let exact = spread_s < 0.5 * tick_s;
    let uneven = spread_s > ROUNDING_TICKS * tick_s + JITTER_STEPS * usual_s;
    let evenness = Evenness {
        tick_s: if exact { 0.0 } else { tick_s },
        // Stamps that repeat cannot be interpolated by.
        jittery: uneven && shortest_s > 0.0,
        strays_in_a_row: 0,
    };
    // A late stamp's long step is made up for by the short ones after it.
    let usual_s = if evenness.jittery { mean_s } else { usual_s };
    Some(LearntSteps { evenness, usual_s })
}

/// A step that is long, but not a late stamp's. Where nearly all stamps repeat, it is the longest.
fn long_step_s(sorted_steps_s: &[f64]) -> Option<f64> {
    let longest_s = *sorted_steps_s.last()?;
    let long_s = sorted_steps_s[sorted_steps_s.len() * LONG_STEP_TENTHS / 10];
    [long_s, longest_s].into_iter().find(|step_s| *step_s > 0.0)
}

/// The greatest power of ten of which every step is a multiple, or 0.
fn tick_s(steps_s: &[f64], long_s: f64) -> f64 {
    let is_whole = |ticks: f64| (ticks - ticks.round()).abs() < WHOLE_TICKS_TOLERANCE;
    for decimals in 0..TICK_DECIMALS {
        let tick_s = 0.1f64.powi(decimals);
        let divides = steps_s.iter().all(|step_s| is_whole(step_s / tick_s));
        if divides && tick_s <= LONGEST_TICK * long_s {
            return tick_s;
        }
    }
    0.0
}

impl Evenness {
    /// Takes how far the next stamp lies from its stretch's line. Returns whether that line must be given up.
    pub fn follow(&mut self, off_line_s: f64, step_s: f64) -> bool {
        if self.jittery || off_line_s.abs() <= ROUNDING_TICKS * self.tick_s + STRAY_STEPS * step_s {
            self.strays_in_a_row = 0;
            return false;
        }
        if self.tick_s < COARSE_TICK_STEPS * step_s {
            self.jittery = true;
            return false;
        }
        self.strays_in_a_row += 1;
        if self.strays_in_a_row < LASTING_STRAYS {
            return false;
        }
        self.strays_in_a_row = 0;
        true
    }
}
