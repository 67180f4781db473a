use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use camstand_experiment::{Command, Input, Job, Limit, Session};
use camstand_samples::FileError;
use camstand_simulator::{self as simulator, Scenario, VirtualAdc};
use camstand_stand::Stand;
use camstand_tui::{Action, Bench};

use super::simulate::best_pressure_kpa;
use crate::args::{Common, create_folder};
use crate::console;
use crate::error::{Error, Result};

/// Each example's speeds, the first for the dashboard, and a pressure that does harm there.
const EXAMPLES: [(&str, [f64; 3], f64); 5] = [
    ("rigid", [350.0, 250.0, 450.0], 280.0),
    ("dwell", [170.0, 200.0, 135.0], 270.0),
    ("compliant", [145.0, 150.0, 135.0], 300.0),
    ("worn", [170.0, 200.0, 135.0], 270.0),
    ("needle-six-bar", [1000.0, 800.0, 1200.0], 300.0),
];
const TURNS_RECORDED: f64 = 7.5;

#[derive(clap::Args)]
pub struct Args {
    /// Record a short experiment and write its report, with no dashboard
    #[arg(long)]
    headless: bool,
    /// Where the runs go [default: a new folder under camstand-demo]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[arg(long, value_name = "NAME", default_value = "rigid", value_parser = EXAMPLES.map(|example| example.0))]
    example: String,
}

fn scenario(rpm: f64, p0_kpa: Option<f64>, seed: u64) -> Scenario {
    Scenario {
        rpm,
        to_rpm: None,
        seconds: 1.0,
        p0_kpa,
        seed,
    }
}

fn dashboard(
    stand: Stand,
    mut bench: Bench,
    link: &Path,
    folder: &Path,
    common: &Common,
) -> Result {
    let adc = VirtualAdc::start(&stand, scenario(bench.rpm, Some(bench.kpa), 1), link, false)?;
    let session = Session::start(
        Input::Port {
            port: link.to_string_lossy().into(),
            stand,
        },
        None,
        folder,
        console::stop_flag()?,
    )?;
    let (first, mut from_deg) = (bench, 10.0);
    let overhear = |action: &Action| match action {
        Action::Bench(set) => {
            bench = *set;
            adc.command(simulator::Command::Speed {
                rpm: if bench.running { bench.rpm } else { 0.0 },
            });
            adc.command(simulator::Command::Pressure {
                kpa: bench.connected.then_some(bench.kpa),
            });
        }
        // The simulated operator bars the shaft to its dead centre, from each side in turn.
        Action::Command(Command::Zero) if !bench.running => {
            from_deg = -from_deg;
            [from_deg, 0.0]
                .into_iter()
                .for_each(|degrees| adc.command(simulator::Command::Bar { degrees }));
        }
        _ => {}
    };
    super::monitor::show(session, Some(first), overhear, common)?;
    Ok(adc.stop()?)
}

fn headless(
    stand: &Stand,
    speeds: [f64; 3],
    ports: &Path,
    folder: &Path,
    common: &Common,
) -> Result {
    create_folder(folder)?;
    let (stop, report) = (console::stop_flag()?, folder.join("report.html"));
    common.claim(&report, &[])?;
    let mut takes = Vec::new();
    // It runs in real time, so a slow stand gets fewer speeds.
    for rpm in speeds
        .into_iter()
        .take(if speeds[0] < 200.0 { 2 } else { 3 })
    {
        for (kind, p0_kpa) in [
            ("baseline", None),
            ("point", best_pressure_kpa(stand, rpm)?),
        ] {
            let name = format!("{kind}-{:03}-{rpm}rpm.h5", takes.len() + 1);
            let limit = Some(Limit::Seconds((TURNS_RECORDED * 60.0 / rpm).max(1.5)));
            let job = Job {
                destination: common.claim(&folder.join(&name), &[])?,
                stand: stand.clone(),
                limit,
                note: Some("a simulated stand".into()),
            };
            takes.push((
                scenario(rpm, p0_kpa, takes.len() as u64),
                ports.join(name),
                job,
            ));
        }
    }
    let runs = takes
        .iter()
        .map(|(.., job)| job.destination.path().into())
        .collect();
    for (scenario, link, job) in takes {
        let balancer = scenario
            .p0_kpa
            .map_or("without the balancer".into(), |kpa| {
                format!("at {kpa:.0} kPa")
            });
        console::say(&format!(
            "recording the simulated stand through a serial port: {} rpm, {balancer}",
            scenario.rpm
        ));
        let adc = VirtualAdc::start(stand, scenario, &link, false)?;
        super::record::record(&link.to_string_lossy(), job, stop.clone())?;
        adc.stop()?;
        if stop.load(Ordering::Relaxed) {
            return Err(Error::Refused(format!(
                "interrupted; the runs so far are in {}",
                folder.display()
            )));
        }
    }
    let title = "A balancing experiment on a simulated stand".into();
    super::report::run(
        super::report::Args {
            runs,
            out: report,
            against: None,
            fit: false,
            assets: None,
            title,
        },
        common,
    )
}

pub fn run(args: Args, common: &Common) -> Result {
    if !common.stand.is_empty() {
        return Err(Error::Usage(
            "the demo runs a built-in stand: choose one with --example, or use `simulate` and `monitor` for your own"
                .into(),
        ));
    }
    let (_, speeds, kpa) = EXAMPLES
        .into_iter()
        .find(|example| example.0 == args.example)
        .unwrap_or(EXAMPLES[0]);
    let unused = (1..)
        .map(|n| Path::new("camstand-demo").join(format!("{}-{n}", args.example)))
        .find(|folder| !folder.exists());
    let (stand, folder) = (
        Stand::example(&args.example)?,
        args.out.or(unused).unwrap_or_default(),
    );
    let ports = tempfile::tempdir().map_err(FileError::io(&std::env::temp_dir()))?;
    if args.headless || common.json || !super::monitor::has_terminal() {
        return headless(&stand, speeds, ports.path(), &folder, common);
    }
    dashboard(
        stand,
        Bench {
            rpm: speeds[0],
            kpa,
            connected: true,
            running: true,
        },
        &ports.path().join("adc"),
        &folder,
        common,
    )
}
