//! A channel's knocks, with their times and angles.

use camstand_analysis::vibration::ChannelVibration;

use crate::plot::{Plot, Style, VERMILION};
use crate::text::{short, titled};
use crate::{Page, PlotError, Table, number};

/// Fewer knocks than this show no pattern, and their table says it all.
const LEAST_TO_PLOT: usize = 4;

/// Nothing for a channel with no knock. `name` names the assets.
pub(super) fn write(
    page: &mut Page,
    name: &str,
    channel: &ChannelVibration,
) -> Result<(), PlotError> {
    let knocks = &channel.events;
    if knocks.is_empty() {
        return Ok(());
    }
    let mut text = format!("Knocks: {}", channel.event_count);
    if channel.event_count > knocks.len() as u64 {
        text += &format!(", of which these are the {} largest", knocks.len());
    }
    page.text("h4", "", &text);
    if knocks.len() >= LEAST_TO_PLOT {
        let title = format!("Knocks in {}", short(&channel.name));
        let y_label = titled("reading", &channel.unit);
        let in_time = knocks.iter().map(|knock| (knock.time_s, knock.value));
        let in_angle = knocks
            .iter()
            .filter_map(|knock| Some((knock.angle_deg?, knock.value)));
        let plots = [
            Plot::new(&title, "time, s", &y_label).with("", VERMILION, Style::Dots, in_time),
            Plot::of_cycle(&title, &y_label).with("", VERMILION, Style::Dots, in_angle),
        ];
        page.plots(name, plots)?;
    }
    page.folded_table(
        &format!("{name} knocks"),
        "The knocks",
        &Table::of_knocks(channel),
    );
    Ok(())
}

impl Table {
    /// A row for each of a channel's knocks, in order of time.
    pub fn of_knocks(channel: &ChannelVibration) -> Table {
        let reading = titled("reading", &channel.unit);
        let mut table = Table::new(&["time, s", "angle, °", &reading]);
        for knock in &channel.events {
            let angle = match knock.angle_deg {
                Some(degrees) => format!("{degrees:.1}"),
                None => number(None),
            };
            let time = format!("{:.4}", knock.time_s);
            table.rows.push(vec![time, angle, number(knock.value)]);
        }
        table.without_blanks()
    }
}
