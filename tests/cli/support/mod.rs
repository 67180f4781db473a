mod closed_form;
mod pauses;
mod port;
mod screen;

pub use closed_form::*;
pub use pauses::undisturbed;
pub use port::Port;
pub use screen::Screen;

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub use rustix::process::Signal;
pub use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/examples/{name}.toml")).unwrap()
}

/// The limit only ends a test that would hang; no test measures speed.
#[track_caller]
pub fn wait_until(what: impl Fn() -> String, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "gave up waiting for {}",
            what()
        );
        std::thread::sleep(Duration::from_millis(15));
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn close(value: &Value, wanted: f64, share: f64) {
    assert!(
        (number(value) / wanted - 1.0).abs() <= share,
        "{value} is not within {} % of {wanted}",
        100.0 * share
    );
}

#[track_caller]
pub fn near(value: &Value, wanted: f64, within: f64) {
    assert!(
        (number(value) - wanted).abs() <= within,
        "{value} is not within {within} of {wanted}"
    );
}

#[track_caller]
pub fn has(text: impl ToString, wanted: &str) {
    assert!(
        text.to_string().contains(wanted),
        "no \"{wanted}\" in: {:.1500}",
        text.to_string()
    );
}

/// Fails, and shows the warnings, if a command's JSON has any.
#[track_caller]
pub fn assert_quiet(figures: &Value) {
    assert_eq!(figures["warnings"].to_string(), "[]");
}

/// A folder in which commands run. A command is a line, split at spaces.
pub struct Lab(tempfile::TempDir);

impl Lab {
    /// With this as its `stand.toml`.
    pub fn new(stand: &str) -> Lab {
        let lab = Lab(tempfile::tempdir().unwrap());
        if !stand.is_empty() {
            lab.write("stand.toml", stand);
        }
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_camstand"));
        command
            .args(line.split(' ').map(|word| word.replace("$ROOT", ROOT)))
            .current_dir(self.0.path());
        command
    }

    pub fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(
            output.status.success(),
            "{line}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// The command's JSON, every key of which must be in the manual.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        let output: Value = serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap();
        crate::manual::assert_documented(line, &output);
        output
    }

    /// The error of a command that must exit with status 1.
    #[track_caller]
    pub fn error(&self, line: &str) -> String {
        let output = self.output(line);
        let error = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(
            output.status.code(),
            Some(1),
            "{line}: {} {error}",
            output.status
        );
        assert!(
            output.stdout.is_empty(),
            "{line}: {} {error}",
            output.status
        );
        error
    }

    pub fn spawn(&self, line: &str) -> Process {
        Process::new(self.command(line))
    }

    /// A simulated stand on the port `adc`, which takes commands.
    pub fn rig(&self, options: &str) -> Process {
        let rig = self.spawn(&format!("simulate --link adc --control {options}"));
        rig.wait_for("is on adc");
        rig
    }

    /// The standard output of a script, which has h5py and numpy at hand.
    #[track_caller]
    pub fn python(&self, script: &str) -> String {
        let own = Path::new(ROOT).join("build/venv/bin/python");
        let mut command = Command::new(if own.exists() { own } else { "python3".into() });
        let output = command
            .args(["-c", &format!("import h5py, numpy as np\n{script}")])
            .current_dir(self.0.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).trim().into()
    }

    /// The scans that a reader finds in a run now, or `None` before its file appears.
    #[track_caller]
    pub fn scans_so_far(&self, run: &str) -> Option<u64> {
        if !self.path(run).exists() {
            return None;
        }
        Some(number(&self.json(&format!("info {run}"))["scans"]) as u64)
    }

    /// Waits until a growing run has this many scans.
    #[track_caller]
    pub fn wait_for_scans(&self, run: &str, scans: f64) {
        wait_until(
            || format!("{scans} scans"),
            || self.scans_so_far(run) >= Some(scans as u64),
        );
    }
}

/// A running command. It is killed if the test ends first.
pub struct Process {
    pub child: Child,
    errors: Arc<Mutex<String>>,
    reader: Option<std::thread::JoinHandle<()>>,
}

impl Process {
    pub fn new(mut command: Command) -> Process {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (errors, stream) = (
            Arc::<Mutex<String>>::default(),
            BufReader::new(child.stderr.take().unwrap()),
        );
        let shared = errors.clone();
        let reader = std::thread::spawn(move || {
            stream
                .lines()
                .map_while(Result::ok)
                .for_each(|line| *shared.lock().unwrap() += &(line + "\n"))
        });
        Process {
            child,
            errors,
            reader: Some(reader),
        }
    }

    pub fn errors(&self) -> String {
        self.errors.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        self.wait_for_nth(text, 1);
    }

    #[track_caller]
    pub fn wait_for_nth(&self, text: &str, times: usize) {
        wait_until(
            || format!("\"{text}\" in {}", self.errors()),
            || self.errors().matches(text).count() >= times,
        );
    }

    pub fn tell(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal)
            .unwrap();
    }

    /// Waits for the end, which must have this status, and returns standard output and standard error.
    #[track_caller]
    pub fn finish(mut self, status: Option<i32>) -> (String, String) {
        drop(self.child.stdin.take());
        let errors = self.errors.clone();
        wait_until(
            || format!("the end after {}", errors.lock().unwrap()),
            || self.child.try_wait().unwrap().is_some(),
        );
        self.reader.take().unwrap().join().unwrap();
        assert_eq!(
            self.child.wait().unwrap().code(),
            status,
            "{}",
            self.errors()
        );
        (
            std::io::read_to_string(self.child.stdout.take().unwrap()).unwrap(),
            self.errors(),
        )
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.finish(Some(0)).0).unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
