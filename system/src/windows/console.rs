//! The console's events, and its keyboard.
//!
//! When its window is closed, a program lives until its handler returns, and for five seconds at most. Tokio's handler
//! never returns from such an event, which leaves all that time to stop the outputs and close the run.

use std::future::poll_fn;
use std::io::{self, IsTerminal};
use std::task::{Context, Poll};

use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_logoff, ctrl_shutdown};

/// The exit status of a program that did not catch Ctrl-C.
const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
const CTRL_C: &str = "camstand got Ctrl-C";

/// A request from outside that the program should end.
#[derive(Debug, Clone, Copy)]
pub struct Interruption(&'static str);

impl Interruption {
    /// What happened, for the user.
    pub fn describe(self) -> String {
        self.0.into()
    }

    /// Whether it is what Ctrl-C sends.
    pub fn is_ctrl_c(self) -> bool {
        self.0 == CTRL_C
    }

    /// Whether it only tells of a write that failed. Windows has no such event.
    pub fn is_failed_write(self) -> bool {
        false
    }

    /// Ends the program as if the interruption had not been caught.
    pub fn end_program(self) {
        std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    }
}

/// From now on, each of the console's events calls `handle` and ends nothing. It is called on one thread, in order.
pub fn on_interruption(handle: fn(Interruption)) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let mut next = {
        let _entered = runtime.enter();
        events()?
    };
    std::thread::spawn(move || {
        loop {
            handle(runtime.block_on(poll_fn(&mut next)));
        }
    });
    Ok(())
}

/// Subscribes to every event, and returns what polls for the next.
fn events() -> io::Result<impl FnMut(&mut Context<'_>) -> Poll<Interruption> + Send> {
    let mut interrupt = ctrl_c()?;
    let mut break_key = ctrl_break()?;
    let mut close = ctrl_close()?;
    let mut logoff = ctrl_logoff()?;
    let mut shutdown = ctrl_shutdown()?;
    Ok(move |context: &mut Context<'_>| {
        let what = if interrupt.poll_recv(context).is_ready() {
            CTRL_C
        } else if break_key.poll_recv(context).is_ready() {
            "camstand got Ctrl-Break"
        } else if close.poll_recv(context).is_ready() {
            "camstand's window was closed"
        } else if logoff.poll_recv(context).is_ready() {
            "the user is signing out"
        } else if shutdown.poll_recv(context).is_ready() {
            "the computer is shutting down"
        } else {
            return Poll::Pending;
        };
        Poll::Ready(Interruption(what))
    })
}

/// Does nothing: [`on_interruption`] already takes every event.
pub fn catch_every_signal() -> io::Result<()> {
    Ok(())
}

/// Whether keys can be read. They come from the console if standard input is not one.
pub fn has_keyboard() -> bool {
    io::stdin().is_terminal() || std::fs::File::open("CONIN$").is_ok()
}
