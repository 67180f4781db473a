//! The two kinds of follower, with the keys and the units of each.

/// Whether a follower swings or slides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FollowerKind {
    /// It swings, so its travel is an angle.
    Rocker,
    /// It slides, so its travel is a length.
    Translating,
}

/// The stand file's names for one kind of follower.
#[derive(Debug, Clone, Copy)]
pub struct FollowerKeys {
    /// A segment's end position.
    pub to: &'static str,
    /// The mass or the inertia.
    pub mass: &'static str,
    /// K, between the cam and the mass.
    pub stiffness: &'static str,
    /// μ, the viscous drag on the mass.
    pub damping: &'static str,
    /// The return spring's rate.
    pub spring: &'static str,
    /// Its force at position 0.
    pub preload: &'static str,
    /// The title of a cam table's second column.
    pub position_column: &'static str,
    /// The title of a load table's second column.
    pub load_column: &'static str,
}

impl FollowerKind {
    /// The keys, which carry this kind's units.
    pub fn keys(self) -> FollowerKeys {
        match self {
            FollowerKind::Rocker => FollowerKeys {
                to: "to_deg",
                mass: "inertia_kg_m2",
                stiffness: "stiffness_n_m_per_rad",
                damping: "damping_n_m_s_per_rad",
                spring: "spring_n_m_per_rad",
                preload: "preload_n_m",
                position_column: "swing_deg",
                load_column: "torque_n_m",
            },
            FollowerKind::Translating => FollowerKeys {
                to: "to_mm",
                mass: "mass_kg",
                stiffness: "stiffness_n_per_m",
                damping: "damping_n_s_per_m",
                spring: "spring_n_per_m",
                preload: "preload_n",
                position_column: "lift_mm",
                load_column: "force_n",
            },
        }
    }

    /// The unit in which its travel is written and shown.
    pub fn unit(self) -> &'static str {
        match self {
            FollowerKind::Rocker => "°",
            FollowerKind::Translating => "mm",
        }
    }

    /// That unit in radians or metres.
    pub fn unit_si(self) -> f64 {
        match self {
            FollowerKind::Rocker => 1f64.to_radians(),
            FollowerKind::Translating => 1e-3,
        }
    }

    /// Its name in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            FollowerKind::Rocker => "a rocker",
            FollowerKind::Translating => "a translating follower",
        }
    }
}
