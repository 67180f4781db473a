//! `camstand monitor`: the dashboard, on a port or on a run.

use std::io::IsTerminal;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use camstand_experiment::{AnalysedRun, Driving, Ending, Input, Outputs, Ports, Session, Snapshot};
use camstand_stand::Stand;
use camstand_tui::{Action, Bench, Observed};
use serde_json::json;

use crate::args::{Common, PortArgs};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: PortArgs,
    /// Play a run, with pause, seek and speed
    #[arg(long, value_name = "RUN", conflicts_with_all = ["port", "trace"])]
    replay: Option<PathBuf>,
    /// A run without the balancer
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
    /// The experiment's folder, which is resumed if it has saved points [default: runs]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

struct Dashboard<'a, F> {
    session: &'a Session,
    overhear: F,
}

impl<F: FnMut(&Action)> Observed for Dashboard<'_, F> {
    fn snapshot(&self) -> Option<Arc<Snapshot>> {
        if self.session.has_ended() {
            None
        } else {
            Some(self.session.snapshot())
        }
    }

    fn act(&mut self, action: Action) {
        (self.overhear)(&action);
        if let Action::Command(command) = action {
            self.session.command(command);
        }
    }
}

/// Keys come from the controlling terminal if standard input is not one.
pub fn has_terminal() -> bool {
    std::io::stdout().is_terminal() && camstand_system::has_keyboard()
}

/// It first analyses the runs that `folder` holds, and opens the ports or the run to replay.
pub fn start_session(
    input: Input,
    baseline: Option<AnalysedRun>,
    folder: &Path,
) -> Result<Session> {
    let session = console::with_spinner("starting", || {
        Session::start(input, baseline, folder, console::stop_flag())
    })?;
    Ok(session)
}

/// Shows a session until it ends, and closes it whatever becomes of the screen. `overhear` sees each action.
pub fn show_to_its_end(
    session: Session,
    bench: Option<Bench>,
    overhear: impl FnMut(&Action),
) -> (Ending, Result) {
    let mut dashboard = Dashboard {
        session: &session,
        overhear,
    };
    let shown = catch_unwind(AssertUnwindSafe(|| {
        camstand_tui::run(&mut dashboard, bench)
    }));
    let ending = super::sweep::see_to_rest(session);
    let shown = shown.unwrap_or_else(|panic| resume_unwind(panic));
    (ending, shown.map_err(Error::from))
}

/// The same, and then says what it saved.
pub fn show(
    session: Session,
    bench: Option<Bench>,
    overhear: impl FnMut(&Action),
    common: &Common,
) -> Result {
    let (ending, shown) = show_to_its_end(session, bench, overhear);
    let saved = ending.saved;
    let failures = ending.failures;
    // A recording that failed may have kept much, and its error says so.
    if !saved.is_empty() || failures.is_empty() {
        let text = || {
            if saved.is_empty() {
                "nothing was saved".into()
            } else {
                saved.join("\n")
            }
        };
        common.output(|| json!({ "saved": saved }), text)?;
    }
    if !failures.is_empty() {
        return Err(Error::Refused(failures.join("; ")));
    }
    shown
}

/// A stand's outputs are offered to the keys, unless a device that is only written to has been given no port.
fn live_input(stand: Stand, args: &PortArgs, common: &Common) -> Result<Input> {
    let mut ports = Ports::for_reading(&stand, &args.port);
    let mut driving = None;
    if !stand.output_specs.is_empty() {
        let outputs = Outputs::of(&stand)?;
        match Ports::for_driving(&stand, &args.port) {
            Ok(with_outputs) => {
                console::guard_outputs(&outputs)?;
                ports = Ok(with_outputs);
                driving = Some(Driving {
                    outputs,
                    itinerary: None,
                });
            }
            Err(error) if ports.is_ok() => {
                console::say(&format!("note: the outputs are not driven: {error}"))
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(Input::Port {
        ports: args.traced(ports?, &stand, common)?,
        stand,
        driving,
    })
}

pub fn run(args: Args, common: &Common) -> Result {
    if args.replay.is_none() && args.ports.port.is_empty() && !common.has_stand_file() {
        return Err(Error::Usage("give --port, or --replay with a run".into()));
    }
    if !has_terminal() {
        return Err(Error::Refused(
            "the dashboard needs a terminal. Use `camstand record` and `camstand analyze` in scripts".into(),
        ));
    }
    let stand = common.named_stand()?;
    let baseline = match &args.baseline {
        Some(path) => Some(console::with_progress("baseline", |progress| {
            AnalysedRun::open(path, stand.as_ref(), progress)
        })?),
        None => None,
    };
    let folder = match args.out {
        Some(folder) => folder,
        None if args.replay.is_none() => PathBuf::from("runs"),
        // A replay takes baselines from a folder only if told to, so that it arrives at `analyze`'s figures.
        None => PathBuf::new(),
    };
    let input = match args.replay {
        Some(path) => Input::Replay { path, stand },
        None => live_input(common.stand()?.instrumented()?, &args.ports, common)?,
    };
    show(
        start_session(input, baseline, &folder)?,
        None,
        |_| (),
        common,
    )
}
