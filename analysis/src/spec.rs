//! The stand file's `[angle]`, `[analysis]` and `[limits]`.

use camstand_samples::Channel;
use serde::Deserialize;

use crate::AnalysisError;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AngleKind {
    Pulses,
    Quadrature,
    Counter,
    Degrees,
    Signal,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Edge {
    #[default]
    Rising,
    Falling,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AngleSpec {
    pub kind: AngleKind,
    pub channel: String,
    pub channel_b: Option<String>,
    pub index: Option<String>,
    #[serde(default)]
    pub offset_deg: f64,
    #[serde(default = "one")]
    pub revs_per_cycle: usize,
    #[serde(default = "one")]
    pub direction: i8,
    pub per_rev: Option<f64>,
    #[serde(default)]
    pub missing: u32,
    #[serde(default)]
    pub edge: Edge,
    pub wrap: Option<f64>,
}

fn one<T: From<bool>>() -> T {
    true.into()
}

fn require(holds: bool, key: &'static str, problem: &str) -> Result<(), AnalysisError> {
    if holds {
        Ok(())
    } else {
        Err(AnalysisError::Setting {
            key,
            problem: problem.into(),
        })
    }
}

impl AngleSpec {
    pub fn check(&self) -> Result<(), AnalysisError> {
        use AngleKind::*;
        let (kind, per_rev) = (self.kind, self.per_rev());
        require(
            self.offset_deg.abs() < 1e9,
            "offset_deg",
            "must be a finite angle",
        )?;
        require(
            (1..=16).contains(&self.revs_per_cycle),
            "revs_per_cycle",
            "must be from 1 to 16",
        )?;
        require(
            self.direction.unsigned_abs() == 1,
            "direction",
            "must be 1 or -1",
        )?;
        require(
            self.per_rev.is_some() || !matches!(kind, Quadrature | Counter),
            "per_rev",
            "is needed for this kind",
        )?;
        require(
            (1.0..=4_294_967_296.0).contains(&per_rev),
            "per_rev",
            "must be from 1 to 2³²",
        )?;
        require(
            kind == Counter || per_rev.fract() == 0.0,
            "per_rev",
            "must be a whole number",
        )?;
        require(
            self.missing == 0 || kind == Pulses,
            "missing",
            "is only for kind = \"pulses\"",
        )?;
        require(
            self.missing == 0 || f64::from(self.missing) * 3.0 < per_rev,
            "missing",
            "must be under a third of `per_rev`, which counts the missing teeth too",
        )?;
        require(
            self.channel_b.is_some() == (kind == Quadrature),
            "channel_b",
            "goes with kind = \"quadrature\", and only with that",
        )?;
        require(
            self.index.is_none() || !matches!(kind, Degrees | Signal),
            "index",
            "is not for this kind",
        )?;
        require(
            self.wrap
                .is_none_or(|wrap| kind == Counter && (2.0..1e18).contains(&wrap)),
            "wrap",
            "is a count of 2 or more, for kind = \"counter\"",
        )
    }

    pub fn per_rev(&self) -> f64 {
        self.per_rev.unwrap_or(1.0)
    }

    /// The positions of `channel`, `channel_b` and `index`, as far as they are given.
    pub fn locate(&self, channels: &[Channel]) -> Result<Vec<usize>, AnalysisError> {
        let keys = [
            ("channel", Some(&self.channel)),
            ("channel_b", self.channel_b.as_ref()),
            ("index", self.index.as_ref()),
        ];
        let find = |(key, name): (&'static str, &String)| {
            channels
                .iter()
                .position(|channel| channel.name == *name)
                .ok_or_else(|| {
                    let known = channels
                        .iter()
                        .map(|channel| channel.name.as_str())
                        .collect::<Vec<_>>()
                        .join(", ");
                    AnalysisError::MissingChannel {
                        key,
                        name: name.clone(),
                        known,
                    }
                })
        };
        keys.into_iter()
            .filter_map(|(key, name)| Some((key, name?)))
            .map(find)
            .collect()
    }

    /// Whether a channel carries nothing but the angle.
    pub fn uses_only_for_angle(&self, name: &str) -> bool {
        let names = [
            Some(&self.channel),
            self.channel_b.as_ref(),
            self.index.as_ref(),
        ];
        self.kind != AngleKind::Signal && names.into_iter().flatten().any(|own| own == name)
    }

    /// Whether the sensor marks one position of the shaft.
    pub fn has_reference(&self) -> bool {
        match self.kind {
            AngleKind::Pulses => self.index.is_some() || self.missing > 0 || self.per_rev() == 1.0,
            AngleKind::Quadrature => self.index.is_some(),
            AngleKind::Counter | AngleKind::Degrees => true,
            AngleKind::Signal => false,
        }
    }

    /// Whether the sensor shows the speed within a turn.
    pub(crate) fn sees_ripple(&self) -> bool {
        self.kind == AngleKind::Degrees || (self.kind != AngleKind::Signal && self.per_rev() >= 8.0)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AnalysisSpec {
    pub max_order: usize,
}

impl Default for AnalysisSpec {
    fn default() -> Self {
        AnalysisSpec { max_order: 128 }
    }
}

impl AnalysisSpec {
    pub fn check(&self) -> Result<(), AnalysisError> {
        require(
            (1..=512).contains(&self.max_order),
            "max_order",
            "must be from 1 to 512",
        )
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LimitsSpec {
    // These raise an alarm during a run.
    pub max_torque_n_m: Option<f64>,
    pub max_pressure_kpa: Option<f64>,
    pub max_rpm: Option<f64>,
    // These give pass or fail.
    pub min_k_y: Option<f64>,
    pub max_k_d: Option<f64>,
    pub max_rms_error_pct: Option<f64>,
}

impl LimitsSpec {
    pub fn check(&self) -> Result<(), AnalysisError> {
        let limits = [
            ("max_torque_n_m", self.max_torque_n_m),
            ("max_pressure_kpa", self.max_pressure_kpa),
            ("max_rpm", self.max_rpm),
            ("min_k_y", self.min_k_y),
            ("max_k_d", self.max_k_d),
            ("max_rms_error_pct", self.max_rms_error_pct),
        ];
        limits.into_iter().try_for_each(|(key, limit)| {
            require(
                limit.is_none_or(|limit| limit > 0.0),
                key,
                "must be above 0",
            )
        })
    }
}
