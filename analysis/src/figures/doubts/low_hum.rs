//! Hum that lies exactly on one of the lowest orders, as on a shaft that turns in step with the mains.
//!
//! Those orders carry the mechanism's own torque, so none stands out from its neighbours. Whatever such an order has
//! beyond the model's may be hum, and the intervals cover its absence. An error of the model looks the same, so that is
//! only a note, unless the baseline has as much there at another phase: hum keeps time, and not angle.

use std::ops::Range;

use camstand_model::{Complex64, Curve, Machine};
use camstand_samples::{Code, Finding, Role, Severity};

use super::hum::{HIDDEN_SHARE, LEAST_SHARE, NEIGHBOURS};
use super::{Doubts, Evidence, WORTH_NAMING};
use crate::MeanCycle;
use crate::mains::{MAINS_HZ, MAINS_TOLERANCE};

/// An excess of over this share of the unbalanced peak is an error of the model. No usable gauge hums so much.
const MOST_SHARE: f64 = 0.1;
/// Hum's sizes in two runs differ by under this share, where the model's errors are added to it.
const SAME_SIZE: f64 = 0.3;
/// Its terms in two runs differ by over this share of their size, which is a change of phase of about 30°.
const OTHER_PHASE: f64 = 0.5;
/// It is this many times what any other low order has beyond the model's.
const OVER_OTHERS: f64 = 2.0;

/// What one run's torque has beyond the model's, on the low orders that lie on the mains.
struct Excess {
    /// The frequency of the largest of them.
    hertz: f64,
    /// That one's term, in N·m.
    largest: Complex64,
    stands_out: bool,
    /// The torque's peak over what it would be without some or all of them.
    peak_ratios: [f64; 3],
}

impl Excess {
    /// `torque` was measured in `run`. Only terms whose size in N·m is `credible` for hum count.
    fn of(
        run: &MeanCycle,
        torque: &Curve,
        predicted: &Curve,
        machine: &Machine,
        credible: &Range<f64>,
    ) -> Option<Excess> {
        let on_mains = terms_on_mains(run);
        if on_mains.is_empty() {
            return None;
        }
        let beyond = beyond_model(run, &torque.minus(predicted), machine);
        let mut terms = vec![Complex64::ZERO; beyond.len()];
        for &(term, _) in &on_mains {
            if credible.contains(&beyond[term].norm()) {
                terms[term] = beyond[term];
            }
        }
        let (term, hertz) = on_mains
            .into_iter()
            .max_by(|a, b| terms[a.0].norm().total_cmp(&terms[b.0].norm()))?;
        let largest = terms[term];
        let hum = Curve::from_spectrum(run.turns(), &terms);
        let peak_ratio = |part: f64| torque.peak() / torque.zip(&hum, |a, b| a - part * b).peak();
        Some(Excess {
            hertz,
            largest,
            stands_out: (1..beyond.len())
                .all(|other| other == term || OVER_OTHERS * beyond[other].norm() < largest.norm()),
            // The peak may change sides on the way.
            peak_ratios: [0.5, 1.0, 1.0 + HIDDEN_SHARE].map(peak_ratio),
        })
    }

    fn is_worth_naming(&self) -> bool {
        let moves_the_peak = |ratio: &f64| (ratio - 1.0).abs() > WORTH_NAMING;
        self.peak_ratios.iter().any(moves_the_peak)
    }

    /// Whether it is one tone with `other`, that keeps time and not angle.
    fn is_one_tone_with(&self, other: &Excess) -> bool {
        let size = self.largest.norm();
        self.stands_out
            && self.hertz == other.hertz
            && (other.largest.norm() - size).abs() < SAME_SIZE * size
            && (other.largest - self.largest).norm() > OTHER_PHASE * size
    }
}

/// The low terms that lie on a mains frequency which the scatter did not show, each with that frequency.
fn terms_on_mains(run: &MeanCycle) -> Vec<(usize, f64)> {
    let mut terms = Vec::new();
    let Some(gauge) = run.signal(Role::Torque) else {
        return terms;
    };
    let step_hz = run.rpm / 60.0 / run.turns() as f64;
    for hertz in MAINS_HZ {
        let term = (hertz / step_hz).round() as usize;
        let is_on_it = (term as f64 * step_hz - hertz).abs() <= MAINS_TOLERANCE * hertz;
        let is_known = gauge.hum.iter().any(|hum| hum.hertz == hertz);
        if is_on_it && !is_known && term <= run.band.min(NEIGHBOURS * run.turns()) {
            terms.push((term, hertz));
        }
    }
    terms
}

/// The low terms of a `residual`, each without the ripple's share if that makes it smaller. A poor wheel's would not.
fn beyond_model(run: &MeanCycle, residual: &Curve, machine: &Machine) -> Vec<Complex64> {
    let mut terms = residual.spectrum();
    terms.truncate(2 * NEIGHBOURS * run.turns() + 1);
    if let Some(ripple) = run.ripple_share(machine) {
        for (term, steady) in terms.iter_mut().zip(residual.minus(&ripple).spectrum()) {
            if steady.norm() < term.norm() {
                *term = steady;
            }
        }
    }
    terms
}

/// Returns the most that hum may have added to M_b − M_u, if both runs show it.
pub(super) fn check(evidence: &Evidence, doubts: &mut Doubts) -> Option<f64> {
    let solved = evidence.solved?;
    let unbalanced = evidence.unbalanced()?;
    let prediction = solved.prediction;
    if !prediction.suits_run(evidence.balanced) {
        return None;
    }
    let machine = &solved.model.machine;
    let credible = LEAST_SHARE * unbalanced.peak()..MOST_SHARE * unbalanced.peak();
    let torque = &evidence.torque.denoised;
    let own = Excess::of(
        evidence.run,
        torque,
        prediction.torque(),
        machine,
        &credible,
    );
    let in_baseline = evidence.recorded.and_then(|recorded| {
        let predicted = &prediction.response.torque;
        Excess::of(
            recorded,
            &unbalanced.denoised,
            predicted,
            machine,
            &credible,
        )
    });

    if let Some(own) = &own {
        if evidence.balanced {
            doubts.k_y.allow(&own.peak_ratios);
        } else {
            doubts.k_d.allow(&own.peak_ratios.map(f64::recip));
        }
    }
    if let Some(in_baseline) = &in_baseline {
        let factors = in_baseline.peak_ratios.map(f64::recip);
        doubts.k_y.allow(&factors);
        doubts.k_d.allow(&factors);
    }

    if let (Some(own), Some(in_baseline)) = (&own, &in_baseline)
        && own.is_one_tone_with(in_baseline)
    {
        let cause = "The baseline has as much at another phase, as mains hum would";
        doubts.findings.push(finding(evidence, own, cause));
        return Some(own.largest.norm() + in_baseline.largest.norm());
    }
    let mut both = [own, in_baseline].into_iter().flatten();
    let named = both.find(Excess::is_worth_naming)?;
    let cause = "That may be mains hum, or what the model lacks";
    doubts.findings.push(Finding {
        severity: Severity::Note,
        ..finding(evidence, &named, cause)
    });
    None
}

fn finding(evidence: &Evidence, excess: &Excess, cause: &str) -> Finding {
    let name = &evidence.gauge.channel.name;
    let text = format!(
        "at this speed {} Hz lies on an order, where `{name}` is {:.3} N·m from the model. {cause}. \
         The intervals cover it. Run 2 % faster or slower to tell; check the cable's shield and the grounding",
        excess.hertz,
        excess.largest.norm()
    );
    Finding::new(Code::Hum, text).on(name)
}
