//! All that the dashboard shows, and all that it can ask for.

use std::sync::Arc;

use camstand_analysis::Figures;
use camstand_model::{Model, Pressure};

use crate::CaptureStatus;

/// The advice is to hold once K_y is this share of the best: the top is too flat to find more by hand.
const HOLD_SHARE: f64 = 0.97;
/// Nor can a regulator be set more finely than this.
const HOLD_KPA: f64 = 1.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    ToggleRecording,
    Save(Pending),
    /// Takes the next side of a zero.
    Zero,
    /// Drops a zero or a save that is under way.
    Cancel,
    Mark(String),
    RestartAverage,
    TogglePause,
    Seek {
        seconds: f64,
    },
    ScaleSpeed(f64),
}

/// What will be saved once the figures have settled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pending {
    Baseline,
    PointFigures,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum ShaftState {
    #[default]
    Waiting,
    Turning,
    Stopped,
    /// No figures, for this reason.
    Fault(String),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Advice {
    Raise { kpa: f64 },
    Lower { kpa: f64 },
    Hold,
    BalancerOff,
    Unknown,
}

impl Advice {
    pub fn from(figures: &Figures) -> Advice {
        if !figures.is_balanced() {
            return Advice::BalancerOff;
        }
        let (Some(p0_kpa), Some(best)) = (figures.p0_kpa(), figures.advice()) else {
            return Advice::Unknown;
        };
        let near_best =
            |k_y: f64| k_y >= HOLD_SHARE * best.k_y || (best.p0_kpa - p0_kpa).abs() < HOLD_KPA;
        if figures.k_y().is_some_and(near_best) {
            Advice::Hold
        } else if best.p0_kpa > p0_kpa {
            Advice::Raise { kpa: best.p0_kpa }
        } else {
            Advice::Lower { kpa: best.p0_kpa }
        }
    }
}

/// A saved run's figures, or the model's.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PointFigures {
    pub name: String,
    pub rpm: f64,
    pub k_y: Option<f64>,
    pub k_d: Option<f64>,
    pub p0_kpa: Option<f64>,
    pub epsilon: Option<f64>,
}

/// The model over the speeds around the experiment's.
#[derive(Debug, Clone, Default)]
pub struct Outlook {
    pub rpm_range: [f64; 2],
    pub points: Vec<PointFigures>,
    pub beat_zones_rpm: Vec<f64>,
}

impl Outlook {
    /// The range is in whole fifties, so that it seldom changes.
    pub(super) fn range(speeds: impl Iterator<Item = f64> + Clone) -> Option<[f64; 2]> {
        let (low, high) = (speeds.clone().reduce(f64::min)?, speeds.reduce(f64::max)?);
        let step = if high < 40.0 { 5.0 } else { 50.0 };
        Some([
            (0.72 * low / step).floor() * step,
            (1.27 * high / step).ceil() * step,
        ])
    }

    pub fn new(model: Option<&Model>, rpm_range @ [low, high]: [f64; 2]) -> Outlook {
        let Some(model) = model else {
            return Outlook {
                rpm_range,
                ..Default::default()
            };
        };
        let low = low.max(0.1 * high);
        let steps = if model.machine.is_elastic() { 160 } else { 24 };
        let predicted = (0..=steps).filter_map(|i| {
            model
                .predict(
                    low + (high - low) * f64::from(i) / f64::from(steps),
                    Pressure::Best,
                )
                .ok()
        });
        let points = predicted.map(|at| PointFigures {
            name: String::new(),
            rpm: at.rpm,
            k_y: at.k_y,
            k_d: at.k_d,
            p0_kpa: at.p0_kpa,
            epsilon: at.epsilon,
        });
        Outlook {
            rpm_range,
            points: points.collect(),
            beat_zones_rpm: model.beat_zones(low, high),
        }
    }
}

/// A channel against time, as the lowest and the highest sample of each short interval, oldest first.
#[derive(Debug, Clone, Default)]
pub struct ScopeTrace {
    pub name: String,
    pub unit: String,
    pub raw: Vec<[f64; 2]>,
    pub calibrated: Vec<[f64; 2]>,
    /// The intervals in, and the length of, a full trace.
    pub intervals: usize,
    pub seconds: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct LogEntry {
    pub seconds: f64,
    pub kind: String,
    pub text: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Replay {
    pub seconds: f64,
    pub progress: f64,
    pub speed: f64,
    pub paused: bool,
    /// The figures are then those of the whole run.
    pub ended: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub source: String,
    pub capture: CaptureStatus,
    pub replay: Option<Replay>,
    pub shaft: ShaftState,
    /// `None` whenever they would be stale.
    pub figures: Option<Arc<Figures>>,
    pub settled: bool,
    pub pending: Option<Pending>,
    /// The sides of a zero taken so far, and whether a reading is under way.
    pub zeroing: Option<(usize, bool)>,
    pub alarms: Vec<String>,
    /// The answer to the operator's last key, for a few seconds.
    pub notice: Option<String>,
    pub points: Arc<Vec<PointFigures>>,
    pub outlook: Arc<Outlook>,
    pub scope: Vec<ScopeTrace>,
    pub log: Arc<Vec<LogEntry>>,
}
