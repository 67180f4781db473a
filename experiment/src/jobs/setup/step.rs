//! The steps of a setup, in their order.

use camstand_calibration::ChannelSpec;
use camstand_stand::Stand;

/// One step, which can be done again by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// The devices, and the columns that they send.
    Ports,
    /// Each column's name, role and unit.
    Channels,
    /// Each sensor's calibration.
    Sensors,
    /// The angle sensor.
    Angle,
    /// The cam's motion and its follower.
    Cam,
    /// The loader and its balancing cam.
    Loader,
    /// The sensors' zeros.
    Zero,
    /// Where the angle sensor's reference is on the cam.
    Offset,
    /// The alarms.
    Limits,
    /// A run that shows whether all is sound.
    Trial,
}

impl Step {
    /// In order.
    pub const ALL: [Step; 10] = [
        Step::Ports,
        Step::Channels,
        Step::Sensors,
        Step::Angle,
        Step::Cam,
        Step::Loader,
        Step::Zero,
        Step::Offset,
        Step::Limits,
        Step::Trial,
    ];

    /// As the command line and the stand file spell it.
    pub fn name(self) -> &'static str {
        match self {
            Step::Ports => "ports",
            Step::Channels => "channels",
            Step::Sensors => "sensors",
            Step::Angle => "angle",
            Step::Cam => "cam",
            Step::Loader => "loader",
            Step::Zero => "zero",
            Step::Offset => "offset",
            Step::Limits => "limits",
            Step::Trial => "trial",
        }
    }

    /// The step that is spelt so.
    pub fn named(name: &str) -> Option<Step> {
        Step::ALL.into_iter().find(|step| step.name() == name)
    }

    /// Whether a file that was written by hand already has what this step would give it.
    pub(super) fn shows_in(self, stand: &Stand) -> bool {
        let any_channel = |test: fn(&ChannelSpec) -> bool| stand.channel_specs.iter().any(test);
        let limits = &stand.limits;
        match self {
            Step::Ports => !stand.channel_specs.is_empty(),
            Step::Channels => any_channel(|spec| spec.role.is_some_and(|role| !role.is_clock())),
            Step::Sensors => any_channel(|spec| spec.scale.is_some() || spec.calibration.is_some()),
            Step::Angle => stand.angle.is_some(),
            Step::Cam => stand.mechanism.is_some(),
            Step::Loader => stand.loader.is_some(),
            Step::Zero => any_channel(|spec| spec.zero_uncertainty.is_some()),
            Step::Offset => stand
                .angle
                .as_ref()
                .is_some_and(|angle| angle.offset_deg != 0.0),
            Step::Limits => [
                limits.max_rpm,
                limits.max_torque_n_m,
                limits.max_pressure_kpa,
            ]
            .iter()
            .any(Option::is_some),
            Step::Trial => false,
        }
    }
}
