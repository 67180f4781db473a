//! From marks to the sample position of every grid angle.
//!
//! Teeth that are out of place are dropped, a coarse sensor's marks are smoothed as far as their slack allows, and a
//! cubic that never turns back is laid through each pair. A fine sensor's marks are taken as they are: smoothing would
//! cost more of the quick ripple than it saves in noise. Ripple that is quicker than the marks is not seen, and a true
//! jolt within one tooth is taken for a bad tooth.

use multiversion::multiversion;
use nalgebra::{Matrix3, Vector3};

use crate::angle::Mark;
use crate::{AngleKind, AngleSpec};

/// Marks within this many turns on either side are smoothed together.
pub(super) const SMOOTHING_TURNS: f64 = 0.07;
/// A parabola through fewer marks would follow their errors.
const FEWEST_SMOOTHED: f64 = 5.0;
/// A mark that lies further than this from its neighbours' chord, in spacings, is more than a shaft can ripple.
const WORST_KINK: f64 = 0.08;
/// The most marks dropped from one cycle. Any more are the wheel's own pattern.
const MOST_DROPPED: usize = 8;
/// A sensor with more steps to a turn shows ripple that the smoothing would flatten.
const MOST_SMOOTHED_STEPS: f64 = 128.0;
/// A cubic whose end slopes are from 0 to this many times its chord never turns back.
const STEEPEST_CHORDS: f64 = 3.0;

/// What is done to a sensor's marks before the path is laid through them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cleaning {
    /// A stray pulse may have been taken for a tooth. A sensor that tells direction has none.
    drops_teeth: bool,
    smooths: bool,
}

impl Cleaning {
    /// Follows from the kind of sensor, and how fine it is.
    pub fn new(spec: &AngleSpec) -> Cleaning {
        Cleaning {
            drops_teeth: spec.kind == AngleKind::Pulses,
            smooths: spec.steps_per_turn() <= MOST_SMOOTHED_STEPS,
        }
    }

    /// Whether it may flatten a quick ripple.
    pub fn smooths(self) -> bool {
        self.smooths
    }

    /// Drops teeth that are out of place, and moves the rest towards a smooth path as far as their slack allows.
    ///
    /// Smoothing no further than that keeps real ripple.
    pub fn apply(self, marks: &[Mark]) -> Vec<Mark> {
        let mut marks = marks.to_vec();
        if self.drops_teeth {
            for _ in 0..MOST_DROPPED {
                let Some(worst) = most_out_of_place(&marks) else {
                    break;
                };
                marks.remove(worst);
            }
        }
        if !self.smooths {
            return marks;
        }
        (0..marks.len()).map(|i| smoothed(&marks, i)).collect()
    }
}

/// The index of the mark with the worst kink, if that is too great.
fn most_out_of_place(marks: &[Mark]) -> Option<usize> {
    let (before, worst) = marks
        .windows(3)
        .map(|three| kink(three[0], three[1], three[2]))
        .enumerate()
        .max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    if worst > WORST_KINK {
        Some(before + 1)
    } else {
        None
    }
}

/// How far a mark lies off the chord of its neighbours, beyond the slack, in their spacing.
fn kink(before: Mark, mark: Mark, after: Mark) -> f64 {
    let span_turns = after.turns - before.turns;
    // Between marks this far apart, the speed may really change.
    if span_turns > 2.0 * SMOOTHING_TURNS {
        return 0.0;
    }
    let on_chord = before.position
        + (after.position - before.position) * (mark.turns - before.turns) / span_turns;
    let spacing = (mark.position - before.position).min(after.position - mark.position);
    let beyond_slack =
        (mark.position - on_chord).abs() - mark.slack - before.slack.max(after.slack);
    beyond_slack / spacing
}

/// Mark `i`, moved within its slack towards the parabola through the marks around it.
fn smoothed(marks: &[Mark], i: usize) -> Mark {
    let mut mark = marks[i];
    if mark.slack > 0.0
        && let Some(position) = on_parabola(marks, i)
    {
        mark.position = position.clamp(mark.position - mark.slack, mark.position + mark.slack);
    }
    mark
}

/// Where the least-squares parabola through the marks around mark `i` puts it.
fn on_parabola(marks: &[Mark], i: usize) -> Option<f64> {
    let own = marks[i];
    let is_near = |mark: &&Mark| (mark.turns - own.turns).abs() <= SMOOTHING_TURNS;
    let before = marks[..i].iter().rev().take_while(is_near);
    let from_own = marks[i..].iter().take_while(is_near);
    // Σxᵏ for k from 0 to 4, and Σy·xᵏ for k from 0 to 2.
    let mut powers = [0.0; 5];
    let mut targets = Vector3::zeros();
    for mark in before.chain(from_own) {
        let x = (mark.turns - own.turns) * SMOOTHING_TURNS.recip();
        let y = mark.position - own.position;
        let square = x * x;
        powers[0] += 1.0;
        powers[1] += x;
        powers[2] += square;
        powers[3] += square * x;
        powers[4] += square * square;
        targets += Vector3::new(y, y * x, y * square);
    }
    if powers[0] < FEWEST_SMOOTHED {
        return None;
    }
    // Only the constant term is wanted, so Cramer's rule is quickest.
    let normal: Matrix3<f64> = Matrix3::from_fn(|row, column| powers[row + column]);
    let mut replaced = normal;
    replaced.set_column(0, &targets);
    Some(own.position + replaced.determinant() / normal.determinant())
}

/// Positions at `steps` + 1 even angles from `from` to `to` turns, on a cubic through two or more marks.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn positions(marks: &[Mark], from: f64, to: f64, steps: usize) -> Vec<f64> {
    /// Points that are worked out at once. Those beyond the next mark are written over by the next cubic.
    const LANES: usize = 4;
    let step = (to - from) / steps as f64;
    let spans: Vec<Span> = marks.windows(2).map(Span::between).collect();
    let mut positions = vec![0.0; steps + LANES];
    let mut start = 0;
    let mut leaving = slope(marks, &spans, 0);
    for (i, span) in spans.iter().enumerate() {
        let mut end = steps + 1;
        if i + 1 < spans.len() {
            // The points before the next mark.
            end = (((marks[i + 1].turns - from) / step).ceil() as usize).clamp(start, end);
        }
        let arriving = slope(marks, &spans, i + 1);
        let cubic = Cubic::new(marks[i], *span, leaving, arriving);
        for first in (start..end).step_by(LANES) {
            let first_point = first as f64;
            let next: [f64; LANES] = std::array::from_fn(|lane| {
                cubic.position(from + (first_point + lane as f64) * step)
            });
            positions[first..first + LANES].copy_from_slice(&next);
        }
        start = end;
        leaving = arriving;
    }
    positions.truncate(steps + 1);
    positions
}

/// The way from one mark to the next.
#[derive(Clone, Copy)]
struct Span {
    /// In turns.
    width: f64,
    /// The mean samples a turn.
    chord: f64,
}

impl Span {
    #[inline(always)]
    fn between(pair: &[Mark]) -> Span {
        let width = pair[1].turns - pair[0].turns;
        let chord = (pair[1].position - pair[0].position) / width;
        Span { width, chord }
    }
}

/// Hermite's cubic, which leaves one mark and arrives at the next with their slopes.
struct Cubic {
    start: Mark,
    /// The coefficients of the turns from that mark, of their square and of their cube.
    linear: f64,
    square: f64,
    cube: f64,
}

impl Cubic {
    #[inline(always)]
    fn new(start: Mark, Span { width, chord }: Span, leaving: f64, arriving: f64) -> Cubic {
        Cubic {
            start,
            linear: leaving,
            square: (3.0 * chord - 2.0 * leaving - arriving) / width,
            cube: (leaving + arriving - 2.0 * chord) / (width * width),
        }
    }

    #[inline(always)]
    fn position(&self, turns: f64) -> f64 {
        let x = turns - self.start.turns;
        self.start.position + x * (self.linear + x * (self.square + x * self.cube))
    }
}

/// The samples a turn at mark `i`, on the parabola through the three nearest marks.
#[inline(always)]
fn slope(marks: &[Mark], spans: &[Span], i: usize) -> f64 {
    if let [only] = spans {
        return only.chord;
    }
    let centre = i.clamp(1, marks.len() - 2);
    let before = spans[centre - 1];
    let after = spans[centre];
    let bend = (after.chord - before.chord) / (after.width + before.width);
    let slope = before.chord + bend * (before.width + 2.0 * (marks[i].turns - marks[centre].turns));
    let steepest = STEEPEST_CHORDS * before.chord.min(after.chord);
    slope.min(steepest).max(0.0)
}
