//! What passes between an output's port and the other threads.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Output;

/// A thread that panics with the lock must not keep the others from stopping the stand.
fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops every output of a stand, from any thread. Its clones are the same one.
#[derive(Debug, Clone, Default)]
pub struct Interlock(Arc<Mutex<Option<String>>>);

impl Interlock {
    /// Stops the outputs, and keeps them stopped. The first reason stands.
    pub fn trip(&self, reason: impl Into<String>) {
        lock(&self.0).get_or_insert_with(|| reason.into());
    }

    /// Why it has tripped, if it has.
    pub fn reason(&self) -> Option<String> {
        lock(&self.0).clone()
    }

    /// Whether it has.
    pub fn is_tripped(&self) -> bool {
        lock(&self.0).is_some()
    }

    /// Lets the outputs be started again. Each must first be wished to stop.
    pub fn reset(&self) {
        *lock(&self.0) = None;
    }
}

/// What an output is to do.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Wish {
    /// Nothing is sent.
    #[default]
    Untouched,
    /// It is started if need be, and ramped to this value.
    Run(f64),
    /// It is stopped, or vented, at once.
    Stop,
}

/// How far an output has got.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum OutputPhase {
    /// Nothing has been sent.
    #[default]
    Untouched,
    /// Its set point is being put to 0, and then its `start` sent.
    Starting,
    /// It follows the wish.
    Running,
    /// It is being told to stop.
    Stopping,
    /// It has said that it stops, or never answers and has been told three times.
    Stopped,
    /// It should have answered, and has not.
    StopUnconfirmed,
}

/// How an output stands.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct OutputStatus {
    /// What it is doing.
    pub phase: OutputPhase,
    /// The last set point that was sent.
    pub sent: f64,
    /// What it was last asked for.
    pub wish: Wish,
}

impl OutputStatus {
    /// Whether it runs, or is about to.
    pub fn is_live(self) -> bool {
        matches!(self.phase, OutputPhase::Starting | OutputPhase::Running)
            || matches!(self.wish, Wish::Run(_))
    }

    /// Whether its ramp has ended at the value that is wished.
    pub fn has_arrived(self) -> bool {
        self.phase == OutputPhase::Running && self.wish == Wish::Run(self.sent)
    }
}

#[derive(Debug, Default)]
struct KnobState {
    status: OutputStatus,
    renewals: u64,
}

/// A handle on one output. Its clones are the same one.
#[derive(Debug, Clone)]
pub struct Knob {
    /// What it is.
    pub output: Output,
    /// That of its stand.
    pub interlock: Interlock,
    shared: Arc<Mutex<KnobState>>,
}

impl Knob {
    /// For an output that nothing has been sent to.
    pub fn new(output: Output, interlock: Interlock) -> Knob {
        Knob {
            output,
            interlock,
            shared: Arc::default(),
        }
    }

    /// A value is held to 0 and the output's `max`. Once the interlock has tripped, any wish is one to stop.
    pub fn wish(&self, wish: Wish) {
        let wish = match wish {
            Wish::Run(_) if self.interlock.is_tripped() => Wish::Stop,
            Wish::Run(value) if value > 0.0 => Wish::Run(value.min(self.output.max)),
            Wish::Run(_) => Wish::Run(0.0),
            other => other,
        };
        lock(&self.shared).status.wish = wish;
    }

    /// Says that the limits are still being watched. An output stops if this is not called for a second.
    pub fn renew(&self) {
        lock(&self.shared).renewals += 1;
    }

    /// How it stood a moment ago.
    pub fn status(&self) -> OutputStatus {
        lock(&self.shared).status
    }

    pub(super) fn renewals(&self) -> u64 {
        lock(&self.shared).renewals
    }

    pub(super) fn publish(&self, phase: OutputPhase, sent: f64) {
        let status = &mut lock(&self.shared).status;
        status.phase = phase;
        status.sent = sent;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_that_panics_with_the_interlock_in_hand_does_not_keep_it_from_tripping() {
        let interlock = Interlock::default();
        let own = interlock.clone();
        let thread = std::thread::spawn(move || {
            let _held = lock(&own.0);
            panic!("on purpose");
        });
        assert!(thread.join().is_err());
        interlock.trip("a fault");
        assert_eq!(interlock.reason().as_deref(), Some("a fault"));
    }
}
