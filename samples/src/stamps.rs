//! Finds lost scans from a time or sequence column.

use crate::Scans;

/// Steps seen before the usual one is fixed.
const LEARNING_ROWS: usize = 64;
/// The fewest stamps that can show a usual step.
const FEWEST_STAMPS: usize = 4;
const RANGES: [f64; 3] = [256.0, 65_536.0, 4_294_967_296.0];

#[derive(Debug)]
pub struct Stamps {
    column: usize,
    is_sequence: bool,
    /// Rows that wait for the usual step to be known, or for the next stamp to confirm theirs.
    held: Option<Scans>,
    /// The stamps given out before the usual step was known.
    early: Vec<f64>,
    /// The usual step, and how far one may stray from it.
    spacing: Option<(f64, f64)>,
    last: f64,
    long_steps: u32,
    /// A loss of unknown size came before the next row.
    doubt: bool,
    /// How far the stamps would have run while no scan came.
    away: f64,
}

enum Step {
    Lost(u64),
    /// The stamps may have gone all the way round.
    Unknown,
    Reset,
}

/// The usual step between stamps, and how far jitter or coarse rounding takes one from it.
pub fn spacing(stamps: &[f64]) -> Option<(f64, f64)> {
    let mut steps: Vec<_> = stamps
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|step| step.is_finite())
        .collect();
    steps.sort_by(f64::total_cmp);
    let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
    let mut strays: Vec<_> = steps.iter().map(|step| (step - median).abs()).collect();
    strays.sort_by(f64::total_cmp);
    let tick = steps.iter().copied().find(|step| *step > 0.0)?;
    let stray = (4.0 * strays[(strays.len() - 1) * 3 / 4]).max(if steps.contains(&0.0) {
        1.5 * tick
    } else {
        0.0
    });
    let usual: Vec<_> = steps
        .iter()
        .filter(|step| (*step - median).abs() <= stray.max(0.5 * median))
        .collect();
    let step = usual.iter().copied().sum::<f64>() / usual.len() as f64;
    (step > 0.0).then_some((step, stray))
}

impl Stamps {
    pub fn new(column: usize, is_sequence: bool) -> Stamps {
        Stamps {
            column,
            is_sequence,
            held: None,
            early: Vec::new(),
            spacing: None,
            last: f64::NAN,
            long_steps: 0,
            doubt: false,
            away: 0.0,
        }
    }

    /// No scan came for this long, in the stamps' own unit.
    pub fn waited(&mut self, span: f64) {
        self.away = self.away.max(span);
    }

    /// Replaces the gaps of `scans` with those that the stamps show. Returns them, and the rows of any resets.
    ///
    /// A row whose stamp is damaged becomes one lost scan. Without `flush`, the last rows may be held back.
    pub fn mark(&mut self, mut scans: Scans, flush: bool) -> (Scans, Vec<usize>) {
        let width = scans.columns.len();
        if let Some(mut held) = self.held.take() {
            held.append(&scans);
            scans = held;
        }
        if self.spacing.is_none() {
            if self.early.len() + scans.rows() < LEARNING_ROWS && !flush {
                self.held = Some(scans);
                return (Scans::new(width), Vec::new());
            }
            self.early.extend(&scans.columns[self.column]);
            self.learn();
        }
        if self.spacing.is_none() {
            self.last = self.early.last().copied().unwrap_or(f64::NAN);
            return (scans, Vec::new());
        }

        let reported = std::mem::take(&mut scans.gaps);
        let mut doubtful = reported
            .iter()
            .filter(|gap| gap.lost.is_none())
            .map(|gap| gap.row)
            .peekable();
        let (stamps, mut marked, mut resets) =
            (&scans.columns[self.column], Scans::new(width), Vec::new());
        let (mut from, mut end) = (0, stamps.len());
        for (row, &stamp) in stamps.iter().enumerate() {
            self.doubt |= doubtful.next_if_eq(&row).is_some();
            let (odd, next) = (!self.follows(stamp, 1.0), stamps.get(row + 1));
            if odd && next.is_none() && !flush {
                (self.held, end) = (Some(scans.slice(row..row + 1)), row);
                break;
            }
            // If the next stamp is where it should be, this one is late or damaged, and no scan is missing.
            let stray = next.filter(|next| odd && next.is_finite() && self.follows(**next, 2.0));
            let damaged = stray.is_some_and(|next| !(self.last..=*next).contains(&stamp));
            let step = self.step_to(if stray.is_some() { f64::NAN } else { stamp });
            let lost = match step {
                _ if damaged => Some(1),
                Step::Lost(0) => continue,
                Step::Lost(lost) => Some(lost),
                Step::Unknown | Step::Reset => None,
            };
            marked.append(&scans.slice(from..row));
            marked.lose(lost);
            resets.extend(matches!(step, Step::Reset).then_some(marked.rows()));
            from = row + usize::from(damaged);
        }
        if doubtful.next().is_some() {
            match &mut self.held {
                Some(held) => held.lose(None),
                None => self.doubt = true,
            }
        }
        if marked.is_empty() && (from, end) == (0, scans.rows()) {
            return (scans, resets);
        }
        marked.append(&scans.slice(from..end));
        (marked, resets)
    }

    fn learn(&mut self) {
        let first = &self.early[..self.early.len().min(LEARNING_ROWS)];
        if self.is_sequence
            && (first.len() < 3 || first.windows(2).any(|pair| pair[1] - pair[0] == 1.0))
        {
            self.spacing = Some((1.0, 0.0));
        } else if first.len() >= FEWEST_STAMPS {
            self.spacing = spacing(first);
        }
        if first.len() == LEARNING_ROWS && self.spacing.is_none() {
            // A clock too coarse to tick within these rows shows no losses.
            self.spacing = Some((1.0, f64::INFINITY));
        }
        if self.spacing.is_some() {
            self.early = Vec::new();
        }
    }

    /// The usual step, and how far a step may be from it with no scan lost.
    fn usual(&self) -> (f64, f64) {
        let (step, stray) = self.spacing.unwrap_or((1.0, f64::INFINITY));
        (step, stray.max(0.5 * step))
    }

    /// Whether a stamp lies this many usual steps after the last. An invalid one is taken to.
    fn follows(&self, stamp: f64, steps: f64) -> bool {
        let (usual, tolerance) = self.usual();
        let miss = (stamp - self.last - steps * usual).abs();
        miss <= tolerance || !miss.is_finite()
    }

    fn step_to(&mut self, stamp: f64) -> Step {
        let ((usual, tolerance), last) = (self.usual(), self.last);
        let (doubt, away) = (
            std::mem::take(&mut self.doubt),
            std::mem::take(&mut self.away),
        );
        self.last = if stamp.is_finite() {
            stamp
        } else {
            last + usual
        };
        let mut step = stamp - last;
        if !step.is_finite() {
            return if doubt && last.is_finite() {
                Step::Unknown
            } else {
                Step::Lost(0)
            };
        }
        let range = RANGES[usize::from(!self.is_sequence)..]
            .iter()
            .copied()
            .find(|range| last < *range);
        let range = range
            .filter(|_| stamp.fract() == 0.0)
            .unwrap_or(f64::INFINITY);
        if step < 0.0 && step < usual - tolerance {
            step += range;
            let slight = (range / 32.0).min(256.0 * usual).max(2.0 * usual);
            let explained = (0.8 * away..=1.1 * away + slight).contains(&step) || step <= slight;
            let restarted = stamp <= away + 4.0 * usual;
            if !explained && (restarted || step >= range / 8.0) {
                return Step::Reset;
            }
        }
        let long = step > usual + tolerance;
        // A count that is still small need not be of 8 bits.
        if (doubt || long) && away > step + range.max(RANGES[1]) / 2.0 {
            return Step::Unknown;
        }
        self.long_steps = if long { self.long_steps + 1 } else { 0 };
        if let Some((learnt, _)) = self.spacing.as_mut().filter(|_| !self.is_sequence) {
            match self.long_steps {
                0 => *learnt += (step - usual) / 256.0,
                // The rate itself has dropped.
                16 => *learnt = step,
                _ => {}
            }
        }
        Step::Lost(if long {
            ((step / usual).round() as u64).saturating_sub(1).max(1)
        } else {
            0
        })
    }
}
