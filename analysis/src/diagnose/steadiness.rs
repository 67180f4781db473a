//! Faults that show from one cycle to the next.

use camstand_samples::{Code, Finding, Role};

use crate::run_averager::CycleDigest;
use crate::{CycleStatistics, Figures, MeanCycle, Signal};

/// A quantity's mean, its change over the run along a straight line, and its scatter about that line.
struct Trend {
    mean: f64,
    change: f64,
    scatter: f64,
    /// The change is too large to be chance.
    real: bool,
}

fn trend(digests: &[CycleDigest], quantity: fn(&CycleDigest) -> f64) -> Option<Trend> {
    let n = digests.len() as f64;
    let (span, mean) = (
        digests.get(4..)?.last()?.seconds - digests[0].seconds,
        digests.iter().map(quantity).sum::<f64>() / n,
    );
    let middle = digests.iter().map(|trace| trace.seconds).sum::<f64>() / n;
    let points = || {
        digests
            .iter()
            .map(|trace| (trace.seconds - middle, quantity(trace) - mean))
    };
    let spread: f64 = points().map(|(t, _)| t * t).sum();
    let slope = points().map(|(t, y)| t * y).sum::<f64>() / spread;
    let scatter = (points().map(|(t, y)| (y - slope * t).powi(2)).sum::<f64>() / (n - 2.0)).sqrt();
    mean.is_finite().then_some(Trend {
        mean,
        change: slope * span,
        scatter,
        real: slope.abs() > 6.0 * scatter / spread.sqrt(),
    })
}

pub(super) fn findings(figures: &Figures, statistics: &CycleStatistics) -> Vec<Finding> {
    let (run, digests, mut findings) = (
        &statistics.mean_cycle,
        &statistics.history.digests,
        Vec::new(),
    );
    if let Some([low, high]) = figures.rpm_range.filter(|[low, high]| high / low > 1.02) {
        let cure = if figures.bands.is_empty() {
            "Hold it steadier, or pick a part with --from and --to"
        } else {
            "Read the figures by speed band"
        };
        findings.push(Finding::new(Code::UnsteadySpeed, format!(
            "the speed is unsteady, from {low:.1} to {high:.1} rpm, and the mean cycle mixes those speeds. {cure}"
        )));
        return findings;
    }
    let mut steady = true;
    if let Some(pressure) = trend(digests, |trace| trace.pressure_mean).filter(|_| figures.balanced)
    {
        let (change, tolerated) = (
            pressure.change / 1e3,
            (0.01 * pressure.mean.abs()).max(300.0),
        );
        if pressure.real
            && pressure.change < -tolerated
            && pressure.scatter < 0.12 * -pressure.change
        {
            findings.push(Finding::new(Code::AirLeak, format!("the pressure is unsteady: it falls by {:.1} kPa over the run, as with an air leak. Check the seals and the valve", -change)));
        } else if (pressure.real && pressure.change.abs() > tolerated)
            || pressure.scatter > tolerated
        {
            findings.push(Finding::new(Code::UnsteadyPressure, "the pressure is unsteady, so K_y mixes several settings. Let it settle, or pick a part with --from and --to"));
        }
        steady = findings.is_empty();
    }
    let Some(torque) = run.signal(Role::Torque) else {
        return findings;
    };
    let peak = torque.denoised.peak();
    if let Some(zero) = trend(digests, |trace| trace.torque_mean)
        .filter(|zero| steady && zero.real && zero.change.abs() > 0.02 * peak)
    {
        findings.push(Finding::new(Code::ZeroDrift, format!(
            "the torque's zero drifts by {:+.3} N·m over the run. Let the amplifier warm up, then zero it again",
            zero.change
        )).on(&torque.channel.name));
    }
    let hum: Vec<_> = run
        .signals
        .iter()
        .filter_map(|signal| hum(signal, run))
        .collect();
    if let (Some(worst), Some(spread)) = (figures.peak_cycle_worst_n_m, &torque.spread) {
        let mut spread = spread.to_vec();
        spread.sort_by(f64::total_cmp);
        // The quieter half of the cycle shows the noise, which reaches about five deviations.
        if steady && worst > 1.15 * peak + 6.0 * spread[spread.len() / 2] {
            findings.push(Finding::new(Code::Impacts, format!(
                "there are impacts that do not repeat: the worst single cycle peaks at {worst:.3} N·m and the mean cycle at {peak:.3}. \
                 Look for a loose part, backlash or a follower that lifts off"
            )).on(&torque.channel.name));
        }
    }
    findings.extend(hum);
    findings
}

/// Mains hum is not tied to the shaft, so it shows as scatter in the orders nearest its frequency.
fn hum(signal: &Signal, run: &MeanCycle) -> Option<Finding> {
    let variances = signal
        .channel
        .role
        .and(Some(&signal.variances))
        .filter(|_| run.cycles >= 5)?;
    let strength = |hertz: f64| {
        let term = hertz * 60.0 / run.rpm * run.turns() as f64;
        let (below, reach) = (term as usize, 6 * run.turns());
        let power = variances.get(below)? + variances.get(below + 1)?;
        let mut around = variances
            [below.saturating_sub(reach).max(1)..(below + 2 + reach).min(variances.len())]
            .to_vec();
        around.sort_by(f64::total_cmp);
        let highest = *around.last()? <= variances[below].max(variances[below + 1]);
        // An order of the mechanism's own scatters too, but by a small share of itself.
        let own = signal.spectrum[below].norm_sqr() + signal.spectrum[below + 1].norm_sqr();
        let stands_out = highest
            && power > 20.0 * around[around.len() / 2]
            && power > 0.2 * own
            && power.sqrt() > 0.005 * signal.mean.swing();
        (below > 0 && stands_out).then_some((hertz, power))
    };
    let (hertz, power) = [50.0, 60.0]
        .into_iter()
        .filter_map(strength)
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (name, unit, size) = (
        &signal.channel.name,
        &signal.channel.unit,
        power.sqrt() / signal.channel.si,
    );
    Some(Finding::new(Code::Hum, format!(
        "`{name}` carries mains hum of about {size:.3} {unit} at {hertz} Hz. Averaging reduces it; check the cable's shield and the grounding"
    )).on(name))
}
