//! The cutter's first half, which does all the work that is done for each sample.

use camstand_samples::Block;

use crate::angle::{AngleSensor, Track};
use crate::clock::{Clock, SampleGrid, Sink};
use crate::extremes::ExtremeWatch;
use crate::levels::LevelWatch;

/// How far the angle sensor has got.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SensorState {
    /// The stretch's samples that it has seen.
    pub fed: usize,
    /// The earliest position for which a mark may yet come.
    pub earliest: f64,
    /// In the whole run, whether or not the angle was known.
    pub travel_turns: f64,
    /// Whether it has told the turns of a cycle apart.
    pub marks_cycle: bool,
}

/// One piece of news for the shaper.
pub(super) enum MarkerStep {
    /// The stretch's next samples.
    Samples {
        /// Of each measured channel.
        measured: Vec<Vec<f32>>,
        /// Of all the stand's channels, if there are further angle sensors to follow.
        all: Vec<Vec<f64>>,
        grid: SampleGrid,
    },
    /// What the sensor made of one chunk.
    Chunk(Vec<Track>, SensorState),
    /// The same for the stretch's last samples.
    End {
        tracks: Vec<Track>,
        sensor: SensorState,
        at_gap: bool,
    },
}

/// Even samples and the marks among them, for the [`Shaper`](super::Shaper).
pub struct Marked(pub(super) Vec<MarkerStep>);

/// Gives each scan its time, and follows the angle sensor.
pub struct Marker {
    pub(super) clock: Clock,
    pub(super) sink: MarkingSink,
    pub(super) levels: LevelWatch,
    pub(super) extremes: ExtremeWatch,
}

impl Marker {
    /// Takes the next block.
    pub fn push(&mut self, block: &Block) -> Marked {
        self.levels.push(block);
        self.extremes.push(block);
        self.clock.push(block, &mut self.sink);
        Marked(std::mem::take(&mut self.sink.steps))
    }

    /// What is still held, at the end of the samples.
    pub(super) fn finish(&mut self) -> Marked {
        self.clock.end(false, &mut self.sink);
        Marked(std::mem::take(&mut self.sink.steps))
    }

    /// The time that the samples so far reach.
    pub fn now_s(&self) -> f64 {
        self.clock.now_s()
    }
}

/// Receives the clock's stretches, one after another.
pub(super) struct MarkingSink {
    /// Its findings outlast each stretch.
    pub sensor: AngleSensor,
    /// The place of each measured channel among the stand's.
    measured: Vec<usize>,
    has_further_sensors: bool,
    steps: Vec<MarkerStep>,
}

impl MarkingSink {
    pub fn new(
        sensor: AngleSensor,
        measured: Vec<usize>,
        has_further_sensors: bool,
    ) -> MarkingSink {
        MarkingSink {
            sensor,
            measured,
            has_further_sensors,
            steps: Vec::new(),
        }
    }

    fn state(&self) -> SensorState {
        SensorState {
            fed: self.sensor.fed(),
            earliest: self.sensor.earliest(),
            travel_turns: self.sensor.travel_turns(),
            marks_cycle: self.sensor.marks_cycle(),
        }
    }
}

impl Sink for MarkingSink {
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid) {
        let measured = self.measured.iter().map(|&place| narrowed(columns[place]));
        let mut all = Vec::new();
        if self.has_further_sensors {
            all.extend(columns.iter().map(|column| column.to_vec()));
        }
        self.steps.push(MarkerStep::Samples {
            measured: measured.collect(),
            all,
            grid,
        });
        self.sensor.hold(columns);
        while let Some(tracks) = self.sensor.track_chunk(grid) {
            self.steps.push(MarkerStep::Chunk(tracks, self.state()));
        }
    }

    fn end(&mut self, at_gap: bool) {
        let tracks = self.sensor.track_rest();
        self.steps.push(MarkerStep::End {
            tracks,
            sensor: self.state(),
            at_gap,
        });
        self.sensor.restart();
    }
}

/// It must have no AVX version. That would use no wide register, so the compiler would not clear their upper halves
/// afterwards, and on Intel's processors the angle's tracker would then take three times as long.
fn narrowed(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}
