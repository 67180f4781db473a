use camstand_experiment::Zeroing;
use camstand_report::Table;
use camstand_samples::{Code, Finding};
use serde_json::json;

use super::bench::Bench;
use crate::args::{Common, positive};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long)]
    port: String,
    /// How long each reading must be steady
    #[arg(long, value_name = "S", default_value_t = 0.5, value_parser = positive)]
    average_s: f64,
}

const STEPS: [&str; 2] = [
    "Vent the loader. Bar the shaft forwards into a dwell or a dead centre, and press Enter.",
    "Bar it past that place and back into it, and press Enter.",
];

fn take(bench: &Bench, zeroing: &mut Zeroing, seconds: f64) -> Result<Vec<Finding>> {
    for step in STEPS {
        if bench.ask(step, drop)?.is_none() && zeroing.sides() > 0 {
            return Ok(vec![Finding::new(
                Code::OneSidedZero,
                "the zero was taken from one side only, so any stiction is in it. Take it from both",
            )]);
        }
        let readings = bench.read(zeroing.meter(bench.rate_hz(), seconds), |scans| {
            Ok(zeroing.check_vented(scans)?)
        })?;
        zeroing.add_side(&readings.ok_or(Error::Refused(
            "the readings do not settle. Stop the shaft, and let the rig come to rest".into(),
        ))?);
    }
    Ok(Vec::new())
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.stand()?;
    let (mut zeroing, bench) = (
        Zeroing::new(&stand.device_channels()?)?,
        Bench::open(&args.port, &stand)?,
    );
    let taken = take(&bench, &mut zeroing, args.average_s);
    bench.close()?;
    let findings = taken?;
    zeroing.apply(&stand)?;
    console::warn(&findings);
    let json = || {
        let zeros = zeroing.zeros().into_iter().map(|(channel, zero, doubt)| {
            (
                channel.name.clone(),
                json!({ "unit": channel.unit, "zero": zero, "uncertainty": doubt }),
            )
        });
        console::with_findings(
            json!({ "channels": zeros.collect::<serde_json::Map<_, _>>() }),
            &findings,
        )
    };
    let text = || {
        let mut table = Table::new(&["channel", "read at no load", "uncertainty"]);
        zeroing
            .zeros()
            .into_iter()
            .for_each(|(channel, zero, doubt)| {
                table.row(
                    format!("{}, {}", channel.name, channel.unit),
                    [Some(zero), Some(doubt)],
                )
            });
        table.text() + "\nthe stand file has the new zeros"
    };
    common.output(json, text)
}
