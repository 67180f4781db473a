//! Gives the lead's scans a column for every channel of the run.
//!
//! There is one merged row for each of the lead's, with the lead's gaps, which `outages` gives a length. A follower's
//! channel is NaN where its device gave nothing.

use std::collections::VecDeque;

use camstand_samples::{Channel, Finding, Header, LEAD, SampleType, Scans, merged_channels};

use crate::follower::{Follower, Moments};
use crate::outages::Outages;
use crate::{Alignment, DeviceTime};

/// The clocks are looked up once for this much of the lead's time, in which they run straight.
const CHUNK_S: f64 = 0.5;
/// A live follower's scans are waited for this long beyond those that it must supply: far more than USB takes.
const PATIENCE_S: f64 = 0.3;

/// Some of the lead's scans, with no gap but before the first.
struct Chunk {
    spell: usize,
    seconds: Vec<f64>,
    scans: Scans,
}

/// What a merger can do next.
#[derive(Debug)]
pub enum Next {
    /// These are merged.
    Scans(Scans),
    /// It needs more scans of this stream, or to be told that it has ended.
    Needs(usize),
}

/// Resamples the followers at the lead's scans.
pub struct Merger {
    width: usize,
    lead_columns: Vec<usize>,
    lead_time: DeviceTime,
    outages: Outages,
    waiting: VecDeque<Chunk>,
    followers: Vec<Follower>,
}

impl Merger {
    /// `channels` are the header's, as each device has them.
    pub fn new(header: &Header, channels: &[Channel]) -> Merger {
        let streams = &header.streams;
        let merged = merged_channels(channels, streams);
        let types: Vec<SampleType> = header
            .channels
            .iter()
            .map(|stored| stored.sample_type)
            .collect();
        let followers = streams.iter().enumerate().skip(LEAD + 1);
        Merger {
            width: channels.len(),
            lead_columns: streams[LEAD].columns.clone(),
            lead_time: DeviceTime::new(&streams[LEAD].channels(channels), streams[LEAD].rate_hz),
            outages: Outages::new(&streams[LEAD].channels(channels)),
            waiting: VecDeque::new(),
            followers: followers
                .map(|(place, stream)| Follower::new(place, stream, channels, &merged, &types))
                .collect(),
        }
    }

    /// Takes a device's next scans.
    pub fn push(&mut self, stream: usize, scans: &Scans) {
        if stream != LEAD {
            return self.followers[stream - 1].push(scans);
        }
        let timed = self.lead_time.time(scans);
        for stretch in &timed.stretches {
            let mut start = stretch.rows.start;
            while start < stretch.rows.end {
                let times = &timed.seconds[start..stretch.rows.end];
                let length = times
                    .partition_point(|&time_s| time_s - times[0] <= CHUNK_S)
                    .max(1);
                self.waiting.push_back(Chunk {
                    spell: stretch.spell,
                    seconds: times[..length].to_vec(),
                    scans: scans.slice(start..start + length),
                });
                start += length;
            }
        }
        if let Some(gap) = scans.gaps.last().filter(|gap| gap.row == scans.rows()) {
            let mut loss = Scans::new(scans.columns.len());
            loss.lose(gap.lost);
            self.waiting.push_back(Chunk {
                spell: 0,
                seconds: Vec::new(),
                scans: loss,
            });
        }
    }

    /// A follower has no more scans.
    pub fn end(&mut self, stream: usize) {
        self.followers[stream - 1].has_ended = true;
    }

    /// Whether a live follower's scans are only held back, so that it is waited for.
    pub(crate) fn set_awaited(&mut self, stream: usize, is_awaited: bool) {
        self.followers[stream - 1].is_awaited = is_awaited;
    }

    /// For stored scans, which can be waited for without end.
    pub fn next(&mut self, alignment: &Alignment) -> Next {
        self.next_unless(alignment, |_, _| false)
    }

    /// For live scans: those that can be merged now. A follower that has fallen silent is not waited for.
    pub(crate) fn next_live(&mut self, alignment: &Alignment) -> Next {
        let now_s = self.lead_time.now_s();
        self.next_unless(alignment, |follower, moments| {
            let waited_s = now_s - moments.seconds[moments.seconds.len() - 1];
            follower
                .lookahead_s(moments.step_s)
                .is_none_or(|needed_s| !follower.is_awaited && waited_s > needed_s + PATIENCE_S)
        })
    }

    /// `is_excused` says whether to go on without a follower's next scans.
    fn next_unless(
        &mut self,
        alignment: &Alignment,
        is_excused: impl Fn(&Follower, &Moments) -> bool,
    ) -> Next {
        let Some(chunk) = self.waiting.front() else {
            return Next::Needs(LEAD);
        };
        let rows = chunk.seconds.len();
        let moments = Moments {
            spell: chunk.spell,
            seconds: &chunk.seconds,
            step_s: self.lead_time.step_s(),
        };
        // Scans of which none is known to have arrived cannot be placed among the followers'.
        let is_placed = rows > 0
            && !alignment.tracks[LEAD]
                .arrivals
                .places_of(chunk.spell)
                .is_empty();
        if is_placed {
            for (place, follower) in self.followers.iter_mut().enumerate() {
                follower.drop_spent(&moments, alignment);
                if !is_excused(follower, &moments) && !follower.has_passed(&moments, alignment) {
                    return Next::Needs(place + 1);
                }
            }
        }
        let mut columns = vec![Vec::new(); self.width];
        for (place, column) in columns.iter_mut().enumerate() {
            if !self.lead_columns.contains(&place) {
                column.resize(rows, f64::NAN);
            }
        }
        let mut outage_s = None;
        if is_placed {
            let arrivals = &alignment.tracks[LEAD].arrivals;
            outage_s = self.outages.before(chunk.spell, &chunk.seconds, arrivals);
            let mut out: Vec<&mut [f64]> = columns.iter_mut().map(Vec::as_mut_slice).collect();
            for follower in &self.followers {
                follower.read(&moments, alignment, &mut out);
            }
        }
        let Some(Chunk { mut scans, .. }) = self.waiting.pop_front() else {
            return Next::Needs(LEAD);
        };
        self.outages
            .keep(&mut scans, outage_s, self.lead_time.step_s());
        let Scans { columns: own, gaps } = scans;
        for (&place, column) in self.lead_columns.iter().zip(own) {
            columns[place] = column;
        }
        Next::Scans(Scans { columns, gaps })
    }

    /// Keeps only so many of each follower's last seconds.
    pub(crate) fn keep_last(&mut self, seconds: f64) {
        for follower in &mut self.followers {
            follower.keep_last(seconds);
        }
    }

    /// What is wrong with the followers' sensors, judged from their own samples.
    pub fn sensor_findings(&self) -> Vec<Finding> {
        self.followers
            .iter()
            .flat_map(Follower::sensor_findings)
            .collect()
    }

    /// Judges those afresh, as after the operator has changed something.
    pub fn forget_health(&mut self) {
        for follower in &mut self.followers {
            follower.forget_health();
        }
    }
}
