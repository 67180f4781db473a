//! Plays a rig in real time, on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use camstand_samples::LEAD;
use camstand_stand::Stand;

use crate::player::Player;
use crate::{Manoeuvre, Scenario, SimulationError};

/// A simulated stand that runs on its own thread, and that any program can open as serial ports.
pub struct VirtualAdc {
    commands: Sender<Manoeuvre>,
    refused: Receiver<String>,
    thread: JoinHandle<Result<(), SimulationError>>,
}

impl VirtualAdc {
    /// Starts the stand, with its lead device's port at `link`. No other device is played.
    pub fn start(
        stand: &Stand,
        scenario: Scenario,
        link: &Path,
        replace: bool,
    ) -> Result<VirtualAdc, SimulationError> {
        let lead = stand.instruments()?[LEAD].place;
        VirtualAdc::start_linked(stand, scenario, &[(lead, link.to_path_buf())], replace)
    }

    /// Starts the stand, with a port for each of these places in `stand.devices`. Devices with one path share it.
    ///
    /// An existing link is kept, unless it dangles or `replace` is set.
    pub fn start_linked(
        stand: &Stand,
        scenario: Scenario,
        links: &[(usize, PathBuf)],
        replace: bool,
    ) -> Result<VirtualAdc, SimulationError> {
        let player = Player::open(stand, scenario, links, replace)?;
        let (commands, command_receiver) = mpsc::channel();
        let (refused_sender, refused) = mpsc::channel();
        let thread = std::thread::spawn(move || player.run(&command_receiver, &refused_sender));
        Ok(VirtualAdc {
            commands,
            refused,
            thread,
        })
    }

    /// Has the stand obey a command, within a few milliseconds.
    pub fn command(&self, command: Manoeuvre) {
        // If the stand has failed, `stop` says why.
        let _ = self.commands.send(command);
    }

    /// The host's commands that the devices have refused since the last call.
    pub fn refused(&self) -> Vec<String> {
        self.refused.try_iter().collect()
    }

    /// Whether the stand has ended by itself. [`VirtualAdc::stop`] then gives the cause.
    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// Ends the stand and removes its links.
    pub fn stop(self) -> Result<(), SimulationError> {
        drop(self.commands);
        match self.thread.join() {
            Ok(result) => result,
            Err(panic) => std::panic::resume_unwind(panic),
        }
    }
}
