//! Assembles [`Figures`] from its parts.

use std::borrow::Cow;
use std::cmp::Reverse;

use camstand_model::Model;
use camstand_samples::{Code, Finding, Role};

use super::balance::Torques;
use super::connection::Connection;
use super::cycle::CycleFigures;
use super::doubts::Doubts;
use super::{
    FigureInputs, Figures, MotionFigures, RampFigures, RunFacts, Steady, TorqueLevels, Torsion,
    Twist, channel, timing, verdict,
};
use crate::compare::MeasuredTorque;
use crate::diagnose::{self, CheckInputs};
use crate::{AnalysisError, Comparison, CycleStatistics, DeadChannel, Simulated};

impl Figures {
    /// Measures a run, checks it for faults, and sets it against another simulator if asked.
    pub fn new(
        statistics: &CycleStatistics,
        inputs: FigureInputs,
    ) -> Result<Figures, AnalysisError> {
        let connection = Connection::of(&statistics.mean_cycle, inputs)?;
        let statistics = &*without(statistics, &connection.dead);
        let inputs = FigureInputs {
            balancer: Some(connection.balanced),
            ..inputs
        };
        let measured = measure(statistics, inputs, &connection)?;
        let mut faults = statistics.channel_findings();
        if let Some(model) = inputs.model {
            let [_, fastest_rpm] = statistics.history.rpm_range();
            faults.extend(model.machine.jump_finding(fastest_rpm));
        }
        faults.extend(connection.finding.clone());
        faults.extend(statistics.mean_cycle.coarse_pressure_note(inputs.model));
        faults.extend(check(&measured, statistics, inputs, &connection)?);
        if let Some(damped) = damped_gauge(&measured, statistics, inputs) {
            // The model has then been solved at a wrong p0, and no delay would bring the gauge's dip back.
            faults.retain(|fault| !follows_from_damping(fault, &damped));
            faults.insert(0, damped);
        }
        // A wrong rate gives a wrong speed, and so the model a wrong torque. The gauge is not to blame for that.
        let is_rate_wrong =
            |finding: &Finding| finding.code == Code::ClockRate && finding.channel.is_none();
        if inputs.inherited.iter().any(is_rate_wrong) {
            faults.retain(|fault| !matches!(fault.code, Code::TorqueScale | Code::ModelMismatch));
        }
        let against = match inputs.against {
            Some(simulated) if !statistics.mean_cycle.is_dead(Role::Torque) => {
                Some(compare(&measured, simulated)?)
            }
            _ => None,
        };
        let mut findings = [&faults[..], &measured.findings[..], inputs.inherited].concat();
        findings.sort_by_key(|finding| Reverse(finding.severity));
        Ok(Figures {
            findings,
            against,
            ..measured
        })
    }
}

fn damped_gauge(
    figures: &Figures,
    statistics: &CycleStatistics,
    inputs: FigureInputs,
) -> Option<Finding> {
    let exponent = figures.pressure?.polytropic_exponent?;
    diagnose::damped_gauge(&statistics.mean_cycle, inputs.model?, exponent)
}

fn follows_from_damping(fault: &Finding, damped: &Finding) -> bool {
    match fault.code {
        Code::ModelMismatch | Code::BaselineMismatch => true,
        Code::ChannelLag => fault.channel == damped.channel,
        _ => false,
    }
}

/// The statistics without the signals of some channels.
fn without<'a>(statistics: &'a CycleStatistics, dead: &[DeadChannel]) -> Cow<'a, CycleStatistics> {
    let mut statistics = Cow::Borrowed(statistics);
    for channel in dead {
        let CycleStatistics {
            mean_cycle, bands, ..
        } = statistics.to_mut();
        for cycle in bands.iter_mut().chain([mean_cycle]) {
            cycle.bury(channel.clone());
        }
    }
    statistics
}

/// Everything but the checks and the comparison, which both read these figures.
fn measure(
    statistics: &CycleStatistics,
    inputs: FigureInputs,
    connection: &Connection,
) -> Result<Figures, AnalysisError> {
    let mut cycle = CycleFigures::of(&statistics.mean_cycle, inputs)?;
    if connection.is_in_doubt {
        cycle.torques = Torques::default();
    }
    // The mean cycle of a changing speed is no steady state to reason from.
    let doubts = if statistics.history.is_ramp() {
        Doubts::default()
    } else {
        let mut doubts = cycle.doubts(inputs.model);
        timing::check(&cycle, inputs, &mut doubts)?;
        doubts
    };
    let steady = Steady::of(&cycle, statistics, inputs.model, &doubts);
    let mut limits = verdict::judge(inputs.limits, steady.as_ref(), cycle.balanced);
    limits.extend(verdict::judge_channels(&statistics.extremes));
    let twists = statistics.twists.iter();
    Ok(Figures {
        run: RunFacts::of(
            &cycle,
            statistics,
            inputs.model.map(Model::loader_kind).unwrap_or_default(),
        ),
        torque: TorqueLevels::of(&cycle, statistics),
        limits,
        steady,
        ramp: RampFigures::of(&statistics.bands, inputs)?,
        channels: channel::of_each(&statistics.mean_cycle, &statistics.extremes),
        extremes: statistics.extremes.clone(),
        torsion: Torsion::of(&statistics.mean_cycle),
        twists: twists
            .map(|twist| Twist::of(twist, &statistics.mean_cycle))
            .collect(),
        levels: channel::of_levels(&statistics.levels, &statistics.mean_cycle),
        pressure: cycle.pressure,
        motion: inputs
            .model
            .and_then(|model| MotionFigures::of(&statistics.mean_cycle, &model.machine)),
        model: cycle.model,
        curves: cycle.curves,
        findings: [cycle.torques.findings, doubts.findings].concat(),
        dead: statistics.mean_cycle.dead.clone(),
        against: None,
    })
}

fn check(
    figures: &Figures,
    statistics: &CycleStatistics,
    inputs: FigureInputs,
    connection: &Connection,
) -> Result<Vec<Finding>, AnalysisError> {
    diagnose::findings(&CheckInputs {
        statistics,
        // Not knowing which torque to expect, the checks against the model would blame the gauge.
        model: if connection.is_in_doubt {
            None
        } else {
            inputs.model
        },
        known: &figures.findings,
        balanced: figures.is_balanced(),
        baseline_run: inputs.baseline_for(&statistics.mean_cycle),
        baseline_kind: figures.run.baseline,
        baseline_torque: figures.curves.baseline.as_ref(),
        k_y: figures.k_y(),
        advice: figures.advice(),
        loader_phase_deg: figures
            .pressure
            .and_then(|pressure| pressure.loader_phase_deg),
        rms_error_pct: figures.rms_error_pct(),
    })
}

/// Any error is an [`AnalysisError::Comparison`], so that the caller can go on without one.
fn compare(figures: &Figures, simulated: &Simulated) -> Result<Comparison, AnalysisError> {
    let failed = |error| AnalysisError::Comparison(Box::new(error));
    let Some(curve) = &figures.curves.torque else {
        return Err(failed(AnalysisError::MissingRole("--against", "torque")));
    };
    let baseline_peak_n_m = match figures.unbalanced() {
        Some(unbalanced) if figures.is_balanced() => Some(unbalanced.peak.n_m),
        _ => None,
    };
    let measured = MeasuredTorque {
        curve,
        rpm: figures.rpm(),
        max_order: figures.run.max_order,
        baseline_peak_n_m,
    };
    simulated.compare(&measured).map_err(failed)
}
