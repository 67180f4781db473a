//! Holds the gaps that a wheel really has to those that the stand file declares.
//!
//! A missed tooth is a gap too, so only what comes back turn after turn is believed.

use super::gap::TurnGaps;
use super::layout::WheelLayout;

/// What has been seen once may be a missed tooth.
const FEWEST_SIGHTINGS: u64 = 2;
/// A weak tooth beside the gap shows now and then. One that is absent from this share of the turns is not there.
const ALWAYS_SHARE: f64 = 0.95;
/// A second gap must be there in this share of the turns: teeth missed by chance seldom repeat their place.
const USUALLY_SHARE: f64 = 0.75;

/// Gaps that come one after another, alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct GapRhythm {
    /// Places for a tooth from one gap to the next, and those of them that are empty.
    places: i64,
    missing: i64,
}

/// Totals over every stretch of a run.
#[derive(Debug, Default)]
pub(super) struct GapSurvey {
    /// Places since the last gap of any width. `None` if the count has had none.
    places_since_gap: Option<i64>,
    /// Of the last two gaps, and of the last three that were alike.
    last_rhythm: Option<GapRhythm>,
    usual_rhythm: Option<GapRhythm>,
    /// The gaps that followed another, and those of them that kept the rhythm.
    gaps: u64,
    repeats: u64,
    /// The turns that ended in the declared gap, and those in which it was too wide.
    turns: u64,
    wide_turns: u64,
    /// The fewest teeth that those lacked.
    wide_missing: Option<i64>,
    /// The turns that followed another, and those of them that shared a second gap with it.
    compared_turns: u64,
    twin_turns: u64,
}

impl GapSurvey {
    /// The next tooth will not continue those before.
    pub fn restart(&mut self) {
        self.places_since_gap = None;
    }

    /// Takes a tooth that came so many places after the one before.
    pub fn add_tooth(&mut self, places: i64) {
        if let Some(since) = &mut self.places_since_gap {
            *since += places;
        }
        if places == 1 {
            return;
        }
        let Some(since) = self.places_since_gap.replace(0) else {
            return;
        };
        let rhythm = Some(GapRhythm {
            places: since,
            missing: places - 1,
        });
        self.gaps += 1;
        if rhythm == self.last_rhythm {
            self.repeats += 1;
            self.usual_rhythm = rhythm;
        }
        self.last_rhythm = rhythm;
    }

    /// Takes a turn from one pass of the declared gap to the next.
    pub fn add_turn(&mut self, turn: TurnGaps, layout: WheelLayout) {
        self.turns += 1;
        if turn.missing > layout.missing {
            self.wide_turns += 1;
            self.wide_missing = Some(turn.missing.min(self.wide_missing.unwrap_or(i64::MAX)));
        }
        if let Some(has_twin) = turn.has_twin {
            self.compared_turns += 1;
            self.twin_turns += u64::from(has_twin);
        }
    }

    /// How the wheel on the channel `name` differs from `layout`, and the cure.
    pub fn mismatch(&self, name: &str, layout: WheelLayout) -> Option<String> {
        if self.twin_turns as f64 > USUALLY_SHARE * self.compared_turns as f64 {
            return Some(format!(
                "`{name}` has several equal gaps in a turn, so the angle's zero may be at any of them. \
                 Check `per_rev`; then add an `index`, or set missing = 0 to take the zero from the model"
            ));
        }
        let is_always_wide = self.turns >= FEWEST_SIGHTINGS
            && self.wide_turns as f64 >= ALWAYS_SHARE * self.turns as f64;
        if is_always_wide && let Some(missing) = self.wide_missing {
            let error_deg = 360.0 * (missing - layout.missing) as f64 / layout.per_rev as f64;
            return Some(format!(
                "the gap on `{name}` is {missing} teeth wide, not {}, which moves the angle's zero by {error_deg:.1}°. \
                 Set missing = {missing}, unless a tooth beside the gap is too weak to show",
                layout.missing
            ));
        }
        self.other_wheel(name, layout)
    }

    /// Names the wheel whose gaps the run has, if that is not the declared one.
    fn other_wheel(&self, name: &str, layout: WheelLayout) -> Option<String> {
        let GapRhythm { places, missing } = self.usual_rhythm?;
        let keeps_rhythm = self.repeats >= FEWEST_SIGHTINGS && 2 * self.repeats >= self.gaps;
        let is_declared = places == layout.per_rev && missing == layout.missing;
        // A wheel with several equal gaps is rightly declared with none.
        let has_several = places < layout.per_rev && layout.per_rev % places == 0;
        let is_unused = has_several && !layout.has_gap();
        // Then the gap has been judged turn by turn.
        let is_followed = places == layout.per_rev && self.turns >= FEWEST_SIGHTINGS;
        if !keeps_rhythm || is_declared || is_unused || is_followed {
            return None;
        }
        Some(format!(
            "`{name}` lacks {missing} of every {places} teeth, where [angle] has per_rev = {} and missing = {}. \
             If that is one turn, set per_rev = {places} and missing = {missing}",
            layout.per_rev, layout.missing
        ))
    }
}
