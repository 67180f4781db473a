//! `camstand probe`: shows what a port sends, and drafts a stand file for it.

use std::path::{Path, PathBuf};

use camstand_daq::{Probed, probe};
use camstand_report::{Table, number};
use serde_json::json;

use crate::args::{Common, Tracing};
use crate::console;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    #[arg(long)]
    port: String,
    #[command(flatten)]
    tracing: Tracing,
    /// Try only this baud rate
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// Write the drafted stand file here
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = common.claim_if_named(args.out.as_deref(), &[])?;
    let tracer = args.tracing.start(common)?;
    let found = console::with_spinner(&format!("listening to {}", args.port), || {
        probe(&args.port, args.baud, tracer)
    })?;
    let stand = draft(&found);
    if let Some(destination) = destination {
        destination.write(&stand)?;
    }
    common.output(
        || console::merged(json!(found), json!({ "stand": stand })),
        || text(&found, &stand, args.out.as_deref()),
    )
}

/// A stand file with what was found, and comments where the user must add the rest.
fn draft(found: &Probed) -> String {
    let mut text = String::from(
        "# Drafted by `camstand probe`. Give each channel its role, unit and scale.\n",
    );
    text += "[device]\n";
    text += &format!("protocol = \"{}\"\n", found.protocol);
    text += &format!("baud = {}\n", found.baud);
    if let Some(rate) = found.rate_hz {
        text += &format!("rate_hz = {rate}  # as measured: put the device's exact rate here\n");
    }
    for setting in &found.settings {
        text += &format!("{setting}\n");
    }
    for column in &found.columns {
        text += "\n[[channel]]\n";
        // A JSON string is a TOML string too.
        text += &format!("name = {}\n", json!(column.name));
        match &column.label {
            Some(label) => text += &format!("column = {}\n", json!(label)),
            None => text += &format!("column = {}\n", column.number),
        }
        match column.role {
            Some(role) => text += &format!("role = \"{role}\"\n"),
            None => text += "# role = \"torque\"  # or acceleration, pressure\n",
        }
        if let Some(unit) = &column.unit {
            text += &format!("unit = {}\n", json!(unit));
        }
    }
    text + "\n# [angle]\n# channel = \"NAME\"\n# kind = \"pulses\"\n# per_rev = 1\n"
}

/// The draft is shown unless it was written to `out`.
fn text(found: &Probed, draft: &str, out: Option<&Path>) -> String {
    let summary = format!(
        "`{}` at {} baud: {} columns, {} scans a second",
        found.protocol,
        found.baud,
        found.columns.len(),
        number(found.rate_hz)
    );
    let mut table = Table::new(&["column", "lowest", "highest"]);
    for column in &found.columns {
        table.row(&column.name, [column.min, column.max]);
    }
    let ending = match out {
        Some(path) => format!("wrote {}", path.display()),
        None => draft.into(),
    };
    format!("{summary}\n\n{}\n{ending}", table.text())
}
