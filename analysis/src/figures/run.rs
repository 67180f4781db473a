//! What is true of a run whatever its speed did.

use std::collections::BTreeMap;

use camstand_model::{Curve, LoaderKind};
use camstand_samples::median;

use super::cycle::CycleFigures;
use crate::mean_cycle::WheelCalibration;
use crate::{BaselineKind, CycleStatistics, Reason};

/// How a run went.
#[derive(Debug, Clone, Default)]
pub struct RunFacts {
    /// The mean speed.
    pub rpm: f64,
    /// The speeds of the slowest cycle and the fastest.
    pub rpm_range: Option<[f64; 2]>,
    /// (ω_max − ω_min)/ω within the mean cycle, where the angle sensor shows it.
    pub speed_irregularity: Option<f64>,
    /// The largest error of the angle sensor, where a torque tells it from the ripple.
    pub wheel_error_deg: Option<f64>,
    /// How many cycles were averaged.
    pub cycles: u64,
    /// How many were left out, for each reason.
    pub rejections: BTreeMap<Reason, u64>,
    /// The highest order in the mean cycles.
    pub max_order: f64,
    /// Whether the balancer was connected.
    pub balanced: bool,
    /// The stand's kind of loader, which decides what there is to set.
    pub loader: LoaderKind,
    /// Where a balanced run's baseline came from, if it has one.
    pub baseline: Option<BaselineKind>,
}

impl RunFacts {
    pub(super) fn of(
        cycle: &CycleFigures,
        statistics: &CycleStatistics,
        loader: LoaderKind,
    ) -> RunFacts {
        let run = &cycle.run;
        let wheel = WheelCalibration::of(run);
        let speed = wheel
            .as_ref()
            .map(|wheel| &wheel.speed)
            .or(run.speed.as_ref());
        RunFacts {
            rpm: run.rpm,
            rpm_range: Some(statistics.history.rpm_range()),
            speed_irregularity: speed.map(|speed| speed.swing() / speed.mean()),
            wheel_error_deg: wheel.as_ref().map(|wheel| wheel.error.peak().to_degrees()),
            cycles: run.cycles,
            rejections: statistics.rejected.clone(),
            max_order: run.bandwidth(),
            balanced: cycle.balanced,
            loader,
            baseline: cycle.torques.baseline_kind(),
        }
    }

    /// How many cycles were left out in all.
    pub fn cycles_rejected(&self) -> u64 {
        self.rejections.values().sum()
    }
}

/// The size of the measured torque. Single cycles show the impacts that averaging hides.
#[derive(Debug, Clone, Copy, Default)]
pub struct TorqueLevels {
    /// Of the mean cycle.
    pub rms_n_m: Option<f64>,
    /// The median of the single cycles' peaks.
    pub median_cycle_peak_n_m: Option<f64>,
    /// The highest of the single cycles' peaks, those that were left out for a knock included.
    pub worst_cycle_peak_n_m: Option<f64>,
}

impl TorqueLevels {
    pub(super) fn of(cycle: &CycleFigures, statistics: &CycleStatistics) -> TorqueLevels {
        if cycle.curves.torque.is_none() {
            return TorqueLevels::default();
        }
        let worst = [statistics.worst_peak, statistics.worst_knock]
            .into_iter()
            .flatten();
        let mut peaks: Vec<f64> = statistics
            .history
            .digests
            .iter()
            .map(|digest| digest.torque_peak)
            .filter(|peak| peak.is_finite())
            .collect();
        TorqueLevels {
            rms_n_m: cycle.curves.torque.as_ref().map(Curve::rms),
            median_cycle_peak_n_m: median(&mut peaks),
            worst_cycle_peak_n_m: worst.reduce(f64::max),
        }
    }
}
