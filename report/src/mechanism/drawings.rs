//! Sketches that let a reader check that a stand file describes the mechanism that was meant.

use std::collections::BTreeMap;

use camstand_model::{Braking, LeverSpec, Linkage, LinkageStudy};

use crate::plot::{BLACK, BLUE, GREY, Plot, Points, Style, VERMILION};

/// A ring's apparent depth over its width, as seen from a little above.
const RING_FORESHORTENING: f64 = 0.3;
/// Where a lever's rods stand on its lower ring. At these angles none hides another.
const ROD_FEET_DEG: [f64; 6] = [15.0, 75.0, 135.0, 195.0, 255.0, 315.0];
/// Room for the names of a driveline's outermost masses, in columns and in rows.
const NAME_ROOM_COLUMNS: f64 = 0.4;
const NAME_ROOM_ROWS: f64 = 0.15;

fn plot_points(path: &[[f64; 2]]) -> Points {
    path.iter().map(|&[x, y]| (x, y)).collect()
}

/// The bars and joints at the start of the cycle, over the paths that the joints trace.
pub(super) fn linkage_drawing(linkage: &Linkage, study: &LinkageStudy) -> Plot {
    let mut plot = Plot::drawing("The linkage at shaft angle 0");
    let mut names = Vec::new();
    let mut places = BTreeMap::new();
    let mut grounds = Points::new();
    let mut joints = Points::new();
    for (name, is_ground, path) in linkage.points() {
        let [x, y] = path[0];
        names.push(name);
        places.insert(name, (x, y));
        if is_ground {
            grounds.push((x, y));
        } else {
            joints.push((x, y));
            plot = plot.with("", GREY, Style::Dashed, plot_points(&path));
        }
    }
    let output_path = plot_points(&study.path_mm);
    plot = plot.with("output's path", VERMILION, Style::Line, output_path);
    for (from, to) in linkage.bars() {
        let ends = [places.get(from), places.get(to)];
        plot = plot.with("", BLUE, Style::Line, ends.into_iter().flatten().copied());
    }
    plot = plot.with("ground", BLACK, Style::Dots, grounds);
    plot = plot.with("joint", BLACK, Style::Rings, joints);
    for name in names {
        plot = plot.with(name, BLACK, Style::Label, [places[name]]);
    }
    plot
}

/// One segment, seen from a little above, when the whole chain is twisted by `twist_rad`.
pub(super) fn lever_drawing(lever: &LeverSpec, twist_rad: f64) -> Plot {
    let segments = f64::from(lever.segments);
    let height_mm = lever.length_mm - lever.travel_mm(twist_rad) / segments;
    let on_ring = |angle_rad: f64, level_mm: f64| {
        let depth_mm = RING_FORESHORTENING * lever.radius_mm * angle_rad.sin();
        (lever.radius_mm * angle_rad.cos(), level_mm + depth_mm)
    };
    let mut plot = Plot::drawing("One segment at the peak torque");
    for level_mm in [0.0, height_mm] {
        let angles_deg = (0..=360).step_by(5).map(f64::from);
        let ring = angles_deg.map(|angle_deg| on_ring(angle_deg.to_radians(), level_mm));
        plot = plot.with("", BLACK, Style::Line, ring);
    }
    for foot_deg in ROD_FEET_DEG {
        let foot = on_ring(foot_deg.to_radians(), 0.0);
        let head = on_ring(foot_deg.to_radians() + twist_rad / segments, height_mm);
        plot = plot.with("", BLUE, Style::Line, [foot, head]);
    }
    plot
}

/// A mass's place in the drawing of a driveline.
#[derive(Debug, Clone, Copy)]
struct PlacedMass<'a> {
    name: &'a str,
    /// The number of shafts between it and the motor.
    column: usize,
    row: usize,
    /// The index of the placed mass that drives it. The motor has none.
    driver: Option<usize>,
}

impl PlacedMass<'_> {
    fn point(&self) -> (f64, f64) {
        (self.column as f64, self.row as f64)
    }
}

/// Walks outwards from the motor, and gives each mass the lowest free row of its column.
fn place_masses(braking: &Braking) -> Vec<PlacedMass<'_>> {
    let mut placed = vec![PlacedMass {
        name: &braking.masses[0],
        column: 0,
        row: 0,
        driver: None,
    }];
    let mut index = 0;
    while let Some(&driver) = placed.get(index) {
        for name in neighbours(braking, driver.name) {
            if placed.iter().any(|mass| mass.name == name) {
                continue;
            }
            let column = driver.column + 1;
            let row = placed.iter().filter(|mass| mass.column == column).count();
            placed.push(PlacedMass {
                name,
                column,
                row,
                driver: Some(index),
            });
        }
        index += 1;
    }
    placed
}

/// The masses that share a shaft with the one called `name`.
fn neighbours<'a>(braking: &'a Braking, name: &str) -> Vec<&'a str> {
    let mut neighbours = Vec::new();
    for shaft in &braking.shafts {
        let [first, second] = &shaft.between;
        if first == name {
            neighbours.push(second.as_str());
        } else if second == name {
            neighbours.push(first.as_str());
        }
    }
    neighbours
}

/// The masses in columns by their distance from the motor.
pub(super) fn driveline_drawing(braking: &Braking) -> Plot {
    let masses = place_masses(braking);
    let mut plot = Plot::new("The driveline", "shafts from the motor", "branch");
    let mut last_column = 0;
    let mut top_row = 0;
    for mass in &masses {
        last_column = mass.column.max(last_column);
        top_row = mass.row.max(top_row);
        if let Some(driver) = mass.driver {
            let shaft = [masses[driver].point(), mass.point()];
            plot = plot.with("", BLUE, Style::Line, shaft);
        }
    }
    plot = plot.with("", BLACK, Style::Dots, masses.iter().map(PlacedMass::point));
    // A blank label stretches the axes.
    let right = last_column as f64 + NAME_ROOM_COLUMNS;
    let top = top_row as f64 + NAME_ROOM_ROWS;
    plot = plot.with(" ", BLACK, Style::Label, [(right, top)]);
    for mass in &masses {
        plot = plot.with(mass.name, BLACK, Style::Label, [mass.point()]);
    }
    plot
}
