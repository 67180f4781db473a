//! What a plot holds, and how one is built up.
//!
//! [`Plot::picture`] sizes the picture. It sorts the series into the `entries` of the `legend`, finds the `ranges` of
//! the data, draws the `axes` with their `ticks`, and has `draw` put the series over them. `simplify` keeps curves
//! small, `raster` does so for a waterfall, `tags` finds room for the texts beside points, and `stacks` keeps markers
//! from hiding each other.

mod axes;
mod draw;
mod entries;
mod legend;
mod look;
mod ranges;
mod raster;
mod simplify;
mod stacks;
mod svg;
mod tags;
mod ticks;

pub(crate) use look::{BLACK, BLUE, GREEN, GREY, Look, PALETTE, SLATE, VERMILION};
pub(crate) use raster::Raster;
pub(crate) use simplify::Detail;
pub use svg::PlotError;

use camstand_model::Curve;

use ticks::Scale;

/// Pairs of x and y, in the units of the plot's axes.
pub(crate) type Points = Vec<(f64, f64)>;

/// How a series' points are drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// Joined in their order.
    Line,
    /// A fine line through very many points that ascend in x, of which the peaks and troughs are kept.
    Trace,
    /// Joined by a thinner, broken line.
    Dashed,
    /// A filled marker at each.
    Dots,
    /// An open marker at each.
    Rings,
    /// A bar with two ends, from each odd point to the next.
    Intervals,
    /// A filled outline.
    Band,
    /// Bars from 0 of this width.
    Bars(f64),
    /// The name, written at the first point.
    Label,
    /// The same, but moved or left out so as to cover no earlier tag.
    Tag,
}

#[derive(Debug, Clone)]
struct PlotSeries {
    /// Series of one name share an entry in the legend. Empty to add none.
    name: String,
    look: Look,
    style: Style,
    points: Points,
}

impl PlotSeries {
    fn has_markers(&self) -> bool {
        matches!(self.style, Style::Dots | Style::Rings)
    }
}

/// Ranges of x that are shaded from the bottom of a plot to its top.
#[derive(Debug, Clone, Default)]
struct Shading {
    /// What the legend calls them.
    name: String,
    /// The start and the end of each.
    spans: Vec<(f64, f64)>,
}

/// One rectangle of a map.
#[derive(Debug, Clone)]
pub(crate) struct MapCell {
    /// Two that are opposite.
    pub corners: [(f64, f64); 2],
    /// From 0 for white to 1 for the darkest.
    pub shade: f64,
    /// What the shade stands for.
    pub value: f64,
}

/// A third quantity, shown as shades under the series.
#[derive(Debug, Clone, Default)]
pub(crate) struct Map {
    /// The name and the unit of the cells' values.
    pub label: String,
    /// In any order.
    pub cells: Vec<MapCell>,
    /// Some shades for the legend, each after its name.
    pub key: Vec<(String, f64)>,
}

/// One picture of a page. Its axes fit themselves to what it holds.
#[derive(Debug, Clone, Default)]
pub(crate) struct Plot {
    /// The plot's caption, also used in its file's name.
    pub title: String,
    /// Whether it takes the page's whole width, and not half.
    pub wide: bool,
    x_label: String,
    y_label: String,
    /// Later ones are drawn over earlier ones.
    series: Vec<PlotSeries>,
    shading: Shading,
    map: Map,
    raster: Option<Raster>,
    /// A drawing, with one scale for both axes.
    to_scale: bool,
    /// What every x is a multiple of, if that is so.
    x_step: Option<f64>,
    x_scale: Scale,
    y_scale: Scale,
}

/// A cycle's points, closed at its end.
fn cycle_points(curve: &Curve, scale: f64) -> Points {
    (0..=curve.len())
        .map(|index| (Curve::degrees(index), curve[index % curve.len()] * scale))
        .collect()
}

impl Plot {
    /// An empty plot. Labels end in their units, and an x in `°` gets ticks at parts of a turn.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Plot {
        let x_scale = if x_label.ends_with('°') {
            Scale::Degrees
        } else {
            Scale::Linear
        };
        Plot {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            x_scale,
            ..Default::default()
        }
    }

    /// An empty plot against the shaft's angle.
    pub fn of_cycle(title: &str, y_label: &str) -> Plot {
        Plot::new(title, "shaft angle, °", y_label)
    }

    /// An empty, square plot in millimetres, on which a circle is round.
    pub fn drawing(title: &str) -> Plot {
        Plot::square(title, "x, mm", "y, mm")
    }

    /// An empty plot with one scale for both axes.
    pub fn square(title: &str, x_label: &str, y_label: &str) -> Plot {
        Plot {
            to_scale: true,
            ..Plot::new(title, x_label, y_label)
        }
    }

    /// An empty plot whose y is on a log scale. Points at or below 0 are left out.
    pub fn logarithmic(title: &str, x_label: &str, y_label: &str) -> Plot {
        Plot {
            y_scale: Scale::Decades,
            ..Plot::new(title, x_label, y_label)
        }
    }

    /// An empty plot whose y is a phase.
    pub fn of_phase(title: &str, x_label: &str) -> Plot {
        Plot {
            y_scale: Scale::Degrees,
            ..Plot::new(title, x_label, "phase, °")
        }
    }

    /// The same plot across the page's whole width.
    pub fn widened(self) -> Plot {
        Plot { wide: true, ..self }
    }

    /// Adds a series. Points that are not finite are left out, and so is a series with none.
    pub fn with(
        mut self,
        name: &str,
        look: impl Into<Look>,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Plot {
        let points: Points = points
            .into_iter()
            .map(|(x, y)| (x, self.y_scale.place(y)))
            .filter(|(x, y)| (x + y).is_finite())
            .collect();
        if !points.is_empty() {
            self.series.push(PlotSeries {
                name: name.into(),
                look: look.into(),
                style,
                points,
            });
        }
        self
    }

    /// Adds a cycle, if there is one, multiplied by `scale` into the plot's unit.
    pub fn curve<'a>(
        self,
        name: &str,
        look: impl Into<Look>,
        style: Style,
        curve: impl Into<Option<&'a Curve>>,
        scale: f64,
    ) -> Plot {
        match curve.into() {
            Some(curve) => self.with(name, look, style, cycle_points(curve, scale)),
            None => self,
        }
    }

    /// Adds a band of one standard deviation on either side of a mean cycle, if both are known.
    pub fn spread(
        self,
        name: &str,
        look: impl Into<Look>,
        mean: Option<&Curve>,
        deviation: Option<&Curve>,
    ) -> Plot {
        let Some((mean, deviation)) = mean.zip(deviation) else {
            return self;
        };
        let upper = mean.zip(deviation, |mean, deviation| mean + deviation);
        let lower = mean.zip(deviation, |mean, deviation| mean - deviation);
        let mut outline = cycle_points(&upper, 1.0);
        outline.extend(cycle_points(&lower, 1.0).into_iter().rev());
        self.with(name, look, Style::Band, outline)
    }

    /// Shades ranges of x, each given by its start and end. They do not widen the axis.
    pub fn shaded(mut self, name: &str, spans: impl IntoIterator<Item = (f64, f64)>) -> Plot {
        self.shading = Shading {
            name: name.into(),
            spans: spans.into_iter().collect(),
        };
        self
    }

    /// Adds upright intervals, each given by its x and its two ends.
    pub fn intervals(self, name: &str, look: Look, intervals: &[(f64, [f64; 2])]) -> Plot {
        let mut ends = Points::new();
        for &(x, [low, high]) in intervals {
            if (low + high).is_finite() {
                ends.extend([(x, low), (x, high)]);
            }
        }
        self.with(name, look, Style::Intervals, ends)
    }

    /// Says that every x is a multiple of `step`, though bars may stand a little aside to make room for each other.
    pub fn in_steps_of(mut self, step: f64) -> Plot {
        self.x_step = Some(step);
        self
    }

    /// Puts a map under the series.
    pub fn mapped(self, map: Map) -> Plot {
        Plot { map, ..self }
    }

    /// Puts a grid of shades under the series.
    pub fn over(mut self, raster: Raster) -> Plot {
        self.raster = Some(raster);
        self
    }

    /// Whether it has no data. Shading alone does not count.
    pub fn is_empty(&self) -> bool {
        self.series.is_empty() && self.map.cells.is_empty() && self.raster.is_none()
    }
}
