//! A Braille chart with round ticks, units and a legend.
//!
//! ```text
//! torque, N·m  ⠒⠒ live          the heading
//!       ├──rise──├──dwell──     the spans
//!      2┤  ⡠⠒⢄
//!      0┤⠔⠁   ⠑⢄⣀⣀⣀⣀⣀⣀⣀          the `grid`, with its `curves`
//!       └0°────90°────180°      the horizontal scale
//! ```

mod cursor;
mod curves;
mod grid;
mod scales;

use camstand_model::{Curve, Sector};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use crate::axis::{Axes, LABEL_WIDTH};
use crate::extent::Extent;
use crate::theme;
use grid::DotGrid;

/// The labels and the scale's own line.
const LEFT_MARGIN: u16 = LABEL_WIDTH + 1;
/// A narrower grid shows no shape, and the chart is then only its heading.
const LEAST_GRID_WIDTH: u16 = 5;
/// A lower chart cannot spare a row for its spans.
const LEAST_HEIGHT_FOR_SPANS: u16 = 9;
/// A terminal has far fewer dots across than a cycle has points, so every second one is enough.
const CYCLE_STRIDE: usize = 2;
/// What [`Stroke::Marks`] puts at a point.
const MARK: &str = "●";

/// Strokes tell the curves apart where there is no colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stroke {
    /// Every dot along the curve.
    Solid,
    /// Runs of dots with gaps between them.
    Dashed,
    /// Single dots, well apart.
    Dotted,
    /// A marker at each point, and no curve.
    Marks,
}

impl Stroke {
    /// What stands for the stroke in a legend.
    fn sample(self) -> &'static str {
        match self {
            Stroke::Solid => "⠒⠒",
            Stroke::Dashed => "⠒ ⠒",
            Stroke::Dotted => "⠂⠂",
            Stroke::Marks => MARK,
        }
    }
}

/// One curve, or one set of markers, of a chart.
pub(crate) struct ChartSeries {
    /// Empty to leave it out of the legend.
    pub name: &'static str,
    /// One of `theme`'s.
    pub colour: Color,
    /// Each series of a chart should have its own.
    pub stroke: Stroke,
    /// Pairs of x and y. A y that is not finite leaves a gap.
    pub points: Vec<(f64, f64)>,
}

impl ChartSeries {
    /// A cycle against degrees, closed at its end, and multiplied by `scale` into the chart's unit.
    pub fn of_cycle(
        name: &'static str,
        colour: Color,
        stroke: Stroke,
        curve: &Curve,
        scale: f64,
    ) -> ChartSeries {
        let points = (0..=curve.len())
            .step_by(CYCLE_STRIDE)
            .map(|index| (Curve::degrees(index), curve[index % curve.len()] * scale))
            .collect();
        ChartSeries {
            name,
            colour,
            stroke,
            points,
        }
    }
}

/// What a chart shows in one frame. Its vertical range lasts longer, and is kept in [`Axes`].
#[derive(Default)]
pub(crate) struct Chart {
    /// With the unit. It also names the chart's remembered axis.
    pub title: String,
    /// Figures to follow the title, as far as they fit.
    pub remarks: Vec<String>,
    /// Empty to leave out the horizontal scale.
    pub x_unit: &'static str,
    /// The x at the left edge, and at the right.
    pub x_range: [f64; 2],
    /// The first is drawn on top.
    pub series: Vec<ChartSeries>,
    /// Set for a logarithmic chart: the powers of ten at its bottom and top. Each y is then a logarithm.
    pub decades: Option<[f64; 2]>,
    /// Values that the vertical axis holds whatever the data.
    pub includes: Vec<f64>,
    /// Labelled ranges of x, marked along the top.
    pub spans: Vec<(&'static str, Sector)>,
}

impl Chart {
    /// Draws as much of the chart as `area` has room for.
    pub fn render(&self, area: Rect, buffer: &mut Buffer, axes: &mut Axes) {
        let mut x_range = self.x_range;
        let mut cursor_x = None;
        if let (Some(lens), Some(first)) = (axes.lens, self.series.first()) {
            x_range = lens.shown(self.x_range);
            cursor_x = Some(cursor::snapped(first, lens.cursor(self.x_range)));
        }
        self.heading(area.width, cursor_x).render(area, buffer);
        let has_spans = !self.spans.is_empty() && area.height >= LEAST_HEIGHT_FOR_SPANS;
        let has_x_scale = !self.x_unit.is_empty();
        let rows_above = 1 + u16::from(has_spans);
        let rows_below = u16::from(has_x_scale);
        if area.width < LEFT_MARGIN + LEAST_GRID_WIDTH || area.height <= rows_above + rows_below {
            return;
        }
        let y_extent = self.y_extent(x_range);
        let grid = DotGrid {
            area: Rect {
                x: area.x + LEFT_MARGIN,
                y: area.y + rows_above,
                width: area.width - LEFT_MARGIN,
                height: area.height - rows_above - rows_below,
            },
            x_range,
            y_range: match self.decades {
                Some(decades) => decades,
                None => axes.range(&self.title, y_extent),
            },
        };
        if let Some(x) = cursor_x {
            cursor::render_line(buffer, &grid, x);
        }
        curves::render_curves(buffer, &grid, &self.series);
        curves::render_marks(buffer, &grid, &self.series);
        // With nothing to show, any scale would be made up.
        if y_extent[0].is_finite() {
            scales::render_y_scale(buffer, &grid, self.decades.is_some());
        }
        if has_x_scale {
            scales::render_x_line(buffer, &grid);
            let taken = match cursor_x {
                Some(x) => cursor::render_place(buffer, &grid, x, self.x_unit),
                None => 0..0,
            };
            scales::render_x_labels(buffer, &grid, self.x_unit, taken);
        }
        if has_spans {
            scales::render_spans(buffer, &grid, &self.spans);
        }
    }

    /// The title, and what fits after it: the legend and the remarks, or else what each series reads at the cursor.
    fn heading(&self, width: u16, cursor_x: Option<f64>) -> Line<'_> {
        let mut entries = Vec::new();
        for (index, series) in self.series.iter().enumerate() {
            let text = match cursor_x {
                Some(x) => {
                    let reading = cursor::reading(series, x, self.decades);
                    // The first is the one that the title names.
                    let name = if index == 0 { "┊" } else { series.name };
                    format!("  {name} {reading}")
                }
                None if series.name.is_empty() => continue,
                None => format!("  {} {}", series.stroke.sample(), series.name),
            };
            entries.push(Span::styled(text, Style::new().fg(series.colour)));
        }
        if cursor_x.is_none() {
            let remarks = self.remarks.iter();
            entries.extend(remarks.map(|remark| Span::raw(format!("  {remark}"))));
        }
        let mut line = Line::from(Span::styled(&self.title, theme::STRONG));
        for entry in entries {
            if line.width() + entry.width() <= usize::from(width) {
                line.push_span(entry);
            }
        }
        line
    }

    /// The least and the greatest value to show in a range of x. They are infinite if there is none.
    fn y_extent(&self, [left, right]: [f64; 2]) -> [f64; 2] {
        let mut extent = Extent::of(&self.includes);
        for series in &self.series {
            for &(x, y) in &series.points {
                if (left..=right).contains(&x) && y.is_finite() {
                    extent.include(y);
                }
            }
        }
        [extent.low, extent.high]
    }
}
