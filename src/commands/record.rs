use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use camstand_experiment::{Capture, Instruction, Job, Limit, Live, cyclic_model};
use camstand_samples::{Code, Event, EventKind, Finding, Tally, printable};
use indicatif::{ProgressBar, ProgressFinish};

use crate::args::{Common, positive};
use crate::console;
use crate::error::Result;

const STATUS_EVERY: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("limit"))]
pub struct Args {
    #[arg(long)]
    port: String,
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
    /// A note to store in the run
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
}

/// Records a job to its end. This thread only watches, so a stalled terminal costs no samples.
///
/// Returns the tally, the rate and the warnings.
pub fn record(
    port: &str,
    job: Job,
    stop: Arc<AtomicBool>,
) -> Result<(Tally, Option<f64>, Vec<Finding>)> {
    let (stand, name) = (
        job.stand.clone(),
        printable(
            &job.destination
                .path()
                .file_name()
                .unwrap_or_default()
                .to_string_lossy(),
        ),
    );
    let channels = stand.device_channels()?;
    let types = stand
        .device
        .sample_types(&channels)
        .map_err(|error| stand.locate(error))?;
    let capture = Capture::start(port, &stand, Some(job), stop)?;
    let (rate_hz, mut live) = (
        capture.rate_hz,
        Live::new(&stand, &channels, &types, capture.rate_hz),
    );
    let mut findings = Vec::new();
    if stand.angle.is_some() && (std::io::stderr().is_terminal() || stand.limits.max_rpm.is_some())
    {
        let model = cyclic_model(&stand, &mut Vec::new()).ok().flatten();
        // The speed is a nicety; a fault in [angle] must not cost the run.
        findings.extend(
            live.follow(&channels, rate_hz, model.as_ref())
                .err()
                .map(|error| Finding::new(Code::NoAngle, error.to_string())),
        );
        console::warn(&findings);
    }
    let status = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    let mut tell = |event: Event| {
        status.suspend(|| console::say(&format!("{}: {}", event.kind, event.text)));
        findings.extend(event.finding().filter(|_| findings.len() < 100));
    };
    // Each kind of sensor warning is told once, though its numbers change.
    let mut told: Vec<Finding> = Vec::new();
    let mut fresh = |live: &Live| {
        let is_new = |finding: &Finding| {
            let new = !told.iter().any(|earlier| earlier.repeats(finding));
            if new {
                told.push(finding.clone());
            }
            new
        };
        live.sensor_findings()
            .into_iter()
            .filter(is_new)
            .map(|finding| Event::of_finding(0, finding))
            .collect::<Vec<_>>()
    };
    let mut shown = Instant::now();
    loop {
        match capture.scans.recv_timeout(STATUS_EVERY / 4) {
            Ok(scans) => live.push(scans).1.into_iter().for_each(|alarm| {
                capture.instruct(Instruction::Event(EventKind::Alarm, alarm.text))
            }),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        capture.events.try_iter().for_each(&mut tell);
        if shown.elapsed() >= STATUS_EVERY {
            shown = Instant::now();
            fresh(&live).into_iter().for_each(&mut tell);
            let state = capture.status();
            let speed = live
                .rpm()
                .map_or(String::new(), |rpm| format!("  {rpm:.0} rpm"));
            let stalled = if state.recording.is_some_and(|take| take.overflowing) {
                "  DISK STALLED"
            } else {
                ""
            };
            let (
                Tally {
                    scans,
                    scans_lost,
                    gaps,
                    ..
                },
                link,
            ) = (state.tally, format!("{:?}", state.link).to_lowercase());
            status.set_message(format!(
                "{name}  {:.1} s  {scans} scans  {scans_lost} lost in {gaps} gaps{speed}  {link}{stalled}",
                live.now_s()
            ));
        }
    }
    let (tally, last_events) = capture.finish();
    last_events
        .into_iter()
        .chain(fresh(&live))
        .for_each(&mut tell);
    Ok((tally?, live.rate_hz(), findings))
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.stand()?.instrumented()?;
    let limit = args
        .seconds
        .map(Limit::Seconds)
        .or(args.revs.map(Limit::Revs))
        .or(args.scans.map(Limit::Scans));
    let job = Job {
        destination: common.claim(&args.out, &[])?,
        stand,
        limit,
        note: args.note,
    };
    let (tally, rate_hz, findings) = record(&args.port, job, console::stop_flag()?)?;
    let json = || console::with_findings(super::info::summary(tally, rate_hz, true), &findings);
    common.output(json, || {
        format!(
            "wrote {}: {}",
            args.out.display(),
            super::info::describe(tally)
        )
    })
}
