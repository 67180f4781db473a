use std::io::IsTerminal;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use camstand_experiment::{AnalysedRun, Input, Session, Snapshot};
use camstand_tui::{Action, Bench, Driver};
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true))]
pub struct Args {
    #[arg(long, group = "source")]
    port: Option<String>,
    /// Play a run, with pause, seek and speed
    #[arg(long, value_name = "RUN", group = "source")]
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

impl<F: FnMut(&Action)> Driver for Dashboard<'_, F> {
    fn snapshot(&self) -> Option<Arc<Snapshot>> {
        (!self.session.has_ended()).then(|| self.session.snapshot())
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
    std::io::stdout().is_terminal()
        && (std::io::stdin().is_terminal() || std::fs::File::open("/dev/tty").is_ok())
}

/// Shows a session until it ends, and closes it whatever becomes of the screen. `overhear` sees each action.
pub fn show(
    session: Session,
    bench: Option<Bench>,
    overhear: impl FnMut(&Action),
    common: &Common,
) -> Result {
    let shown = catch_unwind(AssertUnwindSafe(|| {
        camstand_tui::run(
            &mut Dashboard {
                session: &session,
                overhear,
            },
            bench,
        )
    }));
    let saved = session.finish();
    let shown = shown.unwrap_or_else(|panic| resume_unwind(panic));
    let saved = saved?;
    shown?;
    common.output(
        || json!({ "saved": saved }),
        || {
            if saved.is_empty() {
                "nothing was saved".into()
            } else {
                saved.join("\n")
            }
        },
    )
}

pub fn run(args: Args, common: &Common) -> Result {
    if !has_terminal() {
        return Err(Error::Refused(
            "the dashboard needs a terminal. Use `camstand record` and `camstand analyze` in scripts".into(),
        ));
    }
    let stand = common.named_stand()?;
    let baseline = args
        .baseline
        .map(|path| AnalysedRun::open(&path, stand.as_ref(), &|_| ()))
        .transpose()?;
    // A replay takes baselines from a folder only if told to, so that it arrives at `analyze`'s figures.
    let folder = args
        .out
        .or(args.port.is_some().then(|| "runs".into()))
        .unwrap_or_default();
    let input = match args.port {
        Some(port) => Input::Port {
            port,
            stand: common.stand()?.instrumented()?,
        },
        None => Input::Replay {
            path: args.replay.unwrap_or_default(),
            stand,
        },
    };
    show(
        Session::start(input, baseline, &folder, console::stop_flag()?)?,
        None,
        |_| (),
        common,
    )
}
