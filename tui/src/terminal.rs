//! The real terminal: taken over, redrawn, and given back on any exit.

use std::io;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use camstand_experiment::Snapshot;
use crossterm::event::{self, Event, KeyEventKind};
use ratatui::DefaultTerminal;

use crate::{Action, Axes, Bench, State, draw};

const FRAME: Duration = Duration::from_millis(50);

/// What the dashboard looks at and acts on.
pub trait Driver {
    /// `None` once there is no more to show.
    fn snapshot(&self) -> Option<Arc<Snapshot>>;
    fn act(&mut self, action: Action);
}

/// Runs until the operator quits or the driver ends. A panic restores the terminal too.
pub fn run(driver: &mut dyn Driver, bench: Option<Bench>) -> io::Result<()> {
    let mut terminal = ratatui::try_init()?;
    let outcome = show(&mut terminal, driver, bench);
    let restored = ratatui::try_restore().and(terminal.show_cursor());
    if restored.is_err() {
        // Its destructor would try again, and print its failure to a terminal that has gone.
        std::mem::forget(terminal);
    }
    outcome.and(restored)
}

fn show(
    terminal: &mut DefaultTerminal,
    driver: &mut dyn Driver,
    bench: Option<Bench>,
) -> io::Result<()> {
    let (send, events) = mpsc::channel();
    // On its own thread, since reading a terminal that has hung up may never return.
    std::thread::spawn(move || while event::read().is_ok_and(|event| send.send(event).is_ok()) {});
    let colourless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    // Left to itself, crossterm answers NO_COLOR by resetting bold and reverse as well.
    crossterm::style::force_color_output(true);
    let (mut state, mut axes, mut due) = (
        State::new(bench, colourless),
        Axes::default(),
        Instant::now(),
    );
    while let Some(snapshot) = driver.snapshot() {
        terminal.draw(|frame| draw(frame, &snapshot, &state, &mut axes))?;
        due = (due + FRAME).max(Instant::now());
        loop {
            match events.recv_timeout(due.saturating_duration_since(Instant::now())) {
                Ok(Event::Key(key)) if key.kind != KeyEventKind::Release => {
                    match state.press(key, &snapshot) {
                        Some(Action::Quit) => return Ok(()),
                        Some(action) => driver.act(action),
                        None => {}
                    }
                }
                Ok(_) => {}
                Err(mpsc::RecvTimeoutError::Timeout) => break,
                Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }
    Ok(())
}
