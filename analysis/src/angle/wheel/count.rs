//! Gives each pulse its tooth number, and holds the teeth until they can be trusted.

use super::evidence::WheelEvidence;
use super::gap::{GapCheck, GapVerdict};
use super::layout::WheelLayout;
use super::pitch::{PitchedPulse, TOLERANCE_PITCHES};
use crate::angle::edges::Pulse;
use crate::angle::{AngleLoss, Mark, Track};

/// The doubt that a stray pulse adds; the unit of the doubts below.
const STRAY_DOUBT: f64 = 1.0;
/// The doubt that a pulse with no clear pitch adds. It is less, since one stray blurs the pitch of several.
const NO_PITCH_DOUBT: f64 = 0.5;
/// The share of the doubt that is left after a good tooth, so that a stray now and then does no harm.
const DOUBT_LEFT: f64 = 0.7;
/// From this doubt on, the count is not locked, and the pulses' height is sought afresh.
const UNLOCKING_DOUBT: f64 = 2.0;
/// Above this doubt the count is given up.
const LOSING_DOUBT: f64 = 6.0;
/// Teeth running that make a count: one spacing always agrees with itself.
const COUNTING_RUN: i64 = 2;
/// Teeth running after which the pitch and the pulses' height are trusted.
const LOCKING_RUN: i64 = 3;
/// Absent teeth that a fine wheel's count goes on over, besides the gap's.
const BRIDGED_TEETH: i64 = 3;
/// The next tooth comes one pitch on, and half a pitch later is nearer to the one after.
const LATEST_PITCHES: f64 = 1.5;
/// Teeth kept while the gap is sought, so that the first turn has marks before its start.
const TEETH_BEFORE_GAP: usize = 8;

#[derive(Debug, Clone, Copy)]
struct Tooth {
    number: i64,
    pulse: Pulse,
    /// How far from its place it came, in pitches.
    error: f64,
}

/// The count of teeth since it was last lost.
#[derive(Debug)]
pub(super) struct ToothCount {
    layout: WheelLayout,
    /// Samples from tooth to tooth. NaN while unknown.
    pub pitch: f64,
    /// Numbered but not yet given out; the last always stays, to count on from.
    teeth: Vec<Tooth>,
    /// Teeth numbered since the count was last lost.
    run: i64,
    /// Rises with each stray pulse, and sinks with each tooth.
    doubt: f64,
    /// Since the last tooth, a stray has come where the tooth before or after a gap would.
    has_displaced_tooth: bool,
    /// `None` until the gap is found, and on a wheel without one.
    gap: Option<GapCheck>,
    /// Outlasts every loss of the count.
    pub evidence: WheelEvidence,
}

impl ToothCount {
    /// A count that will start at the first pulse.
    pub fn new(layout: WheelLayout) -> ToothCount {
        ToothCount {
            layout,
            pitch: f64::NAN,
            teeth: Vec::new(),
            run: 0,
            doubt: 0.0,
            has_displaced_tooth: false,
            gap: None,
            evidence: WheelEvidence::default(),
        }
    }

    /// Whether the pulses have lately come as teeth do.
    pub fn is_locked(&self) -> bool {
        self.run >= LOCKING_RUN && self.doubt < UNLOCKING_DOUBT
    }

    /// The earliest tooth not yet given out.
    pub fn first_held(&self) -> Option<Pulse> {
        self.teeth.first().map(|tooth| tooth.pulse)
    }

    /// Takes the next pulse: as a tooth, as a stray, or as the start of a new count.
    pub fn add(&mut self, PitchedPulse { pulse, pitch }: PitchedPulse, out: &mut Vec<Track>) {
        match pitch {
            Some(pitch) => self.pitch = pitch,
            None if self.is_locked() => self.doubt += NO_PITCH_DOUBT,
            None => self.pitch = f64::NAN,
        }
        let Some(&last) = self.teeth.last() else {
            self.start_at(pulse);
            return;
        };
        let pitches = self.pitches_between(last, pulse);
        if pitches.is_nan() || self.doubt > LOSING_DOUBT || pitches > self.most_pitches() {
            self.lose(AngleLoss::Irregular, out);
            self.start_at(pulse);
            return;
        }
        let places = pitches.round() as i64;
        let error = (pitches - places as f64).abs();
        if places == 0 || error > TOLERANCE_PITCHES {
            self.has_displaced_tooth |= places == 1 || places > self.layout.missing;
            self.add_stray(pulse);
        } else {
            let tooth = Tooth {
                number: last.number + places,
                pulse,
                error,
            };
            self.add_tooth(last.number, tooth, out);
            self.has_displaced_tooth = false;
        }
    }

    /// Gives out what is sound, and starts counting afresh.
    pub fn finish(&mut self, out: &mut Vec<Track>) {
        if self.held_teeth_are_sound() {
            self.release(self.teeth.len(), out);
        }
        self.teeth.clear();
        self.run = 0;
        self.doubt = 0.0;
        self.gap = None;
    }

    /// Finishes the count, and reports the loss if there was a count to lose.
    pub fn lose(&mut self, loss: AngleLoss, out: &mut Vec<Track>) {
        let was_counting = self.is_counting();
        self.finish(out);
        if was_counting {
            out.push(Track::Lost(loss));
        }
    }

    fn is_counting(&self) -> bool {
        if self.layout.has_gap() {
            self.gap.is_some()
        } else {
            self.run >= COUNTING_RUN
        }
    }

    /// At the end of a count, a gap in the right place must do with fewer confirming teeth.
    fn held_teeth_are_sound(&self) -> bool {
        let Some(last) = self.teeth.last() else {
            return false;
        };
        match &self.gap {
            Some(gap) => gap.vouches_at_end(last.number),
            None => self.is_counting(),
        }
    }

    fn pitches_between(&self, tooth: Tooth, pulse: Pulse) -> f64 {
        (pulse.position - tooth.pulse.position) / self.pitch
    }

    /// The widest spacing that the count goes on over.
    fn most_pitches(&self) -> f64 {
        let bridged = if self.layout.is_fine() {
            BRIDGED_TEETH
        } else {
            0
        };
        (self.layout.missing + bridged) as f64 + LATEST_PITCHES
    }

    fn start_at(&mut self, pulse: Pulse) {
        self.evidence.survey.restart();
        self.teeth.push(Tooth {
            number: 0,
            pulse,
            error: 0.0,
        });
    }

    /// Of two pulses near one tooth's place, the nearer is the tooth.
    fn add_stray(&mut self, pulse: Pulse) {
        self.doubt += STRAY_DOUBT;
        let [.., before, last] = self.teeth[..] else {
            return;
        };
        let error =
            (self.pitches_between(before, pulse) - (last.number - before.number) as f64).abs();
        if error < last.error {
            self.teeth.pop();
            self.teeth.push(Tooth {
                number: last.number,
                pulse,
                error,
            });
        }
    }

    /// `before` is the number of the tooth before this one.
    fn add_tooth(&mut self, before: i64, tooth: Tooth, out: &mut Vec<Track>) {
        self.doubt *= DOUBT_LEFT;
        self.run += 1;
        self.evidence.add_tooth(self.run, self.pitch);
        self.evidence.survey.add_tooth(tooth.number - before);
        self.teeth.push(tooth);
        if self.layout.has_gap() {
            self.follow_gap(before, tooth.number, out);
        } else if self.is_counting() {
            self.release(self.teeth.len() - 1, out);
        }
    }

    fn follow_gap(&mut self, before: i64, number: i64, out: &mut Vec<Track>) {
        let Some(gap) = &mut self.gap else {
            self.seek_gap(before, number);
            return;
        };
        let verdict = gap.add(before, number);
        if let Some(mut turn) = gap.take_finished_turn() {
            // A pickup displaces the teeth beside the gap. One that is too far out to count is still there.
            turn.missing -= i64::from(self.has_displaced_tooth);
            self.evidence.survey.add_turn(turn, self.layout);
        }
        match verdict {
            GapVerdict::Pending => {}
            GapVerdict::Bettered => self.seek_gap(before, number),
            GapVerdict::Confirmed => self.release(self.teeth.len() - 1, out),
            GapVerdict::Slipped => {
                // Only the numbers were wrong. The last spacing is good, and may be the true gap.
                let last_two = self.teeth.split_off(self.teeth.len() - 2);
                self.teeth.clear();
                self.lose(AngleLoss::Miscounted, out);
                self.teeth = last_two;
                self.run = LOCKING_RUN;
                self.seek_gap(before, number);
            }
        }
    }

    /// If the last spacing is as wide as the gap, numbers the teeth from it.
    fn seek_gap(&mut self, before: i64, number: i64) {
        self.teeth
            .drain(..self.teeth.len().saturating_sub(TEETH_BEFORE_GAP));
        if number - before <= self.layout.missing || self.run < COUNTING_RUN {
            return;
        }
        // A pickup is apt to lose the tooth after the gap, so count on from the one before.
        let first_after_gap = before + self.layout.missing + 1;
        for tooth in &mut self.teeth {
            tooth.number -= first_after_gap;
        }
        self.gap = Some(GapCheck::new(self.layout, number - before - 1));
        self.evidence.found_gap = true;
    }

    /// Gives out the first `count` teeth as marks.
    fn release(&mut self, count: usize, out: &mut Vec<Track>) {
        for tooth in self.teeth.drain(..count) {
            let mark = Mark {
                position: tooth.pulse.position,
                turns: tooth.number as f64 / self.layout.per_rev as f64,
                slack: tooth.pulse.slack,
                fall_turns: 0.0,
            };
            out.push(Track::Mark(mark));
        }
    }
}
