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

/// A stamp has moved on if it steps by over this share of the mean step.
const LONG_STEP_SHARE: f64 = 0.5;
/// Stamps are coarse if one step in this many is none. Fewer repeats are damage.
const STEPS_PER_REPEAT: usize = 20;
/// Or bunched, if most steps are under this share of the mean.
const SHORT_STEP_SHARE: f64 = 0.25;
/// Fewer rows than this show no pattern.
const FEWEST_STEPS: usize = 8;
/// The mean step is the median of those of this many parts, so that a hole does not move it.
const PARTS: usize = 8;
/// A part needs a few long steps for that.
const FEWEST_STEPS_TO_A_PART: usize = 4;
/// A leap is over this many usual intervals, so that one missing tick of a clock is one.
const LEAP_INTERVALS: f64 = 1.5;
/// And beyond that, over this many times the usual spread of the intervals.
const LEAP_SPREADS: f64 = 4.0;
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

/// How the first stamps advance, in their own unit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bunching {
    /// The mean step from row to row.
    pub step: f64,
    /// Many rows share a stamp, or nearly so.
    pub is_marked: bool,
    /// The usual step from bunch to bunch.
    pub interval: f64,
    /// A longer step is a leap.
    reach: f64,
}

impl Bunching {
    /// `None` if the stamps are too few, or do not advance.
    pub fn of(stamps: &[f64]) -> Option<Bunching> {
        let mut steps: Vec<f64> = stamps.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.retain(|step| step.is_finite() && *step >= 0.0);
        if steps.len() < FEWEST_STEPS {
            return None;
        }
        let repeats = steps.iter().filter(|step| **step == 0.0).count();
        let mut step = mean(&steps);
        if steps.len() - repeats >= PARTS * FEWEST_STEPS_TO_A_PART {
            let of_parts = steps
                .chunks(steps.len().div_ceil(PARTS))
                .map(mean)
                .collect();
            step = quantile(of_parts, 0.5)?;
        }
        let long: Vec<f64> = steps
            .iter()
            .copied()
            .filter(|own| *own > LONG_STEP_SHARE * step)
            .collect();
        let interval = quantile(long.clone(), 0.5)?;
        let spread = quantile(long.clone(), 0.75)? - interval;
        let is_coarse = repeats > 1 && repeats * STEPS_PER_REPEAT >= steps.len();
        let is_bunched =
            long.len() >= FEWEST_STEPS && quantile(steps, 0.5)? < SHORT_STEP_SHARE * step;
        if step <= 0.0 {
            return None;
        }
        Some(Bunching {
            step,
            is_marked: is_coarse || is_bunched,
            interval,
            reach: LEAP_INTERVALS * interval + LEAP_SPREADS * spread,
        })
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The value that this share of the others lie below. `None` if there are none.
pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[(last as f64 * share) as usize])
}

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
        Some(FittedRate {
            step,
            uncertainty: STANDARD_ERRORS * error / step,
            scatter,
            is_steady: scatter < self.bunching.interval.max(UNSTEADY_SHARE * length),
            first_stamp: self.first_stamp?,
            origin: self.first_stamp?
                + self
                    .spells
                    .iter()
                    .find(|spell| spell.bunches > 0.0)?
                    .head
                    .offset(step),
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
