//! `camstand spectrum`: all the vibration of one run.

use std::io::Write;
use std::path::{Path, PathBuf};

use camstand_analysis::vibration::{ChannelVibration, Vibration};
use camstand_experiment::jobs::spectrum::{VibrationOptions, spectrum};
use camstand_report::{Table, csv_cell, number, spectrum_page};
use camstand_samples::FileError;
use serde_json::{Map, Value, json};

use crate::args::{Common, check_window, not_negative, positive};
use crate::console;
use crate::error::{Error, Result};

/// The most order peaks and knocks of a channel that the terminal lists. The JSON has them all.
const ROWS_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// A run, or a file that `import` reads
    run: PathBuf,
    /// The step of the spectrum [default: about 1, or what suits the run's length and speed]
    #[arg(long, value_name = "R", value_parser = positive)]
    resolution_hz: Option<f64>,
    /// Start this many seconds into the run
    #[arg(long, value_name = "S", value_parser = not_negative)]
    from: Option<f64>,
    /// End this many seconds into the run
    #[arg(long, value_name = "S", value_parser = positive)]
    to: Option<f64>,
    /// The orders to follow through a run-up or a coast-down, as 1,2,3.5 [default: the strongest]
    #[arg(long, value_name = "K", value_delimiter = ',')]
    orders: Vec<f64>,
    /// Write the plots as .html, or the densities as .csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Html,
    Csv,
}

impl Format {
    fn of(path: &Path) -> Result<Format> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        match extension.to_ascii_lowercase().as_str() {
            "html" | "htm" => Ok(Format::Html),
            "csv" => Ok(Format::Csv),
            _ => Err(Error::Usage(
                "--out must end in .html for the plots, or .csv for the densities".into(),
            )),
        }
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    check_window(args.from, args.to)?;
    let format = args.out.as_deref().map(Format::of).transpose()?;
    let stand = common.named_stand()?;
    let out = common.claim_if_named(args.out.as_deref(), &[args.run.as_path()])?;
    let options = VibrationOptions {
        resolution_hz: args.resolution_hz,
        from_s: args.from,
        to_s: args.to,
        orders: args.orders.clone(),
    };
    let run = console::with_progress("analysing", |progress| {
        spectrum(&args.run, stand.as_ref(), &options, progress)
    })?;
    let vibration = &run.vibration;
    let findings = run.findings();
    console::warn(&findings);
    if let Some(out) = &out {
        if format == Some(Format::Html) {
            let page = console::with_spinner("drawing", || {
                spectrum_page(&run.name(), vibration, &findings)
            })?;
            out.write(page.html())?;
        } else {
            out.write_with(|file| write_csv(vibration, file).map_err(FileError::io(out.path())))?;
        }
        console::say(&format!("wrote {}", out.path().display()));
    }
    common.output(
        || console::with_findings(vibration_json(vibration), &findings),
        || vibration_text(&run.name(), vibration),
    )
}

/// A row for each frequency, and a column for each channel's density, with every digit.
fn write_csv(vibration: &Vibration, file: &mut dyn Write) -> std::io::Result<()> {
    write!(file, "frequency_hz")?;
    for channel in &vibration.channels {
        let title = match channel.unit.as_str() {
            "" => format!("{} [1/Hz]", channel.name),
            unit => format!("{} [({unit})^2/Hz]", channel.name),
        };
        write!(file, ",{}", csv_cell(&title))?;
    }
    writeln!(file)?;
    let bins = vibration.channels.iter().map(|channel| channel.psd.len());
    for bin in 0..bins.max().unwrap_or(0) {
        write!(file, "{}", bin as f64 * vibration.resolution_hz)?;
        for channel in &vibration.channels {
            match channel.psd.get(bin) {
                Some(density) => write!(file, ",{density:e}")?,
                None => write!(file, ",")?,
            }
        }
        writeln!(file)?;
    }
    Ok(())
}

fn vibration_json(vibration: &Vibration) -> Value {
    let mut channels = Map::new();
    for channel in &vibration.channels {
        channels.insert(channel.name.clone(), json!(channel));
    }
    let mut object = json!({
        "resolution_hz": vibration.resolution_hz,
        "rate_hz": vibration.rate_hz,
        "from_s": vibration.from_s,
        "to_s": vibration.to_s,
        "speed": vibration.speed,
        "natural_frequencies": vibration.natural_frequencies,
    });
    object["channels"] = Value::Object(channels);
    object
}

fn vibration_text(name: &str, vibration: &Vibration) -> String {
    let mut text = format!(
        "{name}: {:.2} to {:.2} s, in steps of {} Hz",
        vibration.from_s,
        vibration.to_s,
        number(vibration.resolution_hz)
    );
    text += &match vibration.speed {
        Some(speed) if speed.is_swept => {
            format!(
                ", between {:.1} and {:.1} rpm\n",
                speed.min_rpm, speed.max_rpm
            )
        }
        Some(speed) => format!(", at {:.1} rpm\n", speed.mean_rpm),
        None => "\n".into(),
    };
    for natural in &vibration.natural_frequencies {
        let hertz = number(natural.frequency_hz);
        text += &format!("the model's {} rings at {hertz} Hz\n", natural.name);
    }
    for channel in &vibration.channels {
        text += &channel_text(channel);
    }
    text
}

fn channel_text(channel: &ChannelVibration) -> String {
    let name = &channel.name;
    let mut text = match channel.rms {
        Some(rms) => {
            let size = format!("{} {}", number(rms), channel.unit);
            format!("\n{name}: {} RMS about its mean\n", size.trim_end())
        }
        None => format!("\n{name}: no spectrum\n"),
    };
    let mut knocks = Table::of_knocks(channel);
    knocks.rows.truncate(ROWS_SHOWN);
    let tables = [
        Table::of_peaks(channel),
        order_table(channel),
        Table::of_resonances(channel),
    ];
    for table in tables.iter().filter(|table| !table.rows.is_empty()) {
        text += &format!("\n{}", table.text());
    }
    if !knocks.rows.is_empty() {
        let shown = knocks.rows.len();
        text += &format!(
            "\nknocks, {shown} of {}\n{}",
            channel.event_count,
            knocks.text()
        );
    }
    text
}

fn order_table(channel: &ChannelVibration) -> Table {
    let mut table = Table::new(&["order", "amplitude"]);
    if let Some(spectrum) = &channel.order_spectrum {
        for peak in spectrum.peaks.iter().take(ROWS_SHOWN) {
            table.row(format!("{:.2}", peak.order), [Some(peak.amplitude)]);
        }
    }
    table
}
