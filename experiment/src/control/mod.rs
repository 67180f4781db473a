//! Drives the stand. Every decision here is a pure step, from what is `Sensed` to some `Act`s.
//!
//! | File | Job |
//! |---|---|
//! | `sentry` | Trips the interlock on any fault. It runs beside the guard, and needs nothing else of this module |
//! | `helm`, `setter` | Brings the stand to a speed and a pressure in a safe order, and trims both on what is measured |
//! | `dead_watch` | Trips on a sensor that the live figures find dead |
//! | `run_down`, `decline` | Watch that a stop is obeyed |
//! | `fittings` | What the stand has to be set and watched with |
//! | `steadiness`, `search` | Tell when it has settled, and which pressure to try next |
//! | `itinerary`, `sweep` | Turn a plan into steps, and go through them |
//! | `manual` | The dashboard's keys in place of a plan |

mod dead_watch;
mod decline;
mod fittings;
mod helm;
mod itinerary;
mod manual;
mod outputs;
mod run_down;
mod search;
mod sensed;
mod sentry;
mod setter;
mod steadiness;
mod sweep;

pub use itinerary::{Itinerary, PlannedRun, PlannedSetting, PlannedStep};
pub use manual::DriveCommand;
pub use outputs::{Outputs, PanicGuard};
pub(crate) use run_down::RunDown;
pub(crate) use sensed::{Act, Reading, Sensed, Turn};
pub use sensed::{DriveView, Gauges, Prompt};
pub(crate) use sentry::Sentry;

use camstand_model::Model;
use camstand_stand::Stand;

use helm::Helm;
use manual::Manual;
use sweep::Sweep;

/// Whoever decides what the outputs do.
pub(crate) enum Pilot {
    Sweep(Box<Sweep>),
    Manual(Box<Manual>),
}

impl Pilot {
    /// With no `itinerary`, the operator decides.
    pub fn new(
        stand: &Stand,
        model: Option<&Model>,
        outputs: &Outputs,
        itinerary: Option<Itinerary>,
    ) -> Pilot {
        let helm = Helm::new(stand, outputs);
        let limits = search::PressureLimits::new(stand, model, outputs);
        match itinerary {
            Some(itinerary) => Pilot::Sweep(Box::new(Sweep::new(itinerary, helm, limits))),
            None => Pilot::Manual(Box::new(Manual::new(helm, limits))),
        }
    }

    pub fn step(&mut self, sensed: &Sensed) -> Vec<Act> {
        let mut acts = Vec::new();
        match self {
            Pilot::Sweep(sweep) => sweep.step(sensed, &mut acts),
            Pilot::Manual(manual) => manual.step(sensed, &mut acts),
        }
        acts
    }

    pub fn obey(&mut self, command: DriveCommand, sensed: &Sensed) -> Vec<Act> {
        let mut acts = Vec::new();
        match self {
            Pilot::Sweep(sweep) => sweep.obey(command, &mut acts),
            Pilot::Manual(manual) => manual.obey(command, sensed, &mut acts),
        }
        acts
    }

    /// The run that it asked for has been closed, or could not be.
    pub fn note_run(&mut self, outcome: Result<(), String>) -> Vec<Act> {
        let mut acts = Vec::new();
        if let Pilot::Sweep(sweep) = self {
            sweep.note_run(outcome, &mut acts);
        }
        acts
    }

    pub fn view(&self, sensed: &Sensed) -> DriveView {
        match self {
            Pilot::Sweep(sweep) => sweep.view(),
            Pilot::Manual(manual) => manual.view(sensed),
        }
    }
}
