//! One recording, from the order to start it until it is closed.

use std::time::Duration;

use camstand_daq::{Decoded, LinkState};
use camstand_samples::{Code, Event, EventKind, Finding, Header, LEAD, Scans, Tally};
use camstand_store::{ClosedRun, Destination, Portion, Recorder};

use super::countdown::Countdown;
use super::{Job, Limit, RecordingStatus};
use crate::ExperimentError;

/// However short `--seconds` is, a port that has stopped is given this long: its diagnosis takes that.
const LEAST_WAIT: Duration = Duration::from_millis(2500);
/// The most events that are kept while no scan has come.
const MOST_EARLY_EVENTS: usize = 1000;

/// Once the lead has reached the limit, the followers' scans of the same moment are given this long to arrive.
const FOLLOWERS_GRACE: Duration = Duration::from_millis(60);

pub(super) struct Take {
    destination: Destination,
    header: Header,
    /// Started by the first scan, so that a wrong port leaves no file and replaces none.
    recorder: Option<Recorder>,
    early_events: Vec<Event>,
    countdown: Countdown,
    /// When the limit was reached.
    reached_limit: Option<Duration>,
    started: Duration,
    /// When `--seconds` is up by the computer's clock.
    deadline: Option<Duration>,
    tally: Tally,
}

impl Take {
    /// `running` is the header of the devices as they run, and `conditions` are what stands at its start.
    pub fn new(
        job: Job,
        running: &Header,
        conditions: Vec<Event>,
        now: Duration,
    ) -> Result<Take, ExperimentError> {
        let mut deadline = None;
        if let Some(Limit::Seconds(seconds)) = job.limit
            && let Ok(length) = Duration::try_from_secs_f64(seconds)
        {
            deadline = now.checked_add(length.max(LEAST_WAIT));
        }
        let mut early_events = Vec::new();
        early_events.extend(job.note.map(|note| Event::new(0, EventKind::Note, note)));
        early_events.extend(job.balancer.map(crate::analysed::balancer_event));
        early_events.extend(
            job.findings
                .into_iter()
                .map(|finding| Event::of_finding(0, finding)),
        );
        early_events.extend(conditions);
        let channels = running.each_stream()[LEAD].channels(&job.stand.channels()?);
        Ok(Take {
            header: job.stand.header_like(running)?,
            countdown: Countdown::new(job.limit, &job.stand, &channels, running.rate_hz)?,
            destination: job.destination,
            recorder: None,
            early_events,
            reached_limit: None,
            started: now,
            deadline,
            tally: Tally::default(),
        })
    }

    /// Cuts off those of the lead's scans that lie beyond the limit. Findings about the whole stream stay.
    pub fn trim(&mut self, decoded: &mut Decoded, now: Duration) {
        let elapsed_s = now.saturating_sub(self.started).as_secs_f64();
        let end = if self.reached_limit.is_some() {
            Some(0)
        } else {
            self.countdown.ends_within(&decoded.scans, elapsed_s)
        };
        let Some(rows) = end else { return };
        self.reached_limit.get_or_insert(now);
        decoded.scans.split_off(rows);
        decoded.arrivals.retain(|arrival| arrival.row < rows);
        let is_lasting = |event: &Event| {
            event
                .label
                .as_ref()
                .is_some_and(|label| label.code.is_lasting())
        };
        let is_beyond = |event: &Event| {
            event.row > rows as u64 || event.kind == EventKind::Reset && event.row == rows as u64
        };
        decoded.events.retain(|event| {
            !is_beyond(event) || is_lasting(event) || event.kind == EventKind::Disconnected
        });
        for event in &mut decoded.events {
            event.row = event.row.min(rows as u64);
        }
    }

    pub fn write(&mut self, stream: usize, decoded: &Decoded) {
        let scans = &decoded.scans;
        if self.recorder.is_none() && scans.rows() > 0 {
            let header = Header {
                started_utc: Header::now(),
                ..self.header.clone()
            };
            let mut recorder = Recorder::start(self.destination.clone(), header);
            let nothing = Scans::new(scans.columns.len());
            recorder.append(Portion {
                stream,
                ..Portion::of_lead(&nothing, &self.early_events)
            });
            self.recorder = Some(recorder);
        }
        match &mut self.recorder {
            Some(recorder) => {
                let mut arrivals = decoded.arrivals.clone();
                for arrival in &mut arrivals {
                    arrival.time_s -= self.started.as_secs_f64();
                }
                recorder.append(Portion {
                    stream,
                    scans,
                    arrivals: &arrivals,
                    events: &decoded.events,
                });
                if stream == LEAD {
                    self.tally.add(scans.rows(), &scans.gaps);
                }
            }
            None => {
                self.early_events.extend_from_slice(&decoded.events);
                self.early_events.truncate(MOST_EARLY_EVENTS);
            }
        }
    }

    pub fn is_over(&self, link: LinkState, now: Duration) -> bool {
        // After a gap of unknown size, the device's clock no longer tells how long it has been.
        let has_no_clock = link != LinkState::Streaming || self.tally.gaps_of_unknown_size > 0;
        let is_overdue = has_no_clock && self.deadline.is_some_and(|deadline| now > deadline);
        let grace = if self.header.streams.is_empty() {
            Duration::ZERO
        } else {
            FOLLOWERS_GRACE
        };
        self.reached_limit
            .is_some_and(|reached| now >= reached + grace)
            || is_overdue
            || self.recorder.as_ref().is_some_and(Recorder::has_failed)
    }

    pub fn status(&self, now: Duration) -> RecordingStatus {
        RecordingStatus {
            path: self.destination.path().into(),
            tally: self.tally,
            seconds: (now - self.started).as_secs_f64(),
            overflowing: self.recorder.as_ref().is_some_and(Recorder::is_overflowing),
        }
    }

    /// Waits for the disk, so it must not be called on the port's thread.
    pub fn close(self, tell: impl FnOnce(Finding)) -> Result<ClosedRun, ExperimentError> {
        let Some(recorder) = self.recorder else {
            let mut events = self.early_events.iter();
            let why = match events.rfind(|event| event.kind == EventKind::Disconnected) {
                Some(event) => format!("Last seen: {}", event.text),
                None => "Check the port and the device".into(),
            };
            return Err(ExperimentError::NoScans(why));
        };
        let run = recorder.finish()?;
        if run.path != self.destination.path() {
            let text = format!(
                "{} was removed or moved during the recording. The run is whole, and is now {}",
                self.destination.path().display(),
                run.path.display()
            );
            tell(Finding::new(Code::RunMoved, text));
        }
        Ok(run)
    }
}
