//! Signals, and the terminal's keyboard.

use std::ffi::c_int;
use std::io::{self, IsTerminal};
use std::sync::OnceLock;

use libc::{
    SIGABRT, SIGALRM, SIGBUS, SIGHUP, SIGINT, SIGPIPE, SIGPROF, SIGQUIT, SIGSYS, SIGTERM, SIGTRAP,
    SIGTSTP, SIGTTIN, SIGTTOU, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ,
};
use rustix::event::{PollFd, PollFlags, poll};
use signal_hook::iterator::{Handle, Signals};
use signal_hook::low_level::{emulate_default_handler, raise, signal_name};

const ALWAYS_CAUGHT: [c_int; 4] = [SIGINT, SIGTERM, SIGHUP, SIGXFSZ];
/// The others that end or suspend a program. SIGKILL and SIGSTOP cannot be caught, and no program can go on after a
/// true SIGILL, SIGFPE or SIGSEGV.
const CAUGHT_ON_REQUEST: [c_int; 15] = [
    SIGABRT, SIGALRM, SIGBUS, SIGPIPE, SIGPROF, SIGQUIT, SIGSYS, SIGTRAP, SIGTSTP, SIGTTIN,
    SIGTTOU, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU,
];

/// Adds signals to the one thread that takes them all.
static LISTENER: OnceLock<Handle> = OnceLock::new();

/// A request from outside that the program should end.
#[derive(Debug, Clone, Copy)]
pub struct Interruption(c_int);

impl Interruption {
    /// What happened, for the user.
    pub fn describe(self) -> String {
        match signal_name(self.0) {
            Some(name) if self.0 == SIGPIPE => {
                format!("camstand's output was closed (signal {name})")
            }
            Some(name) => format!("camstand got the signal {name}"),
            None => format!("camstand got the signal {}", self.0),
        }
    }

    /// Whether it is what Ctrl-C sends.
    pub fn is_ctrl_c(self) -> bool {
        self.0 == SIGINT
    }

    /// Whether it only tells of a write that passed the limit on a file's size. That write fails too, and says so.
    pub fn is_failed_write(self) -> bool {
        self.0 == SIGXFSZ
    }

    /// Ends the program as if the interruption had not been caught.
    pub fn end_program(self) {
        // If the signal cannot be raised again, this call aborts.
        let _ = emulate_default_handler(self.0);
    }
}

/// From now on, Ctrl-C, a kill and a hang-up call `handle` and end nothing. It is called on one thread, in order.
pub fn on_interruption(handle: fn(Interruption)) -> io::Result<()> {
    let mut signals = Signals::new(ALWAYS_CAUGHT)?;
    LISTENER.get_or_init(|| signals.handle());
    std::thread::spawn(move || {
        let mut is_first = true;
        for signal in &mut signals {
            // Every write to a closed pipe raises it anew, which is no second request to end.
            if is_first || signal != SIGPIPE {
                handle(Interruption(signal));
            }
            is_first = false;
        }
    });
    Ok(())
}

/// Makes [`on_interruption`] take every other signal that would end or suspend the program, and a closed output.
pub fn catch_every_signal() -> io::Result<()> {
    let Some(listener) = LISTENER.get() else {
        return Ok(());
    };
    for signal in CAUGHT_ON_REQUEST {
        listener.add_signal(signal)?;
    }
    #[cfg(target_os = "linux")]
    {
        let named = [libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT];
        for signal in named.into_iter().chain(libc::SIGRTMIN()..=libc::SIGRTMAX()) {
            // An emulator or a debugger may keep some real-time signals for itself.
            let _ = listener.add_signal(signal);
        }
    }
    std::thread::spawn(signal_a_closed_output);
    Ok(())
}

/// Waits until nobody reads standard output or standard error. The system itself tells only at the next write.
fn signal_a_closed_output() {
    let stdout = io::stdout();
    let stderr = io::stderr();
    let mut outputs = [
        PollFd::new(&stdout, PollFlags::empty()),
        PollFd::new(&stderr, PollFlags::empty()),
    ];
    while poll(&mut outputs, None) == Err(rustix::io::Errno::INTR) {}
    let is_closed =
        |output: &PollFd<'_>| output.revents().intersects(PollFlags::ERR | PollFlags::HUP);
    if outputs.iter().any(is_closed) {
        // It goes by way of the one listener, and fails only for a number that is no signal.
        let _ = raise(SIGPIPE);
    }
}

/// Whether keys can be read. They come from the controlling terminal if standard input is not one.
pub fn has_keyboard() -> bool {
    io::stdin().is_terminal() || std::fs::File::open("/dev/tty").is_ok()
}
