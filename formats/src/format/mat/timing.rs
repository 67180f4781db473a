//! Where the time of a workspace's signals comes from.
//!
//! A vector is time if its name says so and it climbs. Failing that, the first signal of a matrix
//! is, if it climbs steadily, as in what Simulink's To File block writes. A single number with a
//! name such as `fs` or `dt` gives a rate. A struct that has its own time or rate is a group apart.
//!
//! This fails for a time vector with an unusual name, which then needs a channel with the role
//! `time`, and for a matrix whose first signal is a steady ramp. So each guess is a finding.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use camstand_samples::{Code, Finding, SampleType};

use super::names::{leaf, owner, parent};
use super::rates::NamedRate;
use super::variables::{MatSource, Workspace};
use crate::format::FormatError;
use crate::format::signals::{FileSignal, SignalKind, SignalList, rate_of_step};

/// The first values, which show whether a signal climbs.
const VALUES_JUDGED: u64 = 100;
/// The values read at once while a whole time vector is checked.
const VALUES_A_READ: u64 = 1 << 16;
/// Steady times stray by less than this share of a step. A lost scan adds a whole one.
const STEADY_TOLERANCE: f64 = 0.05;
/// Times that were added up step by step in single precision drift by up to this share.
const SUMMING_ERROR: f64 = 1e-3;
/// What `datenum` gives from 1990 to 2100.
const DATE_NUMBERS: Range<f64> = 726_834.0..767_011.0;
/// Ten seconds. Milliseconds since a start can be as large as a date, but then step by more.
const LONGEST_DATE_STEP_DAYS: f64 = 1.2e-4;

/// The number that gives the rate, if any, and its hertz; or why those that are there give none.
type RateVerdict<'a> = Result<Option<(&'a NamedRate, f64)>, String>;

/// What a workspace says of time.
pub(super) struct WorkspaceTiming {
    rates: Vec<NamedRate>,
    /// The signals that are taken for time only because they climb.
    guessed: HashSet<usize>,
}

impl WorkspaceTiming {
    /// Marks the signals that are time or frequency, and puts each signal in its group.
    pub fn find(
        workspace: &Workspace,
        source: &mut MatSource,
        signals: &mut [FileSignal],
    ) -> Result<WorkspaceTiming, FormatError> {
        let mut timing = WorkspaceTiming {
            rates: NamedRate::list(workspace),
            guessed: HashSet::new(),
        };
        let mut scopes: HashSet<&str> = HashSet::new();
        let mut timed_lengths = HashSet::new();
        let has_named_time = signals
            .iter()
            .any(|signal| signal.column.heading.is_named_time());
        for (position, signal) in signals.iter_mut().enumerate() {
            let matrix = &workspace.matrices[source.places[position].matrix];
            let is_temperature = has_named_time && signal.column.heading.may_be_temperature();
            if matrix.signals == 1 && !is_temperature {
                mark_named_axis(&matrix.path, position, source, signal)?;
            }
            if signal.kind != SignalKind::Measured {
                scopes.insert(parent(owner(&matrix.path)));
                timed_lengths.insert(signal.values);
            }
        }
        for (position, signal) in signals.iter_mut().enumerate() {
            let place = source.places[position];
            let matrix = &workspace.matrices[place.matrix];
            let may_be_time = matrix.signals > 1 && place.signal == 0;
            if may_be_time
                && !timed_lengths.contains(&signal.values)
                && timing.looks_like_time(position, source, signal)?
            {
                signal.kind = SignalKind::Time;
                timing.guessed.insert(position);
                scopes.insert(&matrix.path);
            }
        }
        scopes.extend(timing.rates.iter().map(|rate| parent(&rate.path)));
        for (signal, place) in signals.iter_mut().zip(&source.places) {
            let mut scope = workspace.matrices[place.matrix].path.as_str();
            while !scope.is_empty() && !scopes.contains(scope) {
                scope = parent(scope);
            }
            signal.group = scope.into();
        }
        Ok(timing)
    }

    fn looks_like_time(
        &self,
        position: usize,
        source: &mut MatSource,
        signal: &FileSignal,
    ) -> Result<bool, FormatError> {
        let count = signal.values.min(VALUES_JUDGED);
        let Some(step) = steady_step(position, source, signal, count)? else {
            return Ok(false);
        };
        if self.rates.iter().any(|rate| rate.rate_hz.is_ok()) {
            return Ok(self.rates.iter().any(|rate| rate.fits(step, None)));
        }
        // Any two values are steady, and steps of 1 number the rows.
        Ok(count > 2 && step != 1.0)
    }

    /// The rate of the chosen signals, if it says all that their times do.
    pub fn rate_hz(
        &self,
        members: &[usize],
        source: &mut MatSource,
        list: &mut SignalList,
    ) -> Result<Option<f64>, FormatError> {
        let stated = self.stated_rate(members, &list.signals);
        let is_time = |member: &&usize| list.signals[**member].kind == SignalKind::Time;
        let Some(&position) = members.iter().find(is_time) else {
            return Ok(note_rate(stated, list));
        };
        let time = &list.signals[position];
        if self.guessed.contains(&position) {
            let name = &time.column.heading.text;
            let text = format!("`{name}` climbs steadily, so it is taken for time");
            list.findings.push(Finding::new(Code::FileNote, text));
        }
        let Some(step) = steady_step(position, source, time, time.values)? else {
            return Ok(None);
        };
        let unit_s = time.column.heading.seconds();
        match (stated, unit_s) {
            (Ok(Some((rate, rate_hz))), _) if rate.fits(step, unit_s) => Ok(Some(rate_hz)),
            (_, Some(unit_s)) => Ok(rate_of_step(step * unit_s)),
            _ => Ok(None),
        }
    }

    /// The rate in the signals' own struct, or else one that belongs to no other signals.
    fn stated_rate(&self, members: &[usize], signals: &[FileSignal]) -> RateVerdict<'_> {
        let mut is_chosen: HashMap<&str, bool> = HashMap::new();
        is_chosen.extend(signals.iter().map(|signal| (&*signal.group, false)));
        is_chosen.extend(members.iter().map(|&at| (&*signals[at].group, true)));
        let mut own = Vec::new();
        let mut shared = Vec::new();
        for rate in &self.rates {
            match is_chosen.get(parent(&rate.path)) {
                Some(true) => own.push(rate),
                Some(false) if !parent(&rate.path).is_empty() => {}
                _ => shared.push(rate),
            }
        }
        let candidates = if own.is_empty() { shared } else { own };
        let Some(&first) = candidates.first() else {
            return Ok(None);
        };
        let first_hz = first.rate_hz.clone()?;
        for other in candidates {
            let other_hz = other.rate_hz.clone()?;
            if !other.fits(1.0 / first_hz, Some(1.0)) {
                return Err(format!(
                    "`{}` gives {first_hz} Hz, but `{}` gives {other_hz} Hz",
                    first.path, other.path
                ));
            }
        }
        Ok(Some((first, first_hz)))
    }
}

/// The rate of signals that have no times. Where it comes from, or why there is none, goes into `list`.
fn note_rate(stated: RateVerdict<'_>, list: &mut SignalList) -> Option<f64> {
    match stated {
        Ok(None) => None,
        Ok(Some((rate, rate_hz))) => {
            let path = &rate.path;
            let text = format!("the variable `{path}` is taken to give the rate, {rate_hz} Hz");
            list.findings.push(Finding::new(Code::FileNote, text));
            Some(rate_hz)
        }
        Err(doubt) => {
            let text = format!("the file's own rate is not used: {doubt}");
            list.findings.push(Finding::new(Code::FileNote, text));
            list.rate_doubt = Some(doubt);
            None
        }
    }
}

/// What a vector's name makes it, if it climbs too. dSPACE has its times in `X.Data`.
fn named_kind(path: &str, signal: &FileSignal) -> SignalKind {
    let name = signal.column.heading.name.to_lowercase();
    let wrapper = leaf(owner(path)).split('(').next();
    let is_dspace_time = wrapper == Some("X") && leaf(path) == "Data";
    if signal.column.heading.is_time() || name.contains("time") || name == "tout" || is_dspace_time
    {
        return SignalKind::Time;
    }
    if name == "f" || name.starts_with("freq") {
        return SignalKind::Frequency;
    }
    SignalKind::Measured
}

fn mark_named_axis(
    path: &str,
    position: usize,
    source: &mut MatSource,
    signal: &mut FileSignal,
) -> Result<(), FormatError> {
    let kind = named_kind(path, signal);
    if kind == SignalKind::Measured {
        return Ok(());
    }
    let values = source.values(position, 0..signal.values.min(VALUES_JUDGED))?;
    let [first, .., last] = values[..] else {
        return Ok(());
    };
    if !values.is_sorted() || last == first {
        return Ok(());
    }
    signal.kind = kind;
    let step = (last - first) / (values.len() - 1) as f64;
    let heading = &mut signal.column.heading;
    if heading.unit.is_none() && DATE_NUMBERS.contains(&first) && step < LONGEST_DATE_STEP_DAYS {
        source.first_days.insert(position, first);
        heading.unit = Some("s".into());
    }
    Ok(())
}

/// The step of a signal's first `count` values, if they climb along a straight line.
fn steady_step(
    position: usize,
    source: &mut MatSource,
    signal: &FileSignal,
    count: u64,
) -> Result<Option<f64>, FormatError> {
    let first = source.values(position, 0..1)?[0];
    let last = source.values(position, count - 1..count)?[0];
    let step = (last - first) / (count - 1) as f64;
    if !step.is_normal() || step < 0.0 {
        return Ok(None);
    }
    let mut step_tolerance = STEADY_TOLERANCE * step;
    let mut line_tolerance = step_tolerance;
    if signal.column.sample_type == SampleType::F32 {
        step_tolerance += f64::from(f32::EPSILON) * first.abs().max(last.abs());
        line_tolerance = step_tolerance + SUMMING_ERROR * (last - first);
    }
    let mut previous = first - step;
    for start in (0..count).step_by(VALUES_A_READ as usize) {
        let values = source.values(position, start..count.min(start + VALUES_A_READ))?;
        for (row, value) in (start..).zip(values) {
            let is_in_step = (value - previous - step).abs() <= step_tolerance;
            let is_on_line = (first + row as f64 * step - value).abs() <= line_tolerance;
            if !is_in_step || !is_on_line {
                return Ok(None);
            }
            previous = value;
        }
    }
    Ok(Some(step))
}
