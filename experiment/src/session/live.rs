//! The analysis of scans as they arrive.

use camstand_analysis::{
    AnalysisError, Cutter, CycleOutcome, CycleStatistics, LiveAverager, Reason,
};
use camstand_calibration::Scaler;
use camstand_model::Model;
use camstand_samples::{Channel, Finding, Header, Scans, Timeline};
use camstand_stand::Stand;

use crate::ExperimentError;
use crate::control::Turn;
use crate::stand_model::sensor_findings;

/// A cycle's figures are out of date after this many cycles' time, and this long for the next to be confirmed.
const STALE_CYCLES: f64 = 2.5;
const STALE_S: f64 = 0.3;
/// A shaft is given this long to start before the lack of a cycle is blamed on its sensor.
const STARTING_S: f64 = 5.0;
/// Two rejections that are further apart than this tell nothing of a cycle's length.
const LONGEST_REJECTED_S: f64 = 4.0;

/// The stand as the session has it, and what follows from it.
pub(super) struct Setup {
    pub stand: Stand,
    pub channels: Vec<Channel>,
    pub header: Header,
    pub model: Option<Model>,
}

/// Cycles that were left out for one reason.
pub(super) struct Rejection {
    pub reason: Reason,
    pub cycles: u64,
}

/// What came of some scans.
#[derive(Default)]
pub(super) struct Progress {
    pub turns: Vec<Turn>,
    pub rejections: Vec<Rejection>,
}

struct Cycles {
    cutter: Cutter,
    averager: LiveAverager,
}

#[derive(Clone, Copy)]
struct LastCycle {
    rpm: f64,
    seconds: f64,
    stale_after_s: f64,
}

/// The latest cycle that was left out, if no sound one has come since and the shaft has not stopped.
#[derive(Clone, Copy)]
struct LastRejection {
    reason: Reason,
    at_s: f64,
    /// Set from the second in succession on, since one alone may have come at rest.
    stale_after_s: Option<f64>,
}

impl LastRejection {
    fn after(earlier: Option<LastRejection>, reason: Reason, at_s: f64) -> LastRejection {
        let seconds = earlier.map(|earlier| (at_s - earlier.at_s).min(LONGEST_REJECTED_S));
        LastRejection {
            reason,
            at_s,
            stale_after_s: seconds.map(|seconds| at_s + STALE_S + STALE_CYCLES * seconds),
        }
    }
}

pub(super) struct Live {
    scaler: Scaler,
    timeline: Timeline,
    /// `None` with no angle sensor: the signals can still be watched and recorded.
    cycles: Option<Cycles>,
    last_cycle: Option<LastCycle>,
    last_rejection: Option<LastRejection>,
    has_turned: bool,
    /// The time of [`Live::await_fresh_cycle`], until a cycle that began after it has come.
    awaited_from_s: Option<f64>,
}

impl Live {
    pub fn new(setup: &Setup) -> Result<Live, ExperimentError> {
        let Setup {
            stand,
            channels,
            header,
            model,
        } = setup;
        let mut cycles = None;
        if let Some(angle) = &stand.angle {
            let cutter = Cutter::new(
                channels,
                header.rate_hz,
                angle,
                &stand.analysis,
                model.as_ref(),
            )
            .map_err(|error| stand.locate(error))?;
            let averager = LiveAverager::new(&cutter);
            cycles = Some(Cycles { cutter, averager });
        }
        let rails = header
            .channels
            .iter()
            .map(|stored| stored.sample_type.rails());
        Ok(Live {
            scaler: Scaler::new(channels, rails),
            timeline: Timeline::new(channels, header.rate_hz),
            cycles,
            last_cycle: None,
            last_rejection: None,
            has_turned: false,
            awaited_from_s: None,
        })
    }

    pub fn push(&mut self, scans: Scans) -> Progress {
        let block = self.scaler.calibrate(scans);
        self.timeline.advance(&block);
        let now_s = self.timeline.now_s();
        let mut progress = Progress::default();
        let Some(Cycles { cutter, averager }) = &mut self.cycles else {
            return progress;
        };
        for outcome in cutter.push(&block) {
            match outcome {
                CycleOutcome::Cycle(cycle) => {
                    averager.add(&cycle);
                    let seconds = cycle.end_s - cycle.start_s;
                    self.last_cycle = Some(LastCycle {
                        rpm: cycle.rpm,
                        seconds,
                        stale_after_s: now_s + STALE_S + STALE_CYCLES * seconds,
                    });
                    self.last_rejection = None;
                    self.has_turned = true;
                    if self
                        .awaited_from_s
                        .is_some_and(|from_s| cycle.start_s >= from_s)
                    {
                        self.awaited_from_s = None;
                    }
                    let mean_kpa = cutter.mean_pressure(&cycle).map(|pascals| pascals / 1e3);
                    progress.turns.push(Turn {
                        seconds,
                        rpm: cycle.rpm,
                        mean_kpa,
                    });
                }
                CycleOutcome::Rejected {
                    at_s,
                    reason,
                    cycles,
                } => {
                    if reason == Reason::Stopped {
                        self.last_cycle = None;
                        self.last_rejection = None;
                    } else {
                        let rejection = LastRejection::after(self.last_rejection, reason, at_s);
                        self.last_rejection = Some(rejection);
                    }
                    progress.rejections.push(Rejection { reason, cycles });
                }
            }
        }
        if self
            .last_cycle
            .is_none_or(|last| now_s > last.stale_after_s)
        {
            self.last_cycle = None;
            averager.restart();
        }
        progress
    }

    /// The time of the last scan.
    pub fn now_s(&self) -> f64 {
        self.timeline.now_s()
    }

    pub fn rate_hz(&self) -> Option<f64> {
        self.timeline.rate_hz()
    }

    /// Of the last cycle; `None` once the cycles have stopped coming.
    pub fn rpm(&self) -> Option<f64> {
        Some(self.last_cycle?.rpm)
    }

    /// The length of the last cycle; 0 once they have stopped coming.
    pub fn cycle_s(&self) -> f64 {
        self.last_cycle.map_or(0.0, |last| last.seconds)
    }

    pub fn has_turned(&self) -> bool {
        self.has_turned
    }

    /// Why one cycle after another is being left out, if that is so.
    pub fn spoiled_by(&self) -> Option<Reason> {
        let last = self.last_rejection?;
        let now_s = self.cycles.as_ref()?.cutter.now_s();
        (now_s <= last.stale_after_s?).then_some(last.reason)
    }

    /// A change that was made just now shows only in a cycle that is still to begin.
    pub fn await_fresh_cycle(&mut self) {
        self.awaited_from_s = self.cycles.as_ref().map(|cycles| cycles.cutter.now_s());
    }

    pub fn has_fresh_cycle(&self) -> bool {
        let cycles = self.cycles.as_ref();
        let is_in_doubt = cycles.is_some_and(|cycles| cycles.averager.is_in_doubt());
        self.awaited_from_s.is_none() && !is_in_doubt
    }

    /// When the average's first cycle began, which tells one average from the next.
    pub fn steady_since_s(&self) -> Option<f64> {
        Some(self.cycles.as_ref()?.averager.since_s())
    }

    /// How many cycles the average has had since the last change.
    pub fn steady_cycles(&self) -> u64 {
        self.cycles
            .as_ref()
            .map_or(0, |cycles| cycles.averager.cycles())
    }

    /// How long ago the first of those began.
    pub fn steady_for_s(&self) -> f64 {
        match &self.cycles {
            Some(Cycles { cutter, averager }) => cutter.now_s() - averager.since_s(),
            None => 0.0,
        }
    }

    /// For how long no channel has changed.
    pub fn calm_for_s(&self) -> f64 {
        self.cycles
            .as_ref()
            .map_or(0.0, |cycles| cycles.averager.calm_for_s())
    }

    pub fn is_settled(&self) -> bool {
        self.cycles
            .as_ref()
            .is_some_and(|cycles| cycles.averager.is_settled())
    }

    pub fn restart_average(&mut self) {
        if let Some(cycles) = &mut self.cycles {
            cycles.averager.restart();
        }
    }

    /// Why no cycles come, if the angle sensor shows it.
    pub fn angle_fault(&self) -> Option<AnalysisError> {
        let is_excused = self.has_turned || self.now_s() < STARTING_S;
        match self.cycles.as_ref()?.cutter.fault(is_excused)? {
            // A shaft that has not started yet gives no pulses, and that is no fault.
            AnalysisError::NoPulses(_) => None,
            fault => Some(fault),
        }
    }

    /// What is wrong with the sensors, since [`Live::forget_health`].
    pub fn sensor_findings(&self, stand: &Stand) -> Vec<Finding> {
        let mut findings = sensor_findings(&self.scaler, stand);
        if let Some(cycles) = &self.cycles {
            findings.extend(cycles.cutter.findings());
        }
        findings
    }

    pub fn forget_health(&mut self) {
        self.scaler.forget_health();
        if let Some(cycles) = &mut self.cycles {
            cycles.cutter.judge_between(None, None);
        }
    }

    /// The average of the cycles since the last change.
    pub fn statistics(
        &self,
        model: Option<&Model>,
    ) -> Result<Option<CycleStatistics>, AnalysisError> {
        let Some(Cycles { cutter, averager }) = &self.cycles else {
            return Ok(None);
        };
        match cutter.fault(true) {
            Some(fault) => Err(fault),
            None => {
                let levels = cutter.levels();
                Ok(averager
                    .statistics(model)?
                    .map(|statistics| statistics.with_levels(levels)))
            }
        }
    }
}
