//! From marks to the sample position of every grid angle.

use nalgebra::{Matrix3, Vector3};

use crate::angle::Mark;

/// Marks within this many turns on either side are smoothed together.
pub(super) const SMOOTHING_TURNS: f64 = 0.07;

/// Where a parabola through the marks around mark `i` puts it.
fn fitted(marks: &[Mark], i: usize) -> Option<f64> {
    let (own, mut sums, mut targets) = (marks[i], [0.0; 5], Vector3::zeros());
    let near = |mark: &&Mark| (mark.turns - own.turns).abs() <= SMOOTHING_TURNS;
    let after = marks[i..].iter().take_while(near);
    for mark in marks[..i].iter().rev().take_while(near).chain(after) {
        let (x, y) = (
            (mark.turns - own.turns) / SMOOTHING_TURNS,
            mark.position - own.position,
        );
        let square = x * x;
        sums = [
            sums[0] + 1.0,
            sums[1] + x,
            sums[2] + square,
            sums[3] + square * x,
            sums[4] + square * square,
        ];
        targets += Vector3::new(y, y * x, y * square);
    }
    let normal = Matrix3::from_fn(|row, column| sums[row + column]);
    let mut solved = normal;
    solved.set_column(0, &targets);
    (sums[0] >= 5.0).then(|| own.position + solved.determinant() / normal.determinant())
}

/// Drops teeth that are out of place, and moves the rest towards a smooth path as far as their slack allows.
///
/// Smoothing no further than that keeps real ripple.
pub(super) fn cleaned(marks: &[Mark]) -> Vec<Mark> {
    let mut marks = marks.to_vec();
    for _ in 0..8 {
        // How far a mark lies off the chord of its neighbours, beyond the slack, in their spacing.
        let kink = |i: usize| {
            let [a, b, c] = [marks[i - 1], marks[i], marks[i + 1]];
            let chord =
                a.position + (c.position - a.position) * (b.turns - a.turns) / (c.turns - a.turns);
            let pitch = (b.position - a.position).min(c.position - b.position);
            if c.turns - a.turns > 2.0 * SMOOTHING_TURNS {
                0.0
            } else {
                ((b.position - chord).abs() - b.slack - a.slack.max(c.slack)) / pitch
            }
        };
        let worst = (1..marks.len().saturating_sub(1))
            .map(|i| (i, kink(i)))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match worst {
            Some((i, kink)) if kink > 0.08 => marks.remove(i),
            _ => break,
        };
    }
    let smoothed =
        |(i, mark): (usize, &Mark)| match (mark.slack > 0.0).then(|| fitted(&marks, i)).flatten() {
            Some(position) => Mark {
                position: position.clamp(mark.position - mark.slack, mark.position + mark.slack),
                ..*mark
            },
            None => *mark,
        };
    marks.iter().enumerate().map(smoothed).collect()
}

/// Positions at `steps` + 1 even angles from `from` to `to`, on a cubic through the marks.
pub(super) fn positions(marks: &[Mark], from: f64, to: f64, steps: usize) -> Vec<f64> {
    let width = |i: usize| marks[i + 1].turns - marks[i].turns;
    let chord = |i: usize| (marks[i + 1].position - marks[i].position) / width(i);
    let last = marks.len() - 1;
    // The slope of the parabola through a mark and its neighbours.
    let slope = |i: usize| {
        if last == 1 {
            return chord(0);
        }
        let centre = i.clamp(1, last - 1);
        let bend = (chord(centre) - chord(centre - 1)) / (width(centre) + width(centre - 1));
        chord(centre - 1)
            + bend * (width(centre - 1) + 2.0 * (marks[i].turns - marks[centre].turns))
    };
    let (mut positions, step) = (Vec::with_capacity(steps + 1), (to - from) / steps as f64);
    let mut leaving = slope(0);
    for i in 0..last {
        let (mark, width, chord, arriving) = (marks[i], width(i), chord(i), slope(i + 1));
        let (square, cube) = (
            (3.0 * chord - 2.0 * leaving - arriving) / width,
            (leaving + arriving - 2.0 * chord) / (width * width),
        );
        let end = if i + 1 == last {
            steps + 1
        } else {
            (((marks[i + 1].turns - from) / step).ceil().max(0.0) as usize).min(steps + 1)
        };
        positions.extend((positions.len()..end).map(|j| {
            let x = from + j as f64 * step - mark.turns;
            mark.position + x * (leaving + x * (square + x * cube))
        }));
        leaving = arriving;
    }
    positions
}
