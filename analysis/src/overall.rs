//! What a run shows with no angle: each channel's levels over time.

use std::cmp::Reverse;

use camstand_samples::{Block, Channel, Finding, Role, Usage};

use crate::extremes::ExtremeWatch;
use crate::figures::judge_without_cycles;
use crate::levels::LevelWatch;
use crate::{AnalysisError, Figures, LevelFigures, LimitsSpec, RunFacts};

/// Takes the blocks of a run that has no angle sensor.
pub struct OverallWatch {
    levels: LevelWatch,
    /// Only of the channels that have limits.
    extremes: ExtremeWatch,
}

impl OverallWatch {
    /// For the samples between the two times, as far as they are given.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        from_s: Option<f64>,
        to_s: Option<f64>,
    ) -> Result<OverallWatch, AnalysisError> {
        let has_time = rate_hz.is_some() || Role::Time.position(channels).is_some();
        if !has_time && (from_s.is_some() || to_s.is_some()) {
            return Err(AnalysisError::NoRate);
        }
        let measures = |channel: &Channel| !channel.is_clock() && channel.usage != Usage::Timing;
        let mut watch = OverallWatch {
            levels: LevelWatch::of_chosen(channels, rate_hz, measures),
            extremes: ExtremeWatch::new(channels, rate_hz, |_| false),
        };
        let window_s = from_s.unwrap_or(f64::NEG_INFINITY)..=to_s.unwrap_or(f64::INFINITY);
        watch.levels.restart(window_s.clone());
        watch.extremes.restart(window_s);
        Ok(watch)
    }

    /// Takes the next block.
    pub fn push(&mut self, block: &Block) {
        self.levels.push(block);
        self.extremes.push(block);
    }

    /// Figures of which only `levels`, `limits` and `findings` are known. Fails if there was no valid sample.
    pub fn finish(
        self,
        limits: &LimitsSpec,
        inherited: &[Finding],
    ) -> Result<Figures, AnalysisError> {
        let levels = self.levels.levels;
        if levels.iter().all(|level| level.mean().is_nan()) {
            return Err(AnalysisError::Unsuitable(
                "no channel has a valid sample. Check the run with `camstand info`, and any --from and --to".into(),
            ));
        }
        let mut findings = inherited.to_vec();
        findings.sort_by_key(|finding| Reverse(finding.severity));
        Ok(Figures {
            run: RunFacts {
                rpm: f64::NAN,
                max_order: f64::NAN,
                ..RunFacts::default()
            },
            levels: levels
                .iter()
                .map(|level| (level.channel.name.clone(), LevelFigures::of(level)))
                .collect(),
            limits: judge_without_cycles(limits, &self.extremes.extremes),
            findings,
            ..Figures::default()
        })
    }
}
