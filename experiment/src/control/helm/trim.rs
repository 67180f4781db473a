//! Trims the speed and the pressure on what is measured, since drives slip and regulators read wrong.

use camstand_daq::Wish;

use super::{HAND_SPEED_TOLERANCE, Helm, Progress, pressure_request};
use crate::control::fittings::VENTED_KPA;
use crate::control::{Act, Sensed};

/// The speed is trimmed to this share, which keeps a run's mean within the 0.3 % that is promised.
const SPEED_TOLERANCE: f64 = 0.0015;
const PROMISED_SPEED_TOLERANCE: f64 = 0.003;
/// A larger trim is no slip, but a wrong `scale` or a sensor that miscounts.
const MOST_SPEED_TRIM: f64 = 0.1;
/// Single turns scatter, so during a run they must be this much further off, for this long.
const HELD_SPEED_SCATTER: f64 = 0.01;
const ASTRAY_S: f64 = 2.0;
const PRESSURE_TOLERANCE: f64 = 0.005;
const LEAST_PRESSURE_TOLERANCE_KPA: f64 = 0.5;
/// Nobody sets a pressure by hand more finely than this.
const HAND_PRESSURE_TOLERANCE: f64 = 0.015;
const LEAST_HAND_TOLERANCE_KPA: f64 = 1.5;
/// A point is given this long, and this many cycles, to settle once its set points are sent.
const SETTLING_S: f64 = 20.0;
const SETTLING_CYCLES: f64 = 40.0;
/// The live figures are believed from this many cycles.
const FEWEST_CYCLES: u64 = 3;

impl Helm {
    pub(super) fn settle(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> Progress {
        let speed_fault = self.trim_speed(acts);
        let pressure_fault = self.trim_pressure(sensed, acts);
        let Some(fault) = speed_fault.or(pressure_fault) else {
            self.settling_since_s = None;
            return self.judge_resolution();
        };
        // The operator has all the time in the world.
        if self.prompt.is_some() {
            self.settling_since_s = None;
        }
        let waited_s = sensed.now_s - *self.settling_since_s.get_or_insert(sensed.now_s);
        if waited_s > SETTLING_S + SETTLING_CYCLES * self.fittings.cycle_s(self.goal.rpm) {
            return Progress::Unsettled(fault);
        }
        Progress::Settling
    }

    /// While a run is recorded nothing is trimmed, but a speed that goes beyond any trim is a fault all the same.
    pub fn hold(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) {
        let (Wish::Run(sent), Some(rpm)) = (self.speed.wish, sensed.gauges.rpm) else {
            return;
        };
        if (sent / rpm - 1.0).abs() <= MOST_SPEED_TRIM + HELD_SPEED_SCATTER {
            self.astray_since_s = None;
        } else if sensed.now_s > *self.astray_since_s.get_or_insert(sensed.now_s) + ASTRAY_S {
            acts.push(beyond_trimming(rpm, sent));
        }
    }

    /// A drive that takes only coarse set points may have none within the promise.
    fn judge_resolution(&self) -> Progress {
        match self.steadiness.rpm() {
            Some(rpm)
                if self.speed.output.is_some()
                    && (rpm / self.goal.rpm - 1.0).abs() > PROMISED_SPEED_TOLERANCE =>
            {
                Progress::Unsettled(format!(
                    "the drive is set in steps of {:.2} rpm, and the nearest gives {rpm:.1}, not {}",
                    self.speed.step(),
                    self.goal.rpm
                ))
            }
            _ => Progress::Steady,
        }
    }

    /// What keeps the speed from being right, if anything does.
    fn trim_speed(&mut self, acts: &mut Vec<Act>) -> Option<String> {
        let wanted = self.goal.rpm;
        let Some(rpm) = self.steadiness.rpm() else {
            return Some("too few sound cycles came to judge the speed".into());
        };
        let tolerance = match self.speed.output {
            Some(_) => (SPEED_TOLERANCE * wanted).max(0.55 * self.speed.step()),
            None => HAND_SPEED_TOLERANCE * wanted,
        };
        let is_right = (rpm - wanted).abs() <= tolerance;
        if !is_right {
            self.ask_for_speed();
        }
        if !self.steadiness.is_speed_steady() {
            return Some(format!(
                "the speed would not settle, at about {rpm:.1} rpm for {wanted}"
            ));
        }
        if is_right {
            return None;
        }
        if let (Some(output), Wish::Run(sent)) = (&self.speed.output, self.speed.wish) {
            let factor = output.value_sent(sent) / rpm;
            if (factor - 1.0).abs() > MOST_SPEED_TRIM {
                acts.push(beyond_trimming(rpm, sent));
            } else if sent >= output.max && rpm < wanted {
                return Some(format!(
                    "the speed reaches only {rpm:.1} rpm of {wanted} at the output's `max`"
                ));
            } else {
                // Half a step makes up for the rounding down of what is sent.
                self.speed_factor = factor + self.speed.step() / 2.0 / wanted;
                self.steadiness.restart();
            }
        }
        Some(format!(
            "the speed would not stay at {wanted} rpm: it was last {rpm:.1}"
        ))
    }

    /// The same for the pressure.
    fn trim_pressure(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> Option<String> {
        let wanted = self.goal.kpa;
        if !self.fittings.has_air || !self.fittings.has_gauge || self.leaves_pressure_to_hand {
            return None;
        }
        let of_figures = sensed
            .reading
            .as_ref()
            .filter(|reading| reading.cycles >= FEWEST_CYCLES)
            .and_then(|reading| reading.p0_kpa);
        let kpa = of_figures.or(sensed.gauges.least_kpa).unwrap_or(0.0);
        let tolerance = match self.pressure.output {
            _ if wanted == 0.0 => VENTED_KPA,
            Some(_) => (PRESSURE_TOLERANCE * wanted)
                .max(LEAST_PRESSURE_TOLERANCE_KPA)
                .max(self.pressure.step()),
            None => (HAND_PRESSURE_TOLERANCE * wanted).max(LEAST_HAND_TOLERANCE_KPA),
        };
        let is_right = (kpa - wanted).abs() <= tolerance || (wanted == 0.0 && kpa < 0.0);
        if !is_right && self.pressure.output.is_none() {
            self.ask(pressure_request(wanted));
        }
        if !self.steadiness.is_pressure_steady() {
            return Some(format!(
                "the pressure would not settle, at about {kpa:.1} kPa for {wanted:.1}"
            ));
        }
        if is_right {
            self.pressure_offset.begin_anew();
            return None;
        }
        if self.pressure.output.is_some() && wanted > 0.0 {
            self.pressure_offset.trim(sensed.now_s, kpa, wanted);
            if self
                .pressure
                .wish(Wish::Run(wanted + self.pressure_offset.kpa), wanted, acts)
            {
                self.steadiness.restart();
                acts.push(Act::RestartAverage);
            }
        }
        if self.pressure_offset.is_given_up {
            return Some(format!(
                "the pressure stays at {kpa:.1} kPa, not {wanted:.1}, and does not answer a trim. Check the gauge and the air supply"
            ));
        }
        Some(format!(
            "the pressure stays at {kpa:.1} kPa, not {wanted:.1}"
        ))
    }
}

fn beyond_trimming(rpm: f64, sent: f64) -> Act {
    Act::Trip(format!(
        "the shaft turns at {rpm:.0} rpm for a set point of {sent:.0}, which would take a trim of over 10 %. \
         Check the output's `scale`, and `per_rev` under [angle]"
    ))
}
