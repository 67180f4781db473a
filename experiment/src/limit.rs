//! When a recording ends by itself.

use camstand_analysis::{Cutter, CycleOutcome};
use camstand_calibration::Scaler;
use camstand_samples::{Channel, Role, Scans};
use camstand_stand::Stand;

use crate::{ExperimentError, Timeline, cyclic_model};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Limit {
    /// By the device's clock.
    Seconds(f64),
    Scans(u64),
    /// Whole turns that the analysis accepts.
    Revs(u64),
}

pub(crate) enum Countdown {
    Never,
    /// With `true`, lost scans count too.
    Rows(u64, bool),
    Time(f64, Scaler, Timeline),
    Cycles(u64, Scaler, Box<Cutter>),
}

impl Countdown {
    pub fn new(
        limit: Option<Limit>,
        stand: &Stand,
        channels: &[Channel],
        rate_hz: Option<f64>,
    ) -> Result<Countdown, ExperimentError> {
        let scaler = Scaler::new(channels, std::iter::repeat(None));
        let by_rate = rate_hz.filter(|_| {
            channels
                .iter()
                .all(|channel| channel.role != Some(Role::Time))
        });
        Ok(match (limit, by_rate) {
            (None, _) => Countdown::Never,
            (Some(Limit::Scans(scans)), _) => Countdown::Rows(scans, false),
            (Some(Limit::Seconds(seconds)), Some(rate)) => {
                Countdown::Rows((seconds * rate).round().max(1.0) as u64, true)
            }
            (Some(Limit::Seconds(seconds)), None) => {
                Countdown::Time(seconds, scaler, Timeline::new(channels, rate_hz))
            }
            (Some(Limit::Revs(revs)), _) => {
                let (angle, model) = (
                    stand.required_angle()?,
                    cyclic_model(stand, &mut Vec::new()).ok().flatten(),
                );
                let cutter = Cutter::new(channels, rate_hz, angle, &stand.analysis, model.as_ref())
                    .map_err(|error| stand.locate(error))?;
                Countdown::Cycles(
                    revs.div_ceil(angle.revs_per_cycle as u64),
                    scaler,
                    Box::new(cutter),
                )
            }
        })
    }

    /// The rows of `scans` to keep, if the limit is reached within them.
    pub fn ends_within(&mut self, scans: &Scans) -> Option<usize> {
        match self {
            Countdown::Never => None,
            Countdown::Rows(left, with_lost) => scans.stretches().find_map(|(gap, rows)| {
                *left = left.saturating_sub(
                    gap.filter(|_| *with_lost)
                        .and_then(|gap| gap.lost)
                        .unwrap_or(0),
                );
                let taken = (*left).min(rows.len() as u64);
                *left -= taken;
                (*left == 0).then_some(rows.start + taken as usize)
            }),
            Countdown::Time(seconds, scaler, timeline) => timeline
                .seconds(&scaler.calibrate(scans.clone()))
                .iter()
                .position(|time| *time >= *seconds - 1e-9),
            Countdown::Cycles(left, scaler, cutter) => {
                (0..scans.rows()).step_by(128).find_map(|start| {
                    let rows = start..(start + 128).min(scans.rows());
                    let outcomes = cutter.push(&scaler.calibrate(scans.slice(rows.clone())));
                    *left = left.saturating_sub(
                        outcomes
                            .iter()
                            .filter(|outcome| matches!(outcome, CycleOutcome::Cycle(_)))
                            .count() as u64,
                    );
                    (*left == 0).then_some(rows.end)
                })
            }
        }
    }
}
