//! The mechanics, in time.

mod cyclic;

pub(crate) use cyclic::Cyclic;

use camstand_model::{BrakingTest, Driveline, LeverSpec, rad_per_s};

/// What perfect sensors would read, in SI.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Truth {
    pub angle: f64,
    pub speed: f64,
    pub torque: f64,
    pub acceleration: f64,
    pub pressure: f64,
    /// The driven mass's angle.
    pub swing: f64,
}

/// Where the operator has put the motor and the regulator.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Setting {
    pub rpm: f64,
    /// Pascals; `None` with the balancer disconnected.
    pub p0: Option<f64>,
}

pub(crate) trait Plant: Send {
    fn advance(&mut self, seconds: f64, setting: Setting) -> Truth;

    /// The rough size of each signal, which sets the sensors' noise.
    fn full_scale(&self) -> Truth;

    fn bar(&mut self, _angle: f64) {}
}

/// A twisted-lever drive, twisted out and back at a steady speed.
pub(crate) struct Sweep {
    pub lever: LeverSpec,
    pub travelled: f64,
}

impl Plant for Sweep {
    fn advance(&mut self, seconds: f64, setting: Setting) -> Truth {
        let (full, speed) = (self.lever.full_twist(), rad_per_s(setting.rpm));
        self.travelled = (self.travelled + speed * seconds) % (2.0 * full);
        let angle = full - (self.travelled - full).abs();
        Truth {
            angle,
            speed,
            torque: self.lever.torque(angle),
            ..Default::default()
        }
    }

    fn full_scale(&self) -> Truth {
        Truth {
            torque: self.lever.study().peak_ideal_n_m,
            ..Default::default()
        }
    }
}

/// A driveline that runs steadily and then brakes. The angle is the motor's.
pub(crate) struct Brake {
    test: BrakingTest,
    gauge: usize,
    bound: f64,
    until_braking_s: f64,
    angle: f64,
}

impl Brake {
    pub fn new(driveline: &Driveline, rpm: f64, after_s: f64, bound: f64) -> Brake {
        Brake {
            test: BrakingTest::new(driveline, rpm),
            gauge: driveline.gauge,
            bound,
            until_braking_s: after_s,
            angle: 0.0,
        }
    }
}

impl Plant for Brake {
    fn advance(&mut self, seconds: f64, _setting: Setting) -> Truth {
        let steady = self.until_braking_s.clamp(0.0, seconds);
        self.until_braking_s -= seconds;
        self.angle += self.test.speeds()[0] * steady;
        let steps = ((seconds - steady) / self.test.longest_step()).ceil();
        for _ in 0..steps as usize {
            self.test.advance((seconds - steady) / steps);
            self.angle += self.test.speeds()[0] * (seconds - steady) / steps;
        }
        Truth {
            angle: self.angle,
            speed: self.test.speeds()[0],
            torque: self.test.torque(self.gauge),
            ..Default::default()
        }
    }

    fn full_scale(&self) -> Truth {
        Truth {
            torque: self.bound,
            ..Default::default()
        }
    }
}
