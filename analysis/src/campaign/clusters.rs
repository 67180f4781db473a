//! Tells which measured speeds, or settings, were meant to be the same.
//!
//! No fixed tolerance serves both a stand that is set by hand and a sweep in fine steps. So the sorted values are cut at
//! their widest gap, again and again, until each part is tight, or is narrow beside its distance from the next.

use camstand_model::SettingKind;

/// A loose cluster lies at least this many times its own width from its neighbours.
const CLEARANCE: f64 = 3.0;
/// No cluster is wider than this share of its value.
const WIDEST: f64 = 0.03;
/// Speeds within this share are always one, as a drive holds them no closer.
const TIGHT_SPEED: f64 = 0.005;
/// The same for a regulator or a spring.
const TIGHT_SETTING: f64 = 0.01;
/// Near 0 a setting's error does not shrink with it, so shares are taken of the setting plus this.
const PRESSURE_OFFSET_KPA: f64 = 30.0;
const PRELOAD_OFFSET_N: f64 = 1.0;

/// The positions of the speeds in each cluster, with the slowest cluster first.
pub(super) fn of_speeds(speeds_rpm: &[f64]) -> Vec<Vec<usize>> {
    clusters(speeds_rpm, 0.0, TIGHT_SPEED)
}

/// The same for settings, in the unit of their kind.
pub(super) fn of_settings(settings: &[f64], kind: Option<SettingKind>) -> Vec<Vec<usize>> {
    let offset = match kind {
        Some(SettingKind::Preload) => PRELOAD_OFFSET_N,
        Some(SettingKind::Pressure) | None => PRESSURE_OFFSET_KPA,
    };
    clusters(settings, offset, TIGHT_SETTING)
}

fn clusters(values: &[f64], offset: f64, tight: f64) -> Vec<Vec<usize>> {
    let logarithm = |position: usize| (values[position].max(0.0) + offset).ln();
    let mut sorted: Vec<usize> = (0..values.len()).collect();
    sorted.sort_by(|&a, &b| values[a].total_cmp(&values[b]));

    let mut clusters = Vec::new();
    // Each part waits with the gap at which it was last cut. None of its earlier cuts was narrower.
    let mut parts = vec![(&sorted[..], f64::INFINITY)];
    while let Some((part, clearance)) = parts.pop() {
        let (Some(&lowest), Some(&highest)) = (part.first(), part.last()) else {
            continue;
        };
        let width = logarithm(highest) - logarithm(lowest);
        let is_one = width <= tight || (width <= WIDEST && CLEARANCE * width <= clearance);
        let gap_before = |cut: usize| logarithm(part[cut]) - logarithm(part[cut - 1]);
        let widest = (1..part.len()).max_by(|&a, &b| gap_before(a).total_cmp(&gap_before(b)));
        match widest {
            Some(cut) if !is_one => {
                parts.push((&part[cut..], gap_before(cut)));
                parts.push((&part[..cut], gap_before(cut)));
            }
            _ => {
                let mut cluster = part.to_vec();
                cluster.sort_unstable();
                clusters.push(cluster);
            }
        }
    }
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speeds_that_were_set_by_hand_are_one() {
        let clusters = of_speeds(&[303.0, 198.0, 297.0, 202.5, 200.0, 400.0]);
        assert_eq!(clusters, [vec![1, 3, 4], vec![0, 2], vec![5]]);
    }

    #[test]
    fn the_fine_steps_of_a_sweep_stay_apart() {
        let speeds: Vec<f64> = (0..20)
            .map(|run| 300.0 + 3.0 * f64::from(run / 2) + 0.2 * f64::from(run % 2))
            .collect();
        let clusters = of_speeds(&speeds);
        assert_eq!(clusters.len(), 10);
        assert!(clusters.iter().all(|cluster| cluster.len() == 2));
    }

    #[test]
    fn a_low_pressure_may_scatter_by_a_larger_share() {
        let kind = Some(SettingKind::Pressure);
        let clusters = of_settings(&[9.5, 10.5, 40.0, 160.0, 163.0], kind);
        assert_eq!(clusters, [vec![0, 1], vec![2], vec![3, 4]]);
        assert!(of_settings(&[], kind).is_empty());
    }
}
