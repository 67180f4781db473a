//! Faults in how the run was set up and recorded.

use camstand_model::HARM_BELOW;
use camstand_samples::{Code, Finding, Role};

use super::channels::cycles_were;
use super::inputs::CheckInputs;
use crate::{AngleKind, MeanCycle, Reason};

/// Fewer cycles than this average little noise away, and hardly show their scatter.
const LEAST_CYCLES: u64 = 5;
/// A cam's sharp peaks need about this many orders to reach their height.
const LEAST_ORDERS: f64 = 32.0;

pub(super) fn findings(inputs: &CheckInputs) -> Vec<Finding> {
    let run = inputs.run();
    let mut found = vec![harmful_balancer(inputs), few_cycles(run)];
    for (reason, cycles) in &inputs.statistics.rejected {
        // These are named with their channels.
        if matches!(reason, Reason::Dropout | Reason::Knock) {
            continue;
        }
        let text = format!(
            "{} rejected for {}",
            cycles_were(*cycles),
            reason.describe()
        );
        found.push(Some(Finding::new(Code::RejectedCycles, text)));
    }
    found.extend([
        unseen_ripple(run),
        no_reference(run),
        crate::align::turn_in_doubt(run, inputs.model),
        low_rate(run),
        no_torque(inputs),
    ]);
    found.into_iter().flatten().collect()
}

fn harmful_balancer(inputs: &CheckInputs) -> Option<Finding> {
    let k_y = inputs.k_y?;
    let harmful = k_y < HARM_BELOW;
    if !harmful {
        return None;
    }
    let cure = match inputs.advice {
        Some(advice) => format!(
            "Set {} to {:.0} {}",
            advice.kind.name(),
            advice.value,
            advice.kind.unit()
        ),
        None => "Check the loader and the cam".into(),
    };
    let text = format!("the balancer is doing harm: K_y is {k_y:.2}, below 1. {cure}");
    Some(Finding::new(Code::BalancerHarm, text))
}

fn few_cycles(run: &MeanCycle) -> Option<Finding> {
    let cycles = run.cycles;
    if cycles >= LEAST_CYCLES {
        return None;
    }
    let text =
        format!("too few cycles: {cycles} give little averaging. Record at least {LEAST_CYCLES}");
    Some(Finding::new(Code::FewCycles, text))
}

fn unseen_ripple(run: &MeanCycle) -> Option<Finding> {
    if run.angle.sees_ripple() {
        return None;
    }
    let sensor = if run.angle.kind == AngleKind::Signal {
        "no angle sensor"
    } else if run.angle.steps_per_turn() == 1.0 {
        "one pulse a turn"
    } else {
        "so few pulses a turn"
    };
    let text = format!(
        "with {sensor}, speed ripple within the turn is not seen, and may distort the orders. \
         A toothed wheel shows it"
    );
    Some(Finding::new(Code::RippleUnseen, text))
}

fn no_reference(run: &MeanCycle) -> Option<Finding> {
    if run.angle.has_reference() {
        return None;
    }
    let zero = match run.matched_deg {
        // With no sensor at all, the model's zero is the best to be had.
        Some(_) if run.angle.kind == AngleKind::Signal => return None,
        Some(_) => "taken from the best match with the model",
        None => "arbitrary",
    };
    let text = format!(
        "the angle has no reference mark, so its zero is {zero}. An index pulse would fix it"
    );
    Some(Finding::new(Code::NoReference, text))
}

fn low_rate(run: &MeanCycle) -> Option<Finding> {
    let supported = run.supported_order();
    if supported >= LEAST_ORDERS {
        return None;
    }
    let text = format!(
        "the sample rate supports only orders up to {:.0} at this speed, so sharp peaks read low. \
         Raise the rate",
        supported.floor()
    );
    Some(Finding::new(Code::LowRate, text))
}

/// Only a stand with a model is expected to give K_y and K_d.
fn no_torque(inputs: &CheckInputs) -> Option<Finding> {
    let run = inputs.run();
    if inputs.model.is_none() || run.signal(Role::Torque).is_some() || run.is_dead(Role::Torque) {
        return None;
    }
    let text = "K_y and K_d need a channel with role = \"torque\", and it is missing";
    Some(Finding::new(Code::NoTorque, text))
}
