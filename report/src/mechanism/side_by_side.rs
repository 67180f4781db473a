//! The curves of several cams and linkages, laid over one another.

use camstand_model::Curve;

use super::Subject;
use crate::plot::{PALETTE, Plot, Style};
use crate::{Page, PlotError};

const KG_PER_G: f64 = 1e-3;

/// Adds the section, if at least two of the subjects have cycles to compare.
pub(super) fn write(page: &mut Page, subjects: &[(String, Subject)]) -> Result<(), PlotError> {
    let mut travels = Plot::of_cycle("Travel", "share of the stroke");
    let mut accelerations = Plot::of_cycle("Acceleration", "share of the peak");
    let mut inertias = Plot::of_cycle("Inertia reduced to the shaft", "g·m²");
    let mut torques = Plot::of_cycle("Unbalanced torque", "N·m");
    let mut compared = 0;
    for (name, subject) in subjects {
        let Subject::Cyclic {
            machine, points, ..
        } = subject
        else {
            continue;
        };
        let colour = PALETTE[compared % PALETTE.len()];
        compared += 1;
        let travel = share_of_peak(&machine.travel);
        travels = travels.curve(name, colour, Style::Line, &travel, 1.0);
        let acceleration = share_of_peak(&machine.travel_bend);
        accelerations = accelerations.curve(name, colour, Style::Line, &acceleration, 1.0);
        let inertia_g_m2 = machine.inertia.map(|kg_m2| kg_m2 / KG_PER_G);
        inertias = inertias.curve(name, colour, Style::Line, &inertia_g_m2, 1.0);
        if let [point] = &points[..] {
            torques = torques.curve(name, colour, Style::Line, &point.response.torque, 1.0);
        }
    }
    if compared < 2 {
        return Ok(());
    }
    page.text("h2", "", "Side by side");
    page.plots("side by side", [travels, accelerations, inertias, torques])
}

fn share_of_peak(curve: &Curve) -> Curve {
    let peak = curve.peak();
    curve.map(|value| value / peak)
}
