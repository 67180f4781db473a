//! `camstand sweep`: drives the stand through a plan, and writes the report.

mod herald;
mod listing;
mod narrator;

pub use herald::see_to_rest;

use std::io::BufRead;
use std::path::{Path, PathBuf};

use camstand_experiment::jobs::plan::Preview;
use camstand_experiment::{Driving, Input, Outputs, Ports};
use camstand_stand::{Plan, Stand};

use super::{monitor, report};
use crate::args::{Check, Common, PortArgs, create_folder};
use crate::console;
use crate::error::{Error, Result};
use listing::{preview_json, preview_text};
use narrator::narrate;

const REPORT_NAME: &str = "report.html";

#[derive(clap::Args)]
pub struct Args {
    /// The speeds and the pressures to go through
    plan: PathBuf,
    /// The folder for the runs and the report. A plan that was interrupted resumes in it
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    #[command(flatten)]
    ports: PortArgs,
    /// Start without asking. Work by hand on the stand is still confirmed each time
    #[arg(long)]
    yes: bool,
    /// Only list the steps, their time and the model's peak torques
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    check: Check,
}

/// A plan that is ready to be carried out.
pub struct Sweep<'a> {
    pub stand: Stand,
    pub outputs: Outputs,
    pub preview: Preview,
    pub folder: &'a Path,
    pub shows_dashboard: bool,
    pub common: &'a Common,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.stand()?.instrumented()?;
    common.protect(&args.plan);
    let plan = Plan::load(&args.plan, &stand)?;
    let outputs = Outputs::of(&stand)?;
    let preview = console::with_spinner("planning", || {
        Preview::new(&plan, &stand, &outputs, args.out.as_deref())
    })?;
    let folder = match args.out.as_deref() {
        Some(folder) if !args.dry_run => folder,
        _ => {
            console::warn(&preview.findings);
            return common.output(
                || preview_json(&preview),
                || preview_text(&preview) + "\nnothing was sent",
            );
        }
    };
    let sweep = Sweep {
        shows_dashboard: monitor::has_terminal() && !common.json,
        stand,
        outputs,
        preview,
        folder,
        common,
    };
    if !sweep.preview.steps.is_empty() {
        let ports = Ports::for_driving(&sweep.stand, &args.ports.port)?;
        sweep.announce();
        if !args.yes {
            confirm_start()?;
        }
        sweep.carry_out(args.ports.traced(ports, &sweep.stand, common)?)?;
    }
    sweep.report(report::DEFAULT_TITLE, args.check)
}

impl Sweep<'_> {
    /// Says what is about to happen, and what must be known before.
    pub fn announce(&self) {
        let done = self.preview.runs.len() - self.preview.itinerary.runs().count();
        if done > 0 {
            console::say(&format!(
                "resuming: {done} of the {} runs are in {} already",
                self.preview.runs.len(),
                self.folder.display()
            ));
        }
        console::say(&preview_text(&self.preview));
        console::warn(&self.preview.findings);
        for caution in self.outputs.cautions() {
            console::say(&caution);
        }
        let keys = if self.shows_dashboard {
            "Each of Space, Esc, q and Ctrl-C"
        } else {
            "Ctrl-C"
        };
        console::say(&format!("{keys} stops the drive and vents the loader."));
    }

    /// Takes the steps that are left. Fails after any trip.
    pub fn carry_out(&self, ports: Ports) -> Result {
        create_folder(self.folder)?;
        for path in self.preview.set_aside_interrupted(self.folder)? {
            console::say(&format!(
                "a run that was cut short is kept as {}",
                path.display()
            ));
        }
        console::guard_outputs(&self.outputs)?;
        let _panic_guard = self.outputs.panic_guard();
        let driving = Driving {
            outputs: self.outputs.clone(),
            itinerary: Some(self.preview.itinerary.clone()),
        };
        let input = Input::Port {
            ports,
            stand: self.stand.clone(),
            driving: Some(driving),
        };
        let session = monitor::start_session(input, None, self.folder)?;
        let (ending, shown) = if self.shows_dashboard {
            monitor::show_to_its_end(session, None, |_| ())
        } else {
            let itinerary = &self.preview.itinerary;
            let calls_hands = itinerary.runs().count() < itinerary.steps.len();
            (narrate(session, &self.outputs, calls_hands), Ok(()))
        };
        if ending.failures.is_empty() {
            return shown;
        }
        Err(Error::Refused(format!(
            "{}. The runs so far are kept in {}, and the same command resumes the plan",
            ending.failures.join("; "),
            self.folder.display()
        )))
    }

    /// The report is the plan's own, and is written anew each time.
    pub fn report(self, title: &str, check: Check) -> Result {
        let args = report::Args {
            title: title.into(),
            check,
            ..report::Args::new(self.preview.runs, self.folder.join(REPORT_NAME))
        };
        report::run(args, &self.common.forcing())
    }
}

fn confirm_start() -> Result {
    console::say("THE SHAFT STARTS when you confirm. Clear the stand, and type yes to start.");
    let mut answer = String::new();
    std::io::stdin().lock().read_line(&mut answer)?;
    if !matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") {
        return Err(Error::Refused(
            "the start was not confirmed, so nothing was sent. Type yes, or give --yes".into(),
        ));
    }
    Ok(())
}
