//! A look at the start of a run, for what must be chosen before it is studied: the length of a segment.

use std::ops::Range;

use camstand_samples::{Block, Channel};

use crate::clock::{Clock, SampleGrid, Sink};
use crate::{AnalysisError, AngleSpec, angle};

/// Unless told, a segment is the power of two that lasts a second or more, within these bounds...
const DEFAULT_LENGTHS: [usize; 2] = [1024, 65536];
/// ...and no more than one part in this many of an unbroken stretch, so that there is something to average.
const SEGMENTS_END_TO_END: usize = 4;
/// Fewer samples give no spectrum worth the name.
const SHORTEST_SEGMENT: usize = 16;
/// These bound the memory: the samples of one segment, and of all the channels' together.
const LONGEST_SEGMENT: usize = 1 << 20;
const MOST_SEGMENT_SAMPLES: usize = 1 << 21;
/// A sample this near the edge of the window, in samples, lies on it but for rounding.
const ROUNDING_SAMPLES: f64 = 1e-3;

/// What the user may choose.
#[derive(Debug, Clone, Default)]
pub struct VibrationOptions {
    /// The step of the spectrum in Hz. The nearest whole number of samples to a segment is used.
    pub resolution_hz: Option<f64>,
    /// Earlier samples are left out.
    pub from_s: Option<f64>,
    /// So are later ones.
    pub to_s: Option<f64>,
    /// Those to follow against speed. If there are none, the strongest are.
    pub orders: Vec<f64>,
}

impl VibrationOptions {
    /// Which of a stretch's samples lie between the two times.
    pub(super) fn window(&self, grid: SampleGrid) -> Range<usize> {
        let sample = |seconds: f64| {
            ((seconds - grid.start_s) / grid.step_s - ROUNDING_SAMPLES).ceil() as usize
        };
        self.from_s.map_or(0, sample)..self.to_s.map_or(usize::MAX, sample)
    }
}

/// What a [`Survey`] has settled.
#[derive(Debug, Clone, Copy)]
pub struct Segmenting {
    /// Samples to a segment.
    pub(super) length: usize,
    /// As far as the start of the run shows it.
    pub(super) rate_hz: f64,
    /// The most unbroken samples that were seen. There may be more in a long run.
    pub(super) longest_stretch: usize,
}

/// Reads as little of a run as shows its rate, and that it has an unbroken stretch for the segments.
pub struct Survey {
    clock: Clock,
    stretches: Stretches,
    longest_segment: usize,
}

struct Stretches {
    options: VibrationOptions,
    /// Of the stretch under way.
    seen: usize,
    /// The most samples within the window that any has had.
    longest: usize,
}

impl Sink for Stretches {
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid) {
        self.seen += columns.first().map_or(0, |column| column.len());
        let window = self.options.window(grid);
        let within = self.seen.min(window.end).saturating_sub(window.start);
        self.longest = self.longest.max(within);
    }

    fn end(&mut self, _at_gap: bool) {
        self.seen = 0;
    }
}

impl Survey {
    /// Fails if there is no time base.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        angle: Option<&AngleSpec>,
        options: &VibrationOptions,
    ) -> Result<Survey, AnalysisError> {
        let studied = super::splitter::studied_columns(channels, angle)?.len();
        Ok(Survey {
            clock: Clock::new(channels, rate_hz, angle::blends(angle, channels))?,
            stretches: Stretches {
                options: options.clone(),
                seen: 0,
                longest: 0,
            },
            longest_segment: LONGEST_SEGMENT.min(MOST_SEGMENT_SAMPLES / studied),
        })
    }

    /// Takes the next block, and returns whether more are wanted.
    pub fn push(&mut self, block: &Block) -> bool {
        self.clock.push(block, &mut self.stretches);
        let to_s = self.stretches.options.to_s;
        if to_s.is_some_and(|to_s| self.clock.now_s() >= to_s) {
            return false;
        }
        if self.stretches.longest == 0 {
            return true;
        }
        let enough = SEGMENTS_END_TO_END * self.default_length();
        match self.asked_length() {
            Some(length) if !(SHORTEST_SEGMENT..=self.longest_segment).contains(&length) => false,
            Some(length) => self.stretches.longest < enough.max(length),
            None => self.stretches.longest < enough,
        }
    }

    /// Fails if the run is too short, or the resolution is beyond its limits.
    pub fn finish(mut self) -> Result<Segmenting, AnalysisError> {
        self.clock.end(false, &mut self.stretches);
        let longest = self.stretches.longest;
        if longest < SHORTEST_SEGMENT {
            return Err(AnalysisError::Unsuitable(format!(
                "a spectrum needs {SHORTEST_SEGMENT} samples in a row, and there are {longest}. \
                 Record for longer, or check that --from and --to lie within the run and far enough apart"
            )));
        }
        let length = match self.asked_length() {
            Some(length) => self.checked(length)?,
            None => {
                let fitting = (longest / SEGMENTS_END_TO_END).max(SHORTEST_SEGMENT);
                self.default_length().min(1 << fitting.ilog2())
            }
        };
        Ok(Segmenting {
            length,
            rate_hz: self.rate_hz(),
            longest_stretch: longest,
        })
    }

    fn checked(&self, length: usize) -> Result<usize, AnalysisError> {
        let rate_hz = self.rate_hz();
        let longest = self.stretches.longest;
        let problem = if !(SHORTEST_SEGMENT..=self.longest_segment).contains(&length) {
            format!(
                "is beyond its limits at {rate_hz:.1} scans a second. Give from {:.4} to {:.4}",
                rate_hz / self.longest_segment as f64,
                rate_hz / SHORTEST_SEGMENT as f64
            )
        } else if length > longest {
            format!(
                "needs {:.3} s with no gap, and the longest stretch has {:.3} s. Give more than {:.4}",
                length as f64 / rate_hz,
                longest as f64 / rate_hz,
                rate_hz / longest as f64
            )
        } else {
            return Ok(length);
        };
        Err(AnalysisError::Unsuitable(format!(
            "that --resolution-hz {problem}"
        )))
    }

    fn rate_hz(&self) -> f64 {
        1.0 / self.clock.step_s()
    }

    fn asked_length(&self) -> Option<usize> {
        let resolution_hz = self.stretches.options.resolution_hz?;
        Some((self.rate_hz() / resolution_hz).round() as usize)
    }

    fn default_length(&self) -> usize {
        let [shortest, longest] = DEFAULT_LENGTHS;
        let second = (self.rate_hz() as usize).clamp(shortest, longest);
        second.next_power_of_two().min(self.longest_segment)
    }
}
