//! First contact with an unknown device.

mod framing;

use std::time::{Duration, Instant};

use serde::Serialize;

use crate::DaqError;
use crate::port::Port;
use crate::protocol::{Exchange, dataq, gsv, lines};
use camstand_samples::{Heading, MAX_CHANNELS, excerpt, spacing};

const BAUD_RATES: [u32; 13] = [
    115_200, 9600, 921_600, 57_600, 230_400, 460_800, 500_000, 1_000_000, 250_000, 38_400, 19_200,
    2_000_000, 4800,
];
/// A board that resets when its port opens is silent, or greets, for up to this long.
const BOOT: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Serialize)]
pub struct FoundColumn {
    pub name: String,
    pub unit: Option<String>,
    /// `time` or `sequence`, for a column that climbs steadily.
    pub role: Option<&'static str>,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Probed {
    pub protocol: &'static str,
    pub baud: u32,
    /// By a time column if there is one, else by this computer's clock.
    pub rate_hz: Option<f64>,
    /// Further `[device]` keys, as TOML.
    pub settings: Vec<String>,
    pub columns: Vec<FoundColumn>,
}

/// A stream, understood.
struct Reading {
    protocol: &'static str,
    settings: Vec<String>,
    headings: Vec<Heading>,
    rows: Vec<Vec<f64>>,
    /// The bytes that those rows took.
    bytes: usize,
}

fn as_lines(bytes: &[u8]) -> Option<Reading> {
    let all: Vec<_> = bytes.split(|byte| *byte == b'\n').collect();
    let whole = all.get(1..all.len() - 1)?;
    let parsed = whole.iter().enumerate().filter_map(|(i, line)| {
        let mut fields = lines::Fields::default();
        lines::parse(line, &mut fields).then_some((i, fields))
    });
    let parsed: Vec<_> = parsed.collect();
    let width = parsed.get(parsed.len() / 2)?.1.values.len();
    let (numbers, scans): (Vec<_>, Vec<_>) = parsed
        .into_iter()
        .filter(|(_, scan)| scan.values.len() == width)
        .unzip();
    let headings = lines::headings(
        &scans[scans.len() / 2],
        &String::from_utf8_lossy(all[numbers[0]]),
    );
    let rows: Vec<_> = scans.into_iter().map(|scan| scan.values).collect();
    let bytes = numbers.iter().map(|&i| whole[i].len() + 1).sum();
    (rows.len() >= 3 && rows.len() * 5 >= (whole.len() - numbers[0]) * 4).then_some(Reading {
        protocol: "lines",
        settings: Vec::new(),
        headings,
        rows,
        bytes,
    })
}

fn as_gsv(bytes: &[u8]) -> Option<Reading> {
    let (mut at, mut rows, mut used) = (0, Vec::new(), 0);
    while at < bytes.len() {
        at += match gsv::parse(&bytes[at..]) {
            gsv::Parsed::Frame(frame) => {
                rows.extend(frame.values());
                used += frame.size();
                frame.size()
            }
            _ => 1,
        };
    }
    (rows.len() >= 3 && used * 5 >= bytes.len() * 4).then_some(Reading {
        protocol: "gsv",
        settings: Vec::new(),
        headings: Vec::new(),
        rows,
        bytes: used,
    })
}

fn understand(bytes: &[u8]) -> Option<Reading> {
    let bytes = &bytes[..bytes.len().min(1 << 15)];
    as_lines(bytes)
        .or_else(|| as_gsv(bytes))
        .or_else(|| framing::infer(bytes))
}

/// The bytes that come within `span`, and their rate between the first arrival and the last.
fn listen(port: &mut Port, span: Duration) -> Result<(Vec<u8>, Option<f64>), DaqError> {
    let (start, mut bytes, mut arrivals) = (Instant::now(), Vec::new(), Vec::new());
    while start.elapsed() < span && bytes.len() < 64 << 20 {
        let before = bytes.len();
        port.receive(&mut bytes)?;
        arrivals
            .extend((bytes.len() > before).then(|| (start.elapsed().as_secs_f64(), bytes.len())));
    }
    let rate = arrivals
        .get(arrivals.len() / 10)
        .zip(arrivals.last())
        .map(|(a, b)| (b.1 - a.1) as f64 / (b.0 - a.0));
    Ok((bytes, rate.filter(|rate| rate.is_finite())))
}

/// Tries `baud`, or else the common rates.
pub fn probe(name: &str, baud: Option<u32>) -> Result<Probed, DaqError> {
    let rates = baud.map_or(BAUD_RATES.to_vec(), |baud| vec![baud]);
    // Opened once: reopening would reset the board again.
    let mut port = Port::open(name, rates[0])?;
    let (start, mut first) = (Instant::now(), Vec::new());
    while start.elapsed() < BOOT && first.len() < 2000 {
        port.receive(&mut first)?;
    }
    let mut heard = first.clone();
    for (i, &baud) in rates.iter().enumerate() {
        if !port.set_baud(baud) {
            continue;
        }
        let mut bytes = if i == 0 {
            std::mem::take(&mut first)
        } else {
            Vec::new()
        };
        bytes.extend(
            listen(
                &mut port,
                Duration::from_millis(if heard.is_empty() { 100 } else { 500 }),
            )?
            .0,
        );
        if let Some(early) = understand(&bytes) {
            let (later, byte_rate) = listen(&mut port, Duration::from_secs(2))?;
            let reading = understand(&later).filter(|later| later.protocol == early.protocol);
            let reading = reading
                .map(|later| Reading {
                    headings: early.headings.clone(),
                    ..later
                })
                .unwrap_or(early);
            return Ok(findings(
                &reading,
                baud,
                byte_rate.map(|rate| rate * reading.rows.len() as f64 / reading.bytes as f64),
            ));
        }
        heard.extend(bytes.iter().take(60));
    }
    if heard.is_empty() && dataq::echoes(&mut port, "stop")? {
        let model = if dataq::echoes(&mut port, "dec 1")? {
            "DI-2108"
        } else {
            "DI-1100"
        };
        let columns = (0..4).map(|input| FoundColumn {
            name: format!("input{input}"),
            unit: None,
            role: None,
            min: None,
            max: None,
        });
        let settings = vec![format!("model = \"{model}\"")];
        return Ok(Probed {
            protocol: "dataq",
            baud: rates[0],
            rate_hz: Some(5000.0),
            settings,
            columns: columns.collect(),
        });
    }
    let problem = match &heard[..] {
        [] => "the port is silent: no data arrives. Check the device's power, the cable, and that it streams unasked"
            .into(),
        bytes => format!(
            "bytes arrive, but no protocol fits at any baud rate tried: {}. Give --baud, or write [device] from its manual",
            excerpt(bytes)
        ),
    };
    Err(DaqError::Port {
        port: name.into(),
        problem,
    })
}

fn findings(reading: &Reading, baud: u32, clocked_hz: Option<f64>) -> Probed {
    let (mut rate_hz, mut columns) = (clocked_hz, Vec::<FoundColumn>::new());
    for i in 0..reading.rows[0].len().min(MAX_CHANNELS) {
        let values: Vec<f64> = reading
            .rows
            .iter()
            .filter_map(|row| row.get(i).copied())
            .collect();
        let Heading { name, mut unit, .. } = reading.headings.get(i).cloned().unwrap_or_default();
        let climbs =
            values.windows(2).filter(|pair| pair[1] < pair[0]).count() * 500 <= values.len();
        let step = spacing(&values).map(|(step, _)| step).filter(|_| {
            climbs && (i == 0 || reading.headings.get(i).is_some_and(Heading::is_time))
        });
        let units = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6)];
        let time = step.zip(clocked_hz).and_then(|(step, rate)| {
            units
                .into_iter()
                .map(|(unit, seconds)| (unit, 1.0 / (step * seconds)))
                .find(|(_, own)| (own / rate - 1.0).abs() < 0.1)
        });
        let mut role = None;
        if step == Some(1.0) && !reading.headings.get(i).is_some_and(Heading::is_time) {
            role = Some("sequence");
        } else if let Some((own_unit, own_rate)) =
            time.filter(|_| columns.iter().all(|column| column.role != Some("time")))
        {
            (role, unit, rate_hz) = (Some("time"), Some(own_unit.into()), Some(own_rate));
        }
        let name: String = name
            .chars()
            .filter(|c| c.is_alphanumeric() || "_-".contains(*c))
            .take(40)
            .collect();
        let usable = !name.is_empty() && columns.iter().all(|column| column.name != name);
        columns.push(FoundColumn {
            name: if usable {
                name
            } else {
                role.map_or(format!("column{}", i + 1), String::from)
            },
            unit,
            role,
            min: values.iter().copied().reduce(f64::min),
            max: values.iter().copied().reduce(f64::max),
        });
    }
    Probed {
        protocol: reading.protocol,
        baud,
        rate_hz: rate_hz.map(round_rate),
        settings: reading.settings.clone(),
        columns,
    }
}

/// Two significant digits if the measurement allows that, since devices run at round rates; else four.
fn round_rate(rate: f64) -> f64 {
    let to = |digits: usize| format!("{rate:.*e}", digits - 1).parse().unwrap_or(rate);
    if (to(2) / rate - 1.0).abs() < 0.005 {
        to(2)
    } else {
        to(4)
    }
}
