//! Finds where a stream's scans begin, and what they look like.
//!
//! A line of numbers may be a scan, or a greeting such as `gain: 128`, so every line is held. The
//! pattern is settled by a line of just as many bare numbers as the stand has channels, or else by
//! the second of two alike. Labelled lines with others between them may be parts of one scan, so
//! they wait for a third, which shows whether they go round.

use camstand_samples::{Decimal, Fields, Gatherer};

use super::pattern::{ChannelMatcher, LinePattern};

/// Three rounds of the widest scan at one value a line, and a greeting. It is a bound on memory.
const MOST_HELD_LINES: usize = 256;

/// Once a line has come this often, every other part of its scan has come twice.
const ROUNDS_TO_LEARN: usize = 3;

/// A line that came while the pattern was in doubt.
pub(super) struct HeldLine {
    pub text: Vec<u8>,
    /// `None` if it can be no scan.
    pub fields: Option<Fields>,
    /// The decimal mark that it was read with.
    pub decimal: Decimal,
    /// Its start was missed.
    pub is_tail: bool,
}

/// How the scans are to be read.
pub(super) struct Settled {
    pub pattern: LinePattern,
    /// For scans of several lines.
    pub gatherer: Option<Gatherer>,
    /// The held lines from the first scan on.
    pub lines: Vec<HeldLine>,
}

/// The lines so far.
#[derive(Default)]
pub(super) struct Opening {
    held: Vec<HeldLine>,
}

impl Opening {
    /// Holds a line, and gives all that is held if the line settles the pattern.
    pub fn take(&mut self, line: HeldLine, matcher: &mut ChannelMatcher) -> Option<Settled> {
        if self.held.len() == MOST_HELD_LINES {
            self.held.remove(0);
        }
        self.held.push(line);
        let last = self.held.len() - 1;
        let fields = self.held[last].fields.as_ref()?;
        let numeric: Vec<&Fields> = self
            .held
            .iter()
            .filter_map(|line| line.fields.as_ref())
            .collect();
        let alike = numeric.iter().filter(|held| held.is_like(fields)).count();
        let follows_its_like = matches!(numeric[..], [.., before, _] if before.is_like(fields));
        if fields.has_labels() && !follows_its_like {
            if alike < ROUNDS_TO_LEARN {
                return None;
            }
            if let Some(gatherer) = Gatherer::learn(&numeric) {
                return self.settle_on_parts(gatherer, matcher);
            }
        }
        if alike > 1 || matcher.expects(fields) {
            return self.settle_on(last, matcher);
        }
        None
    }

    /// The stream has ended with the pattern in doubt. The best guess is the last line that names
    /// every channel, or else the last line of bare numbers.
    pub fn end(&mut self, matcher: &mut ChannelMatcher) -> Option<Settled> {
        let names_all = |line: &HeldLine| {
            line.fields
                .as_ref()
                .is_some_and(|fields| matcher.finds_every_label(fields))
        };
        let named = self.held.iter().rposition(names_all);
        let is_bare = |line: &HeldLine| {
            line.fields
                .as_ref()
                .is_some_and(|fields| !fields.has_labels())
        };
        let bare = self.held.iter().rposition(is_bare);
        self.settle_on(named.or(bare)?, matcher)
    }

    fn settle_on(&mut self, position: usize, matcher: &mut ChannelMatcher) -> Option<Settled> {
        let line = &self.held[position];
        let fields = line.fields.as_ref()?;
        let first = self.first_where(|held| held.is_like(fields))?;
        matcher.greet(self.greeting(first));
        let pattern = matcher.pattern_of(fields, self.decimal_of(|held| held.is_like(fields)))?;
        Some(Settled {
            pattern,
            gatherer: None,
            lines: std::mem::take(&mut self.held).split_off(first),
        })
    }

    fn settle_on_parts(
        &mut self,
        mut gatherer: Gatherer,
        matcher: &mut ChannelMatcher,
    ) -> Option<Settled> {
        let first = self.first_where(|held| gatherer.is_part(held))?;
        // A stream that was joined within a line was probably joined within a scan.
        if self.held[..first].last().is_some_and(|line| line.is_tail) {
            gatherer = gatherer.starting_at(matcher.first_name());
        }
        matcher.greet(Vec::new());
        let pattern = matcher.pattern_of(
            gatherer.scan(),
            self.decimal_of(|held| gatherer.is_part(held)),
        )?;
        Some(Settled {
            pattern,
            gatherer: Some(gatherer),
            lines: std::mem::take(&mut self.held).split_off(first),
        })
    }

    fn first_where(&self, is_wanted: impl Fn(&Fields) -> bool) -> Option<usize> {
        let mut lines = self.held.iter();
        lines.position(|line| line.fields.as_ref().is_some_and(&is_wanted))
    }

    fn greeting(&self, first_scan: usize) -> Vec<Vec<u8>> {
        let lines = self.held[..first_scan].iter();
        lines.map(|line| line.text.clone()).collect()
    }

    /// A line of whole numbers reads the same with either mark, so one with a decimal comma decides.
    fn decimal_of(&self, is_wanted: impl Fn(&Fields) -> bool) -> Decimal {
        let mut with_commas = self
            .held
            .iter()
            .filter(|line| line.decimal == Decimal::Comma);
        if with_commas.any(|line| line.fields.as_ref().is_some_and(&is_wanted)) {
            Decimal::Comma
        } else {
            Decimal::Point
        }
    }
}
