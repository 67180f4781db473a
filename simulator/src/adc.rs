//! Plays a rig in real time on a pseudo-terminal.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use camstand_daq::Emulator;
use camstand_samples::FileError;
use camstand_stand::Stand;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::pty::Pty;
use crate::{Command, Rig, Scenario, SimulationError};

/// About a USB frame's worth of bytes at a time.
const TICK: Duration = Duration::from_millis(4);
/// What the device can hold for a host that is not reading; beyond it, bytes are lost.
const DEVICE_BUFFER: usize = 1 << 20;
const BOOT_S: f64 = 1.0;

pub struct VirtualAdc {
    commands: Sender<Command>,
    refused: Receiver<String>,
    thread: JoinHandle<Result<(), SimulationError>>,
}

struct Device {
    rig: Rig,
    emulator: Box<dyn Emulator>,
    scan: Vec<f64>,
    link: PathBuf,
    pty: Option<Pty>,
    outgoing: Vec<u8>,
    /// The chance that a byte is corrupted, dropped, or followed by a stray one.
    damage: [f64; 3],
    random: StdRng,
    idle_rate_hz: f64,
    seconds: f64,
    unplugged_until: f64,
    booting_until: Option<f64>,
}

impl VirtualAdc {
    /// An existing `link` is kept, unless it dangles or `replace` is set.
    pub fn start(
        stand: &Stand,
        scenario: Scenario,
        link: &Path,
        replace: bool,
    ) -> Result<VirtualAdc, SimulationError> {
        let (rig, channels, faults) = (
            Rig::new(stand, scenario)?,
            stand.device_channels()?,
            &stand.simulation,
        );
        let emulator = stand
            .device
            .emulator(&channels)
            .map_err(|error| stand.locate(error))?;
        if link.is_symlink() && (replace || !link.exists()) {
            std::fs::remove_file(link).map_err(FileError::io(link))?;
        } else if link.exists() {
            return Err(FileError::content(
                link,
                "already exists. Choose another name; --force replaces only a symbolic link",
            )
            .into());
        }
        let device = Device {
            rig,
            emulator,
            scan: vec![0.0; channels.len()],
            link: link.into(),
            pty: Some(Pty::open(link).map_err(FileError::io(link))?),
            outgoing: Vec::new(),
            damage: [
                faults.corrupt_bytes_pct,
                faults.dropped_bytes_pct,
                faults.inserted_bytes_pct,
            ]
            .map(|pct| pct / 100.0),
            random: StdRng::seed_from_u64(!scenario.seed),
            idle_rate_hz: stand.device.rate_hz.unwrap_or(1000.0),
            seconds: 0.0,
            unplugged_until: 0.0,
            booting_until: Some(0.0),
        };
        let ((commands, received), (refuse, refused)) = (mpsc::channel(), mpsc::channel());
        Ok(VirtualAdc {
            commands,
            refused,
            thread: std::thread::spawn(move || device.run(&received, &refuse)),
        })
    }

    pub fn command(&self, command: Command) {
        // If the device has failed, `stop` says why.
        let _ = self.commands.send(command);
    }

    /// The host's commands that the device has refused since the last call.
    pub fn refused(&self) -> Vec<String> {
        self.refused.try_iter().collect()
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn stop(self) -> Result<(), SimulationError> {
        drop(self.commands);
        self.thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Device {
    fn run(
        mut self,
        commands: &Receiver<Command>,
        refuse: &Sender<String>,
    ) -> Result<(), SimulationError> {
        let start = Instant::now();
        loop {
            match commands.recv_timeout(TICK) {
                Ok(command) => self.obey(&command),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            if self.pty.is_none() && self.seconds >= self.unplugged_until {
                self.pty = Some(Pty::open(&self.link).map_err(SimulationError::Terminal)?);
            }
            let mut bytes = self.run_until(start.elapsed().as_secs_f64());
            let Some(pty) = self
                .pty
                .as_mut()
                .and_then(|pty| pty.has_listener().then_some(pty))
            else {
                self.outgoing.clear();
                continue;
            };
            for command in self.emulator.receive(&pty.receive(), &mut bytes) {
                let _ = refuse.send(command);
            }
            if self.outgoing.len() < DEVICE_BUFFER {
                self.outgoing.extend(bytes);
            }
            pty.send(&mut self.outgoing);
        }
    }

    fn obey(&mut self, command: &Command) {
        match command {
            Command::Unplug { seconds } => {
                (self.pty, self.unplugged_until) = (None, self.seconds + seconds)
            }
            Command::Reset => self.booting_until = Some(self.seconds + BOOT_S),
            _ => self.rig.obey(command),
        }
    }

    /// The bytes sent up to a time. The rig turns on whether or not the device is streaming.
    fn run_until(&mut self, seconds: f64) -> Vec<u8> {
        let (mut bytes, began) = (Vec::new(), Instant::now());
        // A rate beyond this computer must not shut out the commands.
        while self.seconds < seconds && (bytes.len() < 1 << 16 || began.elapsed() < 25 * TICK) {
            if self
                .booting_until
                .take_if(|until| self.seconds >= *until)
                .is_some()
            {
                self.emulator.reset(&mut bytes);
                self.rig.obey(&Command::Reset);
            }
            let streaming = self
                .emulator
                .rate_hz()
                .filter(|_| self.booting_until.is_none());
            let rate_hz = streaming.unwrap_or(self.idle_rate_hz.min(1e4));
            self.rig.scan(rate_hz, &mut self.scan);
            self.seconds += 1.0 / (rate_hz * self.rig.clock_ratio());
            if streaming.is_some() {
                self.emulator.send(&self.scan, &mut bytes);
            }
        }
        if self.damage == [0.0; 3] {
            return bytes;
        }
        let mut damaged = Vec::new();
        for byte in bytes {
            let [corrupt, drop, insert] = self
                .damage
                .map(|chance| self.random.random::<f64>() < chance);
            damaged.extend((!drop).then(|| {
                if corrupt {
                    byte ^ self.random.random_range(1..=255u8)
                } else {
                    byte
                }
            }));
            damaged.extend(insert.then(|| self.random.random::<u8>()));
        }
        damaged
    }
}
