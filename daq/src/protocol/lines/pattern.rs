//! Which number on a line each of the stand's channels reads.

use camstand_samples::{Channel, Heading, assign_columns};

use super::Fields;

/// What a scan's line looks like, and each channel's column in it.
pub(super) struct LinePattern {
    /// The line that the pattern was taken from.
    pub example: Fields,
    /// For each channel, its column from 0.
    pub picks: Vec<usize>,
    /// The lines like the example that have been read since.
    pub scans: u64,
}

/// Holds lines against the stand's channels.
pub(super) struct ChannelMatcher {
    channels: Vec<Channel>,
    /// The last line of text before the scans, which may name their columns.
    greeting: String,
    /// Why the last line tried could not feed every channel.
    complaint: Option<String>,
}

impl ChannelMatcher {
    /// Starts with no greeting.
    pub fn new(channels: &[Channel]) -> ChannelMatcher {
        ChannelMatcher {
            channels: channels.to_vec(),
            greeting: String::new(),
            complaint: None,
        }
    }

    /// Keeps a line of the greeting in place of the one before.
    pub fn greet(&mut self, line: &[u8]) {
        self.greeting = String::from_utf8_lossy(line).into();
    }

    /// The pattern of a line that can feed every channel. Any other leaves a complaint.
    pub fn pattern_of(&mut self, fields: &Fields) -> Option<LinePattern> {
        let headings = fields.headings(&self.greeting);
        // A time column is set aside only if the channels can spare it.
        let time_column = if headings.len() > self.channels.len() {
            headings.iter().position(Heading::is_time)
        } else {
            None
        };
        match assign_columns(&self.channels, &headings, time_column, |_| false) {
            Ok(picks) => {
                self.complaint = None;
                Some(LinePattern {
                    example: fields.clone(),
                    picks,
                    scans: 0,
                })
            }
            Err(missing) => {
                self.complaint = Some(missing.to_string());
                None
            }
        }
    }

    /// Whether a line is just what the stand file describes: a bare number or a label for each channel.
    pub fn expects(&self, fields: &Fields) -> bool {
        let is_bare_scan = !fields.has_labels() && fields.width() == self.channels.len();
        is_bare_scan || self.finds_every_label(fields)
    }

    /// Whether every channel's name is among the line's own labels.
    pub fn finds_every_label(&self, fields: &Fields) -> bool {
        let headings = fields.headings("");
        let is_found = |name: &str| headings.iter().any(|heading| heading.is_named(name));
        self.channels.iter().all(|channel| is_found(&channel.name))
    }

    /// Why the last line given to `pattern_of` had no pattern.
    pub fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}
