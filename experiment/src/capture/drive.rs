//! What a capture keeps of a stand that is driven: its sentry, and the record of what its outputs did.

use std::path::PathBuf;
use std::time::Duration;

use camstand_samples::{Event, EventKind, FileError};
use camstand_store::Destination;

use crate::Gauges;
use crate::control::Sentry;

/// The seconds around a trip are saved this long after it, or when the capture ends.
const AFTERMATH: Duration = Duration::from_secs(2);
/// Bounds the set points that wait for a run, as in a long session that records nothing. The latest are kept.
const MOST_UNRECORDED: usize = 500;

pub(super) struct Drive {
    pub sentry: Sentry,
    pub gauges: Gauges,
    folder: PathBuf,
    /// Set points that no run has yet. The next run begins with them.
    pub unrecorded: Vec<Event>,
    pub last_trip: Option<Event>,
    is_trip_noted: bool,
    /// When the seconds around a trip are to be saved.
    save_at: Option<Duration>,
}

impl Drive {
    pub fn new(sentry: Sentry, folder: PathBuf) -> Drive {
        Drive {
            sentry,
            gauges: Gauges::default(),
            folder,
            unrecorded: Vec::new(),
            last_trip: None,
            is_trip_noted: false,
            save_at: None,
        }
    }

    /// The event of a trip, once.
    pub fn new_trip(&mut self, now: Duration) -> Option<Event> {
        let reason = self.sentry.outputs.interlock.reason();
        let was_noted = std::mem::replace(&mut self.is_trip_noted, reason.is_some());
        if was_noted {
            return None;
        }
        let event = Event::new(0, EventKind::Trip, format!("tripped: {}", reason?));
        self.save_at = Some(now + AFTERMATH);
        self.last_trip = Some(event.clone());
        Some(event)
    }

    /// The trip that stands, for a run that was ordered just before it and begins just after.
    pub fn standing_trip(&self) -> Option<Event> {
        if self.is_trip_noted {
            self.last_trip.clone()
        } else {
            None
        }
    }

    pub fn keep_for_next_run(&mut self, event: Event) {
        if self.unrecorded.len() >= MOST_UNRECORDED {
            self.unrecorded.remove(0);
        }
        self.unrecorded.push(event);
    }

    /// Whether the seconds around a trip are to be saved now. It says so once.
    pub fn is_trip_due(&mut self, now: Duration) -> bool {
        self.save_at.take_if(|save_at| now >= *save_at).is_some()
    }

    /// How to find the next free name for them. It touches the disk, so it must not be called on the ports' thread.
    pub fn trip_destination(&self) -> impl FnOnce() -> Result<Destination, FileError> + use<> {
        let folder = self.folder.clone();
        move || {
            std::fs::create_dir_all(&folder).map_err(FileError::io(&folder))?;
            let mut paths = (1..).map(|number| folder.join(format!("trip-{number:03}.h5")));
            Destination::claim(
                &paths.find(|path| !path.exists()).unwrap_or_default(),
                false,
            )
        }
    }
}
