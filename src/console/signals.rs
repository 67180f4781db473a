//! What Ctrl-C, a kill, a closed terminal and a panic do to a command.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use camstand_experiment::Outputs;
use camstand_store::discard_drafts_and;
use camstand_system::{Interruption, catch_every_signal, on_interruption};

use crate::error::Result;

/// Set once a command has asked to wind itself up when interrupted.
static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Set once a command drives the stand.
static GUARDED: OnceLock<Outputs> = OnceLock::new();

/// Makes Ctrl-C, a kill and a closed terminal set the [`stop_flag`] if there is one, and else end the program with no draft left.
pub fn handle_signals() -> Result {
    Ok(on_interruption(interrupt)?)
}

/// One thread takes every interruption, so that the outputs know why they stop before the command winds itself up.
fn interrupt(interruption: Interruption) {
    if let Some(outputs) = GUARDED.get() {
        outputs.halt(&interruption.describe());
    }
    match STOP.get() {
        Some(stop) => stop.store(true, Ordering::Relaxed),
        None if interruption.is_failed_write() => {}
        None => discard_drafts_and(|| end_program(interruption)),
    }
}

/// Only an operator at the keyboard is answered. A write to anything else might never return.
fn end_program(interruption: Interruption) {
    let mut errors = std::io::stderr();
    if interruption.is_ctrl_c() && errors.is_terminal() {
        let _ = writeln!(errors, "\r\ninterrupted; no unfinished file is left");
    }
    interruption.end_program();
}

/// A flag that an interruption sets from now on, in place of ending the program.
pub fn stop_flag() -> Arc<AtomicBool> {
    STOP.get_or_init(Arc::default).clone()
}

/// From now on, any signal that would end or suspend the program, or any panic, first stops these outputs.
pub fn guard_outputs(outputs: &Outputs) -> Result {
    stop_flag();
    GUARDED.get_or_init(|| outputs.clone());
    catch_every_signal()?;
    let on_panic = outputs.clone();
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        on_panic.trip("camstand has failed");
        usual_hook(panic);
    }));
    Ok(())
}
