//! Takes a run's blocks, and in the end gathers its channels' studies.

use camstand_model::Model;
use camstand_samples::{Block, Channel, Code, Finding, Role};

use super::channel::{ChannelStudy, RunEnd};
use super::piece::Piece;
use super::resonances::is_echo;
use super::speeds::SpeedHistory;
use super::splitter::{Splitter, studied_columns};
use super::survey::{Segmenting, VibrationOptions};
use super::{Resonance, Vibration};
use crate::angle::{self, AngleSensor};
use crate::clock::Clock;
use crate::{AnalysisError, AngleSpec};

/// If the angle was known for less than this share of the time, the user is told.
const LEAST_KNOWN_SHARE: f64 = 0.5;

/// Turns blocks into [`Piece`]s, each of which every [`ChannelStudy`] must then be given.
pub struct VibrationWatch {
    clock: Clock,
    splitter: Splitter,
    segmenting: Segmenting,
    has_model: bool,
    has_asked_orders: bool,
    given: Given,
}

/// What the pieces so far come to.
#[derive(Default)]
struct Given {
    from_s: Option<f64>,
    to_s: f64,
    samples: f64,
    /// Those that were in cycles.
    with_angle: f64,
    /// The samples' steps, added up.
    seconds: f64,
    usable: Option<f64>,
}

impl Given {
    fn add(&mut self, piece: &Piece) {
        let samples = piece.samples[0].len() as f64;
        let start_s = piece.grid.seconds(piece.start as f64);
        self.from_s.get_or_insert(start_s);
        self.to_s = start_s + samples * piece.grid.step_s;
        self.samples += samples;
        self.seconds += samples * piece.grid.step_s;
        if piece.cycle.is_some() {
            self.with_angle += samples;
        }
        self.usable = Some(piece.grid.usable.min(self.usable.unwrap_or(1.0)));
    }
}

impl VibrationWatch {
    /// The watch, and a study for each channel. Fails if `[angle]` is wrong or there is no time base.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        angle: Option<&AngleSpec>,
        model: Option<&Model>,
        segmenting: Segmenting,
        options: &VibrationOptions,
    ) -> Result<(VibrationWatch, Vec<ChannelStudy>), AnalysisError> {
        let mut sensor = None;
        if let Some(spec) = angle {
            spec.check()?;
            sensor = Some((spec, AngleSensor::new(spec, channels, model)?));
        }
        let columns = studied_columns(channels, angle)?;
        let mut studies = Vec::new();
        for (place, &column) in columns.iter().enumerate() {
            let channel = &channels[column];
            let study = ChannelStudy::new(channel, place, segmenting, angle, &options.orders);
            studies.push(study);
        }
        let watch = VibrationWatch {
            clock: Clock::new(channels, rate_hz, angle::blends(angle, channels))?,
            splitter: Splitter::new(channels, &columns, sensor, segmenting, options),
            segmenting,
            has_model: model.is_some(),
            has_asked_orders: !options.orders.is_empty(),
            given: Given::default(),
        };
        Ok((watch, studies))
    }

    /// Takes the next block, and returns the pieces that it settles.
    pub fn push(&mut self, block: &Block) -> Vec<Piece> {
        self.clock.push(block, &mut self.splitter);
        self.take_pieces()
    }

    /// The last pieces, at the end of the samples.
    pub fn end(&mut self) -> Vec<Piece> {
        self.clock.end(false, &mut self.splitter);
        self.take_pieces()
    }

    /// The time that the samples so far reach.
    pub fn now_s(&self) -> f64 {
        self.clock.now_s()
    }

    fn take_pieces(&mut self) -> Vec<Piece> {
        let pieces = std::mem::take(&mut self.splitter.pieces);
        for piece in &pieces {
            self.given.add(piece);
        }
        pieces
    }

    /// Once the studies have had the last pieces. The model's natural frequencies are left to the caller.
    pub fn finish(mut self, studies: Vec<ChannelStudy>) -> Vibration {
        let mut findings = self.judge_angle();
        let end = RunEnd {
            rate_hz: self.rate_hz(),
            usable: self.given.usable.unwrap_or(0.0),
            speeds: &self.splitter.speeds,
        };
        let is_torque = |study: &ChannelStudy| study.channel.role == Some(Role::Torque);
        let torque = studies.iter().position(is_torque);
        let mut channels = Vec::new();
        for study in studies {
            channels.push(study.finish(&end, &mut findings));
        }
        if let Some(torque) = torque
            && self.has_model
        {
            let each = channels.iter().flat_map(|own| own.resonances.clone());
            let all: Vec<Resonance> = each.collect();
            channels[torque]
                .resonances
                .retain(|own| !is_echo(own, &all));
        }
        let speed = end.speeds.range();
        if self.has_asked_orders && speed.is_some_and(|speed| !speed.is_swept) {
            let text = "the speed is steady, so --orders has nothing to follow. Record a run-up or a coast-down";
            findings.push(Finding::new(Code::SteadySpeed, text));
        }
        Vibration {
            resolution_hz: end.rate_hz / self.segmenting.length as f64,
            rate_hz: end.rate_hz,
            from_s: self.given.from_s.unwrap_or(0.0),
            to_s: self.given.to_s,
            speed,
            natural_frequencies: Vec::new(),
            channels,
            findings,
        }
    }

    /// A time channel's rate is known best from the whole run. A stated one is kept to its last digit.
    fn rate_hz(&self) -> f64 {
        let is_constant = 1.0 / self.clock.step_s() == self.segmenting.rate_hz;
        if is_constant || self.given.samples == 0.0 {
            return self.segmenting.rate_hz;
        }
        self.given.samples / self.given.seconds
    }

    /// Forgets the speeds if the sensor cannot be trusted, which leaves out all that rests on the angle.
    fn judge_angle(&mut self) -> Vec<Finding> {
        let Some(sensor) = &self.splitter.sensor else {
            return Vec::new();
        };
        let has_cycles = self.given.with_angle > 0.0;
        let cause = match sensor.fault(has_cycles) {
            Some(fault) => fault.to_string(),
            None if has_cycles => {
                let mut findings = sensor.findings();
                findings.extend(self.patchy_angle());
                return findings;
            }
            None => "no whole cycle was found. Check [angle], and that the shaft turned".into(),
        };
        self.splitter.speeds = SpeedHistory::default();
        let text = format!("the orders are left out: {cause}");
        vec![Finding::new(Code::NoAngle, text)]
    }

    fn patchy_angle(&self) -> Option<Finding> {
        let share = self.given.with_angle / self.given.samples;
        if share >= LEAST_KNOWN_SHARE {
            return None;
        }
        let text = format!(
            "the speed and the orders are of the {:.0} % of the samples that lie in whole cycles. \
             If the shaft turned throughout, `camstand analyze` says what spoilt the rest",
            100.0 * share
        );
        Some(Finding::new(Code::RejectedCycles, text))
    }
}
