//! Mechanisms as the model has them: their drawings, curves and figures, side by side.

mod drawings;
mod figures;
mod plots;

use camstand_model::{
    Braking, Curve, LeverSpec, Linkage, LinkageStudy, Machine, Prediction, Start,
};

use crate::plot::{PALETTE, Plot, Style};
use crate::{Page, PlotError};

pub enum Subject {
    /// A cam or a linkage, at no speed, one, or several.
    Cyclic {
        machine: Box<Machine>,
        linkage: Option<Box<(Linkage, LinkageStudy)>>,
        points: Vec<Prediction>,
        start: Option<Start>,
    },
    Lever(LeverSpec),
    Driveline(Braking),
}

pub fn mechanism_page(subjects: &[(String, Subject)], version: &str) -> Result<Page, PlotError> {
    let mut page = Page::new(
        &subjects
            .iter()
            .map(|(name, _)| name.as_str())
            .collect::<Vec<_>>()
            .join(" and "),
    );
    page.text(
        "p",
        "small",
        &format!("Predicted by camstand {version}. Nothing here is measured."),
    );
    page.table("figures", &Subject::table(subjects));
    let cyclic: Vec<_> = subjects
        .iter()
        .filter_map(|(name, subject)| {
            if let Subject::Cyclic {
                machine, points, ..
            } = subject
            {
                Some((name, machine, points))
            } else {
                None
            }
        })
        .collect();
    if cyclic.len() > 1 {
        page.text("h2", "", "Side by side");
        let overlay =
            |title: &str, unit: &str, curve: &dyn Fn(&Machine, &[Prediction]) -> Option<Curve>| {
                cyclic.iter().zip(PALETTE.iter().cycle()).fold(
                    Plot::of_cycle(title, unit),
                    |plot, ((name, machine, points), colour)| {
                        plot.curve(
                            name,
                            *colour,
                            Style::Line,
                            curve(machine, points).as_ref(),
                            1.0,
                        )
                    },
                )
            };
        let unit = |curve: &Curve, peak: f64| Some(curve.map(|x| x / peak));
        let plots = [
            overlay("Travel", "share of the stroke", &|machine, _| {
                unit(&machine.travel, machine.travel.peak())
            }),
            overlay("Acceleration", "share of the peak", &|machine, _| {
                unit(&machine.travel_bend, machine.travel_bend.peak())
            }),
            overlay("Inertia reduced to the shaft", "g·m²", &|machine, _| {
                unit(&machine.inertia, 1e-3)
            }),
            overlay("Unbalanced torque", "N·m", &|_, points| {
                if let [at] = points {
                    Some(at.response.torque.clone())
                } else {
                    None
                }
            }),
        ];
        page.plots("side by side", plots)?;
    }
    for (name, subject) in subjects {
        page.text("h2", "", name);
        match subject {
            Subject::Cyclic { points, .. } if points.len() > 1 => {
                page.table("speeds", &Subject::speed_table(points))
            }
            Subject::Driveline(braking) => page.text(
                "p",
                "",
                &format!(
                    "Order of stopping by the published rule: {}.",
                    braking.stop_order.join(", ")
                ),
            ),
            _ => {}
        }
        page.plots(name, subject.plots())?;
    }
    Ok(page)
}
