use std::path::PathBuf;

use camstand_experiment::{AnalysedRun, Analysis, FigureOptions, Window, analyse};
use camstand_report::{Table, figures_text};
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

pub fn run(args: Args, common: &Common) -> Result {
    if args.from.zip(args.to).is_some_and(|(from, to)| from >= to) {
        return Err(Error::Usage("--from must be before --to".into()));
    }
    if args.baseline.is_some() && args.balancer == Some(Switch::Off) {
        return Err(Error::Usage(
            "--baseline is for a run with the balancer on: leave out one of the two".into(),
        ));
    }
    let (stand, against) = (
        common.named_stand()?,
        args.against
            .as_deref()
            .map(crate::simulated::read)
            .transpose()?,
    );
    let window = Window {
        from_s: args.from,
        to_s: args.to,
        rpm: args.rpm,
    };
    let run = match console::with_progress("analysing", |progress| {
        analyse(&args.run, stand.as_ref(), window, progress)
    })? {
        Analysis::Cyclic(run) => run,
        _ if args.baseline.is_some() || against.is_some() => {
            return Err(Error::Usage(
                "--baseline and --against are for a cam or a linkage".into(),
            ));
        }
        Analysis::Sweep(sweep) => {
            console::warn(&sweep.1.findings);
            return common.output(|| json!(sweep.1), || Table::of_sweep(&sweep.1).text());
        }
        Analysis::Braking(braking) => {
            console::warn(&braking.1.findings);
            return common.output(
                || json!(braking.1),
                || {
                    format!(
                        "the {} shaft\n\n{}",
                        braking.1.between.join("–"),
                        Table::of_braking(&braking.1).text()
                    )
                },
            );
        }
    };
    let baseline = args
        .baseline
        .map(|path| {
            console::with_progress("baseline", |progress| {
                AnalysedRun::open(&path, stand.as_ref(), progress)
            })
        })
        .transpose()?;
    let figures = run.figures(FigureOptions {
        baseline: baseline.as_ref(),
        balancer: args.balancer.map(|switch| switch == Switch::On),
        against: against.as_ref().map(|(simulated, _)| simulated),
        remarks: against.as_ref().map_or(&[], |(_, remarks)| remarks),
    })?;
    console::warn(&figures.findings);
    common.output(|| json!(figures), || figures_text(&run.name(), &figures))
}
