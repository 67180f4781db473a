//! Keeps an event that comes again and again from flooding the screen and the run.

use std::time::Duration;

use camstand_samples::{Event, EventKind};

/// This many of one kind pass in a row.
const BURST: u32 = 5;
/// After that, one passes in this time, and says how many it stands for.
const SPACING: Duration = Duration::from_secs(60);

/// Events of one kind, code and channel.
struct Stream {
    /// The last that came.
    last: Event,
    /// How many may still pass, and when that was last topped up.
    allowance: u32,
    topped_up: Duration,
    held_back: u64,
}

#[derive(Default)]
pub(super) struct Throttle {
    streams: Vec<Stream>,
}

impl Throttle {
    /// The events that may pass. What the operator or a plan did always does.
    pub fn filter(&mut self, events: Vec<Event>, now: Duration) -> Vec<Event> {
        events
            .into_iter()
            .filter_map(|event| self.admit(event, now))
            .collect()
    }

    fn admit(&mut self, event: Event, now: Duration) -> Option<Event> {
        if matches!(
            event.kind,
            EventKind::Mark | EventKind::SetPoint | EventKind::Trip
        ) {
            return Some(event);
        }
        let is_alike =
            |stream: &Stream| stream.last.kind == event.kind && stream.last.label == event.label;
        let place = self.streams.iter().position(is_alike).unwrap_or_else(|| {
            self.streams.push(Stream {
                last: event.clone(),
                allowance: BURST,
                topped_up: now,
                held_back: 0,
            });
            self.streams.len() - 1
        });
        let stream = &mut self.streams[place];
        let earned = ((now - stream.topped_up).as_secs() / SPACING.as_secs()) as u32;
        if earned > 0 {
            stream.allowance = BURST.min(stream.allowance.saturating_add(earned));
            stream.topped_up = now;
        }
        stream.last = event;
        if stream.allowance == 0 {
            stream.held_back += 1;
            return None;
        }
        stream.allowance -= 1;
        Some(stream.tell())
    }

    /// One event for each kind of which some were held back, and a fresh allowance for the next run.
    pub fn release(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        for mut stream in self.streams.drain(..) {
            if stream.held_back > 0 {
                stream.held_back -= 1;
                events.push(Event {
                    row: 0,
                    ..stream.tell()
                });
            }
        }
        events
    }
}

impl Stream {
    fn tell(&mut self) -> Event {
        let mut event = self.last.clone();
        if self.held_back > 0 {
            event.text += &format!(" (and {} more like it before)", self.held_back);
        }
        self.held_back = 0;
        event
    }
}
