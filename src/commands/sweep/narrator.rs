//! Tells a plan's progress in plain lines, and takes the operator's answers from standard input.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{Receiver, TryRecvError};
use std::time::{Duration, Instant};

use camstand_experiment::{Command, DriveCommand, Ending, LogKind, Outputs, Prompt, Session};
use camstand_samples::{EventKind, printable};

use super::herald::Herald;
use crate::console;

/// How soon a line of the log is shown, and an answer taken.
const TICK: Duration = Duration::from_millis(30);
/// All that was typed ahead has been read once so many ticks in a row bring no line.
/// One long wait would not do, since a pause of the computer could use it up.
const QUIET_TICKS: u32 = 7;
/// Input that goes on for this long is a program's.
const ENDLESS_INPUT: Duration = Duration::from_secs(3);
const MOST_UNREAD_LINES: usize = 64;

struct Narrator<'a> {
    session: &'a Session,
    outputs: &'a Outputs,
    /// The lines of standard input. It disconnects at their end.
    answers: Option<Receiver<String>>,
    asked: Option<Prompt>,
    /// The number of the prompt that waits for its answer.
    awaited: Option<u64>,
    /// The lines about saved runs that have been told.
    told: Vec<String>,
    herald: Herald,
}

/// Goes on until the session has ended. `calls_hands` says that the plan has work by hand.
pub fn narrate(session: Session, outputs: &Outputs, calls_hands: bool) -> Ending {
    let mut narrator = Narrator {
        session: &session,
        outputs,
        // What is typed ahead is read early. A terminal cannot be: that would suspend a job in the background.
        answers: (calls_hands && !std::io::stdin().is_terminal()).then(read_answers),
        asked: None,
        awaited: None,
        told: Vec::new(),
        herald: Herald::default(),
    };
    while !session.has_ended() {
        narrator.tell_log(TICK);
        if let Some(view) = &session.snapshot().drive {
            narrator.herald.follow(view);
            narrator.follow_prompt(view.prompt.as_ref());
        }
        narrator.take_answer();
    }
    narrator.tell_log(Duration::ZERO);
    let told = narrator.told;
    let mut herald = narrator.herald;
    let ending = session.finish();
    for line in ending.saved.iter().filter(|line| !told.contains(line)) {
        console::say(line);
    }
    herald.shout_new(&ending.alerts);
    ending
}

fn read_answers() -> Receiver<String> {
    console::input_lines(MOST_UNREAD_LINES)
}

impl Narrator<'_> {
    /// A stand must not run on where nobody can be told of it.
    fn say(&self, text: &str) {
        if writeln!(std::io::stderr(), "{}", printable(text)).is_err() {
            self.outputs.trip("camstand's output was closed");
        }
    }

    /// Waits only for the first entry, so that a busy log holds up nothing else.
    fn tell_log(&mut self, mut wait: Duration) {
        while let Some(entry) = self.session.next_log_entry(std::mem::take(&mut wait)) {
            match entry.kind {
                // It is asked once no earlier input can answer it.
                LogKind::Prompt => {}
                LogKind::Alert => self.herald.shout_new(&[entry.text]),
                LogKind::Event(EventKind::Closed) => {
                    self.say(&entry.text);
                    self.told.push(entry.text);
                }
                LogKind::Event(EventKind::Note | EventKind::SetPoint | EventKind::Trip) => {
                    self.say(&entry.text)
                }
                kind => self.say(&format!("{kind}: {}", entry.text)),
            }
        }
    }

    fn follow_prompt(&mut self, prompt: Option<&Prompt>) {
        if prompt == self.asked.as_ref() {
            return;
        }
        self.asked = prompt.cloned();
        self.awaited = None;
        self.tell_log(Duration::ZERO);
        let Some(prompt) = prompt else { return };
        if prompt.number.is_none() {
            return self.say(&prompt.text);
        }
        if !self.drop_typed_ahead() {
            return self.outputs.trip(
                "a confirmation is needed, and the input never pauses for the question. Work by hand must be confirmed by hand",
            );
        }
        self.say(&prompt.text);
        self.say("Press Enter to confirm, or type no.");
        self.awaited = prompt.number;
    }

    /// A line that was typed before the question must not start a shaft. False if the lines never stop.
    fn drop_typed_ahead(&mut self) -> bool {
        let answers = self.answers.get_or_insert_with(read_answers);
        let deadline = Instant::now() + ENDLESS_INPUT;
        let mut late_lines = 0;
        let mut quiet_ticks = 0;
        while quiet_ticks < QUIET_TICKS {
            if answers.recv_timeout(TICK).is_err() {
                quiet_ticks += 1;
                continue;
            }
            quiet_ticks = 0;
            late_lines += usize::from(Instant::now() > deadline);
            if late_lines > MOST_UNREAD_LINES {
                return false;
            }
        }
        true
    }

    fn take_answer(&mut self) {
        let (Some(number), Some(answers)) = (self.awaited, &self.answers) else {
            return;
        };
        match answers.try_recv() {
            Err(TryRecvError::Empty) => return,
            Err(TryRecvError::Disconnected) => self
                .outputs
                .trip("a confirmation is needed, and the input has ended. --yes does not skip it"),
            Ok(answer) if matches!(answer.trim().to_lowercase().as_str(), "" | "y" | "yes") => self
                .session
                .command(Command::Drive(DriveCommand::Confirm(number))),
            Ok(_) => self.outputs.trip("the operator did not confirm"),
        }
        self.awaited = None;
    }
}
