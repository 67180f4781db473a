//! The mean spectra of consecutive cycles, from whose scatter an interval follows even if the cycles are not independent.

use camstand_model::Complex64;

use crate::Cycle;
use crate::cycles::in_double;
use crate::sieve::ChannelSet;

/// At this many batches, neighbours are joined. Half as many still give a scatter to within a fifth.
const MOST_BATCHES: usize = 32;

#[derive(Debug, Clone)]
struct Batch {
    cycles: u64,
    /// The channels that were silent in any of them.
    silent: ChannelSet,
    /// For each kept channel, the sum of their spectra.
    sums: Vec<Vec<Complex64>>,
}

/// A run's cycles in a bounded number of equal batches.
#[derive(Debug, Clone)]
pub(super) struct Batches {
    /// The positions of the channels that are kept.
    channels: Vec<usize>,
    /// Cycles in a full batch.
    size: u64,
    batches: Vec<Batch>,
}

impl Batches {
    pub fn new(channels: Vec<usize>) -> Batches {
        Batches {
            channels,
            size: 1,
            batches: Vec::new(),
        }
    }

    pub fn add(&mut self, cycle: &Cycle, silent: ChannelSet) {
        if self
            .batches
            .last()
            .is_none_or(|last| last.cycles == self.size)
        {
            self.open_batch(cycle);
        }
        let Some(batch) = self.batches.last_mut() else {
            return;
        };
        batch.cycles += 1;
        batch.silent = batch.silent.union(silent);
        for (sums, &channel) in batch.sums.iter_mut().zip(&self.channels) {
            for (sum, term) in sums.iter_mut().zip(&cycle.spectra[channel]) {
                *sum += in_double(*term);
            }
        }
    }

    fn open_batch(&mut self, cycle: &Cycle) {
        if self.batches.len() == MOST_BATCHES {
            self.batches = self
                .batches
                .chunks_exact(2)
                .map(|pair| joined(&pair[0], &pair[1]))
                .collect();
            self.size *= 2;
        }
        let zeros = |&channel: &usize| vec![Complex64::ZERO; cycle.spectra[channel].len()];
        self.batches.push(Batch {
            cycles: 0,
            silent: ChannelSet::default(),
            sums: self.channels.iter().map(zeros).collect(),
        });
    }

    /// One channel's mean spectrum in each full batch, in order, but for those in which a `lost` channel was silent.
    pub fn means(&self, channel: usize, lost: ChannelSet) -> Vec<Vec<Complex64>> {
        let Some(place) = self.channels.iter().position(|&kept| kept == channel) else {
            return Vec::new();
        };
        let mut means = Vec::new();
        for batch in &self.batches {
            if batch.cycles == self.size && !batch.silent.overlaps(lost) {
                means.push(
                    batch.sums[place]
                        .iter()
                        .map(|sum| sum / self.size as f64)
                        .collect(),
                );
            }
        }
        means
    }
}

fn joined(first: &Batch, second: &Batch) -> Batch {
    let mut both = first.clone();
    both.cycles += second.cycles;
    both.silent = first.silent.union(second.silent);
    for (sum, other) in both
        .sums
        .iter_mut()
        .flatten()
        .zip(second.sums.iter().flatten())
    {
        *sum += other;
    }
    both
}
