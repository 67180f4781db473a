use thiserror::Error;

#[derive(Debug, Error)]
pub enum SimulationError {
    #[error(transparent)]
    Stand(#[from] camstand_stand::StandError),
    #[error(transparent)]
    File(#[from] camstand_samples::FileError),
    #[error("the pseudo-terminal failed: {0}. Check that /dev/pts is mounted")]
    Terminal(std::io::Error),
    #[error(
        "\"{0}\" is not a command. Give one of: rpm N, pressure KPA, balancer off, hold CHANNEL VALUE, bar DEGREES, \
         unplug SECONDS, reset"
    )]
    Command(String),
}
