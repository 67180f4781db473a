//! What the probe reports: the rate, and a name, a role and a range for each column.

use camstand_samples::{Content, Heading, MAX_CHANNELS, Role, Spacing};
use serde::Serialize;

use super::interpretation::Interpretation;

/// A clock falls only where it wraps or is damaged: at most once in this many scans.
const SCANS_PER_FALL: usize = 500;
/// The units in which boards count time, with the seconds in each.
const TIME_UNITS: [(&str, f64); 3] = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6)];
/// How far a time column may differ from this computer's clock. The units lie far further apart.
const CLOCK_TOLERANCE: f64 = 0.1;
/// A rate within this share of a round one is that one, measured imperfectly.
const ROUNDING_TOLERANCE: f64 = 0.005;
/// With its start and stop bits.
const BITS_PER_BYTE: f64 = 10.0;
/// A full line may seem this much faster than it is, by the computer's clock.
const OUTRUNNING_SHARE: f64 = 1.25;
/// A drafted name must stay readable in a table.
const LONGEST_NAME_CHARS: usize = 40;
/// The analogue inputs that both models of DATAQ have.
const DATAQ_INPUTS: usize = 4;
/// A DATAQ has no rate until it is given one. Both models can keep this.
const DATAQ_RATE_HZ: f64 = 5000.0;

/// One column of a probed device's scans.
#[derive(Debug, Clone, Serialize)]
pub struct FoundColumn {
    /// From the device's label or greeting if that will do for a channel, else made up.
    pub name: String,
    /// Its place in a scan, from 1. Words and times of day have places too, but are not listed.
    pub number: usize,
    /// What finds it where each value has a line of its own, and so no fixed place.
    pub label: Option<String>,
    /// From its heading, or for a time column from its pace.
    pub unit: Option<String>,
    /// `time` or `sequence`, for a column that climbs steadily.
    pub role: Option<&'static str>,
    /// The lowest raw value heard.
    pub min: Option<f64>,
    /// The highest raw value heard.
    pub max: Option<f64>,
}

/// All that is needed to draft a stand file for a device.
#[derive(Debug, Clone, Serialize)]
pub struct Probed {
    /// As the stand file spells it.
    pub protocol: &'static str,
    /// The first baud rate at which the bytes made sense.
    pub baud: u32,
    /// More came than a serial line carries at `baud`, so it is a native USB device, to which the rate means nothing.
    #[serde(skip)]
    pub ignores_baud: bool,
    /// By a time column if there is one, else by this computer's clock.
    pub rate_hz: Option<f64>,
    /// Further `[device]` keys, as TOML.
    pub settings: Vec<String>,
    /// In the order in which the device sends them.
    pub columns: Vec<FoundColumn>,
}

/// A column that keeps time.
struct DeviceClock {
    unit: &'static str,
    rate_hz: f64,
}

/// `clocked_hz` is the rate by this computer's clock.
pub(super) fn describe(stream: &Interpretation, baud: u32, clocked_hz: Option<f64>) -> Probed {
    let width = stream.scans.first().map_or(0, Vec::len).min(MAX_CHANNELS);
    let mut columns = Vec::new();
    let mut device_hz = None;
    for index in 0..width {
        if stream
            .contents
            .get(index)
            .is_some_and(|&content| content != Content::Numbers)
        {
            continue;
        }
        let values = column_values(&stream.scans, index);
        let heading = stream.headings.get(index).cloned().unwrap_or_default();
        let step = clock_step(&values, index, &heading);
        let mut role = None;
        let mut unit = heading.unit.clone();
        if step == Some(1.0) && !heading.is_time() {
            role = Some(Role::Sequence);
        } else if device_hz.is_none()
            && let Some(clock) = device_clock(step, clocked_hz)
        {
            role = Some(Role::Time);
            unit = Some(clock.unit.into());
            device_hz = Some(clock.rate_hz);
        }
        let name = channel_name(&heading, role, &columns);
        let has_label = stream.is_gathered && !heading.text.is_empty();
        columns.push(FoundColumn {
            name,
            number: index + 1,
            label: if has_label { Some(heading.text) } else { None },
            unit,
            role: role.map(Role::name),
            min: values.iter().copied().reduce(f64::min),
            max: values.iter().copied().reduce(f64::max),
        });
    }
    Probed {
        protocol: stream.protocol,
        baud,
        ignores_baud: clocked_hz.is_some_and(|rate_hz| outruns_line(stream, rate_hz, baud)),
        rate_hz: device_hz.or(clocked_hz).map(round_rate),
        settings: stream.settings.clone(),
        columns,
    }
}

/// A starting point for a DATAQ, which has sent no scan.
pub(super) fn describe_dataq(model: &str, baud: u32) -> Probed {
    let mut columns = Vec::new();
    for input in 0..DATAQ_INPUTS {
        columns.push(FoundColumn {
            name: format!("input{input}"),
            number: input + 1,
            label: None,
            unit: None,
            role: None,
            min: None,
            max: None,
        });
    }
    Probed {
        protocol: "dataq",
        baud,
        ignores_baud: false,
        rate_hz: Some(DATAQ_RATE_HZ),
        settings: vec![format!("model = \"{model}\"")],
        columns,
    }
}

fn outruns_line(stream: &Interpretation, rate_hz: f64, baud: u32) -> bool {
    let bytes_per_scan = stream.size as f64 / stream.scans.len() as f64;
    BITS_PER_BYTE * bytes_per_scan * rate_hz > OUTRUNNING_SHARE * f64::from(baud)
}

fn column_values(scans: &[Vec<f64>], index: usize) -> Vec<f64> {
    let values = scans.iter().filter_map(|scan| scan.get(index));
    values.copied().collect()
}

/// The rise from scan to scan of a column that may number them.
fn clock_step(values: &[f64], index: usize, heading: &Heading) -> Option<f64> {
    // An encoder's count climbs too, so a clock must stand first or be named as one.
    if index > 0 && !heading.is_time() {
        return None;
    }
    let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
    if falls * SCANS_PER_FALL > values.len() {
        return None;
    }
    let step = Spacing::of(values)?.step;
    Some(step)
}

/// The unit, if any, in which a column's step agrees with this computer's clock.
fn device_clock(step: Option<f64>, clocked_hz: Option<f64>) -> Option<DeviceClock> {
    let step = step?;
    let clocked_hz = clocked_hz?;
    for (unit, seconds) in TIME_UNITS {
        let rate_hz = 1.0 / (step * seconds);
        if (rate_hz / clocked_hz - 1.0).abs() < CLOCK_TOLERANCE {
            return Some(DeviceClock { unit, rate_hz });
        }
    }
    None
}

/// The heading's name, made plain. If that is empty or taken, the role or the column's number.
fn channel_name(heading: &Heading, role: Option<Role>, earlier: &[FoundColumn]) -> String {
    let name: String = heading
        .name
        .chars()
        .filter(|c| c.is_alphanumeric() || "_-".contains(*c))
        .take(LONGEST_NAME_CHARS)
        .collect();
    if !name.is_empty() && earlier.iter().all(|column| column.name != name) {
        return name;
    }
    match role {
        Some(role) => role.name().into(),
        None => format!("column{}", earlier.len() + 1),
    }
}

/// Two significant digits if the measurement allows that, since devices run at round rates; else four.
fn round_rate(rate_hz: f64) -> f64 {
    let round_hz = to_significant_digits(rate_hz, 2);
    if (round_hz / rate_hz - 1.0).abs() < ROUNDING_TOLERANCE {
        round_hz
    } else {
        to_significant_digits(rate_hz, 4)
    }
}

fn to_significant_digits(value: f64, digits: usize) -> f64 {
    let decimals = digits - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}
