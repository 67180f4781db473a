//! Shaft angle against sample number, from each kind of sensor.

mod counter;
mod debounce;
mod edges;
mod index;
mod quadrature;
mod signal;
mod thinning;
mod wheel;

use camstand_model::{Curve, Model, Pressure};
use camstand_samples::{Channel, Role};

use crate::clock::Blend;
use crate::{AnalysisError, AngleKind, AngleSpec, Reason};

/// The shaft's angle at one moment.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    /// In samples from the start of the stretch.
    pub position: f64,
    /// From the reference. Whole numbers are passes of it.
    pub turns: f64,
    /// How many samples the position may be out by.
    pub slack: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Track {
    Mark(Mark),
    /// The marks that follow do not continue those before.
    Lost(Reason),
}

pub(crate) trait Tracker: Send {
    /// Takes the next samples of the angle's channels, the first of them being number `start`.
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>);

    /// The stretch is over; the next starts again from sample 0.
    fn end(&mut self, out: &mut Vec<Track>);

    /// The earliest position for which a mark may yet come, if before the samples still to be fed.
    fn earliest(&self) -> Option<f64>;

    /// Why there were no cycles, if the sensor shows it.
    fn fault(&self) -> Option<AnalysisError>;

    /// Why even the cycles found cannot be trusted.
    fn refusal(&self) -> Option<AnalysisError> {
        None
    }
}

/// The tracker, and the positions of the channels that it is to be fed.
pub(crate) fn tracker(
    spec: &AngleSpec,
    channels: &[Channel],
    model: Option<&Model>,
) -> Result<(Box<dyn Tracker>, Vec<usize>), AnalysisError> {
    let mut sensors = spec.locate(channels)?;
    let plain: Box<dyn Tracker> = match spec.kind {
        AngleKind::Pulses => Box::new(wheel::Wheel::new(spec)),
        AngleKind::Quadrature => Box::new(quadrature::Quadrature::new(spec)),
        AngleKind::Counter | AngleKind::Degrees => Box::new(counter::Counter::new(spec)),
        AngleKind::Signal => {
            let repeats = |column: usize| repeats_per_turn(model?, &channels[column]);
            let per_turn = spec
                .per_rev
                .or_else(|| repeats(sensors[0]))
                .unwrap_or(1.0 / spec.revs_per_cycle as f64);
            // A torque's shape changes with the balancer: near the best pressure it repeats twice as often.
            let witness = [Role::Acceleration, Role::Pressure]
                .into_iter()
                .find_map(|role| role.position(channels))
                .filter(|column| *column != sensors[0] && spec.per_rev.is_none())
                .and_then(|column| Some((column, repeats(column)?)));
            sensors.extend(witness.map(|(column, _)| column));
            Box::new(signal::Periodic::new(
                &spec.channel,
                per_turn,
                witness.map(|(_, repeats)| repeats),
            ))
        }
    };
    Ok(match &spec.index {
        Some(name) => (Box::new(index::Indexed::new(plain, name, spec)), sensors),
        None => (plain, sensors),
    })
}

/// How each channel is interpolated under a jittery time channel.
pub(crate) fn blends(spec: Option<&AngleSpec>, channels: &[Channel]) -> Vec<Blend> {
    let blend =
        |channel: &Channel| match spec.filter(|spec| spec.uses_only_for_angle(&channel.name)) {
            None => Blend::Smooth,
            Some(spec)
                if spec.channel == channel.name
                    && matches!(spec.kind, AngleKind::Counter | AngleKind::Degrees) =>
            {
                Blend::Nearest
            }
            Some(_) => Blend::Linear,
        };
    channels.iter().map(blend).collect()
}

/// How often the model's signal for a channel repeats: twice a turn for the torque of a symmetric cam.
fn repeats_per_turn(model: &Model, channel: &Channel) -> Option<f64> {
    let prediction = model.predict(101.0, Pressure::Best).ok()?;
    let curve: &Curve = crate::align::predicted(&prediction, channel.role?)?;
    let power: Vec<f64> = curve
        .spectrum()
        .iter()
        .skip(1)
        .map(|term| term.norm_sqr())
        .collect();
    let total: f64 = power.iter().sum();
    let repeats = (1..=12)
        .rev()
        .find(|&n| power.iter().skip(n - 1).step_by(n).sum::<f64>() > 0.99 * total)?;
    Some(repeats as f64 / curve.turns() as f64)
}
