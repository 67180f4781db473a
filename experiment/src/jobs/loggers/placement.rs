//! Finds where each logger's file lies on the lead's clock: by a shared signal, or else by the files' stamps.

use camstand_formats::{Epoch, FileStart};
use camstand_merge::{ClockLine, EdgeList, shared_columns};
use camstand_samples::{Code, Finding, LEAD, ScanSource, Severity};

use super::{LoggerFile, Loggers};
use crate::jobs::JobError;

/// The error of a start that is only assumed: two buttons pressed one after the other.
const ASSUMED_START_S: f64 = 0.5;
/// The error of one that a shared signal shows, until reading the run has followed it.
const MATCHED_START_S: f64 = 2e-4;
/// Stamps choose between places that fit equally well if those are this many of the stamps' errors apart: three to halfway.
const SETTLING_ERRORS: f64 = 6.0;

/// Where a follower's scans lie on the lead's clock.
pub(super) struct Placement {
    /// From its own time to the lead's.
    pub line: ClockLine,
    pub finding: Option<Finding>,
}

impl Loggers<'_> {
    fn edges(&self, file: &LoggerFile, column: usize) -> Result<EdgeList, JobError> {
        let mut again = self.open_file(&file.path, file.instrument.clone())?.import;
        let mut edges = EdgeList::new(&file.channels, column, again.header().rate_hz);
        while let Some(scans) = again.read()?
            && edges.push(&scans)
        {}
        Ok(edges)
    }

    pub(super) fn place(&self, file: &LoggerFile) -> Result<Placement, JobError> {
        let lead = &self.files[LEAD];
        let by_stamps = by_stamps(lead, file);
        let Some((on_lead, on_follower)) = shared_columns(&lead.channels, &file.channels) else {
            return Ok(by_stamps);
        };
        let names = format!(
            "`{}` and `{}`",
            lead.channels[on_lead].name, file.channels[on_follower].name
        );
        let found = self
            .edges(lead, on_lead)?
            .find(&self.edges(file, on_follower)?, by_stamps.line.at(0.0));
        let Some(overlap) = found else {
            return Err(JobError::Refused(format!(
                "{names} show the same edges nowhere in {} and {}. Check that the files overlap in time, that both carry \
                 the signal the same way up, and their rates; or remove `same_as` to go by the files' stamps",
                lead.path.display(),
                file.path.display()
            )));
        };
        let line = ClockLine {
            error_s: MATCHED_START_S,
            ..overlap.line.inverse()
        };
        let finding = overlap.rival_s.map(|rival_s| {
            let text = format!(
                "{names} repeat so evenly that they fit as well {rival_s:.4} s apart, so device `{}` may be out by a multiple \
                 of that. Let both loggers run through a start or a stop",
                file.instrument.device.name
            );
            let mut finding = Finding::new(Code::ClockAlignment, text);
            if by_stamps.finding.is_none() && rival_s >= SETTLING_ERRORS * by_stamps.line.error_s {
                finding.severity = Severity::Note;
                finding.text += ", unless their clocks are known to agree: the files' stamps have chosen";
            }
            finding
        });
        Ok(Placement { line, finding })
    }
}

pub(super) fn starting_after(seconds: f64, error_s: f64) -> ClockLine {
    ClockLine {
        from_s: 0.0,
        to_s: seconds,
        slope: 1.0,
        error_s,
        slope_error: 0.0,
    }
}

/// Whoever reads the run learns from this that the file's drift is unknown.
pub(super) fn stamps_note(file: &LoggerFile) -> Option<Finding> {
    let text = format!(
        "device `{}` is placed by its first stamp alone, so its uncertainty allows for clocks that part by 1 ms in each \
         second. Record one signal on both loggers, and name it with `same_as`",
        file.instrument.device.name
    );
    Some(Finding::new(Code::PlacedByStamps, text).on(&file.channels.first()?.name))
}

fn by_stamps(lead: &LoggerFile, file: &LoggerFile) -> Placement {
    let starts = lead.import.start.zip(file.import.start);
    if let Some((first, second)) = starts
        && let Some(after_s) = second.after(&first)
    {
        return Placement {
            line: starting_after(after_s, first.error_s.hypot(second.error_s)),
            finding: None,
        };
    }
    let is_own = |start: FileStart| start.epoch == Epoch::Own;
    let (after_s, assumed) = match starts {
        Some((first, second))
            if is_own(first) && is_own(second) && first.seconds != second.seconds =>
        {
            (
                second.seconds - first.seconds,
                "their time columns are taken to count from one moment",
            )
        }
        _ => (0.0, "they are taken to have begun together"),
    };
    let text = format!(
        "{} and {} do not both tell the time of day, so {assumed}. If that is not so, the channels of `{}` are at the wrong \
         angles. Record one signal on both, and name it with `same_as`",
        lead.path.display(),
        file.path.display(),
        file.instrument.device.name
    );
    Placement {
        line: starting_after(after_s, ASSUMED_START_S),
        finding: Some(Finding::new(Code::ClockAlignment, text)),
    }
}
