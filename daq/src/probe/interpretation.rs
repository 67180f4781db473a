//! A sample of a stream, once it is understood.

use camstand_samples::Heading;

/// The scans in some bytes, and the settings under which they were read.
pub(super) struct Interpretation {
    /// As the stand file spells it.
    pub protocol: &'static str,
    /// Further `[device]` keys, as lines of TOML.
    pub settings: Vec<String>,
    /// Empty for a binary protocol.
    pub headings: Vec<Heading>,
    /// Each scan's raw values; never empty.
    pub scans: Vec<Vec<f64>>,
    /// The bytes that those scans took on the wire.
    pub size: usize,
}
