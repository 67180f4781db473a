//! Brings the stand to a goal, in an order that is safe, and trims it there on what is measured.
//!
//! 1. Before the shaft starts or slows down, the loader is vented: a loaded cam needs more torque at rest than at speed.
//! 2. The speed is set, and the shaft is waited for.
//! 3. The pressure is set.
//! 4. Each time that both have settled, any error is trimmed out, since drives slip and regulators read wrong.
//!
//! For an output that the stand lacks, the operator is asked, and the gauges show when it is done.

mod offset;
mod rest;
mod trim;

use camstand_daq::{Output, OutputRole, Wish};
use camstand_stand::Stand;

use super::decline::Decline;
use super::fittings::Fittings;
use super::setter::Setter;
use super::steadiness::Steadiness;
use super::{Act, Outputs, Prompt, Sensed};
use offset::PressureOffset;

/// Nobody turns a knob more finely than this.
const HAND_SPEED_TOLERANCE: f64 = 0.01;
/// The loader may be filled once the shaft is within this share of its speed.
const UP_TO_SPEED: f64 = 0.15;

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
    pub fittings: Fittings,
    /// The operator sets whatever pressure they like, and is asked only to vent.
    pub leaves_pressure_to_hand: bool,
    goal: Goal,
    /// The speed that the shaft was last sent to; `None` before the first.
    running_rpm: Option<f64>,
    is_up_to_speed: bool,
    /// What has been learnt of the drive and of the regulator.
    speed_factor: f64,
    pressure_offset: PressureOffset,
    steadiness: Steadiness,
    /// The waits that may not go on for ever.
    venting: Option<Decline>,
    coasting: Option<Decline>,
    settling_since_s: Option<f64>,
    astray_since_s: Option<f64>,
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
        Helm {
            fittings: Fittings::of(stand, outputs),
            leaves_pressure_to_hand: false,
            speed: setter(OutputRole::Speed),
            pressure: setter(OutputRole::Pressure),
            goal: Goal::REST,
            running_rpm: None,
            is_up_to_speed: false,
            speed_factor: 1.0,
            pressure_offset: PressureOffset::default(),
            steadiness: Steadiness::default(),
            venting: None,
            coasting: None,
            settling_since_s: None,
            astray_since_s: None,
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
            self.pressure_offset.begin_anew();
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
        self.venting = None;
        self.coasting = None;
        self.prompt = None;
        self.asked_kpa = None;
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
        self.astray_since_s = None;
        if self.asked_kpa.is_none() {
            self.prompt = None;
        }
        if self.running_rpm != Some(self.goal.rpm) {
            if self.must_vent_first(sensed) && !self.vent(sensed, acts) {
                return Progress::Moving("venting");
            }
            self.running_rpm = Some(self.goal.rpm);
            self.is_up_to_speed = false;
            self.venting = None;
            self.coasting = None;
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
            kpa + self.pressure_offset.kpa
        } else {
            0.0
        };
        if self.pressure.wish(Wish::Run(trimmed), kpa, acts) {
            self.steadiness.restart();
        }
        if !self.fittings.has_air
            || self.fittings.has_gauge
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
}

fn pressure_request(kpa: f64) -> String {
    if kpa == 0.0 {
        "Vent the loader.".into()
    } else {
        format!("Set the loader's pressure to {kpa:.0} kPa.")
    }
}
