//! What a run of changing speed shows in place of its mean cycle.

use camstand_analysis::{BandFigures, RampFigures};

use crate::number;
use crate::plot::Plot;

/// The powers of ten from the darkest cell to a white one. More would show the noise.
const MAP_DECADES: f64 = 2.5;
/// Higher orders are faint, and would squeeze the others.
const HIGHEST_ORDER: f64 = 24.0;
/// A cell reaches this factor either way from its band's speed, so that neighbouring bands meet.
const CELL_REACH: f64 = 1.0062;

/// A sentence that names the beat zones.
pub(super) fn beat_zones(ramp: &RampFigures) -> String {
    let zones = &ramp.beat_zones_rpm;
    if zones.is_empty() {
        return "No beat zone shows.".into();
    }
    let speeds: Vec<_> = zones.iter().map(|rpm| format!("{rpm:.0}")).collect();
    format!("Beat zones show at {} rpm.", speeds.join(", "))
}

/// Each order's amplitude in each band, as a shade.
pub(super) fn order_map(bands: &[BandFigures]) -> Plot {
    let darkest = bands
        .iter()
        .flat_map(|band| &band.orders)
        .filter_map(|order| order.amplitude)
        .fold(0.0, f64::max);
    let mut cells = Vec::new();
    for band in bands {
        let Some(lowest) = band.orders.first() else {
            continue;
        };
        let half_height = lowest.order / 2.0;
        for order in &band.orders {
            if order.order > HIGHEST_ORDER {
                break;
            }
            let corners = [
                (band.rpm / CELL_REACH, order.order - half_height),
                (band.rpm * CELL_REACH, order.order + half_height),
            ];
            let share = order.amplitude.unwrap_or(0.0) / darkest;
            let shade = 1.0 + share.log10() / MAP_DECADES;
            cells.push((corners, shade.max(0.0)));
        }
    }
    let title = format!(
        "Orders against speed: from white at {} to dark at {} N·m, on a log scale",
        number(darkest / 10f64.powf(MAP_DECADES)),
        number(darkest)
    );
    Plot::new(&title, "speed, rpm", "order")
        .widened()
        .mapped(cells)
}
