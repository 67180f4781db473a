//! `camstand sweep`: drives the stand through a plan, and writes the report.

use std::io::BufRead;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::Duration;

use camstand_experiment::jobs::plan::{ForeseenStep, Preview};
use camstand_experiment::{
    Command, DriveCommand, Driving, Ending, Input, LogKind, Outputs, PlannedSetting, PlannedStep,
    Ports, Prompt, Session,
};
use camstand_report::{Table, number};
use camstand_samples::EventKind;
use camstand_stand::{Plan, Stand};
use serde_json::{Value, json};

use super::{monitor, report};
use crate::args::{Check, Common, PortArgs, create_folder};
use crate::console;
use crate::error::{Error, Result};

/// How soon a line of the log is shown, and an answer taken.
const TICK: Duration = Duration::from_millis(30);
/// Time enough to read whatever is already on standard input.
const TYPED_AHEAD: Duration = Duration::from_millis(200);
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
    let preview = Preview::new(&plan, &stand, &outputs, args.out.as_deref())?;
    let Some(folder) = args.out.as_deref().filter(|_| !args.dry_run) else {
        console::warn(&preview.findings);
        return common.output(
            || preview_json(&preview),
            || preview_text(&preview) + "\nnothing was sent",
        );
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
    sweep.report("Test stand report", args.check)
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
        let driving = Driving {
            outputs: self.outputs.clone(),
            itinerary: Some(self.preview.itinerary.clone()),
        };
        let input = Input::Port {
            ports,
            stand: self.stand.clone(),
            driving: Some(driving),
        };
        let session = Session::start(input, None, self.folder, console::stop_flag())?;
        let (ending, shown) = if self.shows_dashboard {
            monitor::show_to_its_end(session, None, |_| ())
        } else {
            (narrate(session, &self.outputs), Ok(()))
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
            runs: self.preview.runs,
            out: self.folder.join(REPORT_NAME),
            against: None,
            baseline: Vec::new(),
            balanced: Vec::new(),
            fit: false,
            assets: None,
            title: title.into(),
            check,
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

/// The lines of standard input. It disconnects at their end.
fn read_answers() -> Receiver<String> {
    let (sender, answers) = mpsc::channel();
    std::thread::spawn(move || {
        for line in std::io::stdin().lines().map_while(std::io::Result::ok) {
            if sender.send(line).is_err() {
                return;
            }
        }
    });
    answers
}

/// A line that was typed before the question must not start a shaft, so any that waits is dropped.
fn ask(prompt: &Prompt, answers: &mut Option<Receiver<String>>) {
    if prompt.number.is_none() {
        return console::say(&prompt.text);
    }
    let answers = answers.get_or_insert_with(read_answers);
    std::thread::sleep(TYPED_AHEAD);
    answers.try_iter().for_each(drop);
    console::say(&prompt.text);
    console::say("Press Enter to confirm, or type no.");
}

/// Tells a plan's progress in plain lines, and takes the operator's answers from standard input.
fn narrate(session: Session, outputs: &Outputs) -> Ending {
    // Not before the first prompt: a job in the background is suspended if it reads its terminal.
    let mut answers: Option<Receiver<String>> = None;
    let mut asked = None;
    let mut is_answered = false;
    let mut told = Vec::new();
    let mut tell_log = |wait: Duration| {
        while let Some(entry) = session.next_log_entry(wait) {
            match entry.kind {
                // It is asked below, once no earlier input can answer it.
                LogKind::Prompt => {}
                LogKind::Event(
                    EventKind::Note | EventKind::Closed | EventKind::SetPoint | EventKind::Trip,
                ) => console::say(&entry.text),
                kind => console::say(&format!("{kind}: {}", entry.text)),
            }
            told.push(entry.text);
        }
    };
    while !session.has_ended() {
        tell_log(TICK);
        let snapshot = session.snapshot();
        let prompt = snapshot
            .drive
            .as_ref()
            .and_then(|drive| drive.prompt.clone());
        if prompt != asked {
            asked = prompt;
            is_answered = false;
            tell_log(Duration::ZERO);
            if let Some(prompt) = &asked {
                ask(prompt, &mut answers);
            }
        }
        let (Some(number), Some(answers)) =
            (asked.as_ref().and_then(|prompt| prompt.number), &answers)
        else {
            continue;
        };
        if is_answered {
            continue;
        }
        is_answered = true;
        match answers.try_recv() {
            Ok(answer) if matches!(answer.trim().to_lowercase().as_str(), "" | "y" | "yes") => {
                session.command(Command::Drive(DriveCommand::Confirm(number)))
            }
            Ok(_) => outputs.trip("the operator did not confirm"),
            Err(TryRecvError::Disconnected) => outputs
                .trip("a confirmation is needed, and the input has ended. --yes does not skip it"),
            Err(TryRecvError::Empty) => is_answered = false,
        }
    }
    tell_log(Duration::ZERO);
    let ending = session.finish();
    for line in ending.saved.iter().filter(|line| !told.contains(line)) {
        console::say(line);
    }
    for alert in &ending.alerts {
        console::shout(alert);
    }
    ending
}

fn preview_text(preview: &Preview) -> String {
    let mut table = Table::new(&["step", "", "about, s", "model p0, kPa", "model peak, N·m"]);
    for (place, foreseen) in preview.steps.iter().enumerate() {
        let prediction = foreseen.prediction.as_ref();
        table.rows.push(vec![
            (place + 1).to_string(),
            foreseen.step.to_string(),
            format!("{:.0}", foreseen.seconds),
            number(prediction.and_then(|prediction| prediction.p0_kpa)),
            number(prediction.map(|prediction| prediction.torque().peak())),
        ]);
    }
    format!(
        "{}about {:.1} minutes in all",
        table.text(),
        preview.seconds() / 60.0
    )
}

fn preview_json(preview: &Preview) -> Value {
    let steps: Vec<Value> = preview.steps.iter().map(step_json).collect();
    console::with_findings(
        json!({ "steps": steps, "seconds": preview.seconds() }),
        &preview.findings,
    )
}

fn step_json(foreseen: &ForeseenStep) -> Value {
    let (kind, run) = match &foreseen.step {
        PlannedStep::Hands { connects: true } => ("connect", None),
        PlannedStep::Hands { connects: false } => ("disconnect", None),
        PlannedStep::Run(run) if run.setting == PlannedSetting::Off => ("baseline", Some(run)),
        PlannedStep::Run(run) => ("point", Some(run)),
    };
    let prediction = foreseen.prediction.as_ref();
    let p0_kpa = match run.map(|run| run.setting) {
        Some(PlannedSetting::Kpa(kpa)) => Some(kpa),
        _ => prediction.and_then(|prediction| prediction.p0_kpa),
    };
    json!({
        "kind": kind,
        "run": run.map(|run| run.file_name()),
        "rpm": run.map(|run| run.rpm),
        "p0_kpa": p0_kpa,
        "seconds": foreseen.seconds,
        "peak_torque_n_m": prediction.map(|prediction| prediction.torque().peak()),
    })
}
