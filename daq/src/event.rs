use serde::Serialize;

/// The `kind`s that camstand writes to `/events`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EventKind {
    Note,
    Mark,
    /// `on` or `off`, as the operator said.
    Balancer,
    Warning,
    Alarm,
    /// A recording could not start or go on.
    Failure,
    Disconnected,
    Reconnected,
    Reset,
    Overflow,
    Recovered,
    Closed,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Event {
    /// The row before which it happened.
    pub row: u64,
    pub kind: String,
    pub text: String,
}

impl Event {
    pub fn new(row: usize, kind: EventKind, text: impl Into<String>) -> Event {
        Event { row: row as u64, kind: format!("{kind:?}").to_lowercase(), text: text.into() }
    }

    pub fn is(&self, kind: EventKind) -> bool {
        self.kind.eq_ignore_ascii_case(&format!("{kind:?}"))
    }
}
