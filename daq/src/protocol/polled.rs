//! The seam for a device that speaks only when it is asked.

use camstand_samples::Finding;

/// What the bytes since a request come to.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Answer<T> {
    /// No reply is whole yet.
    Incomplete,
    Given(T),
    Refused(Refusal),
}

/// A reply that says no.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Refusal {
    /// The cause and the cure.
    pub text: String,
    /// The request itself is wrong, so asking again is no use.
    pub is_final: bool,
}

/// Turns replies into scans. It never sees a port or a clock.
pub(crate) trait PolledDriver: Send {
    /// The requests that make up one scan, in order.
    fn requests(&self) -> Vec<Vec<u8>>;

    /// Reads all bytes that have come since a request, and fills its channels' places in `scan`.
    ///
    /// With `is_quiet`, no byte has come for a while, which ends a reply that has no end of its own.
    fn read_reply(
        &mut self,
        request: usize,
        bytes: &[u8],
        is_quiet: bool,
        scan: &mut [f64],
    ) -> Answer<()>;

    /// What it has had to guess since the last call.
    fn take_findings(&mut self) -> Vec<Finding> {
        Vec::new()
    }

    /// What to check if no reply comes that can be read.
    fn advice(&self) -> String;
}
