//! What can go wrong with a simulated stand.

use thiserror::Error;

/// Why a simulated stand cannot start, go on, or obey.
#[derive(Debug, Error)]
pub enum SimulationError {
    /// The stand file is faulty, or describes what cannot be simulated.
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    /// The link to the port cannot be made.
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
    /// The port cannot be opened again after it was unplugged.
    #[error("the pseudo-terminal failed: {0}. Check that /dev/pts is mounted")]
    Terminal(std::io::Error),
    /// A line of text is no [`Manoeuvre`](crate::Manoeuvre).
    #[error(
        "\"{0}\" is not a command. Give one of: rpm N, pressure KPA, preload N, balancer on, balancer off, \
         hold CHANNEL VALUE, bar DEGREES, stall, free, unplug [DEVICE] SECONDS, mute DEVICE SECONDS, reset"
    )]
    Manoeuvre(String),
}
