//! The pipeline for scans as they arrive.

use camstand_analysis::{
    AnalysisError, Cutter, CycleOutcome, CycleStatistics, LiveAverager, Reason,
};
use camstand_calibration::Scaler;
use camstand_model::Model;
use camstand_samples::{Channel, Finding, SampleType, Scans};
use camstand_stand::Stand;

use crate::alarms::Alarms;
use crate::analysed::sensor_findings;
use crate::{ExperimentError, Timeline};

pub struct Live {
    stand: Stand,
    scaler: Scaler,
    timeline: Timeline,
    alarms: Alarms,
    /// `None` with no angle sensor, or where cycles are not wanted.
    pub(crate) cycles: Option<(Cutter, LiveAverager)>,
    /// The last cycle's speed, and the time after which its figures are stale.
    last_cycle: Option<(f64, f64)>,
    pub(crate) rejections: Vec<(Reason, u64)>,
}

impl Live {
    pub fn new(
        stand: &Stand,
        channels: &[Channel],
        types: &[SampleType],
        rate_hz: Option<f64>,
    ) -> Live {
        Live {
            stand: stand.clone(),
            scaler: Scaler::new(channels, types.iter().map(|kind| kind.rails())),
            timeline: Timeline::new(channels, rate_hz),
            alarms: Alarms::new(&stand.limits, channels),
            cycles: None,
            last_cycle: None,
            rejections: Vec::new(),
        }
    }

    /// Follows the shaft's cycles too.
    pub fn follow(
        &mut self,
        channels: &[Channel],
        rate_hz: Option<f64>,
        model: Option<&Model>,
    ) -> Result<(), ExperimentError> {
        let stand = &self.stand;
        let cutter = Cutter::new(
            channels,
            rate_hz,
            stand.required_angle()?,
            &stand.analysis,
            model,
        )
        .map_err(|error| stand.locate(error))?;
        let averager = LiveAverager::new(&cutter);
        self.cycles = Some((cutter, averager));
        Ok(())
    }

    /// Returns whether a cycle was completed, and any alarms that rose.
    pub fn push(&mut self, scans: Scans) -> (bool, Vec<Finding>) {
        let block = self.scaler.calibrate(scans);
        self.timeline.seconds(&block);
        let (now_s, mut completed) = (self.timeline.now_s(), false);
        if let Some((cutter, averager)) = &mut self.cycles {
            for outcome in cutter.push(&block) {
                match outcome {
                    CycleOutcome::Cycle(cycle) => {
                        averager.add(&cycle);
                        (self.last_cycle, completed) = (
                            Some((cycle.rpm, now_s + 0.3 + 2.5 * (cycle.end_s - cycle.start_s))),
                            true,
                        );
                    }
                    CycleOutcome::Rejected { reason, cycles, .. } => {
                        self.last_cycle.take_if(|_| reason == Reason::Stopped);
                        self.rejections
                            .extend((self.rejections.len() < 16).then_some((reason, cycles)));
                    }
                }
            }
            self.last_cycle
                .take_if(|(_, stale_after)| now_s > *stale_after);
            if self.last_cycle.is_none() {
                averager.restart();
            }
        }
        (completed, self.alarms.watch(&block, self.rpm(), now_s))
    }

    pub fn now_s(&self) -> f64 {
        self.timeline.now_s()
    }

    pub fn rate_hz(&self) -> Option<f64> {
        self.timeline.rate_hz()
    }

    /// Of the last cycle; `None` once the cycles have stopped coming.
    pub fn rpm(&self) -> Option<f64> {
        self.last_cycle.map(|(rpm, _)| rpm)
    }

    pub fn alarms(&self) -> Vec<Finding> {
        self.alarms.active()
    }

    pub fn sensor_findings(&self) -> Vec<Finding> {
        sensor_findings(&self.scaler, &self.stand)
    }

    pub(crate) fn forget_health(&mut self) {
        self.scaler.forget_health();
    }

    /// The average of the cycles since the last change.
    pub fn statistics(
        &self,
        model: Option<&Model>,
    ) -> Result<Option<CycleStatistics>, AnalysisError> {
        let Some((cutter, averager)) = &self.cycles else {
            return Ok(None);
        };
        cutter
            .fault(true)
            .map_or_else(|| averager.statistics(model), Err)
    }
}
