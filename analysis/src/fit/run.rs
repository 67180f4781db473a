//! One run, and what the model expects its channels to show.

use std::sync::{Arc, OnceLock};

use camstand_model::{Balancer, Complex64, Curve, Machine, ShaftMotion, rad_per_s};
use camstand_samples::Role;

use super::FitRun;
use super::parameters::Parameter::*;
use super::parameters::Parameters;
use super::ripple::ShaftSpeed;
use crate::MeanCycle;

/// Orders compared; they hold all but a trace of a cam's torque.
const ORDERS: usize = 40;
const COMPARED: [Role; 4] = [
    Role::Torque,
    Role::Acceleration,
    Role::Displacement,
    Role::Pressure,
];

/// The same orders of one channel in one run, each over the channel's size so that channels weigh alike.
pub(super) struct OrderPair<'a> {
    pub measured: &'a [Complex64],
    pub predicted: Vec<Complex64>,
}

/// The orders of one channel that are compared.
#[derive(Clone)]
struct MeasuredOrders {
    role: Role,
    /// The place in the spectrum of the first term.
    first: usize,
    /// What the terms are divided by.
    size: f64,
    terms: Vec<Complex64>,
}

impl MeasuredOrders {
    /// `None` if the run lacks this channel.
    fn of(cycle: &MeanCycle, role: Role, ideal_peak: f64) -> Option<MeasuredOrders> {
        let signal = cycle.signal(role)?;
        let size = match role {
            Role::Torque => signal.mean.peak().max(ideal_peak),
            Role::Displacement => signal.mean.swing(),
            _ => signal.mean.peak(),
        };
        // Only the torque's mean is compared: it shows the friction.
        let first = if role == Role::Torque { 0 } else { 1 };
        let end = (ORDERS * cycle.turns()).min(cycle.band) + 1;
        let terms = signal.spectrum[first..end].iter().map(|term| term / size);
        Some(MeasuredOrders {
            role,
            first,
            size,
            terms: terms.collect(),
        })
    }
}

/// What one channel should show, over one turn of the mechanism's own angle.
pub(super) struct ExpectedChannel {
    pub curve: Curve,
    /// Over the run's cycle. It is worked out only if the run has the channel.
    spectrum: OnceLock<Vec<Complex64>>,
}

impl ExpectedChannel {
    fn shared(curve: Curve) -> Arc<ExpectedChannel> {
        Arc::new(ExpectedChannel {
            curve,
            spectrum: OnceLock::new(),
        })
    }
}

/// What a run's channels should show. Its clones share the curves.
#[derive(Clone)]
pub(super) struct ExpectedRun {
    pub shaft: Arc<ShaftMotion>,
    pub unbalanced_torque: Arc<ExpectedChannel>,
    pub torque: Arc<ExpectedChannel>,
    acceleration: Arc<ExpectedChannel>,
    position: Arc<ExpectedChannel>,
    pressure: Option<Arc<ExpectedChannel>>,
}

impl ExpectedRun {
    /// The mechanism alone. `None` if it is in resonance.
    pub fn unbalanced(machine: &Machine, shaft: Arc<ShaftMotion>) -> Option<ExpectedRun> {
        let response = machine.respond_on(&shaft).ok()?;
        let torque = ExpectedChannel::shared(response.torque);
        Some(ExpectedRun {
            shaft,
            unbalanced_torque: torque.clone(),
            torque,
            acceleration: ExpectedChannel::shared(response.acceleration),
            position: ExpectedChannel::shared(response.position),
            pressure: None,
        })
    }

    pub fn of_role(&self, role: Role) -> Option<&ExpectedChannel> {
        match role {
            Role::Torque => Some(self.torque.as_ref()),
            Role::Acceleration => Some(self.acceleration.as_ref()),
            Role::Displacement => Some(self.position.as_ref()),
            Role::Pressure => self.pressure.as_deref(),
            Role::Time | Role::Sequence => None,
        }
    }
}

/// A run, with what is worked out from it only once.
#[derive(Clone)]
pub(super) struct PreparedRun<'a> {
    pub cycle: &'a MeanCycle,
    pub balanced: bool,
    /// ω(φ), against the sensor's angle.
    pub speed: ShaftSpeed,
    /// The stand file's ideal peak at this speed, in N·m, which weights a balanced torque like an unbalanced one.
    pub ideal_peak: f64,
    measured: Vec<MeasuredOrders>,
}

impl<'a> PreparedRun<'a> {
    /// `stated` is the stand file's mechanism.
    pub fn new(run: &FitRun<'a>, stated: &Machine) -> Self {
        let ideal_peak = stated.ideal_torque(run.cycle.rpm).peak();
        let measured = COMPARED
            .iter()
            .filter_map(|&role| MeasuredOrders::of(run.cycle, role, ideal_peak));
        PreparedRun {
            cycle: run.cycle,
            balanced: run.balanced,
            speed: ShaftSpeed::of(run.cycle),
            ideal_peak,
            measured: measured.collect(),
        }
    }

    /// The shaft's motion, against the mechanism's own angle.
    pub fn shaft(&self, values: &Parameters) -> Arc<ShaftMotion> {
        let speed = self.speed.likeliest.delayed(values[Offset]);
        Arc::new(ShaftMotion::new(speed))
    }

    /// Puts in the balancer at the run's own setting. With no pressure gauge, the torque shows the setting.
    pub fn with_balancer(
        &self,
        mut expected: ExpectedRun,
        balancer: &Balancer,
        values: &Parameters,
    ) -> Option<ExpectedRun> {
        let unbalanced = &expected.unbalanced_torque.curve;
        let running = balancer
            .at_speed(self.cycle.rms_rpm)
            .rippling(&expected.shaft);
        let gauge = self.cycle.signal(Role::Pressure);
        let setting = match gauge.and_then(|gauge| running.initial_pressure(gauge.spectrum[0].re)) {
            Some(p0) => p0,
            None => {
                let measured = self.cycle.signal(Role::Torque)?.mean.one_turn();
                let lined_up = measured.delayed(-self.lag(Role::Torque, values));
                running.setting_for(&lined_up.minus(unbalanced))
            }
        };
        expected.torque = ExpectedChannel::shared(running.balance(unbalanced, setting));
        expected.pressure = running.pressure(setting).map(ExpectedChannel::shared);
        Some(expected)
    }

    /// How far a measured channel trails the mechanism, in rad.
    pub fn lag(&self, role: Role, values: &Parameters) -> f64 {
        let delay = match role {
            Role::Torque => values[TorqueDelay],
            Role::Acceleration => values[AccelerationDelay],
            _ => 0.0,
        };
        delay * rad_per_s(self.cycle.rpm) - values[Offset]
    }

    /// One for each channel that both the run and the model have.
    pub fn order_pairs(&self, expected: &ExpectedRun, values: &Parameters) -> Vec<OrderPair<'_>> {
        let turns = self.cycle.turns();
        let mut pairs = Vec::new();
        for measured in &self.measured {
            let Some(channel) = expected.of_role(measured.role) else {
                continue;
            };
            let spectrum = channel
                .spectrum
                .get_or_init(|| channel.curve.tiled(turns).spectrum());
            let lag = self.lag(measured.role, values);
            let term = |k: usize| {
                spectrum[k] * Complex64::cis(-lag * k as f64 / turns as f64) / measured.size
            };
            let places = measured.first..measured.first + measured.terms.len();
            pairs.push(OrderPair {
                measured: &measured.terms,
                predicted: places.map(term).collect(),
            });
        }
        pairs
    }
}
