//! Whether a single cycle is in the mean.

use crate::Reason;
use crate::sieve::ChannelSet;

/// What was found in one cycle.
#[derive(Debug, Clone, Copy)]
pub(crate) enum CycleGrade {
    /// It is left out.
    Blemished(Reason),
    /// It is kept, unless one of these silent channels turns out to have dropped out.
    Sound(ChannelSet),
}

impl CycleGrade {
    /// Why it is left out of a run in which the `lost` channels dropped out.
    pub fn reason(self, lost: ChannelSet) -> Option<Reason> {
        match self {
            CycleGrade::Blemished(reason) => Some(reason),
            CycleGrade::Sound(silent) if silent.overlaps(lost) => Some(Reason::Dropout),
            CycleGrade::Sound(_) => None,
        }
    }
}
