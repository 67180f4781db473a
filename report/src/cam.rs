//! What a workshop needs to cut a balancing cam.

use camstand_model::{Curve, Outline};

use crate::PlotError;
use crate::plot::{BLACK, BLUE, GREY, Plot, Points, Style, VERMILION};

const VIEW: &str = "turns counter-clockwise";

/// Nine decimals: at a quarter of a degree apart, coarser rounding would show in the slope.
pub fn lift_table(header: &str, values: &Curve) -> String {
    format!("angle_deg,{header}\n")
        + &values
            .iter()
            .enumerate()
            .map(|(i, value)| format!("{:.6},{value:.9}\n", Curve::degrees(i)))
            .collect::<String>()
}

/// The datum's line, and the arc and the head of an arrow that shows the rotation.
fn marks(outline: &Outline) -> [Points; 3] {
    let radius = 0.55 * outline.base_radius_mm;
    let at = |degrees: f64, scale: f64| {
        (
            scale * radius * degrees.to_radians().cos(),
            scale * radius * degrees.to_radians().sin(),
        )
    };
    let datum = vec![
        (0.0, 0.0),
        (0.0, outline.pitch_mm[0][1] + 0.4 * outline.roller_radius_mm),
    ];
    [
        datum,
        (0..=24)
            .map(|i| at(150.0 + 5.0 * f64::from(i), 1.0))
            .collect(),
        vec![at(257.0, 1.13), at(270.0, 1.0), at(255.0, 0.9)],
    ]
}

pub fn cam_drawing(outline: &Outline) -> Result<String, PlotError> {
    let closed = |points: &[[f64; 2]]| {
        points
            .iter()
            .chain(&points[..1])
            .map(|&[x, y]| (x, y))
            .collect::<Points>()
    };
    let circle = |[x, y]: [f64; 2], radius: f64| {
        (0..=180)
            .map(|i| f64::from(2 * i).to_radians().sin_cos())
            .map(move |(sin, cos)| (x + radius * cos, y + radius * sin))
    };
    let [datum, arc, head] = marks(outline);
    let title = format!(
        "Base radius {} mm, roller radius {} mm",
        outline.base_radius_mm, outline.roller_radius_mm
    );
    Plot::drawing(&title)
        .with(
            "base circle",
            GREY,
            Style::Dashed,
            circle([0.0; 2], outline.base_radius_mm),
        )
        .with(
            "pitch curve",
            BLUE,
            Style::Dashed,
            closed(&outline.pitch_mm),
        )
        .with(
            "roller",
            BLUE,
            Style::Line,
            circle(outline.pitch_mm[0], outline.roller_radius_mm),
        )
        .with("profile", BLACK, Style::Line, closed(&outline.profile_mm))
        .with(
            "datum, 0°",
            VERMILION,
            Style::Label,
            [(0.0, 0.3 * outline.base_radius_mm)],
        )
        .with(VIEW, VERMILION, Style::Line, arc)
        .with("", VERMILION, Style::Line, head)
        .with("", VERMILION, Style::Line, datum)
        .svg()
}

/// DXF R12 in millimetres. The outline is the one polyline, on layer PROFILE; the marks are lines on layer MARKS.
pub fn cam_dxf(outline: &Outline) -> String {
    let mut dxf = String::from(
        "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n",
    );
    dxf += "0\nPOLYLINE\n8\nPROFILE\n66\n1\n10\n0\n20\n0\n30\n0\n70\n1\n";
    dxf.extend(
        outline
            .profile_mm
            .iter()
            .map(|[x, y]| format!("0\nVERTEX\n8\nPROFILE\n10\n{x:.6}\n20\n{y:.6}\n30\n0\n")),
    );
    dxf += "0\nSEQEND\n8\nPROFILE\n";
    for pair in marks(outline).iter().flat_map(|mark| mark.windows(2)) {
        dxf += &format!(
            "0\nLINE\n8\nMARKS\n10\n{:.3}\n20\n{:.3}\n11\n{:.3}\n21\n{:.3}\n",
            pair[0].0, pair[0].1, pair[1].0, pair[1].1
        );
    }
    let size = outline.base_radius_mm / 22.0;
    for (text, x, y) in [("datum, 0 deg", 1.0, 8.0), (VIEW, -9.0, -16.0)] {
        dxf += &format!(
            "0\nTEXT\n8\nMARKS\n10\n{:.3}\n20\n{:.3}\n40\n{size:.3}\n1\n{text}\n",
            x * size,
            y * size
        );
    }
    dxf + "0\nENDSEC\n0\nEOF\n"
}
