//! Faults that show from one cycle to the next.

use camstand_samples::{Code, Finding, Role, median};

use super::inputs::CheckInputs;
use super::trend::Trend;
use crate::cycles::scans_per_turn;
use crate::mean_cycle::flicker_of_mean;
use crate::series::wander_margin;
use crate::{CycleStatistics, Signal};

/// The fastest cycle's speed over the slowest's. Inertial torque follows its square, and so spreads twice as far.
const STEADY_SPEED_RATIO: f64 = 1.02;
/// The share of its mean by which the pressure may move. M_b is a small difference of large torques, so it is tight.
const STEADY_PRESSURE_SHARE: f64 = 0.01;
/// The pressure may always move by this much, so that a low one is not held to the gauge's noise.
const STEADY_PRESSURE_PA: f64 = 300.0;
/// A leak falls smoothly: its scatter about a line is under this share of the fall. A valve being turned is rougher.
const LEAK_SCATTER: f64 = 0.12;
/// The share of the peak by which the torque's zero may drift. It moves K_y by about as much.
const TOLERATED_DRIFT: f64 = 0.02;
/// The same for the margin that a wandering zero leaves, which is several times what it likely does.
const TOLERATED_WANDER: f64 = 0.04;
/// How far a single cycle's peak may exceed the mean cycle's, noise aside, since averaging rounds a peak.
const TOLERATED_PEAK_RATIO: f64 = 1.15;
/// Noise reaches about five standard deviations in a run; this leaves one to spare.
const NOISE_DEVIATIONS: f64 = 6.0;

pub(super) fn findings(inputs: &CheckInputs) -> Vec<Finding> {
    let statistics = inputs.statistics;
    let run = inputs.run();
    // A changing speed changes everything else.
    if let Some(finding) = unsteady_speed(statistics) {
        return vec![finding];
    }
    let pressure = match run.signal(Role::Pressure) {
        Some(gauge) if inputs.balanced => unsteady_pressure(statistics, gauge),
        _ => None,
    };
    let Some(gauge) = run.signal(Role::Torque) else {
        return pressure.into_iter().collect();
    };
    // A changing pressure moves the torque, as a drift or an impact would.
    let found = match pressure {
        Some(_) => vec![pressure],
        None => vec![
            zero_drift(statistics, gauge).or_else(|| zero_wander(gauge)),
            impacts(statistics, gauge),
        ],
    };

    found.into_iter().flatten().collect()
}

fn unsteady_speed(statistics: &CycleStatistics) -> Option<Finding> {
    let [low, high] = statistics.history.rpm_range();
    let unsteady = high / low > STEADY_SPEED_RATIO;
    if !unsteady {
        return None;
    }
    let cure = if statistics.bands.is_empty() {
        "Hold it steadier, or pick a part with --from and --to"
    } else if statistics.mean_cycle.signal(Role::Torque).is_none() {
        "`camstand spectrum` follows its orders through the speeds"
    } else {
        "Read the figures by speed band"
    };
    let text = format!(
        "the speed is unsteady, from {low:.1} to {high:.1} rpm, and the mean cycle mixes those speeds. {cure}"
    );
    Some(Finding::new(Code::UnsteadySpeed, text))
}

/// A smooth fall is a leak. Any other change is merely unsteady.
fn unsteady_pressure(statistics: &CycleStatistics, gauge: &Signal) -> Option<Finding> {
    let trend = Trend::of(&statistics.history.digests, |digest| digest.pressure_mean)?;
    let scans = scans_per_turn(&gauge.channel, statistics.mean_cycle.rpm);
    let tolerated = (STEADY_PRESSURE_SHARE * trend.mean.abs())
        .max(STEADY_PRESSURE_PA)
        .max(flicker_of_mean(gauge.denoised.swing(), scans));
    let fall = -trend.change;
    let drifts = trend.significant && trend.change.abs() > tolerated;
    let falls_smoothly = fall > tolerated && trend.scatter < LEAK_SCATTER * fall;
    if drifts && falls_smoothly {
        let text = format!(
            "the pressure is unsteady: it falls by {:.1} kPa over the run, as with an air leak. \
             Check the seals and the valve",
            fall / 1e3
        );
        return Some(Finding::new(Code::AirLeak, text));
    }
    if drifts || trend.scatter > tolerated {
        let text = "the pressure is unsteady, so K_y mixes several settings. \
                    Let it settle, or pick a part with --from and --to";
        return Some(Finding::new(Code::UnsteadyPressure, text));
    }
    None
}

fn zero_drift(statistics: &CycleStatistics, gauge: &Signal) -> Option<Finding> {
    let trend = Trend::of(&statistics.history.digests, |digest| digest.torque_mean)?;
    let drifts = trend.significant && trend.change.abs() > TOLERATED_DRIFT * gauge.denoised.peak();
    if !drifts {
        return None;
    }
    let text = format!(
        "the torque's zero drifts by {:+.3} N·m over the run. Let the amplifier warm up, then zero it again",
        trend.change
    );
    Some(Finding::new(Code::ZeroDrift, text).on(&gauge.channel.name))
}

fn zero_wander(gauge: &Signal) -> Option<Finding> {
    let margin = wander_margin(&gauge.levels());
    if margin <= TOLERATED_WANDER * gauge.denoised.peak() {
        return None;
    }
    let text = format!(
        "the torque's mean wanders slowly, which leaves it uncertain by {margin:.3} N·m and widens the intervals. \
         The zero may wander, or the friction or the load. Let the amplifier and the stand warm up, or record for longer"
    );
    Some(Finding::new(Code::ZeroDrift, text).on(&gauge.channel.name))
}

fn impacts(statistics: &CycleStatistics, gauge: &Signal) -> Option<Finding> {
    let worst = statistics.worst_peak?;
    let peak = gauge.denoised.peak();
    // The quieter half of the cycle shows the noise.
    let noise = median(&mut gauge.spread.as_ref()?.to_vec())?;
    let stands_out = worst > TOLERATED_PEAK_RATIO * peak + NOISE_DEVIATIONS * noise;
    if !stands_out {
        return None;
    }
    let text = format!(
        "there are impacts that do not repeat: \
         the worst single cycle peaks at {worst:.3} N·m and the mean cycle at {peak:.3}. \
         Look for a loose part, backlash or a follower that lifts off"
    );
    Some(Finding::new(Code::Impacts, text).on(&gauge.channel.name))
}
