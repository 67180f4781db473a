//! The last step: a run that says whether the signals are sound, and what the stand can measure.

use camstand_experiment::jobs::setup::{TopSpeed, Trial, unused_path};
use camstand_experiment::{CaptureStatus, Onlooker};
use camstand_report::number;
use camstand_samples::{Event, EventKind, Finding};
use camstand_stand::Stand;

use super::{Setup, amend, ask};
use crate::args::positive;
use crate::commands::calibrate::answers;
use crate::commands::record::StatusLine;
use crate::console;
use crate::error::Result;

/// Ten turns at 120 rpm.
const USUAL_SECONDS: f64 = 5.0;
/// Enough readings of a turning stand to show its converter's step.
const SAMPLE_S: f64 = 0.3;

/// Shows a recording, but holds back its warnings, most of which the analysis gives again. An alarm cannot wait.
struct HoldingBack {
    line: StatusLine,
    held: Vec<Finding>,
}

impl Onlooker for HoldingBack {
    fn wants_speed(&self) -> bool {
        self.line.wants_speed()
    }

    fn event(&mut self, event: &Event) {
        match event.finding() {
            Some(finding) if event.kind == EventKind::Warning && !finding.code.is_alarm() => {
                self.held.push(finding);
            }
            _ => self.line.event(event),
        }
    }

    fn status(&mut self, status: &CaptureStatus) {
        self.line.status(status);
    }
}

pub(super) fn run(setup: &mut Setup) -> Result {
    if !ask::agrees("Make a trial run now?")? {
        return Ok(());
    }
    loop {
        let trial = record_and_judge(setup)?;
        setup.trial = Some(trial.clone());
        match amend::run(setup, &trial) {
            Ok(true) => {
                console::say("A run keeps the file as it was then, so the trial is made once more.")
            }
            Ok(false) => return Ok(()),
            // A pipe cannot know of these questions, and still gets its verdict.
            Err(_) if answers::has_ended() => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}

fn record_and_judge(setup: &mut Setup) -> Result<Trial> {
    let seconds = ask_seconds(
        "Let the shaft turn steadily at its working speed, with the loader vented or disconnected.",
    )?;
    let sample = setup.on_port(|_, port| port.sample(SAMPLE_S))?;
    let path = unused_path(setup.stand(), "trial", "h5");
    let mut onlooker = HoldingBack {
        line: StatusLine::new(&path),
        held: Vec::new(),
    };
    let run = setup.record(&path, seconds, &mut onlooker);
    drop(onlooker.line);
    let mut held = onlooker.held;
    let judged = run.and_then(|run| {
        let judge = || Trial::judge(run, setup.stand(), &sample);
        Ok(console::with_spinner("analysing", judge)?)
    });
    if let Ok(trial) = &judged {
        held.retain(|early| !trial.findings.iter().any(|found| found.repeats(early)));
    }
    console::warn(&held);
    let trial = judged?;
    if !trial.is_sound() {
        console::say("\nThe analysis of the whole run found:");
    }
    console::warn(&trial.findings);
    Ok(trial)
}

/// The answer also says that the shaft is turning.
pub fn ask_seconds(instruction: &str) -> Result<f64> {
    let question = format!(
        "{instruction}\nOnce it does: for how many seconds is it to be recorded? Allow for ten turns."
    );
    ask::number(&question, Some(USUAL_SECONDS), positive)
}

/// The verdict, and a line for each thing that the rate and the resolution allow.
pub fn text(trial: &Trial, stand: &Stand) -> String {
    let mut text = format!("The trial run is {}. ", trial.path.display());
    if trial.is_sound() {
        text += "The signals are sound.\n";
    } else {
        text += "The signals are not yet sound: mend what the warnings say, and try again with `camstand setup --redo trial`.\n";
    }
    let allowed = &trial.allowance;
    if let Some(rate_hz) = allowed.rate_hz {
        let TopSpeed { rpm, reason } = TopSpeed::of(stand, rate_hz);
        text += &format!(
            "  top speed      {rpm:.0} rpm at {rate_hz:.0} scans a second, since {reason}\n"
        );
    }
    if let (Some(order), Some(rpm)) = (allowed.max_order, allowed.rpm) {
        text += &format!("  highest order  {order:.0} at the trial's {rpm:.0} rpm\n");
    }
    if let Some(step) = allowed.torque_per_count_n_m {
        text += &format!("  torque         {} N·m a count", number(step));
        if let Some(peak) = allowed.peak_torque_n_m {
            text += &format!(
                ", so its peak of {} N·m is {:.0} counts",
                number(peak),
                peak / step
            );
        }
        text.push('\n');
    }
    if let Some(k_y) = trial.k_y {
        text += &format!(
            "  K_y            {}, since the balancer was connected\n",
            number(k_y)
        );
    }
    text
}
