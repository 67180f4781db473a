//! The times of a stretch's samples, and where the samples go.

/// The highest frequency that the resampler passes unchanged, in cycles a sample.
const USABLE_WHEN_EVEN: f64 = 0.4;

/// When each sample of a stretch falls.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SampleGrid {
    /// Of the stretch's first sample, from the start of the run.
    pub start_s: f64,
    /// From one sample to the next. Under a time channel it is refined as the stretch goes on.
    pub step_s: f64,
    /// The highest frequency that is still accurate, in cycles a sample.
    pub usable: f64,
}

impl SampleGrid {
    /// The time in the run of a position, which counts samples from the start of the stretch.
    pub fn seconds(&self, position: f64) -> f64 {
        self.start_s + position * self.step_s
    }
}

/// What a clock sends its stretches to.
pub(crate) trait Sink {
    /// Takes the stretch's next samples, a column to a channel.
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid);

    /// The stretch is over: at a gap, or else at the end of the samples.
    fn end(&mut self, at_gap: bool);
}

/// Passes samples to a [`Sink`], and keeps the time that they have reached.
#[derive(Debug)]
pub(super) struct Outlet {
    /// Of the stretch under way.
    pub grid: SampleGrid,
    /// Rows sent on in this stretch.
    pub sent: usize,
}

impl Outlet {
    /// Starts at time 0.
    pub fn new(step_s: f64) -> Outlet {
        let grid = SampleGrid {
            start_s: 0.0,
            step_s,
            usable: USABLE_WHEN_EVEN,
        };
        Outlet { grid, sent: 0 }
    }

    /// The time of the next row to be sent. It is known before the step is.
    pub fn now_s(&self) -> f64 {
        if self.sent == 0 {
            self.grid.start_s
        } else {
            self.grid.seconds(self.sent as f64)
        }
    }

    /// Sends rows that lie on the grid.
    pub fn send(&mut self, columns: &[&[f64]], sink: &mut impl Sink) {
        self.sent += columns.first().map_or(0, |column| column.len());
        sink.rows(columns, self.grid);
    }

    /// The next stretch starts where this one ends, unless its start is then set.
    pub fn end_stretch(&mut self, at_gap: bool, sink: &mut impl Sink) {
        sink.end(at_gap);
        self.grid.start_s = self.now_s();
        self.sent = 0;
    }
}
