//! What a campaign shows as a whole. The views draw these values, and work out none of their own.
//!
//! A `group` is a position in [`CampaignFigures::groups`], a `speed` one in [`CampaignFigures::speeds_rpm`], and a
//! point one in the campaign's list of points. A setting is p0 in kPa or a preload in N, as its `kind` says.

use camstand_model::{Curve, SettingKind};

/// The points of a campaign, pooled and set against each other.
#[derive(Debug, Clone, Default)]
pub struct CampaignFigures {
    /// The groups' names, which all differ. The others are compared with the first.
    pub groups: Vec<String>,
    /// The distinct speeds of the steady points of all groups, ascending.
    pub speeds_rpm: Vec<f64>,
    /// Repeats pooled. Ascending in group, then in speed, and then in setting.
    pub settings: Vec<PooledSetting>,
    /// One for each group and speed that has a setting. Ascending in group, and then in speed.
    pub best: Vec<BestAtSpeed>,
    /// Ascending in group, and then in speed. Empty with one group, or with no shared speed.
    pub comparison: Vec<GroupChange>,
    /// One for each group whose points share a model, and for groups with the same model one in all.
    pub models: Vec<GroupModel>,
    /// The keys in which the groups' stand files differ.
    pub differences: Vec<StandDifference>,
    /// The runs whose cycles and orders are to be drawn together.
    pub overlays: Vec<Overlay>,
}

/// A figure with its uncertainty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    /// The best guess.
    pub value: f64,
    /// The ends of its 95 % interval, if that is known.
    pub interval: Option<[f64; 2]>,
}

/// The repeats of one group at one speed and one setting.
///
/// Runs without the balancer have one only at a speed where their group has no balanced run.
#[derive(Debug, Clone)]
pub struct PooledSetting {
    /// Whose it is.
    pub group: usize,
    /// Which of the campaign's speeds it is at.
    pub speed: usize,
    /// The mean speed of its own points.
    pub rpm: f64,
    /// Whether the balancer was connected.
    pub balanced: bool,
    /// What `setting` is. `None` exactly when that is.
    pub kind: Option<SettingKind>,
    /// The mean of its points' settings. `None` without the balancer, or with a loader that has nothing to set.
    pub setting: Option<f64>,
    /// Its points. There is at least one.
    pub points: Vec<usize>,
    /// `None` without the balancer or a baseline.
    pub k_y: Option<Estimate>,
    /// The peak of the torque that the gauge read: M_b with the balancer, else M_u.
    pub peak_n_m: Estimate,
    /// The peak of M_u, where that is known.
    pub peak_unbalanced_n_m: Option<f64>,
}

/// The best that one group reached at one speed, and what it could reach.
#[derive(Debug, Clone)]
pub struct BestAtSpeed {
    /// Whose it is.
    pub group: usize,
    /// Which of the campaign's speeds it is at.
    pub speed: usize,
    /// The position in [`CampaignFigures::settings`] of the highest K_y, or with no K_y of the lowest peak.
    pub measured: usize,
    /// The best setting as the cycles measured there give it, which need not be one that was tried.
    pub advised: Option<Optimum>,
    /// The best setting by the model.
    pub modelled: Option<Optimum>,
}

/// A best setting, and K_y there.
#[derive(Debug, Clone, Copy)]
pub struct Optimum {
    /// What is to be set.
    pub kind: SettingKind,
    /// What to set it to.
    pub setting: f64,
    /// What K_y would then be.
    pub k_y: f64,
}

/// A later group's best setting against the first group's, at a speed that both have.
#[derive(Debug, Clone)]
pub struct GroupChange {
    /// The later group.
    pub group: usize,
    /// Which of the campaign's speeds it is at.
    pub speed: usize,
    /// The mean speed of the two settings.
    pub rpm: f64,
    /// The position in [`CampaignFigures::settings`] of the first group's best.
    pub before: usize,
    /// That of the later group's.
    pub after: usize,
    /// `None` unless both have a K_y. A rise is an improvement.
    pub k_y: Option<Change>,
    /// Of the peak that the gauge read. A fall is an improvement.
    pub peak: Change,
}

/// How much a figure changed.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    /// As a share of the first group's figure.
    pub pct: f64,
    /// The ends of the change's 95 % interval. `None` if a run has a single cycle.
    pub interval_pct: Option<[f64; 2]>,
}

impl Change {
    /// Whether it is more than the scatter: its interval is known, and does not hold 0.
    pub fn is_significant(&self) -> bool {
        self.interval_pct
            .is_some_and(|[low, high]| low > 0.0 || high < 0.0)
    }
}

/// What one model says of K_y over the speeds and the settings of its groups. Only a loader with a setting has one.
#[derive(Debug, Clone)]
pub struct GroupModel {
    /// The groups that it describes, ascending. There is at least one.
    pub groups: Vec<usize>,
    /// What the settings are.
    pub kind: SettingKind,
    /// One for each speed at which those groups have a setting, ascending.
    pub curves: Vec<SettingCurve>,
    /// K_y over speed and setting.
    pub map: SettingMap,
}

/// The model's K_y against the setting, at one speed.
#[derive(Debug, Clone)]
pub struct SettingCurve {
    /// Which of the campaign's speeds it is at.
    pub speed: usize,
    /// The setting and K_y, ascending in the setting. The best setting is among them.
    pub points: Vec<(f64, f64)>,
}

/// The model's K_y on an even grid, which reaches a little beyond the measured settings.
#[derive(Debug, Clone, Default)]
pub struct SettingMap {
    /// Ascending.
    pub speeds_rpm: Vec<f64>,
    /// Ascending.
    pub settings: Vec<f64>,
    /// A row for each speed, with a value for each setting. NaN where the model has no solution.
    pub k_y: Vec<Vec<f64>>,
    /// The speed and the best setting there, for each speed that has one.
    pub best: Vec<(f64, f64)>,
}

/// A key of the stand file that is not the same in all groups.
#[derive(Debug, Clone, PartialEq)]
pub struct StandDifference {
    /// With its section, such as `loader.area_mm2` or `channel.torque.scale`.
    pub key: String,
    /// One for each group, or `None` where it is not set. Values that differ within a group are joined by " / ".
    pub values: Vec<Option<String>>,
}

/// Some runs that are drawn on the same axes.
#[derive(Debug, Clone)]
pub struct Overlay {
    /// Why these, such as "The best setting of each group at 200 rpm".
    pub title: String,
    /// Each run's label and group.
    pub runs: Vec<OverlaidRun>,
    /// What the runs can be compared in. The torque is the first, if they have one.
    pub channels: Vec<OverlaidChannel>,
}

/// One run of an [`Overlay`].
#[derive(Debug, Clone)]
pub struct OverlaidRun {
    /// The file's name, after its group's if there are several.
    pub label: String,
    /// Whose it is.
    pub group: usize,
}

/// One channel of an [`Overlay`].
#[derive(Debug, Clone)]
pub struct OverlaidChannel {
    /// As the first run that has it calls it.
    pub name: String,
    /// Of the cycles and the amplitudes.
    pub unit: String,
    /// One for each run that has the channel.
    pub traces: Vec<OverlaidTrace>,
}

/// One run's mean cycle of one channel.
#[derive(Debug, Clone)]
pub struct OverlaidTrace {
    /// A position in [`Overlay::runs`].
    pub run: usize,
    /// In the channel's unit.
    pub cycle: Curve,
    /// Each of the lowest orders, and its amplitude.
    pub orders: Vec<(f64, f64)>,
}
