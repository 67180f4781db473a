//! The capture's loop: poll the device, guard the scans, record them, show them.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use camstand_daq::{Acquisition, Decoded, Transport};
use camstand_samples::{Event, EventKind, Finding, Header, Tally};
use camstand_stand::Stand;
use camstand_store::{Destination, RunWriter};

use super::recent::Recent;
use super::take::Take;
use super::throttle::Throttle;
use super::viewer::Viewer;
use super::{Capture, CaptureStatus, Instruction, Job, PointOrder, Purpose, Report, join};
use crate::ExperimentError;
use crate::analysed::balancer_event;
use crate::guard::{Guard, Guarded};

pub(crate) struct Pump {
    acquisition: Acquisition,
    header: Header,
    /// `None` during a calibration.
    guard: Option<Guard>,
    throttle: Throttle,
    lasting: Vec<Finding>,
    tally: Tally,
    take: Option<Take>,
    /// The capture ends with its take.
    is_single: bool,
    recent: Option<Recent>,
    viewer: Option<Viewer>,
    /// Threads that close a run or write a point, since this one must not wait for the disk.
    writers: Vec<JoinHandle<()>>,
    instructions: Receiver<Instruction>,
    reports: Sender<Report>,
    status: Arc<Mutex<CaptureStatus>>,
}

impl Pump {
    /// Opens the device. Nothing is read until the pump is run or stepped.
    pub fn new(
        transport: Box<dyn Transport>,
        stand: &Stand,
        purpose: Purpose,
    ) -> Result<(Pump, Capture), ExperimentError> {
        let channels = stand.device_channels()?;
        // A fault in the stand file is named with its line, and before any port is opened.
        if let Err(error) = stand.device.decoder(&channels) {
            return Err(stand.locate(error).into());
        }
        let acquisition = Acquisition::open(transport, &stand.device, &channels)?;
        let header = stand.header(acquisition.rate_hz())?;
        let (instruct, instructions) = mpsc::channel();
        let (report, reports) = mpsc::channel();
        let (viewer, viewed) = Viewer::new();
        let mut pump = Pump {
            acquisition,
            header: header.clone(),
            guard: None,
            throttle: Throttle::default(),
            lasting: Vec::new(),
            tally: Tally::default(),
            take: None,
            is_single: false,
            recent: None,
            viewer: Some(viewer),
            writers: Vec::new(),
            instructions,
            reports: report,
            status: Arc::default(),
        };
        match purpose {
            Purpose::Record { job, wants_speed } => {
                pump.guard = Some(Guard::new(stand, &channels, &header, wants_speed));
                pump.take = Some(pump.new_take(*job)?);
                pump.is_single = true;
                pump.viewer = None;
            }
            Purpose::Readings => {}
            Purpose::Session => {
                pump.guard = Some(Guard::new(stand, &channels, &header, false));
                pump.recent = Some(Recent::default());
            }
        }
        if let Some(finding) = stand.device.bandwidth_finding(&channels) {
            pump.report(Report::Event(Event::of_finding(0, finding)));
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
        self.finish();
        going.map(drop)
    }

    /// One poll. False once the capture should end.
    pub fn step(&mut self) -> Result<bool, ExperimentError> {
        let decoded = self.acquisition.poll()?;
        self.pass_on(decoded);
        let is_wanted = self.obey_instructions();
        let is_over = |take: &Take| take.is_over(self.acquisition.link(), self.acquisition.now());
        if self.take.as_ref().is_some_and(is_over) {
            if self.is_single {
                return Ok(false);
            }
            self.close_take();
        }
        self.publish_status();
        Ok(is_wanted)
    }

    /// Stops the device first, and then waits until all is on the disk.
    pub fn finish(mut self) {
        let last = self.acquisition.close();
        self.pass_on(last);
        if let Some(guard) = &mut self.guard {
            let guarded = guard.finish();
            let mut last = self.nothing();
            self.add_guarded(guarded, &mut last);
            self.deliver(last);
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

    fn nothing(&self) -> Decoded {
        Decoded::new(self.header.channels.len())
    }

    fn report(&self, report: Report) {
        // Nobody need be listening.
        let _ = self.reports.send(report);
    }

    fn pass_on(&mut self, mut decoded: Decoded) {
        if let Some(take) = &mut self.take {
            take.trim(&mut decoded, self.acquisition.now());
        }
        if let Some(guard) = &mut self.guard {
            let guarded = guard.watch(&decoded.scans);
            self.add_guarded(guarded, &mut decoded);
        }
        let findings = decoded.events.iter().filter_map(Event::finding);
        self.lasting
            .extend(findings.filter(|finding| finding.code.is_lasting()));
        decoded.events.sort_by_key(|event| event.row);

        // A point is short, and must have every event that fell within it.
        let first_row = self.tally.scans;
        let all_events = decoded.events.clone();
        decoded.events = self.throttle.filter(decoded.events, self.acquisition.now());
        let mut decoded = self.deliver(decoded);
        if let Some(recent) = &mut self.recent {
            decoded.events = all_events;
            recent.add(first_row, decoded);
        }
    }

    fn add_guarded(&self, guarded: Guarded, decoded: &mut Decoded) {
        decoded.events.extend(guarded.alarms);
        for fault in guarded.sensor_faults {
            self.report(Report::Event(Event::of_finding(0, fault)));
        }
    }

    /// To the run, the viewer and the listener.
    fn deliver(&mut self, decoded: Decoded) -> Decoded {
        self.tally.add(decoded.scans.rows(), &decoded.scans.gaps);
        if let Some(take) = &mut self.take {
            take.write(&decoded);
        }
        if let Some(viewer) = &mut self.viewer {
            viewer.offer(&decoded.scans, self.tally.scans);
        }
        for event in &decoded.events {
            self.report(Report::Event(event.clone()));
        }
        decoded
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
                match self.new_take(*job) {
                    Ok(take) => self.take = Some(take),
                    Err(error) => self.report(Report::RunClosed(Err(error))),
                }
            }
            Instruction::StopRecording => self.close_take(),
            Instruction::Mark(text) => {
                let mut mark = self.nothing();
                mark.note(EventKind::Mark, text);
                let mark = self.deliver(mark);
                if let Some(recent) = &mut self.recent {
                    recent.add(self.tally.scans, mark);
                }
            }
            Instruction::SavePoint(order) => self.save_point(order),
            Instruction::Recalibrate(stand) => {
                if let Err(error) = self.recalibrate(&stand) {
                    let text = format!("the limits are still watched with the old zero: {error}");
                    self.report(Report::Event(Event::new(0, EventKind::Warning, text)));
                }
            }
        }
    }

    fn recalibrate(&mut self, stand: &Stand) -> Result<(), ExperimentError> {
        self.header = stand.header(self.header.rate_hz)?;
        self.guard = Some(Guard::new(
            stand,
            &stand.device_channels()?,
            &self.header,
            false,
        ));
        self.recent = Some(Recent::default());
        Ok(())
    }

    fn standing_alarms(&self) -> Vec<Finding> {
        match &self.guard {
            Some(guard) => guard.limits().standing(),
            None => Vec::new(),
        }
    }

    fn new_take(&self, job: Job) -> Result<Take, ExperimentError> {
        let conditions = [self.lasting.clone(), self.standing_alarms()].concat();
        Take::new(job, self.header.rate_hz, conditions, self.acquisition.now())
    }

    fn close_take(&mut self) {
        let mut held_back = self.nothing();
        held_back.events = self.throttle.release();
        self.deliver(held_back);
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
        let Some(recent) = &self.recent else { return };
        let mut cut = recent.cut(&order.rows, self.header.channels.len());
        let mut events = vec![balancer_event(order.is_balanced)];
        for finding in &self.lasting {
            events.push(Event::of_finding(0, finding.clone()));
        }
        let is_lasting = |event: &Event| {
            event
                .finding()
                .is_some_and(|finding| finding.code.is_lasting())
        };
        cut.events.retain(|event| !is_lasting(event));
        events.extend(Throttle::default().filter(cut.events, self.acquisition.now()));
        cut.events = events;
        let header = Header {
            started_utc: Header::now(),
            ..self.header.clone()
        };
        self.in_background(move || {
            Report::PointSaved(write_point(&order.destination, &header, &cut))
        });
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
        let now = self.acquisition.now();
        let mut status = CaptureStatus {
            link: self.acquisition.link(),
            tally: self.tally,
            recording: self.take.as_ref().map(|take| take.status(now)),
            rate_hz: self.header.rate_hz,
            alarms: self.standing_alarms(),
            lasting: self.lasting.clone(),
            is_rate_checked: self.acquisition.is_rate_checked(),
            ..Default::default()
        };
        if let Some(guard) = &self.guard {
            status.seconds = guard.limits().now_s();
            status.rate_hz = guard.limits().rate_hz();
            status.rpm = guard.limits().rpm();
        }
        *self.status.lock().unwrap_or_else(PoisonError::into_inner) = status;
    }
}

fn write_point(
    destination: &Destination,
    header: &Header,
    cut: &Decoded,
) -> Result<PathBuf, ExperimentError> {
    let mut writer = RunWriter::create(destination, header)?;
    writer.append(&cut.scans, &cut.events)?;
    writer.close()?;
    Ok(destination.path().into())
}
