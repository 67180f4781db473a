use std::collections::BTreeMap;
use std::path::PathBuf;

use camstand_analysis::ChannelFigures;
use camstand_model::{
    CamSpec, Linkage, Mechanism, MechanismSpec, Model, Prediction, Pressure, SingleStroke, Start,
    StartShape, rate_laws,
};
use camstand_report::{Subject, Table, mechanism_page, number};
use camstand_samples::{Code, Finding, Role};
use camstand_stand::Stand;
use serde_json::{Value, json};

use crate::args::{Balancing, Common, Speeds, not_negative, positive};
use crate::console::{self, merged};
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
    #[arg(long, value_name = "N[:M:STEP]")]
    rpm: Option<Speeds>,
    #[command(flatten)]
    balancing: Balancing,
    /// Compare the four cam laws over the speeds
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

/// One stand's prediction: what to draw, the JSON, and text that no table holds.
struct Outcome {
    subject: Subject,
    json: Value,
    remarks: String,
    findings: Vec<Finding>,
}

/// The predicted channels under the stand's own names and units, or else under the usual ones.
fn channels(stand: &Stand, prediction: &Prediction) -> BTreeMap<String, ChannelFigures> {
    let angular = matches!(stand.mechanism, Some(MechanismSpec::Cam(_)));
    let curves = [
        (
            Role::Torque,
            "torque",
            "N*m",
            1.0,
            Some(prediction.torque()),
        ),
        (
            Role::Acceleration,
            "accel",
            if angular { "rad/s^2" } else { "m/s^2" },
            1.0,
            Some(&prediction.response.acceleration),
        ),
        (
            Role::Pressure,
            "pressure",
            "kPa",
            1e3,
            prediction.pressure.as_ref(),
        ),
    ];
    let channel =
        |(role, name, unit, si, curve): (Role, &str, &str, f64, Option<&camstand_model::Curve>)| {
            let own = stand
                .channel_specs
                .iter()
                .find(|spec| spec.role == Some(role))
                .and_then(|spec| stand.channel(spec).ok());
            let (name, unit, si) = own.map_or((name.into(), unit.into(), si), |channel| {
                (channel.name, channel.unit, channel.si)
            });
            Some((
                name,
                ChannelFigures::of_curve(&unit, curve?.map(|x| x / si)),
            ))
        };
    curves.into_iter().filter_map(channel).collect()
}

fn harm(prediction: &Prediction) -> Option<Finding> {
    prediction.k_y.filter(|k_y| *k_y < 1.0).map(|k_y| {
        Finding::new(
            Code::BalancerHarm,
            format!(
                "at {} rpm the balancer does harm: K_y is {k_y:.2}",
                prediction.rpm
            ),
        )
    })
}

fn point(stand: &Stand, prediction: &Prediction) -> Value {
    let mut more = console::with_findings(json!({}), harm(prediction).as_slice());
    if let Some(MechanismSpec::Cam(cam)) = &stand.mechanism {
        more["single_stroke"] = json!(
            prediction
                .nu
                .zip(prediction.pi)
                .filter(|(nu, _)| *nu < 1e3)
                .and_then(|(nu, pi)| SingleStroke::solve(cam.law, nu, pi))
        );
    }
    more["channels"] = json!(channels(stand, prediction));
    merged(json!(prediction), more)
}

fn laws(stand: &Stand, cam: &CamSpec, speeds: &[f64]) -> Result<(Value, String)> {
    let ratings =
        rate_laws(cam, stand.loader.as_ref(), speeds).map_err(|error| stand.locate(error))?;
    let mut table = Table::new(&[
        "law",
        "greatest K_d",
        "greatest M_u, N·m",
        "least K_y",
        "greatest K_y",
        "dwell vibration, %",
        "speeds to avoid, rpm",
    ]);
    for rating in &ratings {
        let values = [
            Some(rating.k_d_max),
            Some(rating.peak_unbalanced_max_n_m),
            rating.k_y_min,
            rating.k_y_max,
            rating.dwell_vibration_max_pct,
        ]
        .map(number);
        let avoid = rating
            .avoid_rpm
            .iter()
            .map(|rpm| format!("{rpm:.0}"))
            .collect::<Vec<_>>()
            .join(", ");
        table.rows.push(
            [rating.law.name().into()]
                .into_iter()
                .chain(values)
                .chain([if avoid.is_empty() {
                    "none".into()
                } else {
                    avoid
                }])
                .collect(),
        );
    }
    Ok((json!({ "laws": ratings }), table.without_blanks().text()))
}

fn cyclic(stand: &Stand, model: Model, args: &Args, wants_json: bool) -> Result<Outcome> {
    let (failed, ranged) = (
        |error| stand.locate(error),
        args.rpm.is_some_and(|speeds| speeds.to.is_some()),
    );
    let speeds = args.rpm.map_or(Ok(Vec::new()), |speeds| {
        speeds.list(if args.laws { 200 } else { 20 })
    })?;
    let pressure = args.balancing.pressure_kpa.map_or(
        if args.balancing.no_balancer {
            Pressure::Disconnected
        } else {
            Pressure::Best
        },
        |kpa| Pressure::Set(kpa * 1e3),
    );
    let points = speeds
        .iter()
        .map(|&rpm| model.predict(rpm, pressure).map_err(failed))
        .collect::<std::result::Result<Vec<_>, _>>()?;
    let (mut json, mut remarks) = (json!({}), String::new());
    let linkage = match &stand.mechanism {
        Some(MechanismSpec::Linkage(spec)) => {
            let linkage = Linkage::assemble(spec).map_err(failed)?;
            let study = linkage.study(
                speeds.first().copied().filter(|_| !ranged),
                args.irregularity,
            );
            json = merged(json!({ "peak_ideal_n_m": null }), json!(study));
            Some(Box::new((linkage, study)))
        }
        _ if speeds.is_empty() => {
            return Err(Error::Usage(
                "a cam's figures need a speed: give --rpm".into(),
            ));
        }
        _ => None,
    };
    let shape = if matches!(args.start, StartChoice::S) {
        StartShape::S
    } else {
        StartShape::Linear
    };
    let start = args
        .start_s
        .zip(speeds.last())
        .map(|(seconds, &rpm)| Start::new(&model.machine, rpm, seconds, shape).map_err(failed))
        .transpose()?;
    if let (true, [first, .., last]) = (ranged, &speeds[..]) {
        let zones = model.beat_zones(*first, *last);
        remarks = if args.laws {
            String::new()
        } else {
            Subject::speed_table(&points).text()
        };
        remarks.extend((!zones.is_empty() && !args.laws).then(|| {
            format!(
                "beat zones: {} rpm\n",
                zones
                    .iter()
                    .map(|rpm| format!("{rpm:.0}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }));
        json["beat_zones_rpm"] = json!(zones);
    }
    match &stand.mechanism {
        Some(MechanismSpec::Cam(cam)) if args.laws => {
            let (ratings, table) = laws(stand, cam, &speeds)?;
            (json, remarks) = (merged(json, ratings), table);
        }
        _ if args.laws => return Err(Error::Usage("--laws is for a cam".into())),
        _ if ranged && wants_json => {
            json["points"] = points.iter().map(|at| point(stand, at)).collect()
        }
        _ if wants_json => {
            json = points.iter().fold(json, |json, at| {
                merged(
                    point(stand, at),
                    merged(json, json!({ "peak_ideal_n_m": at.peak_ideal_n_m })),
                )
            })
        }
        _ => {}
    }
    json["start"] = json!(start);
    let findings = points.iter().filter_map(harm).take(5).collect();
    Ok(Outcome {
        subject: Subject::Cyclic {
            machine: Box::new(model.machine),
            linkage,
            points,
            start,
        },
        json,
        remarks,
        findings,
    })
}

fn predict(stand: &Stand, args: &Args, wants_json: bool) -> Result<Outcome> {
    match stand.required_mechanism()? {
        Mechanism::Cyclic(machine) => {
            let balancer = if args.balancing.no_balancer {
                stand.balancer(&machine).ok().flatten()
            } else {
                stand.balancer(&machine)?
            };
            if balancer.is_none() && args.balancing.pressure_kpa.is_some() {
                return Err(stand
                    .error("has no [loader] to put the pressure in. Add one, or leave out --pressure-kpa")
                    .into());
            }
            cyclic(
                stand,
                Model {
                    machine: *machine,
                    balancer,
                },
                args,
                wants_json,
            )
        }
        Mechanism::Sweep(lever) => {
            let twist = args
                .travel_mm
                .map(|travel| {
                    lever
                        .twist_for(travel)
                        .map(f64::to_degrees)
                        .map_err(|error| stand.locate(error))
                })
                .transpose()?;
            let remarks = twist
                .zip(args.travel_mm)
                .map_or(String::new(), |(twist, travel)| {
                    format!("a travel of {travel} mm takes a twist of {twist:.2}°")
                });
            Ok(Outcome {
                json: merged(
                    json!(lever.study()),
                    json!({ "twist_for_travel_deg": twist }),
                ),
                subject: Subject::Lever(lever),
                remarks,
                findings: Vec::new(),
            })
        }
        Mechanism::Braking(driveline) => {
            if args.rpm.is_some_and(|speeds| speeds.to.is_some()) {
                return Err(Error::Usage(
                    "a driveline brakes from one speed: give --rpm N".into(),
                ));
            }
            let braking = driveline
                .braking(args.rpm.map(|speeds| speeds.from))
                .map_err(|error| stand.locate(error))?;
            let remarks = format!(
                "order of stopping by the published rule: {}",
                braking.stop_order.join(", ")
            );
            Ok(Outcome {
                json: json!(braking),
                subject: Subject::Driveline(braking),
                remarks,
                findings: Vec::new(),
            })
        }
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    if args.irregularity >= 1.0 {
        return Err(Error::Usage(
            "--irregularity is a share below 1, such as 0.05".into(),
        ));
    }
    let destination = args
        .out
        .as_ref()
        .map(|path| common.claim(path, &[]))
        .transpose()?;
    let mut paths = [&common.stand[..], &args.stands].concat();
    paths.extend(paths.is_empty().then(|| "stand.toml".into()));
    let (mut subjects, mut objects, mut remarks) = (Vec::new(), Vec::new(), String::new());
    for path in &paths {
        let Outcome {
            subject,
            json,
            remarks: own,
            findings,
        } = predict(&Stand::load(path)?, &args, common.json)?;
        console::warn(&findings);
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        remarks.extend((!own.is_empty()).then(|| {
            if paths.len() > 1 {
                format!("\n{name}\n{own}\n")
            } else {
                format!("\n{own}")
            }
        }));
        objects.push(merged(
            json,
            console::with_findings(json!({ "stand": path.to_string_lossy() }), &findings),
        ));
        subjects.push((name, subject));
    }
    if let Some(destination) = destination {
        destination.write(mechanism_page(&subjects, env!("CARGO_PKG_VERSION"))?.html())?;
        console::say(&format!("wrote {}", destination.path().display()));
    }
    let json = || {
        if objects.len() == 1 {
            objects.remove(0)
        } else {
            json!({ "stands": objects })
        }
    };
    common.output(json, || {
        (Subject::table(&subjects).text() + &remarks)
            .trim_start_matches('\n')
            .into()
    })
}
