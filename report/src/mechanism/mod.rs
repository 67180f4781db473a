//! Mechanisms as the model has them: their drawings, curves and figures, side by side.

mod cyclic_plots;
mod drawings;
mod figures;
mod plots;
mod side_by_side;

use camstand_model::{Braking, LeverSpec, Linkage, LinkageStudy, Machine, Prediction, StartUp};

use crate::{Page, PlotError};

/// A mechanism, with what has been predicted of it.
pub enum Subject {
    /// A cam or a linkage, at no speed, one, or several.
    Cyclic {
        /// Its travel and inertia through the cycle.
        machine: Box<Machine>,
        /// The geometry and its study, or `None` for a cam.
        linkage: Option<Box<(Linkage, LinkageStudy)>>,
        /// One for each speed. A single speed is shown through its cycle, several against speed.
        points: Vec<Prediction>,
        /// The run up from rest, if it was asked for.
        start: Option<StartUp>,
    },
    /// A twisted lever under its static load.
    Lever(LeverSpec),
    /// Masses on elastic shafts, braked to rest.
    Driveline(Braking),
}

/// A page that compares named mechanisms, and then shows each. `version` is the program's own.
pub fn mechanism_page(subjects: &[(String, Subject)], version: &str) -> Result<Page, PlotError> {
    let names: Vec<_> = subjects.iter().map(|(name, _)| name.as_str()).collect();
    let mut page = Page::new(&names.join(" and "));
    let origin = format!("Predicted by camstand {version}. Nothing here is measured.");
    page.text("p", "small", &origin);
    page.table(
        "figures",
        "The predicted figures",
        &Subject::table(subjects),
    );
    side_by_side::write(&mut page, subjects)?;
    for (name, subject) in subjects {
        write_subject(&mut page, name, subject)?;
    }
    Ok(page)
}

fn write_subject(page: &mut Page, name: &str, subject: &Subject) -> Result<(), PlotError> {
    page.text("h2", "", name);
    match subject {
        Subject::Cyclic { points, .. } if points.len() > 1 => {
            page.table(
                "speeds",
                "The figures at each speed",
                &Subject::speed_table(points),
            );
        }
        Subject::Driveline(braking) => {
            let order = braking.stop_order.join(", ");
            let sentence = format!("Order of stopping by the published rule: {order}.");
            page.text("p", "", &sentence);
        }
        _ => {}
    }
    page.plots(name, subject.plots())
}
