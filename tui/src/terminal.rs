//! The real terminal: taken over, redrawn, and given back on any exit.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use camstand_experiment::Snapshot;
use crossterm::event::{self, Event, KeyEventKind};
use ratatui::DefaultTerminal;

use crate::{Action, Axes, Bench, State, draw};

/// Twenty frames a second look smooth, and leave the processor to the analysis.
const FRAME: Duration = Duration::from_millis(50);

/// What the dashboard looks at and acts on.
pub trait Observed {
    /// The newest state of the experiment, or `None` once there is no more to show.
    fn snapshot(&self) -> Option<Arc<Snapshot>>;
    /// Carries out what a key asked for. It is never given [`Action::Quit`].
    fn act(&mut self, action: Action);
}

/// Runs until the operator quits or what it observes ends. A panic restores the terminal too.
///
/// `bench` is the first setting of a simulated stand, which the keys then change.
pub fn run(observed: &mut dyn Observed, bench: Option<Bench>) -> io::Result<()> {
    let mut terminal = ratatui::try_init()?;
    let outcome = show(&mut terminal, observed, bench);
    let restored = ratatui::try_restore().and(terminal.show_cursor());
    if restored.is_err() {
        // Its destructor would try again, and print its failure to a terminal that has gone.
        std::mem::forget(terminal);
    }
    outcome.and(restored)
}

fn show(
    terminal: &mut DefaultTerminal,
    observed: &mut dyn Observed,
    bench: Option<Bench>,
) -> io::Result<()> {
    let events = read_events();
    let colourless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    // Left to itself, crossterm answers NO_COLOR by resetting bold and reverse as well.
    crossterm::style::force_color_output(true);
    let mut state = State::new(bench, colourless);
    let mut axes = Axes::default();
    let mut next_frame = Instant::now();
    while let Some(snapshot) = observed.snapshot() {
        terminal.draw(|frame| draw(frame, &snapshot, &state, &mut axes))?;
        // After a slow frame, go on from now and do not try to catch up.
        next_frame = (next_frame + FRAME).max(Instant::now());
        loop {
            let wait = next_frame.saturating_duration_since(Instant::now());
            let key = match events.recv_timeout(wait) {
                Ok(Event::Key(key)) if key.kind != KeyEventKind::Release => key,
                Ok(_) => continue,
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
            match state.press(key, &snapshot) {
                Some(Action::Quit) => return Ok(()),
                Some(action) => observed.act(action),
                None => {}
            }
        }
    }
    Ok(())
}

/// The terminal's events, from a thread of their own: reading a terminal that has hung up may
/// never return. The channel closes if reading fails.
fn read_events() -> Receiver<Event> {
    let (sender, events) = mpsc::channel();
    std::thread::spawn(move || {
        while let Ok(event) = event::read() {
            if sender.send(event).is_err() {
                return;
            }
        }
    });
    events
}
