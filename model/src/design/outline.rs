use camstand_samples::{Code, Finding};
use serde::Serialize;

use crate::error::{invalid, positive};
use crate::{Balancer, Curve, LoaderSpec, ModelError, STEPS};

const DEFAULT_ROLLER_MM: f64 = 10.0;
const DEFAULT_PRESSURE_ANGLE_DEG: f64 = 30.0;

/// A disc cam for a central, translating roller follower.
///
/// Drawn at shaft angle 0, with the follower on the +y axis and the cam turning counter-clockwise.
#[derive(Debug, Clone, Serialize)]
pub struct Outline {
    pub base_radius_mm: f64,
    pub roller_radius_mm: f64,
    /// The largest.
    pub pressure_angle_deg: f64,
    /// The least convex radius of the pitch curve.
    pub pitch_curvature_radius_mm: f64,
    /// The least convex radius of the profile; not above 0 if undercut.
    pub curvature_radius_mm: f64,
    /// The least concave radius of the profile: the largest cutter.
    pub concave_radius_mm: Option<f64>,
    pub undercut: bool,
    /// The largest.
    pub contact_force_n: f64,
    #[serde(skip)]
    pub pitch_mm: Vec<[f64; 2]>,
    #[serde(skip)]
    pub profile_mm: Vec<[f64; 2]>,
    /// The limits passed, each with its cure.
    #[serde(skip)]
    pub findings: Vec<Finding>,
}

impl Outline {
    /// Without `base_radius_mm`, takes the least whole millimetre that keeps the limits.
    pub fn new(cam: &Balancer, p0: f64, spec: &LoaderSpec) -> Result<Outline, ModelError> {
        let roller = positive(
            "roller_radius_mm",
            spec.roller_radius_mm.unwrap_or(DEFAULT_ROLLER_MM),
        )?;
        let limit = spec
            .max_pressure_angle_deg
            .unwrap_or(DEFAULT_PRESSURE_ANGLE_DEG);
        if !(1.0..90.0).contains(&limit) {
            return Err(invalid(
                "max_pressure_angle_deg",
                format!("must be from 1 to below 90, not {limit}"),
            ));
        }
        // The profile keeps a radius of half the roller's, so that no nose is sharp.
        let sound =
            |at: &Outline| at.pressure_angle_deg <= limit && at.curvature_radius_mm >= roller / 2.0;
        let least = (spec.stroke_mm.max(roller) * 1.5).ceil();
        let candidates = std::iter::successors(Some(least), |radius| {
            Some((radius * 1.02).floor().max(radius + 1.0))
        });
        let enough = candidates
            .take(400)
            .find(|&base| sound(&Outline::on(cam, p0, base, roller)));
        let base = spec
            .base_radius_mm
            .map(|base| positive("base_radius_mm", base))
            .transpose()?;
        let mut outline = Outline::on(cam, p0, base.or(enough).unwrap_or(least), roller);
        let cure = enough.map_or("use a loader with a shorter stroke".into(), |mm| {
            format!("raise `base_radius_mm` to {mm}")
        });
        if outline.pressure_angle_deg > limit {
            let angle = outline.pressure_angle_deg;
            outline.findings.push(Finding::new(
                Code::PressureAngle,
                format!(
                    "the pressure angle reaches {angle:.1}°, over the limit of {limit}°: {cure}"
                ),
            ));
        }
        if outline.undercut {
            let radius = outline.pitch_curvature_radius_mm;
            outline.findings.push(Finding::new(Code::Undercut, format!(
                "the cam is undercut and cannot be made: {cure}, or bring `roller_radius_mm` well below {radius:.1}"
            )));
        }
        Ok(outline)
    }

    fn on(cam: &Balancer, p0: f64, base: f64, roller: f64) -> Outline {
        let (mut steepest, mut convex, mut concave, mut force) = (0f64, 0f64, 0f64, 0f64);
        let (mut pitch_mm, mut profile_mm) = (Vec::new(), Vec::new());
        let pressure = cam.pressure(p0);
        for i in 0..STEPS {
            let (radius, slope) = (base + roller + cam.lift[i] * 1e3, cam.lift_slope[i] * 1e3);
            let bend = (cam.lift_slope[(i + 1) % STEPS] - cam.lift_slope[(i + STEPS - 1) % STEPS])
                * 1e3
                / Curve::angle(2);
            let tangent = radius.hypot(slope);
            let curvature =
                (radius * radius + 2.0 * slope * slope - radius * bend) / tangent.powi(3);
            (convex, concave) = (convex.max(curvature), concave.min(curvature));
            steepest = steepest.max(slope.abs() / radius);
            force = force.max(pressure[i] * cam.loader.area * tangent / radius);
            // The point under the follower at angle φ lies φ clockwise of the datum.
            let (sin, cos) = Curve::angle(i).sin_cos();
            let place = |out: f64, along: f64| [out * sin + along * cos, out * cos - along * sin];
            pitch_mm.push(place(radius, 0.0));
            profile_mm.push(place(
                radius - roller * radius / tangent,
                roller * slope / tangent,
            ));
        }
        Outline {
            base_radius_mm: base,
            roller_radius_mm: roller,
            pressure_angle_deg: steepest.atan().to_degrees(),
            pitch_curvature_radius_mm: 1.0 / convex,
            curvature_radius_mm: 1.0 / convex - roller,
            concave_radius_mm: (concave < 0.0).then(|| roller - 1.0 / concave),
            undercut: 1.0 / convex <= roller,
            contact_force_n: force,
            pitch_mm,
            profile_mm,
            findings: Vec::new(),
        }
    }
}
