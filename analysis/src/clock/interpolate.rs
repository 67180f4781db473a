//! Even samples from jittery ones, by Lagrange's polynomial through the six nearest.
//!
//! Only an even time with three stamps on both sides gets a sample, so a stretch loses two rows at each end.
//! Stamps that crowd together would make the polynomial swing wildly; there, a straight line serves.

use super::grid::Outlet;

/// The samples that one polynomial passes through.
pub(super) const NODES: usize = 6;
/// The nodes on either side of the time sought.
const BEFORE: usize = NODES / 2 - 1;
const AFTER: usize = NODES / 2;
/// The highest frequency that the polynomial still follows, in cycles a sample.
const USABLE_WHEN_INTERPOLATED: f64 = 0.15;
/// Nodes no further apart than this share of a step are crowded.
const CROWDED_STEPS: f64 = 0.25;
/// Stands in for the distance between equal stamps, in steps, so that nothing is divided by 0.
const LEAST_WIDTH_STEPS: f64 = 1e-9;
/// A count has wrapped if it changes this many times as fast as beside that step.
const WRAPPING_RATIO: f64 = 4.0;

/// How a channel's value is found between its samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Blend {
    /// By the polynomial, for measured quantities.
    Smooth,
    /// For pulses, which would ring.
    Linear,
    /// For counts and angles: on a straight line, but never through a wrap.
    Wrapping,
}

/// Rows as they were stamped.
pub(super) struct UnevenRows<'a> {
    /// Every channel, the time channel included.
    pub columns: &'a [&'a [f64]],
    /// The time channel.
    pub stamps_s: &'a [f64],
    /// A stamp less this is the time in the run.
    pub origin_s: f64,
}

/// The columns at each time of the outlet's grid that `rows` covers, from the first not yet sent.
///
/// At the start of a stretch, the grid is moved to the first time that can be given.
pub(super) fn even_columns(
    rows: &UnevenRows,
    blends: &[Blend],
    outlet: &mut Outlet,
) -> Vec<Vec<f64>> {
    let grid = &mut outlet.grid;
    grid.usable = USABLE_WHEN_INTERPOLATED;
    let mut even = vec![Vec::new(); rows.columns.len()];
    let mut position = outlet.sent;
    for (first, nodes_s) in rows.stamps_s.windows(NODES).enumerate() {
        if position == 0 {
            grid.start_s = nodes_s[BEFORE] - rows.origin_s;
        }
        let spaced = nodes_s
            .windows(2)
            .all(|pair| pair[1] - pair[0] > CROWDED_STEPS * grid.step_s);
        loop {
            let at_s = rows.origin_s + grid.seconds(position as f64);
            if at_s >= nodes_s[AFTER] || at_s.is_nan() {
                break;
            }
            let stencil = Stencil::new(nodes_s, at_s, grid.step_s, spaced);
            for ((even, column), blend) in even.iter_mut().zip(rows.columns).zip(blends) {
                even.push(stencil.value(&column[first..first + NODES], *blend));
            }
            position += 1;
        }
    }
    even
}

/// How much each node counts at one time. All channels share it.
struct Stencil {
    weights: [f64; NODES],
    /// How far the time lies from the node before to the node after, from 0 to 1.
    share: f64,
    /// No nodes are crowded, so the weights can be used.
    spaced: bool,
    /// The time between the two middle nodes, over that of the step before them and of the step after.
    width_ratios: [f64; 2],
}

impl Stencil {
    fn new(nodes_s: &[f64], at_s: f64, step_s: f64, spaced: bool) -> Stencil {
        let width_s = (nodes_s[AFTER] - nodes_s[BEFORE]).max(LEAST_WIDTH_STEPS * step_s);
        Stencil {
            weights: std::array::from_fn(|node| lagrange_weight(nodes_s, node, at_s)),
            share: ((at_s - nodes_s[BEFORE]) / width_s).clamp(0.0, 1.0),
            spaced,
            width_ratios: [BEFORE - 1, AFTER]
                .map(|node| width_s / (nodes_s[node + 1] - nodes_s[node])),
        }
    }

    fn value(&self, values: &[f64], blend: Blend) -> f64 {
        match blend {
            Blend::Smooth if self.spaced => values
                .iter()
                .zip(self.weights)
                .map(|(value, weight)| value * weight)
                .sum(),
            Blend::Smooth | Blend::Linear => {
                values[BEFORE] + self.share * (values[AFTER] - values[BEFORE])
            }
            Blend::Wrapping => self.wrapping_value(values),
        }
    }

    /// Across a wrap, the value goes on from the nearer node at the pace of the steps beside it.
    fn wrapping_value(&self, values: &[f64]) -> f64 {
        let as_before = (values[BEFORE] - values[BEFORE - 1]) * self.width_ratios[0];
        let as_after = (values[AFTER + 1] - values[AFTER]) * self.width_ratios[1];
        let mut expected = if as_before.abs() < as_after.abs() {
            as_before
        } else {
            as_after
        };
        if !expected.is_finite() {
            expected = 0.0;
        }
        let change = values[AFTER] - values[BEFORE];
        if change.abs() <= WRAPPING_RATIO * expected.abs() {
            values[BEFORE] + self.share * change
        } else if self.share > 0.5 {
            values[AFTER] - (1.0 - self.share) * expected
        } else {
            values[BEFORE] + self.share * expected
        }
    }
}

/// The polynomial that is 1 at `node` and 0 at the others.
fn lagrange_weight(nodes_s: &[f64], node: usize, at_s: f64) -> f64 {
    (0..NODES)
        .filter(|&other| other != node)
        .map(|other| (at_s - nodes_s[other]) / (nodes_s[node] - nodes_s[other]))
        .product()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_is_reproduced() {
        let nodes_s = [0.0, 1.2, 1.9, 3.1, 3.8, 5.0];
        let quintic = |x: f64| x.powi(5) - 3.0 * x * x + 1.0;
        let stencil = Stencil::new(&nodes_s, 2.5, 1.0, true);
        let value = stencil.value(&nodes_s.map(quintic), Blend::Smooth);
        // Six nodes fix a quintic, so only the rounding of values up to 3000 is left.
        assert!((value - quintic(2.5)).abs() < 1e-10);
    }
}
