//! A channel's spectra through a run: against time as a waterfall, and against speed as a Campbell diagram.

use std::ops::Range;

use camstand_analysis::vibration::{ChannelVibration, NaturalFrequency, Waterfall, WaterfallRow};

use crate::number;
use crate::plot::{BLACK, GREEN, GREY, Plot, Raster, Style, VERMILION};
use crate::text::{order_text, quantity, short};

/// White is at least this share of the darkest,
const LEAST_WHITE_SHARE: f64 = 1e-3;
/// and this many medians, which about one cell of noise in a hundred passes. Noise would be most of the file.
const WHITE_MEDIANS: f64 = 2.5;
/// The frequencies shown hold every cell of at least this shade,
const NOTABLE_SHADE: f64 = 0.4;
/// and go on past the last by this factor,
const FREQUENCY_REACH: f64 = 1.15;
/// over at least so many columns.
const LEAST_COLUMNS: f64 = 32.0;
/// Cells along time or speed: twice a waterfall's most rows, so that uneven rows keep their places.
const CELLS_ALONG_RUN: usize = 256;
/// Cells up a Campbell diagram: about one to a shown pixel.
const MOST_CELLS_UP: usize = 260;
/// The order lines of a channel in which no order was tracked.
const USUAL_ORDERS: [f64; 3] = [1.0, 2.0, 3.0];

/// A waterfall, with its scale of shades and the frequencies worth showing.
struct Shaded<'a> {
    waterfall: &'a Waterfall,
    white: f64,
    darkest: f64,
    /// How many of each row's columns are shown.
    columns: usize,
}

/// None if nothing stands out of the noise.
pub(super) fn plots(channel: &ChannelVibration, natural: &[NaturalFrequency]) -> Vec<Plot> {
    let Some(mut shaded) = channel.waterfall.as_ref().and_then(Shaded::of) else {
        return Vec::new();
    };
    let found = channel.resonances.iter().map(|found| found.frequency_hz);
    shaded.narrow(found.chain(natural.iter().map(|mode| mode.frequency_hz)));
    let name = short(&channel.name);
    let scale = format!(
        "white at {}, dark at {}, on a log scale",
        number(shaded.white),
        quantity(shaded.darkest, &channel.unit)
    );
    let title = format!("Waterfall of {name}: {scale}");
    let mut plots = Vec::new();
    if let Some(raster) = shaded.against_time() {
        let plot = Plot::new(&title, "frequency, Hz", "time, s");
        plots.push(plot.widened().over(raster));
    }
    let has_speeds = channel.tracks.is_empty() || super::bode::is_followed(channel);
    if has_speeds && let Some((raster, rpm)) = shaded.against_speed() {
        let title = format!("Campbell diagram of {name}");
        let top_hz = shaded.top_hz();
        let mut plot = Plot::new(&title, "speed, rpm", "frequency, Hz").widened();
        plot = with_resonances(plot.over(raster), channel, &rpm, top_hz);
        plot = with_natural_frequencies(plot, natural, &rpm, top_hz);
        plots.push(with_order_lines(plot, channel, &rpm, top_hz));
    }
    plots
}

impl<'a> Shaded<'a> {
    fn of(waterfall: &'a Waterfall) -> Option<Shaded<'a>> {
        let mut amplitudes: Vec<f32> = waterfall
            .rows
            .iter()
            .flat_map(|row| row.amplitudes.iter().skip(1).copied())
            .filter(|amplitude| amplitude.is_finite())
            .collect();
        let darkest = f64::from(amplitudes.iter().copied().reduce(f32::max)?);
        let middle = amplitudes.len() / 2;
        let median = f64::from(*amplitudes.select_nth_unstable_by(middle, f32::total_cmp).1);
        let white = (LEAST_WHITE_SHARE * darkest).max(WHITE_MEDIANS * median);
        if white >= darkest {
            return None;
        }
        let widths = waterfall.rows.iter().map(|row| row.amplitudes.len());
        Some(Shaded {
            waterfall,
            white,
            darkest,
            columns: widths.max()?,
        })
    }

    /// Leaves out the empty frequencies at the top, but none of `wanted_hz` that the waterfall reaches.
    fn narrow(&mut self, wanted_hz: impl Iterator<Item = f64>) {
        let whole_hz = self.top_hz();
        let mut last_hz = wanted_hz.filter(|hz| *hz < whole_hz).fold(0.0, f64::max);
        for row in &self.waterfall.rows {
            for (hz, shade) in self.cells(row) {
                if shade >= NOTABLE_SHADE {
                    last_hz = last_hz.max(hz.end);
                }
            }
        }
        let columns = (FREQUENCY_REACH * last_hz / self.waterfall.step_hz).max(LEAST_COLUMNS);
        self.columns = self.columns.min(columns.ceil() as usize);
    }

    /// From the foot of column 1, since the mean was removed, to the top of the last one shown.
    fn frequencies(&self) -> Range<f64> {
        self.waterfall.step_hz / 2.0..self.top_hz()
    }

    fn top_hz(&self) -> f64 {
        (self.columns as f64 - 0.5) * self.waterfall.step_hz
    }

    /// The frequencies and the shade of each of a row's cells that is not white.
    fn cells(&self, row: &WaterfallRow) -> Vec<(Range<f64>, f64)> {
        let step_hz = self.waterfall.step_hz;
        let mut cells = Vec::new();
        for (column, &amplitude) in row.amplitudes.iter().enumerate().take(self.columns).skip(1) {
            let above_white = f64::from(amplitude) / self.white;
            if above_white > 1.0 {
                let foot_hz = (column as f64 - 0.5) * step_hz;
                let shade = above_white.log(self.darkest / self.white);
                cells.push((foot_hz..foot_hz + step_hz, shade));
            }
        }
        cells
    }

    /// A time with no row, as in a gap, stays white.
    fn against_time(&self) -> Option<Raster> {
        let rows = &self.waterfall.rows;
        let mut steps: Vec<f64> = rows
            .windows(2)
            .map(|pair| pair[1].time_s - pair[0].time_s)
            .collect();
        steps.sort_by(f64::total_cmp);
        let reach_s = steps.get(steps.len() / 2)? / 2.0;
        let times = rows.first()?.time_s - reach_s..rows.last()?.time_s + reach_s;
        let count = ((times.end - times.start) / (2.0 * reach_s)).round() as usize;
        let count = count.min(CELLS_ALONG_RUN);
        let mut raster = Raster::new(self.frequencies(), times, self.columns - 1, count);
        for row in rows {
            for (hz, shade) in self.cells(row) {
                raster.darken(hz, row.time_s - reach_s..row.time_s + reach_s, shade);
            }
        }
        Some(raster)
    }

    /// With the speeds that it spans. Each row reaches halfway to the speeds of the rows before and after it.
    fn against_speed(&self) -> Option<(Raster, Range<f64>)> {
        let rows = &self.waterfall.rows;
        let speeds = || rows.iter().filter_map(|row| row.rpm);
        let span = speeds().reduce(f64::min)?..speeds().reduce(f64::max)?;
        if span.is_empty() {
            return None;
        }
        let cells_up = (self.columns - 1).min(MOST_CELLS_UP);
        let mut raster = Raster::new(span.clone(), self.frequencies(), CELLS_ALONG_RUN, cells_up);
        for (index, row) in rows.iter().enumerate() {
            let Some(rpm) = row.rpm else {
                continue;
            };
            let neighbours = &rows[index.saturating_sub(1)..rows.len().min(index + 2)];
            let mut reach = rpm..rpm;
            for other in neighbours.iter().filter_map(|row| row.rpm) {
                let halfway = (rpm + other) / 2.0;
                reach = reach.start.min(halfway)..reach.end.max(halfway);
            }
            for (hz, shade) in self.cells(row) {
                raster.darken(reach.clone(), hz, shade);
            }
        }
        Some((raster, span))
    }
}

fn with_resonances(
    mut plot: Plot,
    channel: &ChannelVibration,
    rpm: &Range<f64>,
    top_hz: f64,
) -> Plot {
    let mut crossings = Vec::new();
    for resonance in &channel.resonances {
        let hz = resonance.frequency_hz;
        if hz > top_hz {
            continue;
        }
        let speeds = resonance.crossings.iter().map(|crossing| crossing.rpm);
        crossings.extend(speeds.filter(|at| rpm.contains(at)).map(|at| (at, hz)));
        let label = format!("{} Hz", number(hz));
        plot = plot.with(&label, VERMILION, Style::Tag, [(rpm.start, hz)]);
    }
    plot.with("resonance found", VERMILION, Style::Rings, crossings)
}

fn with_natural_frequencies(
    mut plot: Plot,
    natural: &[NaturalFrequency],
    rpm: &Range<f64>,
    top_hz: f64,
) -> Plot {
    let mut legend = "model's natural frequency";
    for mode in natural.iter().filter(|mode| mode.frequency_hz <= top_hz) {
        let line = [rpm.start, rpm.end].map(|at| (at, mode.frequency_hz));
        plot = plot.with(legend, GREEN, Style::Dashed, line);
        legend = "";
    }
    plot
}

/// Of the orders that were tracked, and of those that excite a resonance.
fn with_order_lines(
    mut plot: Plot,
    channel: &ChannelVibration,
    rpm: &Range<f64>,
    top_hz: f64,
) -> Plot {
    let mut orders: Vec<f64> = channel.tracks.iter().map(|track| track.order).collect();
    for resonance in &channel.resonances {
        orders.extend(resonance.crossings.iter().map(|crossing| crossing.order));
    }
    if orders.is_empty() {
        orders.extend(USUAL_ORDERS);
    }
    orders.sort_by(f64::total_cmp);
    orders.dedup();
    let mut legend = "order";
    for order in orders {
        let last_rpm = rpm.end.min(60.0 * top_hz / order);
        if last_rpm <= rpm.start {
            break;
        }
        let line = [rpm.start, last_rpm].map(|at| (at, order * at / 60.0));
        let label = format!("{}×", order_text(order));
        plot =
            plot.with(legend, GREY, Style::Dashed, line)
                .with(&label, BLACK, Style::Tag, [line[1]]);
        legend = "";
    }
    plot
}
