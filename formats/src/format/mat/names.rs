//! The names and the units of a workspace's signals.
//!
//! A signal is named after its variable or its field. Loggers often call that `values` or `Data`,
//! and keep the name and the unit in fields beside it, as Simulink and dSPACE do.

use std::collections::HashMap;

use camstand_samples::Heading;

use super::variables::{MatSource, SignalMatrix, Workspace};
use crate::format::FileColumn;
use crate::format::signals::FileSignal;

/// Fields that hold numbers but do not say of what.
const NAMELESS_FIELDS: [&str; 3] = ["values", "value", "data"];
const NAME_FIELDS: [&str; 5] = ["name", "label", "title", "signalname", "blockname"];
pub(super) const UNIT_FIELDS: [&str; 2] = ["unit", "units"];

/// The struct that a path's last field is in; empty for a variable.
pub(super) fn parent(path: &str) -> &str {
    path.rsplit_once('.').map_or("", |(parent, _)| parent)
}

/// A path's last field, or its variable.
pub(super) fn leaf(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(_, leaf)| leaf)
}

/// The path that stands for a signal: its own, or that of the struct which wraps its values.
pub(super) fn owner(path: &str) -> &str {
    let is_nameless = NAMELESS_FIELDS.contains(&leaf(path).to_lowercase().as_str());
    if is_nameless && !parent(path).is_empty() {
        return parent(path);
    }
    path
}

/// The signals of every matrix, in order, all in one group.
pub(super) fn signals(workspace: &Workspace) -> Vec<FileSignal> {
    let mut signals = Vec::new();
    for matrix in &workspace.matrices {
        let described = description(&matrix.path);
        let name = text_in(workspace, &described, &NAME_FIELDS);
        let name = name.unwrap_or(leaf(owner(&matrix.path)));
        let unit = unit_of(workspace, &matrix.path);
        for signal in 0..matrix.signals {
            let name = numbered(name, matrix, signal);
            let column = FileColumn::named(&name, unit.unwrap_or_default(), matrix.sample_type);
            signals.push(FileSignal::new("", column, matrix.values));
        }
    }
    signals
}

/// The struct whose fields describe the numbers at a path, in lower case.
///
/// catman has `Channel_1_Header` beside `Channel_1_Data`.
fn description(path: &str) -> String {
    let path = path.to_lowercase();
    match path.strip_suffix("_data") {
        Some(stem) => format!("{stem}_header"),
        None => owner(&path).into(),
    }
}

fn text_in<'a>(workspace: &'a Workspace, described: &str, fields: &[&str]) -> Option<&'a str> {
    let paths = fields.iter().map(|field| format!("{described}.{field}"));
    workspace.first_text(paths)
}

/// The unit that is stated for the numbers at a path, and for no others.
pub(super) fn unit_of<'a>(workspace: &'a Workspace, path: &str) -> Option<&'a str> {
    text_in(workspace, &description(path), &UNIT_FIELDS).or(unit_beside(workspace, path))
}

/// From `units.torque`, as an export has it, or from `torque_unit` or `torqueUnit`.
fn unit_beside<'a>(workspace: &'a Workspace, path: &str) -> Option<&'a str> {
    let path = path.to_lowercase();
    let mut places = Vec::new();
    for field in UNIT_FIELDS {
        places.push(format!("{field}.{path}"));
        places.push(sibling(&path, &format!("{field}.{}", leaf(&path))));
        places.push(format!("{path}_{field}"));
        places.push(format!("{path}{field}"));
    }
    workspace.first_text(places)
}

/// The path of another field of the same struct, or of another variable.
pub(super) fn sibling(path: &str, field: &str) -> String {
    match parent(path) {
        "" => field.into(),
        parent => format!("{parent}.{field}"),
    }
}

fn numbered(name: &str, matrix: &SignalMatrix, signal: usize) -> String {
    if matrix.signals == 1 {
        return name.into();
    }
    format!("{name}_{}", signal + 1)
}

/// Signals that would share a name and a run are named by their whole paths.
pub(super) fn tell_apart(workspace: &Workspace, source: &MatSource, signals: &mut [FileSignal]) {
    let key = |signal: &FileSignal| {
        let name = signal.column.heading.text.clone();
        (signal.group.clone(), signal.values, name)
    };
    let mut counts = HashMap::new();
    for signal in signals.iter() {
        *counts.entry(key(signal)).or_insert(0) += 1;
    }
    for (signal, place) in signals.iter_mut().zip(&source.places) {
        if counts[&key(signal)] > 1 {
            let matrix = &workspace.matrices[place.matrix];
            let unit = signal.column.heading.unit.take();
            let path = numbered(owner(&matrix.path), matrix, place.signal);
            signal.column.heading = Heading::parse(&path);
            signal.column.heading.unit = unit;
        }
    }
}
