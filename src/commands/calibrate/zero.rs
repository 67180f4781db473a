//! `camstand calibrate zero`: asks the operator to bar the shaft to rest from each side, and stores the zeros.

use camstand_experiment::{Zero, Zeroing};
use camstand_report::Table;
use camstand_samples::{Code, Finding};
use serde_json::{Map, Value, json};

use super::bench::LivePort;
use crate::args::{Common, PortArgs, positive};
use crate::console;
use crate::error::{Error, Result};

/// Stiction leaves a torque against the last movement, so the mean of the two sides cancels it.
const STEPS: [&str; 2] = [
    "Vent the loader. Turn the shaft forwards by hand into a dwell or a dead centre, and press Enter.",
    "Turn it past that place and back into it, and press Enter.",
];
/// Where no reading has stiction in it.
const ONLY_STEP: [&str; 1] =
    ["Bring the stand to rest, with no load on the sensors, and press Enter."];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: PortArgs,
    /// Zero only this channel; may be repeated [default: those that read 0 at rest]
    #[arg(long, value_name = "NAME")]
    channel: Vec<String>,
    /// How long each reading must be steady
    #[arg(long, value_name = "S", default_value_t = 0.5, value_parser = positive)]
    average_s: f64,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.stand()?;
    let mut zeroing = Zeroing::new(&stand, &args.channel)?;
    let bench = LivePort::open(&args.ports, &stand, common)?;
    let taken = take_sides(&bench, &mut zeroing, args.average_s);
    bench.close()?;
    let findings = taken?;
    zeroing.apply(&stand)?;
    console::warn(&findings);
    common.output(|| to_json(&zeroing, &findings), || text(&zeroing))
}

/// If the input has ended, the first side is still read, but not the second.
pub fn take_sides(bench: &LivePort, zeroing: &mut Zeroing, average_s: f64) -> Result<Vec<Finding>> {
    let steps: &[&str] = match zeroing.sides_needed() {
        1 => &ONLY_STEP,
        _ => &STEPS,
    };
    console::say(&format!(
        "to be zeroed: {}",
        zeroing.plan().channels.join(", ")
    ));
    for step in steps {
        let answer = bench.ask(step, drop)?;
        if answer.is_none() && zeroing.sides() > 0 {
            let text = "the zero was taken from one side only, so any stiction is in it. Take it from both";
            return Ok(vec![Finding::new(Code::OneSidedZero, text)]);
        }
        let meter = zeroing.meter(bench.rate_hz(), average_s);
        let Some(readings) = bench.read(meter, |scans| Ok(zeroing.check_vented(scans)?))? else {
            return Err(Error::Refused(
                "the readings do not settle. Stop the shaft, and let the rig come to rest".into(),
            ));
        };
        zeroing.add_side(&readings);
    }
    Ok(Vec::new())
}

fn to_json(zeroing: &Zeroing, findings: &[Finding]) -> Value {
    let mut channels = Map::new();
    for Zero {
        channel,
        value,
        doubt,
    } in zeroing.zeros()
    {
        let facts = json!({ "unit": channel.unit, "zero": value, "uncertainty": doubt });
        channels.insert(channel.name.clone(), facts);
    }
    console::with_findings(json!({ "channels": channels }), findings)
}

pub fn text(zeroing: &Zeroing) -> String {
    let mut table = Table::new(&["channel", "read at no load", "uncertainty"]);
    for Zero {
        channel,
        value,
        doubt,
    } in zeroing.zeros()
    {
        let label = format!("{}, {}", channel.name, channel.unit);
        table.row(label, [Some(value), Some(doubt)]);
    }
    table.text() + "\nthe stand file has the new zeros"
}
