//! Plays a rig in real time, on a thread of its own.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use camstand_daq::Cable;
use camstand_samples::joined;
use camstand_stand::Stand;

use crate::player::Player;
use crate::{Manoeuvre, Scenario, SimulationError};

/// A simulated stand that runs on its own thread, behind virtual serial ports or cables in memory.
pub struct VirtualAdc {
    commands: Sender<Manoeuvre>,
    refused: Receiver<String>,
    thread: JoinHandle<Result<(), SimulationError>>,
}

impl VirtualAdc {
    /// Starts the stand, with a cable for each of these places in `stand.devices`. It needs nothing of the system.
    pub fn start_in_memory(
        stand: &Stand,
        scenario: Scenario,
        cables: &[(usize, Cable)],
    ) -> Result<VirtualAdc, SimulationError> {
        Ok(VirtualAdc::play(Player::in_memory(
            stand, scenario, cables,
        )?))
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
        Ok(VirtualAdc::play(Player::open(
            stand, scenario, links, replace,
        )?))
    }

    fn play(player: Player) -> VirtualAdc {
        let (commands, command_receiver) = mpsc::channel();
        let (refused_sender, refused) = mpsc::channel();
        let thread = std::thread::spawn(move || player.run(&command_receiver, &refused_sender));
        VirtualAdc {
            commands,
            refused,
            thread,
        }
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
        joined(self.thread.join())
    }
}
