//! A channel's spectrum in Hz and in orders, each on a log scale with its peaks.

use camstand_analysis::vibration::{ChannelVibration, OrderSpectrum, PeakSource};

use super::words;
use crate::plot::{BLACK, BLUE, Plot, Points, Style, VERMILION};
use crate::text::{order_text, short, titled};
use crate::{Table, number};

/// A table lists this many peaks, and a plot marks them. The JSON has the rest.
const PEAKS_SHOWN: usize = 12;
/// An amplitude under this share of the highest is drawn at it, or a filter's stop band would squeeze the rest.
const FLOOR_SHARE: f64 = 1e-5;
/// The close view holds every peak above this share of the highest,
const NOTABLE_SHARE: f64 = 0.01;
/// and every bin above this share, peak or not,
const STRONG_SHARE: f64 = 0.3;
/// and goes on past the last by this factor,
const CLOSE_VIEW_REACH: f64 = 1.3;
/// over at least so many bins.
const LEAST_CLOSE_BINS: f64 = 60.0;
/// It is drawn only if it is at most this share of the whole.
const MOST_CLOSE_SHARE: f64 = 0.4;

/// Values in even steps from 0, and the peaks among them.
struct Spectrum<'a> {
    values: &'a [f64],
    step: f64,
    /// The share of the highest value at which the plot ends below.
    floor_share: f64,
    /// The highest first.
    marks: Vec<Mark>,
}

/// A peak to be marked.
struct Mark {
    at: f64,
    amplitude: f64,
    label: String,
}

/// The spectrum in Hz, with a close view if its peaks crowd at the low end, and that in orders.
pub(super) fn plots(channel: &ChannelVibration, resolution_hz: f64) -> Vec<Plot> {
    let name = short(&channel.name);
    let density = in_hz(channel, resolution_hz);
    let y_label = format!("density, {}", density_unit(&short(&channel.unit)));
    let frame = |title: String| Plot::logarithmic(&title, "frequency, Hz", &y_label);
    let close_view = density.close_view();
    let main = frame(format!("Spectrum of {name}")).widened();
    let mut plots = vec![density.draw(main, close_view)];
    if close_view.is_some() {
        plots.push(density.draw(frame(format!("Whole spectrum of {name}")), None));
    }
    if let Some(orders) = &channel.order_spectrum {
        let title = format!("Order spectrum of {name}");
        let plot = Plot::logarithmic(&title, "order", &titled("amplitude", &channel.unit));
        let orders = in_orders(orders);
        plots.push(orders.draw(plot, orders.close_view()));
    }
    if let [_, alone] = plots.as_mut_slice() {
        alone.wide = true;
    }
    plots
}

fn density_unit(unit: &str) -> String {
    if unit.is_empty() {
        "1/Hz".into()
    } else if unit.chars().all(char::is_alphabetic) {
        format!("{unit}²/Hz")
    } else {
        format!("({unit})²/Hz")
    }
}

fn in_hz(channel: &ChannelVibration, resolution_hz: f64) -> Spectrum<'_> {
    let peaks = channel.peaks.iter().take(PEAKS_SHOWN);
    let marks = peaks.map(|peak| {
        let label = format!("{} Hz {}", number(peak.frequency_hz), words::source(peak));
        Mark {
            at: peak.frequency_hz,
            amplitude: peak.amplitude,
            label: label.trim_end().into(),
        }
    });
    Spectrum {
        values: &channel.psd,
        step: resolution_hz,
        floor_share: FLOOR_SHARE * FLOOR_SHARE,
        marks: marks.collect(),
    }
}

fn in_orders(orders: &OrderSpectrum) -> Spectrum<'_> {
    let marks = orders.peaks.iter().take(PEAKS_SHOWN).map(|peak| Mark {
        at: peak.order,
        amplitude: peak.amplitude,
        label: order_text(peak.order),
    });
    Spectrum {
        values: &orders.amplitudes,
        step: orders.resolution,
        floor_share: FLOOR_SHARE,
        marks: marks.collect(),
    }
}

impl Spectrum<'_> {
    /// The end of a view that holds the notable peaks, if that is much less than the whole.
    fn close_view(&self) -> Option<f64> {
        let least = NOTABLE_SHARE * self.marks.first()?.amplitude;
        let notable = self.marks.iter().filter(|mark| mark.amplitude >= least);
        let last = notable.map(|mark| mark.at).fold(0.0, f64::max);
        let strong = STRONG_SHARE * self.values.iter().copied().fold(0.0, f64::max);
        let last_strong = self.values.iter().rposition(|&value| value >= strong)?;
        let last = last.max(last_strong as f64 * self.step);
        let end = (CLOSE_VIEW_REACH * last).max(LEAST_CLOSE_BINS * self.step);
        let whole = self.values.len() as f64 * self.step;
        (end <= MOST_CLOSE_SHARE * whole).then_some(end)
    }

    /// Up to `end`, or else all of it. Bin 0 is left out, since the mean was removed.
    fn draw(&self, plot: Plot, end: Option<f64>) -> Plot {
        let end = end.unwrap_or(f64::INFINITY);
        let floor = self.floor_share * self.values.iter().copied().fold(0.0, f64::max);
        let bins = self.values.iter().enumerate().skip(1);
        let trace = bins
            .map(|(bin, value)| (bin as f64 * self.step, value.max(floor)))
            .take_while(|&(at, _)| at <= end);
        let mut plot = plot.with("", BLUE, Style::Trace, trace);
        let mut tops = Points::new();
        for mark in self.marks.iter().filter(|mark| mark.at <= end) {
            if let Some(value) = self.values.get((mark.at / self.step).round() as usize) {
                let top = (mark.at, value.max(floor));
                plot = plot.with(&mark.label, BLACK, Style::Tag, [top]);
                tops.push(top);
            }
        }
        plot.with("", VERMILION, Style::Rings, tops)
    }
}

impl Table {
    /// The highest peaks of a channel's spectrum in Hz.
    pub fn of_peaks(channel: &ChannelVibration) -> Table {
        let amplitude = titled("amplitude", &channel.unit);
        let mut table = Table::new(&["peak, Hz", &amplitude, "× speed", "source"]);
        for peak in channel.peaks.iter().take(PEAKS_SHOWN) {
            // With no angle, a peak that is not the mains may well be an order.
            let has_angle = peak.order.is_some() || channel.order_spectrum.is_some();
            let is_known = has_angle || peak.source == PeakSource::Mains;
            let source = if is_known {
                peak.source.name().into()
            } else {
                number(None)
            };
            table.rows.push(vec![
                number(peak.frequency_hz),
                number(peak.amplitude),
                number(peak.order),
                source,
            ]);
        }
        table.without_blanks()
    }
}

/// The highest peaks of its order spectrum.
pub(super) fn order_peaks(channel: &ChannelVibration) -> Table {
    let mut table = Table::new(&["order", &titled("amplitude", &channel.unit)]);
    if let Some(orders) = &channel.order_spectrum {
        for peak in orders.peaks.iter().take(PEAKS_SHOWN) {
            table.row(format!("{:.2}", peak.order), [Some(peak.amplitude)]);
        }
    }
    table
}
