//! A braking integrated in time, by the leapfrog rule.
//!
//! Each step twists the shafts for half its length, applies their impulses and then the friction, and twists again.
//! The rule adds no damping of its own, but is only accurate for steps far shorter than the fastest mode's period.

use super::Driveline;
use crate::rad_per_s;

/// The fastest mode's phase in one step, ωh. The leapfrog's frequency error is (ωh)²/24.
const STEP_RAD: f64 = 0.01;

/// A driveline in time from the moment that its motor is cut, with dry friction that sticks and slips.
#[derive(Debug, Clone)]
pub struct BrakingTest {
    driveline: Driveline,
    twists: Vec<f64>,
    speeds: Vec<f64>,
    longest_step: f64,
}

impl BrakingTest {
    /// At the moment of the cut: every mass at `rpm`, and every shaft twisted by its steady torque.
    pub fn new(driveline: &Driveline, rpm: f64) -> BrakingTest {
        let shafts = driveline.shafts.iter();
        let twists = shafts.map(|shaft| driveline.steady_torque(shaft) / shaft.stiffness);
        let modes = driveline.modes();
        let fastest_rad_s = modes.last().map_or(1.0, |mode| mode.frequency_rad_s);
        BrakingTest {
            twists: twists.collect(),
            speeds: vec![rad_per_s(rpm); driveline.masses.len()],
            longest_step: STEP_RAD / fastest_rad_s,
            driveline: driveline.clone(),
        }
    }

    /// The longest step that keeps the accuracy, in seconds.
    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    /// The torque now in a shaft, by its place in the stand file, in N·m.
    pub fn torque(&self, shaft: usize) -> f64 {
        self.driveline.shafts[shaft].stiffness * self.twists[shaft]
    }

    /// Each mass's speed now, in rad/s. The motor's is first.
    pub fn speeds(&self) -> &[f64] {
        &self.speeds
    }

    /// One leapfrog step of at most [`BrakingTest::longest_step`].
    pub fn advance(&mut self, seconds: f64) {
        self.twist(seconds / 2.0);
        let masses = &self.driveline.masses;
        for (shaft, twist) in self.driveline.shafts.iter().zip(&self.twists) {
            let impulse = shaft.stiffness * twist * seconds;
            self.speeds[shaft.near] -= impulse / masses[shaft.near].inertia_kg_m2;
            self.speeds[shaft.far] += impulse / masses[shaft.far].inertia_kg_m2;
        }
        for (speed, mass) in self.speeds.iter_mut().zip(masses) {
            // Friction takes speed away, and never more than there is.
            let most = mass.resistance() * seconds / mass.inertia_kg_m2;
            *speed -= speed.clamp(-most, most);
        }
        self.twist(seconds / 2.0);
    }

    fn twist(&mut self, seconds: f64) {
        for (shaft, twist) in self.driveline.shafts.iter().zip(&mut self.twists) {
            *twist += (self.speeds[shaft.near] - self.speeds[shaft.far]) * seconds;
        }
    }
}
