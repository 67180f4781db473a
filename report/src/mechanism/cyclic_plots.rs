//! The plots of a cam or a linkage: its motion first, then its loads.

use camstand_model::{
    FollowerKind, Linkage, LinkageStudy, Machine, Prediction, StartUp, rad_per_s,
};

use super::drawings::linkage_drawing;
use crate::plot::{BLACK, BLUE, GREY, PALETTE, Plot, Points, Style, VERMILION};

/// A stand's inertias read best in g·m², and its pressures in kPa.
const G_PER_KG: f64 = 1e3;
const KPA_PER_PA: f64 = 1e-3;

/// How the motion of a mechanism's output is shown.
struct OutputUnits {
    travel: &'static str,
    /// From the model's SI unit to `travel`.
    travel_scale: f64,
    acceleration: &'static str,
    force: &'static str,
}

/// A linkage's output and a translating follower move along a line.
const LINEAR: OutputUnits = OutputUnits {
    travel: "mm",
    travel_scale: 1e3,
    acceleration: "m/s²",
    force: "N",
};
/// A rocker turns.
const ANGULAR: OutputUnits = OutputUnits {
    travel: "°",
    travel_scale: 1f64.to_degrees(),
    acceleration: "rad/s²",
    force: "N·m",
};

fn units_of(kind: FollowerKind) -> OutputUnits {
    match kind {
        FollowerKind::Translating => LINEAR,
        FollowerKind::Rocker => ANGULAR,
    }
}

/// The plots of a [`Subject::Cyclic`](super::Subject::Cyclic), from its fields.
pub(super) fn cyclic_plots(
    machine: &Machine,
    linkage: Option<&(Linkage, LinkageStudy)>,
    points: &[Prediction],
    start: Option<&StartUp>,
) -> Vec<Plot> {
    let units = units_of(machine.output_kind());
    // A linkage with no masses has only its kinematics.
    let has_mass = machine.inertia.max() > 0.0;
    let mut plots = Vec::new();
    if let Some((linkage, study)) = linkage {
        plots.push(linkage_drawing(linkage, study));
    }
    plots.push(travel(machine, &units));
    for (number, follower) in (1..).zip(&machine.followers).skip(1) {
        let units = units_of(follower.kind);
        let plot = Plot::of_cycle(&format!("Travel of cam {number}"), units.travel);
        plots.push(plot.curve("", BLUE, Style::Line, &follower.drive, units.travel_scale));
    }
    plots.push(unit_functions(machine));
    if has_mass {
        plots.push(inertia(machine, linkage.map(|(_, study)| study)));
    }
    if let [point] = points {
        plots.extend(at_one_speed(point, &units, has_mass));
        if machine
            .followers
            .first()
            .is_some_and(|first| first.is_spring_held() || first.load.is_some())
        {
            let force = point.response.contact_force.as_ref();
            plots.push(Plot::of_cycle("Force on the follower", units.force).curve(
                "",
                BLUE,
                Style::Line,
                force,
                1.0,
            ));
        }
    } else {
        plots.push(against_speed("K_y", points, |point| point.k_y));
        plots.push(against_speed("K_d", points, |point| point.k_d));
        plots.push(against_speed("p0, kPa", points, |point| point.p0_kpa));
        plots.push(against_speed("preload, N", points, |point| point.preload_n));
        plots.push(against_speed("ε", points, |point| point.epsilon));
    }
    if let Some(start) = start {
        let plot = Plot::new("Torque through the start", "time, s", "N·m");
        plots.push(plot.with("", BLUE, Style::Line, start.torque.clone()));
    }
    plots
}

/// The output's travel, and the cam's own where it is cut to a different law.
fn travel(machine: &Machine, units: &OutputUnits) -> Plot {
    let scale = units.travel_scale;
    let mut plot = Plot::of_cycle("Travel", units.travel);
    plot = plot.curve("output", BLUE, Style::Line, &machine.travel, scale);
    if let Some(follower) = machine.followers.first()
        && follower.polydyne_rpm.is_some()
    {
        plot = plot.curve(
            "cam as cut",
            VERMILION,
            Style::Dashed,
            &follower.drive,
            scale,
        );
    }
    let dwells = machine.dwells.iter();
    plot.shaded("dwell", dwells.map(|dwell| (dwell.from_deg, dwell.to_deg)))
}

/// Travel, speed and acceleration, each over its own peak.
fn unit_functions(machine: &Machine) -> Plot {
    let curves = [
        ("S", &machine.travel),
        ("v", &machine.travel_slope),
        ("a", &machine.travel_bend),
    ];
    let mut plot = Plot::of_cycle("Unit functions", "share of the peak");
    for ((name, curve), colour) in curves.into_iter().zip(PALETTE) {
        plot = plot.curve(name, colour, Style::Line, curve, 1.0 / curve.peak());
    }
    plot
}

/// The whole inertia, and for a linkage each link's part of it.
fn inertia(machine: &Machine, study: Option<&LinkageStudy>) -> Plot {
    let mut plot = Plot::of_cycle("Inertia reduced to the shaft", "g·m²");
    plot = plot.curve("total", BLACK, Style::Line, &machine.inertia, G_PER_KG);
    if let Some(study) = study {
        for (link, &colour) in study.links.iter().zip(PALETTE.iter().cycle()) {
            plot = plot.curve(&link.name, colour, Style::Dashed, &link.inertia, G_PER_KG);
        }
    }
    plot
}

fn at_one_speed(point: &Prediction, units: &OutputUnits, has_mass: bool) -> Vec<Plot> {
    let acceleration = acceleration(point, units);
    if has_mass {
        vec![torque(point), acceleration, power(point), pressure(point)]
    } else {
        vec![acceleration, pressure(point)]
    }
}

fn acceleration(point: &Prediction, units: &OutputUnits) -> Plot {
    let curve = &point.response.acceleration;
    Plot::of_cycle("Acceleration", units.acceleration).curve("", BLUE, Style::Line, curve, 1.0)
}

fn pressure(point: &Prediction) -> Plot {
    let curve = point.pressure.as_ref();
    Plot::of_cycle("Pressure", "kPa").curve("", BLUE, Style::Line, curve, KPA_PER_PA)
}

fn torque(point: &Prediction) -> Plot {
    let response = &point.response;
    Plot::of_cycle(&format!("Torque at {} rpm", point.rpm), "N·m")
        .curve("ideal", GREY, Style::Dashed, &response.ideal, 1.0)
        .curve("unbalanced", VERMILION, Style::Line, &response.torque, 1.0)
        .curve("balanced", BLUE, Style::Line, point.balanced.as_ref(), 1.0)
}

fn power(point: &Prediction) -> Plot {
    let speed_rad_s = rad_per_s(point.rpm);
    Plot::of_cycle("Power", "W").curve("", BLUE, Style::Line, point.torque(), speed_rad_s)
}

/// One figure, at each speed that has it.
fn against_speed(
    title: &str,
    points: &[Prediction],
    figure: fn(&Prediction) -> Option<f64>,
) -> Plot {
    let mut line = Points::new();
    for point in points {
        if let Some(value) = figure(point) {
            line.push((point.rpm, value));
        }
    }
    Plot::new(title, "speed, rpm", title).with("", BLUE, Style::Line, line)
}
