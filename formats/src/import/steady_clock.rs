//! Replaces a file's stamps with the times of a fitted rate.

use camstand_samples::{Gap, Scans};

use super::fit::FittedRate;

/// Gives the rows their fitted times and their holes.
pub(super) struct SteadyClock {
    /// Where the stamps are among the columns.
    place: usize,
    step: f64,
    /// The stamp from which `scans` counts.
    origin: f64,
    scans: f64,
    rows: usize,
    /// Those still to come, the next one last.
    holes: Vec<Gap>,
}

impl SteadyClock {
    /// `step` may be the one that the user's rate gives, in place of the fitted one.
    pub fn new(fitted: FittedRate, step: f64, place: usize) -> SteadyClock {
        SteadyClock {
            place,
            step,
            origin: fitted.first_stamp,
            scans: 0.0,
            rows: 0,
            holes: fitted.holes.into_iter().rev().collect(),
        }
    }

    /// Takes the next block.
    pub fn retime(&mut self, scans: &mut Scans) {
        let end = self.rows + scans.rows();
        while let Some(hole) = self.holes.pop_if(|hole| hole.row < end) {
            scans.insert_gap(Gap {
                row: hole.row.saturating_sub(self.rows),
                ..hole
            });
        }
        self.rows = end;
        let stretches: Vec<_> = scans.stretches().collect();
        for (gap, rows) in stretches {
            let stamps = &mut scans.columns[self.place][rows];
            match (gap.map(|gap| gap.lost), stamps.first()) {
                (Some(Some(lost)), _) => self.scans += lost as f64,
                (Some(None), Some(&stamp)) if stamp.is_finite() => {
                    self.origin = stamp;
                    self.scans = 0.0;
                }
                _ => {}
            }
            for stamp in stamps {
                *stamp = self.origin + self.scans * self.step;
                self.scans += 1.0;
            }
        }
    }
}
