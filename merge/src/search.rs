//! Finds where two recordings of one signal lie against each other, when nothing else tells.
//!
//! # How it works
//!
//! One recording began later, so its first edges are somewhere in the other. They are laid on every edge of that in
//! turn, and followed edge by edge, which allows for the clocks' drift. A place where nearly all find a partner is a
//! candidate, and the one whose pairs lie closest to a straight line wins. Then the two change parts.
//!
//! # When it fails
//!
//! A signal that repeats exactly fits as well a period later. The place nearest to the expected one is then taken, and
//! marked as doubtful. Any change of speed, as at the start of a run, settles it.

use camstand_samples::{Channel, Scans};

use crate::edges::{Edge, EdgeFinder, nearest};
use crate::{ClockLine, DeviceTime};

/// The edges that are kept of each recording, in 24 MB. The other must begin among them.
const MOST_EDGES: usize = 1 << 19;
/// The edges that are laid on the other recording: at most so many, within so long.
const TEMPLATE_EDGES: usize = 4000;
const TEMPLATE_S: f64 = 60.0;
/// Fewer could fit by chance.
const FEWEST_PAIRS: usize = 4;
/// The first edges may be noise, from before the signal has shown its swing. So templates start at these shares of
/// the first edges too.
const TEMPLATE_STARTS: [f64; 3] = [0.0, 0.1, 0.5];
/// A place is given up once this many edges, and this share of them, have found no partner.
const TOLERATED_MISSES: usize = 2;
const MOST_MISSED_SHARE: f64 = 0.005;
/// Two loggers' clocks differ by no more than this, which is twice a poor crystal's error.
const MOST_DRIFT: f64 = 2e-3;
/// The expected shift follows this share of each pair's.
const FOLLOWING: f64 = 0.1;
/// Another place is as good if its scatter is under this many times the best's.
const RIVAL_SCATTER: f64 = 1.2;
/// Places that are closer together than this many of the edges' blurs are the same.
const SAME_PLACE_BLURS: f64 = 2.0;
/// Bounds the work on a signal that fits everywhere. Places are tried from the expected one outwards.
const MOST_STEPS: usize = 30_000_000;

/// The columns, among the lead's and among a follower's, that `same_as` joins.
pub fn shared_columns(lead: &[Channel], follower: &[Channel]) -> Option<(usize, usize)> {
    let names =
        |copy: &Channel, source: &Channel| copy.wiring.same_as.as_ref() == Some(&source.name);
    for (on_follower, own) in follower.iter().enumerate() {
        if let Some(on_lead) = lead
            .iter()
            .position(|other| names(own, other) || names(other, own))
        {
            return Some((on_lead, on_follower));
        }
    }
    None
}

/// The first edges of one channel of a recording.
pub struct EdgeList {
    column: usize,
    time: DeviceTime,
    finder: EdgeFinder,
    edges: Vec<Edge>,
}

/// Where a follower's recording lies against the lead's.
#[derive(Debug, Clone, Copy)]
pub struct Overlap {
    /// From the lead's time to the follower's.
    pub line: ClockLine,
    /// How far away the nearest other place is that fits as well, if there is one.
    pub rival_s: Option<f64>,
}

/// One place where the edges fit.
#[derive(Clone, Copy)]
struct Place {
    /// From the lead's time to the follower's. Its error is the scatter of the pairs.
    line: ClockLine,
    pairs: usize,
    blur_s: f64,
}

impl EdgeList {
    /// For one column of scans with these channels.
    pub fn new(channels: &[Channel], column: usize, rate_hz: Option<f64>) -> EdgeList {
        EdgeList {
            column,
            time: DeviceTime::new(channels, rate_hz),
            finder: EdgeFinder::new(&channels[column]),
            edges: Vec::new(),
        }
    }

    /// Takes the next scans. False once it has edges enough.
    pub fn push(&mut self, scans: &Scans) -> bool {
        let timed = self.time.time(scans);
        self.finder
            .find(&scans.columns[self.column], &timed, &mut self.edges);
        self.edges.len() < MOST_EDGES
    }

    /// Where a follower's edges lie against these. Its first scan is expected `expected_s` after this one's.
    pub fn find(&self, follower: &EdgeList, expected_s: f64) -> Option<Overlap> {
        let mut places = Vec::new();
        for start in TEMPLATE_STARTS {
            places.extend(places_of(
                template(&self.edges, start),
                &follower.edges,
                -expected_s,
            ));
            let reversed = places_of(template(&follower.edges, start), &self.edges, expected_s);
            places.extend(reversed.into_iter().map(|place| Place {
                line: place.line.inverse(),
                ..place
            }));
        }
        // A place where the recordings overlap only a little fits too easily.
        let most_pairs = places.iter().map(|place| place.pairs).max()?;
        places.retain(|place| 2 * place.pairs >= most_pairs);
        let least_scatter_s = places
            .iter()
            .map(|place| place.line.error_s)
            .fold(f64::INFINITY, f64::min);
        places.retain(|place| place.line.error_s <= RIVAL_SCATTER * least_scatter_s);
        let surprise_s = |place: &Place| (place.line.inverse().at(0.0) - expected_s).abs();
        places.sort_by(|a, b| surprise_s(a).total_cmp(&surprise_s(b)));
        let best = places.first()?;
        let distances_s = places.iter().map(|other| {
            let middle_s = (other.line.from_s + best.line.from_s) / 2.0;
            (other.line.at(middle_s) - best.line.at(middle_s)).abs()
        });
        Some(Overlap {
            line: best.line,
            rival_s: distances_s
                .filter(|distance_s| *distance_s > SAME_PLACE_BLURS * best.blur_s)
                .reduce(f64::min),
        })
    }
}

fn template(edges: &[Edge], start_share: f64) -> &[Edge] {
    let rest = &edges[(start_share * edges.len().min(2 * TEMPLATE_EDGES) as f64) as usize..];
    let rest = &rest[..rest.len().min(TEMPLATE_EDGES)];
    &rest[..rest.partition_point(|edge| edge.time_s - rest[0].time_s <= TEMPLATE_S)]
}

/// Each place where the template fits among the `others`, from its time to theirs. `expected_s` is the likeliest shift.
fn places_of(template: &[Edge], others: &[Edge], expected_s: f64) -> Vec<Place> {
    let mut places = Vec::new();
    let Some(first) = template.first() else {
        return places;
    };
    let mut starts: Vec<usize> = (0..others.len())
        .filter(|&start| others[start].is_rising == first.is_rising)
        .collect();
    let surprise_s = |start: &usize| (others[*start].time_s - first.time_s - expected_s).abs();
    starts.sort_by(|a, b| surprise_s(a).total_cmp(&surprise_s(b)));
    let mut steps = 0;
    for start in starts {
        let pairs = follow(template, &others[start..], &mut steps);
        if pairs.len() >= FEWEST_PAIRS {
            places.push(fit(&pairs, first.blur_s + others[start].blur_s));
        }
        if steps > MOST_STEPS {
            break;
        }
    }
    places.retain(|place| (place.line.slope - 1.0).abs() <= MOST_DRIFT + place.line.slope_error);
    places
}

/// The times of the pairs, with the template's first edge laid on the first of the `others`. Empty if too many miss.
fn follow(template: &[Edge], others: &[Edge], steps: &mut usize) -> Vec<[f64; 2]> {
    let mut pairs = Vec::new();
    let mut shift_s = others[0].time_s - template[0].time_s;
    let mut last_s = template[0].time_s;
    let mut next = 0;
    for (tried, edge) in template.iter().enumerate() {
        *steps += 1;
        let expected_s = edge.time_s + shift_s;
        while others
            .get(next)
            .is_some_and(|other| other.time_s < expected_s)
        {
            next += 1;
        }
        if next == others.len() {
            break;
        }
        let around = &others[next.saturating_sub(2)..others.len().min(next + 2)];
        let drift_s = MOST_DRIFT * (edge.time_s - last_s);
        if let Some(other) = nearest(around, expected_s, edge.is_rising) {
            let error_s = other.time_s - expected_s;
            let blur_s = edge.blur_s + other.blur_s;
            // The shift itself may be a blur out.
            if error_s.abs() <= 2.0 * blur_s + drift_s {
                pairs.push([edge.time_s, other.time_s]);
                shift_s += error_s * (FOLLOWING + drift_s / blur_s).min(1.0);
                last_s = edge.time_s;
            }
        }
        let misses = tried + 1 - pairs.len();
        if misses > TOLERATED_MISSES + (MOST_MISSED_SHARE * tried as f64) as usize {
            return Vec::new();
        }
    }
    pairs
}

/// By least squares.
fn fit(pairs: &[[f64; 2]], blur_s: f64) -> Place {
    let count = pairs.len() as f64;
    let mean = |of: &dyn Fn(&[f64; 2]) -> f64| pairs.iter().map(of).sum::<f64>() / count;
    let from_s = mean(&|pair| pair[0]);
    let to_s = mean(&|pair| pair[1]);
    let spread_s2 = mean(&|pair| (pair[0] - from_s).powi(2));
    let slope = mean(&|pair| (pair[0] - from_s) * (pair[1] - to_s)) / spread_s2;
    let error_s = mean(&|pair| (pair[1] - to_s - slope * (pair[0] - from_s)).powi(2)).sqrt();
    Place {
        line: ClockLine {
            from_s,
            to_s,
            slope,
            error_s,
            slope_error: blur_s / (count * spread_s2).sqrt(),
        },
        pairs: pairs.len(),
        blur_s,
    }
}
