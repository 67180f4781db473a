//! How the report names speeds, settings and groups, in its sentences and its tables alike.

use camstand_analysis::campaign::{CampaignFigures, Change, PooledSetting};
use camstand_model::SettingKind;

use crate::number;
use crate::text::{elided, joined};

/// A longer name of a group or a run would push the summary off its page.
const MOST_NAME_CHARACTERS: usize = 33;
/// A sentence names at most this many things of one kind.
pub(super) const MOST_NAMED: usize = 4;

/// A user's name, cut to fit a sentence or a cell.
pub(super) fn brief_name(name: &str) -> String {
    elided(name, MOST_NAME_CHARACTERS)
}

/// A group's name for a sentence, in which a word such as "after" needs quotation marks.
pub(super) fn quoted(campaign: &CampaignFigures, group: usize) -> String {
    format!("“{}”", brief_name(&campaign.groups[group]))
}

/// The runs' names, or their number if they are many.
pub(super) fn listed(runs: &[&str]) -> String {
    if runs.len() > MOST_NAMED {
        return format!("{} runs", runs.len());
    }
    let names: Vec<String> = runs.iter().map(|run| brief_name(run)).collect();
    joined(&names)
}

/// Such as "135 and 200 rpm", or their number if they are many.
pub(super) fn listed_speeds(speeds_rpm: &[f64]) -> String {
    if speeds_rpm.len() > MOST_NAMED {
        return format!("{} speeds", speeds_rpm.len());
    }
    let speeds: Vec<String> = speeds_rpm.iter().map(|rpm| format!("{rpm:.0}")).collect();
    joined(&speeds) + " rpm"
}

/// The title of an axis or a column of settings.
pub(super) fn setting_title(kind: SettingKind) -> String {
    format!("{}, {}", kind.name(), kind.unit())
}

/// Such as "160 kPa".
pub(super) fn amount(kind: SettingKind, setting: f64) -> String {
    format!("{setting:.0} {}", kind.unit())
}

/// What the loader was set to, if it has anything to set.
pub(super) fn setting_text(pooled: &PooledSetting) -> Option<String> {
    Some(amount(pooled.kind?, pooled.setting?))
}

/// The same for a table's cell.
pub(super) fn setting_cell(pooled: &PooledSetting) -> String {
    setting_text(pooled).unwrap_or_else(|| number(None))
}

/// With its sign, to a tenth of a per cent.
pub(super) fn signed(pct: f64) -> String {
    // Adding 0 after rounding turns −0 into 0.
    let rounded = (pct * 10.0).round() / 10.0 + 0.0;
    format!("{rounded:+.1}")
}

/// Whether a change is more than the scatter, for a table's cell.
pub(super) fn significance(change: Change) -> &'static str {
    if change.interval_pct.is_none() {
        "unknown"
    } else if change.is_significant() {
        "yes"
    } else {
        "no"
    }
}
