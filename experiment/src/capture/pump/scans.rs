//! Takes each delivery of scans past the sentry and the guard, to the run, the viewer and the listener.

use camstand_daq::{Decoded, Delivery};
use camstand_merge::LiveMerge;
use camstand_samples::{Event, EventKind, LEAD};

use super::Pump;
use crate::ExperimentError;
use crate::capture::CaptureNews;
use crate::guard::Guarded;

impl Pump {
    pub(super) fn pass_on(&mut self, delivery: Delivery) -> Result<(), ExperimentError> {
        let Delivery {
            stream,
            mut decoded,
            link,
            is_rate_checked,
        } = delivery;
        let now = self.devices.now();
        let intake = &mut self.intakes[stream];
        intake.is_rate_checked = is_rate_checked;
        for event in &mut decoded.events {
            intake.attribute(&mut event.text);
        }
        decoded.events.extend(intake.note_link(link));
        if let Some(drive) = &mut self.drive {
            drive
                .sentry
                .watch(stream, &decoded.scans, now.as_secs_f64());
        }
        if let Some((row, why)) = self
            .armed
            .as_mut()
            .and_then(|armed| armed.fires(stream, &decoded.scans))
        {
            let later = decoded.split_off(row);
            self.guard_and_deliver(stream, decoded);
            self.start_armed_take(why)?;
            decoded = later;
        }
        self.guard_and_deliver(stream, decoded);
        Ok(())
    }

    fn guard_and_deliver(&mut self, stream: usize, mut decoded: Decoded) {
        let now = self.devices.now();
        let intake = &mut self.intakes[stream];
        if stream == LEAD
            && let Some(take) = &mut self.take
        {
            take.trim(&mut decoded, now);
        }
        if let Some(guard) = &mut intake.guard {
            let guarded = guard.watch(&decoded.scans);
            self.add_guarded(guarded, &mut decoded);
        }
        let findings = decoded.events.iter().filter_map(Event::finding);
        self.lasting
            .extend(findings.filter(|finding| finding.code.is_lasting()));
        decoded.events.sort_by_key(|event| event.row);
        self.deliver_and_keep(stream, decoded);
    }

    /// A point is short, and must have every event that fell within it, however many the run is spared.
    fn deliver_and_keep(&mut self, stream: usize, mut decoded: Decoded) {
        let now = self.devices.now();
        let intake = &mut self.intakes[stream];
        let first_row = intake.tally.scans;
        let all_events = decoded.events.clone();
        decoded.events = intake.throttle.filter(decoded.events, now);
        self.deliver(stream, &decoded);
        if let Some(recent) = &mut self.intakes[stream].recent {
            decoded.events = all_events;
            recent.add(first_row, now, decoded);
        }
    }

    pub(super) fn add_guarded(&self, guarded: Guarded, decoded: &mut Decoded) {
        decoded.events.extend(guarded.alarms);
        for fault in guarded.sensor_faults {
            self.report(CaptureNews::Event(Event::of_finding(0, fault)));
        }
    }

    /// To the run, the viewer and the listener.
    pub(super) fn deliver(&mut self, stream: usize, decoded: &Decoded) {
        self.intakes[stream]
            .tally
            .add(decoded.scans.rows(), &decoded.scans.gaps);
        if let Some(take) = &mut self.take {
            take.write(stream, decoded);
        }
        if let Some(viewer) = &mut self.viewer {
            let merged = self
                .merge
                .as_mut()
                .map(|merge| merge.push(stream, &decoded.scans, &decoded.arrivals));
            let scans = merged.as_ref().unwrap_or(&decoded.scans);
            self.viewed_rows += scans.rows() as u64;
            viewer.offer(scans, self.viewed_rows);
        }
        let losses = self.merge.as_mut().map(LiveMerge::take_findings);
        for finding in losses.unwrap_or_default() {
            self.report(CaptureNews::Event(Event::of_finding(0, finding)));
        }
        for event in &decoded.events {
            self.report(CaptureNews::Event(event.clone()));
        }
    }

    /// Puts an event that is no device's into the run and the recent scans. It is never held back.
    pub(super) fn note(&mut self, event: Event) {
        if let (Some(drive), None, EventKind::SetPoint) = (&mut self.drive, &self.take, &event.kind)
        {
            drive.keep_for_next_run(event.clone());
        }
        let mut noted = self.intakes[LEAD].nothing();
        noted.events.push(event);
        self.deliver(LEAD, &noted);
        let lead = &mut self.intakes[LEAD];
        if let Some(recent) = &mut lead.recent {
            recent.add(lead.tally.scans, self.devices.now(), noted);
        }
    }
}
