use camstand_model::{Linkage, LinkageStudy, Machine, Prediction, Start};

use super::Subject;
use super::drawings::{driveline_drawing, lever_drawing, linkage_drawing};
use crate::plot::{BLACK, BLUE, GREY, PALETTE, Plot, Style, VERMILION};

impl Subject {
    pub(super) fn plots(&self) -> Vec<Plot> {
        match self {
            Subject::Cyclic {
                machine,
                linkage,
                points,
                start,
            } => cyclic_plots(machine, linkage.as_deref(), points, start.as_ref()),
            Subject::Lever(lever) => {
                let study = lever.study();
                let against = |title, unit, values: &[f64]| {
                    Plot::new(title, "twist, °", unit).with(
                        "",
                        BLUE,
                        Style::Line,
                        study.twist_deg.iter().copied().zip(values.iter().copied()),
                    )
                };
                vec![
                    lever_drawing(lever, study.peak_deg.to_radians()),
                    against("Torque", "N·m", &study.torque_n_m),
                    against("Travel", "mm", &study.travel_mm),
                ]
            }
            Subject::Driveline(braking) => {
                let torques = braking.shafts.iter().zip(PALETTE.iter().cycle());
                let torques = torques.fold(
                    Plot::new("Shaft torques to rest", "time, s", "N·m").widened(),
                    |plot, (shaft, colour)| {
                        plot.with(
                            &shaft.between.join("–"),
                            *colour,
                            Style::Line,
                            shaft.torque.clone(),
                        )
                    },
                );
                let modes = braking
                    .modes
                    .iter()
                    .zip(&braking.frequencies_rad_s)
                    .zip(PALETTE)
                    .fold(
                        Plot::new("Modes", "mass, in the file's order", "amplitude"),
                        |plot, ((mode, frequency), colour)| {
                            let points = || (1..).map(f64::from).zip(mode.iter().copied());
                            plot.with(
                                &format!("{frequency:.0} rad/s"),
                                colour,
                                Style::Line,
                                points(),
                            )
                            .with("", colour, Style::Dots, points())
                        },
                    );
                vec![driveline_drawing(braking), modes, torques]
            }
        }
    }
}

fn cyclic_plots(
    machine: &Machine,
    linkage: Option<&(Linkage, LinkageStudy)>,
    points: &[Prediction],
    start: Option<&Start>,
) -> Vec<Plot> {
    let dwells = || machine.dwells.iter().map(|arc| (arc.from_deg, arc.to_deg));
    let (unit, scale, acceleration) = if linkage.is_some() {
        ("mm", 1e3, "m/s²")
    } else {
        ("°", 1f64.to_degrees(), "rad/s²")
    };
    let cut = machine
        .mass
        .as_ref()
        .map(|mass| &mass.drive)
        .filter(|drive| **drive != machine.travel);
    let mut plots: Vec<_> = linkage
        .map(|(linkage, study)| linkage_drawing(linkage, study))
        .into_iter()
        .collect();
    plots.push(
        Plot::of_cycle("Travel", unit)
            .curve("output", BLUE, Style::Line, &machine.travel, scale)
            .curve("cam as cut", VERMILION, Style::Dashed, cut, scale)
            .shaded("dwell", dwells()),
    );
    let unit_curves = [
        ("S", &machine.travel),
        ("v", &machine.travel_slope),
        ("a", &machine.travel_bend),
    ]
    .into_iter()
    .zip(PALETTE);
    plots.push(unit_curves.fold(
        Plot::of_cycle("Unit functions", "share of the peak"),
        |plot, ((name, curve), colour)| {
            plot.curve(name, colour, Style::Line, curve, 1.0 / curve.peak())
        },
    ));
    if machine.inertia.max() > 0.0 {
        let links = linkage
            .iter()
            .flat_map(|(_, study)| &study.links)
            .zip(PALETTE.iter().cycle());
        let total = Plot::of_cycle("Inertia reduced to the shaft", "g·m²").curve(
            "total",
            BLACK,
            Style::Line,
            &machine.inertia,
            1e3,
        );
        plots.push(links.fold(total, |plot, (link, colour)| {
            plot.curve(&link.name, *colour, Style::Dashed, &link.inertia, 1e3)
        }));
    }
    if let [at] = points {
        let torque = Plot::of_cycle(&format!("Torque at {} rpm", at.rpm), "N·m").curve(
            "ideal",
            GREY,
            Style::Dashed,
            &at.response.ideal,
            1.0,
        );
        plots.push(
            torque
                .curve(
                    "unbalanced",
                    VERMILION,
                    Style::Line,
                    &at.response.torque,
                    1.0,
                )
                .curve("balanced", BLUE, Style::Line, at.balanced.as_ref(), 1.0),
        );
        plots.push(Plot::of_cycle("Acceleration", acceleration).curve(
            "",
            BLUE,
            Style::Line,
            &at.response.acceleration,
            1.0,
        ));
        plots.push(Plot::of_cycle("Power", "W").curve(
            "",
            BLUE,
            Style::Line,
            at.torque(),
            camstand_model::rad_per_s(at.rpm),
        ));
        plots.push(Plot::of_cycle("Pressure", "kPa").curve(
            "",
            BLUE,
            Style::Line,
            at.pressure.as_ref(),
            1e-3,
        ));
    } else {
        let against = |title: &str, value: fn(&Prediction) -> Option<f64>| {
            Plot::new(title, "speed, rpm", title).with(
                "",
                BLUE,
                Style::Line,
                points.iter().filter_map(|at| Some((at.rpm, value(at)?))),
            )
        };
        plots.extend([
            against("K_y", |at| at.k_y),
            against("K_d", |at| at.k_d),
            against("p0, kPa", |at| at.p0_kpa),
            against("ε", |at| at.epsilon),
        ]);
    }
    // A linkage with no masses has only its kinematics.
    plots.retain(|plot| {
        machine.inertia.max() > 0.0 || !(plot.title.starts_with("Torque") || plot.title == "Power")
    });
    plots.extend(start.map(|start| {
        Plot::new("Torque through the start", "time, s", "N·m").with(
            "",
            BLUE,
            Style::Line,
            start.torque.clone(),
        )
    }));
    plots
}
