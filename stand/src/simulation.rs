use serde::Deserialize;

/// The stand file's `[simulation]`: how the simulated rig differs from what the rest of the file declares.
///
/// Only `simulate` and `demo` read it, so the analysis must find these faults for itself.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SimulationSpec {
    pub flywheel_kg_m2: Option<f64>,
    pub noise_pct: Option<f64>,

    pub torque_zero_n_m: f64,
    pub zero_drift_n_m_per_min: f64,
    pub torque_delay_ms: f64,
    pub hum_n_m: f64,
    pub hum_hz: Option<f64>,
    /// The names of channels that are wired backwards.
    pub reversed: Vec<String>,

    pub angle_offset_deg: f64,
    pub loader_phase_deg: f64,
    pub shaft_inertia_kg_m2: f64,
    pub leak_pct_per_min: f64,
    pub backlash_deg: f64,
    pub impact_n_m: f64,
    pub missed_teeth_pct: f64,
    pub doubled_teeth_pct: f64,

    pub jitter_pct: f64,
    pub clock_error_pct: f64,
    pub corrupt_bytes_pct: f64,
    pub dropped_bytes_pct: f64,
    pub inserted_bytes_pct: f64,
}

impl SimulationSpec {
    pub(crate) fn check(&self) -> Result<(), (&'static str, String)> {
        let ranges = [
            (
                "flywheel_kg_m2",
                self.flywheel_kg_m2.unwrap_or(1.0),
                1e-9,
                1e9,
            ),
            ("noise_pct", self.noise_pct.unwrap_or(0.0), 0.0, 100.0),
            ("torque_zero_n_m", self.torque_zero_n_m, -1e9, 1e9),
            (
                "zero_drift_n_m_per_min",
                self.zero_drift_n_m_per_min,
                -1e9,
                1e9,
            ),
            ("torque_delay_ms", self.torque_delay_ms, 0.0, 1000.0),
            ("hum_n_m", self.hum_n_m, 0.0, 1e9),
            ("hum_hz", self.hum_hz.unwrap_or(50.0), 1.0, 1e6),
            ("angle_offset_deg", self.angle_offset_deg, -720.0, 720.0),
            ("loader_phase_deg", self.loader_phase_deg, -360.0, 360.0),
            ("shaft_inertia_kg_m2", self.shaft_inertia_kg_m2, 0.0, 1e9),
            ("leak_pct_per_min", self.leak_pct_per_min, 0.0, 1000.0),
            ("backlash_deg", self.backlash_deg, 0.0, 30.0),
            ("impact_n_m", self.impact_n_m, 0.0, 1e9),
            ("missed_teeth_pct", self.missed_teeth_pct, 0.0, 100.0),
            ("doubled_teeth_pct", self.doubled_teeth_pct, 0.0, 100.0),
            ("jitter_pct", self.jitter_pct, 0.0, 45.0),
            ("clock_error_pct", self.clock_error_pct, -90.0, 900.0),
            ("corrupt_bytes_pct", self.corrupt_bytes_pct, 0.0, 100.0),
            ("dropped_bytes_pct", self.dropped_bytes_pct, 0.0, 100.0),
            ("inserted_bytes_pct", self.inserted_bytes_pct, 0.0, 100.0),
        ];
        match ranges
            .into_iter()
            .find(|(_, value, low, high)| !(*low..=*high).contains(value))
        {
            Some((key, _, low, high)) => {
                Err((key, format!("`{key}` must be from {low} to {high}")))
            }
            None => Ok(()),
        }
    }
}
