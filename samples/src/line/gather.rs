//! Joins a scan that is spread over several labelled lines, such as `load: 2.1` and then `speed: 410`.
//!
//! The *parts* of a scan are the kinds of line that come about equally often, in a fixed order. A
//! scan with a part missing is lost as a whole, so values of two scans are never mixed, unless
//! exactly one scan's worth of lines is lost. Nothing marks which part comes first: unless it is
//! told, that is the first one seen.

use super::Fields;

/// More kinds of line than a scan can have parts. It bounds the work on text that never repeats.
const MOST_KINDS: usize = 256;
/// A line that comes less often than this share of the commonest is an aside, and no part of a scan.
const LEAST_PART_SHARE: f64 = 0.8;

/// Lines that are alike, and how many there are.
pub(super) struct LineKind<'a> {
    pub example: &'a Fields,
    pub count: usize,
}

/// The kinds among some lines, in the order in which they first come.
pub(super) fn kinds_of<'a>(lines: &[&'a Fields]) -> Vec<LineKind<'a>> {
    let mut kinds: Vec<LineKind> = Vec::new();
    for &example in lines {
        if let Some(kind) = kinds.iter_mut().find(|kind| kind.example.is_like(example)) {
            kind.count += 1;
        } else if kinds.len() < MOST_KINDS {
            kinds.push(LineKind { example, count: 1 });
        }
    }
    kinds
}

/// What a line did for the scan under way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gathered {
    /// It is a part, and more must come.
    Waiting,
    /// It made [`Gatherer::scan`] whole.
    Whole,
    /// It shows that a scan lacks a part.
    Lost,
    /// It is no part of a scan.
    Aside,
}

/// Collects the parts of each scan.
#[derive(Debug, Clone)]
pub struct Gatherer {
    /// A line of each kind, in the order in which they come.
    parts: Vec<Fields>,
    scan: Fields,
    /// The last part of the scan under way.
    last: Option<usize>,
    /// The scan under way has had every part so far.
    is_whole: bool,
    /// A whole scan has come, so a broken one is a loss and not just the start of the stream.
    has_begun: bool,
}

impl Gatherer {
    /// `None` unless the lines go round through several kinds, each with labels of its own.
    pub fn learn(lines: &[&Fields]) -> Option<Gatherer> {
        let mut kinds = kinds_of(lines);
        let most = kinds.iter().map(|kind| kind.count).max()?;
        // The sample may end within a scan.
        let is_frequent = |count: usize| (count + 1) as f64 >= LEAST_PART_SHARE * most as f64;
        kinds.retain(|kind| kind.count > 1 && is_frequent(kind.count));
        if kinds.len() < 2 || !have_labels_of_their_own(&kinds) {
            return None;
        }
        let kind_of = |line: &&Fields| kinds.iter().position(|kind| kind.example.is_like(line));
        let sequence: Vec<usize> = lines.iter().filter_map(kind_of).collect();
        let round = sequence
            .windows(kinds.len() + 1)
            .find(|run| is_round(run))?;
        let mut order = round[1..].to_vec();
        let first_seen = order.iter().position(|&kind| kind == 0)?;
        order.rotate_left(first_seen);
        let parts = order.iter().map(|&kind| kinds[kind].example.clone());
        Some(Gatherer::of_parts(parts.collect()))
    }

    fn of_parts(parts: Vec<Fields>) -> Gatherer {
        Gatherer {
            scan: Fields::joined(&parts),
            parts,
            last: None,
            is_whole: false,
            has_begun: false,
        }
    }

    /// The same, with scans that begin at the part which has this label, if one has.
    pub fn starting_at(mut self, name: &str) -> Gatherer {
        let has_it = |part: &Fields| part.own_headings().iter().any(|own| own.is_named(name));
        let first = self.parts.iter().position(has_it).unwrap_or(0);
        self.parts.rotate_left(first);
        Gatherer::of_parts(self.parts)
    }

    /// Whether a line is of a kind that scans are made of.
    pub fn is_part(&self, line: &Fields) -> bool {
        self.parts.iter().any(|part| part.is_like(line))
    }

    /// How many lines make a scan.
    pub fn lines_per_scan(&self) -> usize {
        self.parts.len()
    }

    /// All the parts as one line. Its values are a scan's just after [`Gathered::Whole`].
    pub fn scan(&self) -> &Fields {
        &self.scan
    }

    /// Takes the next line.
    pub fn take(&mut self, line: &Fields) -> Gathered {
        let Some(part) = self.parts.iter().position(|part| part.is_like(line)) else {
            return Gathered::Aside;
        };
        let cuts_one_short = self.last.is_some_and(|last| part <= last);
        self.is_whole = part == 0 || (self.is_whole && self.last == Some(part - 1));
        self.last = Some(part);
        self.store(part, line);
        let is_last = part + 1 == self.parts.len();
        if is_last {
            self.last = None;
        }
        if is_last && self.is_whole {
            self.has_begun = true;
            Gathered::Whole
        } else if (is_last || cuts_one_short) && self.has_begun {
            Gathered::Lost
        } else {
            Gathered::Waiting
        }
    }

    /// Forgets the scan under way: the stream may resume anywhere.
    pub fn interrupt(&mut self) {
        self.last = None;
        self.has_begun = false;
    }

    fn store(&mut self, part: usize, line: &Fields) {
        let earlier = self.parts[..part].iter();
        let start: usize = earlier.map(|part| part.own_values().len()).sum();
        let own = line.own_values().iter();
        for (place, value) in self.scan.values.iter_mut().skip(start).zip(own) {
            *place = *value;
        }
        if part == 0
            && self.scan.stamp_s().is_some()
            && let Some(stamp_s) = line.stamp_s()
            && let Some(place) = self.scan.values.last_mut()
        {
            *place = stamp_s;
        }
    }
}

/// Whether each kind begins with a label that no other has. If not, they are one line in several orders.
fn have_labels_of_their_own(kinds: &[LineKind]) -> bool {
    for kind in kinds {
        let Some(first) = kind.example.labels().next() else {
            return false;
        };
        let has_it = |other: &&LineKind| other.example.labels().any(|label| label == first);
        if kinds.iter().filter(has_it).count() > 1 {
            return false;
        }
    }
    true
}

/// Whether a run of kinds ends where it began, with no other coming twice.
fn is_round(run: &[usize]) -> bool {
    let mut distinct = run[1..].to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    run.first() == run.last() && distinct.len() + 1 == run.len()
}
