//! What camstand has to say about a run, with a code that programs can act on.

use std::fmt;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use strum::{EnumString, IntoStaticStr, VariantArray};

/// How far a finding bears on the figures.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, EnumString, IntoStaticStr,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Severity {
    /// Worth knowing; the figures stand.
    Note,
    /// A figure may be off, or something needs mending.
    Warning,
    /// The figures that it touches are null.
    Invalid,
}

/// The kind of a finding. Users' scripts rely on the names, and `docs/findings.md` gives each one's cause and cure.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, EnumString, IntoStaticStr, VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[allow(
    missing_docs,
    reason = "the manual describes each, and a test holds it to that"
)]
pub enum Code {
    // The device and the recording.
    BaudRate,
    ClockAlignment,
    ClockRate,
    DeviceGap,
    DeviceRefusal,
    DeviceOverflow,
    DeviceReset,
    Disconnected,
    DiskStalled,
    FrameCounter,
    LimitUnchecked,
    OverLimit,
    PlacedByStamps,
    PollRate,
    PortShared,
    RecordingFailed,
    Suspended,

    // Outputs and plans.
    BeatZone,
    Tripped,
    Unsettled,

    // Files.
    FileNote,
    ColumnGuessed,
    DamagedFile,
    IncompleteRun,
    RowsLeftOut,
    RunLeftOut,
    RunMoved,
    /// A warning that a run holds with no code that this version knows.
    StoredWarning,
    TimeGuessed,
    UnknownGap,

    // Sensors.
    Bandwidth,
    ChannelLag,
    Clipping,
    DeadChannel,
    GainChange,
    Gravity,
    Hum,
    InvalidSamples,
    OutsideCalibration,
    ReversedSign,
    SlowChannel,
    SensorError,
    TorqueScale,
    TorqueZero,
    ZeroShift,
    ZeroUnrecorded,
    ZeroDrift,

    // The angle and the cycles.
    AngleOffset,
    AngleSetup,
    AngleChoice,
    FewCycles,
    LowRate,
    NoAngle,
    NoReference,
    OutlierCycles,
    RejectedCycles,
    Reversal,
    SignalLock,
    RippleUnseen,
    SteadySpeed,
    CoarseSpectrum,

    // The stand.
    AirLeak,
    Backlash,
    BalancerHarm,
    FollowerJump,
    Impacts,
    LoaderPhase,
    OtherLosses,
    PressurePhase,
    ShaftInertia,
    UnsteadyPressure,
    UnsteadySpeed,

    // Baselines and the model.
    BalancerUnknown,
    BaselineChoice,
    BaselineMismatch,
    BaselinePressure,
    BaselineSpeed,
    ComparisonFailed,
    ComparisonSpeed,
    ImplausibleBalance,
    CamTable,
    LoaderLeftOut,
    ModelMismatch,
    NoBaseline,
    NoTorque,

    // Braking tests and twist sweeps.
    BrakingCutShort,
    NoSpeed,
    OutsideTravel,

    // Calibration and design.
    AmbiguousAngle,
    DesignSpeed,
    LoaderTooSmall,
    NotWorthCutting,
    OneSidedZero,
    OutlierPoint,
    PressureAngle,
    RippleKept,
    Uncorrected,
    Undercut,
    UpperLimit,
}

impl Code {
    /// The name in JSON and in a run.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Whether a limit, under `[limits]` or a channel's own, was passed, or could not be watched.
    pub fn is_alarm(self) -> bool {
        matches!(self, Code::OverLimit | Code::LimitUnchecked)
    }

    /// Whether it holds for as long as the device streams, and so belongs in every run that is cut from the stream.
    pub fn is_lasting(self) -> bool {
        matches!(
            self,
            Code::ClockRate | Code::FrameCounter | Code::PollRate | Code::PortShared
        )
    }

    /// The severity of a finding with this code.
    pub fn severity(self) -> Severity {
        match self {
            Code::DeadChannel => Severity::Invalid,
            Code::FileNote
            | Code::PlacedByStamps
            | Code::ZeroUnrecorded
            | Code::AngleChoice
            | Code::BaselineChoice
            | Code::FrameCounter
            | Code::NoReference
            | Code::Uncorrected
            | Code::UpperLimit
            | Code::OtherLosses
            | Code::PressurePhase
            | Code::RejectedCycles
            | Code::SteadySpeed
            | Code::CoarseSpectrum
            | Code::RunLeftOut => Severity::Note,
            _ => Severity::Warning,
        }
    }
}

/// One thing that a user should know. Code acts on its code, severity and channel, and never reads its text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Finding {
    /// What kind of thing it is.
    pub code: Code,
    /// How far it bears on the figures.
    pub severity: Severity,
    /// The channel that it is about, if it is about one.
    pub channel: Option<String>,
    /// The cause and the cure, in English.
    pub text: String,
}

impl Finding {
    /// A finding about the whole run, with its code's severity.
    pub fn new(code: Code, text: impl Into<String>) -> Finding {
        Finding {
            code,
            severity: code.severity(),
            channel: None,
            text: text.into(),
        }
    }

    /// The same, about one channel.
    pub fn on(self, channel: &str) -> Finding {
        Finding {
            channel: Some(channel.into()),
            ..self
        }
    }

    /// The same, with words before its text that say where it comes from.
    pub fn prefixed(&self, prefix: &str) -> Finding {
        Finding {
            text: format!("{prefix}{}", self.text),
            ..self.clone()
        }
    }

    /// Whether it is more than a note.
    pub fn is_warning(&self) -> bool {
        self.severity > Severity::Note
    }

    /// Whether both tell of one fault on one channel, whatever their numbers.
    pub fn repeats(&self, other: &Finding) -> bool {
        self.code == other.code && self.channel == other.channel
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Serialises as the two JSON keys that always go together: `findings`, and their texts as `warnings`.
#[derive(Debug, Clone, Copy)]
pub struct FindingKeys<'a>(pub &'a [Finding]);

impl Serialize for FindingKeys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_findings(self.0, serializer)
    }
}

/// [`FindingKeys`] for a field: `#[serde(flatten, serialize_with = "serialize_findings")]`.
pub fn serialize_findings<S: Serializer>(
    findings: &[Finding],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let texts: Vec<&str> = findings
        .iter()
        .map(|finding| finding.text.as_str())
        .collect();
    let mut keys = serializer.serialize_map(Some(2))?;
    keys.serialize_entry("warnings", &texts)?;
    keys.serialize_entry("findings", findings)?;
    keys.end()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_are_those_of_the_interface() {
        let findings = [
            Finding::new(Code::Clipping, "cut off").on("load cell 2"),
            Finding::new(Code::ClockRate, "slow"),
        ];
        let wanted = serde_json::json!({
            "warnings": ["cut off", "slow"],
            "findings": [
                { "code": "clipping", "severity": "warning", "channel": "load cell 2", "text": "cut off" },
                { "code": "clock_rate", "severity": "warning", "channel": null, "text": "slow" },
            ],
        });
        assert_eq!(serde_json::json!(FindingKeys(&findings)), wanted);
    }

    #[test]
    fn the_manual_lists_every_code_with_its_severity() {
        let manual = include_str!("../../docs/findings.md");
        for code in Code::VARIANTS {
            let severity: &str = code.severity().into();
            let row = format!("| `{}` | {severity} |", code.name());
            assert!(
                manual.contains(&row),
                "docs/findings.md has no row that starts {row}"
            );
        }
    }
}
