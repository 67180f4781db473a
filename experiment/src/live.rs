//! The pipeline for scans as they arrive.

use camstand_analysis::{AnalysisError, Averaged, Cutter, Follower, Outcome, Reason};
use camstand_calibration::{Channel, Scaler, Scans};
use camstand_daq::SampleType;
use camstand_model::Model;
use camstand_stand::Stand;

use crate::alarms::Alarms;
use crate::measured::sensor_warnings;
use crate::{ExperimentError, Timeline};

pub struct Live {
    stand: Stand,
    scaler: Scaler,
    timeline: Timeline,
    alarms: Alarms,
    /// `None` with no angle sensor, or where cycles are not wanted.
    pub(crate) cycles: Option<(Cutter, Follower)>,
    /// The last cycle's speed, and the time after which its figures are stale.
    last_cycle: Option<(f64, f64)>,
    pub(crate) rejections: Vec<(Reason, u64)>,
}

impl Live {
    pub fn new(stand: &Stand, channels: &[Channel], types: &[SampleType], rate_hz: Option<f64>) -> Live {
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
        let cutter = Cutter::new(channels, rate_hz, stand.required_angle()?, &stand.analysis, model)
            .map_err(|error| stand.error(error))?;
        let follower = Follower::new(&cutter);
        self.cycles = Some((cutter, follower));
        Ok(())
    }

    /// Returns whether a cycle was completed, and any alarms that rose.
    pub fn push(&mut self, scans: Scans) -> (bool, Vec<String>) {
        let block = self.scaler.calibrate(scans);
        self.timeline.seconds(&block);
        let (now_s, mut completed) = (self.timeline.now_s(), false);
        if let Some((cutter, follower)) = &mut self.cycles {
            for outcome in cutter.push(&block) {
                match outcome {
                    Outcome::Cycle(cycle) => {
                        follower.add(&cycle);
                        (self.last_cycle, completed) =
                            (Some((cycle.rpm, now_s + 0.3 + 2.5 * (cycle.end_s - cycle.start_s))), true);
                    }
                    Outcome::Rejected { reason, cycles, .. } => {
                        self.last_cycle.take_if(|_| reason == Reason::Stopped);
                        self.rejections.extend((self.rejections.len() < 16).then_some((reason, cycles)));
                    }
                }
            }
            self.last_cycle.take_if(|(_, stale_after)| now_s > *stale_after);
            if self.last_cycle.is_none() {
                follower.restart();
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

    pub fn alarms(&self) -> Vec<String> {
        self.alarms.active()
    }

    pub fn sensor_warnings(&self) -> Vec<String> {
        sensor_warnings(&self.scaler, &self.stand)
    }

    pub(crate) fn forget_health(&mut self) {
        self.scaler.forget_health();
    }

    /// The average of the cycles since the last change.
    pub fn averaged(&self, model: Option<&Model>) -> Result<Option<Averaged>, AnalysisError> {
        let Some((cutter, follower)) = &self.cycles else { return Ok(None) };
        cutter.fault(true).map_or_else(|| follower.averaged(model), Err)
    }
}
