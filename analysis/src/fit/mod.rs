//! The stand's parameters from its runs, by least squares on the orders of torque and acceleration.

mod problem;
mod solver;

use camstand_model::{CamSpec, Curve, rad_per_s};
use camstand_samples::{Code, Finding, Role};

use crate::{AnalysisError, MeanCycle, align};
use problem::*;
use solver::Solution;

#[derive(Debug, Clone)]
pub struct Estimate {
    /// The JSON key.
    pub key: &'static str,
    /// The value and its standard error, or why the data cannot give them.
    pub value: Result<(f64, f64), &'static str>,
}

#[derive(Debug, Clone)]
pub struct StandFit {
    pub estimates: Vec<Estimate>,
    /// The runs show no elasticity.
    pub rigid: bool,
    /// Of the torque over the runs, as a share of its unbalanced peak: with the stand file's values, and with these.
    pub rms_error_pct: [Option<f64>; 2],
    pub findings: Vec<Finding>,
}

impl StandFit {
    pub fn value(&self, key: &str) -> Option<f64> {
        self.estimates
            .iter()
            .find(|estimate| estimate.key == key)?
            .value
            .ok()
            .map(|(value, _)| value)
    }
}

/// Scales the inertia to the torque's size, and turns the offset to where the orders line up.
fn aimed(problem: &Problem, mut values: Vec<f64>) -> Option<Vec<f64>> {
    let (model, mut total) = (problem.model(&values)?, Curve::from_fn(1, |_| 0.0));
    let (mut measured, mut predicted) = (0.0, 0.0);
    for run in &problem.runs {
        let prediction = problem.predict(run, &model)?;
        measured += run.signal(Role::Torque)?.mean.varying().rms();
        predicted += prediction.torque().varying().rms();
        for role in [Role::Torque, Role::Acceleration] {
            let likeness = run.signal(role).and_then(|signal| {
                align::correlation(&signal.denoised, align::predicted(&prediction, role)?)
            });
            total = likeness.map_or(total.clone(), |likeness| {
                total.zip(&likeness, |a, b| a + b / problem.runs.len() as f64)
            });
        }
    }
    values[OFFSET] = -align::summits(&total).first()?.0;
    [INERTIA, DAMPING]
        .into_iter()
        .for_each(|i| values[i] *= measured / predicted);
    Some(values)
}

/// The few natural frequencies that best explain the orders' sizes. Resonances make too many valleys to descend into.
fn elastic_starts(problem: &Problem) -> Vec<Vec<f64>> {
    let omega = problem
        .runs
        .iter()
        .map(|run| rad_per_s(run.rpm))
        .fold(0.0, f64::max);
    let trial = |step: i32| {
        let (mut values, natural) = (problem.start(), 1.5 * omega * 1.012f64.powi(step));
        (values[SOFTNESS], values[DAMPING]) = (natural.powi(-2), 0.06 * values[INERTIA] * natural);
        let unlike = |(measured, predicted): (Vec<_>, Vec<_>)| {
            let sizes = |terms: Vec<camstand_model::Complex64>| {
                nalgebra::DVector::from_iterator(
                    terms.len() - 1,
                    terms.iter().skip(1).map(|term| term.norm()),
                )
                .normalize()
            };
            1.0 - sizes(measured).dot(&sizes(predicted))
        };
        (
            problem
                .spectra(&values)
                .map_or(f64::INFINITY, |pairs| pairs.into_iter().map(unlike).sum()),
            values,
        )
    };
    let scan: Vec<(f64, Vec<f64>)> = (0..290).map(trial).collect();
    let mut valleys: Vec<_> = scan
        .windows(3)
        .filter(|near| near[1].0 < near[0].0 && near[1].0 <= near[2].0)
        .map(|near| near[1].clone())
        .collect();
    valleys.sort_by(|a, b| a.0.total_cmp(&b.0));
    let own = Some(problem.start()).filter(|values| values[SOFTNESS] > 0.0);
    valleys
        .into_iter()
        .take(3)
        .map(|(_, values)| values)
        .chain(own)
        .collect()
}

/// Fits the mechanism to the runs without the balancer, as rigid unless elasticity explains them far better.
fn mechanism(problem: &Problem) -> Option<Solution> {
    let basic = [INERTIA, FRICTION, OFFSET, DAMPING];
    let mut stiff = problem.start();
    (stiff[SOFTNESS], stiff[DAMPING]) = (0.0, 0.0);
    let with_delays = |solution: Solution, wanted: &[usize]| {
        let all = [wanted, &[TORQUE_DELAY, ACCELERATION_DELAY]].concat();
        problem.solve(&solution.values, &all).unwrap_or(solution)
    };
    let rigid = with_delays(problem.solve(&aimed(problem, stiff)?, &basic)?, &basic);
    let wanted = [&basic[..], &[SOFTNESS]].concat();
    let elastic = elastic_starts(problem)
        .into_iter()
        .filter_map(|start| problem.solve(&aimed(problem, start)?, &wanted));
    let elastic = elastic
        .min_by(|a, b| a.cost.total_cmp(&b.cost))
        .map(|best| with_delays(best, &wanted));
    // A gain under 1.5 % of the signal is within what ripple and filters do.
    let matters = |elastic: &Solution| {
        elastic.cost < 0.5 * rigid.cost
            && (rigid.cost - elastic.cost) / problem.runs.len() as f64 > 0.015f64.powi(2)
    };
    Some(
        elastic
            .filter(|elastic| matters(elastic) && elastic.errors[SOFTNESS].is_some())
            .unwrap_or(rigid),
    )
}

/// Adds the loader's loss and phase from the balanced runs, and the shaft's inertia if they show it.
fn with_loader(problem: &Problem, mut known: Solution) -> Solution {
    let Some(loader) = problem.solve(&known.values, &[LOSS, PHASE]) else {
        return known;
    };
    let fitted: Vec<usize> = (0..known.errors.len())
        .filter(|&i| known.errors[i].is_some())
        .chain([LOSS, PHASE, SHAFT_INERTIA])
        .collect();
    let mut start = loader.values.clone();
    start[SHAFT_INERTIA] = start[SHAFT_INERTIA].max(1e-3 * start[INERTIA]);
    // Only against the loader's known torque does the shaft's inertia differ from less of the mechanism's.
    let whole = problem.solve(&start, &fitted).filter(|whole| {
        whole.errors[SHAFT_INERTIA].is_some_and(|error| whole.values[SHAFT_INERTIA] > 5.0 * error)
    });
    if let Some(whole) = whole.filter(|whole| {
        whole.cost < 0.5 * loader.cost
            && (whole.values[INERTIA] / known.values[INERTIA] - 1.0).abs() > 0.015
    }) {
        return whole;
    }
    [LOSS, PHASE]
        .into_iter()
        .for_each(|i| (known.values[i], known.errors[i]) = (loader.values[i], loader.errors[i]));
    known
}

fn torque_error_pct(problem: &Problem, values: &[f64]) -> Option<f64> {
    let model = problem.model(values)?;
    let error = |run: &&MeanCycle| {
        let (prediction, lag) = (
            problem.predict(run, &model)?,
            values[TORQUE_DELAY] * rad_per_s(run.rpm) - values[OFFSET],
        );
        let ripple = run
            .speed
            .as_ref()
            .filter(|_| values[SHAFT_INERTIA] > 0.0)
            .map(|speed| model.machine.ripple_torque(&speed.delayed(values[OFFSET])));
        let predicted = ripple
            .map_or(prediction.torque().clone(), |ripple| {
                ripple.zip(prediction.torque(), |a, b| a + b)
            })
            .delayed(lag);
        Some(
            (run.signal(Role::Torque)?
                .mean
                .zip(&predicted, |a, b| a - b)
                .rms()
                / prediction.peak_unbalanced_n_m)
                .powi(2),
        )
    };
    Some(
        100.0
            * (problem.runs.iter().map(error).sum::<Option<f64>>()? / problem.runs.len() as f64)
                .sqrt(),
    )
}

pub fn fit_stand(
    runs: &[MeanCycle],
    cam: &CamSpec,
    loader: Option<FittedLoader>,
) -> Result<StandFit, AnalysisError> {
    let ideal_peak = cam.machine()?.ideal_torque(1.0).peak();
    let all = Problem {
        cam,
        loader,
        ideal_peak,
        runs: runs
            .iter()
            .filter(|run| loader.is_some() || !run.is_pressurised())
            .collect(),
    };
    let plain = Problem {
        runs: runs.iter().filter(|run| !run.is_pressurised()).collect(),
        ..all.clone()
    };
    if runs.iter().any(|run| run.signal(Role::Torque).is_none()) {
        return Err(AnalysisError::MissingRole("a fit", "torque"));
    }
    let unsuitable = |text: &str| AnalysisError::Unsuitable(text.into());
    let first = *plain.runs.first().ok_or(unsuitable(
        "a fit needs at least one run without the balancer. Record a baseline",
    ))?;
    let mut solution = mechanism(&plain).ok_or(unsuitable(
        "the model cannot be fitted to these runs. Check `law`, `phases_deg` and the torque channel",
    ))?;
    if all.runs.len() > plain.runs.len() {
        solution = with_loader(&all, solution);
    }
    let Solution { values, errors, .. } = &solution;
    let estimate = |key, i: usize, scale: f64, stated: f64, reason| Estimate {
        key,
        value: errors[i]
            .map(|error| (stated + values[i] * scale, error * scale))
            .ok_or(reason),
    };
    let delay_ms = |role| {
        first
            .signal(role)
            .map_or(0.0, |signal| signal.channel.delay * 1e3)
    };
    let stiffness = errors[SOFTNESS].map(|error| {
        let stiffness = values[INERTIA] / values[SOFTNESS];
        (
            stiffness,
            stiffness
                * (error / values[SOFTNESS])
                    .hypot(errors[INERTIA].unwrap_or(0.0) / values[INERTIA]),
        )
    });
    let (degrees, speeds, balanced) = (
        1f64.to_degrees(),
        "these runs cannot tell it from the others: add a run at another speed",
        "it needs a balanced run and a [loader]",
    );
    let estimates = vec![
        estimate(
            "inertia_kg_m2",
            INERTIA,
            1.0,
            0.0,
            "the torque does not show it",
        ),
        Estimate {
            key: "stiffness_n_m_per_rad",
            value: stiffness
                .ok_or("the runs show no elasticity: the stand is rigid at these speeds"),
        },
        estimate("damping_n_m_s_per_rad", DAMPING, 1.0, 0.0, speeds),
        estimate("friction_n_m", FRICTION, 1.0, 0.0, speeds),
        estimate(
            "offset_deg",
            OFFSET,
            degrees,
            first.angle.offset_deg,
            speeds,
        ),
        estimate(
            "delay_ms",
            TORQUE_DELAY,
            1e3,
            delay_ms(Role::Torque),
            speeds,
        ),
        estimate(
            "acceleration_delay_ms",
            ACCELERATION_DELAY,
            1e3,
            delay_ms(Role::Acceleration),
            "it needs an acceleration channel, and runs at two speeds",
        ),
        estimate(
            "shaft_inertia_kg_m2",
            SHAFT_INERTIA,
            1.0,
            0.0,
            "the runs show none; it shows only with a balanced run and a toothed wheel",
        ),
        estimate("loss", LOSS, 1.0, 0.0, balanced),
        estimate(
            "loader_phase_deg",
            PHASE,
            degrees,
            loader.map_or(0.0, |(spec, _)| spec.phase_deg),
            balanced,
        ),
    ];
    let rms_error_pct = [
        torque_error_pct(&all, &all.start()),
        torque_error_pct(&all, values),
    ];
    let mut findings = Vec::new();
    if let Some(error) = rms_error_pct[1].filter(|error| *error > 5.0) {
        findings.push(Finding::new(Code::ModelMismatch, format!("the fitted model is still {error:.1} % from the torque, so these values are doubtful. Check `law`, `phases_deg` and the signs")));
    }
    if values[FRICTION] < -3.0 * errors[FRICTION].unwrap_or(0.0) {
        findings.push(Finding::new(Code::TorqueZero, "the friction comes out negative, so the torque's zero or sign is wrong. Take a new zero"));
    }
    Ok(StandFit {
        estimates,
        rigid: stiffness.is_none(),
        rms_error_pct,
        findings,
    })
}
