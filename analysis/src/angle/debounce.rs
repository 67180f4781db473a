//! Drops the further pulses of a once-a-turn contact that bounces.

use super::edges::Pulse;

/// A pulse within this share of the usual spacing after another is a bounce.
const BOUNCE: f64 = 0.1;
/// The first pulses are held until there are this many, whose longest spacing is taken for the usual one.
const LEARNING_PULSES: usize = 5;

#[derive(Debug, Default)]
pub(super) struct Debounce {
    held: Vec<Pulse>,
    /// The last pulse kept, and the usual spacing.
    last: Option<(f64, f64)>,
}

impl Debounce {
    pub fn add(&mut self, pulse: Pulse, out: &mut Vec<Pulse>) {
        let Some((last, usual)) = self.last else {
            self.held.push(pulse);
            if self.held.len() == LEARNING_PULSES {
                self.release(out);
            }
            return;
        };
        let spacing = pulse.position - last;
        if spacing > BOUNCE * usual {
            // A far longer spacing is a stop, not a new speed.
            self.last = Some((pulse.position, spacing.min(2.0 * usual)));
            out.push(pulse);
        }
    }

    pub fn release(&mut self, out: &mut Vec<Pulse>) {
        let held = std::mem::take(&mut self.held);
        let Some((first, rest)) = held.split_first() else {
            return;
        };
        let longest = held
            .windows(2)
            .map(|pair| pair[1].position - pair[0].position)
            .fold(0.0, f64::max);
        self.last = Some((first.position, longest));
        out.push(*first);
        rest.iter().for_each(|pulse| self.add(*pulse, out));
    }

    pub fn earliest(&self) -> Option<f64> {
        self.held.first().map(|pulse| pulse.position)
    }
}
