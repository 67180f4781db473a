//! Follows a braking in time, for the shafts' peaks and the moment at which each mass stops.

use std::f64::consts::TAU;

use super::braking::{ShaftLoad, Stop};
use super::{Braking, BrakingTest, Driveline};
use crate::error::invalid;
use crate::{ModelError, rad_per_s};

/// The braking is followed for this many times the rigid stop, since an elastic one can end later.
const RIGID_STOPS: f64 = 1.2;
/// It is then followed for this many periods of the slowest mode, for the masses to settle.
const SETTLING_PERIODS: f64 = 20.0;
/// Steps times masses: a few seconds of work.
const MOST_MASS_STEPS: f64 = 4e8;
/// About this many points of each torque are kept for plotting.
const PLOTTED_STEPS: usize = 4000;
/// The plots run to this many times the stop, to show the ringing after it.
const PLOTTED_STOPS: f64 = 1.4;
/// Creep below this share of the starting speed is rest.
const CREEP_SHARE: f64 = 1e-3;

/// What has been seen of one mass so far.
#[derive(Clone, Default)]
struct MassTimes {
    first_stop_s: Option<f64>,
    last_moving_s: f64,
}

/// Adds the peaks, the stops and the torques in time to the closed form's figures.
pub(super) fn follow_to_rest(
    driveline: &Driveline,
    rpm: f64,
    braking: &mut Braking,
) -> Result<(), ModelError> {
    let test = BrakingTest::new(driveline, rpm);
    let slowest_period_s = TAU / braking.frequencies_rad_s[0];
    let seconds = RIGID_STOPS * rad_per_s(rpm) / driveline.deceleration()
        + SETTLING_PERIODS * slowest_period_s;
    let steps = seconds / test.longest_step();
    let masses = driveline.masses.len();
    if !(0.0..MOST_MASS_STEPS).contains(&(steps * masses as f64)) {
        return Err(invalid(
            "stiffness_n_m_per_rad",
            "is too high to simulate so long a stop: join the stiffest shaft's masses into one",
        ));
    }
    let times = integrate(test, rpm, steps as usize, &mut braking.shafts);
    braking.stops = stops_in_order(driveline, &times);
    if braking.stops.len() == masses {
        braking.stop_s = braking.stops.last().map(|stop| stop.first_s);
    }
    if let Some(stop_s) = braking.stop_s {
        for shaft in &mut braking.shafts {
            shaft
                .torque
                .retain(|&(time_s, _)| time_s <= PLOTTED_STOPS * stop_s);
        }
    }
    Ok(())
}

/// Runs the test, noting each shaft's torque in `shafts`. Returns the times of each mass.
fn integrate(
    mut test: BrakingTest,
    rpm: f64,
    steps: usize,
    shafts: &mut [ShaftLoad],
) -> Vec<MassTimes> {
    let step_s = test.longest_step();
    let creep_speed = CREEP_SHARE * rad_per_s(rpm);
    let plot_every = (steps / PLOTTED_STEPS).max(1);
    let mut times = vec![MassTimes::default(); test.speeds().len()];
    let mut none_has_stopped = true;
    for i in 0..steps {
        let time_s = i as f64 * step_s;
        for (n, shaft) in shafts.iter_mut().enumerate() {
            let torque = test.torque(n);
            let peak = torque.abs().max(shaft.peak_to_rest_n_m.unwrap_or(0.0));
            shaft.peak_to_rest_n_m = Some(peak);
            if none_has_stopped {
                shaft.peak_n_m = Some(peak);
            }
            if i % plot_every == 0 {
                shaft.torque.push((time_s, torque));
            }
        }
        test.advance(step_s);
        for (mass, &speed) in times.iter_mut().zip(test.speeds()) {
            if speed <= 0.0 && mass.first_stop_s.is_none() {
                mass.first_stop_s = Some(time_s + step_s);
                none_has_stopped = false;
            }
            if speed.abs() > creep_speed {
                mass.last_moving_s = time_s + step_s;
            }
        }
    }
    times
}

fn stops_in_order(driveline: &Driveline, times: &[MassTimes]) -> Vec<Stop> {
    let mut stops = Vec::new();
    for (mass, times) in driveline.masses.iter().zip(times) {
        let Some(first_s) = times.first_stop_s else {
            continue;
        };
        let last_s = if mass.resistance() > 0.0 {
            Some(times.last_moving_s.max(first_s))
        } else {
            None
        };
        stops.push(Stop {
            name: mass.name.clone(),
            first_s,
            last_s,
        });
    }
    stops.sort_by(|a, b| a.first_s.total_cmp(&b.first_s));
    stops
}
