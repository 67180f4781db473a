//! What a run shows of the torque that a new cam must cancel.
//!
//! A baseline shows M_u. A balanced run shows more: with the nominal loader's torque taken out, what is left is M_u and
//! also every way in which the real loader differs. A cam that flattens that corrects the one that is fitted.

use camstand_analysis::{BaselineKind, Figures, SteadiedTorque};
use camstand_model::{Balancer, Curve, minimise};
use camstand_samples::{Code, Finding};

use crate::jobs::JobError;
use crate::{AnalysedRun, ExperimentError};

/// A cam follows a baseline's departure from the model up to this order. Above it lie mostly the instruments' errors.
const BASELINE_ORDERS: f64 = 48.0;
/// It corrects a fitted cam up to this order. Above it, a piston's mass answers a correction with a larger error.
const CORRECTED_ORDERS: f64 = 24.0;
/// Ripple under this share of the speed costs a cam under 5 % of its K_y.
const HARMLESS_RIPPLE: f64 = 0.004;
/// A loader that departs from the nominal one by this share of the peak answers a correction quite differently.
pub(super) const FAR_FROM_NOMINAL: f64 = 0.15;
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
        let mut measured = if figures.is_balanced() {
            let Some(cam) = fitted_cam(run)? else {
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

fn unlike_nominal(departure: f64) -> Option<Finding> {
    if departure < FAR_FROM_NOMINAL {
        return None;
    }
    let text = format!(
        "the loader's torque is {:.0} % of the peak from what [loader] gives, which is too far to correct blindly: the new cam \
         may do no better than the old. Run `camstand fit` on this run and its baseline, and design with the fitted stand file",
        100.0 * departure
    );
    Some(Finding::new(Code::ModelMismatch, text))
}

/// Only a model can tell the camshaft's 0° where the sensor does not.
fn unknown_datum(run: &AnalysedRun) -> Option<Finding> {
    let angle = &run.statistics.mean_cycle.angle;
    let stated = run.provenance.stand.angle.as_ref()?;
    let marks_one_angle = angle.has_reference() && stated.gear_ratio.recip().fract() == 0.0;
    if marks_one_angle || run.model.is_some() {
        return None;
    }
    let text = "the angle sensor marks no single position of the camshaft, and there is no [mechanism] to tell one. So the cam's \
                datum is this run's 0°, which may be another angle of the shaft. Describe the mechanism, or fit an index on the \
                camshaft; or key the cam so that its least lift comes where the mechanism has the most energy";
    Some(Finding::new(Code::AmbiguousAngle, text))
}

/// The cam that the run's stand file describes, if it does.
fn fitted_cam(run: &AnalysedRun) -> Result<Option<Balancer>, JobError> {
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
    let (Some(loader), Some(rows)) = (&stand.loader, stand.profile()?) else {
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

/// What stays in the torque for want of a mechanism or a fine angle sensor.
fn uncorrected(steadied: &SteadiedTorque, has_model: bool) -> Option<Finding> {
    if steadied.is_ripple_removed {
        return None;
    }
    let cure = "A second cam, designed from a run with this one, makes up for it";
    let (lack, mend) = if has_model {
        ("a model so unlike the run", "Run `camstand fit` first")
    } else {
        ("no [mechanism]", "Describe the mechanism")
    };
    let finding = match steadied.ripple {
        None => Finding::new(
            Code::Uncorrected,
            format!(
                "the angle sensor does not show the speed's ripple, so its share of the torque could not be taken out. {cure}"
            ),
        ),
        Some(ripple) if ripple > HARMLESS_RIPPLE => Finding::new(
            Code::RippleKept,
            format!(
                "with {lack}, the share of the torque that comes of the speed's ripple of {:.1} % could not be taken out, \
                 and the cam may fall well short of its K_y. {mend}. {cure}",
                100.0 * ripple
            ),
        ),
        Some(ripple) => Finding::new(
            Code::Uncorrected,
            format!(
                "with {lack}, the speed's slight ripple of {:.2} % could not be corrected for",
                100.0 * ripple
            ),
        ),
    };
    Some(finding)
}

/// A finding about the run, as far as it bears on the cam.
fn inherited(finding: &Finding) -> Option<Finding> {
    match finding.code {
        _ if !finding.is_warning() => None,
        // The design works from what was measured, and corrects these.
        Code::ModelMismatch
        | Code::LoaderPhase
        | Code::BalancerHarm
        | Code::NoBaseline
        | Code::RippleUnseen => None,
        Code::Hum | Code::OutlierCycles | Code::ZeroShift | Code::TorqueZero => {
            Some(finding.prefixed("in the run, "))
        }
        _ => Some(finding.prefixed("the cam inherits any fault in the run, and ")),
    }
}
