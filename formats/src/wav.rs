use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use camstand_samples::{FileError, SampleType, Scans};
use hound::{SampleFormat, WavReader};

/// A WAV file, whose samples are raw readings.
pub(crate) struct Wav {
    path: PathBuf,
    reader: WavReader<BufReader<File>>,
    rows_read: usize,
}

fn damaged(path: &Path, error: hound::Error) -> FileError {
    FileError::content(
        path,
        format!("is not a whole PCM or 32-bit float WAV file ({error}). Save it again as one"),
    )
}

impl Wav {
    /// `None` if the file is of another kind.
    pub fn open(path: &Path) -> Result<Option<Wav>, FileError> {
        let mut start = Vec::new();
        File::open(path)
            .and_then(|file| file.take(12).read_to_end(&mut start))
            .map_err(FileError::io(path))?;
        if !(start.starts_with(b"RIFF") && start.ends_with(b"WAVE")) {
            return Ok(None);
        }
        Ok(Some(Wav {
            path: path.into(),
            reader: WavReader::open(path).map_err(|error| damaged(path, error))?,
            rows_read: 0,
        }))
    }

    pub fn width(&self) -> usize {
        self.reader.spec().channels.into()
    }

    pub fn rate_hz(&self) -> f64 {
        self.reader.spec().sample_rate.into()
    }

    pub fn sample_type(&self) -> SampleType {
        match (
            self.reader.spec().sample_format,
            self.reader.spec().bits_per_sample,
        ) {
            (SampleFormat::Float, _) => SampleType::F32,
            (_, ..=8) => SampleType::I8,
            (_, ..=16) => SampleType::I16,
            (_, ..=24) => SampleType::I24,
            _ => SampleType::I32,
        }
    }

    pub fn progress(&self) -> f64 {
        self.rows_read as f64 / f64::from(self.reader.duration().max(1))
    }

    pub fn read_into(
        &mut self,
        picks: &[usize],
        rows: usize,
        out: &mut Scans,
    ) -> Result<bool, FileError> {
        let width = self.width();
        let samples: Result<Vec<f64>, _> = match self.sample_type() {
            SampleType::F32 => self
                .reader
                .samples::<f32>()
                .take(rows * width)
                .map(|sample| sample.map(f64::from))
                .collect(),
            _ => self
                .reader
                .samples::<i32>()
                .take(rows * width)
                .map(|sample| sample.map(f64::from))
                .collect(),
        };
        for scan in samples
            .map_err(|error| damaged(&self.path, error))?
            .chunks_exact(width)
        {
            out.push(picks.iter().map(|&column| scan[column]));
        }
        self.rows_read += out.rows();
        Ok(out.rows() > 0)
    }
}
