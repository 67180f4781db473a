//! Sessions of sigrok and PulseView, `.sr`: a zip archive with an INI file, `metadata`.
//!
//! That names each channel and gives the rate. The logic channels are the bits of one stream, in
//! the entry `logic-1` or in `logic-1-1`, `logic-1-2` and so on. Each analogue channel N is a stream
//! of floats, in `analog-1-N-1` and on.

use std::collections::HashMap;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use camstand_samples::{Code, Finding, MAX_RATE_HZ, SampleType};

use super::archive::{Archive, ArchiveEntry, EntryReader, IDLE_SAMPLE_BYTES, ZIP_SIGNATURE};
use super::packing::LEVEL_TYPE;
use super::part::READ_BYTES;
use super::signals::{FileSignal, SignalList, SignalSource};
use super::{FileColumn, Format, FormatError, Opened};

/// Where a zip archive has the name of its first entry.
const FIRST_NAME_BYTE: usize = 30;
const ENTRY_NAMES: [&[u8]; 4] = [b"version", b"metadata", b"logic-1", b"analog-1"];

/// Far more than the metadata of the widest analyser takes.
const MOST_METADATA_BYTES: u64 = 1 << 20;
/// No analyser has more channels of either kind.
const MOST_CHANNELS: usize = 1024;
/// Nor does any sample faster than this.
const HIGHEST_RATE_HZ: f64 = 1e11;

/// A capture that is stopped by hand leaves its streams a packet or so apart in length.
const LEAST_SHARE: f64 = 0.5;

/// The format of `.sr` files.
pub(super) struct Sigrok;

impl Format for Sigrok {
    fn name(&self) -> &'static str {
        "sigrok"
    }

    fn recognises(&self, start: &[u8]) -> bool {
        let first_name = start.get(FIRST_NAME_BYTE..).unwrap_or_default();
        start.starts_with(ZIP_SIGNATURE)
            && ENTRY_NAMES.iter().any(|name| first_name.starts_with(name))
    }

    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError> {
        let archive = Archive::open(path, IDLE_SAMPLE_BYTES)?;
        let keys = device_keys(archive.require("metadata")?)?;
        let mut capture = SigrokCapture {
            rate_hz: keys.get("samplerate").and_then(|text| rate_hz(text)),
            keep_one_in: 1,
            streams: Vec::new(),
            places: Vec::new(),
        };
        let mut list = SignalList::default();
        capture.slow_to_limit(&mut list.findings);
        capture.add_logic(&archive, &keys, &mut list)?;
        capture.add_analogue(&archive, &keys, &mut list)?;
        let members = list.choose(group)?;
        Ok(list.open(members, Box::new(capture)))
    }
}

/// The keys of the section `[device 1]`. sigrok writes no other device.
fn device_keys(metadata: &ArchiveEntry) -> Result<HashMap<String, String>, FormatError> {
    if metadata.bytes > MOST_METADATA_BYTES {
        return Err(FormatError::damaged("its metadata is too long"));
    }
    let mut bytes = Vec::new();
    metadata.reader()?.read_to_end(&mut bytes)?;
    let mut keys = HashMap::new();
    let mut is_device = false;
    for line in String::from_utf8_lossy(&bytes).lines().map(str::trim) {
        if line.starts_with('[') {
            is_device = line == "[device 1]";
        } else if is_device && let Some((key, value)) = line.split_once('=') {
            keys.insert(key.trim().into(), value.trim().replace("\\s", " "));
        }
    }
    Ok(keys)
}

/// Reads `500 Hz`, `12.5 kHz` or `1000000`. A device with no steady rate states 0.
fn rate_hz(text: &str) -> Option<f64> {
    let (number, length): (f64, usize) = fast_float2::parse_partial(text).ok()?;
    let prefix = text[length..].trim().to_lowercase();
    let factor = match prefix.trim_end_matches("hz") {
        "" => 1.0,
        "k" => 1e3,
        "m" => 1e6,
        "g" => 1e9,
        _ => return None,
    };
    let rate_hz = number * factor;
    if rate_hz > 0.0 && rate_hz <= HIGHEST_RATE_HZ {
        return Some(rate_hz);
    }
    None
}

struct SigrokCapture {
    /// Of the samples that are kept.
    rate_hz: Option<f64>,
    keep_one_in: usize,
    streams: Vec<SampleStream>,
    /// One for each signal.
    places: Vec<ChannelPlace>,
}

#[derive(Clone, Copy)]
struct ChannelPlace {
    stream: usize,
    /// `None` for an analogue channel.
    bit: Option<usize>,
}

impl SigrokCapture {
    /// Analysers often run at 12 or 24 MHz, far above what a shaft's pulses need.
    fn slow_to_limit(&mut self, findings: &mut Vec<Finding>) {
        if let Some(own_hz) = self.rate_hz
            && own_hz > MAX_RATE_HZ
        {
            self.keep_one_in = (own_hz / MAX_RATE_HZ).ceil() as usize;
            self.rate_hz = Some(own_hz / self.keep_one_in as f64);
            let text = format!(
                "the capture's {} MHz is over a run's limit of {} MHz, so one sample in {} is kept",
                own_hz / 1e6,
                MAX_RATE_HZ / 1e6,
                self.keep_one_in
            );
            findings.push(Finding::new(Code::FileNote, text));
        }
    }

    fn add_logic(
        &mut self,
        archive: &Archive,
        keys: &HashMap<String, String>,
        list: &mut SignalList,
    ) -> Result<(), FormatError> {
        let Some(stem) = keys.get("capturefile") else {
            return Ok(());
        };
        let sample_bytes = match keys.get("unitsize").map(|size| size.parse()) {
            Some(Ok(size)) if (1..=MOST_CHANNELS / 8).contains(&size) => size,
            // With every logic channel off, there is a name but no size.
            None => return Ok(()),
            _ => return Err(FormatError::damaged("its `unitsize` is wrong")),
        };
        self.streams
            .push(SampleStream::find(archive, stem, sample_bytes)?);
        for bit in 0..8 * sample_bytes {
            if let Some(name) = keys.get(&format!("probe{}", bit + 1)) {
                self.add_channel(name, Some(bit), list);
            }
        }
        Ok(())
    }

    fn add_analogue(
        &mut self,
        archive: &Archive,
        keys: &HashMap<String, String>,
        list: &mut SignalList,
    ) -> Result<(), FormatError> {
        for number in 1..=MOST_CHANNELS {
            if let Some(name) = keys.get(&format!("analog{number}")) {
                let stem = format!("analog-1-{number}");
                self.streams
                    .push(SampleStream::find(archive, &stem, size_of::<f32>())?);
                self.add_channel(name, None, list);
            }
        }
        Ok(())
    }

    /// Adds a channel of the newest stream, unless that is empty.
    fn add_channel(&mut self, name: &str, bit: Option<usize>, list: &mut SignalList) {
        let stream = self.streams.len() - 1;
        let values = self.streams[stream].samples() / self.keep_one_in as u64;
        if values == 0 {
            return;
        }
        let sample_type = match bit {
            Some(_) => LEVEL_TYPE,
            None => SampleType::F32,
        };
        list.signals.push(FileSignal {
            rate_hz: self.rate_hz,
            least_share: LEAST_SHARE,
            ..FileSignal::new("", FileColumn::named(name, "", sample_type), values)
        });
        self.places.push(ChannelPlace { stream, bit });
    }
}

impl SignalSource for SigrokCapture {
    fn read(
        &mut self,
        signals: &[usize],
        rows: Range<u64>,
        out: &mut [Vec<f64>],
    ) -> Result<(), FormatError> {
        let places: Vec<ChannelPlace> = signals.iter().map(|&at| self.places[at]).collect();
        for (position, stream) in self.streams.iter_mut().enumerate() {
            if !places.iter().any(|place| place.stream == position) {
                continue;
            }
            if rows.start == 0 {
                stream.rewind();
            }
            let stride = stream.sample_bytes * self.keep_one_in;
            let mut rows_left = (rows.end - rows.start) as usize;
            while rows_left > 0 {
                let rows_now = rows_left.min(READ_BYTES.div_ceil(stride));
                let bytes = stream.next_bytes(rows_now * stride)?;
                for (place, values) in places.iter().zip(&mut *out) {
                    if place.stream == position {
                        place.decode(&bytes, stride, values);
                    }
                }
                rows_left -= rows_now;
            }
        }
        Ok(())
    }
}

impl ChannelPlace {
    fn decode(self, bytes: &[u8], stride: usize, out: &mut Vec<f64>) {
        let Some(bit) = self.bit else {
            return SampleType::F32.decode(bytes, stride, 0, false, out);
        };
        let level = |sample: &[u8]| f64::from((sample[bit / 8] >> (bit % 8)) & 1);
        out.extend(bytes.chunks_exact(stride).map(level));
    }
}

/// The numbered entries of one stream, read as one.
struct SampleStream {
    entries: Vec<ArchiveEntry>,
    sample_bytes: usize,
    entries_opened: usize,
    reader: Option<EntryReader>,
}

impl SampleStream {
    fn find(archive: &Archive, stem: &str, sample_bytes: usize) -> Result<Self, FormatError> {
        let prefix = format!("{}-", stem.to_lowercase());
        let numbered = archive.names().filter(|name| name.starts_with(&prefix));
        let mut entries = Vec::from_iter(archive.find(stem).cloned());
        for number in 1..=numbered.count() {
            entries.push(archive.require(&format!("{prefix}{number}"))?.clone());
        }
        Ok(SampleStream {
            entries,
            sample_bytes,
            entries_opened: 0,
            reader: None,
        })
    }

    fn samples(&self) -> u64 {
        let bytes: u64 = self.entries.iter().map(|entry| entry.bytes).sum();
        bytes / self.sample_bytes as u64
    }

    fn rewind(&mut self) {
        self.entries_opened = 0;
        self.reader = None;
    }

    fn next_bytes(&mut self, count: usize) -> Result<Vec<u8>, FormatError> {
        let mut bytes = Vec::with_capacity(count);
        loop {
            if let Some(reader) = &mut self.reader {
                let wanted = count - bytes.len();
                reader.take(wanted as u64).read_to_end(&mut bytes)?;
            }
            if bytes.len() == count {
                return Ok(bytes);
            }
            let Some(entry) = self.entries.get(self.entries_opened) else {
                return Err(FormatError::ends_early());
            };
            self.reader = Some(entry.reader()?);
            self.entries_opened += 1;
        }
    }
}
