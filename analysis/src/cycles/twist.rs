//! The twist between the main angle sensor and each further one.
//!
//! Both sensors' angles are found at the same moments, those of a cycle's grid, so the motion that they share cancels.
//! What the difference gains from the cycle's start to its end is taken out as a straight line: it is a load that winds
//! the shaft up, or else a wrong ratio.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use camstand_model::Complex64;
use camstand_samples::{Channel, Code, Finding};

use super::resolution::most_terms;
use super::spectra::{Spectra, in_double};
use super::trail::{Sweep, Trail};
use super::{Cycle, CycleGrid};
use crate::angle::{AngleSensor, Track};
use crate::clock::SampleGrid;
use crate::{AnalysisError, AngleSpec};

/// A sensor that has not reached a cycle's end by this many cycles later has failed in it.
const MOST_WAITING: usize = 256;
/// The same by the marks held of any one sensor, which bounds the memory.
const MOST_MARKS: usize = 1 << 18;
/// No shaft winds up by this share of every turn. A ratio that is wrong by less spoils no order by more.
const MOST_SLIP: f64 = 0.005;

/// One further sensor's mean twist.
#[derive(Debug, Clone)]
pub(crate) struct MeanTwist {
    pub channel: String,
    pub cycles: u64,
    /// Its spectrum in rad, as far as both sensors resolve it. The mean is 0.
    pub terms: Vec<Complex64>,
}

/// A cycle that waits for the sensors' marks.
struct WaitingCycle {
    positions: Vec<f64>,
    offset_turns: f64,
}

#[derive(Default)]
struct TwistSums {
    cycles: u64,
    /// As many as every cycle resolved.
    terms: Vec<Complex64>,
    /// What the further sensor has gained on the main one.
    slip_turns: f64,
}

struct FurtherSensor {
    sensor: AngleSensor,
    trail: Trail,
    sums: TwistSums,
}

/// Follows the further sensors beside the main one.
pub(super) struct TwistMeter {
    main: Trail,
    further: Vec<FurtherSensor>,
    spectra: Spectra,
    most_terms: usize,
    window_s: RangeInclusive<f64>,
    waiting: VecDeque<WaitingCycle>,
    /// The cycles that have been tried.
    tried: u64,
}

impl TwistMeter {
    /// `None` if the stand has no further sensor.
    pub fn new(
        shape: &CycleGrid,
        channels: &[Channel],
    ) -> Result<Option<TwistMeter>, AnalysisError> {
        if shape.angle.twist.is_empty() {
            return Ok(None);
        }
        let mut further = Vec::new();
        for spec in &shape.angle.twist {
            let spec = AngleSpec {
                revs_per_cycle: shape.turns(),
                ..spec.clone()
            };
            check_device(&spec, channels)?;
            further.push(FurtherSensor {
                sensor: AngleSensor::new(&spec, channels, None)?,
                trail: Trail::new(&spec),
                sums: TwistSums::default(),
            });
        }
        Ok(Some(TwistMeter {
            main: Trail::new(&shape.angle),
            further,
            spectra: Spectra::new(shape),
            most_terms: most_terms(shape),
            window_s: f64::NEG_INFINITY..=f64::INFINITY,
            waiting: VecDeque::new(),
            tried: 0,
        }))
    }

    /// Forgets the cycles so far, and takes only those between these times.
    pub fn restart(&mut self, window_s: RangeInclusive<f64>) {
        self.window_s = window_s;
        self.waiting.clear();
        self.tried = 0;
        for further in &mut self.further {
            further.sums = TwistSums::default();
        }
    }

    /// Takes the next rows of all the stand's channels.
    pub fn hold(&mut self, columns: &[&[f64]]) {
        for further in &mut self.further {
            further.sensor.hold(columns);
        }
    }

    /// Takes the main sensor's tracks of one chunk, and follows the others as far. With `ended`, it is the stretch's last.
    pub fn follow(&mut self, main: &[Track], grid: SampleGrid, ended: bool) {
        self.main.follow(main);
        for further in &mut self.further {
            if ended {
                further.trail.follow(&further.sensor.track_rest());
                further.sensor.restart();
            } else if let Some(tracks) = further.sensor.track_chunk(grid) {
                further.trail.follow(&tracks);
            }
        }
    }

    /// Takes a sound cycle.
    pub fn add(&mut self, cycle: &Cycle) {
        if self.window_s.contains(&cycle.start_s) && self.window_s.contains(&cycle.end_s) {
            self.waiting.push_back(WaitingCycle {
                positions: cycle.positions.clone(),
                offset_turns: cycle.start_deg / 360.0,
            });
        }
    }

    /// Measures the cycles that the marks now cover. No cycle to come starts before the position `needed`.
    pub fn settle(&mut self, needed: f64, ended: bool) {
        while ended || self.is_first_due() {
            let Some(cycle) = self.waiting.pop_front() else {
                break;
            };
            self.measure(&cycle);
        }
        let first = self.waiting.front();
        let needed = first.map_or(needed, |cycle| cycle.positions[0]);
        let trails = self.further.iter_mut().map(|further| &mut further.trail);
        for trail in trails.chain([&mut self.main]) {
            if ended {
                trail.clear();
            } else {
                trail.trim(needed);
            }
        }
    }

    /// The twist of each sensor that can be trusted.
    pub fn twists(&self) -> Vec<MeanTwist> {
        let mut twists = Vec::new();
        for further in &self.further {
            let sums = &further.sums;
            if further.problem().is_none() {
                let cycles = sums.cycles as f64;
                twists.push(MeanTwist {
                    channel: further.trail.spec.channel.clone(),
                    cycles: sums.cycles,
                    terms: sums.terms.iter().map(|sum| *sum / cycles).collect(),
                });
            }
        }
        twists
    }

    /// Why the others have none.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if self.tried == 0 {
            return findings;
        }
        for further in &self.further {
            if let Some(problem) = further.problem() {
                let name = &further.trail.spec.channel;
                let text = format!("the twist of `{name}` is withheld: {problem}");
                findings.push(Finding::new(Code::AngleSetup, text).on(name));
            }
        }
        findings
    }

    fn is_first_due(&self) -> bool {
        let Some(&end) = self
            .waiting
            .front()
            .and_then(|cycle| cycle.positions.last())
        else {
            return false;
        };
        let trails = || {
            let further = self.further.iter().map(|further| &further.trail);
            further.chain([&self.main])
        };
        self.waiting.len() > MOST_WAITING
            || trails().any(|trail| trail.marks_held() > MOST_MARKS)
            || trails().all(|trail| trail.has_passed(end))
    }

    fn measure(&mut self, cycle: &WaitingCycle) {
        let Some(main) = self.main.sweep(&cycle.positions) else {
            return;
        };
        self.tried += 1;
        self.spectra.set_offset(cycle.offset_turns);
        for further in &mut self.further {
            if let Some(own) = further.trail.sweep(&cycle.positions) {
                let resolved = self.most_terms.min(main.resolved).min(own.resolved);
                further.sums.add(&main, &own, resolved, &mut self.spectra);
            }
        }
    }
}

impl TwistSums {
    fn add(&mut self, main: &Sweep, own: &Sweep, resolved: usize, spectra: &mut Spectra) {
        let steps = main.turns.len() - 1;
        let ahead = |step: usize| own.turns[step] - main.turns[step];
        let slip_turns = ahead(steps) - ahead(0);
        let rad_per_turn = TAU * spectra.travel_turns().signum();
        let mut wave = Vec::with_capacity(steps);
        for step in 0..steps {
            let line = ahead(0) + slip_turns * step as f64 / steps as f64;
            wave.push((rad_per_turn * (ahead(step) - line)) as f32);
        }
        if self.cycles == 0 {
            self.terms = vec![Complex64::ZERO; resolved + 1];
        }
        self.terms.truncate(resolved + 1);
        for (sum, term) in self.terms.iter_mut().zip(spectra.of(&wave)).skip(1) {
            *sum += in_double(term);
        }
        self.cycles += 1;
        self.slip_turns += slip_turns;
    }
}

impl FurtherSensor {
    /// Why it gives no twist, with the cure.
    fn problem(&self) -> Option<String> {
        let spec = &self.trail.spec;
        let has_cycles = self.sums.cycles > 0;
        if let Some(fault) = self.sensor.fault(has_cycles) {
            return Some(format!("{fault}. Its keys are under [[angle.twist]]"));
        }
        if !has_cycles {
            let problem = "its angle was known through no whole cycle. Check the sensor, and its keys under [[angle.twist]]";
            return Some(problem.into());
        }
        let slip = self.sums.slip_turns / (self.sums.cycles as f64 * spec.revs_per_cycle as f64);
        if slip.abs() > MOST_SLIP {
            return Some(format!(
                "it makes {:.4} turns to one of the main shaft, not {}. Set its `gear_ratio` or `per_rev` under [[angle.twist]]",
                spec.gear_ratio * (1.0 + slip),
                spec.gear_ratio
            ));
        }
        if self.sums.terms.len() < 2 {
            return Some(
                "it is read too seldom in a turn. Raise the rate, or run more slowly".into(),
            );
        }
        None
    }
}

/// A channel from another device has been filtered and is timed too roughly for an angle.
fn check_device(spec: &AngleSpec, channels: &[Channel]) -> Result<(), AnalysisError> {
    for column in spec.locate(channels)? {
        let channel = &channels[column];
        if channel.resampled_from_hz.is_some() {
            return Err(AnalysisError::Unsuitable(format!(
                "`{}` under [[angle.twist]] is on another device than the main angle sensor. \
                 A twist needs one clock: wire both to one device",
                channel.name
            )));
        }
    }
    Ok(())
}
