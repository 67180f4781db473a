//! `camstand design`: designs a balancing cam, and writes the files to make and test it from.

use std::path::{Path, PathBuf};

use camstand_experiment::jobs::Speeds;
use camstand_experiment::jobs::design::{CamDesign, DesignAim, TorqueSource, design_cam};
use camstand_experiment::{AnalysedRun, FigureOptions};
use camstand_model::SettingKind;
use camstand_report::{Table, WorkshopSheet, cam_drawing, cam_dxf, lift_table, number};
use camstand_stand::{Edit, Stand};
use serde_json::{Value, json};

use crate::args::{Common, Switch, speeds};
use crate::console;
use crate::error::Result;

const LIFT_FILE: &str = "balancer.csv";
const STAND_FILE: &str = "stand.toml";

#[derive(clap::Args)]
pub struct Args {
    /// The speed to design for, or a range for the best worst case [default: that of --from]
    #[arg(long, value_name = "N[:M]", value_parser = speeds, required_unless_present = "from")]
    rpm: Option<Speeds>,
    /// Use this run's measured torque: a baseline, or a balanced run whose cam is to be corrected
    #[arg(long, value_name = "RUN")]
    from: Option<PathBuf>,
    /// For a balanced --from: a run at the same speed without the balancer
    #[arg(long, value_name = "RUN", requires = "from")]
    baseline: Option<PathBuf>,
    /// Whether the balancer was connected in --from, where no pressure tells
    #[arg(long, requires = "from", conflicts_with = "baseline")]
    balancer: Option<Switch>,
    /// Give the classic cam, which cancels the ideal torque
    #[arg(long, conflicts_with = "from")]
    classic: bool,
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(args: Args, common: &Common) -> Result {
    let Some(path) = &args.from else {
        return design_and_write(TorqueSource::Model(&common.stand()?), &args, common);
    };
    let stand = common.named_stand()?;
    let open = |path: &Path| {
        common.protect_run(path);
        console::with_progress("analysing", |progress| {
            AnalysedRun::open(path, stand.as_ref(), progress)?.with_live_torque()
        })
    };
    let run = open(path)?;
    let baseline = args.baseline.as_deref().map(open).transpose()?;
    let options = FigureOptions {
        baseline: baseline.as_ref(),
        balancer: args.balancer.map(|switch| switch == Switch::On),
        ..FigureOptions::default()
    };
    design_and_write(TorqueSource::Run(&run, options), &args, common)
}

fn design_and_write(source: TorqueSource, args: &Args, common: &Common) -> Result {
    let aim = if args.classic {
        DesignAim::Classic
    } else {
        DesignAim::Flattest
    };
    let design = console::with_spinner("designing", || design_cam(source, args.rpm, aim))?;
    let names = write_files(&design, source.stand(), &args.out, common)?;
    console::warn(&design.findings);
    common.output(
        || to_json(&design, &names),
        || text(&design, source.stand(), &names, &args.out),
    )
}

struct CamFile {
    name: String,
    content: String,
}

fn cam_files(design: &CamDesign) -> Result<Vec<CamFile>> {
    let mut files = vec![CamFile {
        name: LIFT_FILE.into(),
        content: lift_table(design.lift.title, &design.lift.values),
    }];
    if let Some(outline) = &design.outline {
        files.push(CamFile {
            name: "balancer.dxf".into(),
            content: cam_dxf(outline),
        });
        files.push(CamFile {
            name: "balancer.svg".into(),
            content: cam_drawing(outline)?,
        });
    }
    files.push(CamFile {
        name: "balancer.html".into(),
        content: workshop_sheet(design).html()?,
    });
    for cam in &design.driving {
        files.push(CamFile {
            name: match cam.number {
                Some(number) => format!("driving-{number}.csv"),
                None => "driving.csv".into(),
            },
            content: lift_table(cam.lift.title, &cam.lift.values),
        });
    }
    Ok(files)
}

fn workshop_sheet(design: &CamDesign) -> WorkshopSheet<'_> {
    let mut promise = format!("It should give K_y {:.1}", design.k_y);
    match design.k_y_interval {
        Some([low, high]) => promise += &format!(" ({low:.1} to {high:.1})"),
        None => promise += " at most",
    }
    match (design.setting.p0_kpa, design.setting.preload_n) {
        (Some(p0_kpa), _) => promise += &format!(" at {p0_kpa:.0} kPa"),
        (_, Some(preload_n)) => promise += &format!(" at a preload of {preload_n:.0} N"),
        _ => {}
    }
    if let Some(k_y) = design.k_y_fitted {
        promise += &format!(", where the present cam gave {k_y:.1}");
    }
    WorkshopSheet {
        rpm: design.rpm,
        outline: design.outline.as_ref(),
        lift: &design.lift.values,
        lift_unit: if design.outline.is_some() {
            "mm"
        } else {
            "degrees"
        },
        tolerances: design.tolerances,
        promise: promise + ". Each tolerance keeps 95 % of that.",
        unbalanced: &design.torques.unbalanced,
        before: design.torques.before.as_ref(),
        after: &design.torques.after,
        findings: &design.findings,
    }
}

/// Writes the cam's files, and a stand file that has the cam fitted. Returns their names.
fn write_files(
    design: &CamDesign,
    stand: &Stand,
    folder: &Path,
    common: &Common,
) -> Result<Vec<String>> {
    let files = cam_files(design)?;
    let mut names: Vec<_> = files.iter().map(|file| file.name.clone()).collect();
    let destinations = common.claim_in_folder(folder, names.iter().map(String::as_str))?;
    let stand_destination = common.claim(&folder.join(STAND_FILE), &[])?;
    let mut edit = Edit::new(stand)?;
    edit.fit_profile(LIFT_FILE, design.phase_deg);
    for (destination, file) in destinations.iter().zip(&files) {
        destination.write(&file.content)?;
    }
    edit.save_as(&stand_destination, common.force)?;
    names.push(STAND_FILE.into());
    Ok(names)
}

fn to_json(design: &CamDesign, names: &[String]) -> Value {
    let mut object = json!(design);
    object["files"] = json!(names);
    console::with_findings(object, &design.findings)
}

fn text(design: &CamDesign, stand: &Stand, names: &[String], folder: &Path) -> String {
    let kind = stand.setting_kind().unwrap_or(SettingKind::Pressure);
    let title = format!("{}, {}", kind.name(), kind.unit());
    let mut ratings = Table::new(&["rpm", "K_y", &title]);
    for rating in &design.speeds {
        ratings.row(
            number(rating.rpm),
            [Some(rating.k_y), rating.setting.value()],
        );
    }
    format!(
        "{}\n{}\nwrote {} in {}",
        figure_table(design, kind).text(),
        ratings.without_blanks().text(),
        names.join(", "),
        folder.display()
    )
}

fn figure_table(design: &CamDesign, kind: SettingKind) -> Table {
    let k_y_label = if design.design_speeds > 1 {
        "expected K_y, at the worst speed"
    } else {
        "expected K_y"
    };
    let mut table = Table::new(&["", ""]);
    table.row(
        format!(
            "{} to set at {:.0} rpm, {}",
            kind.name(),
            design.rpm,
            kind.unit()
        ),
        [design.setting.value()],
    );
    table.row(k_y_label, [Some(design.k_y)]);
    if let Some([low, high]) = design.k_y_interval {
        table.rows.push(vec![
            "  likely range".into(),
            format!("{low:.2} to {high:.2}"),
        ]);
    }
    table.row("  keyed 1° early", [Some(design.k_y_keyed_early)]);
    table.row("  keyed 1° late", [Some(design.k_y_keyed_late)]);
    table.row("  with the classic cam", [design.k_y_classic]);
    table.row("  measured with the fitted cam", [design.k_y_fitted]);
    table.row(
        "machining tolerance, µm RMS",
        [design.tolerances.machining_tolerance_um],
    );
    table.row(
        "keying tolerance, ±°",
        [Some(design.tolerances.keying_tolerance_deg)],
    );
    let Some(outline) = &design.outline else {
        return table.without_blanks();
    };
    table.row("base radius, mm", [Some(outline.base_radius_mm)]);
    table.row("roller radius, mm", [Some(outline.roller_radius_mm)]);
    table.row(
        "largest pressure angle, °",
        [Some(outline.pressure_angle_deg)],
    );
    table.row(
        "least convex radius, mm",
        [Some(outline.curvature_radius_mm)],
    );
    table.row("least concave radius, mm", [outline.concave_radius_mm]);
    table.row("largest contact force, N", [Some(outline.contact_force_n)]);
    table.without_blanks()
}
