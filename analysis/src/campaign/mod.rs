//! Many points together: repeats are pooled, and groups are set against each other.

mod clusters;
mod comparison;
mod models;
mod overlay;
mod repeats;
mod results;
mod settings;

pub use results::{
    BestAtSpeed, CampaignFigures, Change, Estimate, GroupChange, GroupModel, Optimum,
    OverlaidChannel, OverlaidRun, OverlaidTrace, Overlay, PooledSetting, SettingCurve, SettingMap,
    StandDifference,
};

use camstand_model::Model;
use camstand_samples::Channel;

use crate::Figures;
use settings::Pooling;

/// One point of a campaign, with what it shares with the others.
#[derive(Debug, Clone, Copy)]
pub struct Observation<'a> {
    /// What its run is called.
    pub label: &'a str,
    /// Whose it is.
    pub group: usize,
    /// Against its baseline, if it has one.
    pub figures: &'a Figures,
    /// As its stand calibrates them.
    pub channels: &'a [Channel],
    /// A number that is the same for all points with the same baseline run.
    pub baseline: Option<usize>,
    /// A position in the campaign's list of distinct models.
    pub model: Option<usize>,
}

impl CampaignFigures {
    /// Everything but the `differences`, which come from the stand files.
    pub fn new(groups: Vec<String>, points: &[Observation], models: &[Model]) -> CampaignFigures {
        let Pooling { speeds_rpm, pools } = Pooling::of(points, groups.len());
        let best = comparison::best_at_each_speed(&pools, models);
        let mut figures = CampaignFigures {
            groups,
            speeds_rpm,
            comparison: comparison::against_first_group(&best, &pools, points),
            settings: pools.iter().map(settings::PointPool::result).collect(),
            best,
            ..CampaignFigures::default()
        };
        figures.models = models::of_groups(&figures, points, models);
        figures.overlays = overlay::between_groups(&figures, points);
        figures
    }
}

/// The arithmetic mean, or `None` of no values.
fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.into_iter().collect();
    if values.is_empty() {
        return None;
    }
    Some(values.iter().sum::<f64>() / values.len() as f64)
}
