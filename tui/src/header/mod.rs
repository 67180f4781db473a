//! What is always visible: the figures, the advice, the recording and the link.

mod banner;
mod status;

use camstand_analysis::Figures;
use camstand_experiment::Snapshot;
use camstand_model::LoaderKind;
use ratatui::Frame;
use ratatui::layout::{Alignment, Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use tui_big_text::{BigText, PixelSize};

use crate::theme::{self, figure};
use banner::Banner;

/// Two lines of figures and status, and the banner's sentence.
pub(crate) const SMALL_HEIGHT: u16 = 3;
/// The same with four lines of large letters.
const FULL_HEIGHT: u16 = 7;
/// A lower window would have too little left for its view,
const LARGE_LETTERS_HEIGHT: u16 = 22;
/// and in a narrower one K_y and the banner's words would overlap.
const LARGE_LETTERS_WIDTH: u16 = 60;
/// From this width both still fit with letters twice as wide.
const WIDE_LETTERS_WIDTH: u16 = 130;

/// The lines that the header takes in a window.
pub(crate) fn height(window: Rect) -> u16 {
    if window.height >= LARGE_LETTERS_HEIGHT && window.width >= LARGE_LETTERS_WIDTH {
        FULL_HEIGHT
    } else {
        SMALL_HEIGHT
    }
}

/// Each line's left part is drawn over its right part, so that the figures win in a narrow window.
pub(crate) fn render(frame: &mut Frame, area: Rect, snapshot: &Snapshot) {
    let [first, second, large, last] = Layout::vertical([
        Constraint::Length(1),
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(1),
    ])
    .areas(area);
    let figures = snapshot.figures.as_deref();
    let recording = Line::from(status::recording(snapshot));
    frame.render_widget(recording.right_aligned(), first);
    frame.render_widget(coefficients_line(figures, snapshot.settled), first);
    frame.render_widget(Line::from(status::link(snapshot)).right_aligned(), second);
    frame.render_widget(details_line(figures, snapshot.loader), second);

    let banner = Banner::of(snapshot);
    let sentence = Line::from(banner.sentence);
    // A line that is too long loses the end away from its alignment, and a sentence must keep its beginning.
    if sentence.width() > usize::from(last.width) {
        frame.render_widget(sentence, last);
    } else {
        frame.render_widget(sentence.right_aligned(), last);
    }
    render_large(frame, large, banner.words, banner.style, Alignment::Right);

    let Some(k_y) = figures.and_then(Figures::k_y) else {
        return;
    };
    let style = if snapshot.settled {
        theme::STRONG
    } else {
        theme::FAINT
    };
    render_large(frame, large, format!("{k_y:.2}"), style, Alignment::Left);
    if large.height > 0 && snapshot.alarms.is_empty() {
        frame.render_widget(Span::styled("K_y", theme::FAINT), last);
    }
}

/// K_y, K_d, the speed, and whether they have settled.
fn coefficients_line(figures: Option<&Figures>, settled: bool) -> Line<'static> {
    let k_y = figure(figures.and_then(Figures::k_y), 2);
    let k_d = figure(figures.and_then(Figures::k_d), 2);
    let rpm = figure(figures.map(Figures::rpm), 0);
    let summary = Span::styled(format!("K_y {k_y}  K_d {k_d}  {rpm} rpm"), theme::STRONG);
    let progress = match figures {
        Some(figures) if settled => {
            let text = format!("  settled, {} cycles", figures.cycles());
            Span::styled(text, theme::GOOD)
        }
        Some(_) => Span::styled("  settling…", theme::FAINT),
        None => Span::raw(""),
    };
    Line::from(vec![summary, progress])
}

/// The loader's setting, and what K_y rests on.
fn details_line(figures: Option<&Figures>, loader: LoaderKind) -> Line<'static> {
    // A vented gauge's noise would read as "-0".
    let p0_kpa = figures.and_then(Figures::p0_kpa).map(|p0| p0.max(0.0));
    let epsilon = figures.and_then(Figures::epsilon);
    let mut text = match loader {
        LoaderKind::Pneumatic => format!("p0 {} kPa  ε {}", figure(p0_kpa, 0), figure(epsilon, 2)),
        LoaderKind::Spring => format!(
            "preload {} N",
            figure(figures.and_then(Figures::preload_n), 0)
        ),
        LoaderKind::Inertial => "inertial loader".into(),
    };
    if let Some([low, high]) = figures.and_then(Figures::k_y_interval) {
        text += &format!("  95 %: {low:.2} to {high:.2}");
    }
    if let Some(kind) = figures.and_then(|figures| figures.run.baseline) {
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
