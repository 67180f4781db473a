//! What is known of a run before its first scan.

use crate::{Channel, Role, SampleType};

#[derive(Debug, Clone, PartialEq)]
pub struct StoredChannel {
    pub name: String,
    pub role: Option<Role>,
    pub unit: String,
    /// Another program's run may have none.
    pub coefficients: Option<Vec<f64>>,
    pub sample_type: SampleType,
}

impl StoredChannel {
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
    /// `None` if only a time channel gives it.
    pub rate_hz: Option<f64>,
    pub started_utc: String,
    pub stand: String,
    pub channels: Vec<StoredChannel>,
    /// The files that the stand file names.
    pub files: Vec<(String, Vec<u8>)>,
}

impl Header {
    pub fn now() -> String {
        format!("{:.3}", jiff::Timestamp::now())
    }
}
