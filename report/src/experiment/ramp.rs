//! What a run of changing speed shows in place of its mean cycle.

use camstand_analysis::{BandFigures, RampFigures};
use camstand_samples::{Channel, Role};

use super::ReportPoint;
use crate::plot::{Map, MapCell, Plot};
use crate::text::{quantity, short, titled};
use crate::{Page, PlotError, Table, number};

/// The powers of ten from the darkest cell to a white one. More would show the noise.
const MAP_DECADES: f64 = 2.5;
/// Higher orders are faint, and would squeeze the others.
const HIGHEST_ORDER: f64 = 24.0;
/// A cell reaches this factor either way from its band's speed, so that neighbouring bands meet.
const CELL_REACH: f64 = 1.0062;

/// `title` names the assets. Beat zones are those of a peak torque, so they go with the table that has one.
pub(super) fn write(
    page: &mut Page,
    title: &str,
    point: &ReportPoint,
    ramp: &RampFigures,
) -> Result<(), PlotError> {
    let bands = Table::of_bands(&point.figures);
    if bands.is_some() {
        page.text("p", "", &beat_zones(ramp));
    }
    if let Some(channel) = mapped_channel(point) {
        page.plots(title, [order_map(&ramp.bands, channel)])?;
    }
    if let Some(bands) = bands {
        page.table(
            &format!("{title} bands"),
            "The figures in each band of speed",
            &bands,
        );
    }
    Ok(())
}

/// The channel whose orders the bands hold: the torque, or else the first that has a cycle.
fn mapped_channel(point: &ReportPoint) -> Option<&Channel> {
    let channels = point.channels.iter();
    channels
        .filter(|channel| point.figures.channels.contains_key(&channel.name))
        .min_by_key(|channel| channel.role != Some(Role::Torque))
}

/// A sentence that names the beat zones.
fn beat_zones(ramp: &RampFigures) -> String {
    let zones = &ramp.beat_zones_rpm;
    if zones.is_empty() {
        return "No beat zone shows.".into();
    }
    let speeds: Vec<_> = zones.iter().map(|rpm| format!("{rpm:.0}")).collect();
    format!("Beat zones show at {} rpm.", speeds.join(", "))
}

/// Each order's amplitude in each band, as a shade.
fn order_map(bands: &[BandFigures], channel: &Channel) -> Plot {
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
            let amplitude = order.amplitude.unwrap_or(0.0);
            let shade = 1.0 + (amplitude / darkest).log10() / MAP_DECADES;
            cells.push(MapCell {
                corners,
                shade: shade.max(0.0),
                value: amplitude / channel.figure_si(),
            });
        }
    }
    let darkest_in_unit = darkest / channel.figure_si();
    let title = format!(
        "Orders against speed, of {}: white at {}, dark at {}, on a log scale",
        short(&channel.name),
        number(darkest_in_unit / 10f64.powf(MAP_DECADES)),
        quantity(darkest_in_unit, &channel.unit)
    );
    Plot::new(&title, "speed, rpm", "order")
        .widened()
        .mapped(Map {
            label: titled("amplitude", &channel.unit),
            cells,
            key: Vec::new(),
        })
}
