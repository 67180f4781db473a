//! Hum that lies on an order, and so repeats with the cycle as the mechanism's own torque does.
//!
//! If the speed wanders a little, `mains` sees it. Otherwise the only sign is an order at the mains frequency that
//! stands out from its neighbours, once the model's share is taken away. Hum is missed where the model's own errors at
//! those orders are as large. The lowest orders have no such neighbours, and are left to `low_hum`.

use camstand_model::{Complex64, Curve};
use camstand_samples::{Code, Finding, Role};

use super::{Doubts, Evidence};
use crate::{MeanCycle, Signal};

/// The neighbours on each side. A cam's real orders come at least as often as this.
pub(super) const NEIGHBOURS: usize = 4;
/// A cam's real orders fall steadily. Hum is this many times the largest of those above it,
const OVER_HIGHER: f64 = 4.0;
/// and this many times what lies midway, by ratio, between those above and those below.
const OVER_TREND: f64 = 2.5;
/// Hum under this share of the unbalanced peak moves K_y by about 1 %.
pub(super) const LEAST_SHARE: f64 = 0.0015;
/// The model's error at that order may hide this share of the hum.
pub(super) const HIDDEN_SHARE: f64 = 0.2;
/// Hum is taken for at most this share of the run's own peak, so that K_y's interval stays finite.
const MOST_OF_OWN_PEAK: f64 = 0.9;

/// An order that may be hum.
#[derive(Clone, Copy)]
struct SuspectOrder {
    term: usize,
    hertz: f64,
    /// In N·m.
    amplitude: f64,
    /// Whether the scatter showed it too. It is then named elsewhere.
    is_known: bool,
}

/// Returns the most that hum may have added to M_b − M_u.
pub(super) fn check(evidence: &Evidence, doubts: &mut Doubts) -> f64 {
    let Some(unbalanced) = evidence.unbalanced() else {
        return 0.0;
    };
    let least = LEAST_SHARE * unbalanced.peak();
    let predicted = evidence.solved.map(|solved| solved.prediction);
    let own_predicted = predicted.filter(|prediction| prediction.suits_run(evidence.balanced));
    let has_figure = evidence.baseline.is_some() || predicted.is_some();
    let own_torque = own_predicted.map(|prediction| prediction.torque());
    let own = suspect(evidence.run, own_torque, least).filter(|own| has_figure || own.is_known);
    let in_baseline = match evidence.recorded {
        Some(recorded) => suspect(
            recorded,
            predicted.map(|prediction| &prediction.response.torque),
            least,
        ),
        None => None,
    };

    // Hum that one run shows is in the other too, if that also has an order there.
    let size = |suspect: Option<SuspectOrder>| suspect.map_or(0.0, |suspect| suspect.amplitude);
    let strongest = if size(own) >= size(in_baseline) {
        own
    } else {
        in_baseline
    };
    let Some(strongest) = strongest else {
        return 0.0;
    };
    let amplitude = (1.0 + HIDDEN_SHARE) * strongest.amplitude;
    let within = |run: &MeanCycle| {
        if has_order_on(run, strongest.hertz) {
            amplitude
        } else {
            0.0
        }
    };
    let in_run = within(evidence.run);
    let in_unbalanced = if evidence.balanced {
        evidence.recorded.map_or(0.0, within)
    } else {
        in_run
    };
    let unbalanced_share = in_unbalanced / unbalanced.peak();
    let on_unbalanced = [1.0 - unbalanced_share, 1.0 + unbalanced_share];
    doubts.k_d.allow(&on_unbalanced);
    doubts.k_y.allow(&on_unbalanced);
    let own_share = (in_run / evidence.torque.peak()).min(MOST_OF_OWN_PEAK);
    doubts
        .k_y
        .allow(&[1.0 / (1.0 + own_share), 1.0 / (1.0 - own_share)]);
    if ![own, in_baseline]
        .iter()
        .flatten()
        .any(|suspect| suspect.is_known)
    {
        doubts.findings.push(finding(evidence, strongest));
    }
    in_run + in_unbalanced
}

fn finding(evidence: &Evidence, suspect: SuspectOrder) -> Finding {
    let name = &evidence.gauge.channel.name;
    let text = format!(
        "`{name}` has {:.3} N·m at {} Hz that may be mains hum, which at this speed lies on an order and cannot be \
         averaged away. The intervals cover it. Run 2 % faster or slower to tell; check the cable's shield and the grounding",
        suspect.amplitude, suspect.hertz
    );
    Finding::new(Code::Hum, text).on(name)
}

/// The terms of the mean cycle that lie on a mains frequency, each with that frequency.
fn terms_on_mains(gauge: &Signal, run: &MeanCycle) -> Vec<(usize, f64)> {
    let terms = 1..=run.band;
    terms
        .filter_map(|term| Some((term, gauge.mains_on(term, run.rpm, 0.0)?)))
        .collect()
}

fn has_order_on(run: &MeanCycle, hertz: f64) -> bool {
    let Some(gauge) = run.signal(Role::Torque) else {
        return false;
    };
    let was_removed = gauge.hum.iter().any(|hum| hum.hertz == hertz)
        && gauge.hum.iter().all(|hum| !hum.is_locked);
    !was_removed
        && terms_on_mains(gauge, run)
            .iter()
            .any(|(_, near)| *near == hertz)
}

/// The strongest order of a run's torque that may be hum, if it exceeds `least`.
fn suspect(run: &MeanCycle, predicted: Option<&Curve>, least: f64) -> Option<SuspectOrder> {
    let all = suspects(run, predicted, least).into_iter();
    all.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))
}

/// The terms of a run's torque that may be hum, but for the lowest, which are mostly the mechanism's own.
pub(crate) fn terms_of_hum(run: &MeanCycle, predicted: Option<&Curve>) -> Vec<usize> {
    let Some(gauge) = run.signal(Role::Torque) else {
        return Vec::new();
    };
    suspects(run, predicted, LEAST_SHARE * gauge.denoised.peak())
        .iter()
        .map(|suspect| suspect.term)
        .filter(|&term| gauge.mains_near(term, run.rpm, 0.0).is_some())
        .collect()
}

fn suspects(run: &MeanCycle, predicted: Option<&Curve>, least: f64) -> Vec<SuspectOrder> {
    let Some(gauge) = run.signal(Role::Torque) else {
        return Vec::new();
    };
    let expected = match predicted {
        Some(predicted) => predicted.tiled(run.turns()).spectrum(),
        None => vec![Complex64::ZERO; gauge.spectrum.len()],
    };
    let excess: Vec<f64> = gauge
        .spectrum
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).norm())
        .collect();
    let mut suspects = Vec::new();
    for (term, hertz) in terms_on_mains(gauge, run) {
        let seen = gauge
            .hum
            .iter()
            .find(|hum| hum.is_locked && hum.hertz == hertz);
        let is_prominent = stands_out(&excess, term, run.turns());
        let mut amplitude = match seen {
            // So slight a change of phase gives the size only roughly, but it cannot far exceed the order's.
            Some(hum) => hum
                .amplitude
                .min(2.0 * excess[term].max(gauge.spectrum[term].norm())),
            None if is_prominent => 0.0,
            None => continue,
        };
        if is_prominent {
            amplitude = amplitude.max(excess[term]);
        }
        suspects.push(SuspectOrder {
            term,
            hertz,
            amplitude,
            is_known: seen.is_some(),
        });
    }
    suspects.retain(|suspect| suspect.amplitude > least);
    suspects
}

fn stands_out(sizes: &[f64], term: usize, turns: usize) -> bool {
    let reach = NEIGHBOURS * turns;
    if term <= reach || term + reach >= sizes.len() {
        return false;
    }
    let largest = |terms: &[f64]| terms.iter().copied().fold(0.0, f64::max);
    let lower = largest(&sizes[term - reach..term]);
    let higher = largest(&sizes[term + 1..=term + reach]);
    sizes[term] > OVER_HIGHER * higher && sizes[term] > OVER_TREND * (lower * higher).sqrt()
}
