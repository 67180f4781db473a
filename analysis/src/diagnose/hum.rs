//! Mains hum on a channel.
//!
//! Hum is not tied to the shaft, so it shows as scatter from cycle to cycle in the two orders on either side of its
//! frequency. At a speed that puts it exactly on an order it repeats with the cycle, and is not seen.

use camstand_samples::{Code, Finding};

use crate::{MeanCycle, Signal};

const MAINS_HZ: [f64; 2] = [50.0, 60.0];
/// Fewer cycles than this give too rough a scatter.
const LEAST_CYCLES: u64 = 5;
/// The orders on each side that show the broadband noise.
const NEIGHBOURING_ORDERS: usize = 6;
/// Hum's power over the neighbours' median. Noise alone gives about 2, as two terms are summed.
const LEAST_OVER_NOISE: f64 = 20.0;
/// Hum's power over that of the orders themselves. A mechanism's own order scatters too, but by a small share of itself.
const LEAST_OVER_ORDER: f64 = 0.2;
/// Hum below this share of the channel's swing is not worth a warning.
const LEAST_SHARE_OF_SWING: f64 = 0.005;

struct Tone {
    hertz: f64,
    /// The square of its amplitude, in SI.
    power: f64,
}

/// Only the channels that have a role are checked, since no other enters a figure.
pub(super) fn mains_hum(signal: &Signal, run: &MeanCycle) -> Option<Finding> {
    let channel = &signal.channel;
    if channel.role.is_none() || run.cycles < LEAST_CYCLES {
        return None;
    }
    let tone = MAINS_HZ
        .into_iter()
        .filter_map(|hertz| tone_at(hertz, signal, run))
        .max_by(|a, b| a.power.total_cmp(&b.power))?;
    let text = format!(
        "`{}` carries mains hum of about {:.3} {} at {} Hz. \
         Averaging reduces it; check the cable's shield and the grounding",
        channel.name,
        tone.power.sqrt() / channel.si,
        channel.unit,
        tone.hertz
    );
    Some(Finding::new(Code::Hum, text).on(&channel.name))
}

/// The tone at a frequency, if the scatter there stands out.
fn tone_at(hertz: f64, signal: &Signal, run: &MeanCycle) -> Option<Tone> {
    let variances = &signal.variances;
    let below = (hertz * 60.0 / run.rpm * run.turns() as f64) as usize;
    if below == 0 || below >= variances.len().saturating_sub(1) {
        return None;
    }
    let above = below + 1;
    let power = variances[below] + variances[above];

    let reach = NEIGHBOURING_ORDERS * run.turns();
    let first = below.saturating_sub(reach).max(1);
    let end = (above + 1 + reach).min(variances.len());
    let mut nearby = variances[first..end].to_vec();
    nearby.sort_by(f64::total_cmp);
    let order_power = signal.spectrum[below].norm_sqr() + signal.spectrum[above].norm_sqr();

    let highest_nearby = *nearby.last()? <= variances[below].max(variances[above]);
    let above_noise = power > LEAST_OVER_NOISE * nearby[nearby.len() / 2];
    let not_the_mechanism = power > LEAST_OVER_ORDER * order_power;
    let matters = power.sqrt() > LEAST_SHARE_OF_SWING * signal.mean.swing();
    if highest_nearby && above_noise && not_the_mechanism && matters {
        Some(Tone { hertz, power })
    } else {
        None
    }
}
