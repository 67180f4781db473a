//! `camstand demo`: a simulated stand on cables in memory, in the dashboard or as a short experiment.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use camstand_daq::Cable;
use camstand_experiment::jobs::plan::Preview;
use camstand_experiment::jobs::predict::best_setting;
use camstand_experiment::{Command, Input, Job, Limit, Outputs, Ports, record};
use camstand_samples::LEAD;
use camstand_simulator::{Manoeuvre, Scenario, VirtualAdc};
use camstand_stand::{Plan, Stand};
use camstand_tui::{Action, Bench};

use super::record::StatusLine;
use super::sweep::Sweep;
use super::{monitor, report};
use crate::args::{Check, Common, create_folder};
use crate::console;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
struct Example {
    name: &'static str,
    /// The first is the dashboard's.
    speeds_rpm: [f64; 3],
    /// The dashboard starts at this pressure, which does harm.
    harmful_kpa: f64,
}

const fn example(name: &'static str, speeds_rpm: [f64; 3], harmful_kpa: f64) -> Example {
    Example {
        name,
        speeds_rpm,
        harmful_kpa,
    }
}

const EXAMPLES: [Example; 5] = [
    example("rigid", [350.0, 250.0, 450.0], 280.0),
    example("dwell", [170.0, 200.0, 135.0], 270.0),
    example("compliant", [145.0, 150.0, 135.0], 300.0),
    example("worn", [170.0, 200.0, 135.0], 270.0),
    example("needle-six-bar", [1000.0, 800.0, 1200.0], 300.0),
];
/// The stand and the plan of `--sweep`.
const DRIVEN: &str = "driven";
const PLAN: &str = include_str!("../../examples/plan.toml");
/// Enough for five whole cycles, and at least this long.
const TURNS_RECORDED: f64 = 7.5;
const SHORTEST_RUN_S: f64 = 1.5;
/// The experiment runs in real time, so a stand slower than this gets two speeds and not three.
const SLOW_RPM: f64 = 200.0;
/// For a zero, the simulated operator bars the shaft to its dead centre from this far away.
const BAR_FROM_DEG: f64 = 10.0;

#[derive(clap::Args)]
pub struct Args {
    /// Record a short experiment and write its report, with no dashboard
    #[arg(long)]
    headless: bool,
    /// Let camstand drive the simulated stand through a plan by itself
    #[arg(long, conflicts_with = "example")]
    sweep: bool,
    /// Where the runs go [default: a new folder under camstand-demo]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[arg(long, value_name = "NAME", default_value = "rigid", value_parser = EXAMPLES.map(|example| example.name))]
    example: String,
}

struct Demo<'a> {
    example: Example,
    stand: Stand,
    /// Where the runs go.
    folder: &'a Path,
    common: &'a Common,
}

/// One run of the short experiment.
struct PlannedRun {
    scenario: Scenario,
    job: Job,
}

fn scenario(rpm: f64, p0_kpa: Option<f64>, seed: u64) -> Scenario {
    Scenario {
        rpm,
        to_rpm: None,
        seconds: 1.0,
        setting: p0_kpa,
        seed,
    }
}

/// Plays the devices at these places in the stand file, each on a cable of its own.
fn play(
    stand: &Stand,
    scenario: Scenario,
    places: impl IntoIterator<Item = usize>,
) -> Result<(VirtualAdc, Ports)> {
    let cables: Vec<(usize, Cable)> = places
        .into_iter()
        .map(|place| (place, Cable::default()))
        .collect();
    let rig = VirtualAdc::start_in_memory(stand, scenario, &cables)?;
    Ok((rig, Ports::in_memory(stand, &cables)))
}

impl Demo<'_> {
    /// Plays the lead device alone.
    fn play_lead(&self, scenario: Scenario) -> Result<(VirtualAdc, Ports)> {
        play(
            &self.stand,
            scenario,
            [self.stand.instruments()?[LEAD].place],
        )
    }

    fn dashboard(self) -> Result {
        let first = Bench {
            rpm: self.example.speeds_rpm[0],
            kpa: self.example.harmful_kpa,
            connected: true,
            running: true,
        };
        let (adc, ports) = self.play_lead(scenario(first.rpm, Some(first.kpa), 1))?;
        let input = Input::Port {
            ports,
            stand: self.stand,
            driving: None,
        };
        let session = monitor::start_session(input, None, self.folder)?;
        let mut is_running = true;
        let mut from_deg = BAR_FROM_DEG;
        let overhear = |action: &Action| match action {
            Action::Bench(bench) => {
                is_running = bench.running;
                let rpm = if bench.running { bench.rpm } else { 0.0 };
                let kpa = if bench.connected {
                    Some(bench.kpa)
                } else {
                    None
                };
                adc.command(Manoeuvre::Speed { rpm });
                adc.command(Manoeuvre::Pressure { kpa });
            }
            Action::Command(Command::Zero) if !is_running => {
                from_deg = -from_deg;
                adc.command(Manoeuvre::Bar { degrees: from_deg });
                adc.command(Manoeuvre::Bar { degrees: 0.0 });
            }
            _ => {}
        };
        monitor::show(session, Some(first), overhear, self.common)?;
        Ok(adc.stop()?)
    }

    /// A baseline and a point at each speed. Every name is claimed before anything is recorded.
    fn plan(&self) -> Result<Vec<PlannedRun>> {
        let all = &self.example.speeds_rpm;
        let speeds = if all[0] < SLOW_RPM {
            &all[..2]
        } else {
            &all[..]
        };
        let mut plan = Vec::new();
        for &rpm in speeds {
            let best_kpa = best_setting(&self.stand, rpm)?;
            for (kind, p0_kpa) in [("baseline", None), ("point", best_kpa)] {
                let name = format!("{kind}-{:03}-{rpm}rpm.h5", plan.len() + 1);
                let job = Job {
                    limit: Some(Limit::Seconds(
                        (TURNS_RECORDED * 60.0 / rpm).max(SHORTEST_RUN_S),
                    )),
                    note: Some("a simulated stand".into()),
                    ..Job::new(
                        self.common.claim_run(&self.folder.join(&name), &[])?,
                        self.stand.clone(),
                    )
                };
                plan.push(PlannedRun {
                    scenario: scenario(rpm, p0_kpa, plan.len() as u64),
                    job,
                });
            }
        }
        Ok(plan)
    }

    fn sweep(self, shows_dashboard: bool) -> Result {
        let stand = self.stand;
        let plan = Plan::parse(PLAN, "the demo's plan", &stand)?;
        let outputs = Outputs::of(&stand)?;
        let at_first = scenario(self.example.speeds_rpm[0], Some(0.0), 1);
        let (rig, ports) = play(&stand, at_first, 0..stand.devices.len())?;
        let preview = console::with_spinner("planning", || {
            Preview::new(&plan, &stand, &outputs, Some(self.folder))
        })?;
        let sweep = Sweep {
            stand,
            outputs,
            preview,
            folder: self.folder,
            shows_dashboard,
            common: self.common,
        };
        console::say("The drive, the regulator and the stand are all simulated.");
        sweep.announce();
        sweep.carry_out(ports)?;
        rig.stop()?;
        sweep.report("A sweep of a simulated stand", Check::default())
    }

    fn headless(self) -> Result {
        create_folder(self.folder)?;
        let stop = console::stop_flag();
        let out = self.folder.join("report.html");
        self.common.claim(&out, &[])?;
        let mut runs = Vec::new();
        for PlannedRun { scenario, job } in self.plan()? {
            let balancer = match scenario.setting {
                Some(kpa) => format!("at {kpa:.0} kPa"),
                None => "without the balancer".into(),
            };
            console::say(&format!(
                "recording the simulated stand: {} rpm, {balancer}",
                scenario.rpm
            ));
            let (adc, ports) = self.play_lead(scenario)?;
            let mut status = StatusLine::new(job.destination.path());
            runs.push(record(&ports, job, stop.clone(), &mut status)?.path);
            adc.stop()?;
            if stop.load(Ordering::Relaxed) {
                let text = format!(
                    "interrupted; the runs so far are in {}",
                    self.folder.display()
                );
                return Err(Error::Refused(text));
            }
        }
        let args = report::Args {
            title: "A balancing experiment on a simulated stand".into(),
            ..report::Args::new(runs, out)
        };
        report::run(args, self.common)
    }
}

fn unused_folder(example: &str) -> PathBuf {
    let mut folders = (1..).map(|n| Path::new("camstand-demo").join(format!("{example}-{n}")));
    folders.find(|folder| !folder.exists()).unwrap_or_default()
}

pub fn run(args: Args, common: &Common) -> Result {
    if !common.stand.is_empty() {
        return Err(Error::Usage(
            "the demo runs a built-in stand: choose one with --example, or use `simulate` and `monitor` for your own".into(),
        ));
    }
    let example = EXAMPLES
        .into_iter()
        .find(|example| example.name == args.example);
    let name = if args.sweep { DRIVEN } else { &args.example };
    let folder = args.out.unwrap_or_else(|| unused_folder(name));
    let demo = Demo {
        example: example.unwrap_or(EXAMPLES[0]),
        stand: Stand::example(name)?,
        folder: &folder,
        common,
    };
    let is_headless = args.headless || common.json || !monitor::has_terminal();
    if args.sweep {
        demo.sweep(!is_headless)
    } else if is_headless {
        demo.headless()
    } else {
        demo.dashboard()
    }
}
