//! All that is known of how each follower's clock runs against the lead's.

use std::collections::VecDeque;

use camstand_samples::{Arrival, Channel, LEAD, Scans, Stream, Tally};

use crate::arrivals::{ArrivalClock, Sighting};
use crate::edges::{Edge, EdgeFinder};
use crate::pulses::{BATCH_S, PulseClock, SEARCH_S, Spells};
use crate::{AlignedBy, ClockLine, DeviceTime, shared_columns};

/// Edges that wait for the other device's are dropped beyond this many, in 12 MB.
const MOST_WAITING_EDGES: usize = 1 << 18;

/// What has been seen of one device.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    pub stream: Stream,
    pub time: DeviceTime,
    pub arrivals: ArrivalClock,
    pub tally: Tally,
    /// Of the last scan.
    spell: usize,
    /// Set for a follower that shares a signal with the lead.
    pub shared: Option<SharedSignal>,
    /// Its arrivals are made from the first stamp of a logger's file, and so show no drift.
    pub is_stamped: bool,
}

/// One device's end of a shared signal.
#[derive(Debug, Clone)]
struct Pickup {
    column: usize,
    finder: EdgeFinder,
    /// Found, and not yet paired.
    edges: VecDeque<Edge>,
}

#[derive(Debug, Clone)]
pub(crate) struct SharedSignal {
    /// The names of its channels on the lead and on the follower.
    pub names: [String; 2],
    lead: Pickup,
    follower: Pickup,
    pub clock: PulseClock,
}

/// Learns each follower's clock from the scans that it is shown.
#[derive(Debug, Clone)]
pub struct Alignment {
    pub(crate) tracks: Vec<Track>,
}

impl Alignment {
    /// `channels` are those of all the streams, as each device has them.
    pub fn new(channels: &[Channel], streams: &[Stream]) -> Alignment {
        let lead_channels = streams[LEAD].channels(channels);
        let mut tracks = Vec::new();
        for (place, stream) in streams.iter().enumerate() {
            let own = stream.channels(channels);
            let mut shared = None;
            if place != LEAD
                && let Some((on_lead, on_follower)) = shared_columns(&lead_channels, &own)
            {
                shared = Some(SharedSignal {
                    names: [
                        lead_channels[on_lead].name.clone(),
                        own[on_follower].name.clone(),
                    ],
                    lead: Pickup::new(&lead_channels, on_lead),
                    follower: Pickup::new(&own, on_follower),
                    clock: PulseClock::default(),
                });
            }
            tracks.push(Track {
                stream: stream.clone(),
                time: DeviceTime::new(&own, stream.rate_hz),
                arrivals: ArrivalClock::new(stream.unseen_delay_s),
                tally: Tally::default(),
                spell: 0,
                shared,
                is_stamped: false,
            });
        }
        Alignment { tracks }
    }

    /// Takes a device's next scans. The devices' scans must come at about the same pace.
    pub fn push(&mut self, stream: usize, scans: &Scans, arrivals: &[Arrival]) {
        let track = &mut self.tracks[stream];
        let timed = track.time.time(scans);
        let first_row = track.tally.scans as usize;
        track.tally.add(scans.rows(), &scans.gaps);
        for arrival in arrivals {
            let place = timed
                .stretches
                .partition_point(|stretch| stretch.rows.end <= arrival.row);
            if let Some(stretch) = timed.stretches.get(place) {
                track.arrivals.add(Sighting {
                    spell: stretch.spell,
                    row: first_row + arrival.row,
                    device_s: timed.seconds[arrival.row],
                    host_s: arrival.time_s,
                });
            }
        }
        if let Some(last) = timed.stretches.last() {
            track.spell = last.spell;
        }
        for (place, track) in self.tracks.iter_mut().enumerate() {
            match &mut track.shared {
                Some(shared) if stream == LEAD => shared.lead.take(scans, &timed),
                Some(shared) if stream == place => shared.follower.take(scans, &timed),
                _ => {}
            }
        }
        self.pair_edges(false);
    }

    /// Says that a device's scans come from a file that only its first stamp has placed.
    pub fn set_stamped(&mut self, stream: usize) {
        self.tracks[stream].is_stamped = true;
    }

    /// No more scans will come.
    pub fn finish(&mut self) {
        self.pair_edges(true);
    }

    /// Bounds the memory, where only the latest scans will be asked about.
    pub fn forget_old(&mut self) {
        for track in &mut self.tracks {
            track.arrivals.forget_old();
            if let Some(shared) = &mut track.shared {
                shared.clock.forget_old();
            }
        }
    }

    /// When a device's last scan arrived, roughly.
    pub fn reached_s(&self, stream: usize) -> f64 {
        let last = self.tracks[stream].arrivals.sightings.back();
        last.map_or(f64::NEG_INFINITY, |sighting| sighting.host_s)
    }

    /// From the lead's clock to a follower's, around a time by the first. `None` if either spell has no arrival.
    pub(crate) fn line(
        &self,
        follower: usize,
        spells: Spells,
        lead_s: f64,
    ) -> Option<(ClockLine, AlignedBy)> {
        let track = &self.tracks[follower];
        let rough = rough_line(&self.tracks[LEAD].arrivals, &track.arrivals, spells, lead_s)?;
        if let Some(shared) = &track.shared
            && let Some(fine) = shared.clock.fit_at(spells, lead_s, &rough)
            && fine.line.error_s < rough.error_s.max(shared.clock.shift_s().abs())
        {
            // What the pulses do not follow has no say in the choice, since the arrivals follow it no better.
            let line = ClockLine {
                error_s: fine.line.error_s.hypot(fine.unfollowed_s),
                ..fine.line
            };
            return Some((line, AlignedBy::SharedSignal));
        }
        Some((rough, AlignedBy::Arrivals))
    }

    fn pair_edges(&mut self, has_ended: bool) {
        let Some((lead, followers)) = self.tracks.split_first_mut() else {
            return;
        };
        for follower in followers {
            while follower.pair_next_batch(lead, has_ended) {}
        }
    }
}

fn rough_line(
    lead: &ArrivalClock,
    follower: &ArrivalClock,
    spells: Spells,
    lead_s: f64,
) -> Option<ClockLine> {
    let to_host = lead.line_at(spells.lead, lead_s)?;
    let from_host = follower
        .line_at_host(spells.follower, to_host.at(lead_s))?
        .inverse();
    Some(to_host.then(&from_host))
}

impl Pickup {
    fn new(channels: &[Channel], column: usize) -> Pickup {
        Pickup {
            column,
            finder: EdgeFinder::new(&channels[column]),
            edges: VecDeque::new(),
        }
    }

    fn take(&mut self, scans: &Scans, timed: &crate::Timed) {
        self.finder
            .find(&scans.columns[self.column], timed, &mut self.edges);
        let surplus = self.edges.len().saturating_sub(MOST_WAITING_EDGES);
        self.edges.drain(..surplus);
    }

    /// How many of the first edges are of this spell, and before this time.
    fn count_before(&self, spell: usize, time_s: f64) -> usize {
        self.edges
            .partition_point(|edge| (edge.spell, edge.time_s) < (spell, time_s))
    }
}

impl Track {
    fn has_passed(&self, spell: usize, time_s: f64) -> bool {
        (self.spell, self.time.now_s()) > (spell, time_s)
    }

    /// Deals with the oldest edges that wait. False if more scans must come first.
    fn pair_next_batch(&mut self, lead: &Track, has_ended: bool) -> bool {
        let Some(shared) = &self.shared else {
            return false;
        };
        let (Some(&first), Some(&other)) =
            (shared.lead.edges.front(), shared.follower.edges.front())
        else {
            return false;
        };
        let end_s = first.time_s + BATCH_S;
        if !has_ended && !lead.has_passed(first.spell, end_s) {
            return false;
        }
        let spells = Spells {
            lead: first.spell,
            follower: other.spell,
        };
        let rough = rough_line(&lead.arrivals, &self.arrivals, spells, first.time_s);
        let expected =
            |time_s: f64| rough.map_or(f64::NAN, |rough| rough.at(time_s) + shared.clock.shift_s());
        let from_s = expected(first.time_s) - SEARCH_S;
        let to_s = expected(end_s) + SEARCH_S;
        if !has_ended && rough.is_some() && !self.has_passed(other.spell, to_s) {
            return false;
        }
        let batch = shared.lead.count_before(first.spell, end_s);
        let spent = shared.follower.count_before(other.spell, from_s);
        let around = shared.follower.count_before(other.spell, to_s);
        let has_no_arrivals = self.arrivals.places_of(other.spell).is_empty();
        let Some(shared) = &mut self.shared else {
            return false;
        };
        if spent > 0 || has_no_arrivals {
            shared.follower.edges.drain(..spent.max(1));
            return true;
        }
        let lead_edges: Vec<Edge> = shared.lead.edges.drain(..batch.max(1)).collect();
        if let Some(rough) = rough {
            let follower_edges: Vec<Edge> =
                shared.follower.edges.range(..around).copied().collect();
            shared.clock.pair(&lead_edges, &follower_edges, &rough);
        }
        true
    }
}
