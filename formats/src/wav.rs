//! WAV files, as sound cards and some loggers save them.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use camstand_samples::{FileError, SampleType, Scans};
use hound::{SampleFormat, WavReader};

/// A WAV file begins with `RIFF`, four bytes of length, and `WAVE`.
const SIGNATURE_BYTES: u64 = 12;

/// A WAV file, whose samples are raw readings.
pub(crate) struct Wav {
    path: PathBuf,
    reader: WavReader<BufReader<File>>,
    rows_read: usize,
}

impl Wav {
    /// `None` if the file is of another kind, whatever its name.
    pub fn open(path: &Path) -> Result<Option<Wav>, FileError> {
        let file = File::open(path).map_err(FileError::io(path))?;
        let mut start = Vec::new();
        file.take(SIGNATURE_BYTES)
            .read_to_end(&mut start)
            .map_err(FileError::io(path))?;
        if !start.starts_with(b"RIFF") || !start.ends_with(b"WAVE") {
            return Ok(None);
        }
        Ok(Some(Wav {
            path: path.into(),
            reader: WavReader::open(path).map_err(|error| damaged(path, error))?,
            rows_read: 0,
        }))
    }

    /// How many channels it has, which serve as its columns.
    pub fn width(&self) -> usize {
        self.reader.spec().channels.into()
    }

    /// The scans a second that its header states.
    pub fn rate_hz(&self) -> f64 {
        self.reader.spec().sample_rate.into()
    }

    /// The smallest type that holds its samples exactly.
    pub fn sample_type(&self) -> SampleType {
        let spec = self.reader.spec();
        if spec.sample_format == SampleFormat::Float {
            return SampleType::F32;
        }
        match spec.bits_per_sample {
            0..=8 => SampleType::I8,
            9..=16 => SampleType::I16,
            17..=24 => SampleType::I24,
            _ => SampleType::I32,
        }
    }

    /// The share of its rows that have been read.
    pub fn progress(&self) -> f64 {
        self.rows_read as f64 / f64::from(self.reader.duration().max(1))
    }

    /// Fills an empty `out` with the columns `picks` of up to `rows` rows. False if none were left.
    pub fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
    ) -> Result<bool, FileError> {
        let width = self.width();
        let samples = match self.sample_type() {
            SampleType::F32 => self.read_samples::<f32>(rows * width)?,
            _ => self.read_samples::<i32>(rows * width)?,
        };
        for scan in samples.chunks_exact(width) {
            out.push(picks.iter().map(|&column| scan[column]));
        }
        self.rows_read += out.rows();
        Ok(out.rows() > 0)
    }

    fn read_samples<S>(&mut self, count: usize) -> Result<Vec<f64>, FileError>
    where
        S: hound::Sample + Into<f64>,
    {
        let mut samples = Vec::new();
        for sample in self.reader.samples::<S>().take(count) {
            let sample = sample.map_err(|error| damaged(&self.path, error))?;
            samples.push(sample.into());
        }
        Ok(samples)
    }
}

fn damaged(path: &Path, error: hound::Error) -> FileError {
    let problem =
        format!("is not a whole PCM or 32-bit float WAV file ({error}). Save it again as one");
    FileError::content(path, problem)
}
