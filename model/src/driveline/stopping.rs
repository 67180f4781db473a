use super::Driveline;
use crate::rad_per_s;

/// A driveline in time from the moment that its motor is cut, with dry friction that sticks and slips.
#[derive(Debug, Clone)]
pub struct BrakingTest {
    driveline: Driveline,
    twists: Vec<f64>,
    speeds: Vec<f64>,
    longest_step: f64,
}

impl BrakingTest {
    pub fn new(driveline: &Driveline, rpm: f64) -> BrakingTest {
        BrakingTest {
            twists: driveline
                .shafts
                .iter()
                .map(|shaft| driveline.steady_torque(shaft) / shaft.stiffness)
                .collect(),
            speeds: vec![rad_per_s(rpm); driveline.masses.len()],
            // The leapfrog's frequency error is (ωh)²/24.
            longest_step: 0.01 / driveline.modes().last().map_or(1.0, |mode| mode.0),
            driveline: driveline.clone(),
        }
    }

    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    pub fn torque(&self, shaft: usize) -> f64 {
        self.driveline.shafts[shaft].stiffness * self.twists[shaft]
    }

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
