//! The speed or the pressure, as the helm sets it: by an output, or by asking the operator.

use camstand_daq::{Output, OutputPhase, OutputRole, Wish};

use super::{Act, Sensed};

/// One of the two things that are set.
pub(super) struct Setter {
    pub role: OutputRole,
    /// `None` if the operator sets it.
    pub output: Option<Output>,
    pub wish: Wish,
    /// The value that the operator has confirmed, where no gauge shows it.
    pub confirmed: Option<f64>,
}

impl Setter {
    pub fn wish(&mut self, wish: Wish, aim: f64, acts: &mut Vec<Act>) -> bool {
        let Some(output) = &self.output else {
            return false;
        };
        let wish = match wish {
            Wish::Run(value) => Wish::Run(value.clamp(0.0, output.max)),
            other => other,
        };
        if std::mem::replace(&mut self.wish, wish) == wish {
            return false;
        }
        let role = self.role;
        let unit = role.unit();
        let text = match wish {
            Wish::Run(value) if (value - aim).abs() < 0.05 => {
                format!("{role} set point {value:.1} {unit}")
            }
            Wish::Run(value) => {
                format!("{role} set point {value:.1} {unit}, for a measured {aim:.1}")
            }
            _ => format!("{role} set point 0 {unit}, and stopped"),
        };
        acts.push(Act::Wish(role, wish, text));
        true
    }

    /// Whether its ramp has ended. What the operator sets has none.
    pub fn has_arrived(&self, sensed: &Sensed) -> bool {
        match (sensed.status(self.role), self.wish) {
            (None, _) => true,
            (Some(status), Wish::Stop) => status.phase == OutputPhase::Stopped,
            (Some(status), wish) => status.wish == wish && status.has_arrived(),
        }
    }

    /// The smallest change that its device can be sent.
    pub fn step(&self) -> f64 {
        self.output.as_ref().map_or(0.0, Output::step)
    }
}
