//! A stand's devices: which channels each gives, and which of them leads.

use camstand_calibration::ChannelSpec;
use camstand_daq::{DeviceSpec, Protocol};
use camstand_samples::{Channel, KeyedError, MAX_DEVICES, Role, Stream, merged_channels};

use crate::{Stand, StandError};

/// Ranks a device whose rate only its time channel gives: faster than a polled one, and slower than most that state theirs.
const ASSUMED_RATE_HZ: f64 = 1000.0;

/// A device that gives channels.
#[derive(Debug, Clone)]
pub struct Instrument {
    /// Its place among the stand's devices.
    pub place: usize,
    /// As the stand file describes it.
    pub device: DeviceSpec,
    /// In the order of its scans' columns.
    pub channels: Vec<Channel>,
    /// Its part of a run, at the rate that the stand file states.
    pub stream: Stream,
}

impl Instrument {
    /// Where its keys are in the stand file, as words for an error.
    pub fn section(&self) -> String {
        match self.device.name.as_str() {
            "" => "[device]".into(),
            name => format!("device `{name}`"),
        }
    }
}

impl Stand {
    /// Checks each device's own keys, and that several can be told apart.
    pub(crate) fn check_devices(&self) -> Result<(), StandError> {
        if self.devices.len() > MAX_DEVICES {
            let count = self.devices.len();
            return Err(self.error(format!(
                "has {count} devices, over the limit of {MAX_DEVICES}. Remove some"
            )));
        }
        for (place, device) in self.devices.iter().enumerate() {
            if self.devices.len() > 1 && device.name.is_empty() {
                return Err(self.error(format!(
                    "[[device]] number {} has no `name`. Give each its own",
                    place + 1
                )));
            }
            if self.devices[..place]
                .iter()
                .any(|earlier| earlier.name == device.name)
            {
                return Err(self.error(format!(
                    "two devices are called `{}`. Give each its own name",
                    device.name
                )));
            }
            device
                .check()
                .map_err(|error| self.device_error(device, error))?;
        }
        Ok(())
    }

    /// An error in one device's keys, which names it if there are several.
    pub fn device_error(&self, device: &DeviceSpec, error: impl KeyedError) -> StandError {
        if self.devices.len() == 1 {
            return self.locate(error);
        }
        let problem = format!("device `{}`: {error}", device.name);
        match error.key() {
            Some(key) => self.key_error(key, problem),
            None => self.error(problem),
        }
    }

    /// The place of the device with this name. The error lists those that there are.
    pub fn device_named(&self, name: &str) -> Result<usize, String> {
        let names: Vec<&str> = self
            .devices
            .iter()
            .map(|device| device.name.as_str())
            .collect();
        match names.iter().position(|own| *own == name) {
            Some(place) => Ok(place),
            None if names == [""] => Err(format!(
                "there is no device `{name}`: [device] has no `name`"
            )),
            None => Err(format!(
                "there is no device `{name}`. The stand has: {}",
                names.join(", ")
            )),
        }
    }

    /// The place of a channel's device.
    pub(crate) fn device_of(&self, spec: &ChannelSpec) -> Result<usize, StandError> {
        let Some(name) = &spec.device else {
            return Ok(0);
        };
        self.device_named(name)
            .map_err(|problem| self.error(format!("channel `{}`: {problem}", spec.name)))
    }

    fn device_of_channel(&self, name: &str) -> Option<usize> {
        let spec = self.channel_specs.iter().find(|spec| spec.name == name)?;
        self.device_of(spec).ok()
    }

    fn lead_place(&self) -> usize {
        if let Some(angle) = &self.angle
            && let Some(place) = self.device_of_channel(&angle.channel)
        {
            return place;
        }
        let rate_hz = |place: usize| self.devices[place].rate_hz.unwrap_or(ASSUMED_RATE_HZ);
        let places = self
            .channel_specs
            .iter()
            .filter_map(|spec| self.device_of(spec).ok());
        places
            .reduce(|fastest, place| {
                if rate_hz(place) > rate_hz(fastest) {
                    place
                } else {
                    fastest
                }
            })
            .unwrap_or(0)
    }

    /// The device whose clock a run goes by: the angle sensor's, or else the fastest.
    pub fn lead_device(&self) -> &DeviceSpec {
        &self.devices[self.lead_place()]
    }

    /// The devices that have channels, with the lead first. They need no rate, since a file may state it.
    pub fn sources(&self) -> Result<Vec<Instrument>, StandError> {
        let all = self.channels()?;
        let mut owners = Vec::new();
        for spec in &self.channel_specs {
            owners.push(self.device_of(spec)?);
        }
        let mut instruments = Vec::new();
        for (place, device) in self.devices.iter().enumerate() {
            let columns: Vec<usize> = (0..all.len())
                .filter(|&column| owners[column] == place)
                .collect();
            if columns.is_empty() {
                continue;
            }
            let channels: Vec<Channel> =
                columns.iter().map(|&column| all[column].clone()).collect();
            let stream = Stream {
                name: device.name.clone(),
                rate_hz: device.rate_hz,
                columns,
                unseen_delay_s: device.unseen_delay_s(&channels),
            };
            instruments.push(Instrument {
                place,
                device: device.clone(),
                channels,
                stream,
            });
        }
        let lead = self.lead_place();
        instruments.sort_by_key(|instrument| instrument.place != lead);
        self.check_angle_wiring()?;
        for spec in &self.channel_specs {
            self.check_same_as(spec)?;
        }
        Ok(instruments)
    }

    /// The same, to be read or simulated: at least one, and each with a source of time.
    pub fn instruments(&self) -> Result<Vec<Instrument>, StandError> {
        let instruments = self.sources()?;
        if instruments.is_empty() {
            let problem = "has no [[channel]]. `camstand probe` drafts them, \
                           and `camstand init` shows an example";
            return Err(self.error(problem));
        }
        for instrument in &instruments {
            let device = &instrument.device;
            let channels = &instrument.channels;
            if device.rate_hz.is_none() && Role::Time.position(channels).is_none() {
                let section = instrument.section();
                return Err(self.error(format!(
                    "has no `rate_hz` under {section}, and no channel with role = \"time\". Add one of them"
                )));
            }
            if device.protocol != Protocol::Modbus
                && let Some(channel) = channels
                    .iter()
                    .find(|channel| channel.wiring.register.is_some())
            {
                return Err(self.error(format!(
                    "channel `{}` has a `register`, but its device is not Modbus. Set its `device`, or that device's `protocol`",
                    channel.name
                )));
            }
        }
        Ok(instruments)
    }

    /// An edge cannot be resampled, so all of the angle sensor's lines must share a clock.
    fn check_angle_wiring(&self) -> Result<(), StandError> {
        let Some(angle) = &self.angle else {
            return Ok(());
        };
        for (key, name) in [("channel_b", &angle.channel_b), ("index", &angle.index)] {
            if let Some(name) = name
                && self
                    .device_of_channel(name)
                    .is_some_and(|place| place != self.lead_place())
            {
                let problem = format!(
                    "`{key}` is `{name}`, which is on another device than `{}`. Wire them to one",
                    angle.channel
                );
                return Err(self.key_error(key, problem));
            }
        }
        Ok(())
    }

    fn check_same_as(&self, spec: &ChannelSpec) -> Result<(), StandError> {
        let Some(source) = &spec.same_as else {
            return Ok(());
        };
        let own = self.device_of(spec)?;
        let lead = self.lead_place();
        let problem = match self.device_of_channel(source) {
            None => format!("there is no channel `{source}`"),
            Some(other) if other == own => {
                format!("`{source}` is on the same device. Name the other device's channel")
            }
            Some(other) if other != lead && own != lead => format!(
                "neither it nor `{source}` is on `{}`, whose clock the run goes by. Wire the signal to that device too",
                self.devices[lead].name
            ),
            Some(_) => return Ok(()),
        };
        Err(self.key_error(
            "same_as",
            format!("channel `{}`, `same_as`: {problem}", spec.name),
        ))
    }

    /// All channels of the devices that are to be read, as they are once they are on the lead's clock.
    pub fn device_channels(&self) -> Result<Vec<Channel>, StandError> {
        let instruments = self.instruments()?;
        let streams: Vec<Stream> = instruments
            .into_iter()
            .map(|instrument| instrument.stream)
            .collect();
        Ok(merged_channels(&self.channels()?, &streams))
    }
}
