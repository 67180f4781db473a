//! Reads the points of UFF time records, each record from its own place in the file.

use std::collections::VecDeque;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use camstand_samples::{SampleType, field};

use super::lines::UffLines;
use crate::format::FormatError;
use crate::format::signals::SignalSource;

/// Where a record's points are, and their form.
#[derive(Clone)]
pub(super) struct RecordPoints {
    /// The first one's place in the file.
    pub start: u64,
    /// How many there are.
    pub count: u64,
    /// Whether each value comes after its time.
    pub has_times: bool,
    /// `None` if they are text.
    pub binary: Option<BinaryPoint>,
}

/// The floats of one point in a 58b.
#[derive(Clone, Copy)]
pub(super) struct BinaryPoint {
    /// Of its time, if it has one.
    pub time: SampleType,
    /// Of its value.
    pub value: SampleType,
    /// Whether the most significant byte comes first.
    pub big_endian: bool,
}

impl RecordPoints {
    /// The type that holds the values exactly.
    pub fn sample_type(&self) -> SampleType {
        self.binary.map_or(SampleType::F64, |binary| binary.value)
    }
}

/// One value of a record.
pub(super) struct TimedValue {
    /// In the record's unit of time; 0 if its points have no times.
    pub time: f64,
    /// In the record's unit.
    pub value: f64,
}

/// Gives a record's points in order.
pub(super) struct PointReader {
    lines: UffLines,
    points: RecordPoints,
    /// What is left of the last line of text.
    numbers: VecDeque<f64>,
}

impl PointReader {
    /// At the first point.
    pub fn new(file: &Arc<File>, points: &RecordPoints) -> PointReader {
        PointReader {
            lines: UffLines::at(file, points.start),
            points: points.clone(),
            numbers: VecDeque::new(),
        }
    }

    /// The caller keeps count.
    pub fn next_point(&mut self) -> Result<TimedValue, FormatError> {
        let mut time = 0.0;
        if self.points.has_times {
            time = self.next_number(|binary| binary.time)?;
        }
        let value = self.next_number(|binary| binary.value)?;
        Ok(TimedValue { time, value })
    }

    fn next_number(&mut self, float: fn(BinaryPoint) -> SampleType) -> Result<f64, FormatError> {
        if let Some(binary) = self.points.binary {
            let mut buffer = [0; size_of::<f64>()];
            let bytes = &mut buffer[..float(binary).size()];
            self.lines.read_exact(bytes)?;
            let bits = field(bytes, binary.big_endian);
            return Ok(match float(binary) {
                SampleType::F32 => f32::from_bits(bits as u32).into(),
                _ => f64::from_bits(bits),
            });
        }
        loop {
            if let Some(number) = self.numbers.pop_front() {
                return Ok(number);
            }
            if !self.lines.advance()? {
                return Err(FormatError::ends_early());
            }
            self.lines
                .numbers(|number| self.numbers.push_back(number))?;
        }
    }
}

/// What one signal is.
pub(super) enum UffSeries {
    /// The times of an uneven record.
    Times(RecordPoints),
    /// The values of any record.
    Values(RecordPoints),
}

/// The values of a file's time records.
pub(super) struct UffSource {
    file: Arc<File>,
    series: Vec<UffSeries>,
    /// One for each signal that is being read.
    readers: Vec<PointReader>,
}

impl UffSource {
    /// `series` has one for each signal.
    pub fn new(file: Arc<File>, series: Vec<UffSeries>) -> UffSource {
        UffSource {
            file,
            series,
            readers: Vec::new(),
        }
    }
}

impl SignalSource for UffSource {
    fn read(
        &mut self,
        signals: &[usize],
        rows: Range<u64>,
        out: &mut [Vec<f64>],
    ) -> Result<(), FormatError> {
        if rows.start == 0 {
            self.readers.clear();
            for &signal in signals {
                let (UffSeries::Times(points) | UffSeries::Values(points)) = &self.series[signal];
                self.readers.push(PointReader::new(&self.file, points));
            }
        }
        for ((&signal, reader), values) in signals.iter().zip(&mut self.readers).zip(out) {
            for _ in rows.clone() {
                let point = reader.next_point()?;
                values.push(match self.series[signal] {
                    UffSeries::Times(_) => point.time,
                    UffSeries::Values(_) => point.value,
                });
            }
        }
        Ok(())
    }
}
