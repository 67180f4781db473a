//! Pools cycles into their statistics, leaving out the faulty ones, in bounded memory. Both averagers use it.
//!
//! Cycles are held until there are enough to judge one another. The last ones are judged whenever the statistics are
//! asked for, and asking changes nothing. So the result depends on the cycles alone.

mod batches;
mod grade;
mod history;
mod piles;
mod sums;

pub(crate) use history::{CycleDigest, History};

use std::collections::{BTreeMap, VecDeque};

use camstand_model::Model;
use camstand_samples::{Channel, Quantity, Role};

use crate::cycles::{CycleGrid, MeanTwist};
use crate::mains::HumTally;
use crate::sieve::{self, Blemish, ChannelSet, Grade};
use crate::{AnalysisError, Cycle, Extremes, Level, MeanCycle, Reason};
use batches::Batches;
use grade::CycleGrade;
use piles::Piles;

/// Cycles that are judged together. More would cost time with their square; fewer would show their scatter less well.
const MOST_JUDGED: usize = 24;
const LEAST_JUDGED: usize = 10;
/// Fewer are judged together where they would hold more grid values than this, in all channels.
const MOST_HELD_VALUES: usize = 4 << 20;

/// The mean of some cycles, with what is known of them singly.
#[derive(Debug, Clone)]
pub struct CycleStatistics {
    /// Of all the sound cycles.
    pub mean_cycle: MeanCycle,
    /// The mean cycle of each narrow band of speed, ascending; empty for a steady run.
    pub bands: Vec<MeanCycle>,
    /// How many cycles were left out, for each reason.
    pub rejected: BTreeMap<Reason, u64>,
    /// The slow channels, which the cutter watches.
    pub levels: Vec<Level>,
    /// Each channel's lowest and highest sample, in or out of any cycle.
    pub(crate) extremes: Vec<Extremes>,
    /// Against each further angle sensor.
    pub(crate) twists: Vec<MeanTwist>,
    /// The channels whose silences were dropouts.
    pub(crate) lost: ChannelSet,
    /// The cycles that had a dropout or a knock.
    pub(crate) left_out: Vec<LeftOut>,
    pub(crate) history: History,
    /// The highest torque peak of any cycle in the mean, in N·m.
    pub(crate) worst_peak: Option<f64>,
    /// The same of the cycles that were left out for a knock.
    pub(crate) worst_knock: Option<f64>,
}

impl CycleStatistics {
    /// The same, with these slow channels.
    pub fn with_levels(self, levels: Vec<Level>) -> CycleStatistics {
        CycleStatistics { levels, ..self }
    }
}

/// The cycles that one fault on one channel spoilt.
#[derive(Debug, Clone)]
pub(crate) struct LeftOut {
    pub channel: Channel,
    pub reason: Reason,
    pub extent: CycleCount,
}

/// How many cycles there are of some kind, and when.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CycleCount {
    pub cycles: u64,
    /// The start of the first.
    pub from_s: f64,
    /// The end of the last.
    pub to_s: f64,
}

impl CycleCount {
    fn of(cycle: &Cycle) -> CycleCount {
        CycleCount {
            cycles: 1,
            from_s: cycle.start_s,
            to_s: cycle.end_s,
        }
    }

    fn merge(&mut self, other: CycleCount) {
        if self.cycles == 0 {
            *self = other;
            return;
        }
        self.cycles += other.cycles;
        self.from_s = self.from_s.min(other.from_s);
        self.to_s = self.to_s.max(other.to_s);
    }
}

/// Any number of cycles of one grid.
#[derive(Debug, Clone)]
pub(crate) struct Pool {
    /// The latest cycles, not yet judged.
    held: Vec<Cycle>,
    judged: JudgedCycles,
}

/// All that is kept of the cycles that have been judged.
#[derive(Debug, Clone)]
struct JudgedCycles {
    grid: CycleGrid,
    piles: Piles,
    batches: Batches,
    history: History,
    blemishes: BTreeMap<Blemish, CycleCount>,
    worst_knock: Option<f64>,
    /// One for each channel.
    hum: Vec<HumTally>,
    /// Each cycle's grade until it is taken, if they are wanted.
    grades: Option<VecDeque<CycleGrade>>,
}

impl Pool {
    pub fn new(grid: &CycleGrid) -> Pool {
        let in_figures = [Role::Torque, Role::Acceleration].map(|role| grid.find(role));
        Pool {
            held: Vec::new(),
            judged: JudgedCycles {
                grid: grid.clone(),
                piles: Piles::default(),
                batches: Batches::new(in_figures.into_iter().flatten().collect()),
                history: History::default(),
                blemishes: BTreeMap::new(),
                worst_knock: None,
                hum: vec![HumTally::default(); grid.channels.len()],
                grades: None,
            },
        }
    }

    /// One that keeps each cycle's grade for [`Self::next_grade`].
    pub fn with_grades(grid: &CycleGrid) -> Pool {
        let mut pool = Pool::new(grid);
        pool.judged.grades = Some(VecDeque::new());
        pool
    }

    /// The grade of the earliest cycle that has been judged and not yet asked for.
    pub fn next_grade(&mut self) -> Option<CycleGrade> {
        self.judged.grades.as_mut()?.pop_front()
    }

    /// Judges the cycles that are held, since no more will come.
    pub fn judge_rest(&mut self) {
        self.judged.add(std::mem::take(&mut self.held));
    }

    pub fn add(&mut self, cycle: Cycle) {
        self.judged.grid.learn(&cycle);
        self.held.push(cycle);
        let grid = &self.judged.grid;
        let values = (grid.points() * grid.channels.len()).max(1);
        let together = (MOST_HELD_VALUES / values).clamp(LEAST_JUDGED, MOST_JUDGED);
        // Half as many again are held, so that the run's last cycles are never too few to judge.
        if self.held.len() >= together + together / 2 {
            self.judged.add(self.held.drain(..together).collect());
        }
    }

    /// The statistics so far, corrected by the `model` if there is one. `None` with no sound cycle.
    pub fn statistics(
        &self,
        model: Option<&Model>,
    ) -> Result<Option<CycleStatistics>, AnalysisError> {
        let mut all = self.judged.clone();
        all.add(self.held.clone());
        all.statistics(model)
    }
}

impl JudgedCycles {
    fn add(&mut self, cycles: Vec<Cycle>) {
        let grades = sieve::grade(&cycles, &self.grid);
        let mut silences = Vec::new();
        let mut sound = Vec::new();
        let mut digests = Vec::new();
        for (cycle, grade) in cycles.into_iter().zip(&grades) {
            let mut digest = CycleDigest::of(&cycle, &self.grid);
            digest.silent = grade.silent;
            let Some(blemish) = grade.blemish else {
                digests.push(digest);
                sound.push(cycle);
                continue;
            };
            self.blemishes
                .entry(blemish)
                .or_default()
                .merge(CycleCount::of(&cycle));
            if blemish.reason == Reason::Knock {
                self.worst_knock = piles::higher(self.worst_knock, Some(digest.torque_peak));
            }
        }
        self.remove_hum(&mut sound);
        for (cycle, mut digest) in sound.iter().zip(digests) {
            digest.silent = self.piles.add(cycle, &digest, &self.grid);
            self.batches.add(cycle, digest.silent);
            self.history.add(digest);
            silences.push(digest.silent);
        }
        self.keep_grades(&grades, silences);
    }

    /// `silences` are those of the sound cycles, as they were filed.
    fn keep_grades(&mut self, grades: &[Grade], silences: Vec<ChannelSet>) {
        let Some(kept) = &mut self.grades else {
            return;
        };
        let mut silences = silences.into_iter();
        for grade in grades {
            kept.push_back(match grade.blemish {
                Some(blemish) => CycleGrade::Blemished(blemish.reason),
                None => CycleGrade::Sound(silences.next().unwrap_or_default()),
            });
        }
    }

    /// Only from mechanical sensors. In a current or a voltage, the mains may be the very signal.
    fn remove_hum(&mut self, cycles: &mut [Cycle]) {
        for (position, channel) in self.grid.channels.iter().enumerate() {
            if is_mechanical(channel) {
                self.hum[position].remove_from(cycles, position, self.grid.turns());
            }
        }
    }

    fn statistics(
        mut self,
        model: Option<&Model>,
    ) -> Result<Option<CycleStatistics>, AnalysisError> {
        let lost = self.settle_silences();
        let kept = self.piles.merged(|silent| !silent.overlaps(lost));
        let Some(mut mean_cycle) = kept.sums.mean_cycle(&self.grid) else {
            return Ok(None);
        };
        for (position, signal) in mean_cycle.signals.iter_mut().enumerate() {
            signal.set_batches(self.batches.means(position, lost));
            signal.hum = self.hum[position].hum();
        }
        let mean_cycle = mean_cycle
            .without_slow_sensors()
            .without_dead_sensors(model)
            .corrected(model)?;
        self.history
            .digests
            .retain(|digest| !digest.silent.overlaps(lost));

        let mut rejected = BTreeMap::new();
        let mut left_out = Vec::new();
        for (blemish, extent) in &self.blemishes {
            *rejected.entry(blemish.reason).or_default() += extent.cycles;
            left_out.push(LeftOut {
                channel: self.grid.channels[blemish.channel].clone(),
                reason: blemish.reason,
                extent: *extent,
            });
        }
        Ok(Some(CycleStatistics {
            bands: self.band_means(lost, &mean_cycle, model)?,
            mean_cycle,
            rejected,
            levels: Vec::new(),
            extremes: Vec::new(),
            twists: Vec::new(),
            lost,
            left_out,
            history: self.history,
            worst_peak: kept.worst_peak,
            worst_knock: self.worst_knock,
        }))
    }

    /// Counts the silences that were dropouts, and returns the channels that had them.
    fn settle_silences(&mut self) -> ChannelSet {
        let mut lost = ChannelSet::default();
        for channel in 0..self.grid.channels.len() {
            if let Some(extent) = self.piles.dropout(channel, lost, &self.grid) {
                let reason = Reason::Dropout;
                self.blemishes
                    .entry(Blemish { channel, reason })
                    .or_default()
                    .merge(extent);
                lost.insert(channel);
            }
        }
        lost
    }

    fn band_means(
        &self,
        lost: ChannelSet,
        whole: &MeanCycle,
        model: Option<&Model>,
    ) -> Result<Vec<MeanCycle>, AnalysisError> {
        let mut means = Vec::new();
        if !self.history.is_ramp() {
            return Ok(means);
        }
        for band in self.piles.bands(lost) {
            if let Some(mut mean) = band.mean_cycle(&self.grid) {
                for dead in &whole.dead {
                    mean.bury(dead.clone());
                }
                means.push(mean.corrected(model)?);
            }
        }
        Ok(means)
    }
}

/// Whether a channel has a role, or the unit of a load or a motion.
fn is_mechanical(channel: &Channel) -> bool {
    channel.role.is_some()
        || matches!(
            channel.quantity(),
            Some(
                Quantity::Torque
                    | Quantity::Force
                    | Quantity::Pressure
                    | Quantity::Acceleration
                    | Quantity::AngularAcceleration
                    | Quantity::Velocity
                    | Quantity::Displacement
            )
        )
}
