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
/// How much longer than the computer has waited a device's time may have run.
const DELIVERY_S: f64 = 0.5;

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
        /// The rate, if the limit is a time, towards which lost scans count.
        rate_hz: Option<f64>,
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
                rate_hz: None,
            },
            (Some(Limit::Seconds(seconds)), Some(rate_hz)) if !has_time_channel => {
                Countdown::Scans {
                    left: (seconds * rate_hz).round().max(1.0) as u64,
                    rate_hz: Some(rate_hz),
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
    ///
    /// A leap in the device's time ends nothing if it is longer than the `elapsed_s` of the whole recording.
    pub fn ends_within(&mut self, scans: &Scans, elapsed_s: f64) -> Option<usize> {
        match self {
            Countdown::Never => None,
            Countdown::Scans { left, rate_hz } => count_scans(left, *rate_hz, scans, elapsed_s),
            Countdown::Time {
                end_s,
                scaler,
                timeline,
            } => {
                let mut last_s = timeline.now_s();
                let times = timeline.seconds(&scaler.calibrate(scans.clone()));
                times.iter().position(|&time| {
                    let leap_s = time - std::mem::replace(&mut last_s, time);
                    if time >= *end_s && leap_s > elapsed_s + DELIVERY_S {
                        *end_s += leap_s;
                    }
                    time >= *end_s - ROUNDING_S
                })
            }
            Countdown::Cycles {
                left,
                scaler,
                cutter,
            } => count_cycles(left, scaler, cutter, scans),
        }
    }
}

fn count_scans(
    left: &mut u64,
    rate_hz: Option<f64>,
    scans: &Scans,
    elapsed_s: f64,
) -> Option<usize> {
    for (gap, rows) in scans.stretches() {
        if let (Some(rate_hz), Some(gap)) = (rate_hz, gap) {
            let lost = gap.lost.unwrap_or(0);
            if lost < *left || lost as f64 / rate_hz <= elapsed_s + DELIVERY_S {
                *left = left.saturating_sub(lost);
            }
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
