//! What the operator has chosen to look at, and what each key does.

use std::sync::Arc;

use camstand_experiment::{Command, Pending, Snapshot};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::Bench;

const LONGEST_NOTE: usize = 400;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum View {
    #[default]
    Cycle,
    Signals,
    Orders,
    Experiment,
    Events,
}

impl View {
    pub const ALL: [View; 5] = [
        View::Cycle,
        View::Signals,
        View::Orders,
        View::Experiment,
        View::Events,
    ];
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Dialog {
    Help,
    Note(String),
    Zero,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Command(Command),
    Bench(Bench),
    Quit,
}

#[derive(Debug, Clone, Default)]
pub struct State {
    pub(crate) view: View,
    pub(crate) dialog: Option<Dialog>,
    /// What the view shows while it is frozen. The header stays live.
    pub(crate) frozen: Option<Arc<Snapshot>>,
    pub(crate) raw: bool,
    pub(crate) bench: Option<Bench>,
    pub(crate) colourless: bool,
}

impl State {
    pub fn new(bench: Option<Bench>, colourless: bool) -> State {
        State {
            bench,
            colourless,
            ..Default::default()
        }
    }

    pub fn press(&mut self, key: KeyEvent, snapshot: &Arc<Snapshot>) -> Option<Action> {
        if key.modifiers.contains(KeyModifiers::CONTROL) {
            return (key.code == KeyCode::Char('c')).then_some(Action::Quit);
        }
        let command = |command| Some(Action::Command(command));
        match (self.dialog.take(), key.code) {
            (Some(Dialog::Note(text)), KeyCode::Enter) => return command(Command::Mark(text)),
            (Some(Dialog::Note(mut text)), code) if code != KeyCode::Esc => {
                match code {
                    KeyCode::Char(letter) if text.len() < LONGEST_NOTE => text.push(letter),
                    KeyCode::Backspace => drop(text.pop()),
                    _ => {}
                }
                self.dialog = Some(Dialog::Note(text));
                return None;
            }
            (
                Some(Dialog::Note(_) | Dialog::Help),
                KeyCode::Esc | KeyCode::Enter | KeyCode::Char('?'),
            ) => return None,
            (Some(Dialog::Zero), KeyCode::Enter | KeyCode::Char('z')) => {
                return command(Command::Zero);
            }
            (None, KeyCode::Enter | KeyCode::Char('z')) if snapshot.zeroing.is_some() => {
                return command(Command::Zero);
            }
            _ => {}
        }
        if let Some(bench) = self.bench.and_then(|bench| bench.after(key.code)) {
            self.bench = Some(bench);
            return Some(Action::Bench(bench));
        }
        let turn = |steps: usize| View::ALL[(self.view as usize + steps) % View::ALL.len()];
        match key.code {
            KeyCode::Char('q' | 'Q') => return Some(Action::Quit),
            KeyCode::Char('r') => return command(Command::ToggleRecording),
            KeyCode::Char('b') => return command(Command::Save(Pending::Baseline)),
            KeyCode::Char('s') => return command(Command::Save(Pending::PointFigures)),
            KeyCode::Char('a') => return command(Command::RestartAverage),
            KeyCode::Esc => return command(Command::Cancel),
            KeyCode::Char(' ') => return command(Command::TogglePause),
            KeyCode::Left => return command(Command::Seek { seconds: -5.0 }),
            KeyCode::Right => return command(Command::Seek { seconds: 5.0 }),
            KeyCode::Home => return command(Command::Seek { seconds: -1e9 }),
            KeyCode::End => return command(Command::Seek { seconds: 1e9 }),
            KeyCode::Char('+' | '=') => return command(Command::ScaleSpeed(2.0)),
            KeyCode::Char('-') => return command(Command::ScaleSpeed(0.5)),
            KeyCode::Char('z') => self.dialog = Some(Dialog::Zero),
            KeyCode::Char('m') => self.dialog = Some(Dialog::Note(String::new())),
            KeyCode::Char('?') => self.dialog = Some(Dialog::Help),
            KeyCode::Char('f') => self.frozen = self.frozen.is_none().then(|| snapshot.clone()),
            KeyCode::Char('u') => (self.raw, self.view) = (!self.raw, View::Signals),
            KeyCode::Tab => self.view = turn(1),
            KeyCode::BackTab => self.view = turn(View::ALL.len() - 1),
            KeyCode::Char(digit @ '1'..='5') => {
                self.view = View::ALL[digit as usize - '1' as usize]
            }
            _ => {}
        }
        None
    }
}
