//! What is always visible: the figures, the advice, each channel's number, the recording and the link.

mod banner;
mod readings;
mod status;

pub(crate) use status::device;

use camstand_analysis::Figures;
use camstand_experiment::{ShaftState, Snapshot};
use camstand_model::LoaderKind;
use ratatui::Frame;
use ratatui::layout::{Alignment, Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span, Text};
use tui_big_text::{BigText, PixelSize};

use crate::theme::{self, NUMBER_WIDTH, figure};
use banner::Banner;

/// Two lines of figures and status, and one of the banner's sentence.
pub(crate) const SMALL_HEIGHT: u16 = 3;
/// The lines of the large letters.
const LARGE_ROWS: u16 = 4;
/// A lower window would have too little left for its view,
const LARGE_LETTERS_HEIGHT: u16 = 22;
/// and in a narrower one K_y and the banner's words would overlap.
const LARGE_LETTERS_WIDTH: u16 = 60;
/// From this width both still fit with letters twice as wide, and the torque between them.
const WIDE_LETTERS_WIDTH: u16 = 140;
/// The torque's figures fit between them from this width.
const TORQUE_WIDTH: u16 = 78;
/// They start after five large letters: narrow ones, or wide.
const TORQUE_COLUMNS: [u16; 2] = [22, 42];
/// The sentence, and the channels' numbers, may each have a line for so many of the window's.
const ROWS_PER_SENTENCE_ROW: u16 = 3;
const ROWS_PER_READING_ROW: u16 = 12;
/// Under the large K_y.
const K_Y_LABEL: &str = "K_y ";

/// The top of one frame.
pub(crate) struct Header<'a> {
    snapshot: &'a Snapshot,
    banner: Banner,
    /// The banner's, in lines that fit.
    sentence: Vec<String>,
    readings: Vec<Line<'static>>,
    large_rows: u16,
}

impl Header<'_> {
    pub fn new(snapshot: &Snapshot, window: Rect) -> Header<'_> {
        let banner = Banner::of(snapshot);
        let most_rows = usize::from(window.height / ROWS_PER_SENTENCE_ROW).max(1);
        let sentence =
            theme::wrapped_within(&banner.sentence.content, window.width.into(), most_rows);
        let reading_rows = usize::from(window.height / ROWS_PER_READING_ROW);
        let is_large = window.height >= LARGE_LETTERS_HEIGHT && window.width >= LARGE_LETTERS_WIDTH;
        Header {
            snapshot,
            banner,
            sentence,
            readings: readings::lines(snapshot, window.width, reading_rows),
            large_rows: if is_large { LARGE_ROWS } else { 0 },
        }
    }

    /// The lines that it takes.
    pub fn height(&self) -> u16 {
        let further_rows = self.sentence.len().saturating_sub(1) + self.readings.len();
        SMALL_HEIGHT + self.large_rows + further_rows as u16
    }

    /// Each line's left part is drawn over its right part, so that the figures win in a narrow window.
    pub fn render(self, frame: &mut Frame, area: Rect) {
        let mut rest = area;
        let heights = [1, 1, self.large_rows, self.sentence.len().max(1) as u16];
        let [first, second, large, sentence] = heights.map(|height| take_rows(&mut rest, height));
        let snapshot = self.snapshot;
        let recording = Line::from(status::recording(snapshot));
        frame.render_widget(recording.right_aligned(), first);
        frame.render_widget(coefficients_line(snapshot), first);
        frame.render_widget(Line::from(status::link(snapshot)).right_aligned(), second);
        if let Some(figures) = snapshot.figures.as_deref() {
            if !snapshot.without_balancer {
                frame.render_widget(details_line(figures, snapshot.loader), second);
            }
            render_torque(frame, large, figures);
        }
        self.render_banner(frame, large, sentence);
        frame.render_widget(Text::from(self.readings), rest);
    }

    /// The large words and their sentence on the right, and the large K_y on the left.
    fn render_banner(&self, frame: &mut Frame, large: Rect, below: Rect) {
        let banner = &self.banner;
        let is_one_line = self.sentence.len() <= 1;
        for (text, row) in self.sentence.iter().zip(below.rows()) {
            let line = Line::from(Span::styled(text.as_str(), banner.sentence.style));
            if is_one_line {
                frame.render_widget(line.right_aligned(), row);
            } else {
                frame.render_widget(line, row);
            }
        }
        render_large(
            frame,
            large,
            banner.words.clone(),
            banner.style,
            Alignment::Right,
        );

        let Some(k_y) = self.snapshot.figures.as_deref().and_then(Figures::k_y) else {
            return;
        };
        let style = if self.snapshot.settled {
            theme::STRONG
        } else {
            theme::FAINT
        };
        render_large(frame, large, format!("{k_y:.2}"), style, Alignment::Left);
        let has_room = banner.sentence.width() + K_Y_LABEL.len() <= usize::from(below.width);
        if large.height > 0 && has_room {
            frame.render_widget(Span::styled(K_Y_LABEL, theme::FAINT), below);
        }
    }
}

/// Cuts rows from the top of `area`, as many as it has.
fn take_rows(area: &mut Rect, height: u16) -> Rect {
    let height = height.min(area.height);
    let taken = Rect { height, ..*area };
    area.y += height;
    area.height -= height;
    taken
}

/// The mean cycle's peak and mean, between the large letters.
fn render_torque(frame: &mut Frame, large: Rect, figures: &Figures) {
    let Some(torque) = &figures.curves.torque else {
        return;
    };
    if large.width < TORQUE_WIDTH {
        return;
    }
    let peak = torque.peak();
    // A line's own style would fill its row, and dim the large letters there.
    let mut lines = vec![Line::from(Span::styled("torque, N·m", theme::FAINT))];
    for (name, value) in [("peak ", peak), ("mean ", torque.mean())] {
        let value = format!("{:>NUMBER_WIDTH$}", theme::number(value, peak));
        let spans = vec![Span::raw(name), Span::styled(value, theme::STRONG)];
        lines.push(Line::from(spans));
    }
    let column = TORQUE_COLUMNS[usize::from(large.width >= WIDE_LETTERS_WIDTH)];
    let [_, area] =
        Layout::horizontal([Constraint::Length(column), Constraint::Fill(1)]).areas(large);
    frame.render_widget(Text::from(lines), area);
}

/// K_y, K_d and the speed as far as the stand has them, and whether they have settled.
fn coefficients_line(snapshot: &Snapshot) -> Line<'static> {
    if snapshot.shaft == ShaftState::Unmeasured {
        return Line::default();
    }
    let figures = snapshot.figures.as_deref();
    let k_y = figure(figures.and_then(Figures::k_y), 2);
    let k_d = figure(figures.and_then(Figures::k_d), 2);
    let rpm = figure(figures.map(Figures::rpm), 0);
    let summary = if snapshot.without_balancer {
        format!("{rpm} rpm")
    } else {
        format!("K_y {k_y}  K_d {k_d}  {rpm} rpm")
    };
    let progress = match figures {
        Some(figures) if snapshot.settled => {
            let text = format!("  settled, {} cycles", figures.cycles());
            Span::styled(text, theme::GOOD)
        }
        Some(_) => Span::styled("  settling…", theme::FAINT),
        None => Span::raw(""),
    };
    Line::from(vec![Span::styled(summary, theme::STRONG), progress])
}

/// The loader's setting, and what K_y rests on.
fn details_line(figures: &Figures, loader: LoaderKind) -> Line<'static> {
    // A vented gauge's noise would read as "-0".
    let p0_kpa = figures.p0_kpa().map(|p0| p0.max(0.0));
    let epsilon = figures.epsilon();
    let mut text = match loader {
        LoaderKind::Pneumatic => format!("p0 {} kPa  ε {}", figure(p0_kpa, 0), figure(epsilon, 2)),
        LoaderKind::Spring => format!("preload {} N", figure(figures.preload_n(), 0)),
        LoaderKind::Inertial => "inertial loader".into(),
    };
    if let Some([low, high]) = figures.k_y_interval() {
        text += &format!("  95 %: {low:.2} to {high:.2}");
    }
    if let Some(kind) = figures.run.baseline {
        text += &format!("  {}", kind.describe());
    }
    Line::from(text)
}

fn render_large(frame: &mut Frame, area: Rect, text: String, style: Style, alignment: Alignment) {
    let pixel_size = if area.width >= WIDE_LETTERS_WIDTH {
        PixelSize::HalfHeight
    } else {
        PixelSize::Quadrant
    };
    let letters = BigText::builder()
        .pixel_size(pixel_size)
        .style(style)
        .alignment(alignment)
        .lines(vec![text.into()])
        .build();
    frame.render_widget(letters, area);
}
