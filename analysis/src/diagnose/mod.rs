//! What spoils a result, each with its cure. A sound run draws none of these.

mod alignment;
mod rig;
mod steadiness;

use crate::{AnalysisError, AngleKind, CycleStatistics, FigureInputs, Figures};
use camstand_samples::{Code, Finding};

const FEW_CYCLES: u64 = 5;

pub(crate) fn findings(
    figures: &Figures,
    statistics: &CycleStatistics,
    context: FigureInputs,
) -> Result<Vec<Finding>, AnalysisError> {
    let (run, mut findings) = (&statistics.mean_cycle, Vec::new());
    if let Some(k_y) = figures.k_y.filter(|k_y| *k_y < 1.0) {
        let cure = figures
            .advised_p0_kpa
            .map_or("Check the pressure and the cam".into(), |p0| {
                format!("Set p0 to {p0:.0} kPa")
            });
        findings.push(Finding::new(
            Code::BalancerHarm,
            format!("the balancer is doing harm: K_y is {k_y:.2}, below 1. {cure}"),
        ));
    }
    if run.cycles < FEW_CYCLES {
        findings.push(Finding::new(
            Code::FewCycles,
            format!(
                "too few cycles: {} give little averaging. Record at least {FEW_CYCLES}",
                run.cycles
            ),
        ));
    }
    findings.extend(statistics.rejected.iter().map(|(reason, cycles)| {
        Finding::new(
            Code::RejectedCycles,
            format!("{cycles} cycles were rejected for {}", reason.describe()),
        )
    }));
    if !run.angle.sees_ripple() {
        let sensor = match (run.angle.kind, run.angle.per_rev()) {
            (AngleKind::Signal, _) => "no angle sensor",
            (_, 1.0) => "one pulse a turn",
            _ => "so few pulses a turn",
        };
        findings.push(Finding::new(Code::RippleUnseen, format!("with {sensor}, speed ripple within the turn is not seen, and may distort the orders. A toothed wheel shows it")));
    }
    if !run.angle.has_reference()
        && (run.angle.kind != AngleKind::Signal || run.matched_deg.is_none())
    {
        let zero = if run.matched_deg.is_some() {
            "taken from the best match with the model"
        } else {
            "arbitrary"
        };
        findings.push(Finding::new(Code::NoReference, format!("the angle has no reference mark, so its zero is {zero}. An index pulse would fix it")));
    }
    if run.supported_order() < 32.0 {
        findings.push(Finding::new(Code::LowRate, format!(
            "the sample rate supports only orders up to {:.0} at this speed, so sharp peaks read low. Raise the rate",
            run.supported_order().floor()
        )));
    }
    if context.model.is_some() && figures.curves.torque.is_none() {
        findings.push(Finding::new(
            Code::NoTorque,
            "K_y and K_d need a channel with role = \"torque\", and it is missing",
        ));
    }
    findings.extend(steadiness::findings(figures, statistics));
    // The mean cycle of a changing speed is no steady state to compare.
    if let Some(model) = context.model.filter(|_| !statistics.history.is_ramp()) {
        let found = rig::findings(
            figures,
            run,
            context.baseline.filter(|_| figures.balanced),
            model,
        )?;
        findings.extend(found);
    }
    Ok(findings)
}
