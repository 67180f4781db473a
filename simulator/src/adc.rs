//! Plays a rig in real time on a pseudo-terminal.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Instant;

use camstand_samples::FileError;
use camstand_stand::Stand;

use crate::adapter::{TICK, UsbAdapter};
use crate::device::EmulatedDevice;
use crate::pty::Pty;
use crate::{Manoeuvre, Scenario, SimulationError};

/// A simulated stand that runs on its own thread, and that any program can open as a serial port.
pub struct VirtualAdc {
    commands: Sender<Manoeuvre>,
    refused: Receiver<String>,
    thread: JoinHandle<Result<(), SimulationError>>,
}

impl VirtualAdc {
    /// Starts the stand, with its port at `link`. An existing `link` is kept, unless it dangles or `replace` is set.
    pub fn start(
        stand: &Stand,
        scenario: Scenario,
        link: &Path,
        replace: bool,
    ) -> Result<VirtualAdc, SimulationError> {
        let device = EmulatedDevice::new(stand, scenario)?;
        make_way_for(link, replace)?;
        let port = VirtualPort::open(device, link)?;
        let (commands, command_receiver) = mpsc::channel();
        let (refused_sender, refused) = mpsc::channel();
        let thread = std::thread::spawn(move || port.run(&command_receiver, &refused_sender));
        Ok(VirtualAdc {
            commands,
            refused,
            thread,
        })
    }

    /// Has the stand obey a command, within a few milliseconds.
    pub fn command(&self, command: Manoeuvre) {
        // If the device has failed, `stop` says why.
        let _ = self.commands.send(command);
    }

    /// The host's commands that the device has refused since the last call.
    pub fn refused(&self) -> Vec<String> {
        self.refused.try_iter().collect()
    }

    /// Whether the stand has ended by itself. [`VirtualAdc::stop`] then gives the cause.
    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// Ends the stand and removes its link.
    pub fn stop(self) -> Result<(), SimulationError> {
        drop(self.commands);
        match self.thread.join() {
            Ok(result) => result,
            Err(panic) => std::panic::resume_unwind(panic),
        }
    }
}

fn make_way_for(link: &Path, replace: bool) -> Result<(), FileError> {
    if link.is_symlink() && (replace || !link.exists()) {
        return std::fs::remove_file(link).map_err(FileError::io(link));
    }
    if link.exists() {
        return Err(FileError::content(
            link,
            "already exists. Choose another name; --force replaces only a symbolic link",
        ));
    }
    Ok(())
}

/// A device, and its connection to the host.
struct VirtualPort {
    device: EmulatedDevice,
    adapter: UsbAdapter,
    link: PathBuf,
    /// `None` while the cable is out.
    pty: Option<Pty>,
    unplugged_until_s: f64,
    last_wake_s: f64,
}

impl VirtualPort {
    fn open(device: EmulatedDevice, link: &Path) -> Result<VirtualPort, FileError> {
        Ok(VirtualPort {
            device,
            adapter: UsbAdapter::default(),
            link: link.into(),
            pty: Some(Pty::open(link).map_err(FileError::io(link))?),
            unplugged_until_s: 0.0,
            last_wake_s: 0.0,
        })
    }

    /// Keeps pace with the clock until the commands' sender is dropped.
    fn run(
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
            if self.pty.is_none() && self.device.seconds() >= self.unplugged_until_s {
                self.pty = Some(Pty::open(&self.link).map_err(SimulationError::Terminal)?);
            }
            for command in self.wake(start.elapsed().as_secs_f64()) {
                // If nobody listens any more, the stand is about to end.
                let _ = refused.send(command);
            }
        }
    }

    fn obey(&mut self, command: &Manoeuvre) {
        if let Manoeuvre::Unplug { seconds } = command {
            self.pty = None;
            self.unplugged_until_s = self.device.seconds() + seconds;
        } else {
            self.device.obey(command);
        }
    }

    /// Runs the device up to `now_s`, and exchanges bytes with the host. Returns the commands that it refused.
    fn wake(&mut self, now_s: f64) -> Vec<String> {
        let asleep_s = now_s - self.last_wake_s;
        self.last_wake_s = now_s;
        let mut bytes = self.device.run_until(now_s);
        if let Some(pty) = &mut self.pty
            && pty.has_listener()
        {
            let refused = self.device.receive(&pty.receive(), &mut bytes);
            self.adapter.carry(&bytes, asleep_s, pty);
            return refused;
        }
        // With no program on the port, nothing is kept for the next one.
        self.adapter = UsbAdapter::default();
        Vec::new()
    }
}

#[cfg(test)]
mod tests {
    use std::fs::File;
    use std::io::{ErrorKind, Read};

    use rustix::fs::{Mode, OFlags};

    use super::*;

    const TICK_S: f64 = TICK.as_secs_f64();
    /// Four seconds, in which the device sends several times what a terminal holds.
    const TICKS: u32 = 1000;

    fn device() -> EmulatedDevice {
        let stand =
            Stand::parse(include_str!("../../examples/rigid.toml"), "rigid.toml", &[]).unwrap();
        let scenario = Scenario {
            rpm: 350.0,
            to_rpm: None,
            seconds: 10.0,
            setting: None,
            seed: 1,
        };
        EmulatedDevice::new(&stand, scenario).unwrap()
    }

    /// What the device sends in all, with no port in the way.
    fn all_bytes() -> Vec<u8> {
        let mut device = device();
        (1..=TICKS)
            .flat_map(|tick| device.run_until(f64::from(tick) * TICK_S))
            .collect()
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
        let mut port = VirtualPort::open(device(), &link).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK;
        let mut host = File::from(rustix::fs::open(&link, flags, Mode::empty()).unwrap());
        let mut received = Vec::new();
        for tick in wake_ticks {
            let now_s = f64::from(tick) * TICK_S;
            // On a slow machine, a long burst comes in parts.
            while port.device.seconds() < now_s {
                port.last_wake_s = port.device.seconds();
                port.wake(now_s);
            }
            if !stalled {
                read_waiting(&mut host, &mut received);
            }
        }
        read_waiting(&mut host, &mut received);
        loop {
            port.wake(port.last_wake_s);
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
}
