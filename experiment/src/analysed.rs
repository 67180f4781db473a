//! A run of a repeating cycle, averaged, from which its figures follow.

use std::path::Path;

use camstand_analysis::{AnalysisError, CycleStatistics, FigureInputs, Figures, Simulated};
use camstand_model::Model;
use camstand_samples::{Code, Event, EventKind, Finding, Role};
use camstand_stand::Stand;

use crate::baselines::is_same_mechanism;
use crate::jobs::files::file_name;
use crate::{Analysis, ExperimentError, Provenance, Window, analyse};

/// The text of a `balancer` event. It is part of the stored format.
const BALANCER_ON: &str = "on";
const BALANCER_OFF: &str = "off";

/// The event that holds the operator's word on the balancer.
pub fn balancer_event(is_on: bool) -> Event {
    let text = if is_on { BALANCER_ON } else { BALANCER_OFF };
    Event::new(0, EventKind::Balancer, text)
}

/// A run of a cam or a linkage, read and averaged.
#[derive(Debug, Clone)]
pub struct AnalysedRun {
    /// Where it comes from.
    pub provenance: Provenance,
    /// Its stand's model, if that has one.
    pub model: Option<Model>,
    /// Its mean cycle, and how the cycles varied.
    pub statistics: CycleStatistics,
}

/// What a run's figures are worked out with, besides the run itself.
#[derive(Debug, Clone, Copy, Default)]
pub struct FigureOptions<'a> {
    /// A run at the same speed without the balancer.
    pub baseline: Option<&'a AnalysedRun>,
    /// Whether the balancer was connected, if the user says.
    pub balancer: Option<bool>,
    /// Another simulator's torque.
    pub against: Option<&'a Simulated>,
    /// Further findings to list, such as what had to be assumed about `against`.
    pub remarks: &'a [Finding],
}

impl AnalysedRun {
    /// For a job that needs a repeating cycle.
    pub fn open(
        path: &Path,
        stand: Option<&Stand>,
        progress: &dyn Fn(f64),
    ) -> Result<AnalysedRun, ExperimentError> {
        match analyse(path, stand, Window::default(), progress)? {
            Analysis::Cyclic(run) => return Ok(*run),
            Analysis::Overall(overall) => {
                let (provenance, _) = *overall;
                provenance.stand.required_angle()?;
            }
            Analysis::Sweep(_) | Analysis::Braking(_) => {}
        }
        Err(ExperimentError::Refused(format!(
            "{}: this needs a run of a cam or a linkage, with a repeating cycle",
            path.display()
        )))
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        file_name(&self.provenance.path)
    }

    /// The same after its folder's name, which tells it from another folder's run of that name.
    pub fn name_in_folder(&self) -> String {
        let path = std::fs::canonicalize(&self.provenance.path).unwrap_or_default();
        match path.parent().and_then(Path::file_name) {
            Some(folder) => format!("{}/{}", folder.to_string_lossy(), self.name()),
            None => self.name(),
        }
    }

    /// The mean speed of its cycles.
    pub fn rpm(&self) -> f64 {
        self.statistics.mean_cycle.rpm
    }

    /// What the operator said of the balancer when saving the run.
    fn stated_balancer(&self) -> Option<bool> {
        let mut events = self.provenance.events.iter();
        let event = events.rfind(|event| event.kind == EventKind::Balancer)?;
        Some(event.text == BALANCER_ON)
    }

    /// Whether the balancer was connected: by the operator's word, or else by what the run shows.
    pub fn is_balanced(&self) -> bool {
        self.stated_balancer().unwrap_or_else(|| {
            self.statistics
                .mean_cycle
                .shows_balancer(self.model.as_ref())
        })
    }

    /// What was found that bears on its torque, each after `prefix`.
    pub(crate) fn torque_findings(&self, prefix: &str) -> Vec<Finding> {
        let own = [
            self.provenance.findings.clone(),
            self.statistics.channel_findings(),
        ]
        .concat();
        own.iter()
            .filter(|finding| self.bears_on_its_torque(finding))
            .map(|finding| finding.prefixed(prefix))
            .collect()
    }

    /// What a run that has this one as its baseline must be told.
    pub(crate) fn findings_as_baseline(&self) -> Vec<Finding> {
        let mut findings = self.torque_findings("in the baseline, ");
        if !self.statistics.bands.is_empty() {
            let text = "the baseline's speed is unsteady, so its peak mixes several speeds. Record a steady one";
            findings.push(Finding::new(Code::BaselineSpeed, text));
        }
        findings
    }

    /// Only the torque of a baseline is used, so another channel's death or hum spoils nothing.
    fn bears_on_its_torque(&self, finding: &Finding) -> bool {
        let channels = &self.provenance.channels;
        let gauge = Role::Torque
            .position(channels)
            .map(|position| &channels[position].name);
        !matches!(finding.code, Code::DeadChannel | Code::Hum) || finding.channel.as_ref() == gauge
    }

    /// Refuses a run whose torque gauge is dead, for a job that rests on it.
    pub fn with_live_torque(self) -> Result<AnalysedRun, ExperimentError> {
        let mut dead = self.statistics.mean_cycle.dead.iter();
        match dead.find(|dead| dead.channel.role == Some(Role::Torque)) {
            Some(gauge) => Err(ExperimentError::Refused(format!(
                "{}: {}",
                self.provenance.path.display(),
                gauge.finding()
            ))),
            None => Ok(self),
        }
    }

    /// Takes the user's word on the balancer, in place of any that the run holds.
    pub fn state_balancer(&mut self, is_on: bool) {
        self.provenance.events.push(balancer_event(is_on));
    }

    /// Whether anything tells the state of the balancer.
    pub fn knows_its_balancer(&self) -> bool {
        self.stated_balancer().is_some()
            || self.statistics.mean_cycle.mean_pressure().is_some()
            || self
                .statistics
                .mean_cycle
                .connection(self.model.as_ref())
                .is_some()
    }

    /// Whether `simulate` wrote it, with a zero that is exact by construction.
    fn is_simulated(&self) -> bool {
        self.provenance
            .events
            .iter()
            .any(|event| event.kind == EventKind::Simulated)
    }

    /// The run's figures, with all that was found in reading it and its baseline.
    pub fn figures(&self, options: FigureOptions) -> Result<Figures, ExperimentError> {
        let mut inherited = self.provenance.findings.clone();
        let mut balancer = options.balancer;
        match options.baseline {
            Some(baseline) => {
                inherited.extend(baseline.findings_as_baseline());
                if !is_same_mechanism(baseline.model.as_ref(), self.model.as_ref()) {
                    let text = "the baseline's stand file describes another mechanism, and if that is so K_y and K_d are wrong. \
                If they are the same one, analyse both with one --stand";
                    inherited.push(Finding::new(Code::BaselineMismatch, text));
                }
            }
            None => balancer = balancer.or(self.stated_balancer()),
        }
        inherited.extend_from_slice(options.remarks);
        let inputs = FigureInputs {
            model: self.model.as_ref(),
            baseline: options
                .baseline
                .map(|baseline| &baseline.statistics.mean_cycle),
            balancer,
            limits: &self.provenance.stand.limits,
            against: options.against,
            inherited: &inherited,
        };
        let mut figures = Figures::new(&self.statistics, inputs).map_err(|error| match error {
            AnalysisError::Comparison(error) => ExperimentError::Comparison(*error),
            error => ExperimentError::analysis(&self.provenance.path)(error),
        })?;
        if self.is_simulated() {
            figures
                .findings
                .retain(|finding| finding.code != Code::ZeroUnrecorded);
        }
        Ok(figures)
    }
}
