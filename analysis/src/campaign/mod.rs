//! Many points together: repeats are pooled, and groups are set against each other.

mod results;

pub use results::{
    BestAtSpeed, CampaignFigures, Change, Estimate, GroupChange, GroupModel, Optimum,
    OverlaidChannel, OverlaidRun, OverlaidTrace, Overlay, PooledSetting, SettingCurve, SettingMap,
    StandDifference,
};
