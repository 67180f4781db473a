//! The plots of each kind of mechanism. Those of cams and linkages are in `cyclic_plots`.

use camstand_model::{Braking, LeverSpec};

use super::Subject;
use super::cyclic_plots::cyclic_plots;
use super::drawings::{driveline_drawing, lever_drawing};
use crate::plot::{BLUE, PALETTE, Plot, Points, Style};

impl Subject {
    /// In the page's order. Some may be empty.
    pub(super) fn plots(&self) -> Vec<Plot> {
        match self {
            Subject::Cyclic {
                machine,
                linkage,
                points,
                start,
            } => cyclic_plots(machine, linkage.as_deref(), points, start.as_ref()),
            Subject::Lever(lever) => lever_plots(lever),
            Subject::Driveline(braking) => vec![
                driveline_drawing(braking),
                mode_shapes(braking),
                shaft_torques(braking),
            ],
        }
    }
}

fn lever_plots(lever: &LeverSpec) -> Vec<Plot> {
    let study = lever.study();
    let against_twist = |title: &str, unit: &str, values: &[f64]| {
        let points = study.twist_deg.iter().copied().zip(values.iter().copied());
        Plot::new(title, "twist, °", unit).with("", BLUE, Style::Line, points)
    };
    vec![
        lever_drawing(lever, study.peak_deg.to_radians()),
        against_twist("Torque", "N·m", &study.torque_n_m),
        against_twist("Travel", "mm", &study.travel_mm),
    ]
}

/// The lowest modes, as many as there are colours.
fn mode_shapes(braking: &Braking) -> Plot {
    let mut plot = Plot::new("Modes", "mass, in the file's order", "amplitude");
    let modes = braking.modes.iter().zip(&braking.frequencies_rad_s);
    for ((amplitudes, frequency), colour) in modes.zip(PALETTE) {
        let mass_numbers = (1..).map(f64::from);
        let points: Points = mass_numbers.zip(amplitudes.iter().copied()).collect();
        let name = format!("{frequency:.0} rad/s");
        plot = plot.with(&name, colour, Style::Line, points.clone());
        plot = plot.with("", colour, Style::Dots, points);
    }
    plot
}

fn shaft_torques(braking: &Braking) -> Plot {
    let mut plot = Plot::new("Shaft torques to rest", "time, s", "N·m").widened();
    for (shaft, &colour) in braking.shafts.iter().zip(PALETTE.iter().cycle()) {
        let name = shaft.between.join("–");
        plot = plot.with(&name, colour, Style::Line, shaft.torque.clone());
    }
    plot
}
