use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinkageSpec {
    #[serde(rename = "kind")]
    _kind: String,
    pub(super) output: String,
    pub(super) ground_mm: BTreeMap<String, [f64; 2]>,
    pub(super) group: Vec<Group>,
    #[serde(default)]
    pub(super) link: Vec<Link>,
    #[serde(default)]
    pub(super) friction_n_m: f64,
    #[serde(default)]
    pub(super) shaft_inertia_kg_m2: f64,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Group {
    Crank {
        point: String,
        pivot: String,
        length_mm: f64,
        #[serde(default)]
        start_deg: f64,
        ratio: Option<f64>,
    },
    Dyad {
        point: String,
        from: [String; 2],
        lengths_mm: [f64; 2],
        near_mm: [f64; 2],
    },
    Slider {
        point: String,
        from: String,
        length_mm: f64,
        through_mm: [f64; 2],
        direction_deg: f64,
        near_mm: [f64; 2],
    },
    Attached {
        point: String,
        from: [String; 2],
        length_mm: f64,
        #[serde(default)]
        angle_deg: f64,
    },
    Triad {
        points: [String; 3],
        from: [String; 3],
        lengths_mm: [f64; 3],
        sides_mm: [f64; 3],
        near_mm: [[f64; 2]; 3],
    },
}

impl Group {
    pub(super) fn makes(&self) -> &[String] {
        match self {
            Self::Triad { points, .. } => points,
            Self::Crank { point, .. }
            | Self::Dyad { point, .. }
            | Self::Slider { point, .. }
            | Self::Attached { point, .. } => std::slice::from_ref(point),
        }
    }

    pub(super) fn needs(&self) -> &[String] {
        match self {
            Self::Crank { pivot: from, .. } | Self::Slider { from, .. } => {
                std::slice::from_ref(from)
            }
            Self::Dyad { from, .. } | Self::Attached { from, .. } => from,
            Self::Triad { from, .. } => from,
        }
    }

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

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Link {
    pub name: Option<String>,
    pub points: Vec<String>,
    #[serde(default)]
    pub mass_kg: f64,
    #[serde(default)]
    pub inertia_kg_m2: f64,
    #[serde(default)]
    pub centre_mm: [f64; 2],
}
