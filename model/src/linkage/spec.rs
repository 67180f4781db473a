//! A linkage as the stand file gives it.

use std::collections::BTreeMap;

use serde::Deserialize;

/// The stand file's `[mechanism]` for a linkage.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinkageSpec {
    #[serde(rename = "kind")]
    _kind: String,
    /// The point whose travel is the mechanism's work.
    pub(super) output: String,
    /// The fixed points, by name.
    pub(super) ground_mm: BTreeMap<String, [f64; 2]>,
    /// In the order in which they are solved.
    pub(super) group: Vec<Group>,
    #[serde(default)]
    pub(super) link: Vec<Link>,
    #[serde(default)]
    pub(super) friction_n_m: f64,
    #[serde(default)]
    pub(super) shaft_inertia_kg_m2: f64,
}

/// An Assur group, which makes new points from known ones. `near_mm` picks one of its assemblies.
#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Group {
    /// A pin that turns about `pivot`, `ratio` times to each turn of the shaft.
    Crank {
        point: String,
        pivot: String,
        length_mm: f64,
        #[serde(default)]
        start_deg: f64,
        ratio: Option<f64>,
    },
    /// The joint of two links, each hinged on a known point.
    Dyad {
        point: String,
        from: [String; 2],
        lengths_mm: [f64; 2],
        near_mm: [f64; 2],
    },
    /// The end of a link that runs on a fixed straight guide.
    Slider {
        point: String,
        from: String,
        length_mm: f64,
        through_mm: [f64; 2],
        direction_deg: f64,
        near_mm: [f64; 2],
    },
    /// A point fixed to the link through two known points.
    Attached {
        point: String,
        from: [String; 2],
        length_mm: f64,
        #[serde(default)]
        angle_deg: f64,
    },
    /// The corners of a ternary link that hangs on three legs.
    Triad {
        points: [String; 3],
        from: [String; 3],
        lengths_mm: [f64; 3],
        sides_mm: [f64; 3],
        near_mm: [[f64; 2]; 3],
    },
}

impl Group {
    /// The names of the points that the group places.
    pub(super) fn makes(&self) -> &[String] {
        match self {
            Self::Triad { points, .. } => points,
            Self::Crank { point, .. }
            | Self::Dyad { point, .. }
            | Self::Slider { point, .. }
            | Self::Attached { point, .. } => std::slice::from_ref(point),
        }
    }

    /// The names of the points that it hangs on.
    pub(super) fn needs(&self) -> &[String] {
        match self {
            Self::Crank { pivot: from, .. } | Self::Slider { from, .. } => {
                std::slice::from_ref(from)
            }
            Self::Dyad { from, .. } | Self::Attached { from, .. } => from,
            Self::Triad { from, .. } => from,
        }
    }

    /// Every length that must be above 0.
    pub(super) fn lengths_mm(&self) -> Vec<f64> {
        match self {
            Self::Crank { length_mm, .. }
            | Self::Slider { length_mm, .. }
            | Self::Attached { length_mm, .. } => {
                vec![*length_mm]
            }
            Self::Dyad { lengths_mm, .. } => lengths_mm.to_vec(),
            Self::Triad {
                lengths_mm,
                sides_mm,
                ..
            } => [*lengths_mm, *sides_mm].concat(),
        }
    }
}

/// The mass of one link. It has no effect on the motion.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Link {
    /// For the table of each link's share.
    pub name: Option<String>,
    /// Two points on it, or one if it only slides.
    pub points: Vec<String>,
    /// Taken to be at the centre.
    #[serde(default)]
    pub mass_kg: f64,
    /// About the centre.
    #[serde(default)]
    pub inertia_kg_m2: f64,
    /// The centre of mass from the first point: towards the second, and to the left of that.
    #[serde(default)]
    pub centre_mm: [f64; 2],
}
