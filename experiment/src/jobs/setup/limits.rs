//! Limits to offer, from what the model expects of the stand.

use camstand_analysis::LimitsSpec;
use camstand_model::SettingKind;
use camstand_stand::Stand;

use super::{TopSpeed, roughly};
use crate::stand_model::model_if_sound;

/// Room to try speeds above the one that the balancing cam was cut for.
const SPEED_MARGIN: f64 = 1.25;
/// Room for friction, vibration and noise, which the rigid model leaves out.
const LOAD_MARGIN: f64 = 1.5;

/// Somewhat above the design speed, and no more than the sample rate allows.
pub fn suggested_max_rpm(stand: &Stand) -> Option<f64> {
    let mut rpm = SPEED_MARGIN * stand.loader.as_ref()?.design_rpm?;
    if let Some(rate_hz) = stand.lead_device().rate_hz {
        rpm = rpm.min(TopSpeed::of(stand, rate_hz).rpm);
    }
    Some(roughly(rpm))
}

/// That speed, with a torque and a pressure somewhat above those that the model has there.
pub fn suggested_limits(stand: &Stand, max_rpm: Option<f64>) -> LimitsSpec {
    let mut limits = LimitsSpec {
        max_rpm,
        ..LimitsSpec::default()
    };
    let (Some(model), Some(rpm)) = (model_if_sound(stand), max_rpm) else {
        return limits;
    };
    let torque = model.machine.ideal_torque(rpm);
    let peak = torque.peak() + model.machine.friction;
    limits.max_torque_n_m = Some(roughly(LOAD_MARGIN * peak));
    if let Some(balancer) = &model.balancer {
        let running = balancer.at_speed(rpm);
        let pascals = running.pressure(running.best(&torque).setting);
        limits.max_pressure_kpa = pascals.map(|pascals| roughly(LOAD_MARGIN * pascals.max() / 1e3));
    }
    limits
}

/// The pressure or the preload that the balancing cam was cut for, as in "120 kPa".
pub fn design_setting(stand: &Stand) -> Option<String> {
    let setting = model_if_sound(stand)?.balancer?.cam.design_setting?;
    Some(match stand.setting_kind()? {
        SettingKind::Pressure => format!("{} kPa", roughly(setting / 1e3)),
        SettingKind::Preload => format!("a preload of {} N", roughly(setting)),
    })
}
