//! When a recording begins, if not at once.

use std::str::FromStr;

use camstand_analysis::{Cutter, CycleOutcome, LiveAverager};
use camstand_calibration::Scaler;
use camstand_samples::{Channel, Header, LEAD, Scans};
use camstand_stand::Stand;

use super::Job;
use crate::ExperimentError;
use crate::stand_model::model_if_sound;

/// The stand is steady after this many cycles with no change in its speed or its pressure.
const STEADY_CYCLES: u64 = 8;
/// The scans before a trigger are held in memory: at most this many samples of a device, in 256 MB, and this long.
const MOST_SAMPLES_BEFORE: f64 = 32e6;
const LONGEST_BEFORE_S: f64 = 300.0;
/// Stands in for a rate that only a time channel gives.
const ASSUMED_RATE_HZ: f64 = 20_000.0;

/// A level that a channel is to pass.
#[derive(Debug, Clone, PartialEq)]
pub struct Trigger {
    channel: String,
    is_above: bool,
    /// In the channel's unit.
    level: f64,
}

impl FromStr for Trigger {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Trigger, Self::Err> {
        const FORM: &str = "write it as 'CHANNEL>LEVEL' or 'CHANNEL<LEVEL', in quotes";
        let place = text.rfind(['>', '<']).ok_or(FORM)?;
        let level: f64 = text[place + 1..]
            .trim_start_matches('=')
            .trim()
            .parse()
            .map_err(|_| FORM)?;
        let channel = text[..place].trim();
        if channel.is_empty() || !level.is_finite() {
            return Err(FORM);
        }
        Ok(Trigger {
            channel: channel.into(),
            is_above: text[place..].starts_with('>'),
            level,
        })
    }
}

/// What a recording waits for.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Start {
    /// Nothing.
    #[default]
    Now,
    /// Steady running.
    Steady,
    /// The first sample beyond a level.
    Level {
        /// The level.
        trigger: Trigger,
        /// The run begins this much earlier.
        before_s: f64,
    },
}

enum StartWatch {
    Steady {
        scaler: Scaler,
        cutter: Box<Cutter>,
        averager: Box<LiveAverager>,
    },
    Level {
        trigger: Trigger,
        channel: Box<Channel>,
        column: usize,
    },
}

/// A job that waits.
pub(super) struct Armed {
    pub job: Job,
    /// The device that it watches.
    stream: usize,
    watch: StartWatch,
    pub before_s: f64,
}

impl Armed {
    /// For a job that does not begin at once.
    pub fn new(job: Job, header: &Header) -> Result<Armed, ExperimentError> {
        let (stream, watch, before_s) = match &job.start {
            Start::Now | Start::Steady => (LEAD, steady_watch(&job.stand, header)?, 0.0),
            Start::Level { trigger, before_s } => {
                check_before(*before_s, header)?;
                let (stream, watch) = level_watch(trigger, &job.stand, header)?;
                (stream, watch, *before_s)
            }
        };
        Ok(Armed {
            job,
            stream,
            watch,
            before_s,
        })
    }

    /// The samples of a device with so many columns that must be held for it.
    pub fn samples_before(&self, rate_hz: Option<f64>, columns: usize) -> usize {
        // A second more covers a fast crystal, and the followers' lead.
        ((self.before_s + 1.0) * rate_hz.unwrap_or(ASSUMED_RATE_HZ) * columns as f64) as usize
    }

    /// The row among a device's next scans at which the recording begins, and why, if it does.
    pub fn fires(&mut self, stream: usize, scans: &Scans) -> Option<(usize, String)> {
        if stream != self.stream {
            return None;
        }
        match &mut self.watch {
            StartWatch::Steady {
                scaler,
                cutter,
                averager,
            } => {
                for outcome in cutter.push(&scaler.calibrate(scans.clone())) {
                    match outcome {
                        CycleOutcome::Cycle(cycle) => averager.add(&cycle),
                        CycleOutcome::Rejected { .. } => averager.restart(),
                    }
                }
                (averager.cycles() >= STEADY_CYCLES)
                    .then(|| (scans.rows(), "the stand runs steadily".into()))
            }
            StartWatch::Level {
                trigger,
                channel,
                column,
            } => {
                let is_beyond = |value: f64| {
                    if trigger.is_above {
                        value > trigger.level
                    } else {
                        value < trigger.level
                    }
                };
                let row = scans.columns[*column]
                    .iter()
                    .position(|&raw| is_beyond(channel.value(raw)))?;
                let side = if trigger.is_above { "above" } else { "below" };
                Some((
                    row,
                    format!(
                        "trigger: `{}` is {side} {} {}",
                        channel.name, trigger.level, channel.unit
                    )
                    .trim_end()
                    .into(),
                ))
            }
        }
    }
}

fn steady_watch(stand: &Stand, header: &Header) -> Result<StartWatch, ExperimentError> {
    let channels = header.each_stream()[LEAD].channels(&stand.channels()?);
    let model = model_if_sound(stand);
    let cutter = Cutter::new(
        &channels,
        header.rate_hz,
        stand.required_angle()?,
        &stand.analysis,
        model.as_ref(),
    );
    let cutter = cutter.map_err(|error| stand.locate(error))?;
    Ok(StartWatch::Steady {
        scaler: Scaler::new(&channels, std::iter::repeat(None)),
        averager: Box::new(LiveAverager::new(&cutter)),
        cutter: Box::new(cutter),
    })
}

fn level_watch(
    trigger: &Trigger,
    stand: &Stand,
    header: &Header,
) -> Result<(usize, StartWatch), ExperimentError> {
    let all = stand.channels()?;
    for (place, stream) in header.each_stream().iter().enumerate() {
        if let Some(column) = stream
            .columns
            .iter()
            .position(|&column| all[column].name == trigger.channel)
        {
            let channel = Box::new(all[stream.columns[column]].clone());
            return Ok((
                place,
                StartWatch::Level {
                    trigger: trigger.clone(),
                    channel,
                    column,
                },
            ));
        }
    }
    let names: Vec<&str> = all.iter().map(|channel| channel.name.as_str()).collect();
    Err(ExperimentError::Usage(format!(
        "--trigger: the stand has no channel `{}`. It has: {}",
        trigger.channel,
        names.join(", ")
    )))
}

fn check_before(before_s: f64, header: &Header) -> Result<(), ExperimentError> {
    let streams = header.each_stream().into_iter();
    let samples_hz = streams
        .map(|stream| stream.rate_hz.unwrap_or(ASSUMED_RATE_HZ) * stream.columns.len() as f64);
    let longest_s = LONGEST_BEFORE_S.min(MOST_SAMPLES_BEFORE / samples_hz.fold(0.0, f64::max));
    if before_s > longest_s {
        return Err(ExperimentError::Usage(format!(
            "--before is over the limit of {longest_s:.0} s for this stand"
        )));
    }
    Ok(())
}
