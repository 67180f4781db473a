//! A file's scans, passed through the timebase.

use super::{Flow, Timebase};
use crate::{Event, FileError, Finding, Header, ScanSource, Scans};

/// A source whose gaps are the timebase's verdicts.
pub struct TimedSource<S> {
    source: S,
    timebase: Timebase,
    ended: bool,
}

impl<S: ScanSource> TimedSource<S> {
    /// The timebase's columns count among those that the source reads. Any past its header's channels are dropped.
    pub fn new(source: S, timebase: Timebase) -> TimedSource<S> {
        TimedSource {
            source,
            timebase,
            ended: false,
        }
    }
}

impl<S: ScanSource> ScanSource for TimedSource<S> {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self) -> Result<Option<Scans>, FileError> {
        let channels = self.header().channels.len();
        while !self.ended {
            let mut judged = match self.source.read()? {
                Some(scans) => self.timebase.judge(scans, Flow::Running),
                None => {
                    self.ended = true;
                    // One column more than the channels leaves room for a time column that is none of them.
                    self.timebase.judge(Scans::new(channels + 1), Flow::Ended)
                }
            };
            judged.scans.columns.truncate(channels);
            if !judged.scans.is_empty() {
                return Ok(Some(judged.scans));
            }
        }
        Ok(None)
    }

    fn progress(&self) -> f64 {
        self.source.progress()
    }

    fn events(&self) -> Vec<Event> {
        self.source.events()
    }

    fn sensor_findings(&self) -> Vec<Finding> {
        self.source.sensor_findings()
    }

    fn is_complete(&self) -> bool {
        self.source.is_complete()
    }
}
