//! The shape to cut for a lift, and the limits that it must keep.
//!
//! The roller's centre traces the pitch curve, and the profile lies one roller's radius inside it. A larger base
//! circle eases both the pressure angle and the curvature, so the least that will do is found by trying larger ones.

use camstand_samples::{Code, Finding};
use serde::Serialize;

use crate::error::{invalid, positive};
use crate::{BalancingCam, Curve, LoaderSpec, ModelError, STEPS};

const DEFAULT_ROLLER_MM: f64 = 10.0;
/// The usual limit for a translating follower, beyond which it tends to bind in its guide.
const DEFAULT_PRESSURE_ANGLE_DEG: f64 = 30.0;
/// The smallest base radius tried, over the larger of the stroke and the roller's radius.
const LEAST_BASE_RATIO: f64 = 1.5;
/// Each radius tried is this many times the last, in whole millimetres, and at least 1 mm more.
const BASE_GROWTH: f64 = 1.02;
/// Enough to pass any cam that could be made.
const MOST_BASES_TRIED: usize = 400;

/// A disc cam for a central, translating roller follower.
///
/// Drawn at shaft angle 0, with the follower on the +y axis and the cam turning counter-clockwise.
#[derive(Debug, Clone, Serialize)]
pub struct Outline {
    /// The profile's radius at no lift.
    pub base_radius_mm: f64,
    /// The follower's roller, which the profile is offset for.
    pub roller_radius_mm: f64,
    /// The largest angle between the contact force and the follower's line.
    pub pressure_angle_deg: f64,
    /// The least convex radius of the pitch curve.
    pub pitch_curvature_radius_mm: f64,
    /// The least convex radius of the profile; not above 0 if undercut.
    pub curvature_radius_mm: f64,
    /// The least concave radius of the profile: the largest cutter.
    pub concave_radius_mm: Option<f64>,
    /// Whether the roller is too large to follow the pitch curve's sharpest nose.
    pub undercut: bool,
    /// The largest force between the roller and the cam, with the follower's inertia.
    pub contact_force_n: f64,
    /// The path of the roller's centre, at each grid angle.
    #[serde(skip)]
    pub pitch_mm: Vec<[f64; 2]>,
    /// The surface to cut, at each grid angle.
    #[serde(skip)]
    pub profile_mm: Vec<[f64; 2]>,
    /// The limits passed, each with its cure.
    #[serde(skip)]
    pub findings: Vec<Finding>,
}

impl Outline {
    /// Without `base_radius_mm`, takes the least whole millimetre that keeps the limits. `force` presses the follower on the cam.
    pub fn new(
        cam: &BalancingCam,
        force: &Curve,
        spec: &LoaderSpec,
    ) -> Result<Outline, ModelError> {
        let roller_mm = spec.roller_radius_mm.unwrap_or(DEFAULT_ROLLER_MM);
        positive("roller_radius_mm", roller_mm)?;
        let limit_deg = spec
            .max_pressure_angle_deg
            .unwrap_or(DEFAULT_PRESSURE_ANGLE_DEG);
        if !(1.0..90.0).contains(&limit_deg) {
            return Err(invalid(
                "max_pressure_angle_deg",
                format!("must be from 1 to below 90, not {limit_deg}"),
            ));
        }
        let draw = |base_mm| Outline::on_base(cam, force, base_mm, roller_mm);
        let least_mm = (spec.stroke_mm.unwrap_or(0.0).max(roller_mm) * LEAST_BASE_RATIO).ceil();
        let enough_mm = first_base_mm(least_mm, |base_mm| draw(base_mm).is_sound(limit_deg));
        let base_mm = match spec.base_radius_mm {
            Some(given_mm) => positive("base_radius_mm", given_mm)?,
            None => enough_mm.unwrap_or(least_mm),
        };
        let mut outline = draw(base_mm);
        outline.findings = outline.limits_passed(limit_deg, enough_mm);
        Ok(outline)
    }

    /// The profile must also keep a radius of half the roller's, so that no nose is sharp.
    fn is_sound(&self, limit_deg: f64) -> bool {
        self.pressure_angle_deg <= limit_deg
            && self.curvature_radius_mm >= self.roller_radius_mm / 2.0
    }

    /// `enough_mm` is a base radius that would keep the limits, if there is one.
    fn limits_passed(&self, limit_deg: f64, enough_mm: Option<f64>) -> Vec<Finding> {
        let cure = match enough_mm {
            Some(mm) => format!("raise `base_radius_mm` to {mm}"),
            None => "use a loader with a shorter stroke".into(),
        };
        let mut findings = Vec::new();
        if self.pressure_angle_deg > limit_deg {
            let angle = self.pressure_angle_deg;
            let text = format!(
                "the pressure angle reaches {angle:.1}°, over the limit of {limit_deg}°: {cure}"
            );
            findings.push(Finding::new(Code::PressureAngle, text));
        }
        if self.undercut {
            let radius = self.pitch_curvature_radius_mm;
            let text = format!(
                "the cam is undercut and cannot be made: {cure}, or bring `roller_radius_mm` well below {radius:.1}"
            );
            findings.push(Finding::new(Code::Undercut, text));
        }
        findings
    }

    fn on_base(cam: &BalancingCam, force: &Curve, base_mm: f64, roller_mm: f64) -> Outline {
        let pitch: Vec<PitchPoint> = (0..STEPS)
            .map(|i| PitchPoint::new(cam, base_mm + roller_mm, i))
            .collect();
        let curvatures: Curve = pitch.iter().map(PitchPoint::curvature).collect();
        let convex_radius_mm = 1.0 / curvatures.max().max(0.0);
        let concave_radius_mm = if curvatures.min() < 0.0 {
            Some(roller_mm - 1.0 / curvatures.min())
        } else {
            None
        };
        let mut steepest = 0f64;
        let mut contact_force_n = 0f64;
        for (point, force) in pitch.iter().zip(force.iter()) {
            steepest = steepest.max(point.slope_mm.abs() / point.radius_mm);
            let force_n = force * point.tangent_mm / point.radius_mm;
            contact_force_n = contact_force_n.max(force_n);
        }
        Outline {
            base_radius_mm: base_mm,
            roller_radius_mm: roller_mm,
            pressure_angle_deg: steepest.atan().to_degrees(),
            pitch_curvature_radius_mm: convex_radius_mm,
            curvature_radius_mm: convex_radius_mm - roller_mm,
            concave_radius_mm,
            undercut: convex_radius_mm <= roller_mm,
            contact_force_n,
            pitch_mm: pitch.iter().map(PitchPoint::centre_mm).collect(),
            profile_mm: pitch
                .iter()
                .map(|point| point.contact_mm(roller_mm))
                .collect(),
            findings: Vec::new(),
        }
    }
}

/// The first base radius from `least_mm` upwards that `will_do`.
fn first_base_mm(least_mm: f64, will_do: impl Fn(f64) -> bool) -> Option<f64> {
    let mut base_mm = least_mm;
    for _ in 0..MOST_BASES_TRIED {
        if will_do(base_mm) {
            return Some(base_mm);
        }
        base_mm = (base_mm * BASE_GROWTH).floor().max(base_mm + 1.0);
    }
    None
}

/// The pitch curve r(φ) at one grid angle, with its derivatives by that angle.
struct PitchPoint {
    angle: f64,
    radius_mm: f64,
    slope_mm: f64,
    bend_mm: f64,
    /// √(r² + r′²): the curve's length for each radian.
    tangent_mm: f64,
}

impl PitchPoint {
    /// `prime_mm` is the pitch curve's radius at no lift.
    fn new(cam: &BalancingCam, prime_mm: f64, i: usize) -> PitchPoint {
        let radius_mm = prime_mm + cam.lift[i] * 1e3;
        let slope_mm = cam.slope[i] * 1e3;
        let slope_after = cam.slope[(i + 1) % STEPS];
        let slope_before = cam.slope[(i + STEPS - 1) % STEPS];
        PitchPoint {
            angle: Curve::angle(i),
            radius_mm,
            slope_mm,
            bend_mm: (slope_after - slope_before) * 1e3 / Curve::angle(2),
            tangent_mm: radius_mm.hypot(slope_mm),
        }
    }

    /// In 1/mm, positive where the curve is convex.
    fn curvature(&self) -> f64 {
        let radius = self.radius_mm;
        let slope = self.slope_mm;
        (radius * radius + 2.0 * slope * slope - radius * self.bend_mm) / self.tangent_mm.powi(3)
    }

    fn centre_mm(&self) -> [f64; 2] {
        self.on_drawing(self.radius_mm, 0.0)
    }

    /// Where the roller touches the cam: its radius inwards along the curve's normal.
    fn contact_mm(&self, roller_mm: f64) -> [f64; 2] {
        let outwards = self.radius_mm - roller_mm * self.radius_mm / self.tangent_mm;
        let sideways = roller_mm * self.slope_mm / self.tangent_mm;
        self.on_drawing(outwards, sideways)
    }

    /// The point under the follower at angle φ lies φ clockwise of the datum.
    fn on_drawing(&self, outwards: f64, sideways: f64) -> [f64; 2] {
        let (sin, cos) = self.angle.sin_cos();
        [
            outwards * sin + sideways * cos,
            outwards * cos - sideways * sin,
        ]
    }
}
