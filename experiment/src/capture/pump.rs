//! The capture's loop: poll the devices, guard the scans, record them, show them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use camstand_daq::{Connection, Decoded, Delivery, Devices};
use camstand_merge::LiveMerge;
use camstand_samples::{Event, EventKind, Finding, Header, LEAD};
use camstand_stand::Stand;

use super::drive::Drive;
use super::excerpt::Excerpt;
use super::intake::Intake;
use super::recent::Recent;
use super::take::Take;
use super::trigger::Armed;
use super::viewer::Viewer;
use super::{Capture, CaptureStatus, Instruction, Job, PointOrder, Purpose, Report, Start, join};
use crate::ExperimentError;
use crate::analysed::balancer_event;
use crate::control::Sentry;
use crate::guard::Guarded;
use crate::merged_run::live_merge;

/// This much is saved around a trip, as far as it is held.
const AROUND_A_TRIP: Duration = Duration::from_secs(12);

pub(crate) struct Pump {
    devices: Devices,
    header: Header,
    /// One for each device, with the lead's first.
    intakes: Vec<Intake>,
    lasting: Vec<Finding>,
    take: Option<Take>,
    /// A take that waits for its start.
    armed: Option<Armed>,
    drive: Option<Drive>,
    /// The capture ends with its take.
    is_single: bool,
    viewer: Option<Viewer>,
    /// For the viewer of several devices.
    merge: Option<LiveMerge>,
    /// The lead's rows that have been offered to the viewer.
    viewed_rows: u64,
    /// Threads that close a run or write a point, since this one must not wait for the disk.
    writers: Vec<JoinHandle<()>>,
    instructions: Receiver<Instruction>,
    reports: Sender<Report>,
    status: Arc<Mutex<CaptureStatus>>,
}

impl Pump {
    /// Opens the devices. Nothing is passed on until the pump is run or stepped.
    pub fn new(
        connections: Vec<Connection>,
        stand: &Stand,
        purpose: Purpose,
    ) -> Result<(Pump, Capture), ExperimentError> {
        let devices = Devices::open(connections)?;
        let header = stand.header(devices.rates_hz())?;
        let streams = header.each_stream().into_iter();
        let (instruct, instructions) = mpsc::channel();
        let (report, reports) = mpsc::channel();
        let (viewer, viewed) = Viewer::new();
        let mut pump = Pump {
            devices,
            header: header.clone(),
            intakes: streams
                .map(|stream| Intake::new(stream.name, stream.columns.len()))
                .collect(),
            lasting: Vec::new(),
            take: None,
            armed: None,
            drive: None,
            is_single: false,
            viewer: Some(viewer),
            merge: None,
            viewed_rows: 0,
            writers: Vec::new(),
            instructions,
            reports: report,
            status: Arc::default(),
        };
        match purpose {
            Purpose::Record { job, wants_speed } => {
                pump.set_guards(stand, wants_speed)?;
                pump.order_take(*job)?;
                pump.is_single = true;
                pump.viewer = None;
            }
            Purpose::Readings => {}
            Purpose::Session => pump.calibrate(stand)?,
            Purpose::Driving { outputs, folder } => {
                pump.drive = Some(Drive::new(Sentry::new(stand, outputs)?, folder));
                pump.calibrate(stand)?;
            }
        }
        if pump.viewer.is_some() && !header.streams.is_empty() {
            pump.merge = Some(live_merge(&header, &stand.channels()?, stand));
        }
        for (instrument, intake) in stand.instruments()?.iter().zip(&pump.intakes) {
            if let Some(mut finding) = instrument.device.bandwidth_finding(&instrument.channels) {
                intake.attribute(&mut finding.text);
                pump.report(Report::Event(Event::of_finding(0, finding)));
            }
        }
        let capture = Capture {
            header,
            instructions: instruct,
            viewed,
            reports,
            status: pump.status.clone(),
            thread: None,
        };
        Ok((pump, capture))
    }

    /// Steps until `stop` is set, the handle is dropped, or the single take is over.
    pub fn run(mut self, stop: &AtomicBool) -> Result<(), ExperimentError> {
        let mut going = Ok(true);
        while matches!(going, Ok(true)) && !stop.load(Ordering::Relaxed) {
            going = self.step();
        }
        if let Some(drive) = &self.drive {
            let reason = match &going {
                Err(error) => error.to_string(),
                Ok(_) => "camstand was told to end".into(),
            };
            drive.sentry.outputs.halt(&reason);
        }
        self.finish();
        going.map(drop)
    }

    /// One poll. False once the capture should end.
    pub fn step(&mut self) -> Result<bool, ExperimentError> {
        for delivery in self.devices.poll()? {
            self.pass_on(delivery)?;
        }
        self.watch_outputs();
        let is_wanted = self.obey_instructions();
        let is_over = |take: &Take| take.is_over(self.intakes[LEAD].link, self.devices.now());
        if self.take.as_ref().is_some_and(is_over) {
            if self.is_single {
                return Ok(false);
            }
            self.close_take();
        }
        self.publish_status();
        Ok(is_wanted && !self.devices.has_ended())
    }

    /// Stops the devices first, and then waits until all is on the disk.
    pub fn finish(mut self) {
        let unfired = self.armed.take();
        for delivery in self.devices.close() {
            // Only a take that starts can fail, and none is armed any more.
            let _ = self.pass_on(delivery);
        }
        self.note_any_trip(Duration::MAX);
        if unfired.is_some() {
            let why = "nothing was recorded, since what the recording waited for did not come";
            self.report(Report::RunClosed(Err(ExperimentError::Refused(why.into()))));
        }
        for stream in 0..self.intakes.len() {
            let mut last = self.intakes[stream].nothing();
            if let Some(guard) = &mut self.intakes[stream].guard {
                let guarded = guard.finish();
                self.add_guarded(guarded, &mut last);
                self.deliver(stream, &last);
            }
        }
        self.close_take();
        self.publish_status();
        self.wait_for_writers();
    }

    pub fn wait_for_writers(&mut self) {
        for writer in self.writers.drain(..) {
            join(writer);
        }
    }

    fn report(&self, report: Report) {
        // Nobody need be listening.
        let _ = self.reports.send(report);
    }

    fn pass_on(&mut self, delivery: Delivery) -> Result<(), ExperimentError> {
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

    fn add_guarded(&self, guarded: Guarded, decoded: &mut Decoded) {
        decoded.events.extend(guarded.alarms);
        for fault in guarded.sensor_faults {
            self.report(Report::Event(Event::of_finding(0, fault)));
        }
    }

    /// To the run, the viewer and the listener.
    fn deliver(&mut self, stream: usize, decoded: &Decoded) {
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
            self.report(Report::Event(Event::of_finding(0, finding)));
        }
        for event in &decoded.events {
            self.report(Report::Event(event.clone()));
        }
    }

    /// False once the handle has been dropped.
    fn obey_instructions(&mut self) -> bool {
        loop {
            match self.instructions.try_recv() {
                Ok(instruction) => self.obey(instruction),
                Err(TryRecvError::Empty) => return true,
                Err(TryRecvError::Disconnected) => return false,
            }
        }
    }

    fn obey(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Record(job) => {
                self.close_take();
                if let Err(error) = self.order_take(*job) {
                    self.report(Report::RunClosed(Err(error)));
                }
            }
            Instruction::StopRecording => self.close_take(),
            Instruction::Note(event) => self.note(event),
            Instruction::SavePoint(order) => self.save_point(order),
            Instruction::Recalibrate(stand) => {
                if let Err(error) = self.calibrate(&stand) {
                    let text = format!("the limits are still watched with the old zero: {error}");
                    self.report(Report::Event(Event::new(0, EventKind::Warning, text)));
                }
            }
            Instruction::ForgetHealth => {
                if let Some(merge) = &mut self.merge {
                    merge.merger.forget_health();
                }
            }
        }
    }

    /// Puts an event that is no device's into the run and the recent scans. It is never held back.
    fn note(&mut self, event: Event) {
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

    fn set_guards(&mut self, stand: &Stand, wants_speed: bool) -> Result<(), ExperimentError> {
        for (place, intake) in self.intakes.iter_mut().enumerate() {
            intake.set_guard(place, stand, &self.header, wants_speed)?;
        }
        Ok(())
    }

    /// From now on, a session's scans are guarded and kept as this stand calibrates them.
    fn calibrate(&mut self, stand: &Stand) -> Result<(), ExperimentError> {
        self.header = stand.header_like(&self.header)?;
        self.set_guards(stand, self.drive.is_some())?;
        if let Some(drive) = &mut self.drive {
            drive.sentry = Sentry::new(stand, drive.sentry.outputs.clone())?;
        }
        for intake in &mut self.intakes {
            intake.recent = Some(Recent::default());
        }
        Ok(())
    }

    fn standing_alarms(&self) -> Vec<Finding> {
        self.intakes
            .iter()
            .flat_map(Intake::standing_alarms)
            .collect()
    }

    /// The events that any run which begins now must carry.
    fn conditions(&mut self, with_alarms: bool) -> Vec<Event> {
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

    fn order_take(&mut self, job: Job) -> Result<(), ExperimentError> {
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
    fn start_armed_take(&mut self, why: String) -> Result<(), ExperimentError> {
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

    fn watch_outputs(&mut self) {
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
    fn note_any_trip(&mut self, until: Duration) {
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
                Report::TripSaved(
                    claim()
                        .map_err(Into::into)
                        .and_then(|path| excerpt.write(&path, header)),
                )
            });
        }
    }

    fn close_take(&mut self) {
        for stream in 0..self.intakes.len() {
            let mut held_back = self.intakes[stream].nothing();
            held_back.events = self.intakes[stream].throttle.release();
            self.deliver(stream, &held_back);
        }
        if let Some(take) = self.take.take() {
            let reports = self.reports.clone();
            // Nobody need be listening.
            let tell =
                move |finding| drop(reports.send(Report::Event(Event::of_finding(0, finding))));
            self.in_background(move || Report::RunClosed(take.close(tell)));
        }
    }

    /// The point carries all that stood while it was taken.
    fn save_point(&mut self, order: PointOrder) {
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
                Report::PointSaved(excerpt.write(&order.destination, header))
            });
        }
    }

    fn in_background(&mut self, write: impl FnOnce() -> Report + Send + 'static) {
        self.writers.retain(|writer| !writer.is_finished());
        let reports = self.reports.clone();
        self.writers.push(std::thread::spawn(move || {
            // Nobody need be listening.
            let _ = reports.send(write());
        }));
    }

    fn publish_status(&self) {
        let lead = &self.intakes[LEAD];
        let mut status = CaptureStatus {
            link: lead.link,
            tally: lead.tally,
            recording: self
                .take
                .as_ref()
                .map(|take| take.status(self.devices.now())),
            rate_hz: self.header.rate_hz,
            alarms: self.standing_alarms(),
            lasting: self.lasting.clone(),
            is_rate_checked: lead.is_rate_checked,
            is_armed: self.armed.is_some(),
            gauges: self.drive.as_ref().map(|drive| drive.gauges),
            ..Default::default()
        };
        if self.intakes.len() > 1 {
            status.devices = self.intakes.iter().map(Intake::status).collect();
        }
        if let Some(merge) = &self.merge {
            status.follower_faults = merge.merger.sensor_findings();
        }
        if let Some(guard) = &lead.guard {
            status.seconds = guard.limits().now_s();
            status.rate_hz = guard.limits().rate_hz();
            status.rpm = guard.limits().rpm();
        }
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = status;
    }
}
