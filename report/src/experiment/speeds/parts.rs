//! What the plots against speed are made of: the model's curves, and each group's markers.

use std::ops::Range;

use camstand_analysis::campaign::{BestAtSpeed, Estimate, Optimum, PooledSetting};
use camstand_analysis::{BandFigures, Figures};
use camstand_model::Prediction;

use super::AcrossSpeeds;
use crate::experiment::naming::quoted;
use crate::experiment::setting_plots::{legend_name, with_estimates};
use crate::plot::{BLACK, Look, Plot, Points, Style, VERMILION};

/// A beat zone is shaded between these shares of its speed, which is wide enough to see.
const ZONE_SHADE: [f64; 2] = [0.98, 1.02];

impl AcrossSpeeds<'_> {
    /// A plot of the model's figure without the balancer: a curve if the runs share a model, and else a ring for each.
    pub(super) fn modelled(
        &self,
        title: &str,
        unit: &str,
        figure: fn(&Prediction) -> Option<f64>,
    ) -> Plot {
        let plot = self.frame(title, unit);
        if self.report.model.is_some() {
            return plot.with("model", BLACK, Style::Dashed, self.predicted(figure));
        }
        let rings = self.predicted_for(&self.steady_points(), figure);
        plot.with("model", BLACK, Style::Rings, rings)
    }

    /// A plot of the shared model's figure at its own best setting, which need not be one that was tried.
    pub(super) fn modelled_at_best(
        &self,
        title: &str,
        unit: &str,
        figure: fn(&Prediction) -> Option<f64>,
    ) -> Plot {
        let curve = self.predicted(figure);
        self.frame(title, unit)
            .with("model's best", BLACK, Style::Dashed, curve)
    }

    /// Adds the model's figure at each of the best settings that were tried, which is the one to hold the measured against.
    pub(super) fn with_model_as_run(
        &self,
        plot: Plot,
        figure: fn(&Prediction) -> Option<f64>,
    ) -> Plot {
        let rings = self.predicted_for(&self.best_points(), figure);
        plot.with("model as run", BLACK, Style::Rings, rings)
    }

    /// Empty but for the shared model's beat zones.
    fn frame(&self, title: &str, unit: &str) -> Plot {
        let [from, to] = ZONE_SHADE;
        let zones = self.beat_zones_rpm.iter().map(|rpm| (from * rpm, to * rpm));
        Plot::new(title, "speed, rpm", unit).shaded("beat zone", zones)
    }

    /// What the model of each of some points gives at that point's own speed and setting.
    fn predicted_for(&self, positions: &[usize], figure: fn(&Prediction) -> Option<f64>) -> Points {
        let mut points = Points::new();
        for &index in positions {
            let figures = &self.report.points[index].figures;
            if let Some(model) = &figures.model
                && let Some(value) = figure(&model.prediction)
            {
                points.push((figures.rpm(), value));
            }
        }
        points
    }

    pub(super) fn predicted(&self, figure: fn(&Prediction) -> Option<f64>) -> Points {
        self.predictions
            .iter()
            .filter_map(|at| Some((at.rpm, figure(at)?)))
            .collect()
    }

    /// Where the groups share no model, joins the best of each one's own at the measured speeds.
    /// A group that mixes models has no such line.
    pub(super) fn with_own_models(
        &self,
        mut plot: Plot,
        figure: impl Fn(Optimum) -> Option<f64>,
    ) -> Plot {
        if self.report.model.is_some() {
            return plot;
        }
        let campaign = &self.report.campaign;
        for &group in campaign.models.iter().flat_map(|model| &model.groups) {
            let line = self.of_best(group, |best, _| figure(best.modelled?));
            if line.len() > 1 {
                let name = format!("model's best for {}", quoted(campaign, group));
                plot = plot.with(&name, Look::of_group(group), Style::Dashed, line);
            }
        }
        plot
    }

    /// Adds a figure of each group's best settings.
    pub(super) fn with_best(
        &self,
        mut plot: Plot,
        figure: impl Fn(&PooledSetting) -> Option<Estimate>,
    ) -> Plot {
        for group in self.groups() {
            let estimates = self.of_best(group, |_, pooled| figure(pooled));
            plot = with_estimates(plot, &self.report.campaign, group, &estimates);
        }
        plot
    }

    /// Adds a figure of the points at some positions.
    pub(super) fn with_points(
        &self,
        mut plot: Plot,
        positions: &[usize],
        figure: impl Fn(&Figures) -> Option<f64>,
    ) -> Plot {
        for group in self.groups() {
            let points = positions.iter().map(|&index| &self.report.points[index]);
            let dots = points
                .filter(|point| point.group == group)
                .filter_map(|point| Some((point.figures.rpm(), figure(&point.figures)?)));
            let name = legend_name(&self.report.campaign, group);
            plot = plot.with(name, Look::of_group(group), Style::Dots, dots);
        }
        plot
    }

    pub(super) fn with_bands(
        &self,
        mut plot: Plot,
        figure: fn(&BandFigures) -> Option<f64>,
    ) -> Plot {
        for group in self.groups() {
            let points = self.report.points.iter();
            let rings = points
                .filter(|point| point.group == group)
                .flat_map(|point| point.figures.bands())
                .filter_map(|band| Some((band.rpm, figure(band)?)));
            let (name, look) = self.aside("on a ramp", group);
            plot = plot.with(&name, look, Style::Rings, rings);
        }
        plot
    }

    /// The name and the look of something that is drawn beside a group's steady points.
    pub(super) fn aside(&self, what: &str, group: usize) -> (String, Look) {
        if !self.report.has_groups() {
            return (what.into(), VERMILION.into());
        }
        let name = &self.report.campaign.groups[group];
        (format!("{name}, {what}"), Look::of_group(group))
    }

    /// Something of a group's best setting, against speed.
    pub(super) fn of_best<T>(
        &self,
        group: usize,
        figure: impl Fn(&BestAtSpeed, &PooledSetting) -> Option<T>,
    ) -> Vec<(f64, T)> {
        let campaign = &self.report.campaign;
        let mut values = Vec::new();
        for best in campaign.best.iter().filter(|best| best.group == group) {
            let pooled = &campaign.settings[best.measured];
            values.extend(figure(best, pooled).map(|value| (pooled.rpm, value)));
        }
        values
    }

    pub(super) fn groups(&self) -> Range<usize> {
        0..self.report.campaign.groups.len()
    }

    pub(super) fn steady_points(&self) -> Vec<usize> {
        let points = &self.report.points;
        let positions = 0..points.len();
        positions
            .filter(|&index| points[index].figures.ramp.is_none())
            .collect()
    }

    /// The balanced points of each group's best setting at each speed.
    pub(super) fn best_points(&self) -> Vec<usize> {
        let campaign = &self.report.campaign;
        let best = campaign.best.iter();
        best.map(|best| &campaign.settings[best.measured])
            .filter(|pooled| pooled.balanced)
            .flat_map(|pooled| pooled.points.iter().copied())
            .collect()
    }
}
