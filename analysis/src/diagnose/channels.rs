//! Faults of single channels that need no model: death, dropouts, knocks and hum.

use camstand_samples::{Channel, Code, Finding, Role, Severity};

use crate::cycles::FEWEST_SCANS_PER_TURN;
use crate::mean_cycle::Symptom;
use crate::pool::LeftOut;
use crate::{CycleStatistics, DeadChannel, Reason, Signal};

/// Hum below this share of the channel's swing is not worth a warning.
const LEAST_HUM_SHARE: f64 = 0.005;

impl CycleStatistics {
    /// What is wrong with the run's channels. It bears on every figure that rests on the run, if only as a baseline.
    pub fn channel_findings(&self) -> Vec<Finding> {
        let run = &self.mean_cycle;
        let mut findings: Vec<Finding> = run.dead.iter().map(DeadChannel::finding).collect();
        findings.extend(run.suspects().iter().map(DeadChannel::finding));
        for left_out in &self.left_out {
            if !run
                .dead
                .iter()
                .any(|dead| dead.channel.name == left_out.channel.name)
            {
                findings.push(outliers(left_out, self));
            }
        }
        findings.extend(run.signals.iter().filter_map(hum));
        findings
    }
}

impl DeadChannel {
    /// What to tell the user.
    pub fn finding(&self) -> Finding {
        let channel = &self.channel;
        let symptom = match self.symptom {
            Symptom::Stuck(value) => {
                format!("is stuck at {:.4} {}", value / channel.si, channel.unit)
            }
            Symptom::OnlyNoise => "is dead: it shows only noise while the shaft turns".into(),
            Symptom::OnlyKnocks => {
                "shows a knock or a spike, but nothing of the turning mechanism".into()
            }
            Symptom::Faint(share) => format!(
                "is dead or wrongly scaled: it shows {:.2} % of the model's signal",
                100.0 * share
            ),
            Symptom::OutOfStep => "has a signal, but not one that repeats with the angle".into(),
            Symptom::Lost => "is dead: its signal has dropped out".into(),
            Symptom::TooSlow { scans_per_turn, .. } => return too_slow(channel, scans_per_turn),
        };
        let cure = match self.symptom {
            Symptom::OutOfStep => {
                "Check `per_rev` and `gear_ratio` under [angle], which would make the speed wrong too; or the sensor may be dead and its input floating"
            }
            Symptom::OnlyKnocks => {
                "Check its mounting, its range and its cable, and that the channel reads its column"
            }
            _ => "Check its cable, its amplifier's power, and that the channel reads its column",
        };
        let name = &channel.name;
        if channel.role.is_none() {
            let text = format!("`{name}` {symptom}. {cure}");
            return Finding {
                severity: Severity::Warning,
                ..Finding::new(Code::DeadChannel, text).on(name)
            };
        }
        let text = format!("`{name}` {symptom}, so its figures are withheld. {cure}");
        Finding::new(Code::DeadChannel, text).on(name)
    }
}

/// Only the torque's figures are the run's own. A slow gauge for anything else is a choice, and worth only a note.
fn too_slow(channel: &Channel, scans_per_turn: f64) -> Finding {
    let is_torque = channel.role == Some(Role::Torque);
    let withheld = if is_torque {
        ", and K_y and K_d are withheld"
    } else {
        ""
    };
    let text = format!(
        "`{}` is read only {scans_per_turn:.1} times in a turn, so it has a mean but no cycle{withheld}. \
         A cycle takes {FEWEST_SCANS_PER_TURN} or more: raise its device's `rate_hz`, or run more slowly",
        channel.name
    );
    Finding {
        severity: if is_torque {
            Severity::Invalid
        } else {
            Severity::Note
        },
        ..Finding::new(Code::SlowChannel, text).on(&channel.name)
    }
}

/// The start of a sentence about so many cycles.
pub(super) fn cycles_were(cycles: u64) -> String {
    match cycles {
        1 => "1 cycle was".into(),
        _ => format!("{cycles} cycles were"),
    }
}

fn outliers(left_out: &LeftOut, statistics: &CycleStatistics) -> Finding {
    let name = &left_out.channel.name;
    let extent = left_out.extent;
    let cycles = cycles_were(extent.cycles);
    let cure = match (left_out.reason, statistics.worst_knock) {
        (Reason::Dropout, _) => "Check its cable and its connectors".into(),
        (_, Some(worst)) if left_out.channel.role == Some(Role::Torque) => format!(
            "These are impacts that do not repeat, and the worst peaks at {worst:.3} N·m. Look for a loose part or a bad contact"
        ),
        _ => "These are impacts that do not repeat. Look for a loose part or a bad contact".into(),
    };
    let text = format!(
        "{cycles} left out for {} on `{name}`, between {:.2} and {:.2} s. {cure}",
        left_out.reason.describe(),
        extent.from_s,
        extent.to_s
    );
    Finding::new(Code::OutlierCycles, text).on(name)
}

fn hum(signal: &Signal) -> Option<Finding> {
    let channel = &signal.channel;
    // What could not be taken out matters most.
    let locked = signal.hum.iter().find(|hum| hum.is_locked);
    let hum = locked.or(signal.hum.first())?;
    let size = signal.mean.swing().max(signal.spectrum[0].re.abs());
    if hum.amplitude < LEAST_HUM_SHARE * size {
        return None;
    }
    let what = if hum.is_locked {
        format!(
            "at {} Hz that lies on an order at this speed, and cannot be taken out. Run 2 % faster or slower, and check",
            hum.hertz
        )
    } else {
        format!(
            "of about {:.3} {} at {} Hz, which was taken out of the mean cycle. Check",
            hum.amplitude / channel.si,
            channel.unit,
            hum.hertz
        )
    };
    let text = format!(
        "`{}` carries mains hum {what} the cable's shield and the grounding",
        channel.name
    );
    Some(Finding::new(Code::Hum, text).on(&channel.name))
}
