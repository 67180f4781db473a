//! Ranges of shaft angle, such as a rise or a dwell.

use serde::Serialize;

use crate::{Curve, STEPS};

/// A range of shaft angle. `to_deg` passes the end of the cycle if the range does.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Sector {
    /// Where the range begins, within the cycle.
    pub from_deg: f64,
    /// Where it ends, never before `from_deg`.
    pub to_deg: f64,
}

/// What an output does during a part of its cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PhaseKind {
    /// It moves towards higher positions.
    Rise,
    /// It stands still.
    Dwell,
    /// It moves towards lower ones.
    Return,
}

impl PhaseKind {
    /// Its label on a plot.
    pub fn name(self) -> &'static str {
        match self {
            PhaseKind::Rise => "rise",
            PhaseKind::Dwell => "dwell",
            PhaseKind::Return => "return",
        }
    }
}

/// A rise, a dwell or a return.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MotionPhase {
    /// Which of those it is.
    pub kind: PhaseKind,
    /// The shaft's angles during it.
    pub sector: Sector,
}

impl Sector {
    /// The grid points strictly inside, on a cycle of `len` points.
    pub fn indices(&self, len: usize) -> impl Iterator<Item = usize> + use<> {
        let steps = |degrees: f64| degrees * STEPS as f64 / 360.0;
        let first = steps(self.from_deg).floor() as usize + 1;
        let end = steps(self.to_deg).ceil() as usize;
        (first..end).map(move |i| i % len)
    }

    /// The angle that the shaft turns within it.
    pub(crate) fn length_deg(&self) -> f64 {
        self.to_deg - self.from_deg
    }

    /// The same range of one turn, later by an angle.
    pub(crate) fn later(&self, degrees: f64) -> Sector {
        let from_deg = (self.from_deg + degrees).rem_euclid(360.0);
        Sector {
            from_deg,
            to_deg: self.to_deg + (from_deg - self.from_deg),
        }
    }

    /// The ranges of a cycle over which a condition holds, given it at each grid point.
    pub(crate) fn all_where(holds: &[bool]) -> Vec<Sector> {
        let len = holds.len();
        if !holds.contains(&false) {
            return vec![Sector {
                from_deg: 0.0,
                to_deg: Curve::degrees(len),
            }];
        }
        let mut sectors = Vec::new();
        for start in 0..len {
            let held_before = holds[(start + len - 1) % len];
            if holds[start] && !held_before {
                let points = (start..).take_while(|i| holds[i % len]).count();
                sectors.push(Sector {
                    from_deg: Curve::degrees(start),
                    to_deg: Curve::degrees(start + points - 1),
                });
            }
        }
        sectors
    }
}
