//! Each group's best setting at each speed, and the later groups' against the first's.

use camstand_model::Model;
use camstand_samples::{Channel, Role};

use super::repeats::Common;
use super::settings::PointPool;
use super::{BestAtSpeed, GroupChange, Observation, models};

/// The sensors whose calibrations K_y and the peaks may rest on.
const CALIBRATED_ROLES: [Role; 2] = [Role::Torque, Role::Acceleration];

/// In the order of the `pools`.
pub(super) fn best_at_each_speed(pools: &[PointPool], models: &[Model]) -> Vec<BestAtSpeed> {
    let positions: Vec<usize> = (0..pools.len()).collect();
    let place = |position: usize| [pools[position].group, pools[position].speed];
    let mut all = Vec::new();
    for rivals in positions.chunk_by(|&a, &b| place(a) == place(b)) {
        let best = rivals
            .iter()
            .max_by(|&&a, &&b| merit(&pools[a]).total_cmp(&merit(&pools[b])));
        let Some(&measured) = best else { continue };
        let pool = &pools[measured];
        let model = pool.state.model;
        all.push(BestAtSpeed {
            group: pool.group,
            speed: pool.speed,
            measured,
            advised: pool.advised,
            modelled: model.and_then(|model| models::optimum(&models[model], pool.rpm)),
        });
    }
    all
}

/// Any K_y comes before a mere peak, of which the lowest is the best.
fn merit(pool: &PointPool) -> f64 {
    match &pool.k_y {
        Some(k_y) => k_y.value,
        None => -pool.peak.value,
    }
}

pub(super) fn against_first_group(
    best: &[BestAtSpeed],
    pools: &[PointPool],
    points: &[Observation],
) -> Vec<GroupChange> {
    let mut changes = Vec::new();
    for later in best.iter().filter(|best| best.group > 0) {
        let is_rival = |first: &&BestAtSpeed| first.group == 0 && first.speed == later.speed;
        let Some(first) = best.iter().find(is_rival) else {
            continue;
        };
        let before = &pools[first.measured];
        let after = &pools[later.measured];
        let common = in_common(before, after, points);

        // Two speeds that count as one still differ a little, and an inertial torque grows with the square.
        let torque_rise = 2.0 * (after.rpm / before.rpm).ln();
        let before_lost = lost_to_speed(before, torque_rise);
        let after_lost = lost_to_speed(after, torque_rise);
        let peak_doubt = [
            after_lost + torque_rise.max(0.0),
            before_lost - torque_rise.min(0.0),
        ];
        let k_y = match (&before.k_y, &after.k_y) {
            (Some(old), Some(new)) => Some(new.change_from(old, common, [before_lost, after_lost])),
            _ => None,
        };
        changes.push(GroupChange {
            group: later.group,
            speed: later.speed,
            rpm: (before.rpm + after.rpm) / 2.0,
            before: first.measured,
            after: later.measured,
            k_y,
            peak: after.peak.change_from(&before.peak, common, peak_doubt),
        });
    }
    changes
}

/// How much higher the logarithm of a setting's K_y might be at its rival's speed.
///
/// The whole change in M_u may show in the balanced peak. But a speed that suits the setting better gains no more than
/// a setting that suits the speed.
fn lost_to_speed(pool: &PointPool, torque_rise: f64) -> f64 {
    let (Some(k_y), Some(advised)) = (&pool.k_y, pool.advised) else {
        return 0.0;
    };
    let within_reach = (advised.k_y / k_y.value).ln().max(0.0);
    within_reach.min(torque_rise.abs() * k_y.value)
}

fn in_common(before: &PointPool, after: &PointPool, points: &[Observation]) -> Common {
    let both = before.points.iter().chain(&after.points);
    let all: Vec<&Observation> = both.map(|&point| &points[point]).collect();
    let mut common = Common {
        baseline: true,
        zero: true,
        gain: true,
    };
    for pair in all.windows(2) {
        common.baseline &= pair[0].baseline.is_some() && pair[0].baseline == pair[1].baseline;
        for role in CALIBRATED_ROLES {
            let first = coefficients(pair[0].channels, role);
            let second = coefficients(pair[1].channels, role);
            // The constant comes first.
            common.gain &= first.get(1..) == second.get(1..);
            common.zero &= role != Role::Torque || first == second;
        }
    }
    common
}

/// Empty if no channel has the role.
fn coefficients(channels: &[Channel], role: Role) -> &[f64] {
    match role.position(channels) {
        Some(position) => &channels[position].coefficients,
        None => &[],
    }
}
