//! One page that a machinist can cut a balancing cam from.

use camstand_model::{Curve, Outline, STEPS, Tolerances};
use camstand_samples::Finding;

use crate::cam::cam_plot;
use crate::plot::{BLACK, BLUE, Plot, Style, VERMILION};
use crate::{Page, PlotError, Table, number};

/// The lift table has a row for every ten degrees, and a column for each degree between.
const DEGREES_TO_A_ROW: usize = 10;

/// All that the page shows.
pub struct WorkshopSheet<'a> {
    /// The speed that the cam is for.
    pub rpm: f64,
    /// The shape. An inertial loader's cam has only its table.
    pub outline: Option<&'a Outline>,
    /// The follower's travel at each grid angle.
    pub lift: &'a Curve,
    /// The unit of `lift`.
    pub lift_unit: &'a str,
    /// How closely to cut and key it.
    pub tolerances: Tolerances,
    /// What to expect of it, in a sentence.
    pub promise: String,
    /// The torque without a balancer, in N·m.
    pub unbalanced: &'a Curve,
    /// With the cam that this one replaces, if that was measured.
    pub before: Option<&'a Curve>,
    /// With this one.
    pub after: &'a Curve,
    /// The design's findings. Only warnings are shown.
    pub findings: &'a [Finding],
}

impl WorkshopSheet<'_> {
    /// The page as HTML, which prints on one sheet of A4.
    pub fn html(&self) -> Result<String, PlotError> {
        let mut page = Page::new(&format!("Balancing cam for {:.0} rpm", self.rpm));
        page.make_compact();
        page.text("p", "", &self.promise);
        let warnings: Vec<_> = self
            .findings
            .iter()
            .filter(|finding| finding.is_warning())
            .collect();
        page.list("warnings", &warnings);
        let torque = Plot::of_cycle("Torque before and after", "torque, N·m")
            .curve("no balancer", BLACK, Style::Dashed, self.unbalanced, 1.0)
            .curve("present cam", VERMILION, Style::Line, self.before, 1.0)
            .curve("this cam", BLUE, Style::Line, self.after, 1.0);
        page.plots(
            "cam",
            self.outline.map(cam_plot).into_iter().chain([torque]),
        )?;
        page.folded_table("tolerances", "", &self.dimensions());
        let caption = format!(
            "The follower's travel in {}, against the shaft's angle from the datum. balancer.csv has every quarter of a degree.",
            self.lift_unit
        );
        page.text("p", "small", &caption);
        page.table("lift", "", &self.lift_table());
        Ok(page.html())
    }

    fn dimensions(&self) -> Table {
        let mut table = Table::new(&["", ""]);
        table.row(
            "machining tolerance of the lift, µm RMS",
            [self.tolerances.machining_tolerance_um],
        );
        table.row(
            "keying tolerance, ±°",
            [Some(self.tolerances.keying_tolerance_deg)],
        );
        if let Some(outline) = self.outline {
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
            let cutter = outline.concave_radius_mm.map_or("any".into(), number);
            table
                .rows
                .push(vec!["largest cutter's radius, mm".into(), cutter]);
            table.row("largest contact force, N", [Some(outline.contact_force_n)]);
        }
        table.without_blanks()
    }

    fn lift_table(&self) -> Table {
        let mut table = Table::new(&["°"]);
        table
            .header
            .extend((0..DEGREES_TO_A_ROW).map(|degrees| format!("+{degrees}")));
        for first in (0..360).step_by(DEGREES_TO_A_ROW) {
            let mut row = vec![first.to_string()];
            for degrees in first..first + DEGREES_TO_A_ROW {
                // Adding 0 after rounding turns −0 into 0.
                let lift = (self.lift[degrees * STEPS / 360] * 1e4).round() / 1e4 + 0.0;
                row.push(format!("{lift:.4}"));
            }
            table.rows.push(row);
        }
        table
    }
}
