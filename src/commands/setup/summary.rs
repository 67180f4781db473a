//! How a setup ends: what it found, and the commands to give next.

use std::path::Path;

use camstand_experiment::jobs::setup::{Step, design_setting, unused_path};
use serde_json::json;

use super::{Setup, trial};
use crate::args::{Common, DEFAULT_STAND};
use crate::console;
use crate::error::Result;

/// Enough cycles for a narrow interval of K_y.
const TURNS: u32 = 20;

pub(super) fn print(setup: &Setup, common: &Common) -> Result {
    let commands = first_k_y_commands(setup);
    let to_json = || {
        let mut object = json!({
            "file": setup.file.path().to_string_lossy(),
            "steps_left": steps_left(setup),
            "trial": null,
            "next": commands,
        });
        let Some(trial) = &setup.trial else {
            return console::with_findings(object, &[]);
        };
        let verdict = json!({ "path": trial.path.to_string_lossy(), "sound": trial.is_sound(), "k_y": trial.k_y });
        object["trial"] = console::merged(verdict, json!(trial.allowance));
        console::with_findings(object, &trial.findings)
    };
    common.output(to_json, || text(setup, &commands))
}

fn text(setup: &Setup, commands: &[String]) -> String {
    let mut text = format!("\n{} is saved.\n", setup.file.path().display());
    if let Some(trial) = &setup.trial {
        text += &trial::text(trial, setup.stand());
    }
    let left = steps_left(setup);
    if !left.is_empty() {
        return text
            + &format!(
                "Still to do: {}. `camstand setup{}` goes on with that.",
                left.join(", "),
                flags(setup)
            );
    }
    text += "\nFor the first K_y, ";
    if baseline(setup).is_none() {
        text += "record once without the balancer. Then ";
    }
    text += "connect the balancer, run at the same speed, and record:\n";
    for command in commands {
        text += &format!("  {command}\n");
    }
    let design_rpm = setup
        .stand()
        .loader
        .as_ref()
        .and_then(|loader| loader.design_rpm);
    if let (Some(setting), Some(rpm)) = (design_setting(setup.stand()), design_rpm) {
        text += &format!("The balancing cam was cut for {setting} at {rpm} rpm. ");
    }
    text + &format!("`camstand monitor{}` shows K_y live.", flags(setup))
}

/// For a setup that ended early.
pub(super) fn how_to_go_on(setup: &Setup, redo: &[String]) -> String {
    let mut command = format!("camstand setup{}", flags(setup));
    for step in redo {
        command += &format!(" --redo {step}");
    }
    let path = setup.file.path();
    if path.exists() {
        format!(
            "What was done is saved in {}, and `{command}` goes on from there",
            path.display()
        )
    } else {
        format!("Nothing was written yet, and `{command}` starts again")
    }
}

fn steps_left(setup: &Setup) -> Vec<&'static str> {
    let left = Step::ALL
        .into_iter()
        .filter(|&step| !setup.file.has_done(step));
    left.map(Step::name).collect()
}

/// The trial run, if it can serve as the run without the balancer.
fn baseline(setup: &Setup) -> Option<&Path> {
    let trial = setup.trial.as_ref()?;
    if trial.is_sound() && !trial.is_balanced {
        Some(trial.path.as_path())
    } else {
        None
    }
}

fn first_k_y_commands(setup: &Setup) -> Vec<String> {
    let new_run = |stem: &str| word(&unused_path(setup.stand(), stem, "h5").to_string_lossy());
    let record = |run: &str| format!("camstand record{} --revs {TURNS} --out {run}", flags(setup));
    let mut commands = Vec::new();
    let unbalanced = match baseline(setup) {
        Some(path) => word(&path.to_string_lossy()),
        None => {
            let run = new_run("unbalanced");
            commands.push(record(&run));
            run
        }
    };
    let balanced = new_run("balanced");
    commands.push(record(&balanced));
    commands.push(format!(
        "camstand analyze {balanced} --baseline {unbalanced}"
    ));
    commands
}

/// The flags that a later command needs too, each after a space.
fn flags(setup: &Setup) -> String {
    let mut flags = String::new();
    if setup.file.path() != Path::new(DEFAULT_STAND) {
        flags += &format!(" --stand {}", word(&setup.file.path().to_string_lossy()));
    }
    for port in &setup.port_words {
        flags += &format!(" --port {}", word(port));
    }
    flags
}

/// In quotes if a shell would split it.
fn word(text: &str) -> String {
    if text.contains(' ') {
        format!("\"{text}\"")
    } else {
        text.into()
    }
}
