//! `camstand record`: a port to a run.

use std::path::{Path, PathBuf};

use camstand_experiment::{CaptureStatus, Job, Limit, Onlooker, Start, Trigger, record};
use camstand_samples::{Code, Event, printable};
use indicatif::ProgressBar;
use serde_json::json;

use crate::args::{Check, Common, PortArgs, Switch, not_negative, positive};
use crate::error::Result;
use crate::{console, present};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("limit"))]
pub struct Args {
    #[command(flatten)]
    ports: PortArgs,
    #[arg(long, value_name = "RUN")]
    out: PathBuf,
    /// Stop after this long by the device's clock
    #[arg(long, value_name = "S", value_parser = positive, group = "limit")]
    seconds: Option<f64>,
    /// Stop after this many whole turns
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), group = "limit")]
    revs: Option<u64>,
    /// Stop after this many scans
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), group = "limit")]
    scans: Option<u64>,
    /// Begin once the speed and the pressure are steady
    #[arg(long, conflicts_with = "trigger")]
    steady: bool,
    /// Begin at the first sample beyond a level, in the channel's unit. Any limit counts from there
    #[arg(long, value_name = "'CHANNEL>LEVEL'")]
    trigger: Option<Trigger>,
    /// Keep this much from before the trigger
    #[arg(long, value_name = "S", default_value_t = 1.0, value_parser = not_negative, requires = "trigger")]
    before: f64,
    /// A note to store in the run
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
    /// Store whether the balancer is connected, for a stand with no pressure channel
    #[arg(long)]
    balancer: Option<Switch>,
    #[command(flatten)]
    check: Check,
}

impl Args {
    fn start(&self) -> Start {
        match &self.trigger {
            Some(trigger) => Start::Level {
                trigger: trigger.clone(),
                before_s: self.before,
            },
            None if self.steady => Start::Steady,
            None => Start::Now,
        }
    }

    fn limit(&self) -> Option<Limit> {
        match (self.seconds, self.revs, self.scans) {
            (Some(seconds), ..) => Some(Limit::Seconds(seconds)),
            (_, Some(revs), _) => Some(Limit::Revs(revs)),
            (.., Some(scans)) => Some(Limit::Scans(scans)),
            _ => None,
        }
    }
}

/// Shows a recording on standard error: its events, and on a terminal one line of status.
pub struct StatusLine {
    name: String,
    bar: ProgressBar,
}

impl StatusLine {
    pub fn new(run: &Path) -> StatusLine {
        let name = printable(&run.file_name().unwrap_or_default().to_string_lossy());
        let bar = console::progress_line();
        bar.set_message(format!("{name}  connecting"));
        StatusLine { name, bar }
    }
}

impl Onlooker for StatusLine {
    fn wants_speed(&self) -> bool {
        !self.bar.is_hidden()
    }

    fn event(&mut self, event: &Event) {
        self.bar
            .suspend(|| console::say(&format!("{}: {}", event.kind, event.text)));
    }

    fn status(&mut self, status: &CaptureStatus) {
        let tally = status.tally;
        let mut parts = vec![
            self.name.clone(),
            format!("{:.1} s", status.seconds),
            format!("{} scans", tally.scans),
            format!("{} lost in {} gaps", tally.scans_lost, tally.gaps),
        ];
        if let Some(rpm) = status.rpm {
            parts.push(format!("{rpm:.0} rpm"));
        }
        if status.devices.is_empty() {
            parts.push(status.link.to_string());
        }
        for device in &status.devices {
            parts.push(format!("{} {}", printable(&device.name), device.link));
        }
        if status
            .recording
            .as_ref()
            .is_some_and(|take| take.overflowing)
        {
            parts.push("DISK STALLED".into());
        }
        if status.is_armed {
            parts.push("waiting to begin".into());
        }
        if !status.alarms.is_empty() {
            parts.push("ALARM".into());
        }
        self.bar.set_message(parts.join("  "));
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.stand()?.instrumented()?;
    let ports = args.ports.for_reading(&stand, common)?;
    let job = Job {
        limit: args.limit(),
        start: args.start(),
        balancer: args.balancer.map(|switch| switch == Switch::On),
        note: args.note,
        ..Job::new(common.claim_run(&args.out, &[])?, stand)
    };
    let stop = console::stop_flag();
    let run = record(&ports, job, stop, &mut StatusLine::new(&args.out))?;
    let has_moved = run
        .findings
        .iter()
        .any(|finding| finding.code == Code::RunMoved);
    let shown = if has_moved { &run.path } else { &args.out };
    let mut summary = present::summary(run.tally, run.rate_hz, true);
    summary["path"] = json!(shown.to_string_lossy());
    for (name, tally) in &run.devices {
        summary["devices"][name] = json!(tally);
    }
    let counts = present::describe_each(&run.devices, run.tally);
    common.output(
        || console::with_findings(summary, &run.findings),
        || format!("wrote {}: {counts}", shown.display()),
    )?;
    args.check.verdict(&run.findings, None)
}
