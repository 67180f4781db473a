//! A port whose devices are asked in turn: Modbus addresses, or text instruments.
//!
//! `wire` has one exchange at a time, `station` keeps each device's schedule and state, and `outlet` speaks for an
//! output. While an output is being stopped, nothing else is asked.

mod outlet;
mod station;
mod wire;

use std::time::Duration;

use crate::line::{Delivery, Line};
use crate::{Connection, DaqError, Framing};
use outlet::Outlet;
use station::Station;
use wire::Wire;

/// About the longest that passes between deliveries, short of a timeout.
const ROUND: Duration = Duration::from_millis(20);
/// How often a port that has gone is tried again.
const RETRY: Duration = Duration::from_millis(100);
/// How often a stop that must pause is looked at again.
const STOP_LOOK: Duration = Duration::from_millis(5);
/// Some drives want this long after each reply.
const POLITE_PAUSE: Duration = Duration::from_millis(10);
/// The pauses take no more than this share of the line's time.
const MOST_PAUSED_SHARE: f64 = 0.25;

pub(crate) struct Bus {
    wire: Wire,
    stations: Vec<Station>,
    outlets: Vec<Outlet>,
    is_open: bool,
    last_try: Duration,
}

impl Bus {
    /// Opens the transport, and asks each device once, so that a wrong register is refused before anything is recorded.
    pub fn open(connection: Connection, framing: Framing) -> Result<Bus, DaqError> {
        let Connection {
            mut transport,
            members,
            outputs,
        } = connection;
        transport.open()?;
        let now = transport.now();
        let mut stations = Vec::new();
        for member in &members {
            stations.push(Station::new(
                member,
                members.len() + outputs.len() > 1,
                now,
            )?);
        }
        if let (Some(finding), Some(first)) = (transport.take_finding(), stations.first_mut()) {
            first.out.warn(finding);
        }
        let requests_hz: f64 = stations.iter().map(Station::requests_hz).sum();
        let affordable =
            Duration::try_from_secs_f64(MOST_PAUSED_SHARE / requests_hz).unwrap_or(POLITE_PAUSE);
        let mut bus = Bus {
            wire: Wire::new(transport, framing, affordable.min(POLITE_PAUSE)),
            stations,
            outlets: outputs.iter().map(Outlet::new).collect(),
            is_open: true,
            last_try: now,
        };
        bus.start_devices()?;
        for station in &mut bus.stations {
            station.take_turn(&mut bus.wire)?;
            station.check_first_reply()?;
        }
        Ok(bus)
    }

    fn start_devices(&mut self) -> Result<(), DaqError> {
        for station in &self.stations {
            self.wire.tell(&station.start_text)?;
        }
        Ok(())
    }

    /// An error means that the line is broken.
    fn serve(&mut self) -> Result<(), DaqError> {
        let end = self.wire.now() + ROUND;
        while self.wire.now() < end && !self.wire.transport.has_ended() {
            let has_spoken = self.serve_outputs()?;
            if self.is_stopping() {
                if !has_spoken {
                    self.wire.idle_until(self.wire.now() + STOP_LOOK)?;
                }
                continue;
            }
            match self.stations.iter_mut().min_by_key(|station| station.due()) {
                Some(station) if station.due() <= self.wire.now() => {
                    station.take_turn(&mut self.wire)?
                }
                _ if has_spoken => {}
                Some(station) => self.wire.idle_until(station.due().min(end))?,
                None => self.wire.idle_until(end)?,
            }
        }
        Ok(())
    }

    /// Gives each output one turn. True if any took it.
    fn serve_outputs(&mut self) -> Result<bool, DaqError> {
        let mut has_spoken = false;
        for place in 0..self.outlets.len() {
            self.attend_outputs();
            has_spoken |= self.outlets[place].take_turn(&mut self.wire)?;
        }
        self.attend_outputs();
        Ok(has_spoken)
    }

    fn attend_outputs(&mut self) {
        for outlet in &mut self.outlets {
            outlet.actuator.attend(self.wire.now());
        }
        self.wire.live_knobs = self
            .outlets
            .iter()
            .filter_map(|outlet| outlet.actuator.knob_if_on())
            .collect();
    }

    fn is_stopping(&self) -> bool {
        self.outlets
            .iter()
            .any(|outlet| outlet.actuator.is_stopping())
    }

    fn step(&mut self) {
        if !self.is_open {
            self.reconnect();
        } else if let Err(error) = self.serve() {
            self.disconnect(&error);
        }
    }

    fn disconnect(&mut self, error: &DaqError) {
        for station in &mut self.stations {
            station.lose_port(format!("{error}. Waiting for it to return"));
        }
        self.wire.transport.close();
        self.is_open = false;
        self.last_try = self.wire.now();
    }

    fn reconnect(&mut self) {
        for outlet in &mut self.outlets {
            outlet.actuator.lose_port(self.wire.now());
        }
        self.wire.transport.sleep(ROUND);
        if self.wire.now() < self.last_try + RETRY {
            return;
        }
        self.is_open = self.wire.transport.open().is_ok() && self.start_devices().is_ok();
        self.last_try = self.wire.now();
        if !self.is_open {
            self.wire.transport.close();
            return;
        }
        for station in &mut self.stations {
            station.regain_port(
                format!("port {} is back", self.wire.transport.name()),
                self.last_try,
            );
        }
    }

    fn stop_devices(&mut self) {
        for outlet in &mut self.outlets {
            outlet.actuator.retire(self.wire.now());
        }
        while self.is_stopping() && !self.wire.transport.has_ended() {
            self.step();
        }
        for station in &mut self.stations {
            // It is tried once, and on a lost port too, so that the user hears that it did not go.
            let stop_text = std::mem::take(&mut station.stop_text);
            if let Err(error) = self.wire.tell(&stop_text) {
                station.lose_port(format!("the device was not stopped: {error}"));
            }
        }
        self.wire.transport.close();
        self.is_open = false;
    }
}

impl Line for Bus {
    fn deliveries(&mut self) -> Result<Vec<Delivery>, DaqError> {
        self.step();
        Ok(self.stations.iter_mut().map(Station::delivery).collect())
    }

    fn finish(&mut self) -> Vec<Delivery> {
        self.stop_devices();
        for station in &mut self.stations {
            station.conclude();
        }
        self.stations.iter_mut().map(Station::delivery).collect()
    }

    fn rates_hz(&self) -> Vec<(usize, Option<f64>)> {
        let stations = self.stations.iter();
        stations
            .map(|station| (station.stream, Some(station.rate_hz)))
            .collect()
    }

    fn time(&self) -> Duration {
        self.wire.now()
    }

    fn has_ended(&self) -> bool {
        self.wire.transport.has_ended()
    }
}

impl Drop for Bus {
    fn drop(&mut self) {
        self.stop_devices();
    }
}
