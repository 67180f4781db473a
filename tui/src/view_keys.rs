//! The keys that belong to the view in sight: its channel or point, its span, and a frozen view's cursor and zoom.

use camstand_experiment::{Amendment, Command, PointChange, Snapshot};
use crossterm::event::KeyCode;

use crate::lens::{Lens, STEPS_ACROSS};
use crate::state::{Dialog, View};
use crate::{State, views};

/// `<` and `>` move the cursor by this many steps.
const LEAP_STEPS: f64 = 6.0;

impl View {
    /// How often a frozen view can be zoomed before it runs out of points. `None` if it has no cursor.
    fn most_zoom(self) -> Option<u32> {
        match self {
            View::Cycle => Some(5),
            View::Signals => Some(4),
            View::Orders => Some(2),
            View::Spectrum => Some(8),
            View::Experiment | View::Events => None,
        }
    }

    /// The bars follow the cursor, and freezing must not take the low orders out of sight.
    pub(crate) fn first_lens(self) -> Lens {
        match self {
            View::Orders => Lens::AT_START,
            _ => Lens::default(),
        }
    }

    /// The cycle and the orders show the same channel.
    fn place_of_choice(self) -> usize {
        match self {
            View::Orders => View::Cycle as usize,
            view => view as usize,
        }
    }
}

impl State {
    /// How far `n` and `p` have stepped through the view's channels, points or lines.
    pub(crate) fn choice(&self) -> isize {
        self.choices[self.view.place_of_choice()]
    }

    /// The cursor and the zoom, if the view is a frozen chart.
    pub(crate) fn active_lens(&self) -> Option<Lens> {
        let has_lens = self.frozen.is_some() && self.view.most_zoom().is_some();
        has_lens.then_some(self.lens)
    }

    /// Whether the key was the lens's. While there is one, ← and → move nothing but the cursor.
    pub(crate) fn press_for_lens(&mut self, key: KeyCode) -> bool {
        let (Some(frozen), Some(most_zoom)) = (&self.frozen, self.view.most_zoom()) else {
            return false;
        };
        let step = match &frozen.figures {
            Some(figures) if self.view == View::Orders => {
                1.0 / views::order_count(figures).saturating_sub(1).max(1) as f64
            }
            _ => 1.0 / (STEPS_ACROSS * self.lens.magnification() as f64),
        };
        match key {
            KeyCode::Left | KeyCode::Char(',') => self.lens.shift(-step),
            KeyCode::Right | KeyCode::Char('.') => self.lens.shift(step),
            KeyCode::Char('<') => self.lens.shift(-LEAP_STEPS * step),
            KeyCode::Char('>') => self.lens.shift(LEAP_STEPS * step),
            KeyCode::Char('[') => self.lens.zoom_in(most_zoom),
            KeyCode::Char(']') => self.lens.zoom_out(),
            _ => return false,
        }
        true
    }

    /// Takes the key if it is the view's own, and returns any command that it stands for.
    pub(crate) fn press_for_view(&mut self, key: KeyCode, snapshot: &Snapshot) -> Option<Command> {
        let most = snapshot.spectrum.as_deref().map_or(0, views::most_halvings);
        match (self.view, key) {
            (_, KeyCode::Char('n')) => self.step_choice(1),
            (_, KeyCode::Char('p')) => self.step_choice(-1),
            (View::Spectrum, KeyCode::Char('[')) => {
                self.span_halvings = (self.span_halvings + 1).min(most);
            }
            (View::Spectrum, KeyCode::Char(']')) => {
                self.span_halvings = self.span_halvings.min(most).saturating_sub(1);
            }
            (View::Experiment, KeyCode::Char('e')) if can_type(snapshot) => {
                let point = &snapshot.points[views::chosen_point(snapshot, self.choice())?];
                self.dialog = Some(Dialog::Note {
                    text: point.note.clone(),
                    point: Some(point.path.clone()),
                });
            }
            (View::Experiment, KeyCode::Char('d')) => {
                let point = &snapshot.points[views::chosen_point(snapshot, self.choice())?];
                let change = if point.is_set_aside {
                    PointChange::Restore
                } else {
                    PointChange::SetAside
                };
                let path = point.path.clone();
                return Some(Command::Amend(Amendment { path, change }));
            }
            _ => {}
        }
        None
    }

    fn step_choice(&mut self, step: isize) {
        self.choices[self.view.place_of_choice()] = self.choice().wrapping_add(step);
        // A frozen view holds only one channel's spectrum, so it goes live again.
        if self.view == View::Spectrum {
            self.frozen = None;
        }
    }
}

/// While a driven stand runs no note can be typed, so that Space, Esc and q always stop it.
pub(crate) fn can_type(snapshot: &Snapshot) -> bool {
    let Some(drive) = &snapshot.drive else {
        return true;
    };
    let asked = drive.prompt.as_ref().and_then(|prompt| prompt.number);
    !drive.is_running && asked.is_none()
}
