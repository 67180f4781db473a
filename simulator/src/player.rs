//! Keeps a bench in step with the computer's clock, and passes its bytes to and from the ports.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Instant;

use camstand_daq::Cable;
use camstand_samples::FileError;
use camstand_stand::Stand;

use crate::adapter::TICK;
use crate::bench::WiredRig;
use crate::port::{VirtualPort, make_way_for};
use crate::socket::Link;
use crate::{Manoeuvre, Scenario, SimulationError};

/// A bench with its ports.
pub(crate) struct Player {
    bench: WiredRig,
    ports: Vec<VirtualPort>,
    last_wake_s: f64,
}

impl Player {
    /// Makes a port at each path, for the devices at these places in the stand file.
    pub fn open(
        stand: &Stand,
        scenario: Scenario,
        links: &[(usize, PathBuf)],
        replace: bool,
    ) -> Result<Player, SimulationError> {
        let places: Vec<usize> = links.iter().map(|(place, _)| *place).collect();
        let bench = WiredRig::new(stand, scenario, &places)?;
        let mut ports: Vec<VirtualPort> = Vec::new();
        for (place, link) in links {
            match ports.iter_mut().find(|port| port.is_at(link)) {
                Some(port) => port.devices.push(*place),
                None => ports.push(VirtualPort::new(*place, Link::Path(link.clone()))),
            }
        }
        // All go first, since a new terminal may take the name to which another link dangles.
        for (_, link) in links {
            make_way_for(link, replace)?;
        }
        for port in &mut ports {
            let plugged = port.plug_in(0.0);
            if let Link::Path(link) = &port.link {
                plugged.map_err(FileError::io(link))?;
            }
        }
        Ok(Player {
            bench,
            ports,
            last_wake_s: 0.0,
        })
    }

    /// Puts the devices at these places in the stand file on cables in memory.
    pub fn in_memory(
        stand: &Stand,
        scenario: Scenario,
        cables: &[(usize, Cable)],
    ) -> Result<Player, SimulationError> {
        let places: Vec<usize> = cables.iter().map(|(place, _)| *place).collect();
        let bench = WiredRig::new(stand, scenario, &places)?;
        let mut ports = Vec::new();
        for (place, cable) in cables {
            let mut port = VirtualPort::new(*place, Link::Cable(cable.clone()));
            port.plug_in(0.0).map_err(SimulationError::Terminal)?;
            ports.push(port);
        }
        Ok(Player {
            bench,
            ports,
            last_wake_s: 0.0,
        })
    }

    /// Keeps pace with the clock until the commands' sender is dropped.
    pub fn run(
        mut self,
        commands: &Receiver<Manoeuvre>,
        refused: &Sender<String>,
    ) -> Result<(), SimulationError> {
        let start = Instant::now();
        loop {
            match commands.recv_timeout(TICK) {
                Ok(command) => self.obey(&command),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            for port in &mut self.ports {
                port.plug_in(self.bench.seconds())
                    .map_err(SimulationError::Terminal)?;
            }
            for command in self.wake(start.elapsed().as_secs_f64()) {
                // If nobody listens any more, the stand is about to end.
                let _ = refused.send(command);
            }
        }
    }

    fn obey(&mut self, command: &Manoeuvre) {
        let now_s = self.bench.seconds();
        match command {
            Manoeuvre::Unplug { seconds } => {
                for port in &mut self.ports {
                    port.unplug(now_s + seconds);
                }
            }
            Manoeuvre::UnplugDevice { device, seconds } => {
                let Some(place) = self.bench.place_of(device) else {
                    return;
                };
                for port in &mut self.ports {
                    if port.devices.contains(&place) {
                        port.unplug(now_s + seconds);
                    }
                }
            }
            _ => self.bench.obey(command),
        }
    }

    /// Runs the bench up to `now_s`, and exchanges bytes with the host. Returns the commands that were refused.
    fn wake(&mut self, now_s: f64) -> Vec<String> {
        let asleep_s = now_s - self.last_wake_s;
        self.last_wake_s = now_s;
        self.bench.run_until(now_s);
        let mut refused = Vec::new();
        for port in &mut self.ports {
            refused.extend(port.exchange(&mut self.bench, asleep_s));
        }
        refused
    }
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use std::fs::File;
    use std::io::{ErrorKind, Read, Write};
    use std::path::Path;

    use rustix::fs::{Mode, OFlags};

    use super::*;
    use crate::fixtures::{DRIVE, METER, scenario, stand};

    const TICK_S: f64 = TICK.as_secs_f64();
    /// Four seconds, in which the device sends several times what a terminal holds.
    const TICKS: u32 = 1000;

    fn open_host(link: &Path) -> File {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK;
        File::from(rustix::fs::open(link, flags, Mode::empty()).unwrap())
    }

    /// What the device sends in all, with no port in the way.
    fn all_bytes() -> Vec<u8> {
        let mut bench = WiredRig::new(&stand(""), scenario(350.0), &[0]).unwrap();
        let mut bytes = Vec::new();
        for tick in 1..=TICKS {
            bench.run_until(f64::from(tick) * TICK_S);
            bench.exchange(0, &[], &mut bytes);
        }
        bytes
    }

    /// Appends all that is in the terminal, and returns how much that was.
    fn read_waiting(host: &mut File, received: &mut Vec<u8>) -> usize {
        let before = received.len();
        let end = host.read_to_end(received).unwrap_err();
        assert_eq!(end.kind(), ErrorKind::WouldBlock);
        received.len() - before
    }

    /// What a host gets from a real terminal, in virtual time. A stalled one reads only after the last wake-up.
    fn received(wake_ticks: impl Iterator<Item = u32>, stalled: bool) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("adc");
        let links = [(0, link.clone())];
        let mut player = Player::open(&stand(""), scenario(350.0), &links, false).unwrap();
        let mut host = open_host(&link);
        let mut received = Vec::new();
        for tick in wake_ticks {
            let now_s = f64::from(tick) * TICK_S;
            // On a slow machine, a long burst comes in parts.
            while player.bench.seconds() < now_s {
                player.last_wake_s = player.bench.seconds();
                player.wake(now_s);
            }
            if !stalled {
                read_waiting(&mut host, &mut received);
            }
        }
        read_waiting(&mut host, &mut received);
        loop {
            player.wake(player.last_wake_s);
            if read_waiting(&mut host, &mut received) == 0 {
                return received;
            }
        }
    }

    #[test]
    fn a_host_that_stalls_gets_only_the_first_bytes() {
        let sent = all_bytes();
        let received = received(1..=TICKS, true);
        // No terminal holds over 68 KiB, and the device sends about 170 kB.
        assert!(received.len() < sent.len() / 2, "{} bytes", received.len());
        assert_eq!(received[..4096], sent[..4096]);
    }

    #[test]
    fn a_host_that_keeps_up_gets_every_byte_though_the_simulator_oversleeps() {
        let wake_ticks = (1..=10).chain(900..=TICKS);
        assert!(received(wake_ticks, false) == all_bytes());
    }

    #[test]
    fn devices_with_one_path_share_a_port_and_its_cable() {
        let folder = tempfile::tempdir().unwrap();
        let adc = folder.path().join("adc");
        let bus = folder.path().join("bus");
        let stand = stand(&format!("{DRIVE}{METER}"));
        let links = [(0, adc.clone()), (1, bus.clone()), (2, bus.clone())];
        let mut player = Player::open(&stand, scenario(0.0), &links, false).unwrap();
        assert_eq!(player.ports[1].devices, [1, 2]);

        let mut host = open_host(&bus);
        let set_50_hz = [0x01, 0x06, 0x20, 0x01, 0x13, 0x88, 0xDE, 0x9C];
        host.write_all(&set_50_hz).unwrap();
        player.wake(TICK_S);
        let mut answer = Vec::new();
        read_waiting(&mut host, &mut answer);
        assert_eq!(answer, set_50_hz);

        player.obey(&"unplug meter 1".parse::<Manoeuvre>().unwrap());
        assert!(adc.is_symlink() && !bus.is_symlink());
        player.obey(&"unplug 1".parse::<Manoeuvre>().unwrap());
        assert!(!adc.is_symlink());
    }
}
