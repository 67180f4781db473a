use std::path::{Path, PathBuf};

use camstand_experiment::AnalysedRun;
use camstand_model::{
    Balancer, Curve, Machine, MechanismSpec, ModelError, Outline, flatten, flatten_over,
};
use camstand_report::{Table, cam_drawing, cam_dxf, lift_table, number};
use camstand_samples::{Code, Finding, Role};
use camstand_stand::{Edit, Stand};
use serde_json::json;

use crate::args::{Common, Speeds, create_folder};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// The speed to design for, or a range for the best worst case [default: that of --from]
    #[arg(long, value_name = "N[:M]", required_unless_present = "from")]
    rpm: Option<Speeds>,
    /// Use this run's measured torque, taken without the balancer
    #[arg(long, value_name = "RUN")]
    from: Option<PathBuf>,
    /// Give the classic cam, which cancels the ideal torque
    #[arg(long, conflicts_with = "from")]
    classic: bool,
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

/// M_u at any speed: the model's, plus whatever a run showed it to miss.
struct Torques {
    machine: Machine,
    /// The run's speed, and the measured less the modelled torque there.
    correction: Option<(f64, Curve)>,
}

impl Torques {
    fn at(&self, rpm: f64) -> std::result::Result<Curve, ModelError> {
        let torque = self.machine.respond(rpm)?.torque;
        let Some((own_rpm, missed)) = &self.correction else {
            return Ok(torque);
        };
        let (mean, scale) = (missed.mean(), (rpm / own_rpm).powi(2));
        Ok(torque.zip(missed, |torque, missed| {
            torque + mean + scale * (missed - mean)
        }))
    }
}

/// The run's stand, and its torque's difference from the model. Declared delays are already taken out of it.
fn measured(
    path: &Path,
    common: &Common,
    findings: &mut Vec<Finding>,
) -> Result<(Stand, (f64, Curve))> {
    let run = console::with_progress("analysing", |progress| {
        Ok::<_, Error>(AnalysedRun::open(
            path,
            common.named_stand()?.as_ref(),
            progress,
        )?)
    })?;
    let refuse = |problem: &str| Err(Error::Refused(format!("{}: {problem}", path.display())));
    let Some(torque) = run.statistics.mean_cycle.signal(Role::Torque) else {
        return refuse("has no channel with role = \"torque\" to design from");
    };
    if run.is_balanced() {
        return refuse("was recorded with the balancer on. Design from a run without it");
    }
    if !run.statistics.bands.is_empty() {
        return refuse("its speed changes. Design from a steady run");
    }
    let stand = run.provenance.stand.clone();
    let modelled = stand
        .required_machine()?
        .respond(run.rpm())
        .map_err(|error| stand.locate(error))?
        .torque;
    let figures = run.figures(Default::default())?;
    findings.extend(
        figures
            .findings
            .iter()
            .map(|finding| finding.prefixed("the cam inherits any fault in the run, and ")),
    );
    Ok((
        stand,
        (
            run.rpm(),
            torque
                .denoised
                .one_turn()
                .zip(&modelled, |measured, modelled| measured - modelled),
        ),
    ))
}

/// The lowest K_y over the torques, with p0 set anew for each.
fn worst(cam: &Balancer, torques: &[Curve]) -> f64 {
    torques
        .iter()
        .map(|torque| cam.best(torque).0)
        .fold(f64::INFINITY, f64::min)
}

fn check_speed(torques: &Torques, speeds: &[f64], findings: &mut Vec<Finding>) -> Result {
    let (Some((own, _)), Some((low, high))) =
        (&torques.correction, speeds.first().zip(speeds.last()))
    else {
        return Ok(());
    };
    let nearest = own.clamp(*low, *high);
    if (nearest / own - 1.0).abs() > 0.1 {
        return Err(Error::Refused(format!(
            "the run's speed of {own:.1} rpm is more than 10 % from --rpm. Record one at the design speed"
        )));
    }
    if torques.machine.is_elastic()
        && ((low / own - 1.0).abs() > 0.005 || (high / own - 1.0).abs() > 0.005)
    {
        findings.push(Finding::new(Code::DesignSpeed, format!("away from the run's {own:.1} rpm, the vibration is the model's. Run `camstand fit` first if the model is in doubt")));
    }
    Ok(())
}

pub fn run(args: Args, common: &Common) -> Result {
    let mut findings = Vec::new();
    let (stand, correction) = match &args.from {
        Some(path) => measured(path, common, &mut findings)
            .map(|(stand, correction)| (stand, Some(correction)))?,
        None => (common.stand()?, None),
    };
    let failed = |error| stand.locate(error);
    let torques = Torques {
        machine: stand.required_machine()?,
        correction,
    };
    let spec = stand.loader.as_ref().ok_or_else(|| {
        stand
            .error("has no [loader] to design a cam for. Add one; `camstand init` shows an example")
    })?;
    let speeds = args.rpm.map_or_else(
        || Ok(torques.correction.iter().map(|(rpm, _)| *rpm).collect()),
        |speeds| speeds.list(16),
    )?;
    if speeds.len() > 65 {
        return Err(Error::Usage(
            "a design takes at most 65 speeds: give --rpm N:M, or a larger step".into(),
        ));
    }
    check_speed(&torques, &speeds, &mut findings)?;
    let at = |speeds: &[f64]| {
        speeds
            .iter()
            .map(|&rpm| torques.at(rpm).map_err(failed))
            .collect::<std::result::Result<Vec<_>, _>>()
    };
    let (targets, rpm, loader) = (
        at(&speeds)?,
        speeds[speeds.len() / 2],
        spec.loader().map_err(failed)?,
    );
    let classic = spec.classic(&torques.machine, rpm);
    let cam = match &targets[..] {
        _ if args.classic => classic.clone(),
        [only] => flatten(loader, only),
        _ => flatten_over(loader, &targets, classic.iter().cloned().collect()),
    };
    let cam = cam.and_then(|cam| cam.as_tabulated()).map_err(failed)?;
    let p0 = cam.best_pressure(&targets[targets.len() / 2]);
    let highest_p0 = targets
        .iter()
        .map(|torque| cam.best_pressure(torque))
        .fold(p0, f64::max);
    let outline = Outline::new(&cam, highest_p0, spec).map_err(failed)?;
    findings.extend(outline.findings.clone());
    findings.extend(cam.overload(highest_p0, stand.limits.max_pressure_kpa));
    let neighbours: Vec<f64> = if speeds.len() > 1 {
        speeds.clone()
    } else {
        [-10, -5, -3, -2, -1, 0, 1, 2, 3, 5, 10]
            .map(|pct| rpm * (1.0 + f64::from(pct) / 100.0))
            .into()
    };
    let nearby: Vec<_> = neighbours
        .iter()
        .filter_map(|&rpm| Some((rpm, cam.best(&torques.at(rpm).ok()?))))
        .collect();
    let keyed = [-1f64, 1.0].map(|degrees| worst(&cam.keyed_late(degrees.to_radians()), &targets));
    let (k_y, classic_k_y) = (
        worst(&cam, &targets),
        classic.ok().map(|classic| worst(&classic, &targets)),
    );

    let mut files = vec![
        (
            "balancer.csv",
            lift_table("stroke_mm", &cam.lift.map(|lift| lift * 1e3)),
        ),
        ("balancer.dxf", cam_dxf(&outline)),
        ("balancer.svg", cam_drawing(&outline)?),
    ];
    if let (Some(MechanismSpec::Cam(driving)), Some(mass)) =
        (&stand.mechanism, &torques.machine.mass)
    {
        files.extend(driving.polydyne_rpm.map(|_| {
            (
                "driving.csv",
                lift_table("swing_deg", &mass.drive.map(f64::to_degrees)),
            )
        }));
    }
    create_folder(&args.out)?;
    let destinations = files
        .iter()
        .map(|(name, _)| common.claim(&args.out.join(name), &[]))
        .collect::<Result<Vec<_>>>()?;
    let (stand_file, mut edit) = (
        common.claim(&args.out.join("stand.toml"), &[])?,
        Edit::new(&stand)?,
    );
    edit.fit_profile("balancer.csv");
    destinations
        .iter()
        .zip(&files)
        .try_for_each(|(destination, (_, content))| destination.write(content))?;
    edit.save_as(&stand_file, common.force)?;

    console::warn(&findings);
    let names: Vec<_> = files
        .iter()
        .map(|file| file.0)
        .chain(["stand.toml"])
        .collect();
    let json = || {
        let points: Vec<_> = nearby
            .iter()
            .map(|(rpm, (k_y, p0))| json!({ "rpm": rpm, "k_y": k_y, "p0_kpa": p0 / 1e3 }))
            .collect();
        let own = json!({ "rpm": rpm, "p0_kpa": p0 / 1e3, "k_y": k_y, "k_y_classic": classic_k_y, "k_y_keyed_early": keyed[0], "k_y_keyed_late": keyed[1] });
        console::merged(
            console::merged(own, json!(outline)),
            console::with_findings(json!({ "speeds": points, "files": names }), &findings),
        )
    };
    let text = || {
        let (mut figures, mut table) = (
            Table::new(&["", ""]),
            Table::new(&["rpm", "K_y", "p0, kPa"]),
        );
        let rows = [
            (format!("p0 to set at {rpm:.0} rpm, kPa"), Some(p0 / 1e3)),
            (
                if speeds.len() > 1 {
                    "expected K_y, at the worst speed"
                } else {
                    "expected K_y"
                }
                .into(),
                Some(k_y),
            ),
            ("  keyed 1° early".into(), Some(keyed[0])),
            ("  keyed 1° late".into(), Some(keyed[1])),
            ("  with the classic cam".into(), classic_k_y),
            ("base radius, mm".into(), Some(outline.base_radius_mm)),
            ("roller radius, mm".into(), Some(outline.roller_radius_mm)),
            (
                "largest pressure angle, °".into(),
                Some(outline.pressure_angle_deg),
            ),
            (
                "least convex radius, mm".into(),
                Some(outline.curvature_radius_mm),
            ),
            ("least concave radius, mm".into(), outline.concave_radius_mm),
            (
                "largest contact force, N".into(),
                Some(outline.contact_force_n),
            ),
        ];
        rows.into_iter()
            .for_each(|(label, value)| figures.row(label, [value]));
        nearby
            .iter()
            .for_each(|(rpm, (k_y, p0))| table.row(number(*rpm), [Some(*k_y), Some(p0 / 1e3)]));
        format!(
            "{}\n{}\nwrote {} in {}",
            figures.without_blanks().text(),
            table.text(),
            names.join(", "),
            args.out.display()
        )
    };
    common.output(json, text)
}
