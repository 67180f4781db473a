//! All that the dashboard shows.

use std::sync::Arc;

use camstand_analysis::{Figures, Reason};
use camstand_model::LoaderKind;

use super::{LiveSpectrum, LogEntry, Outlook, Pending, PointFigures, ScopeTrace};
use crate::{CaptureStatus, DriveView, ZeroPlan};

/// The advice is to hold once K_y is this share of the best: the top is too flat to find more by hand.
const HOLD_SHARE: f64 = 0.97;
/// Nor can a loader be set more finely than this, in kPa or N.
const HOLD_STEP: f64 = 1.0;

/// What the shaft is doing, as far as its sensor shows.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum ShaftState {
    /// The first cycle has not come yet.
    #[default]
    Waiting,
    /// Cycles come, and there are figures.
    Turning,
    /// Cycles come, but each is left out for this reason.
    Spoiled(Reason),
    /// No cycles come.
    Stopped,
    /// The stand has no angle sensor, so there are only signals and spectra.
    Unmeasured,
    /// No figures, for this reason.
    Fault(String),
}

/// What to do with the regulator, or with a spring's preload.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Advice {
    /// A higher setting would help.
    Raise {
        /// The best setting, in its own unit.
        to: f64,
    },
    /// Less would.
    Lower {
        /// The best setting, in its own unit.
        to: f64,
    },
    /// The setting is as good as the best.
    Hold,
    /// The loader has nothing to set.
    NoSetting,
    /// The balancer is not connected.
    BalancerOff,
    /// The figures cannot tell.
    Unknown,
}

impl Advice {
    /// The advice that these figures support.
    pub fn from(figures: &Figures) -> Advice {
        if figures.dead.iter().any(|dead| !dead.is_only_slow()) {
            return Advice::Unknown;
        }
        if !figures.is_balanced() {
            return Advice::BalancerOff;
        }
        if figures.setting_kind().is_none() {
            return Advice::NoSetting;
        }
        let (Some(setting), Some(best)) = (figures.setting(), figures.advice()) else {
            return Advice::Unknown;
        };
        let near_best =
            |k_y: f64| k_y >= HOLD_SHARE * best.k_y || (best.value - setting).abs() < HOLD_STEP;
        if figures.k_y().is_some_and(near_best) {
            Advice::Hold
        } else if best.value > setting {
            Advice::Raise { to: best.value }
        } else {
            Advice::Lower { to: best.value }
        }
    }
}

/// How a replay stands.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Replay {
    /// The playhead.
    pub seconds: f64,
    /// The same, from 0 to 1.
    pub progress: f64,
    /// In times real time.
    pub speed: f64,
    /// Whether the operator has stopped it.
    pub paused: bool,
    /// The figures are then those of the whole run.
    pub ended: bool,
}

/// How far a zero has got.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ZeroProgress {
    /// Of those in the plan.
    pub sides_taken: usize,
    /// Whether a reading is under way. If not, the operator is to place the shaft.
    pub is_reading: bool,
}

/// The session at one moment.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// The port or the file.
    pub source: String,
    /// The stand's kind of loader.
    pub loader: LoaderKind,
    /// Whether nothing suggests a balancer, so that K_y and the advice do not apply.
    pub without_balancer: bool,
    /// The link, the tally and any recording.
    pub capture: CaptureStatus,
    /// Set if the source is a file.
    pub replay: Option<Replay>,
    /// Set if the stand has outputs.
    pub drive: Option<DriveView>,
    /// What the shaft is doing.
    pub shaft: ShaftState,
    /// `None` whenever they would be stale.
    pub figures: Option<Arc<Figures>>,
    /// Whether they have had enough cycles since the last change.
    pub settled: bool,
    /// A save that waits for that.
    pub pending: Option<Pending>,
    /// What a zero would do; `None` if it would be refused.
    pub zero_plan: Option<ZeroPlan>,
    /// A zero under way.
    pub zeroing: Option<ZeroProgress>,
    /// The alarms that stand, and a recording that has failed.
    pub alarms: Vec<String>,
    /// The answer to the operator's last key, for a few seconds.
    pub notice: Option<String>,
    /// The saved runs, oldest first.
    pub points: Arc<Vec<PointFigures>>,
    /// The model around them. It is kept up only while it is asked for.
    pub outlook: Arc<Outlook>,
    /// The last second of each channel.
    pub scope: Vec<ScopeTrace>,
    /// Only while it is asked for, and scans arrive.
    pub spectrum: Option<Arc<LiveSpectrum>>,
    /// Oldest first.
    pub log: Arc<Vec<LogEntry>>,
}
