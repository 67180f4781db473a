//! Any bytes as a table or a log: the reader may refuse them, but must not panic or give an invalid number.
//!
//! They are then imported, with keys that the first byte chooses, which runs every form of time.

#![no_main]

use camstand_daq::DeviceSpec;
use camstand_formats::{Import, ImportSettings, TableReader};
use camstand_samples::ScanSource;

const SETTINGS: [&str; 10] = [
    "",
    "rate_hz = 100",
    "rate_hz = 100\ndecimal = \",\"\nimport.damaged_lines = \"skip\"",
    "rate_hz = 100\nline_end = \";\"",
    "rate_hz = 100\nimport.form = \"log\"",
    "rate_hz = 100\nimport = { separator = \":\", title_line = 2, data_line = 4 }",
    "import = { time = \"fitted\", time_column = 1, time_unit = \"ms\" }",
    "import = { time = \"changes\", time_column = 1, time_unit = \"s\" }",
    "import = { time_column = 1, fraction_column = 2 }",
    "import.group = \"2\"",
];

/// A few rows of changes can stand for millions of scans.
const MOST_READS: usize = 3;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(mut table) = TableReader::from_bytes("fuzz", data)
        && let [first, .., last] = table.numeric_columns()[..]
    {
        for (x, y) in table.pairs(first, last).unwrap_or_default() {
            assert!(x.is_finite());
            assert!(y.is_finite());
        }
    }
    if let [choice, bytes @ ..] = data {
        import(SETTINGS[usize::from(*choice) % SETTINGS.len()], bytes);
    }
});

fn import(settings: &str, bytes: &[u8]) {
    let device: DeviceSpec = toml::from_str(settings).unwrap();
    let settings = ImportSettings {
        rate_hz: device.rate_hz,
        decimal: device.decimal,
        line_end: device.line_end,
        import: device.import,
    };
    let path = std::env::temp_dir().join(format!("camstand-fuzz-table-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    if let Ok(mut source) = Import::open(&path, &settings, &[], "", &[]) {
        for _ in 0..MOST_READS {
            let Ok(Some(scans)) = source.read() else {
                break;
            };
            assert_eq!(scans.columns.len(), source.header().channels.len());
            assert!(
                scans
                    .columns
                    .iter()
                    .all(|column| column.len() == scans.rows())
            );
        }
    }
    std::fs::remove_file(path).unwrap();
}
