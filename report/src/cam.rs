//! What a workshop needs to cut a balancing cam: a table, a drawing and a DXF outline.

use camstand_model::{Curve, Outline};

use crate::PlotError;
use crate::plot::{BLACK, BLUE, Detail, GREY, Plot, Points, Style, VERMILION};

/// The caption of the arrow. A cam cut from the other side would run its law backwards.
const ROTATION: &str = "turns counter-clockwise";
/// The arrow's radius over the base radius, which keeps it inside any profile.
const ARROW_RADIUS_SHARE: f64 = 0.55;
/// How far the datum's line passes the roller's centre, over the roller's radius.
const DATUM_OVERSHOOT_SHARE: f64 = 0.4;
/// The height of the datum's label over the base radius, which keeps it inside the arrow.
const DATUM_LABEL_SHARE: f64 = 0.3;
/// The base radius in heights of DXF text. At this size the captions fit inside the base circle.
const TEXT_HEIGHTS_TO_BASE_RADIUS: f64 = 22.0;

/// DXF is a list of pairs of lines: a group code, then its value. This names R12 and millimetres.
const DXF_START: &str = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n4\n\
                         0\nENDSEC\n0\nSECTION\n2\nENTITIES\n";
const DXF_END: &str = "0\nENDSEC\n0\nEOF\n";

/// A curve as CSV against `angle_deg`, in a column called `header`.
///
/// Nine decimals: at a quarter of a degree apart, coarser rounding would show in the slope.
pub fn lift_table(header: &str, values: &Curve) -> String {
    let mut csv = format!("angle_deg,{header}\n");
    for (index, value) in values.iter().enumerate() {
        csv += &format!("{:.6},{value:.9}\n", Curve::degrees(index));
    }
    csv
}

/// The lines, in millimetres, that tell the workshop how the cam sits on its shaft.
struct CamMarks {
    /// From the centre through the roller at shaft angle 0.
    datum: Points,
    /// The arrow that shows the rotation.
    arrow_arc: Points,
    arrow_head: Points,
}

impl CamMarks {
    fn of(outline: &Outline) -> CamMarks {
        let radius_mm = ARROW_RADIUS_SHARE * outline.base_radius_mm;
        let polar = |degrees: f64, scale: f64| {
            let angle = degrees.to_radians();
            let distance_mm = scale * radius_mm;
            (distance_mm * angle.cos(), distance_mm * angle.sin())
        };
        let [_, roller_y_mm] = outline.pitch_mm[0];
        let datum_end_mm = roller_y_mm + DATUM_OVERSHOOT_SHARE * outline.roller_radius_mm;
        let arc_degrees = (150..=270).step_by(5).map(f64::from);
        CamMarks {
            datum: vec![(0.0, 0.0), (0.0, datum_end_mm)],
            arrow_arc: arc_degrees.map(|degrees| polar(degrees, 1.0)).collect(),
            // The outer barb, the tip at the arc's end, and the inner barb.
            arrow_head: vec![polar(257.0, 1.13), polar(270.0, 1.0), polar(255.0, 0.9)],
        }
    }
}

/// The points, and the first once more.
fn closed(points: &[[f64; 2]]) -> Points {
    let round_trip = points.iter().chain(points.first());
    round_trip.map(|&[x, y]| (x, y)).collect()
}

fn circle([x, y]: [f64; 2], radius: f64) -> Points {
    let mut points = Points::new();
    for degrees in (0..=360).step_by(2) {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        points.push((x + radius * cos, y + radius * sin));
    }
    points
}

/// An SVG drawing, to scale, of the profile with its pitch curve, roller, datum and rotation.
pub fn cam_drawing(outline: &Outline) -> Result<String, PlotError> {
    Ok(cam_plot(outline).picture(Detail::Close)?.file())
}

pub(crate) fn cam_plot(outline: &Outline) -> Plot {
    let title = format!(
        "Base radius {} mm, roller radius {} mm",
        outline.base_radius_mm, outline.roller_radius_mm
    );
    let base_circle = circle([0.0; 2], outline.base_radius_mm);
    let pitch_curve = closed(&outline.pitch_mm);
    let roller = circle(outline.pitch_mm[0], outline.roller_radius_mm);
    let datum_label = (0.0, DATUM_LABEL_SHARE * outline.base_radius_mm);
    let marks = CamMarks::of(outline);
    Plot::drawing(&title)
        .with("base circle", GREY, Style::Dashed, base_circle)
        .with("pitch curve", BLUE, Style::Dashed, pitch_curve)
        .with("roller", BLUE, Style::Line, roller)
        .with("profile", BLACK, Style::Line, closed(&outline.profile_mm))
        .with("datum, 0°", VERMILION, Style::Label, [datum_label])
        .with(ROTATION, VERMILION, Style::Line, marks.arrow_arc)
        .with("", VERMILION, Style::Line, marks.arrow_head)
        .with("", VERMILION, Style::Line, marks.datum)
}

/// DXF R12 in millimetres. The outline is the one polyline, on layer PROFILE; the marks are lines
/// and text on layer MARKS.
pub fn cam_dxf(outline: &Outline) -> String {
    let mut dxf = String::from(DXF_START);
    dxf += &dxf_profile(&outline.profile_mm);
    let marks = CamMarks::of(outline);
    dxf += &dxf_lines(&marks.datum);
    dxf += &dxf_lines(&marks.arrow_arc);
    dxf += &dxf_lines(&marks.arrow_head);
    let text_height_mm = outline.base_radius_mm / TEXT_HEIGHTS_TO_BASE_RADIUS;
    dxf += &dxf_text("datum, 0 deg", [1.0, 8.0], text_height_mm);
    dxf += &dxf_text(ROTATION, [-9.0, -16.0], text_height_mm);
    dxf + DXF_END
}

/// A closed polyline.
fn dxf_profile(profile_mm: &[[f64; 2]]) -> String {
    let mut dxf = String::from("0\nPOLYLINE\n8\nPROFILE\n66\n1\n10\n0\n20\n0\n30\n0\n70\n1\n");
    for [x, y] in profile_mm {
        dxf += &format!("0\nVERTEX\n8\nPROFILE\n10\n{x:.6}\n20\n{y:.6}\n30\n0\n");
    }
    dxf + "0\nSEQEND\n8\nPROFILE\n"
}

/// A line from each point to the next.
fn dxf_lines(points_mm: &[(f64, f64)]) -> String {
    let mut dxf = String::new();
    for pair in points_mm.windows(2) {
        let (from_x, from_y) = pair[0];
        let (to_x, to_y) = pair[1];
        dxf += "0\nLINE\n8\nMARKS\n";
        dxf += &format!("10\n{from_x:.3}\n20\n{from_y:.3}\n11\n{to_x:.3}\n21\n{to_y:.3}\n");
    }
    dxf
}

/// A caption that starts `right` and `up` from the cam's centre, in its own heights.
fn dxf_text(text: &str, [right, up]: [f64; 2], height_mm: f64) -> String {
    let x = right * height_mm;
    let y = up * height_mm;
    format!("0\nTEXT\n8\nMARKS\n10\n{x:.3}\n20\n{y:.3}\n40\n{height_mm:.3}\n1\n{text}\n")
}
