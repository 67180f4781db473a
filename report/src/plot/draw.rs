use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use thiserror::Error;

use super::{Plot, Points, Series, Style};

#[derive(Debug, Error)]
#[error("a plot could not be drawn: {0}")]
pub struct PlotError(#[from] DrawingAreaErrorKind<std::io::Error>);

// The library places points on whole pixels, so a plot is drawn three times larger than it is shown.
const WIDTH: u32 = 1500;
const HEIGHT: u32 = 840;
const FONT: u32 = 46;
const LINE_HEIGHT: i32 = 52;
const STROKE: u32 = 5;
const LEFT: u32 = 190;
const BOTTOM: u32 = 125;
const MARGIN: u32 = 40;
/// Room beside the upright label for a font's tallest letters.
const EDGE: u32 = 14;
const SHADE: RGBAColor = RGBAColor(0, 0, 0, 0.08);
/// Not a real opacity: it marks the lines that get dashes, which as separate strokes would be many times larger.
const DASH_MARK: f64 = 0.99;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// An axis whose ticks fall on quarters and eighths of a turn if it is an angle.
struct Axis(RangedCoordf64, bool);

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.0.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Range { start, end } = self.range();
        let fitting = [30.0, 45.0, 90.0, 180.0, 360.0]
            .into_iter()
            .find(|step| (end - start) / step <= hint.max_num_points() as f64);
        match fitting.filter(|_| self.1 && end - start > 100.0) {
            Some(step) => ((start / step).ceil() as i64..=(end / step) as i64)
                .map(|i| i as f64 * step)
                .collect(),
            None => self.0.key_points(hint),
        }
    }

    fn range(&self) -> Range<f64> {
        self.0.range()
    }
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(*value);
    match rounded.abs() {
        size if size < 1e-14 => "0".into(),
        size if !(1e-4..1e6).contains(&size) => format!("{rounded:e}"),
        _ => rounded.to_string(),
    }
}

/// The Ramer–Douglas–Peucker simplification, to within a pixel of size `pixel`.
fn simplified(points: &[(f64, f64)], pixel: (f64, f64)) -> Points {
    let (mut kept, mut pending) = (vec![points[0]], vec![(0, points.len() - 1)]);
    while let Some((from, to)) = pending.pop() {
        let offset = |i: usize| {
            (
                (points[i].0 - points[from].0) / pixel.0,
                (points[i].1 - points[from].1) / pixel.1,
            )
        };
        let chord = offset(to);
        let away = |i: usize| {
            let (x, y) = offset(i);
            let along = ((x * chord.0 + y * chord.1)
                / (chord.0 * chord.0 + chord.1 * chord.1).max(1e-9))
            .clamp(0.0, 1.0);
            (x - along * chord.0).hypot(y - along * chord.1)
        };
        match (from + 1..to)
            .map(|i| (i, away(i)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|(_, away)| *away > 1.0)
        {
            Some((split, _)) => pending.extend([(split, to), (from, split)]),
            None => kept.push(points[to]),
        }
    }
    kept
}

impl Series {
    fn paint(&self) -> ShapeStyle {
        match self.style {
            Style::Line | Style::Rings | Style::Label => self.colour.stroke_width(STROKE),
            Style::Dashed => self.colour.mix(DASH_MARK).stroke_width(STROKE - 1),
            Style::Band => self.colour.mix(0.3).filled(),
            Style::Dots | Style::Bars(_) => self.colour.filled(),
        }
    }
}

impl Plot {
    fn ranges(&self, (width, height): (f64, f64)) -> [Range<f64>; 2] {
        let mut points: Points = self
            .series
            .iter()
            .flat_map(|series| series.points.iter().copied())
            .chain(self.cells.iter().flat_map(|cell| cell.0))
            .collect();
        for series in &self.series {
            if let Style::Bars(bar) = series.style {
                points.extend(
                    series
                        .points
                        .iter()
                        .flat_map(|&(x, _)| [(x - bar, 0.0), (x + bar, 0.0)]),
                );
            }
        }
        let extent = |part: fn(&(f64, f64)) -> f64| {
            let (low, high) = points
                .iter()
                .map(part)
                .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
                    (low.min(value), high.max(value))
                });
            let least = if high > low {
                0.01 * high.abs().max(low.abs())
            } else {
                0.2 * high.abs().max(0.5)
            };
            ((low + high) / 2.0, (high - low).max(least))
        };
        let ((x, mut across), (y, mut up)) = (extent(|point| point.0), extent(|point| point.1));
        let padded = self.to_scale
            || self
                .series
                .iter()
                .any(|series| matches!(series.style, Style::Dots | Style::Rings));
        (across, up) = (
            across * if padded { 1.1 } else { 1.0 },
            up * if self.cells.is_empty() { 1.1 } else { 1.0 },
        );
        if self.to_scale {
            (across, up) = (
                across.max(up * width / height),
                up.max(across * height / width),
            );
        }
        [
            x - across / 2.0..x + across / 2.0,
            y - up / 2.0..y + up / 2.0,
        ]
    }

    /// Draws the title and the legend, and returns their height.
    fn heading(&self, area: &Area) -> Result<i32, PlotError> {
        let font = |style| {
            TextStyle::from(("sans-serif", FONT, style).into_font())
                .pos(Pos::new(HPos::Left, VPos::Center))
        };
        area.draw_text(&self.title, &font(FontStyle::Bold), (10, LINE_HEIGHT / 2))?;
        let shaded = Series {
            name: self.spans.0.clone(),
            colour: RGBColor(190, 190, 190),
            style: Style::Band,
            points: Vec::new(),
        };
        let named = self
            .series
            .iter()
            .chain((!self.spans.1.is_empty()).then_some(&shaded));
        let (mut x, mut y) = (i32::MAX / 2, LINE_HEIGHT / 2);
        for series in named.filter(|series| !series.name.is_empty() && series.style != Style::Label)
        {
            let length = 125 + series.name.chars().count() as i32 * FONT as i32 * 46 / 100;
            if x + length > area.dim_in_pixel().0 as i32 {
                (x, y) = (10, y + LINE_HEIGHT);
            }
            match series.style {
                Style::Dots | Style::Rings => {
                    area.draw(&Circle::new((x + 50, y), 13, series.paint()))?
                }
                Style::Band | Style::Bars(_) => area.draw(&Rectangle::new(
                    [(x + 30, y - 14), (x + 70, y + 14)],
                    series.paint(),
                ))?,
                _ => area.draw(&PathElement::new([(x, y), (x + 70, y)], series.paint()))?,
            }
            area.draw_text(&series.name, &font(FontStyle::Normal), (x + 82, y))?;
            x += length;
        }
        Ok(y + LINE_HEIGHT / 2)
    }

    fn draw(&self, root: &Area) -> Result<(), PlotError> {
        root.fill(&WHITE)?;
        let (_, area) = root.split_vertically(self.heading(root)?);
        let (width, height) = area.dim_in_pixel();
        let inner = (
            f64::from(width - EDGE - LEFT - 2 * MARGIN),
            f64::from(height.saturating_sub(BOTTOM + MARGIN / 2).max(1)),
        );
        let [across, up] = self.ranges(inner);
        let pixel = (
            (across.end - across.start) / inner.0,
            (up.end - up.start) / inner.1,
        );
        let mut builder = ChartBuilder::on(&area);
        builder
            .margin_top(MARGIN / 2)
            .margin_left(EDGE)
            .margin_right(2 * MARGIN);
        builder.x_label_area_size(BOTTOM).y_label_area_size(LEFT);
        let mut chart = builder.build_cartesian_2d(
            Axis(across.clone().into(), self.degrees),
            Axis(up.clone().into(), false),
        )?;
        chart
            .configure_mesh()
            .x_labels(if self.wide { 12 } else { 8 })
            .y_labels(8)
            .light_line_style(TRANSPARENT)
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225).stroke_width(2))
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(10)
            .label_style(("sans-serif", FONT))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .draw()?;
        let spans = self
            .spans
            .1
            .iter()
            .filter(|(from, to)| *to > across.start && *from < across.end);
        chart.draw_series(spans.map(|&(from, to)| {
            Rectangle::new(
                [
                    (from.max(across.start), up.start),
                    (to.min(across.end), up.end),
                ],
                SHADE.filled(),
            )
        }))?;
        chart.draw_series(self.cells.iter().filter(|cell| cell.1 > 0.0).map(
            |&(corners, shade)| {
                Rectangle::new(
                    corners,
                    RGBColor(0, 60, 130)
                        .mix((shade * 100.0).round() / 101.5)
                        .filled(),
                )
            },
        ))?;
        for series in &self.series {
            let (points, paint) = (&series.points, series.paint());
            match series.style {
                Style::Line | Style::Dashed => {
                    chart.draw_series([PathElement::new(simplified(points, pixel), paint)])?
                }
                Style::Band => {
                    chart.draw_series([Polygon::new(simplified(points, pixel), paint)])?
                }
                Style::Dots | Style::Rings => chart.draw_series(points.iter().map(|&point| {
                    Circle::new(point, if points.len() > 30 { 8 } else { 13 }, paint)
                }))?,
                Style::Bars(bar) => {
                    chart.draw_series(points.iter().filter(|point| point.1 > pixel.1).map(
                        |&(x, y)| Rectangle::new([(x - bar / 2.0, 0.0), (x + bar / 2.0, y)], paint),
                    ))?
                }
                Style::Label => {
                    let font = ("sans-serif", FONT).into_font().color(&series.colour);
                    chart.draw_series([EmptyElement::at(points[0])
                        + Text::new(series.name.clone(), (18, -46), font)])?
                }
            };
        }
        Ok(root.present()?)
    }

    pub fn svg(&self) -> Result<String, PlotError> {
        let legend_lines = self
            .series
            .iter()
            .filter(|series| series.style != Style::Label && !series.name.is_empty())
            .count()
            .saturating_sub(6) as u32
            / 2;
        let height = if self.to_scale {
            WIDTH
        } else if self.wide {
            HEIGHT * 6 / 5
        } else {
            HEIGHT
        };
        let size = (
            if self.wide { 2 * WIDTH } else { WIDTH },
            height + legend_lines * LINE_HEIGHT as u32,
        );
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area())?;
        let title = format!("<title>{}</title>", html_escape::encode_text(&self.title));
        let svg = svg
            .replace(
                &format!("opacity=\"{DASH_MARK}\""),
                "stroke-dasharray=\"20 14\"",
            )
            .replace(" opacity=\"1\"", "");
        let shown = format!(
            "<svg role=\"img\" width=\"{}\" height=\"{}\"",
            size.0 / 3,
            size.1 / 3
        );
        Ok(svg
            .replacen(
                &format!("<svg width=\"{}\" height=\"{}\"", size.0, size.1),
                &shown,
                1,
            )
            .replacen(">\n", &format!(">{title}\n"), 1))
    }
}
