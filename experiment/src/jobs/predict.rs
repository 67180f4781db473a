//! Works out what a stand's model says, with no run.

use camstand_model::{
    Balancer, Braking, Driveline, HARM_BELOW, Law, LawRating, LeverSpec, Linkage, LinkageStudy,
    Loading, Machine, Mechanism, MechanismSpec, Model, Prediction, SettingKind, SingleStroke,
    StartShape, StartUp, rate_laws,
};
use camstand_samples::{Code, Finding, in_parallel_with_progress};
use camstand_stand::{Stand, StandError};

use super::error::JobError;
pub use super::predicted_channels::channel_figures;
use super::speeds::Speeds;

/// The steps in a range that has none of its own: few enough for a table that is read row by row.
const TABLE_STEPS: u32 = 20;
/// The same when laws are compared. Only the extremes are shown, and a coarse step would miss a narrow peak.
const LAW_STEPS: u32 = 200;
/// A range may have hundreds of harmful speeds, and the first few make the point.
const MOST_WARNINGS: usize = 5;
/// From this ν up, the mass is as good as rigid, and a stroke holds too many vibrations to be worth following.
const RIGID_NU: f64 = 1e3;

/// What to work out. Each kind of mechanism takes the fields that apply to it.
#[derive(Debug, Clone, Copy)]
pub struct ForecastRequest {
    /// A cam needs them, and a driveline takes only one.
    pub speeds: Option<Speeds>,
    /// How the balancer is set.
    pub loading: Loading,
    /// What a set value was given as. It must be what the loader has.
    pub setting_kind: Option<SettingKind>,
    /// Whether to compare the cam laws over the speeds.
    pub compare_laws: bool,
    /// Study a start from rest to the last speed, that takes this many seconds.
    pub start_s: Option<f64>,
    /// The shape of that start.
    pub start_shape: StartShape,
    /// The (ω_max − ω_min)/ω to size a linkage's flywheel for.
    pub irregularity: f64,
    /// Give a lever's twist at this travel.
    pub travel_mm: Option<f64>,
}

impl ForecastRequest {
    /// Whether the speeds are a range.
    pub fn is_over_range(&self) -> bool {
        self.speeds.is_some_and(|speeds| speeds.is_range())
    }
}

/// All that the model says of one stand.
pub enum Forecast {
    /// A cam or a linkage.
    Cyclic(Box<CyclicForecast>),
    /// A twisted-lever drive.
    Lever {
        /// Its dimensions, from which its curves follow.
        lever: LeverSpec,
        /// At the travel asked for.
        twist: Option<LeverTwist>,
    },
    /// A driveline as it brakes.
    Driveline(Braking),
}

/// What the model says of a cam or a linkage.
pub struct CyclicForecast {
    /// The mechanism, without its balancer.
    pub machine: Machine,
    /// One for each speed.
    pub points: Vec<Prediction>,
    /// `None` for a cam.
    pub linkage: Option<StudiedLinkage>,
    /// If one was asked for.
    pub start: Option<StartUp>,
    /// The speeds at which the vibration peaks. `None` with fewer than two speeds.
    pub beat_zones_rpm: Option<Vec<f64>>,
    /// If the laws were compared.
    pub law_ratings: Option<Vec<LawRating>>,
}

/// A linkage and its figures.
pub struct StudiedLinkage {
    /// Its positions over a turn.
    pub linkage: Linkage,
    /// Its stroke, dwells and inertia.
    pub study: LinkageStudy,
}

/// One position of a twisted lever.
#[derive(Debug, Clone, Copy)]
pub struct LeverTwist {
    /// The travel asked for.
    pub travel_mm: f64,
    /// The twist that gives it.
    pub twist_deg: f64,
}

impl Forecast {
    /// Works out what the request asks of the stand's mechanism. `progress` runs from 0 to 1.
    pub fn new(
        stand: &Stand,
        request: &ForecastRequest,
        progress: &dyn Fn(f64),
    ) -> Result<Forecast, JobError> {
        match stand.required_mechanism()? {
            Mechanism::Cyclic(machine) => {
                if let Some(kind) = request.setting_kind {
                    check_setting_kind(stand, kind)?;
                }
                let balancer = balancer(stand, &machine, request.loading)?;
                let model = Model {
                    machine: *machine,
                    balancer,
                };
                let forecast = cyclic(stand, model, request, progress)?;
                Ok(Forecast::Cyclic(Box::new(forecast)))
            }
            Mechanism::Sweep(lever) => {
                let mut twist = None;
                if let Some(travel_mm) = request.travel_mm {
                    let radians = lever
                        .twist_for(travel_mm)
                        .map_err(|error| stand.locate(error))?;
                    twist = Some(LeverTwist {
                        travel_mm,
                        twist_deg: radians.to_degrees(),
                    });
                }
                Ok(Forecast::Lever { lever, twist })
            }
            Mechanism::Braking(driveline) => {
                Ok(Forecast::Driveline(braking(stand, &driveline, request)?))
            }
        }
    }

    /// Doubts about the cams, the first speed at which a follower jumps, and the first few at which the balancer does harm.
    pub fn findings(&self) -> Vec<Finding> {
        let Forecast::Cyclic(cyclic) = self else {
            return Vec::new();
        };
        let machine = &cyclic.machine;
        let mut findings = machine.findings.clone();
        findings.extend(
            cyclic
                .points
                .iter()
                .find_map(|point| machine.jump_finding(point.rpm)),
        );
        findings.extend(cyclic.points.iter().filter_map(harm).take(MOST_WARNINGS));
        findings
    }
}

/// Refuses a pressure or a preload that the stand's loader does not have.
pub fn check_setting_kind(stand: &Stand, given: SettingKind) -> Result<(), StandError> {
    let flag = |kind| match kind {
        SettingKind::Pressure => "--pressure-kpa",
        SettingKind::Preload => "--preload-n",
    };
    let Some(loader) = &stand.loader else {
        let problem = format!(
            "has no [loader] to set. Add one, or leave out {}",
            flag(given)
        );
        return Err(stand.error(problem));
    };
    let cure = match loader.kind.setting_kind() {
        Some(own) if own == given => return Ok(()),
        Some(own) => format!("Give {} in place of {}", flag(own), flag(given)),
        None => format!("It has no setting: leave out {}", flag(given)),
    };
    Err(stand.error(format!("has {}. {cure}", loader.kind.name())))
}

fn balancer(
    stand: &Stand,
    machine: &Machine,
    loading: Loading,
) -> Result<Option<Balancer>, StandError> {
    match (loading, stand.balancer(machine)) {
        // A fault in a loader that is not connected does not matter.
        (Loading::Disconnected, Err(_)) => Ok(None),

        (_, balancer) => balancer,
    }
}

fn cyclic(
    stand: &Stand,
    model: Model,
    request: &ForecastRequest,
    progress: &dyn Fn(f64),
) -> Result<CyclicForecast, JobError> {
    let in_stand = |error| stand.locate(error);
    let speeds = match request.speeds {
        Some(speeds) if request.compare_laws => speeds.list(LAW_STEPS)?,
        Some(speeds) => speeds.list(TABLE_STEPS)?,
        None => Vec::new(),
    };
    // Each law is as much work as the stand's own.
    let laws = if request.compare_laws {
        Law::ALL.len()
    } else {
        0
    };
    let own_share = 1.0 / (1 + laws) as f64;
    let own_progress = |done: f64| progress(own_share * done);
    let predictions = in_parallel_with_progress(&speeds, &own_progress, |&rpm, _| {
        model.predict(rpm, request.loading)
    });
    let mut points = Vec::new();
    for prediction in predictions {
        points.push(prediction.map_err(in_stand)?);
    }
    let linkage = studied_linkage(stand, request, &speeds)?;
    if linkage.is_none() && speeds.is_empty() {
        return Err(JobError::Usage(
            "a cam's figures need a speed: give --rpm".into(),
        ));
    }
    let mut start = None;
    if let (Some(seconds), Some(&rpm)) = (request.start_s, speeds.last()) {
        start = Some(
            StartUp::new(&model.machine, rpm, seconds, request.start_shape).map_err(in_stand)?,
        );
    }
    let beat_zones_rpm = match speeds[..] {
        [first, .., last] => Some(model.beat_zones(first, last)),
        _ => None,
    };
    let mut law_ratings = None;
    if request.compare_laws {
        let Some(MechanismSpec::Cam(cam)) = &stand.mechanism else {
            return Err(JobError::Usage("--laws is for a cam".into()));
        };
        let cam = stand.with_tables(cam, &mut Vec::new())?;
        let law_progress = |done: f64| progress(own_share + (1.0 - own_share) * done);
        let ratings = rate_laws(&cam, stand.loader.as_ref(), &speeds, &law_progress);
        law_ratings = Some(ratings.map_err(in_stand)?);
    }
    Ok(CyclicForecast {
        machine: model.machine,
        points,
        linkage,
        start,
        beat_zones_rpm,
        law_ratings,
    })
}

/// `None` if the mechanism is no linkage. The figures that hang on a speed are given only for a single one.
fn studied_linkage(
    stand: &Stand,
    request: &ForecastRequest,
    speeds: &[f64],
) -> Result<Option<StudiedLinkage>, StandError> {
    let Some(MechanismSpec::Linkage(spec)) = &stand.mechanism else {
        return Ok(None);
    };
    let linkage = Linkage::assemble(spec).map_err(|error| stand.locate(error))?;
    let rpm = if request.is_over_range() {
        None
    } else {
        speeds.first().copied()
    };
    let study = linkage.study(rpm, request.irregularity);
    Ok(Some(StudiedLinkage { linkage, study }))
}

fn braking(
    stand: &Stand,
    driveline: &Driveline,
    request: &ForecastRequest,
) -> Result<Braking, JobError> {
    if request.is_over_range() {
        return Err(JobError::Usage(
            "a driveline brakes from one speed: give --rpm N".into(),
        ));
    }
    let rpm = request.speeds.map(|speeds| speeds.from);
    Ok(driveline
        .braking(rpm)
        .map_err(|error| stand.locate(error))?)
}

/// A warning, if the balancer raises the peak torque.
pub fn harm(prediction: &Prediction) -> Option<Finding> {
    let rpm = prediction.rpm;
    match prediction.k_y {
        Some(k_y) if k_y < HARM_BELOW => {
            let text = format!("at {rpm} rpm the balancer does harm: K_y is {k_y:.2}");
            Some(Finding::new(Code::BalancerHarm, text))
        }
        _ => None,
    }
}

/// The first cam's first stroke from rest, to set beside the steady state. `None` for a rigid mass, or for one with a
/// table, a spring or a load, which the published method does not cover.
pub fn single_stroke(machine: &Machine, prediction: &Prediction) -> Option<SingleStroke> {
    let follower = machine.followers.first()?;
    let nu = prediction.nu?;
    let pi = prediction.pi?;
    if nu >= RIGID_NU || follower.is_spring_held() || follower.load.is_some() {
        return None;
    }
    SingleStroke::solve(follower.law?, nu, pi)
}

/// The model's best setting at a speed: kPa, N, or 0 for a loader that has none.
///
/// `None` if the stand has no balancer, or the shaft is at rest.
pub fn best_setting(stand: &Stand, rpm: f64) -> Result<Option<f64>, StandError> {
    let Mechanism::Cyclic(machine) = stand.required_mechanism()? else {
        return Ok(None);
    };
    match stand.balancer(&machine)? {
        Some(balancer) if rpm > 0.0 => {
            let response = machine.respond(rpm).map_err(|error| stand.locate(error))?;
            let best = balancer.at_speed(rpm).best(&response.torque);
            Ok(Some(
                best.setting / stand.setting_kind().map_or(1.0, SettingKind::unit_si),
            ))
        }
        _ => Ok(None),
    }
}

/// What the model has against running the stand at up to `rpm`.
pub fn machine_findings(stand: &Stand, rpm: f64) -> Result<Vec<Finding>, StandError> {
    let Mechanism::Cyclic(machine) = stand.required_mechanism()? else {
        return Ok(Vec::new());
    };
    let mut findings = machine.findings.clone();
    findings.extend(machine.jump_finding(rpm));
    Ok(findings)
}
