//! A question under which every column's raw value is shown live.

use std::io::{IsTerminal, Write};

use camstand_experiment::jobs::setup::Movement;
use camstand_report::number;
use camstand_samples::{Scans, printable};
use camstand_stand::Stand;
use crossterm::cursor::{MoveToNextLine, MoveToPreviousLine, RestorePosition, SavePosition};
use crossterm::queue;
use crossterm::style::Print;
use crossterm::terminal::{Clear, ClearType};

use super::ask;
use crate::commands::calibrate::answers::Heard;
use crate::commands::calibrate::bench::LivePort;
use crate::console;
use crate::error::Result;

/// How long the columns are read before the question, to learn their noise.
const REST_S: f64 = 0.2;
/// How long they are read after an empty answer, so that one which comes at once still sees a press.
const AFTER_S: f64 = 0.3;
/// No more are redrawn, so that they fit a terminal of 24 lines under the question.
const MOST_LIVE_LINES: usize = 18;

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
    if is_live {
        console::say(&lines(stand, &movements).join("\n"));
    }
    let answer = loop {
        match port.listen(|scans| follow(&mut movements, &scans))? {
            Heard::Line(line) => break line,
            Heard::End => return Err(ask::input_ended()),
            Heard::Nothing if is_live => redraw(&lines(stand, &movements))?,
            Heard::Nothing => {}
        }
    };
    if answer.is_empty() {
        follow(&mut movements, &port.sample(AFTER_S)?);
    }
    if !is_live {
        console::say(&lines(stand, &movements).join("\n"));
    }
    Ok(Watched { answer, movements })
}

fn follow(movements: &mut [Movement], scans: &Scans) {
    for (movement, column) in movements.iter_mut().zip(&scans.columns) {
        movement.push(column);
    }
}

/// One for each channel but the clocks, each within 80 characters.
fn lines(stand: &Stand, movements: &[Movement]) -> Vec<String> {
    let mut lines = Vec::new();
    for (place, (spec, movement)) in stand.channel_specs.iter().zip(movements).enumerate() {
        if spec.role.is_some_and(|role| role.is_clock()) {
            continue;
        }
        let state = match movement.reach() {
            Some(_) if movement.is_moving() => "<< MOVING",
            Some(_) => "<  has moved",
            None => "",
        };
        lines.push(format!(
            "  {:>2}. {:<16.16} {:>10}   from {:>10} to {:>10} {state}",
            place + 1,
            printable(&spec.name),
            number(movement.latest),
            number(movement.extent[0]),
            number(movement.extent[1])
        ));
    }
    lines
}

/// Rewrites the lines above the cursor, and leaves it where the operator is typing.
fn redraw(lines: &[String]) -> Result {
    let shown = &lines[lines.len().saturating_sub(MOST_LIVE_LINES)..];
    if shown.is_empty() {
        return Ok(());
    }
    let mut terminal = std::io::stderr().lock();
    queue!(
        terminal,
        SavePosition,
        MoveToPreviousLine(shown.len() as u16)
    )?;
    for line in shown {
        queue!(
            terminal,
            Print(line),
            Clear(ClearType::UntilNewLine),
            MoveToNextLine(1)
        )?;
    }
    queue!(terminal, RestorePosition)?;
    Ok(terminal.flush()?)
}
