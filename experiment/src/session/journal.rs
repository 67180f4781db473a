//! What the session has told the operator: the log, the last notice, and the words that it ends with.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use camstand_samples::EventKind;

const NOTICE_FOR: Duration = Duration::from_secs(4);
const LOG_LENGTH: usize = 500;
/// An entry is joined to the same one among this many of the latest.
const JOIN_WITHIN: usize = 3;

/// What an entry of the log is about.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum LogKind {
    /// Something that a run would store.
    Event(EventKind),
    /// Cycles were left out.
    Rejected,
    /// A key could not be obeyed.
    Refused,
    /// The operator was asked to do something.
    Prompt,
    /// The operator must stop or vent the stand by hand, at once.
    Alert,
}

impl LogKind {
    /// Whether the operator should look at it.
    pub fn is_trouble(&self) -> bool {
        use EventKind::{Alarm, Disconnected, Failure, Trip, Warning};
        matches!(
            self,
            LogKind::Alert
                | LogKind::Refused
                | LogKind::Event(Alarm | Disconnected | Failure | Trip | Warning)
        )
    }
}

impl fmt::Display for LogKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            LogKind::Event(kind) => kind.fmt(formatter),
            LogKind::Rejected => formatter.write_str("rejected"),
            LogKind::Alert => EventKind::Alarm.fmt(formatter),
            LogKind::Prompt => formatter.write_str("to do"),
            LogKind::Refused => formatter.write_str("refused"),
        }
    }
}

/// One line of the log.
#[derive(Debug, Clone, PartialEq)]
pub struct LogEntry {
    /// When it last happened, by the scans' time.
    pub seconds: f64,
    /// What it is about.
    pub kind: LogKind,
    /// What the operator reads.
    pub text: String,
    /// How often it has happened in close succession.
    pub times: u64,
}

/// How a session ended.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Ending {
    /// A line for each run that was saved.
    pub saved: Vec<String>,
    /// A line for each that could not be, and for anything that ended the session against the operator's will.
    pub failures: Vec<String>,
    /// What the operator must do by hand, at once.
    pub alerts: Vec<String>,
}

/// What [`Ending::saved`] says of a point.
pub(super) fn saved_line(run: &Path) -> String {
    format!("saved {}", run.display())
}

struct Notice {
    text: String,
    until: Duration,
}

#[derive(Default)]
pub(super) struct Journal {
    log: Arc<Vec<LogEntry>>,
    notice: Option<Notice>,
    /// The entries since they were last taken, each by itself. Only a plan keeps them.
    pub fresh: Option<Vec<LogEntry>>,
    pub ending: Ending,
}

impl Journal {
    pub fn log(&mut self, seconds: f64, kind: LogKind, text: String) {
        if let Some(fresh) = &mut self.fresh
            && kind != LogKind::Rejected
        {
            fresh.push(LogEntry {
                seconds,
                kind: kind.clone(),
                text: text.clone(),
                times: 1,
            });
        }
        let log = Arc::make_mut(&mut self.log);
        let latest = log.len().saturating_sub(JOIN_WITHIN);
        let mut times = 1;
        if kind != LogKind::Event(EventKind::Mark)
            && let Some(place) = log[latest..]
                .iter()
                .position(|entry| entry.kind == kind && entry.text == text)
        {
            times += log.remove(latest + place).times;
        }
        log.push(LogEntry {
            seconds,
            kind,
            text,
            times,
        });
        log.drain(..log.len().saturating_sub(LOG_LENGTH));
    }

    /// Shows the text for a few seconds.
    pub fn notify(&mut self, now: Duration, text: String) {
        let until = now + NOTICE_FOR;
        self.notice = Some(Notice { text, until });
    }

    pub fn notice(&self, now: Duration) -> Option<String> {
        match &self.notice {
            Some(notice) if now < notice.until => Some(notice.text.clone()),
            _ => None,
        }
    }

    pub fn entries(&self) -> Arc<Vec<LogEntry>> {
        self.log.clone()
    }

    pub fn forget_entries(&mut self) {
        self.log = Arc::default();
    }
}
