//! The angle sensors' signals.

use std::f64::consts::TAU;

use camstand_stand::{AngleKind, AngleSpec, Edge, SimulationSpec};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

#[derive(Debug, Clone)]
pub(crate) struct Pickup {
    spec: AngleSpec,
    /// The shaft's angle at the reference mark, in turns.
    reference: f64,
    missed: f64,
    doubled: f64,
    seed: u64,
}

/// 1 between `from` and `to`, with edges `soft` wide.
fn window(x: f64, from: f64, to: f64, soft: f64) -> f64 {
    (((x - from).min(to - x)) / soft + 0.5).clamp(0.0, 1.0)
}

impl Pickup {
    pub fn new(spec: &AngleSpec, faults: &SimulationSpec, seed: u64) -> Pickup {
        let (missed, doubled) = (
            faults.missed_teeth_pct / 100.0,
            faults.doubled_teeth_pct / 100.0,
        );
        Pickup {
            spec: spec.clone(),
            reference: (spec.offset_deg + faults.angle_offset_deg) / 360.0,
            missed,
            doubled,
            seed,
        }
    }

    /// Turns past the reference, as a sensor that tells direction counts them.
    fn counted(&self, angle: f64) -> f64 {
        f64::from(self.spec.direction) * (angle / TAU - self.reference)
    }

    /// The value of a counter or a degrees channel.
    pub fn number(&self, angle: f64, wraps: bool, top: Option<f64>) -> f64 {
        let turns = self.counted(angle);
        match self.spec.kind {
            AngleKind::Counter => {
                let count = (turns * self.spec.per_rev()).floor();
                self.spec
                    .wrap
                    .or(top.map(|top| self.spec.per_rev().min(top + 1.0)))
                    .map_or(count, |wrap| count.rem_euclid(wrap))
            }
            _ if wraps => (360.0 * turns).rem_euclid(360.0),
            _ => 360.0 * turns,
        }
    }

    /// From 0 to 1. `step` is the angle turned in one sample; the input's filter spreads an edge over two.
    pub fn level(&self, channel: &str, angle: f64, step: f64) -> f64 {
        let (turns, per_rev) = (angle / TAU - self.reference, self.spec.per_rev());
        let soft = |per_turn: f64| (2.0 * step.abs() / TAU * per_turn).clamp(1e-9, 0.4);
        let level = if self.spec.index.as_deref() == Some(channel) {
            window(
                turns - (turns + 0.25).floor(),
                0.0,
                (4.0 * soft(1.0)).clamp(0.02, 0.4),
                soft(1.0),
            )
        } else if self.spec.kind == AngleKind::Quadrature {
            let line = self.counted(angle) * per_rev
                - if self.spec.channel == channel {
                    0.0
                } else {
                    0.25
                };
            return window(line - (line + 0.25).floor(), 0.0, 0.5, soft(per_rev));
        } else {
            self.tooth(turns * per_rev, soft(per_rev))
        };
        if self.spec.edge == Edge::Rising {
            level
        } else {
            1.0 - level
        }
    }

    fn tooth(&self, teeth: f64, soft: f64) -> f64 {
        let (number, per_rev) = ((teeth + 0.25).floor(), self.spec.per_rev());
        let chance = if self.missed + self.doubled > 0.0 {
            SmallRng::seed_from_u64(self.seed ^ number.to_bits()).random()
        } else {
            1.0
        };
        if number.rem_euclid(per_rev) >= per_rev - f64::from(self.spec.missing)
            || chance < self.missed
        {
            return 0.0;
        }
        let x = teeth - number;
        if chance < self.missed + self.doubled {
            return window(x, 0.0, 0.2, soft).max(window(x, 0.42, 0.62, soft));
        }
        window(
            x,
            0.0,
            if per_rev == 1.0 {
                (4.0 * soft).clamp(0.05, 0.5)
            } else {
                0.5
            },
            soft,
        )
    }
}
