//! Makes a `Snapshot` of the session's state, for the dashboard.

use camstand_analysis::Figures;
use camstand_daq::LinkState;
use camstand_samples::Role;

use super::driving::Cockpit;
use super::state::SessionState;
use super::{ShaftState, Snapshot};
use crate::CaptureStatus;

/// With no scan for this long, beyond the length of two frames, the figures are withdrawn.
const STALE_S: f64 = 0.8;
/// With no cycle for this long after the start, the shaft is taken to stand still.
const WAITING_S: f64 = 3.0;

impl SessionState {
    /// The link, which counts as silent sooner than the capture says so: stale figures must not stay on show.
    fn link(&self) -> LinkState {
        let frame_s = match self.setup.header.rate_hz {
            Some(rate_hz) => {
                self.setup
                    .stand
                    .lead_device()
                    .scans_at_once(self.setup.channels.len()) as f64
                    / rate_hz
            }
            None => 0.0,
        };
        let quiet_s = self.now.saturating_sub(self.feed.last_scans).as_secs_f64();
        match self.feed.status.link {
            _ if self.feed.replay.is_some() => LinkState::Streaming,
            LinkState::Streaming if quiet_s > STALE_S + 2.0 * frame_s => LinkState::Silent,
            link => link,
        }
    }

    fn shaft(&self, has_figures: bool) -> ShaftState {
        if self.setup.stand.angle.is_none() {
            return ShaftState::Unmeasured;
        }
        if let Some(fault) = &self.shown.fault {
            return ShaftState::Fault(fault.clone());
        }
        let is_overdue = self.live.has_turned() || self.live.now_s() > WAITING_S;
        if has_figures {
            ShaftState::Turning
        } else if let Some(reason) = self.live.spoiled_by() {
            ShaftState::Spoiled(reason)
        } else if self.live.rpm().is_none() && is_overdue {
            ShaftState::Stopped
        } else {
            ShaftState::Waiting
        }
    }

    /// A mechanism, a loader, or a pressure beside the torque each suggest a balancer, and so does a baseline.
    fn has_balancer(&self) -> bool {
        let setup = &self.setup;
        let has = |role: Role| role.position(&setup.channels).is_some();
        let has_k_y = self
            .shown
            .figures
            .as_deref()
            .and_then(Figures::k_y)
            .is_some();
        let is_suggested = setup.model.is_some()
            || setup.stand.loader.is_some()
            || (has(Role::Torque) && has(Role::Pressure));
        setup.stand.angle.is_some() && (is_suggested || has_k_y)
    }

    pub fn snapshot(&self) -> Snapshot {
        let link = self.link();
        let figures = match link {
            LinkState::Streaming => self.shown.figures.clone(),
            _ => None,
        };
        let spectrum = match link {
            LinkState::Streaming => self.spectrum.shown(),
            _ => None,
        };
        let has_cycles = figures.as_ref().is_some_and(|figures| figures.cycles() > 1);
        let has_ended = self.feed.replay.is_some_and(|replay| replay.ended);
        let standing = self.feed.status.alarms.iter();
        let mut alarms = self.cockpit.as_ref().map_or(Vec::new(), Cockpit::alarms);
        alarms.extend(standing.map(|alarm| alarm.text.clone()));
        alarms.extend(self.operation.recording_failure.clone());
        Snapshot {
            loader: self
                .setup
                .stand
                .loader
                .as_ref()
                .map(|loader| loader.kind)
                .unwrap_or_default(),
            without_balancer: !self.has_balancer(),
            source: self.feed.name.clone(),
            capture: CaptureStatus {
                link,
                ..self.feed.status.clone()
            },
            replay: self.feed.replay,
            drive: self.cockpit.as_ref().map(Cockpit::view),
            shaft: self.shaft(figures.is_some()),
            settled: (has_cycles && self.live.is_settled()) || has_ended,
            figures,
            pending: self.operation.pending,
            zero_plan: self.zero_plan.clone(),
            zeroing: self.operation.zero_progress(),
            alarms,
            notice: self.journal.notice(self.now),
            points: self.points.figures().clone(),
            outlook: self.shown.outlook.clone(),
            scope: self.scope.traces(
                &self.setup.channels,
                self.live.rate_hz(),
                self.live.cycle_s(),
            ),
            spectrum,
            log: self.journal.entries(),
        }
    }
}
