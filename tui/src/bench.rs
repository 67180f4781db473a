use camstand_experiment::{Advice, ShaftState, Snapshot};
use crossterm::event::KeyCode;

/// The simulated stand's controls in the demo.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bench {
    pub rpm: f64,
    pub kpa: f64,
    pub connected: bool,
    pub running: bool,
}

impl Bench {
    /// The controls after a key, if it is one of theirs.
    pub(crate) fn after(mut self, key: KeyCode) -> Option<Bench> {
        let speed_step = if self.rpm > 220.0 { 10.0 } else { 5.0 };
        match key {
            KeyCode::Up => self.kpa += 5.0,
            KeyCode::Down => self.kpa -= 5.0,
            KeyCode::PageUp => self.kpa += 25.0,
            KeyCode::PageDown => self.kpa -= 25.0,
            KeyCode::Char('+' | '=') => self.kpa += 1.0,
            KeyCode::Char('-') => self.kpa -= 1.0,
            KeyCode::Right => self.rpm += speed_step,
            KeyCode::Left => self.rpm -= speed_step,
            KeyCode::Char('c') => self.connected ^= true,
            KeyCode::Char('x') => self.running ^= true,
            _ => return None,
        }
        Some(Bench {
            kpa: self.kpa.clamp(10.0, 400.0),
            rpm: self.rpm.clamp(60.0, 1200.0),
            ..self
        })
    }

    pub(crate) fn next_step(&self, snapshot: &Snapshot) -> String {
        let Some(figures) = &snapshot.figures else {
            let step = match (self.running, self.connected) {
                (false, true) => {
                    "press x to start the motor, or c to vent the loader and then z to zero"
                }
                (false, false) => "press z to zero the sensors, or x to start the motor",
                _ if matches!(snapshot.shaft, ShaftState::Fault(_)) => "press ← to slow down",
                _ => "wait for the first cycles",
            };
            return step.into();
        };
        let saved = |balanced: bool| {
            snapshot.points.iter().any(|point| {
                point.p0_kpa.is_some() == balanced && (point.rpm / figures.rpm - 1.0).abs() < 0.01
            })
        };
        match Advice::from(figures) {
            Advice::Raise { kpa } | Advice::Lower { kpa } => match kpa - self.kpa {
                change if change > 3.5 => format!("hold ↑ to raise the pressure to {kpa:.0} kPa"),
                change if change < -3.5 => format!("hold ↓ to lower the pressure to {kpa:.0} kPa"),
                _ => format!("trim the pressure to {kpa:.0} kPa with + and -"),
            },
            Advice::Hold if !saved(true) => "K_y is at its peak: press s to save this point".into(),
            Advice::Hold if !saved(false) => {
                "press c to disconnect the balancer, for a measured baseline".into()
            }
            Advice::Hold => {
                "press ← or → for the next speed, or 4 for the experiment so far".into()
            }
            Advice::BalancerOff if !saved(false) => "press b to capture a baseline".into(),
            Advice::BalancerOff => "press c to connect the balancer".into(),
            Advice::Unknown => "press ↑ to raise the pressure".into(),
        }
    }
}
