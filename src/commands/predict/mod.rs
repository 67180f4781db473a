//! `camstand predict`: the model's figures for one stand, or for several side by side.

mod json;
mod text;

use std::path::{Path, PathBuf};

use camstand_experiment::jobs::Speeds;
use camstand_experiment::jobs::predict::{Forecast, ForecastRequest};
use camstand_model::{Loading, StartShape};
use camstand_report::{Subject, mechanism_page};

use crate::args::{Balancing, Common, DEFAULT_STAND, not_negative, positive, speeds};
use crate::console;
use crate::error::{Error, Result};

#[derive(Clone, Copy, clap::ValueEnum)]
enum StartChoice {
    Linear,
    S,
}

#[derive(clap::Args)]
pub struct Args {
    /// Stand files to compare side by side, besides any --stand
    #[arg(value_name = "STAND")]
    stands: Vec<PathBuf>,
    /// A speed or a range. A cam needs one
    #[arg(long, value_name = "N[:M:STEP]", value_parser = speeds)]
    rpm: Option<Speeds>,
    #[command(flatten)]
    balancing: Balancing,
    /// Compare the cam laws over the speeds
    #[arg(long)]
    laws: bool,
    /// Study a start from rest to --rpm that takes this long
    #[arg(long, value_name = "S", value_parser = positive, requires = "rpm")]
    start_s: Option<f64>,
    /// The shape of that start
    #[arg(long, default_value = "linear")]
    start: StartChoice,
    /// Size a linkage's flywheel for this (ω_max − ω_min)/ω
    #[arg(long, value_name = "SHARE", default_value_t = 0.05, value_parser = positive)]
    irregularity: f64,
    /// Give the twist of a twisted-lever drive at this travel
    #[arg(long, value_name = "MM", value_parser = not_negative)]
    travel_mm: Option<f64>,
    /// Draw the mechanism and its curves
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
}

impl Args {
    fn request(&self) -> Result<ForecastRequest> {
        if self.irregularity >= 1.0 {
            return Err(Error::Usage(
                "--irregularity is a share below 1, such as 0.05".into(),
            ));
        }
        let loading = match self.balancing.setting() {
            Some((kind, value)) => Loading::Set(value * kind.unit_si()),
            None if self.balancing.no_balancer => Loading::Disconnected,
            None => Loading::Best,
        };
        let start_shape = match self.start {
            StartChoice::Linear => StartShape::Linear,
            StartChoice::S => StartShape::S,
        };
        Ok(ForecastRequest {
            speeds: self.rpm,
            loading,
            setting_kind: self.balancing.setting().map(|(kind, _)| kind),
            compare_laws: self.laws,
            start_s: self.start_s,
            start_shape,
            irregularity: self.irregularity,
            travel_mm: self.travel_mm,
        })
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    let request = args.request()?;
    let mut paths = [&common.stand[..], &args.stands].concat();
    if paths.is_empty() {
        paths.push(DEFAULT_STAND.into());
    }
    let mut stands = Vec::new();
    for path in &paths {
        stands.push(common.load_stand(path)?);
    }
    let destination = common.claim_if_named(args.out.as_deref(), &[])?;
    let mut objects = Vec::new();
    let mut remarks = Vec::new();
    let mut subjects = Vec::new();
    for (path, stand) in paths.iter().zip(stands) {
        let forecast = console::with_progress("predicting", |progress| {
            Forecast::new(&stand, &request, progress)
        })?;
        console::warn(&forecast.findings());
        // The JSON has figures of its own at each speed, which take time to work out.
        if common.json {
            objects.push(json::of_stand(path, &stand, &request, &forecast));
        }
        remarks.push(text::remarks(&forecast));
        subjects.push((stand_name(path), into_subject(forecast)));
    }
    if let Some(destination) = destination {
        let page = console::with_spinner("drawing", || {
            mechanism_page(&subjects, env!("CARGO_PKG_VERSION"))
        })?;
        destination.write(page.html())?;
        console::say(&format!("wrote {}", destination.path().display()));
    }
    common.output(
        || json::of_all(objects),
        || text::of_all(&subjects, &remarks),
    )
}

fn stand_name(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

/// The form that the table and the page take.
fn into_subject(forecast: Forecast) -> Subject {
    match forecast {
        Forecast::Cyclic(cyclic) => Subject::Cyclic {
            machine: Box::new(cyclic.machine),
            linkage: cyclic
                .linkage
                .map(|studied| Box::new((studied.linkage, studied.study))),
            points: cyclic.points,
            start: cyclic.start,
        },
        Forecast::Lever { lever, .. } => Subject::Lever(lever),
        Forecast::Driveline(braking) => Subject::Driveline(braking),
    }
}
