//! Places the edge of one rise between samples.

use super::Pulse;

/// A rise rests half way if one of its two middle quarters takes over this many times as long as the other...
const RESTING_RATIO: f64 = 8.0;
/// ...and this many samples more, since the quarters of a sharp edge are all rounding.
const RESTING_SAMPLES: f64 = 4.0;

/// A climb of the signal from a trough.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rise {
    /// The lowest value since the pulse before.
    pub trough: f64,
    /// The highest value so far.
    pub peak: f64,
    /// The number of the first sample clear of the trough.
    pub trigger: usize,
}

/// Where a rise passes a level.
#[derive(Debug, Clone, Copy)]
struct LevelCrossing {
    /// Among the held samples, with a fraction.
    index: f64,
    /// The change between the samples on either side.
    step: f64,
}

impl Rise {
    /// From the trough to the peak.
    pub fn height(self) -> f64 {
        self.peak - self.trough
    }

    /// The rise's edge, if `samples` show it. The first of them is number `base`.
    pub fn place(self, samples: &[f64], base: usize, sparse: bool) -> Option<Pulse> {
        let crossing_at = |share: f64| {
            crossing(
                samples,
                self.trigger - base,
                self.trough + share * self.height(),
            )
        };
        let mut edge = crossing_at(0.5)?;
        if sparse
            && let Some(lower) = crossing_at(0.25)
            && let Some(upper) = crossing_at(0.75)
        {
            let below = edge.index - lower.index;
            let above = upper.index - edge.index;
            let quicker = below.min(above);
            // A pulse that swings both ways rests at half height, so its edge is on the way up from there.
            if below.max(above) > RESTING_RATIO * quicker + RESTING_SAMPLES {
                edge = upper;
            }
            // A slow edge that the stretch cuts off shows neither its height nor its middle.
            let half_rise = 2.0 * quicker;
            let cut_at_start = base as f64 + lower.index < half_rise;
            let cut_at_end = samples.len() as f64 - upper.index < half_rise;
            if cut_at_start || cut_at_end {
                return None;
            }
        }
        Some(Pulse {
            position: base as f64 + edge.index,
            slack: edge_slack(edge.step, self.height()),
        })
    }
}

/// How many samples an edge may be out by, if it climbs `step` of its `height` in the sample where it is placed.
///
/// An edge that rises within one sample could be anywhere in it; a slow one is placed well.
pub(in crate::angle) fn edge_slack(step: f64, height: f64) -> f64 {
    0.5 * (step / height).powi(2)
}

/// Where the rise through index `from` passes `level`.
fn crossing(samples: &[f64], from: usize, level: f64) -> Option<LevelCrossing> {
    let after = if samples[from] >= level {
        samples[..from].iter().rposition(|&sample| sample < level)? + 1
    } else {
        from + samples[from..].iter().position(|&sample| sample >= level)?
    };
    let step = samples[after] - samples[after - 1];
    if !step.is_finite() {
        return None;
    }
    Some(LevelCrossing {
        index: after as f64 - (samples[after] - level) / step,
        step,
    })
}
