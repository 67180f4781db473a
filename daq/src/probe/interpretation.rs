//! A sample of a stream, once it is understood.

use camstand_samples::{Content, Heading};

/// The scans in some bytes, and the settings under which they were read.
pub(super) struct Interpretation {
    /// As the stand file spells it.
    pub protocol: &'static str,
    /// Further `[device]` keys, as lines of TOML.
    pub settings: Vec<String>,
    /// Empty for a binary protocol.
    pub headings: Vec<Heading>,
    /// What each column holds. Empty for a binary protocol, whose columns are all numbers.
    pub contents: Vec<Content>,
    /// A scan takes several lines, so its columns are known by their labels and not by their places.
    pub is_gathered: bool,
    /// Each scan's raw values; never empty.
    pub scans: Vec<Vec<f64>>,
    /// The bytes that those scans took on the wire.
    pub size: usize,
}
