//! When a recording ends by itself.

use camstand_analysis::{Cutter, CycleOutcome};
use camstand_calibration::Scaler;
use camstand_samples::{Channel, Role, Scans, Timeline};
use camstand_stand::Stand;

use crate::ExperimentError;
use crate::stand_model::model_if_sound;

/// Turns are counted in pieces of this many rows, so that the run ends soon after the last.
const PIECE_ROWS: usize = 128;
/// Rounding must not cost or add the scan that falls exactly on the limit.
const ROUNDING_S: f64 = 1e-9;

/// How long a recording is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Limit {
    /// By the device's clock.
    Seconds(f64),
    /// Those that arrive.
    Scans(u64),
    /// Whole turns that the analysis accepts.
    Revs(u64),
}

pub(super) enum Countdown {
    Never,
    Scans {
        left: u64,
        counts_lost: bool,
    },
    Time {
        end_s: f64,
        scaler: Scaler,
        timeline: Timeline,
    },
    Cycles {
        left: u64,
        scaler: Scaler,
        cutter: Box<Cutter>,
    },
}

impl Countdown {
    pub fn new(
        limit: Option<Limit>,
        stand: &Stand,
        channels: &[Channel],
        rate_hz: Option<f64>,
    ) -> Result<Countdown, ExperimentError> {
        let scaler = Scaler::new(channels, std::iter::repeat(None));
        let has_time_channel = Role::Time.position(channels).is_some();
        Ok(match (limit, rate_hz) {
            (None, _) => Countdown::Never,
            (Some(Limit::Scans(left)), _) => Countdown::Scans {
                left,
                counts_lost: false,
            },
            (Some(Limit::Seconds(seconds)), Some(rate_hz)) if !has_time_channel => {
                Countdown::Scans {
                    left: (seconds * rate_hz).round().max(1.0) as u64,
                    counts_lost: true,
                }
            }
            (Some(Limit::Seconds(end_s)), _) => Countdown::Time {
                end_s,
                scaler,
                timeline: Timeline::new(channels, rate_hz),
            },
            (Some(Limit::Revs(revs)), _) => {
                let angle = stand.required_angle()?;
                let model = model_if_sound(stand);
                let cutter = Cutter::new(channels, rate_hz, angle, &stand.analysis, model.as_ref());
                Countdown::Cycles {
                    left: revs.div_ceil(angle.revs_per_cycle as u64),
                    scaler,
                    cutter: Box::new(cutter.map_err(|error| stand.locate(error))?),
                }
            }
        })
    }

    /// The rows of `scans` to keep, if the limit is reached within them.
    pub fn ends_within(&mut self, scans: &Scans) -> Option<usize> {
        match self {
            Countdown::Never => None,
            Countdown::Scans { left, counts_lost } => count_scans(left, *counts_lost, scans),
            Countdown::Time {
                end_s,
                scaler,
                timeline,
            } => {
                let times = timeline.seconds(&scaler.calibrate(scans.clone()));
                times.iter().position(|time| *time >= *end_s - ROUNDING_S)
            }
            Countdown::Cycles {
                left,
                scaler,
                cutter,
            } => count_cycles(left, scaler, cutter, scans),
        }
    }
}

fn count_scans(left: &mut u64, counts_lost: bool, scans: &Scans) -> Option<usize> {
    for (gap, rows) in scans.stretches() {
        if counts_lost && let Some(gap) = gap {
            *left = left.saturating_sub(gap.lost.unwrap_or(0));
        }
        let taken = (*left).min(rows.len() as u64);
        *left -= taken;
        if *left == 0 {
            return Some(rows.start + taken as usize);
        }
    }
    None
}

fn count_cycles(
    left: &mut u64,
    scaler: &mut Scaler,
    cutter: &mut Cutter,
    scans: &Scans,
) -> Option<usize> {
    let mut start = 0;
    loop {
        let end = scans.rows().min(start + PIECE_ROWS);
        let mut piece = scans.slice(start..end);
        if end == scans.rows()
            && let Some(gap) = scans.gaps.last().filter(|gap| gap.row == end)
        {
            piece.lose(gap.lost);
        }
        for outcome in cutter.push(&scaler.calibrate(piece)) {
            if matches!(outcome, CycleOutcome::Cycle(_)) {
                *left = left.saturating_sub(1);
            }
        }
        if *left == 0 {
            return Some(end);
        }
        if end == scans.rows() {
            return None;
        }
        start = end;
    }
}
