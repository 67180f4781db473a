//! A sample of a stream, once it is understood.

use camstand_samples::{Content, Heading};

use crate::protocol::gsv;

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

impl Interpretation {
    /// A GSV's measurements, all of one type.
    pub fn of_gsv(data_type: gsv::DataType, scans: Vec<Vec<f64>>) -> Interpretation {
        let mut settings = Vec::new();
        if data_type != gsv::DataType::Float32 {
            settings.push(format!("data_type = \"{data_type}\""));
        }
        let scan_size = |scan: &Vec<f64>| gsv::bytes_per_scan(scan.len(), data_type) as usize;
        let size = scans.iter().map(scan_size).sum();
        Interpretation {
            protocol: "gsv",
            settings,
            headings: Vec::new(),
            contents: Vec::new(),
            is_gathered: false,
            scans,
            size,
        }
    }

    /// Whether these are frames with no checksum, whose sync may be only a channel that never changes.
    pub fn may_be_bare_words(&self) -> bool {
        self.settings
            .iter()
            .any(|line| line == "checksum = \"none\"")
    }
}
