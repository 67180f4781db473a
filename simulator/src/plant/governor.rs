//! The drive's speed loop: a critically damped PI controller behind a ramp.
//!
//! The ripple that a spring or a loader leaves to the flywheel grows as 1/ω², so near rest the shaft would lurch and
//! roll back. A drive that must start it therefore meets the load itself, all but a share that grows as ω².

use camstand_model::rad_per_s;

/// The loop is slow, so it leaves the ripple within a turn to the flywheel.
const RESPONSE_S: f64 = 0.5;
/// The ramp's rate at low speed. At higher speeds it changes by its own value in a second.
const LEAST_SLEW_RAD_S2: f64 = 20.0;

/// The controller's tuning and what it remembers.
pub(super) struct Governor {
    /// The constant inertia on the shaft, in kg·m².
    pub inertia: f64,
    /// The speed that the ramp has reached, in rad/s.
    pub target_speed: f64,
    /// The integral term: the mean load that it has learnt, in N·m.
    pub learnt_load: f64,
    /// Below this speed it meets the load from moment to moment, in rad/s. At 0 it never does.
    pub firm_below: f64,
    /// The load during the last step, in N·m.
    pub last_load: f64,
}

impl Governor {
    /// The motor's torque for the next step, with the dial at `rpm`. `None` once the drive holds the shaft still.
    pub fn motor_torque(&mut self, step_s: f64, rpm: f64, speed: f64) -> Option<f64> {
        let slew = LEAST_SLEW_RAD_S2.max(self.target_speed) * step_s;
        let change = (rad_per_s(rpm) - self.target_speed).clamp(-slew, slew);
        self.target_speed += change;
        if self.target_speed == 0.0 {
            return None;
        }
        let error = self.target_speed - speed;
        self.learnt_load += self.inertia * error * step_s / (2.0 * RESPONSE_S).powi(2);
        let torque = self.learnt_load + self.inertia * (error / RESPONSE_S + change / step_s);
        if self.target_speed >= self.firm_below {
            return Some(torque);
        }
        let met_share = 1.0 - (self.target_speed / self.firm_below).powi(2);
        Some(torque + met_share * (self.last_load - self.learnt_load))
    }
}
