//! The real terminal: taken over, redrawn, and given back on any exit.

use std::io::{self, BufWriter, Stdout};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use camstand_experiment::Snapshot;
use crossterm::event::{self, Event, KeyEventKind};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

use crate::{Action, Axes, Bench, State, draw, redraw};

/// How often the dashboard looks for a snapshot that is worth drawing.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// It looks more often while it may have to tell of a trip, and while the answer to a key may come.
const ATTENTIVE_LOOK_EVERY: Duration = Duration::from_millis(40);
const ATTENTIVE_FOR: Duration = Duration::from_millis(200);
/// Enough that a frame is written in one piece.
const FRAME_BYTES: usize = 1 << 16;

type Screen = Terminal<CrosstermBackend<BufWriter<Stdout>>>;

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
    let output = BufWriter::with_capacity(FRAME_BYTES, io::stdout());
    let mut terminal = Terminal::new(CrosstermBackend::new(output))?;
    // Only its changes to the terminal are wanted: the one that it returns writes a frame in many pieces.
    ratatui::try_init()?;
    let outcome = show(&mut terminal, observed, bench);
    let restored = ratatui::try_restore().and(terminal.show_cursor());
    if restored.is_err() {
        // Its destructor would try again, and print its failure to a terminal that has gone.
        std::mem::forget(terminal);
    }
    outcome.and(restored)
}

fn show(
    terminal: &mut Screen,
    observed: &mut dyn Observed,
    bench: Option<Bench>,
) -> io::Result<()> {
    let events = read_events();
    let colourless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    // Left to itself, crossterm answers NO_COLOR by resetting bold and reverse as well.
    crossterm::style::force_color_output(true);
    let mut state = State::new(bench, colourless);
    let mut axes = Axes::default();
    let Some(mut drawn) = observed.snapshot() else {
        return Ok(());
    };
    let mut drawn_at = Instant::now();
    let mut attentive_until = drawn_at;
    let mut has_event = true;
    while let Some(newest) = observed.snapshot() {
        let now = Instant::now();
        let is_attentive = now < attentive_until;
        let may_be_answer = is_attentive && !Arc::ptr_eq(&drawn, &newest);
        if has_event || may_be_answer || redraw::is_due(&drawn, &newest, &state, now - drawn_at) {
            terminal.draw(|frame| draw(frame, &newest, &state, &mut axes))?;
            drawn = newest;
            drawn_at = now;
        }
        let wait = if is_attentive || drawn.drive.is_some() {
            ATTENTIVE_LOOK_EVERY
        } else {
            LOOK_EVERY
        };
        let first = match events.recv_timeout(wait) {
            Ok(event) => Some(event),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        has_event = false;
        // All that wait are taken before the next frame, so that a stop never queues behind frames.
        for event in first.into_iter().chain(events.try_iter()) {
            has_event = true;
            let Event::Key(key) = event else {
                continue;
            };
            if key.kind == KeyEventKind::Release {
                continue;
            }
            match state.press(key, &drawn) {
                Some(Action::Quit) => return Ok(()),
                Some(action) => {
                    observed.act(action);
                    attentive_until = Instant::now() + ATTENTIVE_FOR;
                }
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
