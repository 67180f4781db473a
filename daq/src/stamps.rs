//! Finds lost scans from a time or sequence column.

use camstand_calibration::{Gap, Scans};

/// Steps seen before the usual one is fixed.
const LEARNING_ROWS: usize = 64;

#[derive(Debug)]
pub(crate) struct Stamps {
    column: usize,
    is_sequence: bool,
    held: Option<Scans>,
    /// The usual step, and how far one may stray from it.
    spacing: Option<(f64, f64)>,
    last: f64,
    long_steps: u32,
    /// A loss of unknown size came before the next row.
    doubt: bool,
}

/// The usual step between stamps, and how far jitter or coarse rounding takes one from it.
pub(crate) fn spacing(stamps: &[f64]) -> Option<(f64, f64)> {
    let mut steps: Vec<_> = stamps.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| step.is_finite()).collect();
    steps.sort_by(f64::total_cmp);
    let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
    let mut strays: Vec<_> = steps.iter().map(|step| (step - median).abs()).collect();
    strays.sort_by(f64::total_cmp);
    let tick = steps.iter().copied().find(|step| *step > 0.0)?;
    let stray = (4.0 * strays[(strays.len() - 1) * 3 / 4]).max(if steps.contains(&0.0) { 1.5 * tick } else { 0.0 });
    let usual: Vec<_> = steps.iter().filter(|step| (*step - median).abs() <= stray.max(0.5 * median)).collect();
    let step = usual.iter().copied().sum::<f64>() / usual.len() as f64;
    (step > 0.0).then_some((step, stray))
}

impl Stamps {
    pub fn new(column: usize, is_sequence: bool) -> Stamps {
        Stamps { column, is_sequence, held: None, spacing: None, last: f64::NAN, long_steps: 0, doubt: false }
    }

    /// Replaces the gaps of `scans` with those that the stamps show. Returns them, and the rows of any resets.
    ///
    /// The first rows are held back until the step is known, or `flush` is set.
    pub fn mark(&mut self, mut scans: Scans, flush: bool) -> (Scans, Vec<usize>) {
        if self.spacing.is_none() {
            let mut held = self.held.take().unwrap_or_else(|| Scans::new(scans.columns.len()));
            held.append(&scans);
            if held.rows() < LEARNING_ROWS && !flush {
                self.held = Some(held);
                return (Scans::new(scans.columns.len()), Vec::new());
            }
            scans = held;
            self.learn(&scans.columns[self.column]);
        }
        let reported = std::mem::take(&mut scans.gaps);
        let (mut reported, mut resets) = (reported.iter().peekable(), Vec::new());
        for (row, &stamp) in scans.columns[self.column].iter().enumerate() {
            let noted = reported.next_if(|gap| gap.row == row);
            let unknown = std::mem::take(&mut self.doubt) | noted.is_some_and(|gap| gap.lost.is_none());
            match self.lost_before(stamp) {
                None => {
                    resets.push(row);
                    scans.gaps.push(Gap { row, lost: None });
                }
                // A 16-bit stamp may have gone all the way round.
                Some(_) if unknown && stamp < 65_536.0 => scans.gaps.push(Gap { row, lost: None }),
                Some(0) => {}
                lost => scans.gaps.push(Gap { row, lost }),
            }
        }
        self.doubt |= reported.any(|gap| gap.lost.is_none());
        (scans, resets)
    }

    fn learn(&mut self, stamps: &[f64]) {
        let first = &stamps[..stamps.len().min(LEARNING_ROWS)];
        let counts_by_one =
            self.is_sequence && (first.len() < 3 || first.windows(2).any(|pair| pair[1] - pair[0] == 1.0));
        self.spacing = if counts_by_one { Some((1.0, 0.0)) } else { spacing(first) };
        if first.len() == LEARNING_ROWS && self.spacing.is_none() {
            // A clock too coarse to tick within these rows shows no losses.
            self.spacing = Some(spacing(stamps).unwrap_or((1.0, f64::INFINITY)));
        }
    }

    /// `None` if the stamps went back, as after a reset.
    fn lost_before(&mut self, stamp: f64) -> Option<u64> {
        let Some((usual, stray)) = &mut self.spacing else {
            self.last = stamp;
            return Some(0);
        };
        let last = std::mem::replace(&mut self.last, stamp);
        if !stamp.is_finite() || !last.is_finite() {
            self.last = if stamp.is_finite() { stamp } else { last + *usual };
            return Some(0);
        }
        let mut step = stamp - last;
        if step < 0.0 && stamp.fract() == 0.0 {
            let ranges = [256.0, 65_536.0, 4_294_967_296.0];
            let range = ranges[usize::from(!self.is_sequence)..].iter().find(|range| last < **range);
            step += range.filter(|range| step + **range < **range / 8.0).unwrap_or(&0.0);
        }
        let tolerance = stray.max(0.5 * *usual);
        if step < 0.0 && step < *usual - tolerance {
            return None;
        }
        if step <= *usual + tolerance {
            self.long_steps = 0;
            if !self.is_sequence {
                *usual += (step - *usual) / 256.0;
            }
            return Some(0);
        }
        let lost = (step / *usual).round() as u64;
        self.long_steps += 1;
        if self.long_steps == 16 && !self.is_sequence {
            // The rate itself has dropped.
            *usual = step;
        }
        Some(lost.saturating_sub(1).max(1))
    }
}
