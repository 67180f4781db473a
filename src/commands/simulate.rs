use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use camstand_model::{Mechanism, MechanismSpec};
use camstand_samples::{Event, EventKind};
use camstand_simulator::{Command, Rig, Scenario, VirtualAdc};
use camstand_stand::Stand;
use camstand_store::RunWriter;
use serde_json::json;

use crate::args::{Balancing, Common, Speeds, positive};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
pub struct Args {
    /// The speed, or a ramp; 0 holds the shaft still
    #[arg(long, value_name = "N[:M]")]
    rpm: Speeds,
    #[command(flatten)]
    balancing: Balancing,
    /// [default: 10 for --out, 60 for a ramp, else until Ctrl-C]
    #[arg(long, value_name = "S", value_parser = positive)]
    seconds: Option<f64>,
    #[arg(long, value_name = "K", default_value_t = 1)]
    seed: u64,
    /// Play in real time on a pseudo-terminal linked here
    #[arg(long, value_name = "PATH", group = "target")]
    link: Option<PathBuf>,
    /// Write a run, as fast as possible
    #[arg(long, value_name = "RUN", group = "target")]
    out: Option<PathBuf>,
    /// Obey lines on standard input: rpm N, pressure KPA, balancer off, hold CHANNEL VALUE, bar DEGREES, unplug SECONDS, reset
    #[arg(long, conflicts_with = "out")]
    control: bool,
    /// Put the driveline's torque gauge on the shaft between two masses
    #[arg(long, value_name = "MASS,MASS", value_delimiter = ',')]
    gauge: Vec<String>,
}

/// The model's best p0 at a speed, if the stand has a balancer.
pub fn best_pressure_kpa(stand: &Stand, rpm: f64) -> Result<Option<f64>> {
    let Mechanism::Cyclic(machine) = stand.required_mechanism()? else {
        return Ok(None);
    };
    let Some(balancer) = stand.balancer(&machine)?.filter(|_| rpm > 0.0) else {
        return Ok(None);
    };
    Ok(Some(
        balancer.best_pressure(
            &machine
                .respond(rpm)
                .map_err(|error| stand.locate(error))?
                .torque,
        ) / 1e3,
    ))
}

pub fn run(args: Args, common: &Common) -> Result {
    if args.rpm.step.is_some() {
        return Err(Error::Usage(
            "--rpm takes N, or N:M for a ramp, with no step".into(),
        ));
    }
    let mut stand = common.stand()?.instrumented()?;
    if !args.gauge.is_empty() {
        if args.gauge.len() != 2 || !matches!(stand.mechanism, Some(MechanismSpec::Driveline(_))) {
            return Err(Error::Usage(
                "--gauge takes two masses of a driveline, as MASS,MASS".into(),
            ));
        }
        let mut edit = camstand_stand::Edit::new(&stand)?;
        edit.set_names("mechanism", "gauge", &args.gauge);
        stand = stand.with_text(&edit.text())?;
    }
    let (rpm, to_rpm) = (args.rpm.from, args.rpm.to);
    let p0_kpa = match args.balancing {
        Balancing {
            no_balancer: true, ..
        } => None,
        Balancing {
            pressure_kpa: None, ..
        } => best_pressure_kpa(&stand, (rpm + to_rpm.unwrap_or(rpm)) / 2.0)?,
        Balancing { pressure_kpa, .. } => pressure_kpa,
    };
    let scenario = Scenario {
        rpm,
        to_rpm,
        seconds: args
            .seconds
            .unwrap_or(if to_rpm.is_some() { 60.0 } else { 10.0 }),
        p0_kpa,
        seed: args.seed,
    };
    match (&args.link, &args.out) {
        (Some(link), _) => play(
            &stand,
            scenario,
            link,
            args.seconds.or(to_rpm.map(|_| scenario.seconds)),
            args.control,
            common,
        ),
        (_, out) => write(
            &stand,
            scenario,
            out.as_deref().unwrap_or(Path::new("")),
            common,
        ),
    }
}

fn write(stand: &Stand, scenario: Scenario, path: &Path, common: &Common) -> Result {
    let rate_hz = stand
        .device
        .rate_hz
        .ok_or_else(|| stand.error("needs `rate_hz` under [device] to be simulated"))?;
    let (mut rig, destination, stop) = (
        Rig::new(stand, scenario)?,
        common.claim(path, &[])?,
        console::stop_flag()?,
    );
    let mut writer = RunWriter::create(&destination, &stand.header(Some(rate_hz))?)?;
    let note = Event::new(
        0,
        EventKind::Note,
        format!("simulated, with seed {}", scenario.seed),
    );
    writer.append(&rig.scans(rate_hz, 0), &[note])?;
    let total = (scenario.seconds * rate_hz).round() as u64;
    console::with_progress("simulating", |progress| {
        (0..total)
            .step_by(16_384)
            .take_while(|_| !stop.load(Ordering::Relaxed))
            .try_for_each(|done| {
                progress(done as f64 / total as f64);
                writer.append(
                    &rig.scans(rate_hz, (total - done).min(16_384) as usize),
                    &[],
                )
            })
    })?;
    let tally = writer.close()?;
    let pressure = scenario.p0_kpa.map_or(String::new(), |kpa| {
        format!(", with the balancer at {kpa:.1} kPa")
    });
    let json = || {
        console::merged(
            super::info::summary(tally, Some(rate_hz), true),
            json!({ "p0_kpa": scenario.p0_kpa }),
        )
    };
    common.output(json, || {
        format!(
            "wrote {}: {} simulated scans{pressure}",
            path.display(),
            tally.scans
        )
    })
}

fn play(
    stand: &Stand,
    scenario: Scenario,
    link: &Path,
    seconds: Option<f64>,
    control: bool,
    common: &Common,
) -> Result {
    let stop = console::stop_flag()?;
    let (adc, start) = (
        VirtualAdc::start(stand, scenario, link, common.force)?,
        Instant::now(),
    );
    console::say(&format!(
        "the simulated stand is on {}; Ctrl-C ends it",
        link.display()
    ));
    let (send, lines) = mpsc::channel();
    if control {
        let send = send.clone();
        std::thread::spawn(move || {
            std::io::stdin()
                .lines()
                .map_while(|line| line.ok())
                .all(|line| send.send(line).is_ok())
        });
    }
    while !stop.load(Ordering::Relaxed)
        && !adc.has_failed()
        && seconds.is_none_or(|seconds| start.elapsed().as_secs_f64() < seconds)
    {
        match lines
            .recv_timeout(Duration::from_millis(20))
            .map(|line: String| line.parse::<Command>())
        {
            Ok(Ok(Command::Hold { channel, .. }))
                if stand.channel_specs.iter().all(|spec| spec.name != channel) =>
            {
                console::say(&format!("there is no channel `{channel}`"))
            }
            Ok(Ok(command)) => adc.command(command),
            Ok(Err(error)) => console::say(&error.to_string()),
            Err(_) => {}
        }
        adc.refused()
            .iter()
            .for_each(|command| console::say(&format!("the device refused {command:?}")));
    }
    adc.stop()?;
    let seconds = start.elapsed().as_secs_f64();
    common.output(
        || json!({ "seconds": seconds, "p0_kpa": scenario.p0_kpa }),
        || format!("played for {seconds:.1} s"),
    )
}
