//! WAV files, as sound cards and some loggers save them. Their samples are raw readings.
//!
//! After `RIFF`, a size and `WAVE` come chunks: four letters, a size, and that many bytes, padded
//! to an even number. `fmt ` says how a scan is laid out, and `data` holds the scans. RF64 is the
//! same for files over 4 GB, with the true sizes in a chunk `ds64`.
//!
//! A recorder writes the sizes last. If it crashed they are stale, so the file's length overrules
//! them unless another chunk follows the samples.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use camstand_samples::{Code, Finding, Heading, SampleType, Scans};

use super::bytes::FieldReader;
use super::part::READ_BYTES;
use super::{ColumnReader, FileColumn, FileContents, Format, FormatError, Opened};

const SIGNATURES: [&[u8]; 3] = [b"RIFF", b"RF64", b"BW64"];
const FIRST_CHUNK_BYTE: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;

/// Tags that music programs append to any file.
const APPENDED_TAGS: [&[u8]; 2] = [b"ID3", b"TAG"];

const INTEGER_CODING: u16 = 1;
const FLOAT_CODING: u16 = 3;
/// The true coding, and the number of valid bits, come later in the chunk.
const EXTENSIBLE_CODING: u16 = 0xFFFE;

/// One byte a sample is unsigned, with this for zero.
const ZERO_OF_BYTES: f64 = 128.0;

/// The format of `.wav` files.
pub(super) struct Wav;

impl Format for Wav {
    fn name(&self) -> &'static str {
        "WAV"
    }

    fn recognises(&self, start: &[u8]) -> bool {
        let is_riff = SIGNATURES.iter().any(|riff| start.starts_with(riff));
        is_riff && start.get(8..12) == Some(b"WAVE")
    }

    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError> {
        if group.is_some() {
            let problem = "is a WAV file, which has no groups. Leave out --group";
            return Err(FormatError::refused(problem));
        }
        let mut file = File::open(path)?;
        let chunks = WavChunks::read(&mut file)?;
        let mut findings = Vec::new();
        let rows = chunks.count_rows(&mut file, &mut findings)?;
        let column = FileColumn {
            heading: Heading::default(),
            sample_type: chunks.layout.sample_type(),
        };
        let contents = FileContents {
            columns: vec![column; chunks.layout.channels],
            rate_hz: Some(chunks.layout.rate_hz),
            ..Default::default()
        };
        let mut reader = WavReader {
            file,
            layout: chunks.layout,
            data_start: chunks.data_start,
            rows,
            rows_read: 0,
        };
        reader.find_valid_bits()?;
        Ok(Opened {
            contents,
            findings,
            reader: Box::new(reader),
        })
    }
}

/// What the chunk `fmt ` says.
#[derive(Clone, Copy)]
struct WavLayout {
    channels: usize,
    rate_hz: f64,
    /// What one sample is kept in.
    container: SampleType,
    /// How many of the container's bits the converter gave. They are its top ones.
    valid_bits: u16,
    is_extensible: bool,
}

impl WavLayout {
    fn read(chunk: impl Read) -> Result<WavLayout, FormatError> {
        let mut fields = FieldReader::little_endian(chunk);
        let mut coding = fields.u16()?;
        let channels = fields.u16()?;
        let rate_hz = fields.u32()?;
        let _bytes_a_second = fields.u32()?;
        let scan_bytes = fields.u16()?;
        let mut valid_bits = fields.u16()?;
        let is_extensible = coding == EXTENSIBLE_CODING;
        if is_extensible {
            let _extension_bytes = fields.u16()?;
            let stated_bits = fields.u16()?;
            let _speakers = fields.u32()?;
            coding = fields.u16()?;
            if stated_bits > 0 {
                valid_bits = stated_bits;
            }
        }
        if channels == 0 || scan_bytes % channels != 0 {
            return Err(FormatError::damaged("its channels do not fill a scan"));
        }
        let container = container(coding, scan_bytes / channels)?;
        if valid_bits == 0 || usize::from(valid_bits) > 8 * container.size() {
            return Err(FormatError::damaged("its bits do not fit a sample"));
        }
        Ok(WavLayout {
            channels: channels.into(),
            rate_hz: rate_hz.into(),
            container,
            valid_bits,
            is_extensible,
        })
    }

    fn scan_bytes(&self) -> usize {
        self.channels * self.container.size()
    }

    fn sample_type(&self) -> SampleType {
        match (self.container, self.valid_bits) {
            (SampleType::F32 | SampleType::F64, _) => self.container,
            (_, 0..=8) => SampleType::I8,
            (_, 9..=16) => SampleType::I16,
            (_, 17..=24) => SampleType::I24,
            _ => SampleType::I32,
        }
    }

    /// Turns what the containers hold into what the converter gave.
    fn to_readings(self, values: &mut [f64]) {
        if self.container == SampleType::U8 {
            for value in values.iter_mut() {
                *value -= ZERO_OF_BYTES;
            }
        }
        let spare_bits = 8 * self.container.size() as i32 - i32::from(self.valid_bits);
        if spare_bits > 0 && self.container.rails().is_some() {
            let step = 2f64.powi(spare_bits);
            for value in values {
                *value = (*value / step).floor();
            }
        }
    }
}

fn container(coding: u16, bytes: u16) -> Result<SampleType, FormatError> {
    match (coding, bytes) {
        (INTEGER_CODING, 1) => Ok(SampleType::U8),
        (INTEGER_CODING, 2) => Ok(SampleType::I16),
        (INTEGER_CODING, 3) => Ok(SampleType::I24),
        (INTEGER_CODING, 4) => Ok(SampleType::I32),
        (FLOAT_CODING, 4) => Ok(SampleType::F32),
        (FLOAT_CODING, 8) => Ok(SampleType::F64),
        _ => Err(FormatError::refused(
            "is a WAV file with compressed or unusual samples. Save it as PCM or float",
        )),
    }
}

/// What the chunks up to the samples say.
struct WavChunks {
    layout: WavLayout,
    data_start: u64,
    /// As the header states them.
    data_bytes: u64,
}

impl WavChunks {
    fn read(file: &mut File) -> Result<WavChunks, FormatError> {
        let mut layout = None;
        let mut long_data_bytes = None;
        let mut position = FIRST_CHUNK_BYTE;
        loop {
            file.seek(SeekFrom::Start(position))?;
            let mut fields = FieldReader::little_endian(&*file);
            let name: [u8; 4] = fields.array()?;
            let bytes = u64::from(fields.u32()?);
            position += CHUNK_HEADER_BYTES;
            match (&name, layout) {
                (b"fmt ", _) => layout = Some(WavLayout::read(fields.source.take(bytes))?),
                (b"ds64", _) => {
                    let _file_bytes = fields.u64()?;
                    long_data_bytes = Some(fields.u64()?);
                }
                (b"data", Some(layout)) => {
                    return Ok(WavChunks {
                        layout,
                        data_start: position,
                        data_bytes: long_data_bytes.unwrap_or(bytes),
                    });
                }
                _ if !is_chunk_name(&name) => {
                    return Err(FormatError::damaged("its samples cannot be found"));
                }
                _ => {}
            }
            position += bytes.next_multiple_of(2);
        }
    }

    /// How many whole scans the file truly holds. It is a finding if the header says otherwise.
    fn count_rows(&self, file: &mut File, findings: &mut Vec<Finding>) -> Result<u64, FormatError> {
        let scan_bytes = self.layout.scan_bytes() as u64;
        let stated_rows = self.data_bytes / scan_bytes;
        let bytes_left = file.metadata()?.len().saturating_sub(self.data_start);
        if self.data_bytes <= bytes_left && self.ends_as_stated(file, bytes_left)? {
            return Ok(stated_rows);
        }
        let rows = bytes_left / scan_bytes;
        // A program that writes to a pipe cannot go back, and states the largest size there is.
        if rows != stated_rows && self.data_bytes != u64::from(u32::MAX) {
            let text = format!(
                "the WAV header states {stated_rows} scans, but the file holds {rows}, which are \
                 read. Its recorder or its copying was cut off, so the end may be missing"
            );
            findings.push(Finding::new(Code::DamagedFile, text));
        }
        Ok(rows)
    }

    /// Whether the stated samples are followed by nothing, or by something other than samples.
    fn ends_as_stated(&self, file: &mut File, bytes_left: u64) -> Result<bool, FormatError> {
        // Some programs leave out the pad byte.
        for end in [self.data_bytes.next_multiple_of(2), self.data_bytes] {
            let bytes_after = bytes_left.saturating_sub(end);
            if bytes_after < CHUNK_HEADER_BYTES {
                return Ok(bytes_after == 0);
            }
            file.seek(SeekFrom::Start(self.data_start + end))?;
            let mut fields = FieldReader::little_endian(&*file);
            let name: [u8; 4] = fields.array()?;
            let is_chunk = is_chunk_name(&name) && u64::from(fields.u32()?) < bytes_after;
            if is_chunk || APPENDED_TAGS.iter().any(|tag| name.starts_with(tag)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn is_chunk_name(name: &[u8; 4]) -> bool {
    name.iter()
        .all(|&byte| byte.is_ascii_graphic() || byte == b' ')
}

struct WavReader {
    file: File,
    layout: WavLayout,
    data_start: u64,
    rows: u64,
    rows_read: u64,
}

impl WavReader {
    /// ALSA's recorder breaks the rule: under a plain header, its 24 bits in 32 are the low ones.
    ///
    /// That shows in a low byte that is not zero. Reading one byte earlier puts them at the top.
    fn find_valid_bits(&mut self) -> Result<(), FormatError> {
        let layout = self.layout;
        if layout.is_extensible || layout.container != SampleType::I32 || layout.valid_bits != 24 {
            return Ok(());
        }
        let bytes = self.next_bytes(usize::MAX)?;
        if bytes.iter().step_by(4).any(|&low_byte| low_byte != 0) {
            self.data_start -= 1;
        }
        self.rewind()
    }

    fn next_bytes(&mut self, rows: usize) -> Result<Vec<u8>, FormatError> {
        let scan_bytes = self.layout.scan_bytes() as u64;
        let rows = (self.rows - self.rows_read)
            .min(rows as u64)
            .min(READ_BYTES as u64 / scan_bytes);
        let mut bytes = vec![0; (rows * scan_bytes) as usize];
        let position = self.data_start + self.rows_read * scan_bytes;
        self.file.seek(SeekFrom::Start(position))?;
        self.file.read_exact(&mut bytes)?;
        self.rows_read += rows;
        Ok(bytes)
    }
}

impl ColumnReader for WavReader {
    fn read(&mut self, picks: &[usize], rows: usize, out: &mut Scans) -> Result<(), FormatError> {
        let bytes = self.next_bytes(rows)?;
        let container = self.layout.container;
        for (&pick, values) in picks.iter().zip(&mut out.columns) {
            let offset = pick * container.size();
            container.decode(&bytes, self.layout.scan_bytes(), offset, false, values);
            self.layout.to_readings(values);
        }
        Ok(())
    }

    fn rewind(&mut self) -> Result<(), FormatError> {
        self.rows_read = 0;
        Ok(())
    }

    fn progress(&self) -> f64 {
        self.rows_read as f64 / self.rows.max(1) as f64
    }
}
