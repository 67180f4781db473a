//! Single orders against speed, as Bode and polar plots, and the resonances that they show.

use camstand_analysis::vibration::{ChannelVibration, OrderTrack, TrackPoint};

use crate::plot::{BLACK, BLUE, GREY, PALETTE, Plot, Points, Style, VERMILION};
use crate::text::{order_text, short, titled};
use crate::{Table, number};

/// More curves than this in one Bode plot cannot be followed.
const TRACKS_TO_A_PLOT: usize = 6;
/// The strongest orders get a polar plot, which takes a third of a printed page.
const MOST_POLAR_PLOTS: usize = 4;
/// Under this share of an order's highest amplitude, its phase is taken for noise.
const LEAST_SHARE_FOR_PHASE: f64 = 0.02;
/// An order that was read at fewer speeds makes no curve.
const FEWEST_POINTS: usize = 5;

/// Whether the run went through enough speeds for plots against them.
pub(super) fn is_followed(channel: &ChannelVibration) -> bool {
    channel
        .tracks
        .iter()
        .any(|track| track.points.len() >= FEWEST_POINTS)
}

pub(super) fn plots(channel: &ChannelVibration) -> Vec<Plot> {
    if !is_followed(channel) {
        return Vec::new();
    }
    let name = short(&channel.name);
    let y_label = titled("amplitude", &channel.unit);
    let mut plots = Vec::new();
    for tracks in channel.tracks.chunks(TRACKS_TO_A_PLOT) {
        let title = format!("Bode plot of {name}: amplitude");
        let mut amplitude = Plot::logarithmic(&title, "speed, rpm", &y_label);
        let mut phase = Plot::of_phase(&format!("Bode plot of {name}: phase"), "speed, rpm");
        for (track, colour) in tracks.iter().zip(PALETTE) {
            let legend = format!("{}×", order_text(track.order));
            let sizes = track.points.iter().map(|at| (at.rpm, at.amplitude));
            amplitude = amplitude.with(&legend, colour, Style::Line, sizes);
            phase = phase.with(&legend, colour, Style::Line, unwrapped_phase(track));
        }
        plots.extend([amplitude, phase]);
    }
    let mut strongest: Vec<&OrderTrack> = channel.tracks.iter().collect();
    strongest.sort_by(|a, b| highest(b).total_cmp(&highest(a)));
    strongest.truncate(MOST_POLAR_PLOTS);
    strongest.sort_by(|a, b| a.order.total_cmp(&b.order));
    plots.extend(strongest.into_iter().map(|track| polar(track, channel)));
    plots
}

fn summit(track: &OrderTrack) -> Option<&TrackPoint> {
    let points = track.points.iter();
    points.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude))
}

fn highest(track: &OrderTrack) -> f64 {
    summit(track).map_or(0.0, |summit| summit.amplitude)
}

/// The phase against speed, with no jump of a whole turn.
fn unwrapped_phase(track: &OrderTrack) -> Points {
    let least = LEAST_SHARE_FOR_PHASE * highest(track);
    let mut points = Points::new();
    for point in track.points.iter().filter(|point| point.amplitude >= least) {
        let before = points.last().map_or(point.phase_deg, |&(_, phase)| phase);
        let turns = ((before - point.phase_deg) / 360.0).round();
        points.push((point.rpm, point.phase_deg + 360.0 * turns));
    }
    points
}

/// The order as a vector, which goes round a loop at each resonance. Its ends and its summit show their speeds.
fn polar(track: &OrderTrack, channel: &ChannelVibration) -> Plot {
    let title = format!(
        "Polar plot of {}: {}×",
        short(&channel.name),
        order_text(track.order)
    );
    let mut plot = Plot::square(
        &title,
        &titled("at phase 0°", &channel.unit),
        &titled("at phase 90°", &channel.unit),
    );
    let reach = highest(track);
    if reach <= 0.0 {
        return plot;
    }
    plot = plot
        .with("", GREY, Style::Dashed, [(-reach, 0.0), (reach, 0.0)])
        .with("", GREY, Style::Dashed, [(0.0, -reach), (0.0, reach)])
        .with("", BLUE, Style::Line, track.points.iter().map(tip));
    let named = [summit(track), track.points.first(), track.points.last()];
    for point in named.into_iter().flatten() {
        let label = format!("{:.0} rpm", point.rpm);
        plot = plot.with("", VERMILION, Style::Dots, [tip(point)]).with(
            &label,
            BLACK,
            Style::Tag,
            [tip(point)],
        );
    }
    plot
}

fn tip(point: &TrackPoint) -> (f64, f64) {
    let (sine, cosine) = point.phase_deg.to_radians().sin_cos();
    (point.amplitude * cosine, point.amplitude * sine)
}

impl Table {
    /// A row for each order that excites each of a channel's resonances.
    pub fn of_resonances(channel: &ChannelVibration) -> Table {
        let amplitude = titled("amplitude", &channel.unit);
        let mut table = Table::new(&[
            "resonance, Hz",
            "damping ratio",
            "order",
            "at, rpm",
            &amplitude,
        ]);
        for resonance in &channel.resonances {
            for crossing in &resonance.crossings {
                table.rows.push(vec![
                    number(resonance.frequency_hz),
                    number(resonance.damping_ratio),
                    order_text(crossing.order),
                    number(crossing.rpm),
                    number(crossing.amplitude),
                ]);
            }
        }
        table
    }
}
