use std::path::PathBuf;

use camstand_daq::{Probed, probe};
use camstand_report::{Table, number};
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    #[arg(long)]
    port: String,
    /// Try only this baud rate
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// Write the drafted stand file here
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn draft(found: &Probed) -> String {
    let mut text = format!(
        "# Drafted by `camstand probe`. Give each channel its role, unit and scale.\n[device]\nprotocol = \"{}\"\nbaud = {}\n",
        found.protocol, found.baud
    );
    text.extend(found.rate_hz.map(|rate| {
        format!("rate_hz = {rate}  # as measured: put the device's exact rate here\n")
    }));
    text.extend(found.settings.iter().map(|setting| format!("{setting}\n")));
    for (number, column) in (1..).zip(&found.columns) {
        // A JSON string is a TOML string too.
        text += &format!(
            "\n[[channel]]\nname = {}\ncolumn = {number}\n",
            json!(column.name)
        );
        text += &column.role.map_or(
            "# role = \"torque\"  # or acceleration, pressure\n".into(),
            |role| format!("role = \"{role}\"\n"),
        );
        text.extend(
            column
                .unit
                .as_ref()
                .map(|unit| format!("unit = {}\n", json!(unit))),
        );
    }
    text + "\n# [angle]\n# channel = \"NAME\"\n# kind = \"pulses\"\n# per_rev = 1\n"
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = args
        .out
        .as_ref()
        .map(|path| common.claim(path, &[]))
        .transpose()?;
    console::say(&format!("listening to {}…", args.port));
    let found = probe(&args.port, args.baud)?;
    let stand = draft(&found);
    destination
        .map(|destination| destination.write(&stand))
        .transpose()?;
    let text = || {
        let mut table = Table::new(&["column", "lowest", "highest"]);
        found
            .columns
            .iter()
            .for_each(|column| table.row(&column.name, [column.min, column.max]));
        let outcome = args
            .out
            .as_ref()
            .map_or(stand.clone(), |path| format!("wrote {}", path.display()));
        let summary = format!(
            "`{}` at {} baud: {} columns, {} scans a second",
            found.protocol,
            found.baud,
            found.columns.len(),
            number(found.rate_hz)
        );
        format!("{summary}\n\n{}\n{outcome}", table.text())
    };
    common.output(
        || console::merged(json!(found), json!({ "stand": stand })),
        text,
    )
}
