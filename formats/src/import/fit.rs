//! A steady rate through stamps that are too coarse or too bunched to time each row.
//!
//! A computer stamps lines as it gets them, in bunches, and a logger's clock may show only whole
//! seconds. Either way, the last row before the stamp moves on is the one that the stamp fits best.
//! A straight line through those rows gives the step.
//!
//! A leap of the stamps is a stall of the computer if they come back to the line, and a hole if they
//! stay above it. So the rows are cut into spells at each leap, the spells share one slope, and the
//! offsets on the two sides of a leap decide.
//!
//! It fails where the rows were not taken at a steady rate, and says so. A loss shorter than the time
//! between bunches goes unseen, and the size of a hole is known only to about that time.

use camstand_samples::{Gap, Scans};

use super::bunching::{Bunching, LONG_STEP_SHARE};

/// A spell's offset at either end is a mean over about this many bunches.
const END_BUNCHES: f64 = 64.0;
/// A hole must stand out from the scatter of the stamps by this factor.
const HOLE_SCATTERS: f64 = 4.0;
/// Bounds memory. Further leaps are taken for ordinary steps.
const MOST_SPELLS: usize = 100_000;
/// Stamps that stray from the line by this share of its length show a rate that varies by about 1 %.
const UNSTEADY_SHARE: f64 = 1e-3;
/// The rate is known to this many of its standard errors.
const STANDARD_ERRORS: f64 = 3.0;

/// A stamp, less the first, and its scan's number, with the lost ones counted.
#[derive(Debug, Clone, Copy, Default)]
struct StampedScan {
    scan: f64,
    stamp: f64,
}

impl StampedScan {
    fn move_towards(&mut self, other: StampedScan, share: f64) {
        self.scan += share * (other.scan - self.scan);
        self.stamp += share * (other.stamp - self.stamp);
    }

    fn offset(self, step: f64) -> f64 {
        self.stamp - step * self.scan
    }
}

/// The rows between two leaps.
#[derive(Debug, Default)]
struct Spell {
    /// The leap before it, and the row that follows that.
    leap: f64,
    row: u64,
    bunches: f64,
    /// The means of its bunches: of all, of the first, and of the last.
    centre: StampedScan,
    head: StampedScan,
    tail: StampedScan,
    /// Sums of products about the centre.
    scan_squares: f64,
    products: f64,
    stamp_squares: f64,
}

impl Spell {
    fn add(&mut self, point: StampedScan) {
        self.bunches += 1.0;
        let before = self.centre;
        self.centre.move_towards(point, 1.0 / self.bunches);
        self.scan_squares += (point.scan - before.scan) * (point.scan - self.centre.scan);
        self.products += (point.scan - before.scan) * (point.stamp - self.centre.stamp);
        self.stamp_squares += (point.stamp - before.stamp) * (point.stamp - self.centre.stamp);
        self.tail
            .move_towards(point, 1.0 / self.bunches.min(END_BUNCHES));
        if self.bunches <= END_BUNCHES {
            self.head = self.centre;
        }
    }
}

/// Takes every stamp of a file, in flat memory.
pub(super) struct RateFitter {
    bunching: Bunching,
    spells: Vec<Spell>,
    first_stamp: Option<f64>,
    last: Option<StampedScan>,
    rows: u64,
    scans_lost: f64,
}

/// The line through a file's stamps, in their own unit.
pub(super) struct FittedRate {
    /// From one row to the next.
    pub step: f64,
    /// How well the step is known, as a share of it.
    pub uncertainty: f64,
    /// The root mean square of the stamps about the line.
    pub scatter: f64,
    /// The scatter is no more than bunching explains.
    pub is_steady: bool,
    pub first_stamp: f64,
    /// Where the line is at the first row.
    pub origin: f64,
    /// Rows count from the file's first.
    pub holes: Vec<Gap>,
}

impl RateFitter {
    /// `bunching` is that of the file's first stamps.
    pub fn new(bunching: Bunching) -> RateFitter {
        RateFitter {
            bunching,
            spells: vec![Spell::default()],
            first_stamp: None,
            last: None,
            rows: 0,
            scans_lost: 0.0,
        }
    }

    /// Takes the next block, whose column at `place` is the stamps.
    pub fn take(&mut self, scans: &Scans, place: usize) {
        for (gap, rows) in scans.stretches() {
            self.scans_lost += gap.and_then(|gap| gap.lost).unwrap_or(0) as f64;
            for &stamp in &scans.columns[place][rows] {
                if stamp.is_finite() {
                    self.take_stamp(stamp);
                }
                self.rows += 1;
            }
        }
    }

    fn take_stamp(&mut self, stamp: f64) {
        let point = StampedScan {
            scan: self.rows as f64 + self.scans_lost,
            stamp: stamp - *self.first_stamp.get_or_insert(stamp),
        };
        let Some(last) = self.last.replace(point) else {
            return;
        };
        let step = point.stamp - last.stamp;
        if step.abs() > self.bunching.reach && self.spells.len() < MOST_SPELLS {
            self.spells.push(Spell {
                leap: step,
                row: self.rows,
                ..Default::default()
            });
        } else if step > LONG_STEP_SHARE * self.bunching.step
            && let Some(spell) = self.spells.last_mut()
        {
            spell.add(last);
        }
    }

    /// Whether the stamps have leapt back, as a board's count does when it wraps.
    pub fn has_fallen(&self) -> bool {
        self.spells.iter().any(|spell| spell.leap < 0.0)
    }

    /// `None` if the stamps move on too seldom to give a rate.
    pub fn finish(&self) -> Option<FittedRate> {
        let total = |of: fn(&Spell) -> f64| self.spells.iter().map(of).sum::<f64>();
        let scan_squares = total(|spell| spell.scan_squares);
        let products = total(|spell| spell.products);
        let step = products / scan_squares;
        if !step.is_finite() || step <= 0.0 {
            return None;
        }
        let residue = (total(|spell| spell.stamp_squares) - step * products).max(0.0);
        let freedom = total(|spell| (spell.bunches - 1.0).max(0.0)) - 1.0;
        let scatter = (residue / freedom.max(1.0)).sqrt();
        // However well they fit, the stamps place a bunch's end only to a row.
        let error = scatter.max(step / 2.0) / scan_squares.sqrt();
        let length = step * self.rows as f64;
        let first_stamp = self.first_stamp?;
        let first_spell = self.spells.iter().find(|spell| spell.bunches > 0.0)?;
        Some(FittedRate {
            step,
            uncertainty: STANDARD_ERRORS * error / step,
            scatter,
            is_steady: scatter < self.bunching.interval.max(UNSTEADY_SHARE * length),
            first_stamp,
            origin: first_stamp + first_spell.head.offset(step),
            holes: self.holes(step, scatter),
        })
    }

    fn holes(&self, step: f64, scatter: f64) -> Vec<Gap> {
        let mut holes = Vec::new();
        let mut before: Option<&Spell> = None;
        // Spells with no whole bunch have no offset, so the longest leap among them stands for all.
        let mut longest: Option<&Spell> = None;
        for spell in &self.spells {
            if spell.leap.abs() > longest.map_or(0.0, |longest| longest.leap.abs()) {
                longest = Some(spell);
            }
            if spell.bunches == 0.0 {
                continue;
            }
            if let Some(leap) = longest.take() {
                let shift = match before {
                    Some(before) => spell.head.offset(step) - before.tail.offset(step),
                    None => leap.leap - self.bunching.interval,
                };
                holes.extend(self.hole_at(leap, shift, step, scatter));
            }
            before = Some(spell);
        }
        // Nothing follows to show whether the stamps would have come back.
        if let Some(leap) = longest {
            let rows_after = (self.rows - leap.row) as f64;
            holes.extend(self.hole_at(leap, leap.leap - step * rows_after, step, scatter));
        }
        holes
    }

    /// The hole before `spell`, if the stamps after its leap lie `shift` above the line of those before.
    fn hole_at(&self, spell: &Spell, shift: f64, step: f64, scatter: f64) -> Option<Gap> {
        let row = spell.row as usize;
        if spell.leap < 0.0 {
            return Some(Gap { row, lost: None });
        }
        let noise = HOLE_SCATTERS * scatter.min(self.bunching.interval);
        let least = ((spell.leap - self.bunching.interval) / 2.0)
            .max(noise)
            .max(step / 2.0);
        if shift <= least {
            return None;
        }
        let lost = Some((shift / step).round() as u64);
        Some(Gap { row, lost })
    }
}
