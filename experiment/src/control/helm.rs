//! Brings the stand to a goal, in an order that is safe, and trims it there on what is measured.
//!
//! 1. Before the shaft starts or slows down, the loader is vented: a loaded cam needs more torque at rest than at speed.
//! 2. The speed is set, and the shaft is waited for.
//! 3. The pressure is set.
//! 4. Each time that both have settled, any error is trimmed out, since drives slip and regulators read wrong.
//!
//! For an output that the stand lacks, the operator is asked, and the gauges show when it is done.

use camstand_daq::{Output, OutputPhase, OutputRole, Wish};
use camstand_model::SettingKind;
use camstand_samples::Role;
use camstand_stand::Stand;

use super::setter::Setter;
use super::steadiness::Steadiness;
use super::{Act, Outputs, Prompt, Sensed};

/// The speed is trimmed to this share, which keeps a run's mean within the 0.3 % that is promised.
const SPEED_TOLERANCE: f64 = 0.0015;
const PROMISED_SPEED_TOLERANCE: f64 = 0.003;
/// A larger trim is no slip, but a wrong `scale` or a sensor that miscounts.
const MOST_SPEED_TRIM: f64 = 0.1;
const PRESSURE_TOLERANCE: f64 = 0.005;
const LEAST_PRESSURE_TOLERANCE_KPA: f64 = 0.5;
/// A regulator is trimmed by no more than this share, or this much if that is more.
const MOST_PRESSURE_TRIM: f64 = 0.25;
const MOST_PRESSURE_TRIM_KPA: f64 = 20.0;
/// Nobody turns a knob more finely than this.
const HAND_SPEED_TOLERANCE: f64 = 0.01;
const HAND_PRESSURE_TOLERANCE: f64 = 0.015;
const LEAST_HAND_TOLERANCE_KPA: f64 = 1.5;
/// The loader may be filled once the shaft is within this share of its speed.
const UP_TO_SPEED: f64 = 0.15;
/// A loader below this is vented.
const VENTED_KPA: f64 = 5.0;
/// With no gauge, it is given this long to empty. With one, it must within that long.
const BLIND_VENTING_S: f64 = 3.0;
const LONGEST_VENTING_S: f64 = 30.0;
/// A shaft is at rest after this long with no movement; longer, if its sensor has fewer than so many steps to a turn.
const STANDSTILL_S: f64 = 2.0;
const SPARSE_STANDSTILL_S: f64 = 10.0;
const SPARSE_STEPS: f64 = 12.0;
/// No stand coasts for longer.
const LONGEST_COASTING_S: f64 = 120.0;
/// A point is given this long, and this many turns, to settle once its set points are sent.
const SETTLING_S: f64 = 20.0;
const SETTLING_TURNS: f64 = 40.0;
/// The live figures are believed from this many cycles.
const FEWEST_CYCLES: u64 = 3;

/// What the stand is to do.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Goal {
    /// 0 is a standstill, with the outputs stopped and the loader vented.
    pub rpm: f64,
    pub kpa: f64,
}

impl Goal {
    pub const REST: Goal = Goal { rpm: 0.0, kpa: 0.0 };
}

/// How far the stand has got.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Progress {
    /// With what it is waiting for.
    Moving(&'static str),
    /// Its set points are sent, and it is being trimmed.
    Settling,
    Steady,
    /// It has had its time. With what is amiss.
    Unsettled(String),
    AtRest,
}

impl Progress {
    /// Whether the shaft turns as it should, so that its sensors must show it.
    pub fn is_at_speed(&self) -> bool {
        matches!(
            self,
            Progress::Settling | Progress::Steady | Progress::Unsettled(_)
        )
    }
}

pub(super) struct Helm {
    speed: Setter,
    pressure: Setter,
    pub has_air: bool,
    has_gauge: bool,
    /// The operator sets whatever pressure they like, and is asked only to vent.
    pub leaves_pressure_to_hand: bool,
    standstill_s: f64,
    goal: Goal,
    /// The speed that the shaft was last sent to; `None` before the first.
    running_rpm: Option<f64>,
    is_up_to_speed: bool,
    /// What has been learnt of the drive and of the regulator.
    speed_factor: f64,
    pressure_offset_kpa: f64,
    steadiness: Steadiness,
    /// When the present wait began, for those that may not go on for ever.
    venting_since_s: Option<f64>,
    coasting_since_s: Option<f64>,
    settling_since_s: Option<f64>,
    pub prompt: Option<Prompt>,
    /// The value that the prompt asks for, if it needs a confirmation.
    asked_kpa: Option<f64>,
    prompts: u64,
}

impl Helm {
    pub fn new(stand: &Stand, outputs: &Outputs) -> Helm {
        let setter = |role| Setter {
            role,
            output: outputs.output(role).cloned(),
            wish: Wish::Untouched,
            confirmed: None,
        };
        let has_gauge = stand
            .channel_specs
            .iter()
            .any(|spec| spec.role == Some(Role::Pressure));
        let is_sparse = stand
            .angle
            .as_ref()
            .is_some_and(|angle| angle.steps_per_turn() < SPARSE_STEPS);
        Helm {
            has_air: match stand.loader {
                Some(_) => stand.setting_kind() == Some(SettingKind::Pressure),
                None => has_gauge || outputs.output(OutputRole::Pressure).is_some(),
            },
            has_gauge,
            leaves_pressure_to_hand: false,
            standstill_s: if is_sparse {
                SPARSE_STANDSTILL_S
            } else {
                STANDSTILL_S
            },
            speed: setter(OutputRole::Speed),
            pressure: setter(OutputRole::Pressure),
            goal: Goal::REST,
            running_rpm: None,
            is_up_to_speed: false,
            speed_factor: 1.0,
            pressure_offset_kpa: 0.0,
            steadiness: Steadiness::default(),
            venting_since_s: None,
            coasting_since_s: None,
            settling_since_s: None,
            prompt: None,
            asked_kpa: None,
            prompts: 0,
        }
    }

    pub fn goal(&self) -> Goal {
        self.goal
    }

    pub fn output(&self, role: OutputRole) -> Option<&Output> {
        match role {
            OutputRole::Speed => self.speed.output.as_ref(),
            OutputRole::Pressure => self.pressure.output.as_ref(),
        }
    }

    pub fn aim(&mut self, goal: Goal) {
        if std::mem::replace(&mut self.goal, goal) != goal {
            self.steadiness.restart();
            self.settling_since_s = None;
        }
    }

    /// The operator has brought the shaft to this speed already, so it is too late to vent for it. At rest it still is.
    pub fn follow_hand(&mut self, rpm: f64) {
        if rpm > 0.0 {
            self.running_rpm = Some(rpm);
        }
    }

    /// Forgets what it has asked of the outputs, which a trip has overruled.
    pub fn start_afresh(&mut self) {
        self.speed.wish = Wish::Untouched;
        self.pressure.wish = Wish::Untouched;
        self.running_rpm = None;
        self.venting_since_s = None;
        self.coasting_since_s = None;
        self.prompt = None;
        self.aim(Goal::REST);
    }

    /// A number for a prompt that needs a confirmation.
    pub fn next_prompt_number(&mut self) -> u64 {
        self.prompts += 1;
        self.prompts
    }

    /// The operator has done what the prompt with this number asks.
    pub fn confirm(&mut self, number: u64) {
        if self
            .prompt
            .as_ref()
            .is_some_and(|prompt| prompt.number == Some(number))
        {
            self.pressure.confirmed = self.asked_kpa.take();
            self.prompt = None;
            self.steadiness.restart();
        }
    }

    pub fn step(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> Progress {
        self.steadiness.add(&sensed.turns);
        if self.asked_kpa.is_none() {
            self.prompt = None;
        }
        if self.running_rpm != Some(self.goal.rpm) {
            if self.must_vent_first(sensed) && !self.vent(sensed, acts) {
                return Progress::Moving("venting");
            }
            self.running_rpm = Some(self.goal.rpm);
            self.is_up_to_speed = false;
            self.venting_since_s = None;
            self.coasting_since_s = None;
        }
        if self.goal.rpm == 0.0 {
            return self.come_to_rest(sensed, acts);
        }
        if self.speed.wish(
            Wish::Run(self.goal.rpm * self.speed_factor),
            self.goal.rpm,
            acts,
        ) {
            self.steadiness.restart();
        }
        let is_near = sensed
            .gauges
            .rpm
            .is_some_and(|rpm| (rpm / self.goal.rpm - 1.0).abs() <= UP_TO_SPEED);
        self.is_up_to_speed |= is_near && self.speed.has_arrived(sensed);
        if !self.is_up_to_speed {
            self.ask_for_speed();
            return Progress::Moving("coming up to speed");
        }
        let is_set = self.leaves_pressure_to_hand || self.set_pressure(self.goal.kpa, acts);
        if self.leaves_pressure_to_hand {
            self.pressure.confirmed = None;
        }
        if !is_set || !self.speed.has_arrived(sensed) || !self.pressure.has_arrived(sensed) {
            self.steadiness.restart();
            return Progress::Moving("setting");
        }
        self.settle(sensed, acts)
    }

    fn must_vent_first(&self, sensed: &Sensed) -> bool {
        match (self.running_rpm, sensed.gauges.rpm) {
            // The operator has started it already.
            (None, Some(rpm)) if self.speed.output.is_none() => {
                self.goal.rpm < rpm * (1.0 - HAND_SPEED_TOLERANCE)
            }
            (None, _) => true,
            (Some(rpm), _) => rpm == 0.0 || self.goal.rpm < rpm,
        }
    }

    /// False while the operator has yet to confirm a pressure that no gauge shows.
    fn set_pressure(&mut self, kpa: f64, acts: &mut Vec<Act>) -> bool {
        let trimmed = if kpa > 0.0 {
            kpa + self.pressure_offset_kpa
        } else {
            0.0
        };
        if self.pressure.wish(Wish::Run(trimmed), kpa, acts) {
            self.steadiness.restart();
        }
        if !self.has_air
            || self.has_gauge
            || self.pressure.output.is_some()
            || self.pressure.confirmed == Some(kpa)
        {
            return true;
        }
        if self.asked_kpa != Some(kpa) {
            self.asked_kpa = Some(kpa);
            self.prompt = Some(Prompt {
                text: pressure_request(kpa),
                number: Some(self.next_prompt_number()),
            });
        }
        false
    }

    fn ask(&mut self, text: String) {
        self.prompt.get_or_insert(Prompt { text, number: None });
    }

    fn ask_for_speed(&mut self) {
        if self.speed.output.is_none() {
            self.ask(format!("Set the drive to {} rpm.", self.goal.rpm));
        }
    }

    /// True once the loader is vented.
    fn vent(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> bool {
        if !self.has_air {
            return true;
        }
        // One that has been stopped is vented already, and is started only when the shaft is to turn.
        let is_left_stopped = self.goal.rpm == 0.0
            && !matches!(self.pressure.wish, Wish::Run(_))
            && self.pressure.output.is_some();
        if is_left_stopped {
            self.pressure.wish(Wish::Stop, 0.0, acts);
        } else if !self.set_pressure(0.0, acts) {
            return false;
        }
        if !self.pressure.has_arrived(sensed) {
            self.check_stop(OutputRole::Pressure, sensed, acts);
            return false;
        }
        let waited_s = sensed.now_s - *self.venting_since_s.get_or_insert(sensed.now_s);
        if !self.has_gauge {
            return self.pressure.output.is_none() || waited_s >= BLIND_VENTING_S;
        }
        let kpa = sensed.gauges.least_kpa.unwrap_or(f64::INFINITY);
        if kpa < VENTED_KPA {
            return true;
        }
        if self.pressure.output.is_none() {
            self.ask(pressure_request(0.0));
        } else if waited_s > LONGEST_VENTING_S {
            acts.push(Act::Trip(format!("the loader does not vent: it still reads {kpa:.0} kPa. Check the regulator, and the gauge's zero")));
        }
        false
    }

    fn check_stop(&self, role: OutputRole, sensed: &Sensed, acts: &mut Vec<Act>) {
        if sensed.status(role).is_some_and(|status| {
            status.phase == OutputPhase::StopUnconfirmed && status.wish == Wish::Stop
        }) {
            acts.push(Act::Trip(format!("the output for the {role} does not answer. Check its cable, its power and its settings")));
        }
    }

    fn come_to_rest(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> Progress {
        if matches!(self.speed.wish, Wish::Run(_)) {
            self.speed.wish(Wish::Run(0.0), 0.0, acts);
            if !self.speed.has_arrived(sensed) {
                return Progress::Moving("slowing down");
            }
        }
        self.speed.wish(Wish::Stop, 0.0, acts);
        self.pressure.wish(Wish::Stop, 0.0, acts);
        self.check_stop(OutputRole::Speed, sensed, acts);
        self.check_stop(OutputRole::Pressure, sensed, acts);
        let waited_s = sensed.now_s - *self.coasting_since_s.get_or_insert(sensed.now_s);
        let gauges = sensed.gauges;
        let is_still =
            gauges.are_streaming && gauges.rpm.is_none() && gauges.still_s >= self.standstill_s;
        let is_vented = !self.has_air || gauges.least_kpa.is_none_or(|kpa| kpa < VENTED_KPA);
        if is_still
            && is_vented
            && self.speed.has_arrived(sensed)
            && self.pressure.has_arrived(sensed)
        {
            self.coasting_since_s = None;
            return Progress::AtRest;
        }
        if self.speed.output.is_none() && !is_still {
            self.ask("Stop the drive.".into());
        } else if self.pressure.output.is_none() && !is_vented {
            self.ask(pressure_request(0.0));
        } else if waited_s > LONGEST_COASTING_S {
            acts.push(Act::Trip("the stand does not come to rest, though its outputs have been told to stop. Stop it by hand".into()));
        }
        Progress::Moving("waiting for a standstill")
    }

    fn settle(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> Progress {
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
        if waited_s > SETTLING_S + SETTLING_TURNS * 60.0 / self.goal.rpm {
            return Progress::Unsettled(fault);
        }
        Progress::Settling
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
                acts.push(Act::Trip(format!(
                    "the shaft turns at {rpm:.0} rpm for a set point of {sent:.0}, which would take a trim of over 10 %. \
                     Check the output's `scale`, and `per_rev` under [angle]"
                )));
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
        if !self.has_air || !self.has_gauge || self.leaves_pressure_to_hand {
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
            return None;
        }
        if self.pressure.output.is_some() && wanted > 0.0 {
            let most_kpa = MOST_PRESSURE_TRIM_KPA.max(MOST_PRESSURE_TRIM * wanted);
            self.pressure_offset_kpa =
                (self.pressure_offset_kpa + wanted - kpa).clamp(-most_kpa, most_kpa);
            if self
                .pressure
                .wish(Wish::Run(wanted + self.pressure_offset_kpa), wanted, acts)
            {
                self.steadiness.restart();
                acts.push(Act::RestartAverage);
            }
        }
        Some(format!(
            "the pressure stays at {kpa:.1} kPa, not {wanted:.1}"
        ))
    }
}

fn pressure_request(kpa: f64) -> String {
    if kpa == 0.0 {
        "Vent the loader.".into()
    } else {
        format!("Set the loader's pressure to {kpa:.0} kPa.")
    }
}
