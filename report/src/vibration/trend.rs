//! Each cycle's speed, mean, extremes and RMS through a run.

use camstand_analysis::{CycleLevels, CycleTrend, TrendPoint};

use crate::plot::{BLACK, BLUE, GREEN, Plot, Points, Style, VERMILION};
use crate::text::{short, titled};
use crate::{Page, PlotError, Table, number};

/// A longer table shows only its notable rows. Its CSV has them all.
const MOST_ROWS_SHOWN: usize = 16;

/// One figure of a channel in a cycle.
type Level = fn(&CycleLevels) -> f64;

/// `run` names the assets.
pub(crate) fn write_trend(page: &mut Page, run: &str, trend: &CycleTrend) -> Result<(), PlotError> {
    if trend.points.is_empty() {
        return Ok(());
    }
    page.text("h3", "", "Cycle by cycle");
    let mut text = String::new();
    if trend.cycles_per_point > 1 {
        let joined = trend.cycles_per_point;
        text += &format!("Each point and row joins {joined} cycles, and keeps their extremes. ");
    }
    if trend.points.len() > MOST_ROWS_SHOWN {
        text += "The tables show the first and the last, and those with the lowest or the highest of a figure. ";
    }
    text += "camstand export --cycles writes every cycle.";
    page.text("p", "small", &text);

    let mut plots = vec![speed_plot(trend)];
    plots.extend((0..trend.channels.len()).map(|column| channel_plot(trend, column)));
    page.plots(&format!("{run} trend"), plots)?;
    for (column, channel) in trend.channels.iter().enumerate() {
        let whole = table(trend, column);
        let shown = whole.excerpt(notable_rows(trend, column));
        let caption = format!("Cycles of {}", channel.name);
        page.abridged_table(
            &format!("{run} cycles {}", channel.name),
            &caption,
            &shown,
            &whole,
        );
    }
    Ok(())
}

fn speed_plot(trend: &CycleTrend) -> Plot {
    let speed = |point: &TrendPoint| (point.time_s, point.rpm);
    let left_out = trend.points.iter().filter(|point| point.left_out > 0);
    Plot::new("Speed of each cycle", "time, s", "rpm")
        .with("", BLUE, Style::Trace, trend.points.iter().map(speed))
        .with(
            "left out of the mean cycle",
            VERMILION,
            Style::Rings,
            left_out.map(speed),
        )
}

fn channel_plot(trend: &CycleTrend, column: usize) -> Plot {
    let channel = &trend.channels[column];
    let through_run = |level: Level| -> Points {
        let points = trend.points.iter();
        points
            .map(|point| (point.time_s, level_at(point, column, level)))
            .collect()
    };
    let title = format!("Trend of {}", short(&channel.name));
    Plot::new(&title, "time, s", &short(&channel.unit))
        .with(
            "extremes",
            VERMILION,
            Style::Trace,
            through_run(|of| of.max),
        )
        .with("", VERMILION, Style::Trace, through_run(|of| of.min))
        .with("RMS", GREEN, Style::Trace, through_run(|of| of.rms))
        .with("mean", BLACK, Style::Trace, through_run(|of| of.mean))
}

/// NaN for cycles that could not be cut.
fn level_at(point: &TrendPoint, column: usize, level: Level) -> f64 {
    point.levels.get(column).map_or(f64::NAN, level)
}

/// The titles of a table's columns of levels, and what each holds.
fn levels() -> [(&'static str, Level); 4] {
    [
        ("mean", |of| of.mean),
        ("min", |of| of.min),
        ("max", |of| of.max),
        ("RMS", |of| of.rms),
    ]
}

/// A row for each point.
fn table(trend: &CycleTrend, column: usize) -> Table {
    let unit = &trend.channels[column].unit;
    let mut table = Table::new(&["cycle", "time, s", "rpm"]);
    table
        .header
        .extend(levels().map(|(what, _)| titled(what, unit)));
    let mut first_cycle = 1;
    for point in &trend.points {
        let time = if point.time_s.is_finite() {
            format!("{:.3}", point.time_s)
        } else {
            number(None)
        };
        let mut row = vec![first_cycle.to_string(), time, number(point.rpm)];
        row.extend(levels().map(|(_, level)| number(level_at(point, column, level))));
        table.rows.push(row);
        first_cycle += point.cycles;
    }
    table
}

/// Every row of a short table. Of a long one its ends, and where the speed or a level is lowest or highest.
fn notable_rows(trend: &CycleTrend, column: usize) -> Vec<usize> {
    let points = &trend.points;
    if points.len() <= MOST_ROWS_SHOWN {
        return (0..points.len()).collect();
    }
    let mut rows = vec![0, points.len() - 1];
    rows.extend(extremes(points.iter().map(|point| point.rpm)));
    for (_, level) in levels() {
        let values = points.iter().map(|point| level_at(point, column, level));
        rows.extend(extremes(values));
    }
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// The places of the lowest and the highest of the values that are known.
fn extremes(values: impl Iterator<Item = f64>) -> Vec<usize> {
    let known: Vec<(usize, f64)> = values
        .enumerate()
        .filter(|(_, value)| value.is_finite())
        .collect();
    let lowest = known.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    let highest = known.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let both = lowest.into_iter().chain(highest);
    both.map(|&(place, _)| place).collect()
}
