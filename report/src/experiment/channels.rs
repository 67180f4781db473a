//! Tables of the channels' levels, whatever they measure.

use camstand_analysis::Figures;

use crate::{Table, number};

impl Table {
    /// A row for each channel of a run: its mean cycle's levels and its extremes, or a slow channel's levels over time.
    pub(super) fn of_channels(figures: &Figures) -> Table {
        let mut table = Table::new(&[
            "channel",
            "unit",
            "mean",
            "lowest sample",
            "highest sample",
            "RMS",
            "mean cycle's min",
            "its max",
            "its RMS",
            "spread",
            "read at, Hz",
        ]);
        let mut add = |name: &str, unit: &str, values: [Option<f64>; 9]| {
            let mut row = vec![name.to_string(), unit.to_string()];
            row.extend(values.map(number));
            table.rows.push(row);
        };
        for (name, channel) in &figures.channels {
            let values = [
                Some(channel.mean),
                channel.overall_min,
                channel.overall_max,
                None,
                Some(channel.min),
                Some(channel.max),
                Some(channel.rms),
                channel.spread,
                None,
            ];
            add(name, &channel.unit, values);
        }
        for (name, level) in &figures.levels {
            let values = [
                Some(level.mean),
                Some(level.min),
                Some(level.max),
                Some(level.rms),
                None,
                None,
                None,
                None,
                level.rate_hz,
            ];
            add(name, &level.unit, values);
        }
        table.without_blanks()
    }

    /// A row for each named run, for a report that has no coefficients to list.
    pub(super) fn of_runs<'a>(runs: impl IntoIterator<Item = (&'a str, &'a Figures)>) -> Table {
        let mut table = Table::new(&["run", "rpm", "cycles", "rejected", "speed irregularity, %"]);
        for (name, figures) in runs {
            let run = &figures.run;
            table.rows.push(vec![
                name.into(),
                format!("{:.1}", run.rpm),
                run.cycles.to_string(),
                run.cycles_rejected().to_string(),
                number(run.speed_irregularity.map(|share| 100.0 * share)),
            ]);
        }
        table.without_blanks()
    }
}
