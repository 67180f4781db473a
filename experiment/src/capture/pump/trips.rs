//! Lets the sentry judge a driven stand, and keeps the record of each trip.

use std::time::Duration;

use camstand_samples::LEAD;

use super::Pump;
use crate::capture::CaptureNews;
use crate::capture::excerpt::Excerpt;

/// This much is saved around a trip, as far as it is held.
const AROUND_A_TRIP: Duration = Duration::from_secs(12);

impl Pump {
    pub(super) fn watch_outputs(&mut self) {
        let now = self.devices.now();
        let alarms = if self.drive.is_some() {
            self.standing_alarms()
        } else {
            Vec::new()
        };
        if let (Some(drive), Some(guard)) = (&mut self.drive, &self.intakes[LEAD].guard) {
            drive.gauges = drive.sentry.judge(
                now.as_secs_f64(),
                &alarms,
                guard.limits().rpm(),
                guard.limits().still_s(),
            );
        }
        self.note_any_trip(now);
    }

    /// Makes an event of a new trip, and saves the seconds around one if they are due by the time `until`.
    pub(super) fn note_any_trip(&mut self, until: Duration) {
        let now = self.devices.now();
        if let Some(event) = self.drive.as_mut().and_then(|drive| drive.new_trip(now)) {
            self.note(event);
        }
        let Some(drive) = &mut self.drive else { return };
        if !drive.is_trip_due(until) {
            return;
        }
        let claim = drive.trip_destination();
        let trip = drive.last_trip.clone();
        let recent = self.intakes[LEAD].recent.as_ref();
        let first_row = recent.map_or(0, |recent| {
            recent.last_row_before(now.saturating_sub(AROUND_A_TRIP))
        });
        if let Some(excerpt) = Excerpt::cut(&(first_row..u64::MAX), &self.intakes, now) {
            let excerpt =
                excerpt.opened_with([self.conditions(false), trip.into_iter().collect()].concat());
            let header = self.header.clone();
            self.in_background(move || {
                CaptureNews::TripSaved(
                    claim()
                        .map_err(Into::into)
                        .and_then(|path| excerpt.write(&path, header)),
                )
            });
        }
    }
}
