//! All the studies of one channel.

use camstand_samples::{Channel, Code, Finding};

use super::knocks::KnockFinder;
use super::moments::Moments;
use super::orders::OrderAverager;
use super::periodogram::sum;
use super::piece::{AngleScale, Piece, PieceCycle};
use super::sources::{self, Shaft};
use super::speeds::SpeedHistory;
use super::survey::Segmenting;
use super::tracker::OrderTracker;
use super::waterfall::WaterfallRows;
use super::welch::Welch;
use super::{ChannelVibration, SpeedRange, bode, resonances};
use crate::AngleSpec;
use crate::cycles::RESAMPLED_BAND;

/// A run with fewer segments than this has its waterfall from segments this many times shorter, if they have this
/// many samples.
const BRIEF_RUN_SEGMENTS: u64 = 64;
const BRIEF_SHORTENING: usize = 4;
const SHORTEST_BRIEF_SEGMENT: usize = 64;
/// The resampler is true up to this share of the rate.
const RESAMPLER_BAND: f64 = 0.4;
/// The first bins hold the mean's leakage. The user is told if this share of the power is not beyond them.
const BINS_WITH_NO_PEAK: usize = 3;
const MOST_HIDDEN_SHARE: f64 = 0.5;

/// What is known only at the end of the run.
pub(super) struct RunEnd<'a> {
    pub rate_hz: f64,
    /// The least share of the rate up to which the clock's samples were true.
    pub usable: f64,
    pub speeds: &'a SpeedHistory,
}

/// A spectrum in Hz, and its course through the run.
struct InTime {
    welch: Welch,
    rows: WaterfallRows,
}

impl InTime {
    fn new(length: usize) -> InTime {
        InTime {
            welch: Welch::new(length),
            rows: WaterfallRows::new(length),
        }
    }

    fn add(&mut self, piece: &Piece, place: usize) {
        if !piece.continues {
            self.welch.interrupt();
        }
        self.welch.extend(&piece.samples[place], |power, middle| {
            let time_s = piece.grid.seconds(piece.start as f64 + middle);
            self.rows.add(power, time_s);
        });
    }
}

/// The studies that need the angle.
struct InAngle {
    spectrum: OrderAverager,
    tracker: OrderTracker,
    scale: AngleScale,
    cycle_turns: usize,
    asked: Vec<f64>,
}

impl InAngle {
    fn new(spec: &AngleSpec, asked: &[f64]) -> InAngle {
        let cycle_turns = spec.revs_per_cycle;
        let marks_cycle = spec.has_reference() && cycle_turns == 1 && spec.gear_ratio == 1.0;
        InAngle {
            spectrum: OrderAverager::new(cycle_turns),
            tracker: OrderTracker::new(cycle_turns, asked, marks_cycle),
            scale: AngleScale::new(spec),
            cycle_turns,
            asked: asked.to_vec(),
        }
    }

    fn add(&mut self, cycle: &PieceCycle, place: usize) {
        if !cycle.continues {
            self.spectrum.interrupt();
            self.tracker.interrupt();
        }
        let wave = &cycle.waves[place];
        if sum(wave).is_finite() {
            self.spectrum.add(wave);
            self.tracker.add(cycle, wave);
        } else {
            self.spectrum.interrupt();
            self.tracker.skip();
        }
    }

    fn finish(self, speed: SpeedRange, band_hz: f64, result: &mut ChannelVibration) {
        result.order_spectrum = self.spectrum.finish(60.0 * band_hz / speed.max_rpm);
        if speed.is_swept {
            let readings = self.tracker.finish();
            result.tracks = bode::tracks(&readings, &self.asked, speed, self.scale, band_hz);
            result.resonances = resonances::find(&readings, band_hz);
        }
    }
}

/// Takes every [`Piece`] of a run, in order. It needs nothing of the other channels', so it may have its own thread.
pub struct ChannelStudy {
    pub(super) channel: Channel,
    /// Among a piece's channels.
    place: usize,
    length: usize,
    in_time: InTime,
    /// `None` once the run is long enough to do without.
    brief: Option<InTime>,
    in_angle: Option<InAngle>,
    knocks: KnockFinder,
    moments: Moments,
}

impl ChannelStudy {
    pub(super) fn new(
        channel: &Channel,
        place: usize,
        segmenting: Segmenting,
        angle: Option<&AngleSpec>,
        orders: &[f64],
    ) -> ChannelStudy {
        let brief_length = segmenting.length / BRIEF_SHORTENING;
        let referenced = angle.filter(|spec| spec.has_reference());
        ChannelStudy {
            channel: channel.clone(),
            place,
            length: segmenting.length,
            in_time: InTime::new(segmenting.length),
            brief: (brief_length >= SHORTEST_BRIEF_SEGMENT).then(|| InTime::new(brief_length)),
            in_angle: angle.map(|spec| InAngle::new(spec, orders)),
            moments: Moments::default(),
            knocks: KnockFinder::new(
                segmenting.rate_hz,
                channel.delay,
                referenced.map(AngleScale::new),
            ),
        }
    }

    /// Takes the next piece.
    pub fn add(&mut self, piece: &Piece) {
        self.in_time.add(piece, self.place);
        if self.in_time.welch.segments() >= BRIEF_RUN_SEGMENTS {
            self.brief = None;
        }
        if let Some(brief) = &mut self.brief {
            brief.add(piece, self.place);
        }
        self.knocks.add(piece, self.place);
        self.moments.add(&piece.samples[self.place]);
        if let (Some(in_angle), Some(cycle)) = (&mut self.in_angle, &piece.cycle) {
            in_angle.add(cycle, self.place);
        }
    }

    pub(super) fn finish(self, end: &RunEnd, findings: &mut Vec<Finding>) -> ChannelVibration {
        let resolution_hz = end.rate_hz / self.length as f64;
        let band_hz = match self.channel.resampled_from_hz {
            Some(own_hz) => RESAMPLED_BAND * own_hz.min(end.rate_hz),
            None => f64::INFINITY,
        };
        let bins = (band_hz / resolution_hz + 1.0) as usize;
        let welch = &self.in_time.welch;
        let mut result = ChannelVibration {
            name: self.channel.name.clone(),
            unit: self.channel.unit.clone(),
            segments: welch.segments(),
            psd: welch.density(end.rate_hz),
            ..ChannelVibration::default()
        };
        result.psd.truncate(bins);
        if result.segments > 0 {
            result.rms = self.moments.rms();
        }

        let speed = end.speeds.range();
        let cycle_turns = self.in_angle.as_ref().map_or(1, |own| own.cycle_turns);
        if let (Some(in_angle), Some(speed)) = (self.in_angle, speed) {
            in_angle.finish(speed, band_hz.min(end.usable * end.rate_hz), &mut result);
        }
        let shaft = Shaft {
            speeds: end.speeds,
            cycle_turns,
            orders: result.order_spectrum.as_ref(),
        };
        result.peaks = sources::label(&welch.lines_below(bins), resolution_hz, &shaft);

        let rows = self.brief.unwrap_or(self.in_time).rows;
        result.waterfall = rows.finish(end.rate_hz, band_hz, end.speeds);
        let (events, event_count) = self.knocks.finish();
        result.events = events;
        result.event_count = event_count;
        if speed.is_none() {
            for knock in &mut result.events {
                knock.angle_deg = None;
            }
        }
        let doubts = [
            doubt(&result, end, 1.0 / resolution_hz),
            too_slow(&result, resolution_hz),
        ];
        findings.extend(doubts.into_iter().flatten().map(|own| own.on(&result.name)));
        result
    }
}

/// Says so if most of the vibration is too slow to show as a peak, since the list would then mislead.
fn too_slow(result: &ChannelVibration, resolution_hz: f64) -> Option<Finding> {
    let shown = resolution_hz * result.psd.iter().skip(BINS_WITH_NO_PEAK).sum::<f64>();
    let hidden_share = 1.0 - shown / result.rms.filter(|rms| *rms > 0.0)?.powi(2);
    if hidden_share < MOST_HIDDEN_SHARE {
        return None;
    }
    let text = format!(
        "{:.0} % of the power of `{}` is below {:.3} Hz or outside the segments, where no peak can be told. \
         For slow vibration, give a --resolution-hz under {resolution_hz:.3}, or record for longer",
        100.0 * hidden_share,
        result.name,
        BINS_WITH_NO_PEAK as f64 * resolution_hz
    );
    Some(Finding::new(Code::CoarseSpectrum, text))
}

/// Why a channel's spectrum is missing, or reads low.
fn doubt(result: &ChannelVibration, end: &RunEnd, segment_s: f64) -> Option<Finding> {
    let name = &result.name;
    if result.segments == 0 {
        let text = format!(
            "`{name}` has no spectrum, since it never has {segment_s:.3} s of valid samples in a row. \
             Check the sensor, or give a larger --resolution-hz"
        );
        return Some(Finding::new(Code::InvalidSamples, text));
    }
    let usable_hz = end.usable * end.rate_hz;
    let has_high_peak = result
        .peaks
        .iter()
        .any(|peak| peak.frequency_hz > usable_hz);
    if end.usable < RESAMPLER_BAND && has_high_peak {
        let text = format!(
            "the samples are unevenly timed, so the peaks of `{name}` above {usable_hz:.1} Hz read low or are false. \
             Raise the rate, or sample by a steady clock"
        );
        return Some(Finding::new(Code::LowRate, text));
    }
    None
}
