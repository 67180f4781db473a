//! One channel's spectrum in Hz, on a logarithmic scale, beside its largest peaks.

use camstand_analysis::vibration::{Peak, PeakSource};
use camstand_experiment::LiveSpectrum;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::Widget;

use crate::chart::{Chart, ChartSeries, Stroke};
use crate::lens::STEPS_ACROSS;
use crate::{Axes, theme, units};

/// The four columns of the peaks' table.
const TABLE_WIDTH: u16 = 29;
/// A narrower view has room for the chart alone.
const LEAST_WIDTH_FOR_TABLE: u16 = 60;
/// A narrower span would show the window's shape, and no more of the signal.
const FEWEST_BINS: usize = 32;
/// A Braille character is two dots wide.
const POINTS_PER_COLUMN: usize = 2;
/// Amplitudes outside this range are written with an exponent, to fit their column.
const PLAIN_AMPLITUDES: std::ops::Range<f64> = 1e-4..1e6;

/// How often this spectrum's span can be halved.
pub(crate) fn most_halvings(spectrum: &LiveSpectrum) -> u32 {
    let spans = spectrum.amplitudes.len() / FEWEST_BINS;
    spans.checked_ilog2().unwrap_or(0)
}

/// The span starts at 0 Hz, and is the whole spectrum's, halved so many times.
pub(super) fn render(
    buffer: &mut Buffer,
    area: Rect,
    spectrum: &LiveSpectrum,
    halvings: u32,
    axes: &mut Axes,
) {
    let [body, keys] = Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(area);
    keys_line(spectrum).render(keys, buffer);
    let bins = spectrum.amplitudes.len().saturating_sub(1);
    let last_bin = bins >> halvings.min(most_halvings(spectrum));
    if last_bin == 0 {
        let name = theme::plain(&spectrum.name);
        let text = format!("Too few valid samples of {name} in a row for a spectrum.");
        return super::render_remark(buffer, body, &text);
    }
    let table_width = if body.width >= LEAST_WIDTH_FOR_TABLE {
        TABLE_WIDTH
    } else {
        0
    };
    let [left, right] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(table_width)])
        .spacing(1)
        .areas(body);
    let chart = chart(spectrum, last_bin, left.width, axes);
    chart.render(left, buffer, axes);
    let shown_hz = axes
        .lens
        .map_or(chart.x_range, |lens| lens.shown(chart.x_range));
    table(spectrum, shown_hz, right.height).render(right, buffer);
}

/// Each point is the highest of the bins that share a dot, so that no peak is lost.
fn chart(spectrum: &LiveSpectrum, last_bin: usize, width: u16, axes: &mut Axes) -> Chart {
    let mut title = format!("{} spectrum", spectrum.name);
    if !spectrum.unit.is_empty() {
        title += &format!(", {} peak", units::spelled(&spectrum.unit));
    }
    let title = theme::plain(&title);
    // Bin 0 holds only what is left of the mean.
    let amplitudes = &spectrum.amplitudes[1..=last_bin];
    let highest = |bins: &[f64]| bins.iter().copied().fold(0.0, f64::max);
    let decades = axes.decades(&title, highest(amplitudes));
    // A cursor must be able to stop at each point, or it would pass over peaks.
    let most_points = match axes.lens {
        Some(lens) => STEPS_ACROSS as usize * lens.magnification(),
        None => POINTS_PER_COLUMN * usize::from(width.max(1)),
    };
    let bins_per_point = last_bin.div_ceil(most_points);
    let mut points = Vec::new();
    for (index, bins) in amplitudes.chunks(bins_per_point).enumerate() {
        let amplitude = highest(bins);
        let place = bins.iter().position(|&bin| bin == amplitude).unwrap_or(0);
        let bin = 1 + index * bins_per_point + place;
        let level = amplitude.log10().max(decades[0]);
        points.push((bin as f64 * spectrum.resolution_hz, level));
    }
    Chart {
        title,
        x_unit: "Hz",
        x_range: [0.0, last_bin as f64 * spectrum.resolution_hz],
        decades: Some(decades),
        series: vec![ChartSeries {
            name: "",
            colour: theme::LIVE,
            stroke: Stroke::Solid,
            points,
        }],
        ..Default::default()
    }
}

/// The largest peaks in a range, as many as fit.
fn table(spectrum: &LiveSpectrum, [low_hz, top_hz]: [f64; 2], height: u16) -> Text<'static> {
    let titles = row("Hz", "peak", "order", "");
    let mut lines = vec![Line::styled(titles, theme::STRONG)];
    let peaks = spectrum.peaks.iter();
    let in_span = peaks.filter(|peak| (low_hz..=top_hz).contains(&peak.frequency_hz));
    lines.extend(in_span.take(height.into()).map(peak_line));
    if lines.len() == 1 {
        lines.push(Line::styled("  no peak stands out", theme::FAINT));
    }
    Text::from(lines)
}

fn peak_line(peak: &Peak) -> Line<'static> {
    let source = match peak.source {
        PeakSource::Order => "shaft",
        PeakSource::Mains => "mains",
        PeakSource::Neither => "",
    };
    let order = match peak.order {
        Some(order) => with_digits(order, 4, 2),
        None => "--".into(),
    };
    let amplitude = if PLAIN_AMPLITUDES.contains(&peak.amplitude) {
        with_digits(peak.amplitude, 3, 6)
    } else {
        format!("{:.2e}", peak.amplitude)
    };
    let frequency = with_digits(peak.frequency_hz, 5, 2);
    Line::from(row(&frequency, &amplitude, &order, source))
}

fn row(frequency: &str, amplitude: &str, order: &str, source: &str) -> String {
    format!("{frequency:>7} {amplitude:>8} {order:>6} {source}")
}

/// A positive value to so many significant digits, or fewer if they would take too many decimals.
fn with_digits(value: f64, digits: u8, most_decimals: u8) -> String {
    let decimals = f64::from(digits) - 1.0 - value.log10().floor();
    let decimals = decimals.clamp(0.0, most_decimals.into()) as usize;
    format!("{value:.decimals$}")
}

fn keys_line(spectrum: &LiveSpectrum) -> Line<'static> {
    let number = spectrum.place + 1;
    let mut line = Line::from(vec![
        Span::styled("n p", theme::STRONG),
        Span::raw(format!(" channel {number} of {}  ", spectrum.channels)),
        Span::styled("[ ]", theme::STRONG),
        Span::raw(" span  "),
    ]);
    if spectrum.resolution_hz > 0.0 {
        let text = format!(
            "resolution {} Hz",
            with_digits(spectrum.resolution_hz, 2, 4)
        );
        line.push_span(Span::styled(text, theme::FAINT));
    }
    line
}
