//! A question under which every column's raw value is shown live.

use std::io::{IsTerminal, Write};

use camstand_experiment::jobs::setup::Movement;
use camstand_report::number;
use camstand_samples::{Role, Scans, printable};
use camstand_stand::Stand;
use crossterm::cursor::{MoveToNextLine, MoveUp, RestorePosition, SavePosition};
use crossterm::style::Print;
use crossterm::terminal::{self, Clear, ClearType, DisableLineWrap, EnableLineWrap};
use crossterm::{execute, queue};

use super::ask;
use crate::commands::calibrate::answers::Heard;
use crate::commands::calibrate::bench::LivePort;
use crate::console;
use crate::error::Result;

/// How long the columns are read before the question, to learn their noise.
const REST_S: f64 = 0.2;
/// How long they are read after an empty answer, so that one which comes at once still sees a press.
const AFTER_S: f64 = 0.3;
/// For a terminal that does not tell its height.
const USUAL_HEIGHT: u16 = 24;
/// The lines of the screen that are left to the question and its answer.
const QUESTION_LINES: u16 = 6;
/// Moves the cursor straight down. At the foot of the screen it scrolls, which no command of crossterm's does.
const DOWN_OR_SCROLL: &str = "\x1bD";

/// What was answered, and how each column moved until then.
pub struct Watched {
    pub answer: String,
    pub movements: Vec<Movement>,
}

/// On a terminal the values move while the question waits. Through a pipe they are listed once, after the answer.
pub fn watch(port: &LivePort, stand: &Stand, question: &str) -> Result<Watched> {
    let rest = port.sample(REST_S)?;
    let mut movements: Vec<Movement> = rest
        .columns
        .iter()
        .map(|column| Movement::from_rest(column))
        .collect();
    let is_live = std::io::stderr().is_terminal() && std::io::stdin().is_terminal();
    console::say(question);
    let answer = if is_live {
        let room = room_for_lines();
        let answer = wait_for_answer(port, &mut movements, |movements| {
            draw_below(&lines_that_fit(stand, movements, room))
        });
        execute!(std::io::stderr(), Clear(ClearType::FromCursorDown))?;
        answer?
    } else {
        wait_for_answer(port, &mut movements, |_| Ok(()))?
    };
    if answer.is_empty() {
        follow(&mut movements, &port.sample(AFTER_S)?);
    }
    if !is_live {
        console::say(&lines_that_fit(stand, &movements, usize::MAX).join("\n"));
    }
    Ok(Watched { answer, movements })
}

/// `show` is called at each moment that brings no answer.
fn wait_for_answer(
    port: &LivePort,
    movements: &mut [Movement],
    show: impl Fn(&[Movement]) -> Result,
) -> Result<String> {
    loop {
        match port.listen(|scans| follow(movements, &scans))? {
            Heard::Line(line) => return Ok(line),
            Heard::End => return Err(ask::input_ended()),
            Heard::Nothing => show(movements)?,
        }
    }
}

fn follow(movements: &mut [Movement], scans: &Scans) {
    for (movement, column) in movements.iter_mut().zip(&scans.columns) {
        movement.push(column);
    }
}

fn room_for_lines() -> usize {
    let height = match terminal::size() {
        Ok((_, height)) if height > 0 => height,
        _ => USUAL_HEIGHT,
    };
    usize::from(height.saturating_sub(QUESTION_LINES).max(1))
}

/// One for each channel but the clocks. If there are too many, those that have moved come first.
fn lines_that_fit(stand: &Stand, movements: &[Movement], room: usize) -> Vec<String> {
    let specs = &stand.channel_specs;
    let mut places: Vec<usize> = (0..movements.len()).collect();
    places.retain(|&place| !specs[place].role.is_some_and(Role::is_clock));
    if places.len() > room {
        places.sort_by_key(|&place| movements[place].reach().is_none());
        places.truncate(room);
    }
    places
        .into_iter()
        .map(|place| line(place, &specs[place].name, &movements[place]))
        .collect()
}

/// Within 80 characters.
fn line(place: usize, name: &str, movement: &Movement) -> String {
    let state = match movement.reach() {
        Some(_) if movement.is_moving() => "<< MOVING",
        Some(_) => "<  has moved",
        None => "",
    };
    format!(
        "  {:>2}. {:<20.20} {:>10} from {:>10} to {:>10} {state}",
        place + 1,
        printable(name),
        number(movement.latest),
        number(movement.extent[0]),
        number(movement.extent[1])
    )
}

/// Draws under the cursor, after a blank line, and leaves the cursor where the operator is typing.
///
/// An Enter or a warning may move the cursor down at any moment, so nothing above it is touched.
fn draw_below(lines: &[String]) -> Result {
    let height = lines.len() + 1;
    let mut frame: Vec<u8> = Vec::new();
    queue!(
        frame,
        Clear(ClearType::FromCursorDown),
        Print(DOWN_OR_SCROLL.repeat(height)),
        MoveUp(height as u16),
        SavePosition,
        DisableLineWrap,
        MoveToNextLine(1)
    )?;
    for line in lines {
        queue!(frame, MoveToNextLine(1), Print(line))?;
    }
    queue!(frame, EnableLineWrap, RestorePosition)?;
    // In one piece, so that the echo of a key cannot land inside it.
    Ok(std::io::stderr().write_all(&frame)?)
}
