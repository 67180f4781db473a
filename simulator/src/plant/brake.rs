//! A driveline that runs steadily and then brakes.

use camstand_model::{BrakingTest, Driveline};

use super::{Controls, Plant, Truth};

/// One braking, which the controls do not affect. The angle and the speed are the motor's.
pub(super) struct BrakePlant {
    test: BrakingTest,
    gauged_shaft: usize,
    bound_n_m: f64,
    /// Negative once the braking has begun.
    until_braking_s: f64,
    angle: f64,
}

impl BrakePlant {
    /// Brakes from `rpm` after `steady_s`. `bound_n_m` is the most that the gauge should see.
    pub fn new(driveline: &Driveline, rpm: f64, steady_s: f64, bound_n_m: f64) -> BrakePlant {
        BrakePlant {
            test: BrakingTest::new(driveline, rpm),
            gauged_shaft: driveline.gauge,
            bound_n_m,
            until_braking_s: steady_s,
            angle: 0.0,
        }
    }

    /// The step of the integration, unless the scans come faster.
    pub fn longest_step_s(&self) -> f64 {
        self.test.longest_step()
    }

    fn motor_speed(&self) -> f64 {
        self.test.speeds()[0]
    }
}

impl Plant for BrakePlant {
    fn advance(&mut self, seconds: f64, _controls: Controls) -> Truth {
        let steady_s = self.until_braking_s.clamp(0.0, seconds);
        let braking_s = seconds - steady_s;
        self.until_braking_s -= seconds;
        self.angle += self.motor_speed() * steady_s;
        let steps = (braking_s / self.test.longest_step()).ceil();
        for _ in 0..steps as usize {
            self.test.advance(braking_s / steps);
            self.angle += self.motor_speed() * braking_s / steps;
        }
        Truth {
            angle: self.angle,
            speed: self.motor_speed(),
            torque: self.test.torque(self.gauged_shaft),
            ..Default::default()
        }
    }

    fn full_scale(&self) -> Truth {
        Truth {
            torque: self.bound_n_m,
            ..Default::default()
        }
    }
}
