//! Drops the further pulses of a once-a-turn contact that bounces.

use super::Pulse;

/// A pulse within this share of the usual spacing after another is a bounce.
const BOUNCE_SHARE: f64 = 0.1;
/// The first pulses are held until there are this many, whose longest spacing is taken for the usual one.
const LEARNING_PULSES: usize = 5;
/// The usual spacing grows by at most this factor a pulse: a far longer spacing is a stop, not a new speed.
const MOST_GROWTH: f64 = 2.0;

/// The last pulse that was no bounce.
#[derive(Debug, Clone, Copy)]
struct KeptPulse {
    position: f64,
    /// In samples, as known at that pulse.
    usual_spacing: f64,
}

/// Keeps the first pulse of each burst.
#[derive(Debug, Default)]
pub(super) struct Debounce {
    /// The first pulses, while the spacing is unknown.
    held: Vec<Pulse>,
    last: Option<KeptPulse>,
}

impl Debounce {
    /// Passes a pulse on, drops it, or holds it until the usual spacing is known.
    pub fn add(&mut self, pulse: Pulse, out: &mut Vec<Pulse>) {
        let Some(last) = self.last else {
            self.held.push(pulse);
            if self.held.len() == LEARNING_PULSES {
                self.release(out);
            }
            return;
        };
        let spacing = pulse.position - last.position;
        if spacing > BOUNCE_SHARE * last.usual_spacing {
            self.last = Some(KeptPulse {
                position: pulse.position,
                usual_spacing: spacing.min(MOST_GROWTH * last.usual_spacing),
            });
            out.push(pulse);
        }
    }

    /// Gives out what is held, and learns the spacing afresh in the next stretch.
    pub fn end(&mut self, out: &mut Vec<Pulse>) {
        self.release(out);
        self.last = None;
    }

    /// The position of the first pulse that is held.
    pub fn earliest(&self) -> Option<f64> {
        self.held.first().map(|pulse| pulse.position)
    }

    fn release(&mut self, out: &mut Vec<Pulse>) {
        let held = std::mem::take(&mut self.held);
        let Some((&first, rest)) = held.split_first() else {
            return;
        };
        let longest_spacing = held
            .windows(2)
            .map(|pair| pair[1].position - pair[0].position)
            .fold(0.0, f64::max);
        self.last = Some(KeptPulse {
            position: first.position,
            usual_spacing: longest_spacing,
        });
        out.push(first);
        for &pulse in rest {
            self.add(pulse, out);
        }
    }
}
