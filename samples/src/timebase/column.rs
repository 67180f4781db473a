//! Judges one column of stamps, row by row.

use std::collections::VecDeque;

use super::jump::{Jump, Outage};
use super::lag::Lag;
use super::lookahead::{Examined, Lookahead};
use super::spacing::{LEAST_WIDE_RANGE, range_above};
use super::{Flow, Judged, Spacing, Verdict};
use crate::Scans;

/// Stamps seen before the usual step is fixed.
const LEARNING_STAMPS: usize = 64;
/// The fewest stamps that can show a usual step.
const FEWEST_STAMPS: usize = 4;
/// The usual step follows a clock's drift over about this many scans.
const DRIFT_SCANS: f64 = 256.0;
/// This many losses in a row are no losses: the rate itself has dropped.
const RATE_DROP_LOSSES: u32 = 16;
/// A leap of up to this many steps is too small to be a digit gained or lost, and harms no time much.
const MODEST_STEPS: f64 = 16.0;

#[derive(Debug, Clone, Copy)]
pub(super) enum StampKind {
    Sequence {
        rate_hz: Option<f64>,
    },
    /// The pace is 0 if it is not known.
    Clock {
        ticks_per_s: f64,
    },
}

/// What the gaps that come with the scans are worth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum EarlierGaps {
    /// A protocol's guesses, from what it could not read. The stamps know better.
    Guessed,
    /// Verdicts, which stand.
    Judged,
    /// A counter's verdicts, which stand and miss no loss.
    Counted,
}

/// What has come between the last row given out and the next.
#[derive(Debug, Default)]
struct Between {
    /// Whether a gap came with the scans.
    has_gap: bool,
    /// The sum of such gaps' sizes, and whether one has none.
    lost: u64,
    is_unknown: bool,
    /// Rows left out for a damaged stamp.
    dropped: u64,
}

impl Between {
    fn add_gap(&mut self, lost: Option<u64>) {
        self.has_gap = true;
        match lost {
            Some(lost) => self.lost = self.lost.saturating_add(lost),
            None => self.is_unknown = true,
        }
    }

    /// The gaps that came with the scans, and the rows left out.
    fn verdict(&self) -> Verdict {
        if self.is_unknown {
            Verdict::Unknown
        } else if self.has_gap || self.dropped > 0 {
            Verdict::Lost(self.lost.saturating_add(self.dropped))
        } else {
            Verdict::Next
        }
    }
}

/// A wait by the computer's clock. It is evidence on the row that ended it, however long that row is held back.
#[derive(Debug, Clone, Copy)]
struct Wait {
    /// Counted over all rows received.
    row: u64,
    seconds: f64,
}

enum Decision {
    /// The row waits for more stamps.
    Hold,
    Drop,
    Keep(Verdict),
}

#[derive(Debug)]
pub(super) struct StampColumn {
    column: usize,
    kind: StampKind,
    earlier: EarlierGaps,
    /// Rows that wait for the usual step to be known, or for more stamps.
    held: Option<Scans>,
    /// The stamps seen while the usual step is not known.
    first_stamps: Vec<f64>,
    spacing: Option<Spacing>,
    /// Where the last stamp was, or should have been if it was late or invalid.
    last: f64,
    /// The last stamp as it was read.
    last_read: f64,
    /// The highest stamp so far, which tells the range.
    highest: f64,
    between: Between,
    losses_in_a_row: u32,
    lag: Lag,
    waits: VecDeque<Wait>,
    rows_received: u64,
}

impl StampColumn {
    pub fn new(column: usize, kind: StampKind, earlier: EarlierGaps) -> StampColumn {
        StampColumn {
            column,
            kind,
            earlier,
            held: None,
            first_stamps: Vec::new(),
            spacing: None,
            last: f64::NAN,
            last_read: f64::NAN,
            highest: f64::NAN,
            between: Between::default(),
            losses_in_a_row: 0,
            lag: Lag::default(),
            waits: VecDeque::new(),
            rows_received: 0,
        }
    }

    pub fn waited(&mut self, seconds: f64) {
        let row = self.rows_received;
        match self.waits.back_mut() {
            Some(last) if last.row == row => last.seconds += seconds,
            _ => self.waits.push_back(Wait { row, seconds }),
        }
    }

    fn take_waits_up_to(&mut self, row: u64) {
        while let Some(wait) = self.waits.front().copied()
            && wait.row <= row
        {
            self.lag.wait(wait.seconds);
            self.waits.pop_front();
        }
    }

    pub fn wrap_s(&self) -> f64 {
        if self.spacing().stray.is_infinite() {
            return 0.0;
        }
        self.range(self.highest) / self.per_second()
    }

    pub fn judge(&mut self, mut scans: Scans, flow: Flow) -> Judged {
        let mut judged = Judged {
            scans: Scans::new(scans.columns.len()),
            resets: Vec::new(),
        };
        self.rows_received += scans.rows() as u64;
        if let Some(mut held) = self.held.take() {
            held.append(&scans);
            scans = held;
        }
        if self.spacing.is_none() {
            if self.first_stamps.len() + scans.rows() < LEARNING_STAMPS && flow == Flow::Running {
                self.held = Some(scans);
                return judged;
            }
            self.learn(&scans.columns[self.column]);
        }
        if self.spacing.is_some() {
            self.judge_rows(scans, flow, &mut judged);
        } else {
            self.last = self.first_stamps.last().copied().unwrap_or(f64::NAN);
            self.waits.retain(|wait| wait.row == self.rows_received);
            judged.scans = scans;
        }
        judged
    }

    fn learn(&mut self, stamps: &[f64]) {
        let first = &mut self.first_stamps;
        first.extend(stamps.iter().take(LEARNING_STAMPS - first.len()));
        let counts_by_one =
            first.len() < 3 || first.windows(2).any(|pair| pair[1] - pair[0] == 1.0);
        let repeats = first.windows(2).filter(|pair| pair[1] == pair[0]).count();
        let is_sequence = matches!(self.kind, StampKind::Sequence { .. });
        if is_sequence && counts_by_one && 2 * repeats < first.len().max(1) {
            self.spacing = Some(Spacing::COUNTING);
        } else if first.len() == LEARNING_STAMPS {
            self.spacing = Some(Spacing::of(first).unwrap_or(Spacing::BLIND));
        } else if first.len() >= FEWEST_STAMPS {
            self.spacing = Spacing::of(first);
        }
    }

    fn judge_rows(&mut self, mut scans: Scans, flow: Flow, judged: &mut Judged) {
        let mut gaps = std::mem::take(&mut scans.gaps).into_iter().peekable();
        let stamps = &scans.columns[self.column];
        // The rows from here to the one at hand go out as they are.
        let mut unbroken_from = 0;
        let mut row = 0;
        let first_row = self.rows_received - stamps.len() as u64;
        while row < stamps.len() {
            self.take_waits_up_to(first_row + row as u64);
            if let Some(gap) = gaps.next_if(|gap| gap.row <= row) {
                self.between.add_gap(gap.lost);
            }
            match self.decide(&stamps[row..], flow) {
                Decision::Hold => break,
                Decision::Keep(Verdict::Next) => {}
                Decision::Keep(verdict) => {
                    judged.scans.append(&scans.slice(unbroken_from..row));
                    judged.record(verdict);
                    unbroken_from = row;
                }
                Decision::Drop => {
                    judged.scans.append(&scans.slice(unbroken_from..row));
                    unbroken_from = row + 1;
                }
            }
            row += 1;
        }

        scans.gaps = gaps.collect();
        let held = scans.split_off(row);
        if judged.scans.is_empty() && unbroken_from == 0 {
            judged.scans = scans;
        } else {
            judged.scans.append(&scans.slice(unbroken_from..row));
        }
        if flow == Flow::Ended {
            self.end(&held, judged);
        } else if !held.is_empty() {
            self.held = Some(held);
        }
    }

    /// Gives out the gaps after the last row that no later stamp can judge better. `rest` has no rows.
    fn end(&mut self, rest: &Scans, judged: &mut Judged) {
        for gap in &rest.gaps {
            self.between.add_gap(gap.lost);
        }
        if self.earlier != EarlierGaps::Guessed || self.between.dropped > 0 {
            judged.record(std::mem::take(&mut self.between).verdict());
        }
    }

    fn spacing(&self) -> Spacing {
        self.spacing.unwrap_or(Spacing::BLIND)
    }

    /// Decides on the first of `stamps`.
    fn decide(&mut self, stamps: &[f64], flow: Flow) -> Decision {
        let stamp = stamps[0];
        let spacing = self.spacing();
        if !stamp.is_finite() {
            return self.keep_in_place(stamp);
        }
        if self.last.is_nan() {
            return self.begin(stamps);
        }

        if spacing.spans(stamp - self.last, 1.0) && self.between.verdict() == Verdict::Next {
            self.follow_drift(stamp - self.last);
            return self.keep(stamp, stamp, Verdict::Next);
        }
        self.decide_out_of_step(stamps, flow)
    }

    /// A first stamp far from those after it is damaged, or left over from before the port was opened.
    fn begin(&mut self, stamps: &[f64]) -> Decision {
        let lookahead = self.lookahead(stamps, true);
        if self.earlier == EarlierGaps::Guessed
            && let Some(row @ 1..) = lookahead.first_in_step()
            && !self.is_modest(lookahead.advance(stamps[0], stamps[row]))
        {
            self.between.dropped += 1;
            return Decision::Drop;
        }
        self.lag.forget();
        let is_guess = self.earlier == EarlierGaps::Guessed && self.between.dropped == 0;
        let verdict = match self.between.verdict() {
            _ if is_guess => Verdict::Next,
            _ if self.between.dropped > 0 => Verdict::Unknown,
            verdict => verdict,
        };
        self.keep(stamps[0], stamps[0], verdict)
    }

    fn decide_out_of_step(&mut self, stamps: &[f64], flow: Flow) -> Decision {
        let stamp = stamps[0];
        let lookahead = self.lookahead(stamps, flow == Flow::Ended);
        let advance = lookahead.advance(self.last, stamp);
        let spacing = self.spacing();
        // A slow device is not made to wait for more than one stamp.
        let is_enough = flow == Flow::Paused && stamps.len() > 1 && lookahead.is_borne_out(0);
        let is_due = spacing.spans(advance, 1.0) && spacing.stray.is_finite();
        let examined = if is_due || self.fits_what_came_between(advance) {
            Examined::Sound { settled: stamp }
        } else if is_enough {
            self.lookahead(stamps, true).examine()
        } else {
            lookahead.examine()
        };
        let is_early = stamp >= self.last_read
            && stamp < self.last + 0.5 * spacing.step
            && !self.between.is_unknown;
        match examined {
            Examined::Undecided => Decision::Hold,
            Examined::Stray => self.keep_in_place(stamp),
            // After stamps that crept late, the next may come before its place.
            Examined::Sound { .. } | Examined::Doubtful if is_early => {
                let verdict = self.overruled(Verdict::Next);
                self.keep(stamp, stamp, verdict)
            }
            Examined::Sound { settled } => self.keep_sound(stamp, settled),
            // The stream's very last stamp, which may well be cut short.
            Examined::Doubtful if stamps.len() == 1 && !self.is_modest(advance) => {
                self.between.is_unknown = true;
                self.between.dropped += 1;
                Decision::Drop
            }
            Examined::Doubtful => {
                let verdict = self.overruled(Verdict::Unknown);
                self.keep(stamp, stamp, verdict)
            }
            Examined::Damaged => {
                self.between.dropped += 1;
                Decision::Drop
            }
        }
    }

    /// Whether the rows left out and the gaps that came with the scans account for an advance.
    fn fits_what_came_between(&self, advance: f64) -> bool {
        match self.between.verdict() {
            Verdict::Lost(lost) => self.spacing().spans(advance, lost as f64 + 1.0),
            _ => false,
        }
    }

    fn is_modest(&self, advance: f64) -> bool {
        let spacing = self.spacing();
        advance >= 0.0 && advance <= MODEST_STEPS * spacing.step + spacing.stray
    }

    fn lookahead<'a>(&self, stamps: &'a [f64], ended: bool) -> Lookahead<'a> {
        Lookahead {
            last: self.last,
            earliest: self.last.min(self.last_read),
            stamps,
            spacing: self.spacing(),
            range: self.range(self.highest.max(self.last)),
            ended,
        }
    }

    fn range(&self, highest: f64) -> f64 {
        match self.kind {
            StampKind::Sequence { .. } => range_above(highest, 0.0),
            StampKind::Clock { .. } => range_above(highest, LEAST_WIDE_RANGE),
        }
    }

    /// How far the stamps run in a second; 0 if that is not known.
    fn per_second(&self) -> f64 {
        match self.kind {
            StampKind::Sequence { rate_hz } => rate_hz.unwrap_or(0.0) * self.spacing().step,
            StampKind::Clock { ticks_per_s } => ticks_per_s,
        }
    }

    fn keep_sound(&mut self, stamp: f64, settled: f64) -> Decision {
        let interrupted = self.between.is_unknown;
        let mut range = self.range(self.highest.max(stamp));
        if stamp >= self.last && !interrupted {
            range = range.max(LEAST_WIDE_RANGE);
        }
        let jump = Jump {
            from: self.last,
            to: settled,
            spacing: self.spacing(),
            batch: 1.0,
            range,
            range_is_stated: false,
            outage: Outage {
                span: self.lag.seconds() * self.per_second(),
                per_second: self.per_second(),
                interrupted,
            },
        };
        let verdict = jump.verdict();
        self.notice_rate_drop(verdict, stamp - self.last);
        let verdict = self.overruled(verdict);
        self.keep(stamp, settled, verdict)
    }

    /// The stamps' own verdict, unless the gaps that came with the scans are worth more.
    fn overruled(&self, own: Verdict) -> Verdict {
        let given = self.between.verdict();
        match (self.earlier, own) {
            (EarlierGaps::Guessed, Verdict::Next) if !self.spacing().shows_one_loss() => given,
            (EarlierGaps::Guessed, _) => own,
            _ if self.between.has_gap => given,
            (EarlierGaps::Counted, Verdict::Lost(_)) => Verdict::Lost(self.between.dropped),
            _ => own,
        }
    }

    /// Keeps a row whose stamp is late, early or invalid, as the next scan.
    fn keep_in_place(&mut self, stamp: f64) -> Decision {
        let mut verdict = self.overruled(Verdict::Next);
        if self.between.is_unknown && !stamp.is_finite() {
            verdict = Verdict::Unknown;
        }
        // No scan is lost, but none was taken for so long that the signals between cannot be guessed.
        if verdict == Verdict::Next
            && stamp > self.last_read
            && !self.is_modest(stamp - self.last_read)
        {
            verdict = Verdict::Lost(0);
        }
        let lost = match verdict {
            Verdict::Lost(lost) => lost as f64,
            _ => 0.0,
        };
        let mut place = self.last + (lost + 1.0) * self.spacing().step;
        let range = self.range(self.highest);
        if place >= range && stamp < 0.5 * range {
            place -= range;
        }
        self.keep(stamp, place, verdict)
    }

    /// `place` is where the stamp would be if it were on time.
    fn keep(&mut self, stamp: f64, place: f64, verdict: Verdict) -> Decision {
        let scans = match verdict {
            Verdict::Next => 1.0,
            Verdict::Lost(lost) => lost as f64 + 1.0,
            Verdict::Unknown | Verdict::Reset => {
                self.lag.forget();
                0.0
            }
        };
        if self.per_second() > 0.0 {
            let seconds = scans * self.spacing().step / self.per_second();
            self.lag.account_for(seconds);
        }
        self.last = place;
        self.last_read = stamp;
        self.highest = self.highest.max(stamp);
        self.between = Between::default();
        Decision::Keep(verdict)
    }

    fn follow_drift(&mut self, step: f64) {
        self.losses_in_a_row = 0;
        if let (StampKind::Clock { .. }, Some(spacing)) = (self.kind, &mut self.spacing) {
            spacing.step += (step - spacing.step) / DRIFT_SCANS;
        }
    }

    fn notice_rate_drop(&mut self, verdict: Verdict, step: f64) {
        match verdict {
            Verdict::Next if step > 0.0 => self.follow_drift(step),
            Verdict::Lost(_) => self.losses_in_a_row += 1,
            _ => {}
        }
        if let (StampKind::Clock { .. }, Some(spacing)) = (self.kind, &mut self.spacing)
            && self.losses_in_a_row == RATE_DROP_LOSSES
            && step > 0.0
        {
            spacing.step = step;
            self.losses_in_a_row = 0;
        }
    }
}

impl Judged {
    /// Notes a verdict before the next row.
    fn record(&mut self, verdict: Verdict) {
        if verdict == Verdict::Reset {
            self.resets.push(self.scans.rows());
        }
        verdict.record(&mut self.scans);
    }
}
