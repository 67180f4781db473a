//! What a run shows of the torque that a new cam must cancel.
//!
//! A baseline shows M_u. A balanced run shows more: with the nominal loader's torque taken out, what is left is M_u and
//! also every way in which the real loader differs. A cam that flattens that corrects the one that is fitted.

use camstand_analysis::{BaselineKind, Figures, SteadiedTorque};
use camstand_model::{Balancer, Curve, minimise};
use camstand_samples::{Code, Finding};

use super::doubts::{inherited, uncorrected, unknown_datum, unlike_nominal};
use crate::jobs::JobError;
use crate::{AnalysedRun, ExperimentError};

/// A cam follows a baseline's departure from the model up to this order. Above it lie mostly the instruments' errors.
const BASELINE_ORDERS: f64 = 48.0;
/// It corrects a fitted cam up to this order. Above it, a piston's mass answers a correction with a larger error.
const CORRECTED_ORDERS: f64 = 24.0;
/// A fitted cam's keying is sought this far either way, first in steps of 2°.
const MOST_KEYING_DEG: f64 = 20.0;
const KEYING_SCANS: usize = 20;

/// The measurements at one speed, in N·m over one turn.
pub(super) struct Measured {
    pub rpm: f64,
    /// What the cam is cut to cancel.
    pub target: Curve,
    /// What is there too, but is too fine to cut.
    pub left: Curve,
    /// The peak of M_u as the gauge reads it, by which K_y is judged.
    pub unbalanced_peak: f64,
    /// That M_u, to show.
    pub unbalanced: Curve,
    /// `None` from a baseline alone.
    pub fitted: Option<FittedCam>,
    pub findings: Vec<Finding>,
}

/// The cam that a balanced run had, and how it did.
pub(super) struct FittedCam {
    /// M_b with it.
    pub balanced: Curve,
    /// How late it was keyed, in rad.
    pub phase: f64,
    /// How far the loader's torque was from the nominal one's, as a share of the unbalanced peak.
    pub departure: f64,
    /// At the run's own setting.
    pub k_y: f64,
    /// At its best one.
    pub best_k_y: f64,
    /// The ends of K_y's interval, over K_y.
    pub interval_factors: [f64; 2],
}

impl Measured {
    pub fn of(run: &AnalysedRun, figures: &Figures) -> Result<Measured, JobError> {
        let refusal = |problem: &str| {
            JobError::Refused(format!("{}: {problem}", run.provenance.path.display()))
        };
        if !run.statistics.bands.is_empty() {
            return Err(refusal("its speed changes. Design from a steady run"));
        }
        let steadied = SteadiedTorque::of(
            &run.statistics.mean_cycle,
            run.model.as_ref(),
            figures.is_balanced(),
        )
        .map_err(ExperimentError::analysis(&run.provenance.path))?;
        let Some(steadied) = steadied else {
            return Err(refusal(
                "has no channel with role = \"torque\" to design from",
            ));
        };
        let mut profile_findings = Vec::new();
        let mut measured = if figures.is_balanced() {
            let Some(cam) = fitted_cam(run, &mut profile_findings)? else {
                return Err(refusal(
                    "was recorded with the balancer on, but [loader] does not say which cam was fitted. \
                     Give its `profile`, or design from a run without the balancer",
                ));
            };
            let is_setting_known = figures.p0_kpa().is_some() || figures.curves.baseline.is_some();
            if !is_setting_known && cam.loader.kind().setting_kind().is_some() {
                return Err(refusal(
                    "nothing tells how its loader was set. Give --baseline, or describe the [mechanism]",
                ));
            }
            Measured::from_balanced(run, figures, &steadied.torque, &cam)
        } else {
            let (Some(unbalanced), Some(curve)) = (figures.unbalanced(), &figures.curves.torque)
            else {
                return Err(refusal(
                    "nothing tells whether its balancer was connected. Say it with --balancer on or off",
                ));
            };
            Measured::from_baseline(run, &steadied.torque, unbalanced.peak.n_m, curve)?
        };
        measured
            .findings
            .extend(uncorrected(&steadied, run.model.is_some()));
        measured.findings.extend(unknown_datum(run));
        measured.findings.extend(profile_findings);
        measured
            .findings
            .extend(figures.findings.iter().filter_map(inherited));
        Ok(measured)
    }

    fn from_baseline(
        run: &AnalysedRun,
        torque: &Curve,
        peak: f64,
        as_read: &Curve,
    ) -> Result<Measured, JobError> {
        let rpm = run.rpm();
        // The model's own corners are kept, since they are real and free of noise.
        let target = match &run.model {
            Some(model) => {
                let response = model
                    .machine
                    .respond(rpm)
                    .map_err(|error| run.provenance.stand.locate(error))?;
                let modelled = response.torque.one_turn();
                let size = torque.varying().dot(&modelled) / modelled.varying().dot(&modelled);
                let modelled = modelled.map(|value| size * value);
                modelled.plus(&rounded(&torque.minus(&modelled), BASELINE_ORDERS))
            }
            None => rounded(torque, 2.0 * BASELINE_ORDERS),
        };
        let text = "the loader is assumed to be ideal, or just as the stand file has it, so this K_y is an upper limit. \
                    Fit the cam, record with it, and design again from that run";
        Ok(Measured {
            rpm,
            left: target.map(|_| 0.0),
            target,
            unbalanced_peak: peak,
            unbalanced: as_read.one_turn(),
            fitted: None,
            findings: vec![Finding::new(Code::UpperLimit, text)],
        })
    }

    fn from_balanced(
        run: &AnalysedRun,
        figures: &Figures,
        balanced: &Curve,
        cam: &Balancer,
    ) -> Measured {
        let rpm = run.rpm();
        let setting = match (figures.p0_kpa(), &figures.curves.baseline) {
            (Some(p0_kpa), _) => 1e3 * p0_kpa,
            (None, Some(baseline)) => cam.at_speed(rpm).setting_for(&balanced.minus(baseline)),
            (None, None) => 0.0,
        };
        let cam = as_keyed(cam, setting, balanced, figures);
        let running = cam.at_speed(rpm);
        let corrected = rounded(balanced, CORRECTED_ORDERS);
        let target = corrected.minus(&running.torque(setting));
        let unbalanced = figures
            .curves
            .baseline
            .as_ref()
            .map_or(target.clone(), Curve::one_turn);
        let unbalanced_peak = figures
            .unbalanced()
            .map_or(target.peak(), |unbalanced| unbalanced.peak.n_m);
        let k_y = figures.k_y().unwrap_or(unbalanced_peak / balanced.peak());
        let departure = target.minus(&unbalanced).varying().peak() / unbalanced_peak;
        let mut findings = Vec::from_iter(unlike_nominal(departure));
        if cam.phase != 0.0 {
            let text = format!(
                "the fitted cam is keyed {:.1}° {}. The new one is cut for the same keying, so fit it just as the old one was",
                cam.phase.abs().to_degrees(),
                if cam.phase > 0.0 { "late" } else { "early" }
            );
            findings.push(Finding::new(Code::LoaderPhase, text));
        }
        if figures.run.baseline != Some(BaselineKind::Run) {
            let text = "with no recorded baseline, the promise rests on an estimate of the unbalanced peak. The cam does not. \
                        Give --baseline for a surer figure";
            findings.push(Finding::new(Code::BaselineChoice, text));
        }
        Measured {
            rpm,
            left: balanced.minus(&corrected),
            fitted: Some(FittedCam {
                balanced: balanced.clone(),
                phase: cam.phase,
                departure,
                k_y,
                best_k_y: figures.advice().map_or(k_y, |advice| advice.k_y.max(k_y)),
                interval_factors: figures
                    .k_y_interval()
                    .map_or([1.0; 2], |ends| ends.map(|end| end / k_y)),
            }),
            target,
            unbalanced_peak,
            unbalanced,
            findings,
        }
    }
}

/// The cam at the phase that the torque shows, if the run has shown it to be off its mark.
///
/// A shift moves the corners of the loader's torque, which lie above the orders that can be corrected.
fn as_keyed(cam: &Balancer, setting: f64, balanced: &Curve, figures: &Figures) -> Balancer {
    let is_off_its_mark = figures
        .findings
        .iter()
        .any(|finding| finding.code == Code::LoaderPhase);
    let (true, Some(baseline)) = (is_off_its_mark, &figures.curves.baseline) else {
        return cam.clone();
    };
    let share = balanced.minus(baseline);
    let reach = MOST_KEYING_DEG.to_radians();
    let lag = minimise(-reach, reach, KEYING_SCANS, |lag| {
        let torque = cam.keyed_late(lag).at_speed(figures.rpm()).torque(setting);
        share.minus(&torque).varying().rms()
    });
    cam.keyed_late(lag)
}

/// The cam that the run's stand file describes, if it does.
///
/// Rows that are left out of its profile add to `findings`, unless there is a model, which tells of them itself.
fn fitted_cam(
    run: &AnalysedRun,
    findings: &mut Vec<Finding>,
) -> Result<Option<Balancer>, JobError> {
    let stand = &run.provenance.stand;
    if let Some(model) = &run.model {
        let names_a_cam = stand
            .loader
            .as_ref()
            .is_some_and(|loader| loader.profile.is_some() || loader.design_rpm.is_some());
        return match &model.balancer {
            None if names_a_cam => Ok(stand.balancer(&model.machine)?),
            cam => Ok(cam.clone()),
        };
    }
    let (Some(loader), Some(rows)) = (&stand.loader, stand.read_profile(findings)?) else {
        return Ok(None);
    };
    Ok(Some(
        loader
            .tabulated(&rows)
            .map_err(|error| stand.locate_in("loader", error))?,
    ))
}

/// A curve with its orders whole up to two thirds of `highest`, and fading out by four thirds. A sharp cut would ring.
fn rounded(curve: &Curve, highest: f64) -> Curve {
    curve.filtered(|order| {
        let fade = (1.5 * order / highest - 1.0).clamp(0.0, 1.0);
        (0.5 + 0.5 * (std::f64::consts::PI * fade).cos()).into()
    })
}
