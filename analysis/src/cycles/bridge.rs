//! Fills in a wheel's missing teeth, so that its marks are even and a quick ripple is followed across the gap.

use super::resolution::{BRIDGE_SIDE, polynomial_through};
use crate::AngleSpec;
use crate::angle::Mark;

/// The marks around one cycle of a wheel, with a mark for each missing tooth.
///
/// The gap is usually at the cycle's end, beyond which few teeth have come. Those of its other end stand in for them.
pub(super) fn bridged(marks: &[Mark], wheel: &AngleSpec) -> Vec<Mark> {
    let pitch = 1.0 / wheel.steps_per_turn();
    let marks = continued(marks, wheel.revs_per_cycle as f64, pitch);
    let gap = f64::from(wheel.missing + 1) * pitch;
    let mut filled = Vec::with_capacity(marks.len() + BRIDGE_SIDE);
    for (i, &before) in marks.iter().enumerate() {
        filled.push(before);
        if i + 1 < BRIDGE_SIDE || i + BRIDGE_SIDE >= marks.len() {
            continue;
        }
        let after = marks[i + 1];
        if (after.turns - before.turns - gap).abs() > pitch / 2.0 {
            continue;
        }
        let around = &marks[i + 1 - BRIDGE_SIDE..=i + BRIDGE_SIDE];
        let mut earliest = before.position;
        for tooth in 1..=wheel.missing {
            let turns = before.turns + f64::from(tooth) * pitch;
            let position = polynomial_through(around, |mark| (mark.turns, mark.position), turns);
            // After a jolt the polynomial may turn back, which no shaft did.
            if position > earliest && position < after.position {
                earliest = position;
                filled.push(Mark {
                    position,
                    turns,
                    ..before
                });
            }
        }
    }
    filled
}

/// The marks with some more at each end, as they would be if the cycle repeated.
fn continued(marks: &[Mark], cycle_turns: f64, pitch: f64) -> Vec<Mark> {
    let [first, .., last] = *marks else {
        return marks.to_vec();
    };
    let place_of = |turns: f64| {
        let place = marks.partition_point(|mark| turns - mark.turns >= pitch / 2.0);
        (marks.get(place)?.turns - turns < pitch / 2.0).then_some(place)
    };
    let mut all = Vec::with_capacity(marks.len() + 2 * BRIDGE_SIDE);
    if let Some(twin) = place_of(first.turns + cycle_turns) {
        let earlier = &marks[twin.saturating_sub(BRIDGE_SIDE)..twin];
        all.extend(earlier.iter().map(|mark| moved(mark, marks[twin], first)));
    }
    all.extend_from_slice(marks);
    if let Some(twin) = place_of(last.turns - cycle_turns) {
        let later = marks[twin + 1..].iter().take(BRIDGE_SIDE);
        all.extend(later.map(|mark| moved(mark, marks[twin], last)));
    }
    all
}

/// A mark, moved as far as `to` is from `from`.
fn moved(mark: &Mark, from: Mark, to: Mark) -> Mark {
    Mark {
        position: mark.position + to.position - from.position,
        turns: mark.turns + to.turns - from.turns,
        ..*mark
    }
}
