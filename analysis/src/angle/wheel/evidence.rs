//! What a whole run shows of the wheel's sensor, and so what to tell the user.

use super::layout::WheelLayout;
use super::survey::GapSurvey;
use crate::AnalysisError;

/// A pitch of fewer samples is crowded. The limit is four, less a margin for a wheel that is just at it.
const CROWDED_PITCH: f64 = 3.9;
/// Noise passes for a few teeth by chance, so a fine wheel must once have had this many running.
const FEWEST_FINE_RUN: i64 = 10;
/// Crowded teeth are a wheel's, and not noise, if more than this many once came running.
const CONVINCING_RUN: i64 = 30;
/// In more turns than this, the gap must have come by.
const TURNS_TO_FIND_GAP: i64 = 2;
/// This many pulses are too few to be called irregular.
const FEW_PULSES: u64 = 8;

/// Totals over every stretch of a run.
#[derive(Debug, Default)]
pub(super) struct WheelEvidence {
    pulses: u64,
    /// The pulses that were numbered, and those of them with a crowded pitch.
    teeth: u64,
    crowded_teeth: u64,
    /// The most teeth numbered without losing count.
    longest_run: i64,
    /// Some spacing has been as wide as the gap.
    pub found_gap: bool,
    /// The gaps of every width.
    pub survey: GapSurvey,
}

impl WheelEvidence {
    /// Counts pulses, whether or not they prove to be teeth.
    pub fn add_pulses(&mut self, pulses: usize) {
        self.pulses += pulses as u64;
    }

    /// Counts a tooth, the last of `run` numbered without a loss.
    pub fn add_tooth(&mut self, run: i64, pitch: f64) {
        self.teeth += 1;
        self.crowded_teeth += u64::from(pitch < CROWDED_PITCH);
        self.longest_run = self.longest_run.max(run);
    }

    /// The turns that would give as many pulses as there have been.
    pub fn travel_turns(&self, layout: WheelLayout) -> f64 {
        self.pulses as f64 / (layout.per_rev - layout.missing) as f64
    }

    /// Why the channel `name` gave no cycles, if the totals show it.
    pub fn fault(&self, name: &str, layout: WheelLayout) -> Option<AnalysisError> {
        let fewest_run = if layout.is_fine() { FEWEST_FINE_RUN } else { 1 };
        if self.longest_run < fewest_run {
            return Some(AnalysisError::NoPulses(name.into()));
        }
        let mismatch = self.survey.mismatch(name, layout);
        let gap_was_due = self.teeth as i64 > TURNS_TO_FIND_GAP * layout.per_rev;
        if layout.has_gap() && gap_was_due && !self.found_gap {
            let cure = mismatch.unwrap_or("Check `missing` and `per_rev`".into());
            return Some(AnalysisError::NoCycle(format!(
                "`{name}` has pulses, but no gap of {} teeth. {cure}",
                layout.missing
            )));
        }
        if let Some(mismatch) = mismatch {
            return Some(AnalysisError::NoCycle(mismatch));
        }
        let mostly_strays = self.pulses > 2 * self.teeth;
        if self.pulses > FEW_PULSES && mostly_strays {
            return Some(AnalysisError::NoCycle(format!(
                "the pulses on `{name}` are too irregular to count. Check the sensor, and that the channel reads its column"
            )));
        }
        None
    }

    /// Refuses a wheel that was sampled too slowly for most of the run.
    pub fn refusal(&self, name: &str) -> Option<AnalysisError> {
        let mostly_crowded = self.crowded_teeth * 2 > self.teeth;
        if mostly_crowded && self.longest_run > CONVINCING_RUN {
            return Some(AnalysisError::TooFewSamples(name.into()));
        }
        None
    }
}
