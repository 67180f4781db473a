//! A run as rows of numbers for other programs: its samples, its cycles or its mean cycle, each channel in its own unit.

use std::path::Path;

use camstand_analysis::{CycleRow, MeanCycle, Reason};
use camstand_calibration::Scaler;
use camstand_model::{Curve, STEPS};
use camstand_samples::{Channel, Code, Finding, Heading, Scans};
use camstand_stand::Stand;

use crate::provenance::source_findings;
use crate::{Angles, ExperimentError, Recording, Timeline};

/// The angle is rounded to one part in this many of a degree. More digits would lengthen the file, and say nothing.
const PARTS_PER_DEGREE: f64 = 1e4;

/// Rows of equal length. A value that is not known is NaN.
#[derive(Debug, Clone)]
pub struct ExportedRows {
    width: usize,
    /// Row after row.
    values: Vec<f64>,
}

impl ExportedRows {
    /// Each row, with a value for each title.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.width)
    }
}

/// The titles of [`cycle_rows`].
pub fn cycle_titles(cycle: &MeanCycle) -> Vec<Heading> {
    let mut titles = vec![axis_title("angle", "deg")];
    for signal in &cycle.signals {
        titles.push(title(&signal.channel, ""));
        titles.push(title(&signal.channel, " sd"));
    }
    titles
}

/// A row for each step of the angle, with each channel's mean and its standard deviation from cycle to cycle.
pub fn cycle_rows(cycle: &MeanCycle) -> ExportedRows {
    let mut values = Vec::new();
    for step in 0..STEPS * cycle.turns() {
        values.push(Curve::degrees(step));
        for signal in &cycle.signals {
            let spread = signal
                .spread
                .as_ref()
                .map_or(f64::NAN, |spread| spread[step]);
            values.push(signal.mean[step] / signal.channel.figure_si());
            values.push(spread / signal.channel.figure_si());
        }
    }
    ExportedRows {
        width: 1 + 2 * cycle.signals.len(),
        values,
    }
}

/// The titles of [`each_cycle_row`], for cycles of these channels.
pub fn each_cycle_titles(channels: &[Channel]) -> Vec<Heading> {
    let mut titles = vec![
        plain_title("cycle"),
        axis_title("time", "s"),
        plain_title("rpm"),
        plain_title("left_out"),
        plain_title("reason"),
    ];
    for channel in channels {
        titles.extend([" mean", " min", " max", " rms"].map(|suffix| title(channel, suffix)));
    }
    titles
}

/// One cycle's number, time and speed, whether and why it is left out, and each channel's levels.
pub fn each_cycle_row(cycle: &CycleRow) -> Vec<f64> {
    let mut values = vec![
        cycle.number as f64,
        cycle.time_s,
        cycle.rpm,
        f64::from(u8::from(cycle.left_out.is_some())),
        f64::from(cycle.left_out.map_or(0, Reason::number)),
    ];
    for levels in &cycle.levels {
        values.extend([levels.mean, levels.min, levels.max, levels.rms]);
    }
    values
}

/// Reads a run a block at a time, and gives a row for each scan: its time, its angle if known, and its channels.
pub struct SampleExport {
    recording: Recording,
    scaler: Scaler,
    timeline: Timeline,
    angles: Option<Angles>,
    /// The recording's columns, but for its clocks, which the time replaces.
    columns: Vec<usize>,
    findings: Vec<Finding>,
}

impl SampleExport {
    /// With a `device`, only its own scans, at its own rate and with no angle. A fault in the angle costs only that column.
    ///
    /// `progress` is that of the analysis which the angle needs.
    pub fn open(
        path: &Path,
        stand: Option<&Stand>,
        device: Option<&str>,
        progress: &dyn Fn(f64),
    ) -> Result<SampleExport, ExperimentError> {
        let (recording, angles) = match device {
            Some(name) => (Recording::of_one_device(path, name, stand)?, Ok(None)),
            None => (
                Recording::open(path, stand)?,
                Angles::open(path, stand, progress),
            ),
        };
        let mut findings = Vec::new();
        let angles = match angles {
            Ok(angles) => angles,
            Err(error) => {
                let text = format!("the angle is left out: {error}");
                findings.push(Finding::new(Code::NoAngle, text));
                None
            }
        };
        let channels = &recording.channels;
        Ok(SampleExport {
            scaler: recording.scaler(),
            timeline: Timeline::new(channels, recording.rate_hz),
            columns: (0..channels.len())
                .filter(|&column| !channels[column].is_clock())
                .collect(),
            recording,
            angles,
            findings,
        })
    }

    /// One for each value of a row.
    pub fn titles(&self) -> Vec<Heading> {
        let mut titles = vec![axis_title("time", "s")];
        if self.angles.is_some() {
            titles.push(axis_title("angle", "deg"));
        }
        for &column in &self.columns {
            titles.push(title(&self.recording.channels[column], ""));
        }
        titles
    }

    /// How many rows it has at least.
    pub fn known_rows(&self) -> u64 {
        self.recording.source.known_scans()
    }

    /// The next rows, or `None` at the end of the run.
    pub fn read(&mut self) -> Result<Option<ExportedRows>, ExperimentError> {
        let Some(scans) = self.recording.source.read()? else {
            return Ok(None);
        };
        self.warn_of_unknown_gap(&scans);
        let block = self.scaler.calibrate(scans);
        let times = self.timeline.seconds(&block);
        let width = 1 + usize::from(self.angles.is_some()) + self.columns.len();
        let mut values = Vec::with_capacity(width * times.len());
        for (row, seconds) in times.into_iter().enumerate() {
            values.push(seconds);
            if let Some(angles) = &mut self.angles {
                let degrees = angles.degrees(seconds)?;
                values.push((degrees * PARTS_PER_DEGREE).round() / PARTS_PER_DEGREE);
            }
            for &column in &self.columns {
                values.push(block.0.columns[column][row] / self.recording.channels[column].si);
            }
        }
        Ok(Some(ExportedRows { width, values }))
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        self.recording.source.progress()
    }

    /// What is missing from the rows so far, or doubtful in them.
    pub fn findings(&self) -> Vec<Finding> {
        let of_file = source_findings(self.recording.source.as_ref());
        [&self.recording.findings[..], &of_file, &self.findings].concat()
    }

    fn warn_of_unknown_gap(&mut self, scans: &Scans) {
        let has_one = scans.gaps.iter().any(|gap| gap.lost.is_none());
        let warned = self
            .findings
            .iter()
            .any(|finding| finding.code == Code::UnknownGap);
        if has_one && !warned {
            let text = "the run has a gap of unknown size, so the times after it may be early";
            self.findings.push(Finding::new(Code::UnknownGap, text));
        }
    }
}

/// Of a column with no unit.
fn plain_title(name: &str) -> Heading {
    Heading {
        text: name.into(),
        name: name.into(),
        unit: None,
    }
}

/// As in `time_s`.
fn axis_title(quantity: &str, unit: &str) -> Heading {
    let name = format!("{quantity}_{unit}");
    Heading {
        text: name.clone(),
        name,
        unit: Some(unit.into()),
    }
}

/// As in `torque (N*m)`.
fn title(channel: &Channel, suffix: &str) -> Heading {
    let name = format!("{}{suffix}", channel.name);
    let mut heading = Heading {
        text: name.clone(),
        name,
        unit: None,
    };
    if !channel.unit.is_empty() {
        heading.text += &format!(" ({})", channel.unit);
        heading.unit = Some(channel.unit.clone());
    }
    heading
}
