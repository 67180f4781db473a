//! Tells a stream's scans from its greeting, its remarks and its damage.

use camstand_samples::{Channel, EventKind, Heading, assign_columns};

use super::{Fields, headings, parse};
use crate::DaqError;
use crate::protocol::{Continuity, Decoded, Decoder};

const LONGEST_LINE: usize = 4096;
/// Lines kept while the shape of a scan is in doubt.
const MOST_HELD: usize = 32;
/// A board takes about a second to restart.
const RESTART_S: f64 = 0.75;

/// What a scan's line looks like, and each channel's column in it.
struct LinePattern {
    first: Fields,
    picks: Vec<usize>,
    scans: u64,
}

pub(crate) struct LineDecoder {
    channels: Vec<Channel>,
    partial: Vec<u8>,
    /// The line under way is dropped: it began before we listened.
    skipping: bool,
    continuity: Continuity,
    greeting: String,
    fields: Fields,
    shape: Option<LinePattern>,
    /// From a line that may be the first scan or a greeting with numbers in it. `None` is a line that does not parse.
    held: Vec<Option<Fields>>,
    /// The last line of another shape, and how many in a row have had it.
    rival: (Fields, u64),
    /// A pause longer than this is no ordinary one, and whether one came before the next line.
    longest_pause_s: f64,
    paused: bool,
    complaint: Option<String>,
}

fn alike(a: &Fields, b: &Fields) -> bool {
    a.values.len() == b.values.len() && a.labels == b.labels
}

impl LineDecoder {
    pub fn new(channels: &[Channel], rate_hz: Option<f64>) -> LineDecoder {
        LineDecoder {
            channels: channels.to_vec(),
            partial: Vec::new(),
            skipping: true,
            continuity: Continuity::default(),
            greeting: String::new(),
            fields: Fields::default(),
            shape: None,
            held: Vec::new(),
            rival: (Fields::default(), 0),
            longest_pause_s: rate_hz.map_or(RESTART_S, |rate| RESTART_S.max(4.0 / rate)),
            paused: false,
            complaint: None,
        }
    }

    fn line(&mut self, line: &[u8], out: &mut Decoded) {
        let (text, within_limit) = (line.trim_ascii(), line.len() <= LONGEST_LINE);
        if text.is_empty() && within_limit {
            return;
        }
        let comment = text.starts_with(b"#") && within_limit;
        let mut fields = std::mem::take(&mut self.fields);
        let parsed = !comment && within_limit && parse(text, &mut fields);
        if !parsed {
            out.discarded += line.len() + 1;
        }
        match (&self.shape, parsed) {
            (None, true) => self.consider(&fields, out),
            (None, false) if self.held.is_empty() && within_limit => {
                self.greeting = String::from_utf8_lossy(text).into();
            }
            (_, false) if comment => {}
            (None, false) => self.hold(None),
            (Some(_), true) => self.take(&fields, out),
            (Some(_), false) => self.lose(out),
        }
        self.fields = fields;
    }

    fn lose(&mut self, out: &mut Decoded) {
        if std::mem::take(&mut self.paused) && !self.continuity.broken {
            out.note(
                EventKind::Reset,
                "the device paused and then sent text: it was probably reset",
            );
            self.continuity.broken = true;
        }
        out.scans.lose(Some(1));
    }

    fn hold(&mut self, line: Option<Fields>) {
        self.held.push(line);
        self.held.drain(..self.held.len().saturating_sub(MOST_HELD));
    }

    /// The shape of a line that can feed every channel.
    fn shape_of(&mut self, fields: &Fields) -> Option<LinePattern> {
        let headings = headings(fields, &self.greeting);
        let time = headings
            .iter()
            .position(Heading::is_time)
            .filter(|_| headings.len() > self.channels.len());
        let picks = assign_columns(&self.channels, &headings, time, |_| false);
        self.complaint = picks.as_ref().err().map(ToString::to_string);
        Some(LinePattern {
            first: fields.clone(),
            picks: picks.ok()?,
            scans: 0,
        })
    }

    fn names_every_channel(&self, fields: &Fields) -> bool {
        let headings = headings(fields, "");
        self.channels.iter().all(|channel| {
            headings
                .iter()
                .any(|heading| heading.is_named(&channel.name))
        })
    }

    /// Scans begin at a line that is just what the stand file describes, or else at the first of two alike.
    fn consider(&mut self, fields: &Fields, out: &mut Decoded) {
        let Some(shape) = self.shape_of(fields) else {
            return self.hold(None);
        };
        let bare = fields.labels.is_empty() && fields.values.len() == self.channels.len();
        let repeats = self
            .held
            .iter()
            .flatten()
            .any(|earlier| alike(earlier, fields));
        self.hold(Some(fields.clone()));
        if bare || repeats || self.names_every_channel(fields) {
            self.begin(shape, out);
        }
    }

    fn begin(&mut self, shape: LinePattern, out: &mut Decoded) {
        let held = std::mem::take(&mut self.held);
        let start = held
            .iter()
            .position(|line| line.as_ref().is_some_and(|line| alike(line, &shape.first)));
        (self.shape, self.paused) = (Some(shape), false);
        for line in &held[start.unwrap_or(0)..] {
            match line {
                Some(fields) => self.take(fields, out),
                None => self.lose(out),
            }
        }
    }

    fn take(&mut self, fields: &Fields, out: &mut Decoded) {
        let Some(shape) = &mut self.shape else { return };
        let mut own = None;
        if !alike(fields, &shape.first) {
            let same_width = fields.values.len() == shape.first.values.len();
            let unlabelled = fields.labels.is_empty() || shape.first.labels.is_empty();
            self.rival = (
                fields.clone(),
                1 + if alike(fields, &self.rival.0) {
                    self.rival.1
                } else {
                    0
                },
            );
            // A first line that was itself damaged must not shut out all the rest.
            let outnumbers = self.rival.1 > shape.scans.max(3);
            let named = self.names_every_channel(fields);
            own = (outnumbers || (named && same_width))
                .then(|| self.shape_of(fields))
                .flatten();
            if own.is_none() && !(same_width && unlabelled) {
                return self.lose(out);
            }
            self.shape = own.take_if(|_| outnumbers).or(self.shape.take());
        } else {
            (shape.scans, self.rival.1) = (shape.scans + 1, 0);
        }
        self.continuity.resume(out);
        self.paused = false;
        let picks = own
            .as_ref()
            .or(self.shape.as_ref())
            .map_or(&[][..], |shape| &shape.picks);
        out.scans
            .push(picks.iter().map(|&column| fields.values[column]));
    }
}

impl Decoder for LineDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', bytes) {
            let piece = &bytes[start..end];
            start = end + 1;
            if self.partial.is_empty() && !self.skipping {
                self.line(piece, out);
                continue;
            }
            let mut whole = std::mem::take(&mut self.partial);
            whole.extend_from_slice(piece);
            if !std::mem::take(&mut self.skipping) {
                self.line(&whole, out);
            } else if self.shape.is_none()
                && whole.len() <= LONGEST_LINE
                && !parse(&whole, &mut self.fields)
            {
                self.greeting = String::from_utf8_lossy(&whole).into();
            }
        }
        // One byte past the limit is enough to refuse the line when it ends.
        let room = (LONGEST_LINE + 1).saturating_sub(self.partial.len());
        self.partial.extend(bytes[start..].iter().take(room));
        Ok(())
    }

    fn interrupt(&mut self, out: &mut Decoded) {
        if let Some(shape) = self
            .held
            .iter()
            .flatten()
            .last()
            .cloned()
            .and_then(|last| self.shape_of(&last))
        {
            self.begin(shape, out);
        }
        self.partial.clear();
        (self.skipping, self.continuity.broken) = (true, true);
    }

    fn waited(&mut self, seconds: f64) {
        self.paused |= seconds > self.longest_pause_s;
    }

    fn fell_silent(&mut self) {
        self.continuity.broken = true;
    }

    fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}
