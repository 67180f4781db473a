//! The classic figures of the experiment, against speed.

mod parts;

use std::collections::BTreeSet;

use camstand_analysis::Figures;
use camstand_analysis::campaign::{Estimate, Optimum};
use camstand_model::{Loading, Model, Prediction, SettingKind};
use camstand_samples::in_parallel;

use super::Report;
use super::naming::setting_title;
use crate::plot::{GREY, Plot, Style};
use crate::text::{short, titled};
use crate::{Page, PlotError};

/// Speeds within this ratio are one speed, which with no model gives nothing to plot.
const ONE_SPEED_RATIO: f64 = 1.02;
/// The model's curves start at this share of the lowest speed, so that no point lies at their end,
const CURVE_START: f64 = 0.9;
/// and stop at this share of the highest.
const CURVE_END: f64 = 1.1;
/// Enough steps to show a narrow beat zone.
const CURVE_STEPS: u32 = 120;
/// As p0 nears 0 the ratio ε grows without bound, and would flatten the rest of its plot.
const LEAST_P0_FOR_EPSILON_KPA: f64 = 10.0;

/// The summary has the [`AcrossSpeeds::headline`], which is not repeated here.
pub(super) fn write(page: &mut Page, across: &AcrossSpeeds) -> Result<(), PlotError> {
    let mut plots = Vec::new();
    if across.has_balancer() {
        plots.extend([
            across.balanced_peak(),
            across.setting(SettingKind::Pressure),
            across.setting(SettingKind::Preload),
            across.epsilon(),
            across.p_cp(),
            across.unbalanced_peak(),
        ]);
    }
    plots.push(across.k_d());
    plots.extend(across.channel_swings());
    if plots.iter().all(Plot::is_empty) {
        return Ok(());
    }
    page.section("Across speeds");
    if across.has_balancer() {
        let note = "The balancer's figures are those of the best setting that was tried at each speed. \
            “Model as run” is the model at that setting, and “model's best” at the one that it would choose.";
        page.text("p", "small", note);
    }
    page.plots("speeds", plots)
}

/// All that is known at some speed.
pub(super) struct AcrossSpeeds<'a> {
    report: &'a Report,
    /// Ascending in speed, and empty unless all runs share a model.
    predictions: Vec<Prediction>,
    /// That model's.
    beat_zones_rpm: Vec<f64>,
}

impl<'a> AcrossSpeeds<'a> {
    /// `None` if there is nothing to plot.
    pub fn of(report: &'a Report) -> Option<AcrossSpeeds<'a>> {
        let mut speeds: Vec<f64> = report.steady().map(Figures::rpm).collect();
        for point in &report.points {
            speeds.extend(point.figures.bands().iter().map(|band| band.rpm));
        }
        let slowest = speeds.iter().copied().reduce(f64::min)?;
        let fastest = speeds.iter().copied().reduce(f64::max)?;
        let mut across = AcrossSpeeds {
            report,
            predictions: Vec::new(),
            beat_zones_rpm: Vec::new(),
        };
        if let Some(model) = &report.model {
            let from_rpm = CURVE_START * slowest;
            let to_rpm = CURVE_END * fastest;
            across.predictions = predictions(model, from_rpm, to_rpm);
            across.beat_zones_rpm = model.beat_zones(from_rpm, to_rpm);
        } else if fastest < ONE_SPEED_RATIO * slowest && !report.has_groups() {
            return None;
        }
        Some(across)
    }

    /// The one plot that says most, if it has anything to show.
    pub fn headline(&self) -> Option<Plot> {
        let plot = if self.has_balancer() {
            self.k_y()
        } else {
            self.unbalanced_peak()
        };
        (!plot.is_empty()).then(|| plot.widened())
    }

    fn has_balancer(&self) -> bool {
        let mut points = self.report.points.iter();
        points.any(|point| point.figures.is_balanced())
    }

    fn k_y(&self) -> Plot {
        let title = "Balancing coefficient at the best setting tried, with its 95 % interval";
        let plot = self.modelled_at_best(title, "K_y", |at| at.k_y);
        let plot = self.with_own_models(plot, |optimum| Some(optimum.k_y));
        let plot = self.with_model_as_run(plot, |at| at.k_y);
        let plot = self.with_best(plot, |pooled| pooled.k_y);
        self.with_bands(plot, |band| band.k_y)
    }

    fn balanced_peak(&self) -> Plot {
        let title = "Peak torque with the balancer";
        let plot = self.modelled_at_best(title, "N·m", |at| at.peak_balanced_n_m);
        let plot = self.with_model_as_run(plot, |at| at.peak_balanced_n_m);
        let plot = self.with_best(plot, |pooled| pooled.balanced.then_some(pooled.peak_n_m));
        self.with_bands(plot, |band| band.peak_balanced_n_m)
    }

    /// The best setting that was tried, and the one that its cycles advise.
    fn setting(&self, kind: SettingKind) -> Plot {
        let unit = setting_title(kind);
        let mut plot = match kind {
            SettingKind::Pressure => {
                self.modelled_at_best("Initial pressure", &unit, |at| at.p0_kpa)
            }
            SettingKind::Preload => self.modelled_at_best("Preload", &unit, |at| at.preload_n),
        };
        let of_kind = |optimum: Optimum| (optimum.kind == kind).then_some(optimum.setting);
        plot = self.with_own_models(plot, of_kind);
        plot = self.with_best(plot, |pooled| {
            let value = pooled.setting?;
            let interval = None;
            (pooled.kind == Some(kind)).then_some(Estimate { value, interval })
        });
        for group in self.groups() {
            let advised = self.of_best(group, |best, _| of_kind(best.advised?));
            let (name, look) = self.aside("advised", group);
            plot = plot.with(&name, look, Style::Rings, advised);
        }
        plot
    }

    fn epsilon(&self) -> Plot {
        let plot = self.modelled_at_best("Pressure ratio", "ε", plotted_epsilon);
        let plot = self.with_model_as_run(plot, plotted_epsilon);
        self.with_points(plot, &self.best_points(), Figures::epsilon)
    }

    fn p_cp(&self) -> Plot {
        let title = "Pressure at the torque's peak";
        let plot = self.modelled_at_best(title, "p_cp, kPa", |at| at.p_cp_kpa);
        let plot = self.with_model_as_run(plot, |at| at.p_cp_kpa);
        self.with_points(plot, &self.best_points(), |own| own.pressure?.p_cp_kpa)
    }

    fn k_d(&self) -> Plot {
        let plot = self.modelled("Dynamic coefficient", "K_d", |at| at.k_d);
        let plot = self.with_points(plot, &self.steady_points(), Figures::k_d);
        self.with_bands(plot, |band| band.k_d)
    }

    fn unbalanced_peak(&self) -> Plot {
        let title = if self.report.concerns_balancing() {
            "Peak torque without the balancer"
        } else {
            "Peak torque"
        };
        let ideal = self.predicted(|at| Some(at.peak_ideal_n_m));
        let plot = self.modelled(title, "N·m", |at| Some(at.peak_unbalanced_n_m));
        let plot = plot.with("ideal", GREY, Style::Line, ideal);
        let peak = |figures: &Figures| Some(figures.unbalanced()?.peak.n_m);
        let plot = self.with_points(plot, &self.steady_points(), peak);
        self.with_bands(plot, |band| band.peak_unbalanced_n_m)
    }

    /// With no mechanism, the size of each channel's mean cycle is what there is to set against speed.
    fn channel_swings(&self) -> Vec<Plot> {
        if self.report.concerns_balancing() {
            return Vec::new();
        }
        let mut channels: BTreeSet<(&str, &str)> = BTreeSet::new();
        for figures in self.report.steady() {
            for (name, channel) in &figures.channels {
                channels.insert((name.as_str(), channel.unit.as_str()));
            }
        }
        let mut plots = Vec::new();
        for (name, unit) in channels {
            let title = format!("Mean cycle of {}", short(name));
            let plot = Plot::new(&title, "speed, rpm", &titled("swing", unit));
            plots.push(self.with_points(plot, &self.steady_points(), |figures| {
                let channel = figures.channels.get(name)?;
                (channel.unit == unit).then(|| channel.swing())
            }));
        }
        plots
    }
}

/// The model at its best setting. A speed at which it has no solution is left out.
fn predictions(model: &Model, from_rpm: f64, to_rpm: f64) -> Vec<Prediction> {
    let speeds_rpm: Vec<f64> = (0..=CURVE_STEPS)
        .map(|step| from_rpm + (to_rpm - from_rpm) * f64::from(step) / f64::from(CURVE_STEPS))
        .collect();
    let solved = in_parallel(&speeds_rpm, |&rpm| model.predict(rpm, Loading::Best).ok());
    solved.into_iter().flatten().collect()
}

fn plotted_epsilon(prediction: &Prediction) -> Option<f64> {
    if prediction.p0_kpa? > LEAST_P0_FOR_EPSILON_KPA {
        prediction.epsilon
    } else {
        None
    }
}
