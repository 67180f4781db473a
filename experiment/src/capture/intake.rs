//! One device's way into a capture: its guard, its state and its latest scans.

use camstand_daq::{Decoded, LinkState};
use camstand_samples::{Channel, Event, Finding, Header, LEAD, Role, Tally};
use camstand_stand::Stand;

use super::DeviceStatus;
use super::recent::Recent;
use super::throttle::Throttle;
use crate::ExperimentError;
use crate::guard::{Guard, own_limit_name, unchecked};

pub(super) struct Intake {
    /// Empty where there is only one device.
    pub name: String,
    pub width: usize,
    /// `None` during a calibration.
    pub guard: Option<Guard>,
    /// The names of the limits that rest on this device alone, while others go on.
    watched_limits: Vec<String>,
    pub throttle: Throttle,
    pub tally: Tally,
    pub link: LinkState,
    pub is_rate_checked: bool,
    /// Only for a session, which cuts points from them.
    pub recent: Option<Recent>,
}

impl Intake {
    pub fn new(name: String, width: usize) -> Intake {
        Intake {
            name,
            width,
            guard: None,
            watched_limits: Vec::new(),
            throttle: Throttle::default(),
            tally: Tally::default(),
            link: LinkState::Waiting,
            is_rate_checked: false,
            recent: None,
        }
    }

    /// Gives it a guard for its own share of the limits. The lead's also answers for those that no device can check.
    pub fn set_guard(
        &mut self,
        place: usize,
        stand: &Stand,
        header: &Header,
        wants_speed: bool,
    ) -> Result<(), ExperimentError> {
        let stream = &header.each_stream()[place];
        let all = stand.channels()?;
        let mut channels: Vec<Channel> = stream.channels(&all);
        for (channel, merged) in channels
            .iter_mut()
            .zip(stream.channels(&stand.device_channels()?))
        {
            channel.usage = merged.usage;
        }
        let mut own = stand.clone();
        let is_own = |role: Role| {
            role.position(&channels).is_some() || (place == LEAD && role.position(&all).is_none())
        };
        let limits = &mut own.limits;
        self.watched_limits.clear();
        for (key, limit, is_own) in [
            (
                "max_torque_n_m",
                &mut limits.max_torque_n_m,
                is_own(Role::Torque),
            ),
            (
                "max_pressure_kpa",
                &mut limits.max_pressure_kpa,
                is_own(Role::Pressure),
            ),
            ("max_rpm", &mut limits.max_rpm, place == LEAD),
        ] {
            if !is_own {
                *limit = None;
            } else if limit.is_some() && !header.streams.is_empty() {
                self.watched_limits.push(format!("`{key}`"));
            }
        }
        if !header.streams.is_empty() {
            let names = channels.iter().filter_map(own_limit_name);
            self.watched_limits.extend(names);
        }
        let own_header = Header {
            rate_hz: stream.rate_hz,
            channels: stream
                .columns
                .iter()
                .map(|&column| header.channels[column].clone())
                .collect(),
            ..header.clone()
        };
        self.guard = Some(Guard::new(
            &own,
            &channels,
            &own_header,
            wants_speed && place == LEAD,
        ));
        Ok(())
    }

    pub fn nothing(&self) -> Decoded {
        Decoded::new(self.width)
    }

    /// Says which device some words are about, where there are several.
    pub fn attribute(&self, text: &mut String) {
        if !self.name.is_empty() {
            *text = format!("device `{}`: {text}", self.name);
        }
    }

    /// Takes the line's new state. Returns the alarms that rise because the device has gone.
    pub fn note_link(&mut self, link: LinkState) -> Vec<Event> {
        let was_blind = !self.blind_limits().is_empty();
        self.link = link;
        if was_blind {
            return Vec::new();
        }
        self.blind_limits()
            .into_iter()
            .map(|alarm| Event::of_finding(0, alarm))
            .collect()
    }

    /// While the other devices go on, nothing else would show that a limit is no longer watched.
    fn blind_limits(&self) -> Vec<Finding> {
        if matches!(self.link, LinkState::Waiting | LinkState::Streaming) {
            return Vec::new();
        }
        let why = format!("device `{}` is {}", self.name, self.link);
        let limits = self.watched_limits.iter();
        limits.map(|limit| unchecked(limit, &why)).collect()
    }

    pub fn standing_alarms(&self) -> Vec<Finding> {
        let mut alarms = self.blind_limits();
        alarms.extend(
            self.guard
                .iter()
                .flat_map(|guard| guard.limits().standing()),
        );
        alarms
    }

    pub fn status(&self) -> DeviceStatus {
        DeviceStatus {
            name: self.name.clone(),
            link: self.link,
            tally: self.tally,
        }
    }
}
