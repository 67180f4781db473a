//! What is known of a run before its first scan.

use crate::{Channel, Role, SampleType, Stream};

/// What a run says of one of its channels.
#[derive(Debug, Clone, PartialEq)]
pub struct StoredChannel {
    /// As in the stand file that the run was made with.
    pub name: String,
    /// The role that it had then, if any.
    pub role: Option<Role>,
    /// Of the values that `coefficients` give; may be empty.
    pub unit: String,
    /// Raw to `unit`, the constant first. Another program's run may have none.
    pub coefficients: Option<Vec<f64>>,
    /// The type of its raw samples.
    pub sample_type: SampleType,
}

impl StoredChannel {
    /// A stand's channels as a run stores them, given the number type of each.
    pub fn list(
        channels: &[Channel],
        types: impl IntoIterator<Item = SampleType>,
    ) -> Vec<StoredChannel> {
        let stored = |(channel, sample_type): (&Channel, SampleType)| StoredChannel {
            name: channel.name.clone(),
            role: channel.role,
            unit: channel.unit.clone(),
            coefficients: Some(channel.coefficients.clone()),
            sample_type,
        };
        channels.iter().zip(types).map(stored).collect()
    }
}

/// All of a run but its samples, gaps and events.
#[derive(Debug, Clone, PartialEq)]
pub struct Header {
    /// Scans a second; `None` if only a time channel gives it.
    pub rate_hz: Option<f64>,
    /// In the form that `Header::now` gives; empty if the run does not say.
    pub started_utc: String,
    /// The text of the stand file.
    pub stand: String,
    /// In the order of the columns of its scans.
    pub channels: Vec<StoredChannel>,
    /// The name and the content of each file that the stand file names.
    pub files: Vec<(String, Vec<u8>)>,
    /// Of a run of several devices, with the lead first, whose rate `rate_hz` is. Empty for a run of one.
    pub streams: Vec<Stream>,
}

impl Header {
    /// Its streams; a run of one device has one, with no name.
    pub fn each_stream(&self) -> Vec<Stream> {
        if !self.streams.is_empty() {
            return self.streams.clone();
        }
        vec![Stream {
            name: String::new(),
            rate_hz: self.rate_hz,
            columns: (0..self.channels.len()).collect(),
            unseen_delay_s: 0.0,
        }]
    }

    /// The number type of each of a stream's columns.
    pub fn sample_types(&self, stream: &Stream) -> Vec<SampleType> {
        let columns = stream.columns.iter();
        columns
            .map(|&column| self.channels[column].sample_type)
            .collect()
    }

    /// The present time for `started_utc`: RFC 3339 in UTC, to the millisecond.
    pub fn now() -> String {
        format!("{:.3}", jiff::Timestamp::now())
    }
}
