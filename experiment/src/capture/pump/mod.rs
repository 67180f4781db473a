//! The capture's loop: poll the devices, guard the scans, record them, show them.

mod scans;
mod takes;
mod trips;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use camstand_daq::{Connection, Devices};
use camstand_merge::LiveMerge;
use camstand_samples::{Event, EventKind, Finding, Header, LEAD, joined};
use camstand_stand::Stand;

use super::drive::Drive;
use super::intake::Intake;
use super::recent::Recent;
use super::take::Take;
use super::trigger::Armed;
use super::viewer::Viewer;
use super::{Capture, CaptureNews, CaptureStatus, Instruction, Purpose};
use crate::ExperimentError;
use crate::control::Sentry;
use crate::merged_run::live_merge;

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
    reports: Sender<CaptureNews>,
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
                pump.report(CaptureNews::Event(Event::of_finding(0, finding)));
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
            self.report(CaptureNews::RunClosed(Err(ExperimentError::Refused(
                why.into(),
            ))));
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
            joined(writer.join());
        }
    }

    fn report(&self, report: CaptureNews) {
        // Nobody need be listening.
        let _ = self.reports.send(report);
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
                    self.report(CaptureNews::RunClosed(Err(error)));
                }
            }
            Instruction::StopRecording => self.close_take(),
            Instruction::Note(event) => self.note(event),
            Instruction::SavePoint(order) => self.save_point(order),
            Instruction::Recalibrate(stand) => {
                if let Err(error) = self.calibrate(&stand) {
                    let text = format!("the limits are still watched with the old zero: {error}");
                    self.report(CaptureNews::Event(Event::new(0, EventKind::Warning, text)));
                }
            }
            Instruction::ForgetHealth => {
                if let Some(merge) = &mut self.merge {
                    merge.merger.forget_health();
                }
            }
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
