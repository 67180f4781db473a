use camstand_model::{ATMOSPHERE_PA, Curve, minimise};

/// The p0 that would leave the lowest peak, and K_y there, from the measurements alone.
///
/// The balancer's share, M_b − M_u, scales with the pressure at each angle, and absolute pressure with p0 + p_a.
pub(super) fn best_pressure(
    unbalanced: &Curve,
    balanced: &Curve,
    pressure: &Curve,
) -> Option<(f64, f64)> {
    let (p0, share) = (
        pressure.min(),
        balanced.zip(unbalanced, |balanced, unbalanced| balanced - unbalanced),
    );
    // Too small a share is mostly error.
    if p0 < 1e3 || share.rms() < 0.02 * unbalanced.rms() {
        return None;
    }
    let peak = |set: f64| {
        let compression = (set + ATMOSPHERE_PA) / (p0 + ATMOSPHERE_PA);
        let at = |i: usize| {
            unbalanced[i]
                + share[i] * ((pressure[i] + ATMOSPHERE_PA) * compression - ATMOSPHERE_PA)
                    / pressure[i]
        };
        (0..share.len()).map(|i| at(i).abs()).fold(0.0, f64::max)
    };
    let best = minimise(
        0.0,
        3.0 * pressure.max() * unbalanced.peak() / share.peak(),
        24,
        peak,
    );
    Some((best, unbalanced.peak() / peak(best)))
}
