//! The classic figures of the experiment, against speed.

use std::collections::BTreeMap;

use camstand_analysis::{BandFigures, Figures};
use camstand_model::{Loading, Model, Prediction, SettingKind};

use super::Report;
use crate::plot::{BLACK, BLUE, GREY, Plot, Points, Style, VERMILION};
use crate::text::{short, titled};
use crate::{Page, PlotError};

/// Speeds within this ratio are one speed, which with no model gives nothing to plot.
const ONE_SPEED_RATIO: f64 = 1.02;
/// The model's curves start at this share of the lowest speed, so that no point lies at their end,
const CURVE_START: f64 = 0.9;
/// and stop at this share of the highest.
const CURVE_END: f64 = 1.1;
/// Enough steps to show a narrow beat zone.
const CURVE_STEPS: u32 = 240;
/// A beat zone is shaded between these shares of its speed, which is wide enough to see.
const ZONE_SHADE: [f64; 2] = [0.98, 1.02];
/// As p0 nears 0 the ratio ε grows without bound, and would flatten the rest of its plot.
const LEAST_P0_FOR_EPSILON_KPA: f64 = 10.0;

pub(super) fn write(page: &mut Page, report: &Report) -> Result<(), PlotError> {
    let Some(across) = AcrossSpeeds::of(report) else {
        return Ok(());
    };
    let mut plots = Vec::new();
    let mut points = report.points.iter();
    if points.any(|point| point.figures.is_balanced()) {
        plots.extend([
            across.k_y(),
            across.epsilon(),
            across.p0(),
            across.preload(),
            across.p_cp(),
        ]);
    }
    plots.extend([across.k_d(), across.unbalanced_peak()]);
    plots.extend(across.channel_swings());
    if plots.iter().all(Plot::is_empty) {
        return Ok(());
    }
    page.text("h2", "", "Across speeds");
    if report.model.is_some() {
        let note = "The model's curves are at its best setting for each speed.";
        page.text("p", "small", note);
    }
    page.plots("speeds", plots)
}

/// All that is known at some speed.
struct AcrossSpeeds<'a> {
    steady: Vec<&'a Figures>,
    /// Those of every ramp.
    bands: Vec<&'a BandFigures>,
    /// Ascending in speed, and empty with no model.
    predictions: Vec<Prediction>,
    /// The model's.
    beat_zones_rpm: Vec<f64>,
    concerns_balancing: bool,
}

impl<'a> AcrossSpeeds<'a> {
    /// `None` if there is nothing to plot.
    fn of(report: &'a Report) -> Option<AcrossSpeeds<'a>> {
        let mut across = AcrossSpeeds {
            steady: report.steady().collect(),
            bands: Vec::new(),
            predictions: Vec::new(),
            beat_zones_rpm: Vec::new(),
            concerns_balancing: report.concerns_balancing(),
        };
        for point in &report.points {
            across.bands.extend(point.figures.bands());
        }
        let mut speeds: Vec<f64> = across.steady.iter().map(|run| run.rpm()).collect();
        speeds.extend(across.bands.iter().map(|band| band.rpm));
        let slowest = speeds.iter().copied().reduce(f64::min)?;
        let fastest = speeds.iter().copied().reduce(f64::max)?;
        if let Some(model) = &report.model {
            let from_rpm = CURVE_START * slowest;
            let to_rpm = CURVE_END * fastest;
            across.predictions = predictions(model, from_rpm, to_rpm);
            across.beat_zones_rpm = model.beat_zones(from_rpm, to_rpm);
        } else if fastest < ONE_SPEED_RATIO * slowest {
            return None;
        }
        Some(across)
    }

    fn k_y(&self) -> Plot {
        let mut plot = self.compared("Balancing coefficient", "K_y", |at| at.k_y, Figures::k_y);
        for figures in &self.steady {
            if let Some(interval) = figures.k_y_interval() {
                let error_bar = interval.map(|end| (figures.rpm(), end));
                plot = plot.with("", BLUE, Style::Line, error_bar);
            }
        }
        self.with_bands(plot, |band| band.k_y)
    }

    fn epsilon(&self) -> Plot {
        self.compared("Pressure ratio", "ε", plotted_epsilon, Figures::epsilon)
    }

    fn p0(&self) -> Plot {
        let advised = self.measured(|figures| figures.advised(SettingKind::Pressure));
        self.compared(
            "Initial pressure",
            "p0, kPa",
            |at| at.p0_kpa,
            Figures::working_p0_kpa,
        )
        .with("advised", VERMILION, Style::Rings, advised)
    }

    fn preload(&self) -> Plot {
        let advised = self.measured(|figures| figures.advised(SettingKind::Preload));
        self.compared(
            "Preload",
            "preload, N",
            |at| at.preload_n,
            Figures::preload_n,
        )
        .with("advised", VERMILION, Style::Rings, advised)
    }

    fn p_cp(&self) -> Plot {
        self.compared(
            "Pressure at the torque's peak",
            "p_cp, kPa",
            |at| at.p_cp_kpa,
            |figures| figures.pressure?.p_cp_kpa,
        )
    }

    fn k_d(&self) -> Plot {
        let plot = self.compared("Dynamic coefficient", "K_d", |at| at.k_d, Figures::k_d);
        self.with_bands(plot, |band| band.k_d)
    }

    fn unbalanced_peak(&self) -> Plot {
        let title = if self.concerns_balancing {
            "Peak torque without the balancer"
        } else {
            "Peak torque"
        };
        let plot = self.compared(
            title,
            "N·m",
            |at| Some(at.peak_unbalanced_n_m),
            |figures| Some(figures.unbalanced()?.peak.n_m),
        );
        let ideal = self.predicted(|at| Some(at.peak_ideal_n_m));
        let plot = plot.with("ideal", GREY, Style::Line, ideal);
        self.with_bands(plot, |band| band.peak_unbalanced_n_m)
    }

    /// With no mechanism, the size of each channel's mean cycle is what there is to set against speed.
    fn channel_swings(&self) -> Vec<Plot> {
        if self.concerns_balancing {
            return Vec::new();
        }
        let mut swings: BTreeMap<(&str, &str), Points> = BTreeMap::new();
        for figures in &self.steady {
            for (name, channel) in &figures.channels {
                let points = swings
                    .entry((name.as_str(), channel.unit.as_str()))
                    .or_default();
                points.push((figures.rpm(), channel.swing()));
            }
        }
        let mut plots = Vec::new();
        for ((name, unit), points) in swings {
            let title = format!("Mean cycle of {}", short(name));
            let plot = Plot::new(&title, "speed, rpm", &titled("swing", unit));
            plots.push(plot.with("", BLUE, Style::Dots, points));
        }
        plots
    }

    /// One figure as the model's curve and the steady points' dots, over the beat zones.
    fn compared(
        &self,
        title: &str,
        unit: &str,
        of_model: fn(&Prediction) -> Option<f64>,
        of_run: fn(&Figures) -> Option<f64>,
    ) -> Plot {
        let [from, to] = ZONE_SHADE;
        let zones = self.beat_zones_rpm.iter().map(|rpm| (from * rpm, to * rpm));
        Plot::new(title, "speed, rpm", unit)
            .shaded("beat zone", zones)
            .with("model", BLACK, Style::Dashed, self.predicted(of_model))
            .with("measured", BLUE, Style::Dots, self.measured(of_run))
    }

    fn with_bands(&self, plot: Plot, figure: fn(&BandFigures) -> Option<f64>) -> Plot {
        let bands = self.bands.iter();
        let points = bands.filter_map(|band| Some((band.rpm, figure(band)?)));
        plot.with("on a ramp", VERMILION, Style::Rings, points)
    }

    fn predicted(&self, figure: fn(&Prediction) -> Option<f64>) -> Vec<(f64, f64)> {
        self.predictions
            .iter()
            .filter_map(|at| Some((at.rpm, figure(at)?)))
            .collect()
    }

    fn measured(&self, figure: fn(&Figures) -> Option<f64>) -> Vec<(f64, f64)> {
        self.steady
            .iter()
            .filter_map(|figures| Some((figures.rpm(), figure(figures)?)))
            .collect()
    }
}

/// The model at its best setting. A speed at which it has no solution is left out.
fn predictions(model: &Model, from_rpm: f64, to_rpm: f64) -> Vec<Prediction> {
    let mut predictions = Vec::new();
    for step in 0..=CURVE_STEPS {
        let rpm = from_rpm + (to_rpm - from_rpm) * f64::from(step) / f64::from(CURVE_STEPS);
        if let Ok(prediction) = model.predict(rpm, Loading::Best) {
            predictions.push(prediction);
        }
    }
    predictions
}

fn plotted_epsilon(prediction: &Prediction) -> Option<f64> {
    if prediction.p0_kpa? > LEAST_P0_FOR_EPSILON_KPA {
        prediction.epsilon
    } else {
        None
    }
}
