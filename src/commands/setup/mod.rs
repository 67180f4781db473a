//! `camstand setup`: leads from a bare port to a calibrated stand file. Each step has a file of its own.

mod amend;
mod angle;
mod ask;
mod cam;
mod channels;
mod data_sheet;
mod limits;
mod live;
mod loader;
mod modbus;
mod motion;
mod offset;
mod ports;
mod preview;
mod sensors;
mod summary;
mod trial;
mod zero;

use std::path::Path;

use camstand_daq::Tracer;
use camstand_experiment::jobs::setup::{SetupFile, Step, Trial};
use camstand_experiment::{Job, Limit, Onlooker, Ports, Recorded, record};
use camstand_stand::Stand;
use camstand_store::Destination;

use super::calibrate::answers;
use super::calibrate::bench::LivePort;
use crate::args::{Common, PortArgs};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: PortArgs,
    /// Do this step again, and no other; may be repeated
    #[arg(long, value_name = "STEP", value_parser = Step::ALL.map(Step::name))]
    redo: Vec<String>,
}

/// What the steps share.
struct Setup {
    file: SetupFile,
    /// The values of `--port`, until the file has them.
    port_words: Vec<String>,
    /// The ports that were last probed, to be offered again if that failed.
    tried_ports: Vec<String>,
    tracer: Option<Tracer>,
    /// The last trial run of this sitting.
    trial: Option<Trial>,
}

impl Setup {
    fn stand(&self) -> &Stand {
        self.file.stand()
    }

    fn ports(&self) -> Result<Ports> {
        let ports = Ports::for_reading(self.stand(), &self.port_words)?;
        Ok(ports.traced(self.tracer.clone()))
    }

    /// Does some work with the ports open, and closes them however it ends.
    fn on_port<T>(&mut self, work: impl FnOnce(&mut Setup, &LivePort) -> Result<T>) -> Result<T> {
        let port = LivePort::on(&self.ports()?, self.stand())?;
        let outcome = work(self, &port);
        port.close()?;
        outcome
    }

    /// Records a new run of so many seconds, by the device's clock.
    fn record(&self, path: &Path, seconds: f64, onlooker: &mut dyn Onlooker) -> Result<Recorded> {
        let job = Job {
            limit: Some(Limit::Seconds(seconds)),
            ..Job::new(Destination::claim(path, false)?, self.stand().clone())
        };
        let stop = console::stop_flag();
        let run = record(&self.ports()?, job, stop, onlooker)?;
        answers::check_interruption()?;
        Ok(run)
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    let path = common.stand_path()?;
    if path.exists() {
        common.load_stand(&path)?;
    }
    let file = SetupFile::open(&path, !args.redo.is_empty())?;
    let steps = steps_to_do(&file, &args.redo)?;
    let mut setup = Setup {
        file,
        tracer: args.ports.tracing.start(common)?,
        port_words: args.ports.port,
        tried_ports: Vec::new(),
        trial: None,
    };
    console::stop_flag();
    console::say(&format!(
        "Setting up {}. Enter takes the answer in [brackets]. Each step is saved, so Ctrl-C may end this at any time.",
        path.display()
    ));
    let outcome = steps
        .into_iter()
        .try_for_each(|step| persist_with(step, &mut setup));
    if let Some(copy) = setup.file.copy() {
        console::say(&format!(
            "The file as it was before is kept as {}.",
            copy.display()
        ));
    }
    match outcome {
        Ok(()) => summary::print(&setup, common),
        Err(error) => Err(Error::Refused(format!(
            "{error}. {}",
            summary::how_to_go_on(&setup, &args.redo)
        ))),
    }
}

/// Those that are named, or else those not yet done. A setup that is whole is tried once more.
fn steps_to_do(file: &SetupFile, redo: &[String]) -> Result<Vec<Step>> {
    let mut steps = Step::ALL.to_vec();
    if redo.is_empty() {
        steps.retain(|&step| step == Step::Trial || !file.has_done(step));
        return Ok(steps);
    }
    if !file.path().exists() {
        return Err(Error::Usage(format!(
            "there is no {} in which to redo a step. Leave out --redo, or name the file with --stand",
            file.path().display()
        )));
    }
    steps.retain(|step| redo.iter().any(|name| name == step.name()));
    Ok(steps)
}

/// Does a step until it succeeds, or the operator skips it or gives up.
fn persist_with(step: Step, setup: &mut Setup) -> Result {
    let number = Step::ALL.iter().take_while(|&&other| other != step).count() + 1;
    loop {
        console::say(&format!(
            "\n== Step {number} of {}: {} ==",
            Step::ALL.len(),
            step.name()
        ));
        let Err(error) = take(step, setup) else {
            return Ok(setup.file.finish(step)?);
        };
        ask::check_input()?;
        console::say(&format!("This step failed: {error}"));
        match ask::choice(
            "Try it again, skip it for now, or quit?",
            &["again", "skip", "quit"],
            Some("again"),
        )? {
            "again" => {}
            "skip" => return Ok(()),
            _ => return Err(error),
        }
    }
}

fn take(step: Step, setup: &mut Setup) -> Result {
    match step {
        Step::Ports => ports::run(setup),
        Step::Channels => channels::run(setup),
        Step::Sensors => sensors::run(setup),
        Step::Angle => angle::run(setup),
        Step::Cam => cam::run(setup),
        Step::Loader => loader::run(setup),
        Step::Zero => zero::run(setup),
        Step::Offset => offset::run(setup),
        Step::Limits => limits::run(setup),
        Step::Trial => trial::run(setup),
    }
}
