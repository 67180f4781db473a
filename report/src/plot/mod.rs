//! What a plot holds. `draw` turns it into SVG.

mod draw;

pub use draw::PlotError;

use camstand_model::Curve;
use plotters::style::RGBColor;

// Okabe and Ito's colours, which readers with any colour blindness can tell apart.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const VERMILION: RGBColor = RGBColor(213, 94, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
pub const PURPLE: RGBColor = RGBColor(204, 121, 167);
pub const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub const SKY: RGBColor = RGBColor(86, 180, 233);
pub const BLACK: RGBColor = RGBColor(0, 0, 0);
pub const GREY: RGBColor = RGBColor(130, 130, 130);
pub const PALETTE: [RGBColor; 7] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK];

pub type Points = Vec<(f64, f64)>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Dashed,
    Dots,
    Rings,
    /// A filled outline.
    Band,
    /// Bars from 0 of this width.
    Bars(f64),
    /// The name, written at the first point.
    Label,
}

#[derive(Debug, Clone)]
pub struct Series {
    /// Empty to leave it out of the legend.
    pub name: String,
    pub colour: RGBColor,
    pub style: Style,
    pub points: Points,
}

#[derive(Debug, Clone, Default)]
pub struct Plot {
    pub title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
    /// Shaded ranges of x, and their name in the legend.
    spans: (String, Points),
    /// A map: each cell's corners, and its shade from 0 to 1.
    cells: Vec<([(f64, f64); 2], f64)>,
    pub wide: bool,
    /// A drawing, with one scale for both axes.
    pub to_scale: bool,
    degrees: bool,
}

/// A cycle's points, closed at its end.
pub fn cycle(curve: &Curve, scale: f64) -> Points {
    (0..=curve.len())
        .map(|i| (Curve::degrees(i), curve[i % curve.len()] * scale))
        .collect()
}

impl Plot {
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Plot {
        Plot {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            degrees: x_label.ends_with('°'),
            ..Default::default()
        }
    }

    pub fn of_cycle(title: &str, y_label: &str) -> Plot {
        Plot::new(title, "shaft angle, °", y_label)
    }

    pub fn drawing(title: &str) -> Plot {
        Plot {
            to_scale: true,
            ..Plot::new(title, "x, mm", "y, mm")
        }
    }

    pub fn widened(self) -> Plot {
        Plot { wide: true, ..self }
    }

    /// Points that are not finite are left out, and so is a series with none.
    pub fn with(
        mut self,
        name: &str,
        colour: RGBColor,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Plot {
        let points: Points = points
            .into_iter()
            .filter(|(x, y)| (x + y).is_finite())
            .collect();
        self.series.extend((!points.is_empty()).then(|| Series {
            name: name.into(),
            colour,
            style,
            points,
        }));
        self
    }

    pub fn curve<'a>(
        self,
        name: &str,
        colour: RGBColor,
        style: Style,
        curve: impl Into<Option<&'a Curve>>,
        scale: f64,
    ) -> Plot {
        self.with(
            name,
            colour,
            style,
            curve.into().map_or(Vec::new(), |curve| cycle(curve, scale)),
        )
    }

    /// One standard deviation on either side of a mean cycle.
    pub fn spread(
        self,
        name: &str,
        colour: RGBColor,
        mean: Option<&Curve>,
        deviation: Option<&Curve>,
    ) -> Plot {
        let Some((mean, deviation)) = mean.zip(deviation) else {
            return self;
        };
        let edge = |sign: f64| {
            cycle(
                &mean.zip(deviation, |mean, deviation| mean + sign * deviation),
                1.0,
            )
        };
        self.with(
            name,
            colour,
            Style::Band,
            edge(1.0).into_iter().chain(edge(-1.0).into_iter().rev()),
        )
    }

    pub fn shaded(self, name: &str, spans: impl IntoIterator<Item = (f64, f64)>) -> Plot {
        Plot {
            spans: (name.into(), spans.into_iter().collect()),
            ..self
        }
    }

    pub fn mapped(self, cells: Vec<([(f64, f64); 2], f64)>) -> Plot {
        Plot { cells, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.series.is_empty() && self.cells.is_empty()
    }
}
