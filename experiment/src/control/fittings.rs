//! What a stand has to be set and watched with.

use camstand_daq::OutputRole;
use camstand_model::SettingKind;
use camstand_samples::Role;
use camstand_stand::Stand;

use super::Outputs;

/// A loader below this is vented.
pub(super) const VENTED_KPA: f64 = 5.0;
/// A shaft is at rest after this long with no movement; longer, if its sensor has fewer than so many steps to a turn.
const STANDSTILL_S: f64 = 2.0;
const SPARSE_STANDSTILL_S: f64 = 10.0;
const SPARSE_STEPS: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Fittings {
    /// Whether its loader works by air.
    pub has_air: bool,
    pub has_gauge: bool,
    /// For how long the shaft must show no movement to be at rest.
    pub standstill_s: f64,
    turns_per_cycle: usize,
}

impl Fittings {
    pub fn of(stand: &Stand, outputs: &Outputs) -> Fittings {
        let has_gauge = stand
            .channel_specs
            .iter()
            .any(|spec| spec.role == Some(Role::Pressure));
        let is_sparse = stand
            .angle
            .as_ref()
            .is_some_and(|angle| angle.steps_per_turn() < SPARSE_STEPS);
        Fittings {
            has_air: match stand.loader {
                Some(_) => stand.setting_kind() == Some(SettingKind::Pressure),
                None => has_gauge || outputs.output(OutputRole::Pressure).is_some(),
            },
            has_gauge,
            standstill_s: if is_sparse {
                SPARSE_STANDSTILL_S
            } else {
                STANDSTILL_S
            },
            turns_per_cycle: stand.angle.as_ref().map_or(1, |angle| angle.revs_per_cycle),
        }
    }

    /// How long a cycle takes at a speed.
    pub fn cycle_s(&self, rpm: f64) -> f64 {
        self.turns_per_cycle as f64 * 60.0 / rpm
    }
}
