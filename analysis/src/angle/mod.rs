//! Shaft angle against sample number, from each kind of sensor.
//!
//! Each kind has a [`Tracker`], which turns the sensor's samples into [`Mark`]s and says where it lost count.
//! An [`AngleSensor`] chooses the tracker for a stand, and feeds it.

mod counter;
mod edges;
mod extent;
mod index;
mod odometer;
mod quadrature;
mod sensor;
mod signal;
mod wheel;

use camstand_samples::Finding;

use crate::AnalysisError;
pub(crate) use extent::Extent;
pub(crate) use odometer::averaged_marks_per_turn;
pub(crate) use sensor::{AngleSensor, blends};

/// The shaft's angle at one moment.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mark {
    /// In samples from the start of the stretch.
    pub position: f64,
    /// From the reference. Whole numbers are passes of it.
    pub turns: f64,
    /// How many samples the position may be out by.
    pub slack: f64,
    /// The furthest that the shaft turned back since the mark before, beyond the sensor's chatter and noise.
    pub fall_turns: f64,
}

/// Why a tracker no longer knows the angle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AngleLoss {
    /// The signal lost its rhythm.
    Irregular,
    /// The count jumped, or disagreed with the gap or the index.
    Miscounted,
    /// The pulses ceased.
    Stopped,
    /// The angle fell by more than chatter explains.
    Backwards,
}

/// What a tracker gives out, in order of time.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Track {
    /// The angle is known at one more moment.
    Mark(Mark),
    /// The marks that follow do not continue those before.
    Lost(AngleLoss),
}

/// Follows one kind of angle sensor.
trait Tracker: Send {
    /// Takes the next samples of the angle's channels, the first of them being number `start`.
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>);

    /// The stretch is over; the next starts again from sample 0.
    fn end(&mut self, out: &mut Vec<Track>);

    /// The earliest position for which a mark may yet come, if before the samples still to be fed.
    fn earliest(&self) -> Option<f64>;

    /// About how far the shaft has been seen to go in the whole run, whether or not the angle was known.
    fn travel_turns(&self) -> f64;

    /// Whether the marks so far have told the turns of a cycle apart.
    fn marks_cycle(&self) -> bool {
        false
    }

    /// What the user should know of a sensor that gives cycles.
    fn findings(&self) -> Vec<Finding> {
        Vec::new()
    }

    /// Why there were no cycles, if the sensor shows it.
    fn fault(&self) -> Option<AnalysisError>;

    /// Why even the cycles found cannot be trusted.
    fn refusal(&self) -> Option<AnalysisError> {
        None
    }
}
