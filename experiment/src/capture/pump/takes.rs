//! Begins and closes runs, and saves points. Whatever waits for the disk is done on another thread.

use camstand_samples::{Event, EventKind, LEAD};

use super::Pump;
use crate::ExperimentError;
use crate::analysed::balancer_event;
use crate::capture::excerpt::Excerpt;
use crate::capture::recent::Recent;
use crate::capture::take::Take;
use crate::capture::trigger::Armed;
use crate::capture::{CaptureNews, Job, PointOrder, Start};

impl Pump {
    /// The events that any run which begins now must carry.
    pub(super) fn conditions(&mut self, with_alarms: bool) -> Vec<Event> {
        let mut findings = self.lasting.clone();
        if with_alarms {
            findings.extend(self.standing_alarms());
        }
        let mut events: Vec<Event> = findings
            .into_iter()
            .map(|finding| Event::of_finding(0, finding))
            .collect();
        if let Some(drive) = &mut self.drive {
            events.append(&mut drive.unrecorded);
            if with_alarms {
                events.extend(drive.standing_trip());
            }
        }
        events
    }

    pub(super) fn order_take(&mut self, job: Job) -> Result<(), ExperimentError> {
        if job.start == Start::Now {
            let conditions = self.conditions(true);
            self.take = Some(Take::new(
                job,
                &self.header,
                conditions,
                self.devices.now(),
            )?);
            return Ok(());
        }
        let armed = Armed::new(job, &self.header)?;
        for (intake, stream) in self.intakes.iter_mut().zip(self.header.each_stream()) {
            intake.recent = Some(Recent::holding(
                armed.samples_before(stream.rate_hz, intake.width),
            ));
        }
        self.armed = Some(armed);
        Ok(())
    }

    /// Begins with the scans before this moment, which do not count towards the take's limit.
    pub(super) fn start_armed_take(&mut self, why: String) -> Result<(), ExperimentError> {
        let Some(armed) = self.armed.take() else {
            return Ok(());
        };
        let now = self.devices.now();
        let lead = &self.intakes[LEAD];
        let rate_hz = lead
            .guard
            .as_ref()
            .and_then(|guard| guard.limits().rate_hz())
            .unwrap_or(0.0);
        let first_row = lead
            .tally
            .scans
            .saturating_sub((armed.before_s * rate_hz).round() as u64);
        let excerpt = Excerpt::cut(&(first_row..u64::MAX), &self.intakes, now);
        let conditions = self.conditions(true);
        let mut take = Take::new(armed.job, &self.header, conditions, now)?;
        for (stream, part) in excerpt
            .iter()
            .flat_map(|excerpt| &excerpt.parts)
            .enumerate()
        {
            take.write(stream, part);
        }
        self.take = Some(take);
        for intake in &mut self.intakes {
            intake.recent = None;
        }
        self.note(Event::new(0, EventKind::Mark, why));
        Ok(())
    }

    pub(super) fn close_take(&mut self) {
        for stream in 0..self.intakes.len() {
            let mut held_back = self.intakes[stream].nothing();
            held_back.events = self.intakes[stream].throttle.release();
            self.deliver(stream, &held_back);
        }
        if let Some(take) = self.take.take() {
            let reports = self.reports.clone();
            // Nobody need be listening.
            let tell = move |finding| {
                drop(reports.send(CaptureNews::Event(Event::of_finding(0, finding))))
            };
            self.in_background(move || CaptureNews::RunClosed(take.close(tell)));
        }
    }

    /// The point carries all that stood while it was taken.
    pub(super) fn save_point(&mut self, order: PointOrder) {
        if let Some(excerpt) = Excerpt::cut(&order.rows, &self.intakes, self.devices.now()) {
            let excerpt = excerpt.opened_with(
                [
                    vec![balancer_event(order.is_balanced)],
                    self.conditions(false),
                ]
                .concat(),
            );
            let header = self.header.clone();
            self.in_background(move || {
                CaptureNews::PointSaved(excerpt.write(&order.destination, header))
            });
        }
    }

    pub(super) fn in_background(&mut self, write: impl FnOnce() -> CaptureNews + Send + 'static) {
        self.writers.retain(|writer| !writer.is_finished());
        let reports = self.reports.clone();
        self.writers.push(std::thread::spawn(move || {
            // Nobody need be listening.
            let _ = reports.send(write());
        }));
    }
}
