//! A run's figures as plain text.

use camstand_analysis::Figures;

use crate::{Table, number};

fn channel_tables(figures: &Figures) -> String {
    let (mut levels, mut orders) = (
        Table::new(&["channel", "unit", "mean", "min", "max", "spread"]),
        Table::new(&["order"]),
    );
    for (name, channel) in &figures.channels {
        let values = [
            Some(channel.mean),
            Some(channel.min),
            Some(channel.max),
            channel.spread,
        ]
        .map(number);
        levels.rows.push(
            [name.clone(), channel.unit.clone()]
                .into_iter()
                .chain(values)
                .collect(),
        );
        orders.header.extend([name.clone(), "phase, °".into()]);
        orders.rows.resize(12, Vec::new());
        for (row, order) in orders.rows.iter_mut().zip(&channel.orders) {
            row.extend(
                row.is_empty()
                    .then(|| ((order.order * 1e3).round() / 1e3).to_string()),
            );
            let decimals =
                (3.0 - (channel.max - channel.min).log10().floor()).clamp(0.0, 9.0) as usize;
            let flag = if order.above_bandwidth { " *" } else { "" };
            row.push(order.amplitude.map_or(number(None), |amplitude| {
                format!("{amplitude:.decimals$}{flag}")
            }));
            // The phase of an order that is not there means nothing.
            let present = order
                .amplitude
                .is_some_and(|amplitude| amplitude > 0.002 * (channel.max - channel.min));
            row.push(
                order
                    .phase_deg
                    .filter(|_| present)
                    .map_or(number(None), |phase| format!("{phase:.1}")),
            );
        }
    }
    let flagged = figures.channels.values().any(|channel| {
        channel
            .orders
            .iter()
            .take(12)
            .any(|order| order.above_bandwidth)
    });
    format!(
        "{}\n{}{}",
        levels.text(),
        orders.text(),
        if flagged {
            "* above the channel's bandwidth\n"
        } else {
            ""
        }
    )
}

/// What `analyze` prints of the run called `name`.
pub fn figures_text(name: &str, figures: &Figures) -> String {
    let baseline = figures
        .baseline
        .map_or(String::new(), |kind| format!(", {}", kind.describe()));
    let balancer = if figures.curves.torque.is_none() {
        ""
    } else if figures.balanced {
        ", balancer on"
    } else {
        ", balancer off"
    };
    let mut text = format!(
        "{name}: {:.1} rpm, {} cycles, {} rejected{balancer}{baseline}\n\n",
        figures.rpm, figures.cycles, figures.cycles_rejected
    );
    text += &(Table::of_figures(figures).text() + "\n");
    for verdict in &figures.limits {
        text += &format!(
            "{}: {} against {} = {}\n",
            if verdict.pass { "pass" } else { "FAIL" },
            number(verdict.value),
            verdict.limit,
            verdict.bound
        );
    }
    text += &channel_tables(figures);
    if !figures.bands.is_empty() {
        let zones: Vec<_> = figures
            .beat_zones_rpm
            .iter()
            .map(|rpm| format!("{rpm:.0} rpm"))
            .collect();
        text += &format!(
            "\n{}beat zones: {}\n",
            Table::of_bands(figures).text(),
            if zones.is_empty() {
                "none".into()
            } else {
                zones.join(", ")
            }
        );
    }
    text
}
