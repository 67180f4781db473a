//! Text and JSON that several commands give in the same form.

use camstand_analysis::StandFit;
use camstand_samples::{Header, Tally};
use serde_json::{Value, json};

use crate::console::{merged, with_findings};

/// The keys that `info`, `record` and the other writers of runs share.
pub fn summary(tally: Tally, rate_hz: Option<f64>, complete: bool) -> Value {
    merged(
        json!(tally),
        json!({ "rate_hz": rate_hz, "complete": complete }),
    )
}

/// A run's scans and losses, in words.
pub fn describe(tally: Tally) -> String {
    let Tally {
        scans,
        scans_lost,
        gaps,
        gaps_of_unknown_size,
        ..
    } = tally;
    if gaps == 0 {
        return format!("{scans} scans, none lost");
    }
    let mut text = format!("{scans} scans, {scans_lost} lost in {gaps} gaps");
    if gaps_of_unknown_size > 0 {
        text += &format!(", {gaps_of_unknown_size} of them of unknown size");
    }
    text
}

/// Each estimate under its own key, with its standard error, or null and the reason.
pub fn fit_json(fit: &StandFit) -> Value {
    let mut object = json!({ "std_errors": {}, "reasons": {} });
    for estimate in &fit.estimates {
        let key = estimate.key;
        match estimate.value {
            Ok((value, std_error)) => {
                object[key] = json!(value);
                object["std_errors"][key] = json!(std_error);
            }
            Err(reason) => {
                object[key] = Value::Null;
                object["std_errors"][key] = Value::Null;
                object["reasons"][key] = json!(reason);
            }
        }
    }
    let [before, after] = fit.rms_error_pct;
    object["rms_error_before_pct"] = json!(before);
    object["rms_error_after_pct"] = json!(after);
    with_findings(object, &fit.findings)
}

/// The date in UTC.
pub fn today() -> String {
    Header::now()[.."YYYY-MM-DD".len()].into()
}
