//! `camstand simulate`: writes a simulated run, or plays the stand on pseudo-terminals.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use camstand_daq::OutputRole;
use camstand_experiment::jobs::Speeds;
use camstand_experiment::jobs::design::LoaderSetting;
use camstand_experiment::jobs::predict::{best_setting, check_setting_kind, machine_findings};
use camstand_experiment::{Ports, balancer_event};
use camstand_model::{MechanismSpec, SettingKind};
use camstand_samples::{Event, EventKind, LEAD, Tally};
use camstand_simulator::{Manoeuvre, Scenario, SimulatedRun, VirtualAdc};
use camstand_stand::{Edit, Stand};
use camstand_store::{Portion, RunWriter};
use camstand_system::HAS_PSEUDO_TERMINALS;
use serde_json::{Value, json};

use crate::args::{Balancing, Common, positive, speeds};
use crate::error::{Error, Result};
use crate::{console, present};

/// The length of a run at one speed, unless told: tens of turns at a usual speed.
const STEADY_SECONDS: f64 = 10.0;
/// The length of a ramp, unless told. It is longer, so that each band of speed has its turns.
const RAMP_SECONDS: f64 = 60.0;
/// The scans written at a time. More would take more memory, and answer Ctrl-C later.
const BLOCK_SCANS: usize = 16_384;
/// The longest wait for a line of `--control`, and so the longest that Ctrl-C goes unseen.
const TICK: Duration = Duration::from_millis(20);
/// Lines of `--control` that may wait to be obeyed.
const MOST_UNREAD_LINES: usize = 64;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
pub struct Args {
    /// The speed, or a ramp; 0 holds the shaft still. Not needed if a drive is played
    #[arg(long, value_name = "N[:M]", value_parser = speeds)]
    rpm: Option<Speeds>,
    #[command(flatten)]
    balancing: Balancing,
    /// [default: 10 for --out, 60 for a ramp, else until Ctrl-C]
    #[arg(long, value_name = "S", value_parser = positive)]
    seconds: Option<f64>,
    #[arg(long, value_name = "K", default_value_t = 1)]
    seed: u64,
    /// Play in real time on a pseudo-terminal linked here; with several devices, NAME=PATH for each [default: the stand file's `port`]
    #[arg(long, value_name = "[NAME=]PATH", num_args = 0..=1, group = "target")]
    link: Option<Vec<String>>,
    /// Write a run, as fast as possible
    #[arg(long, value_name = "RUN", group = "target")]
    out: Option<PathBuf>,
    /// Obey lines on standard input: rpm N, pressure KPA, preload N, balancer on, balancer off, hold CHANNEL VALUE, bar DEGREES, stall, free, unplug [DEVICE] SECONDS, mute DEVICE SECONDS, reset
    #[arg(long, conflicts_with = "out")]
    control: bool,
    /// Put the driveline's torque gauge on the shaft between two masses
    #[arg(long, value_name = "MASS,MASS", value_delimiter = ',')]
    gauge: Vec<String>,
}

/// The devices that `--link` plays.
struct Played {
    /// Their places in the stand file.
    places: Vec<usize>,
    ports: Ports,
    /// What their outputs set.
    roles: Vec<OutputRole>,
}

impl Played {
    /// Every device with channels, and each that has only outputs if a path can be found for it.
    fn choose(stand: &Stand, words: &[String]) -> Result<Played> {
        let mut named = Vec::new();
        for word in words {
            if let Some((name, _)) = word.split_once('=')
                && let Ok(place) = stand.device_named(name)
            {
                named.push(place);
            }
        }
        let instruments = stand.instruments()?;
        let mut places: Vec<usize> = instruments
            .iter()
            .map(|instrument| instrument.place)
            .collect();
        let unnamed = places
            .iter()
            .filter(|place| !named.contains(*place))
            .count();
        let has_spare_paths = words.len() > named.len() + unnamed;
        let mut roles = Vec::new();
        for wired in stand.outputs()? {
            let place = wired.place;
            let has_path =
                has_spare_paths || named.contains(&place) || stand.devices[place].port.is_some();
            if has_path && !places.contains(&place) {
                places.push(place);
            }
            if places.contains(&place) {
                roles.push(wired.output.role);
            }
        }
        Ok(Played {
            ports: Ports::resolve(stand, &places, words, "--link")?,
            places,
            roles,
        })
    }

    fn links(&self) -> Vec<(usize, PathBuf)> {
        let places = self.places.iter();
        places
            .map(|&place| (place, PathBuf::from(self.ports.path(place))))
            .collect()
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    if args.rpm.is_some_and(|rpm| rpm.step.is_some()) {
        return Err(Error::Usage(
            "--rpm takes N, or N:M for a ramp, with no step".into(),
        ));
    }
    if args.link.is_some() && !HAS_PSEUDO_TERMINALS {
        return Err(Error::Usage(
            "--link needs a pseudo-terminal, and this system has none. Write a run with --out, and replay it with \
             `camstand monitor --replay RUN`; or see a live stand with `camstand demo`"
                .into(),
        ));
    }
    let mut stand = common.stand()?.instrumented()?;
    if !args.gauge.is_empty() {
        stand = with_gauge(&stand, &args.gauge)?;
    }
    let played = match &args.link {
        Some(words) => Some(Played::choose(&stand, words)?),
        None => None,
    };
    let roles: &[OutputRole] = match &played {
        Some(played) => &played.roles,
        None => &[],
    };
    let scenario = scenario(&args, &stand, roles)?;
    let top_rpm = scenario.rpm.max(scenario.to_rpm.unwrap_or(0.0));
    console::warn(&machine_findings(&stand, top_rpm)?);
    match &played {
        Some(played) => play(&stand, scenario, played, &args, common),
        // Clap has seen to it that there is one or the other.
        None => write(&stand, scenario, &args.out.unwrap_or_default(), common),
    }
}

fn with_gauge(stand: &Stand, masses: &[String]) -> Result<Stand> {
    let is_driveline = matches!(stand.mechanism, Some(MechanismSpec::Driveline(_)));
    if masses.len() != 2 || !is_driveline {
        return Err(Error::Usage(
            "--gauge takes two masses of a driveline, as MASS,MASS".into(),
        ));
    }
    let mut edit = Edit::new(stand)?;
    edit.set_names("mechanism", "gauge", masses);
    Ok(stand.with_text(&edit.text())?)
}

/// `played` is what the host will set.
fn scenario(args: &Args, stand: &Stand, played: &[OutputRole]) -> Result<Scenario> {
    let (from, to) = match args.rpm {
        Some(speeds) => (speeds.from, speeds.to),
        None if played.contains(&OutputRole::Speed) => (0.0, None),
        None => {
            return Err(Error::Usage(
                "--rpm is needed, unless --link plays the device of an [[output]] for the speed"
                    .into(),
            ));
        }
    };
    let design_rpm = stand.loader.as_ref().and_then(|loader| loader.design_rpm);
    let middle_rpm = match design_rpm {
        Some(design_rpm) if args.rpm.is_none() => design_rpm,
        _ => (from + to.unwrap_or(from)) / 2.0,
    };
    let mut setting = match args.balancing.setting() {
        Some((kind, value)) => {
            check_setting_kind(stand, kind)?;
            Some(value)
        }
        None if args.balancing.no_balancer => None,
        None => best_setting(stand, middle_rpm)?,
    };
    if played.contains(&OutputRole::Pressure) && stand.setting_kind() == Some(SettingKind::Pressure)
    {
        if args.balancing.pressure_kpa.is_some() {
            console::say(
                "the regulator is played, so the loader starts vented, whatever --pressure-kpa says",
            );
        }
        setting = None;
    }
    let seconds = match args.seconds {
        Some(seconds) => seconds,
        None if to.is_some() => RAMP_SECONDS,
        None => STEADY_SECONDS,
    };
    Ok(Scenario {
        rpm: from,
        to_rpm: to,
        seconds,
        setting,
        seed: args.seed,
    })
}

/// Ctrl-C ends the run early, and keeps it.
fn write(stand: &Stand, scenario: Scenario, path: &Path, common: &Common) -> Result {
    let mut run = SimulatedRun::new(stand, scenario)?;
    let rates_hz: Vec<Option<f64>> = run.rates_hz().iter().copied().map(Some).collect();
    let destination = common.claim_run(path, &[])?;
    let stop = console::stop_flag();
    let mut writer = RunWriter::create(&destination, &stand.header(&rates_hz)?)?;
    let note = format!("simulated, with seed {}", scenario.seed);
    let mut events = vec![
        Event::new(0, EventKind::Note, note),
        Event::new(0, EventKind::Simulated, "no instrument took part"),
    ];
    // With no pressure to show it, an operator would say it.
    if stand.setting_kind() != Some(SettingKind::Pressure) {
        events.push(balancer_event(scenario.setting.is_some()));
    }
    writer.add_events(events)?;
    console::with_progress("simulating", |progress| -> Result {
        while !run.is_finished() && !stop.load(Ordering::Relaxed) {
            progress(run.share_done());
            for (stream, delivered) in run.advance(BLOCK_SCANS).iter().enumerate() {
                if delivered.scans.is_empty() {
                    continue;
                }
                writer.append_portion(Portion {
                    stream,
                    scans: &delivered.scans,
                    arrivals: &delivered.arrivals,
                    events: &[],
                })?;
            }
        }
        Ok(())
    })?;
    if !run.is_finished() {
        let percent = 100.0 * run.share_done();
        let text = format!("interrupted: the run has only {percent:.0} % of its length");
        console::say(&text);
        let end = writer.tallies()[LEAD].scans as usize;
        writer.add_events([Event::new(end, EventKind::Note, text)])?;
    }
    let tally = console::with_spinner("closing the run", || writer.close())?;
    let summary = present::summary(tally, rates_hz[LEAD], true);
    common.output(
        || console::merged(summary, setting_json(stand, scenario)),
        || written_text(path, tally, stand, scenario),
    )
}

fn setting_json(stand: &Stand, scenario: Scenario) -> Value {
    json!(LoaderSetting::new(stand.setting_kind(), scenario.setting))
}

fn written_text(path: &Path, tally: Tally, stand: &Stand, scenario: Scenario) -> String {
    let balancer = match (scenario.setting, stand.setting_kind()) {
        (Some(value), Some(kind)) => format!(", with the balancer at {value:.1} {}", kind.unit()),
        (Some(_), None) => ", with the balancer".into(),
        (None, _) => String::new(),
    };
    format!(
        "wrote {}: {} simulated scans{balancer}",
        path.display(),
        tally.scans
    )
}

fn play(
    stand: &Stand,
    scenario: Scenario,
    played: &Played,
    args: &Args,
    common: &Common,
) -> Result {
    let stop = console::stop_flag();
    let adc = VirtualAdc::start_linked(stand, scenario, &played.links(), common.force)?;
    if args.balancing.no_balancer {
        // A played regulator would leave it connected.
        adc.command(Manoeuvre::Pressure { kpa: None });
    }
    let start = Instant::now();
    console::say(&format!(
        "the simulated stand is on {}; Ctrl-C ends it",
        played.ports.describe()
    ));
    let lines = if args.control {
        Some(console::input_lines(MOST_UNREAD_LINES))
    } else {
        None
    };
    let has_an_end = args.seconds.is_some() || scenario.to_rpm.is_some();
    let time_is_up = || has_an_end && start.elapsed().as_secs_f64() >= scenario.seconds;
    while !stop.load(Ordering::Relaxed) && !adc.has_failed() && !time_is_up() {
        match lines.as_ref().map(|lines| lines.recv_timeout(TICK)) {
            Some(Ok(line)) => obey(&line, stand, played, &adc),
            Some(Err(RecvTimeoutError::Timeout)) => {}
            None | Some(Err(RecvTimeoutError::Disconnected)) => std::thread::sleep(TICK),
        }
        for command in adc.refused() {
            console::say(&format!("the device refused {command:?}"));
        }
    }
    adc.stop()?;
    let seconds = start.elapsed().as_secs_f64();
    common.output(
        || console::merged(json!({ "seconds": seconds }), setting_json(stand, scenario)),
        || format!("played for {seconds:.1} s"),
    )
}

fn obey(line: &str, stand: &Stand, played: &Played, adc: &VirtualAdc) {
    let is_played = |name: &str| {
        played
            .places
            .iter()
            .any(|&place| stand.devices[place].name == name)
    };
    let has_channel = |name: &str| stand.channel_specs.iter().any(|spec| spec.name == name);
    match line.parse::<Manoeuvre>() {
        Ok(Manoeuvre::Hold { channel, .. }) if !has_channel(&channel) => {
            console::say(&format!("there is no channel `{channel}`"));
        }
        Ok(Manoeuvre::UnplugDevice { device, .. } | Manoeuvre::Mute { device, .. })
            if !is_played(&device) =>
        {
            console::say(&format!("no device `{device}` is played"));
        }
        Ok(Manoeuvre::Pressure { kpa: Some(_) })
            if stand.setting_kind() != Some(SettingKind::Pressure) =>
        {
            console::say("this loader has no pressure");
        }
        Ok(Manoeuvre::Preload { .. }) if stand.setting_kind() != Some(SettingKind::Preload) => {
            console::say("this loader has no preload");
        }
        Ok(command) => adc.command(command),
        Err(error) => console::say(&error.to_string()),
    }
}
