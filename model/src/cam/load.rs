//! The process load on a follower, from a table that is joined by straight lines.

use crate::error::{finite, invalid};
use crate::{Curve, ModelError, STEPS};

/// The load on a cam that is keyed late. The last row joins the first, a turn later; two rows at one angle are a step.
pub(super) fn load_curve(
    name: &str,
    rows: &[(f64, f64)],
    late_deg: f64,
) -> Result<Curve, ModelError> {
    let refusal = |problem: &str| invalid("load", format!("names {name}, which {problem}"));
    let (Some(&(start_deg, first)), Some(&(end_deg, _))) = (rows.first(), rows.last()) else {
        return Err(refusal(
            "has no rows of numbers. Give an angle and a load on each line",
        ));
    };
    for &(degrees, load) in rows {
        finite("load", degrees)?;
        finite("load", load)?;
    }
    if let Some(pair) = rows.windows(2).find(|pair| pair[1].0 < pair[0].0) {
        let problem = format!(
            "goes back from {}° to {}°. Sort it by angle",
            pair[0].0, pair[1].0
        );
        return Err(refusal(&problem));
    }
    if end_deg - start_deg > 360.0 {
        let problem =
            format!("spans {start_deg}° to {end_deg}°. Give one turn of the camshaft at most");
        return Err(refusal(&problem));
    }
    let load_at = |i: usize| {
        let degrees = start_deg + (Curve::degrees(i) - late_deg - start_deg).rem_euclid(360.0);
        let after = rows.partition_point(|row| row.0 <= degrees);
        let (from_deg, from) = rows[after.saturating_sub(1)];
        let (to_deg, to) = rows
            .get(after)
            .copied()
            .unwrap_or((start_deg + 360.0, first));
        if to_deg > from_deg {
            from + (to - from) * (degrees - from_deg) / (to_deg - from_deg)
        } else {
            from
        }
    };
    Ok((0..STEPS).map(load_at).collect())
}
