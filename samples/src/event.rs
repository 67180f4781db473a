//! Things that happen during a run, each at its row.

use serde::{Serialize, Serializer};
use strum::{Display, EnumString};

use crate::{Code, Finding, Severity};

/// The `kind` of a row of `/events`. It is stored under its name in lower case.
#[derive(Debug, Clone, PartialEq, Eq, Display, EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum EventKind {
    /// The operator's words on the whole run.
    Note,
    /// The operator's words on one moment.
    Mark,
    /// `on` or `off`, as the operator said.
    Balancer,
    /// A finding that is no alarm.
    Warning,
    /// A limit was passed, or could not be watched.
    Alarm,
    /// A recording could not start or go on.
    Failure,
    /// The port went away, fell silent, or sends what fits no scan.
    Disconnected,
    /// The port or its scans are back.
    Reconnected,
    /// The device started again.
    Reset,
    /// The disk fell so far behind that scans were lost.
    Overflow,
    /// An output was given a new set point, or was started or stopped.
    SetPoint,
    /// The outputs were stopped for a fault, or by the operator.
    Trip,
    /// The run is a copy of one that was not closed.
    Recovered,
    /// No instrument took part: `simulate` wrote the run.
    Simulated,
    /// The last event of a run that was closed.
    Closed,
    /// Another program's kind, or a later version's.
    #[strum(default)]
    Other(String),
}

impl Serialize for EventKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// All of a finding but its text, which its event holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Label {
    /// What kind of finding it is.
    pub code: Code,
    /// How far it bears on the figures.
    pub severity: Severity,
    /// The channel that it is about, if it is about one.
    pub channel: Option<String>,
}

/// Something that happened during a run.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Event {
    /// The row before which it happened.
    pub row: u64,
    /// What a program may act on.
    pub kind: EventKind,
    /// What the user reads.
    pub text: String,
    /// Set if the event was made from a finding.
    #[serde(skip)]
    pub label: Option<Label>,
}

impl Event {
    /// An event whose kind says all that a program needs.
    pub fn new(row: usize, kind: EventKind, text: impl Into<String>) -> Event {
        Event {
            row: row as u64,
            kind,
            text: text.into(),
            label: None,
        }
    }

    /// An alarm if the finding is about a limit, and else a warning.
    pub fn of_finding(row: usize, finding: Finding) -> Event {
        let Finding {
            code,
            severity,
            channel,
            text,
        } = finding;
        let kind = if code.is_alarm() {
            EventKind::Alarm
        } else {
            EventKind::Warning
        };
        Event {
            row: row as u64,
            kind,
            text,
            label: Some(Label {
                code,
                severity,
                channel,
            }),
        }
    }

    /// The event as a finding, if it tells of a fault.
    pub fn finding(&self) -> Option<Finding> {
        if let Some(Label {
            code,
            severity,
            channel,
        }) = self.label.clone()
        {
            return Some(Finding {
                code,
                severity,
                channel,
                text: self.text.clone(),
            });
        }
        let code = match self.kind {
            EventKind::Warning => Code::StoredWarning,
            EventKind::Alarm => Code::OverLimit,
            EventKind::Failure => Code::RecordingFailed,
            EventKind::Disconnected => Code::Disconnected,
            EventKind::Trip => Code::Tripped,
            EventKind::Reset => Code::DeviceReset,
            EventKind::Overflow => Code::DiskStalled,
            _ => return None,
        };
        Some(Finding::new(code, self.text.clone()))
    }
}
