//! One device's inputs, which it converts together at each scan.

use camstand_stand::{Instrument, Stand, StandError};
use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::StandardNormal;

use crate::channel::{ScanMoment, SimulatedChannel};
use crate::crystal::Crystal;
use crate::outage::Outage;
use crate::plant::Truth;
use crate::signal::Signal;

/// An instrument's clock and channels.
pub(crate) struct Sampler {
    pub crystal: Crystal,
    channels: Vec<SimulatedChannel>,
    /// One for each channel.
    outages: Vec<Outage>,
    /// The last scan's raw values.
    scan: Vec<f64>,
}

impl Sampler {
    /// `sizes` is the rough size of each of the plant's signals.
    pub fn new(
        stand: &Stand,
        instrument: &Instrument,
        crystal: Crystal,
        sizes: &Truth,
        seed: u64,
    ) -> Result<Sampler, StandError> {
        let device = &instrument.device;
        let sample_types = device.sample_types(&instrument.channels);
        let sample_types = sample_types.map_err(|error| stand.device_error(device, error))?;
        let all = stand.channels()?;
        // On a stand's only ADC, a channel with no role is a spare input.
        let is_only_adc = instrument.channels.len() == all.len() && !device.is_polled();
        let reads_levels = instrument.stream.is_slow() && !is_only_adc;
        let mut channels = Vec::new();
        for (channel, sample_type) in instrument.channels.iter().zip(sample_types) {
            let signal = Signal::of(stand, channel, &all, reads_levels);
            channels.push(SimulatedChannel::new(
                stand,
                channel.clone(),
                signal,
                sample_type,
                sizes,
                seed,
            ));
        }
        let outages = channels
            .iter()
            .map(|channel| Outage::new(channel.name(), &stand.simulation))
            .collect();
        Ok(Sampler {
            crystal,
            scan: vec![0.0; channels.len()],
            channels,
            outages,
        })
    }

    /// Replaces the static load on the sensor of the channel `name`, at the true time `seconds`.
    pub fn hang(&mut self, name: &str, value: f64, seconds: f64) {
        for channel in &mut self.channels {
            channel.hang(name, value, seconds);
        }
    }

    /// Takes the scan that is due at the true time `seconds`, and returns each channel's raw value.
    pub fn scan(&mut self, truth: Truth, seconds: f64, random: &mut StdRng) -> &[f64] {
        let stamp = self.crystal.tick();
        let moment = ScanMoment {
            truth,
            seconds,
            uptime_s: stamp.uptime_s,
            number: stamp.number,
            interval_s: stamp.interval_s,
            is_dead: false,
        };
        let inputs = self.channels.iter_mut().zip(&mut self.outages);
        for ((channel, outage), raw) in inputs.zip(&mut self.scan) {
            let noise: f64 = random.sample(StandardNormal);
            *raw = outage.sample(channel, &moment, noise);
        }
        &self.scan
    }
}
