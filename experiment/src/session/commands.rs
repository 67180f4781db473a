//! What the operator's commands do: recording, saving or changing a point, taking a zero.

use camstand_model::LoaderKind;
use camstand_samples::{Event, EventKind, Role, Scans};
use camstand_stand::Stand;

use super::driving::Cockpit;
use super::journal::saved_line;
use super::state::SessionState;
use super::stimulus::Effect;
use super::{Amendment, Command, Pending, PointChange, ZeroProgress};
use crate::{AnalysedRun, DriveCommand, ExperimentError, Meter, Zeroing};

/// Steady cycles before a point is saved: enough that its run has no "too few cycles".
const SAVED_CYCLES: u64 = 8;
/// A saved point is at most this long, or this many cycles if that is longer.
const LONGEST_POINT_S: f64 = 10.0;
const LONGEST_POINT_CYCLES: f64 = 12.0;
/// It starts this many cycles before the first steady one, for the wheel's count to lock on.
const LEAD_CYCLES: f64 = 0.45;
/// A point waits for the rate to be checked, but no longer than this after the start.
const RATE_CHECK_S: f64 = 6.0;
const ZERO_AVERAGE_S: f64 = 0.5;

struct ZeroUnderWay {
    zeroing: Zeroing,
    /// `None` while the operator places the shaft.
    meter: Option<Meter>,
}

/// What the operator has set going.
#[derive(Default)]
pub(super) struct Operation {
    pub pending: Option<Pending>,
    zero: Option<ZeroUnderWay>,
    /// It stays on screen until the next recording starts.
    pub recording_failure: Option<String>,
}

impl Operation {
    pub fn zero_progress(&self) -> Option<ZeroProgress> {
        let zero = self.zero.as_ref()?;
        Some(ZeroProgress {
            sides_taken: zero.zeroing.sides(),
            is_reading: zero.meter.is_some(),
        })
    }
}

fn refuse(text: &str) -> Result<(), ExperimentError> {
    Err(ExperimentError::Refused(text.into()))
}

impl SessionState {
    pub(super) fn obey(&mut self, command: Command) -> Result<(), ExperimentError> {
        match command {
            Command::RestartAverage => {
                self.live.restart_average();
                self.tell_done("the average starts again".into());
            }
            Command::Cancel => {
                self.operation.pending = None;
                self.operation.zero = None;
            }
            Command::Show(sight) => self.look_at(sight),
            Command::Amend(amendment) => return self.order_amendment(amendment),
            Command::TogglePause => self.effects.push(Effect::TogglePause),
            Command::Seek { seconds } => self.effects.push(Effect::Seek { seconds }),
            Command::ScaleSpeed(factor) => self.effects.push(Effect::ScaleSpeed(factor)),
            Command::Drive(DriveCommand::StartOrStop | DriveCommand::Confirm(_))
                if self.operation.zero.is_some() =>
            {
                return refuse("finish the zero, or cancel it with Esc, before starting the drive");
            }
            Command::Drive(command) => self.obey_drive(command),
            Command::ToggleRecording | Command::Save(_) | Command::Zero
                if self.cockpit.as_ref().is_some_and(Cockpit::is_planned) =>
            {
                return refuse("a plan is running, and records by itself");
            }
            Command::Zero
                if self
                    .cockpit
                    .as_ref()
                    .is_some_and(|cockpit| cockpit.view().is_running) =>
            {
                return refuse("stop the drive with x, and isolate it, before taking a zero");
            }
            _ if self.feed.replay.is_some() => {
                return refuse("this is a replay: recording, saving and zeroing need a live port");
            }
            Command::ToggleRecording if self.is_recording() => {
                self.effects.push(Effect::StopRecording)
            }
            Command::ToggleRecording => self.effects.push(Effect::StartRecording),
            Command::Mark(text) => {
                self.effects
                    .push(Effect::Note(Event::new(0, EventKind::Mark, text)))
            }
            Command::Save(_) if self.setup.stand.angle.is_none() => {
                return refuse("a point needs cycles, and there is no [angle]. Record with r");
            }
            Command::Save(what) => {
                self.operation.pending = Some(what);
                self.live.await_fresh_cycle();
            }
            Command::Zero => return self.read_next_side(),
        }
        Ok(())
    }

    fn order_amendment(&mut self, amendment: Amendment) -> Result<(), ExperimentError> {
        let is_planned = self.cockpit.as_ref().is_some_and(Cockpit::is_planned);
        if is_planned && !matches!(amendment.change, PointChange::Note(_)) {
            return refuse("a plan is running, and needs its runs where they are");
        }
        // A key that is pressed twice may name a run that has moved already.
        let points = self.points.figures();
        if points.iter().any(|point| point.path == amendment.path) {
            self.effects.push(Effect::Amend(amendment));
        }
        Ok(())
    }

    pub(super) fn adopt_amendment(&mut self, amendment: &Amendment, run: AnalysedRun) {
        let name = run.name();
        self.tell_done(match amendment.change {
            PointChange::Note(_) => format!("the note on {name} is saved"),
            PointChange::SetAside => format!("{name} is set aside: a report leaves it out"),
            PointChange::Restore => format!("{name} is restored"),
        });
        let earlier = saved_line(&amendment.path);
        for line in &mut self.journal.ending.saved {
            if *line == earlier {
                *line = saved_line(&run.provenance.path);
            }
        }
        self.points.replace(&amendment.path, run);
        // The live figures may have lost their baseline, or gained one.
        if self.shown.figures.is_some() && self.feed.replay.is_none() {
            self.update_figures();
        }
    }

    fn is_recording(&self) -> bool {
        self.feed.status.recording.is_some()
    }

    pub(super) fn save_if_ready(&mut self) {
        let (Some(what), Some(figures), Some(rate_hz)) = (
            self.operation.pending,
            &self.shown.figures,
            self.live.rate_hz(),
        ) else {
            return;
        };
        // With no gauge, the operator's word on the balancer stands.
        let has_gauge = Role::Pressure.position(&self.setup.channels).is_some()
            && figures.run.loader == LoaderKind::Pneumatic;
        let is_set = !has_gauge || figures.is_balanced() == (what == Pending::Point);
        let is_checked = self.feed.status.is_rate_checked || self.live.now_s() > RATE_CHECK_S;
        let is_steady = self.live.steady_cycles() >= SAVED_CYCLES && self.live.has_fresh_cycle();
        if !is_set || !is_checked || !is_steady {
            return;
        }
        let cycle_s = self.live.cycle_s();
        let longest_s = LONGEST_POINT_S.max(LONGEST_POINT_CYCLES * cycle_s);
        let seconds = longest_s.min(self.live.steady_for_s() + LEAD_CYCLES * cycle_s);
        let end = self.feed.end_row;
        self.effects.push(Effect::SavePoint {
            what,
            rpm: figures.rpm(),
            rows: end.saturating_sub((seconds * rate_hz) as u64)..end,
        });
        self.operation.pending = None;
    }

    fn read_next_side(&mut self) -> Result<(), ExperimentError> {
        if self.live.rpm().is_some() {
            return refuse("stop the shaft before taking a zero");
        }
        let zeroing = match self.operation.zero.take() {
            Some(zero) => zero.zeroing,
            None => Zeroing::new(&self.setup.stand, &[])?,
        };
        let meter = Some(zeroing.meter(self.live.rate_hz(), ZERO_AVERAGE_S));
        self.operation.zero = Some(ZeroUnderWay { zeroing, meter });
        Ok(())
    }

    /// Feeds a reading that is under way. An error ends the zero.
    pub(super) fn continue_zero(&mut self, scans: &Scans) -> Result<(), ExperimentError> {
        let Some(mut zero) = self.operation.zero.take() else {
            return Ok(());
        };
        if let Some(meter) = &mut zero.meter {
            zero.zeroing.check_vented(scans)?;
            if let Some(readings) = meter.push(scans) {
                zero.zeroing.add_side(&readings);
                zero.meter = None;
            } else if meter.has_given_up() {
                return refuse("the readings do not settle: let the rig come to rest");
            }
        }
        if zero.zeroing.sides() == zero.zeroing.sides_needed() {
            self.effects.push(Effect::WriteZeros(zero.zeroing));
        } else {
            self.operation.zero = Some(zero);
        }
        Ok(())
    }

    pub(super) fn adopt_zeros(
        &mut self,
        zeroing: &Zeroing,
        stand: Stand,
    ) -> Result<(), ExperimentError> {
        self.setup.channels = stand.device_channels()?;
        self.setup.header = stand.header_like(&self.setup.header)?;
        self.setup.stand = stand;
        self.restart_analysis()?;
        self.effects.push(Effect::Recalibrate);
        // A run has one calibration, so a new zero starts a new run.
        if self.is_recording() {
            self.effects.push(Effect::StartRecording);
        }
        let mut zeros = Vec::new();
        for zero in zeroing.zeros() {
            zeros.push(format!(
                "{} {:+.3} {}",
                zero.channel.name, zero.value, zero.channel.unit
            ));
        }
        self.tell_done(format!("zeroed: {}", zeros.join(", ")));
        Ok(())
    }
}
