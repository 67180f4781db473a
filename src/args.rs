//! Options that several commands share, and what they say about stands, outputs and results.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use camstand_daq::{Trace, Tracer};
use camstand_experiment::Ports;
use camstand_model::SettingKind;
use camstand_samples::{FileError, Finding, Severity, printable, printable_json};
use camstand_stand::Stand;
use camstand_store::{Destination, RunReader};
use camstand_system::is_same_file;
use serde_json::Value;

use crate::console;
use crate::error::{Error, Result};
pub use crate::parse::{finite, not_negative, positive, speeds};

/// The value of a flag such as `--balancer`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Switch {
    On,
    Off,
}

/// The stand file that is used where `--stand` names none.
pub const DEFAULT_STAND: &str = "stand.toml";

#[derive(clap::Args)]
pub struct Common {
    /// The stand file [default: a run's own, else stand.toml]
    #[arg(long, global = true, value_name = "FILE")]
    pub stand: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Replace existing output files
    #[arg(long, global = true)]
    pub force: bool,
    /// The files that the command reads, which no output may replace.
    #[arg(skip)]
    inputs: RefCell<Vec<PathBuf>>,
    /// The trace that is being written, and where.
    #[arg(skip)]
    running_trace: RefCell<Option<(Trace, PathBuf)>>,
}

#[derive(clap::Args, Default)]
pub struct Tracing {
    /// Log every byte on the ports, with its time. Give the file as --port to play it again
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl Tracing {
    /// Starts the trace, if one was asked for. It ends with the command.
    pub fn start(&self, common: &Common) -> Result<Option<Tracer>> {
        let Some(path) = &self.trace else {
            return Ok(None);
        };
        common.claim(path, &[])?;
        let trace = Trace::start(std::fs::File::create(path).map_err(FileError::io(path))?);
        common.protect(path);
        let tracer = trace.tracer();
        common.running_trace.replace(Some((trace, path.clone())));
        Ok(Some(tracer))
    }
}

#[derive(clap::Args, Default)]
pub struct PortArgs {
    /// The serial port; with several devices, NAME=PATH for each [default: the stand file's `port`]
    #[arg(long, value_name = "[NAME=]PATH")]
    pub port: Vec<String>,
    #[command(flatten)]
    pub tracing: Tracing,
}

impl PortArgs {
    /// The ports of the devices that have channels.
    pub fn for_reading(&self, stand: &Stand, common: &Common) -> Result<Ports> {
        self.traced(Ports::for_reading(stand, &self.port)?, stand, common)
    }

    /// Starts any trace of these ports. A trace that is played is an input like any other.
    pub fn traced(&self, ports: Ports, stand: &Stand, common: &Common) -> Result<Ports> {
        for place in 0..stand.devices.len() {
            common.protect(Path::new(ports.path(place)));
        }
        Ok(ports.traced(self.tracing.start(common)?))
    }
}

#[derive(clap::Args)]
pub struct Balancing {
    /// The loader's initial pressure [default: the model's best]
    #[arg(long, value_name = "P", value_parser = not_negative, conflicts_with = "no_balancer")]
    pub pressure_kpa: Option<f64>,
    /// A spring loader's preload [default: the model's best]
    #[arg(long, value_name = "P", value_parser = not_negative, conflicts_with_all = ["no_balancer", "pressure_kpa"])]
    pub preload_n: Option<f64>,
    /// Disconnect the balancer
    #[arg(long)]
    pub no_balancer: bool,
}

impl Balancing {
    /// Which setting was given, and its value in that flag's unit.
    pub fn setting(&self) -> Option<(SettingKind, f64)> {
        match self.pressure_kpa {
            Some(kpa) => Some((SettingKind::Pressure, kpa)),
            None => Some((SettingKind::Preload, self.preload_n?)),
        }
    }
}

#[derive(clap::Args, Default)]
pub struct Check {
    /// Exit with status 3 after a failed limit, an alarm or an invalid figure
    #[arg(long)]
    check: bool,
}

impl Check {
    /// Call once all is written. `pass` is the verdict of the limits on the figures, if there are any.
    pub fn verdict<'a>(
        &self,
        findings: impl IntoIterator<Item = &'a Finding>,
        pass: Option<bool>,
    ) -> Result {
        if !self.check {
            return Ok(());
        }
        let fails =
            |finding: &&Finding| finding.code.is_alarm() || finding.severity == Severity::Invalid;
        if let Some(finding) = findings.into_iter().find(fails) {
            return Err(Error::CheckFailed(finding.text.clone()));
        }
        if pass == Some(false) {
            return Err(Error::CheckFailed(
                "a figure does not meet its limit under [limits]".into(),
            ));
        }
        Ok(())
    }
}

impl Common {
    /// The same options, for replacing a command's own output. Each run is then read with its own stand.
    pub fn forcing(&self) -> Common {
        Common {
            stand: Vec::new(),
            json: self.json,
            force: true,
            inputs: self.inputs.clone(),
            running_trace: RefCell::default(),
        }
    }

    /// The stand that `--stand` names, if it does.
    pub fn named_stand(&self) -> Result<Option<Stand>> {
        match &self.stand[..] {
            [] => Ok(None),
            [path] => Ok(Some(self.load_stand(path)?)),
            _ => Err(Error::Usage(
                "give --stand once; only `predict` compares several".into(),
            )),
        }
    }

    /// The stand that `--stand` names, or else the default one.
    pub fn stand(&self) -> Result<Stand> {
        match self.named_stand()? {
            Some(stand) => Ok(stand),
            None => self.load_stand(Path::new(DEFAULT_STAND)),
        }
    }

    /// The stand file for a command that writes one.
    pub fn stand_path(&self) -> Result<PathBuf> {
        match &self.stand[..] {
            [] => Ok(DEFAULT_STAND.into()),
            [path] => Ok(path.clone()),
            _ => Err(Error::Usage("give --stand once".into())),
        }
    }

    /// Whether `--stand` names a stand file, or the default one is there.
    pub fn has_stand_file(&self) -> bool {
        !self.stand.is_empty() || Path::new(DEFAULT_STAND).exists()
    }

    /// Loads a stand file. From then on, no output may replace it or a file that it names.
    pub fn load_stand(&self, path: &Path) -> Result<Stand> {
        let stand = Stand::load(path)?;
        self.protect(path);
        for named in stand.file_paths() {
            self.protect(&named);
        }
        Ok(stand)
    }

    /// From now on, no output may replace this file.
    pub fn protect(&self, input: &Path) {
        self.inputs.borrow_mut().push(input.into());
    }

    /// The same for a run. If it is a table, it uses the default stand, unless `--stand` names another.
    pub fn protect_run(&self, input: &Path) {
        self.protect(input);
        let is_table = input.is_file() && !RunReader::recognises(input).unwrap_or(true);
        if is_table && self.stand.is_empty() {
            // If it cannot be loaded, reading the table will say why.
            let _ = self.load_stand(Path::new(DEFAULT_STAND));
        }
    }

    /// Lets an output replace a file that the stand names. A new calibration takes the place of the old.
    pub fn allow_replacing_calibration(&self, stand: &Stand, path: &Path) {
        if stand
            .calibration_paths()
            .iter()
            .any(|named| is_same_file(named, path))
        {
            self.inputs
                .borrow_mut()
                .retain(|input| !is_same_file(input, path));
        }
    }

    /// Claims the name of a run. It refuses a file that exists without `--force`, and an input even with it.
    ///
    /// The inputs are these, those of earlier claims, and the stand with its files if that has been loaded.
    pub fn claim_run(&self, path: &Path, inputs: &[&Path]) -> Result<Destination> {
        for input in inputs {
            self.protect_run(input);
        }
        if self
            .inputs
            .borrow()
            .iter()
            .any(|input| is_same_file(path, input))
        {
            let problem = "is also the input, which is never overwritten. Choose another name";
            return Err(FileError::content(path, problem).into());
        }
        Ok(Destination::claim(path, self.force)?)
    }

    /// The same for any other output, which may not replace a run either.
    pub fn claim(&self, path: &Path, inputs: &[&Path]) -> Result<Destination> {
        Ok(self.claim_run(path, inputs)?.sparing_runs()?)
    }

    /// The same for an output that the user need not ask for.
    pub fn claim_if_named(
        &self,
        path: Option<&Path>,
        inputs: &[&Path],
    ) -> Result<Option<Destination>> {
        match path {
            Some(path) => Ok(Some(self.claim(path, inputs)?)),
            None => Ok(None),
        }
    }

    /// Makes the folder and claims each name in it, so that a refusal comes before any file is written.
    pub fn claim_in_folder<'a>(
        &self,
        folder: &Path,
        names: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<Destination>> {
        create_folder(folder)?;
        names
            .map(|name| self.claim(&folder.join(name), &[]))
            .collect()
    }

    /// Waits until any trace is written. The command's own work is not spoilt if that has failed.
    pub fn end_trace(&self) {
        if let Some((trace, path)) = self.running_trace.take()
            && let Err(error) = trace.finish()
        {
            console::say(&format!(
                "warning: the trace {} is not whole: {error}",
                path.display()
            ));
        }
    }

    /// Prints the command's result. Only the form that was asked for is worked out.
    pub fn output(&self, json: impl FnOnce() -> Value, text: impl FnOnce() -> String) -> Result {
        if self.json {
            console::print(&printable_json(&json().to_string()))
        } else {
            console::print(&printable(&text()))
        }
    }
}

/// Refuses a `--from` that is not before `--to`.
pub fn check_window(from_s: Option<f64>, to_s: Option<f64>) -> Result {
    if let (Some(from_s), Some(to_s)) = (from_s, to_s)
        && from_s >= to_s
    {
        return Err(Error::Usage("--from must be before --to".into()));
    }
    Ok(())
}

/// Makes a folder and those above it, unless they exist.
pub fn create_folder(path: &Path) -> Result {
    Ok(std::fs::create_dir_all(path).map_err(FileError::io(path))?)
}
