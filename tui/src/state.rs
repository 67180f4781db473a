//! What the operator has chosen to look at, and what each key does.

use std::path::PathBuf;
use std::sync::Arc;

use camstand_experiment::{
    Amendment, Command, DriveCommand, DriveView, Pending, PointChange, Sight, Snapshot,
};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::Bench;
use crate::bench::{STEP_KPA, TRIM_KPA};
use crate::lens::Lens;
use crate::view_keys::can_type;

/// A note takes no more letters past this length, so a stuck key cannot swell the run.
const LONGEST_NOTE_BYTES: usize = 400;
/// How far an arrow moves a replay: some cycles, even at a low speed.
const SEEK_S: f64 = 5.0;
/// Longer than any run, so that a seek by this much stops at the run's end.
const WHOLE_RUN_S: f64 = 1e9;

/// How far an arrow moves a real drive. The pressure's steps are the simulated stand's.
const STEP_RPM: f64 = 10.0;

/// What fills the screen between the header and the footer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum View {
    /// The mean cycle against the shaft's angle.
    #[default]
    Cycle,
    /// Each channel against time.
    Signals,
    /// The cycle's harmonics, as bars.
    Orders,
    /// The points saved so far, beside the model's.
    Experiment,
    /// The warnings, and the log of what has happened.
    Events,
    /// One channel's spectrum in Hz.
    Spectrum,
}

impl View {
    /// In the order of their tabs and digits, which is also that of the variants.
    pub const ALL: [View; 6] = [
        View::Cycle,
        View::Signals,
        View::Orders,
        View::Experiment,
        View::Events,
        View::Spectrum,
    ];

    fn next(self) -> View {
        View::ALL[(self as usize + 1) % View::ALL.len()]
    }

    fn previous(self) -> View {
        View::ALL[(self as usize + View::ALL.len() - 1) % View::ALL.len()]
    }
}

/// A box that is open over the view.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Dialog {
    /// The list of keys.
    Help,
    /// A note, as typed so far, on the saved point whose run this is, or else as a mark.
    Note {
        text: String,
        point: Option<PathBuf>,
    },
    /// The first instruction of a zero. Once that has begun, the snapshot says what to show.
    Zero,
}

/// What a key asks of the world outside the dashboard.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Pass this to the experiment.
    Command(Command),
    /// Give the simulated stand this new setting.
    Bench(Bench),
    /// Close the dashboard.
    Quit,
}

/// All that the dashboard remembers of the operator's keys.
#[derive(Debug, Clone, Default)]
pub struct State {
    /// The chosen tab.
    pub(crate) view: View,
    /// It sees each key before anything else does.
    pub(crate) dialog: Option<Dialog>,
    /// What the view shows while it is frozen. The header stays live.
    pub(crate) frozen: Option<Arc<Snapshot>>,
    /// Whether signals are shown as the device sends them, without their calibration.
    pub(crate) raw: bool,
    /// The cursor and the zoom of a frozen view.
    pub(crate) lens: Lens,
    /// The steps that `n` and `p` have made in each view.
    pub(crate) choices: [isize; View::ALL.len()],
    /// How often the spectrum's span has been halved.
    pub(crate) span_halvings: u32,
    /// The setting of the simulated stand, or `None` for a real stand or a replay.
    pub(crate) bench: Option<Bench>,
    /// Whether colours are taken out of each frame, as `NO_COLOR` asks.
    pub(crate) colourless: bool,
}

impl State {
    /// The first view, live, with no dialog. `bench` is given only for a simulated stand.
    pub fn new(bench: Option<Bench>, colourless: bool) -> State {
        State {
            bench,
            colourless,
            ..Default::default()
        }
    }

    /// Takes one key, pressed while `snapshot` was on the screen.
    ///
    /// A note takes every key but Ctrl-C. Any other dialog closes at any key, and passes on those
    /// that are not its own.
    pub fn press(&mut self, key: KeyEvent, snapshot: &Arc<Snapshot>) -> Option<Action> {
        // On Windows a letter typed with AltGr comes with both Ctrl and Alt.
        let is_alt_gr = cfg!(windows) && key.modifiers.contains(KeyModifiers::ALT);
        if key.modifiers.contains(KeyModifiers::CONTROL) && !is_alt_gr {
            return match key.code {
                KeyCode::Char('c') => Some(Action::Quit),
                // In a raw terminal Ctrl-Z and Ctrl-\ are only keys. The second is reported as Ctrl-4.
                KeyCode::Char('z' | '\\' | '4') if snapshot.drive.is_some() => Some(Action::Quit),
                _ => None,
            };
        }
        if self.dialog.is_none() && self.press_for_lens(key.code) {
            return None;
        }
        if let Some(drive) = &snapshot.drive
            && let Some(action) = self.press_for_drive(key.code, drive, !can_type(snapshot))
        {
            return Some(action);
        }
        let closes_help = matches!(key.code, KeyCode::Esc | KeyCode::Enter | KeyCode::Char('?'));
        let confirms_zero = matches!(key.code, KeyCode::Enter | KeyCode::Char('z'));
        let is_zeroing = snapshot.zeroing.is_some();
        match self.dialog.take() {
            Some(Dialog::Note { text, point }) => self.press_in_note(text, point, key.code),
            Some(Dialog::Help) if closes_help => None,
            Some(Dialog::Zero) if confirms_zero => Some(Action::Command(Command::Zero)),
            None if is_zeroing && confirms_zero => Some(Action::Command(Command::Zero)),
            _ => self.press_in_view(key.code, snapshot),
        }
    }

    /// It `is_engaged` while it runs, or waits for a confirmation.
    fn press_for_drive(
        &mut self,
        key: KeyCode,
        drive: &DriveView,
        is_engaged: bool,
    ) -> Option<Action> {
        let asked = drive.prompt.as_ref().and_then(|prompt| prompt.number);
        if is_engaged && matches!(self.dialog, Some(Dialog::Note { .. })) {
            self.dialog = None;
        }
        let command = match key {
            KeyCode::Char(' ') | KeyCode::Esc if is_engaged => DriveCommand::Halt,
            KeyCode::Char('m') if is_engaged => {
                return Some(Action::Command(Command::Mark("mark".into())));
            }
            _ if self.dialog.is_some() => return None,
            // The snapshot may be a moment older than a start.
            KeyCode::Char(' ') => DriveCommand::Halt,
            KeyCode::Enter => DriveCommand::Confirm(asked?),
            _ if drive.is_planned => return None,
            KeyCode::Char('x') => DriveCommand::StartOrStop,
            KeyCode::Char('h') => DriveCommand::HoldBest,
            KeyCode::Right => DriveCommand::Speed(STEP_RPM),
            KeyCode::Left => DriveCommand::Speed(-STEP_RPM),
            KeyCode::Up => DriveCommand::Pressure(STEP_KPA),
            KeyCode::Down => DriveCommand::Pressure(-STEP_KPA),
            KeyCode::Char('+' | '=') => DriveCommand::Pressure(TRIM_KPA),
            KeyCode::Char('-') => DriveCommand::Pressure(-TRIM_KPA),
            _ => return None,
        };
        self.dialog = None;
        Some(Action::Command(Command::Drive(command)))
    }

    /// The dialog has been taken, and is put back unless the key ends the note.
    fn press_in_note(
        &mut self,
        mut text: String,
        point: Option<PathBuf>,
        key: KeyCode,
    ) -> Option<Action> {
        match key {
            KeyCode::Enter => {
                let command = match point {
                    Some(path) => {
                        let change = PointChange::Note(text);
                        Command::Amend(Amendment { path, change })
                    }
                    None => Command::Mark(text),
                };
                return Some(Action::Command(command));
            }
            KeyCode::Esc => return None,
            KeyCode::Char(letter) if text.len() < LONGEST_NOTE_BYTES => text.push(letter),
            KeyCode::Backspace => {
                text.pop();
            }
            _ => {}
        }
        self.dialog = Some(Dialog::Note { text, point });
        None
    }

    fn press_in_view(&mut self, key: KeyCode, snapshot: &Arc<Snapshot>) -> Option<Action> {
        // A dialog that has just closed passes its key on.
        if self.press_for_lens(key) {
            return None;
        }
        // A simulated stand comes first, since it shares some keys with a replay.
        if let Some(bench) = self.bench
            && let Some(changed) = bench.after(key)
        {
            self.bench = Some(changed);
            return Some(Action::Bench(changed));
        }
        if let Some(command) = command_for(key) {
            return Some(Action::Command(command));
        }
        let sight_before = self.sight();
        let view_before = self.view;
        if let Some(command) = self.press_for_view(key, snapshot) {
            return Some(Action::Command(command));
        }
        match key {
            KeyCode::Char('q' | 'Q') => return Some(Action::Quit),
            // The session refuses it, and says why. The dialog would invite hands onto a turning shaft.
            KeyCode::Char('z')
                if snapshot
                    .drive
                    .as_ref()
                    .is_some_and(|drive| drive.is_running) =>
            {
                return Some(Action::Command(Command::Zero));
            }
            KeyCode::Char('z') => self.dialog = Some(Dialog::Zero),
            KeyCode::Char('m') => {
                self.dialog = Some(Dialog::Note {
                    text: String::new(),
                    point: None,
                });
            }
            KeyCode::Char('?') => self.dialog = Some(Dialog::Help),
            KeyCode::Char('f') if self.frozen.is_some() => self.frozen = None,
            KeyCode::Char('f') => self.frozen = Some(Arc::clone(snapshot)),
            KeyCode::Char('u') => {
                self.raw = !self.raw;
                self.view = View::Signals;
            }
            KeyCode::Tab => self.view = self.view.next(),
            KeyCode::BackTab => self.view = self.view.previous(),
            KeyCode::Char(digit @ '1'..='6') => {
                self.view = View::ALL[digit as usize - '1' as usize];
            }
            _ => {}
        }
        if self.view != view_before || self.frozen.is_none() {
            self.lens = self.view.first_lens();
        }
        let sight = self.sight();
        if sight == sight_before {
            return None;
        }
        Some(Action::Command(Command::Show(sight)))
    }

    /// What the experiment must work out for the view.
    fn sight(&self) -> Sight {
        match self.view {
            View::Experiment => Sight::Outlook,
            View::Spectrum => Sight::Spectrum(self.choice()),
            _ => Sight::Usual,
        }
    }
}

/// The command of a key that acts on the experiment, and changes nothing in the dashboard.
fn command_for(key: KeyCode) -> Option<Command> {
    let seek = |seconds| Command::Seek { seconds };
    let command = match key {
        KeyCode::Char('r') => Command::ToggleRecording,
        KeyCode::Char('b') => Command::Save(Pending::Baseline),
        KeyCode::Char('s') => Command::Save(Pending::Point),
        KeyCode::Char('a') => Command::RestartAverage,
        KeyCode::Esc => Command::Cancel,
        KeyCode::Char(' ') => Command::TogglePause,
        KeyCode::Left => seek(-SEEK_S),
        KeyCode::Right => seek(SEEK_S),
        KeyCode::Home => seek(-WHOLE_RUN_S),
        KeyCode::End => seek(WHOLE_RUN_S),
        KeyCode::Char('+' | '=') => Command::ScaleSpeed(2.0),
        KeyCode::Char('-') => Command::ScaleSpeed(0.5),
        _ => return None,
    };
    Some(command)
}
