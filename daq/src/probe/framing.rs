//! Infers the layout of `frames` from a sample of the stream.
//!
//! 1. A pair of bytes that recurs at one distance may be the sync, and cuts the sample into frames.
//! 2. Each choice of checksum, byte order, length and counter is held against those frames: the
//!    checksum must be right, the length must be the payload's, and the counter must rise evenly.
//! 3. Several choices pass, since any field can also be read as data. `payload` gives each a cost,
//!    and the cheapest wins. A stronger checksum wins before that, since chance does not pass it.
//!
//! It finds only frames of one size, and only two bytes of their sync. With no checksum, a channel
//! that never changes can be taken for the sync.

use std::collections::HashMap;
use std::fmt::Debug;
use std::ops::Range;

use camstand_samples::field;

use super::interpretation::Interpretation;
use super::payload::{self, PayloadGuess};
use crate::protocol::frames::{Checksum, Counter, Endian, Length};

const SYNC_SIZE: usize = 2;
/// The stand file's default, which is tried first.
const DEFAULT_SYNC: [u8; SYNC_SIZE] = [0xA5, 0x5A];
/// With fewer frames, a pattern may be chance.
const FEWEST_FRAMES: usize = 4;
/// A sync's frames must fill this much of the sample. Data that happens to equal it breaks some.
const LEAST_COVERED_PCT: usize = 60;
/// Constant data gives many candidates, and each takes time to try.
const MOST_SYNC_CANDIDATES: usize = 16;
/// A field must be right in this many of the frames. The rest may be damaged.
const LEAST_SOUND_PCT: usize = 90;
/// Enough payload to tell a signal from noise, and little enough to read in every way.
const SCORED_BYTES: usize = 4096;
/// Scored beyond those, so that very long frames still give several.
const FURTHER_SCORED_FRAMES: usize = 8;

/// The likeliest layout, with the scans that it gives.
pub(super) fn infer(bytes: &[u8]) -> Option<Interpretation> {
    let candidates = sync_candidates(bytes);
    for checksum in [Checksum::Crc16, Checksum::Sum8, Checksum::None] {
        for candidate in &candidates {
            if let Some(guess) = cheapest_guess(&candidate.cut(bytes), checksum) {
                return Some(guess.interpretation(candidate));
            }
        }
    }
    None
}

/// A pair of bytes, and a distance at which it recurs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SyncCandidate {
    sync: [u8; SYNC_SIZE],
    frame_size: usize,
}

impl SyncCandidate {
    /// What follows the sync in each frame that has another straight after it.
    fn cut<'a>(&self, bytes: &'a [u8]) -> Vec<&'a [u8]> {
        let mut frames = Vec::new();
        for start in memchr::memmem::find_iter(bytes, &self.sync) {
            let end = start + self.frame_size;
            if bytes.get(end..end + SYNC_SIZE) == Some(&self.sync[..]) {
                frames.push(&bytes[start + SYNC_SIZE..end]);
            }
        }
        frames
    }

    /// How far its bits are from half ones. A sync has busy bits; constant data is mostly zeros or ones.
    fn dullness(&self) -> u32 {
        let imbalance = |byte: &u8| byte.count_ones().abs_diff(u8::BITS / 2);
        self.sync.iter().map(imbalance).sum()
    }
}

/// The pairs of bytes that recur at one distance through the whole sample, the likeliest first.
fn sync_candidates(bytes: &[u8]) -> Vec<SyncCandidate> {
    let mut last_seen = HashMap::new();
    let mut frame_counts: HashMap<SyncCandidate, usize> = HashMap::new();
    for (position, pair) in bytes.windows(SYNC_SIZE).enumerate() {
        let sync = [pair[0], pair[1]];
        if let Some(before) = last_seen.insert(sync, position) {
            let frame_size = position - before;
            let candidate = SyncCandidate { sync, frame_size };
            *frame_counts.entry(candidate).or_default() += 1;
        }
    }
    let mut candidates = Vec::new();
    for (candidate, frames) in frame_counts {
        let covers_sample = candidate.frame_size * frames * 100 >= bytes.len() * LEAST_COVERED_PCT;
        if candidate.frame_size > SYNC_SIZE && frames >= FEWEST_FRAMES && covers_sample {
            candidates.push(candidate);
        }
    }
    candidates.sort_by_key(|each| (each.sync != DEFAULT_SYNC, each.dullness(), each.sync));
    candidates.truncate(MOST_SYNC_CANDIDATES);
    candidates
}

/// The fields around a payload. Its methods take frames of one size, without their sync.
#[derive(Clone, Copy)]
struct Envelope {
    endian: Endian,
    length: Length,
    counter: Counter,
    checksum: Checksum,
}

impl Envelope {
    /// Every envelope with this checksum. Of two that cost the same, the earlier wins.
    fn all_with(checksum: Checksum) -> Vec<Envelope> {
        let mut envelopes = Vec::new();
        for endian in [Endian::Little, Endian::Big] {
            for length in [Length::U16, Length::U8, Length::None] {
                for counter in [Counter::U32, Counter::U16, Counter::U8, Counter::None] {
                    envelopes.push(Envelope {
                        endian,
                        length,
                        counter,
                        checksum,
                    });
                }
            }
        }
        envelopes
    }

    /// The best reading of the frames, if they can have this envelope.
    fn fit(self, frames: &[&[u8]]) -> Option<FrameGuess> {
        if frames.len() < FEWEST_FRAMES {
            return None;
        }
        let payload = self.payload_range(frames[0].len())?;
        if !self.checksum_holds(frames, &payload) || !self.length_holds(frames, payload.len()) {
            return None;
        }
        let counted_scans = match self.counter {
            Counter::None => None,
            _ => Some(self.even_counter_step(frames)?),
        };
        let scored_frames = SCORED_BYTES / payload.len() + FURTHER_SCORED_FRAMES;
        let payloads: Vec<&[u8]> = frames
            .iter()
            .take(scored_frames)
            .map(|frame| &frame[payload.clone()])
            .collect();
        Some(FrameGuess {
            envelope: self,
            payload: payload::guess(&payloads, self.endian, counted_scans)?,
            frames: payloads.len(),
        })
    }

    /// `None` if the fields leave no room for a payload.
    fn payload_range(self, frame_size: usize) -> Option<Range<usize>> {
        let start = self.length.size() + self.counter.size();
        let end = frame_size.checked_sub(self.checksum.size())?;
        if start < end { Some(start..end) } else { None }
    }

    fn number(self, bytes: &[u8]) -> u64 {
        field(bytes, self.endian == Endian::Big)
    }

    fn checksum_holds(self, frames: &[&[u8]], payload: &Range<usize>) -> bool {
        mostly(frames.iter().map(|frame| {
            let (body, sent) = frame.split_at(payload.end);
            self.number(sent) == self.checksum.of(body, &body[payload.start..])
        }))
    }

    fn length_holds(self, frames: &[&[u8]], payload_size: usize) -> bool {
        if self.length == Length::None {
            return true;
        }
        let lengths = frames
            .iter()
            .map(|frame| self.number(&frame[..self.length.size()]));
        mostly(lengths.map(|length| length == payload_size as u64))
    }

    /// The scans in a frame, if the counter rises by as many from most frames to the next.
    fn even_counter_step(self, frames: &[&[u8]]) -> Option<usize> {
        // The first frame may be left over from before the port was opened.
        let step = self.counter_step(frames[1], frames[2]);
        let steps = frames
            .windows(2)
            .map(|pair| self.counter_step(pair[0], pair[1]));
        if step > 0 && mostly(steps.map(|each| each == step)) {
            Some(step as usize)
        } else {
            None
        }
    }

    /// The counter's rise from one frame to another, through any wrap.
    fn counter_step(self, earlier: &[u8], later: &[u8]) -> u64 {
        let size = self.counter.size();
        let count = |frame: &[u8]| self.number(&frame[self.length.size()..][..size]);
        let range: u64 = 1 << (8 * size);
        count(later).wrapping_sub(count(earlier)) % range
    }
}

/// Whether so few checks fail that damage explains them.
fn mostly(checks: impl ExactSizeIterator<Item = bool>) -> bool {
    let all = checks.len();
    let passed = checks.filter(|&passed| passed).count();
    passed * 100 >= all * LEAST_SOUND_PCT
}

/// One way to read the frames.
struct FrameGuess {
    envelope: Envelope,
    payload: PayloadGuess,
    /// How many frames were read.
    frames: usize,
}

fn cheapest_guess(frames: &[&[u8]], checksum: Checksum) -> Option<FrameGuess> {
    Envelope::all_with(checksum)
        .into_iter()
        .filter_map(|envelope| envelope.fit(frames))
        .min_by(|a, b| a.payload.cost_bits.total_cmp(&b.payload.cost_bits))
}

impl FrameGuess {
    fn interpretation(&self, candidate: &SyncCandidate) -> Interpretation {
        let [first, second] = candidate.sync;
        let settings = vec![
            format!("sync = \"{first:02X} {second:02X}\""),
            setting("length", self.envelope.length),
            setting("counter", self.envelope.counter),
            format!("sample = \"{}\"", self.payload.sample.name()),
            setting("endian", self.envelope.endian),
            format!("scans = {}", self.payload.scans_per_frame),
            setting("checksum", self.envelope.checksum),
        ];
        Interpretation {
            protocol: "frames",
            settings,
            headings: Vec::new(),
            contents: Vec::new(),
            is_gathered: false,
            scans: self.payload.scans(),
            size: self.frames * candidate.frame_size,
        }
    }
}

/// A line of TOML. The stand file spells these values as their variants, in lower case.
fn setting(key: &str, value: impl Debug) -> String {
    format!("{key} = \"{value:?}\"").to_lowercase()
}
