use std::path::PathBuf;

use camstand_analysis::Figures;
use camstand_experiment::{Analysis, Measured, Window, analyse};
use camstand_report::{Table, number};
use serde_json::json;

use crate::args::{Common, not_negative, positive};
use crate::console;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(clap::Args)]
pub struct Args {
    /// A run, or a file that `import` reads
    run: PathBuf,
    /// A run at the same speed without the balancer
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
    /// Whether the balancer was connected [default: on with a baseline, or above 5 kPa]
    #[arg(long)]
    balancer: Option<Switch>,
    /// Compare with another simulator's torque, against angle or time
    #[arg(long, value_name = "CSV")]
    against: Option<PathBuf>,
    /// Start this many seconds into the run
    #[arg(long, value_name = "S", value_parser = not_negative)]
    from: Option<f64>,
    /// End this many seconds into the run
    #[arg(long, value_name = "S", value_parser = positive)]
    to: Option<f64>,
    /// The speed before a braking test that has no angle sensor
    #[arg(long, value_name = "N", value_parser = positive)]
    rpm: Option<f64>,
}

fn channel_tables(figures: &Figures) -> String {
    let (mut levels, mut orders) =
        (Table::new(&["channel", "unit", "mean", "min", "max", "spread"]), Table::new(&["order"]));
    for (name, channel) in &figures.channels {
        let values = [Some(channel.mean), Some(channel.min), Some(channel.max), channel.spread].map(number);
        levels.rows.push([name.clone(), channel.unit.clone()].into_iter().chain(values).collect());
        orders.header.extend([name.clone(), "phase, °".into()]);
        orders.rows.resize(12, Vec::new());
        for (row, order) in orders.rows.iter_mut().zip(&channel.orders) {
            row.extend(row.is_empty().then(|| ((order.order * 1e3).round() / 1e3).to_string()));
            let decimals = (3.0 - (channel.max - channel.min).log10().floor()).clamp(0.0, 9.0) as usize;
            let flag = if order.above_bandwidth { " *" } else { "" };
            row.push(order.amplitude.map_or(number(None), |amplitude| format!("{amplitude:.decimals$}{flag}")));
            // The phase of an order that is not there means nothing.
            let present = order.amplitude.is_some_and(|amplitude| amplitude > 0.002 * (channel.max - channel.min));
            row.push(order.phase_deg.filter(|_| present).map_or(number(None), |phase| format!("{phase:.1}")));
        }
    }
    let flagged =
        figures.channels.values().any(|channel| channel.orders.iter().take(12).any(|order| order.above_bandwidth));
    format!("{}\n{}{}", levels.text(), orders.text(), if flagged { "* above the channel's bandwidth\n" } else { "" })
}

fn describe(name: &str, figures: &Figures) -> String {
    let baseline = figures.baseline.map_or(String::new(), |kind| format!(", {}", kind.describe()));
    let balancer = if figures.curves.torque.is_none() {
        ""
    } else if figures.balanced {
        ", balancer on"
    } else {
        ", balancer off"
    };
    let mut text = format!(
        "{name}: {:.1} rpm, {} cycles, {} rejected{balancer}{baseline}\n\n",
        figures.rpm, figures.cycles, figures.cycles_rejected
    );
    text += &(Table::of_figures(figures).text() + "\n");
    for verdict in &figures.limits {
        text += &format!(
            "{}: {} against {} = {}\n",
            if verdict.pass { "pass" } else { "FAIL" },
            number(verdict.value),
            verdict.limit,
            verdict.bound
        );
    }
    text += &channel_tables(figures);
    if !figures.bands.is_empty() {
        let zones: Vec<_> = figures.beat_zones_rpm.iter().map(|rpm| format!("{rpm:.0} rpm")).collect();
        text += &format!(
            "\n{}beat zones: {}\n",
            Table::of_bands(figures).text(),
            if zones.is_empty() { "none".into() } else { zones.join(", ") }
        );
    }
    text
}

pub fn run(args: Args, common: &Common) -> Result {
    if args.from.zip(args.to).is_some_and(|(from, to)| from >= to) {
        return Err(Error::Usage("--from must be before --to".into()));
    }
    if args.baseline.is_some() && args.balancer == Some(Switch::Off) {
        return Err(Error::Usage("--baseline is for a run with the balancer on: leave out one of the two".into()));
    }
    let (stand, against) = (common.named_stand()?, args.against.as_deref().map(crate::simulated::read).transpose()?);
    let window = Window { from_s: args.from, to_s: args.to, rpm: args.rpm };
    let run =
        match console::with_progress("analysing", |progress| analyse(&args.run, stand.as_ref(), window, progress))? {
            Analysis::Cyclic(run) => run,
            _ if args.baseline.is_some() || against.is_some() => {
                return Err(Error::Usage("--baseline and --against are for a cam or a linkage".into()));
            }
            Analysis::Sweep(sweep) => {
                console::warn(&sweep.1.warnings);
                return common.output(|| json!(sweep.1), || Table::of_sweep(&sweep.1).text());
            }
            Analysis::Braking(braking) => {
                console::warn(&braking.1.warnings);
                return common.output(
                    || json!(braking.1),
                    || format!("the {} shaft\n\n{}", braking.1.between.join("–"), Table::of_braking(&braking.1).text()),
                );
            }
        };
    let baseline = args
        .baseline
        .map(|path| console::with_progress("baseline", |progress| Measured::open(&path, stand.as_ref(), progress)))
        .transpose()?;
    let mut figures = run.figures(baseline.as_ref(), args.balancer.map(|switch| switch == Switch::On))?;
    if let Some((simulated, warnings)) = against {
        figures.against = Some(simulated.compare(&figures)?);
        figures.warnings.extend(warnings);
    }
    console::warn(&figures.warnings);
    common.output(|| json!(figures), || describe(&run.name(), &figures))
}
