//! National Instruments' TDMS, as LabVIEW, DAQmx, FlexLogger and DIAdem write it.
//!
//! A file is a chain of segments. Each may say what has changed among the groups and the channels
//! (`objects`), and then holds values in a layout that follows from that (`layout`). `segments`
//! walks the chain: once to learn each channel's length and properties, and again beside the
//! reading (`reader`), so that no index of the file is kept. A `.tdms_index` file is never needed.

mod index;
mod layout;
mod objects;
mod reader;
mod scaling;
mod segments;
mod value;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use camstand_samples::{Code, Finding, SampleType, Unit};

use super::signals::{FileSignal, SignalKind, SignalList, rate_of_step};
use super::{FileColumn, Format, FormatError, Opened};
use objects::{ObjectTable, TdmsObject};
use reader::{TdmsChannel, TdmsSource};
use scaling::ScaleChain;
use segments::SegmentWalk;
use value::ValueType;

/// A logger that is stopped between two channels' writes leaves one a block short of the other.
const LEAST_SHARE: f64 = 0.9;
/// More may be missing where equal rates, or a cut, show that the channels ran side by side.
const LEAST_SHARE_OF_PARTNERS: f64 = 0.5;

/// Each channel keeps a copy of its group's scales. These take a few megabytes.
const MOST_SCALE_POINTS: usize = 500_000;

/// From the start of 1904, where LabVIEW's time begins, to the start of 1970.
const UNIX_EPOCH_S: f64 = 2_082_844_800.0;

/// The format of `.tdms` files.
pub(super) struct Tdms;

impl Format for Tdms {
    fn name(&self) -> &'static str {
        "TDMS"
    }

    /// The flags after the tag leave their high bytes zero, as no text does.
    fn recognises(&self, start: &[u8]) -> bool {
        let has_tag = start.starts_with(segments::TAG) || start.starts_with(segments::INDEX_TAG);
        has_tag && start.get(7) == Some(&0)
    }

    fn open(&self, path: &Path, group: Option<&str>) -> Result<Opened, FormatError> {
        let file = Arc::new(File::open(path)?);
        let file_bytes = file.metadata()?.len();
        let mut walk = SegmentWalk::new(&file, file_bytes);
        while walk.next_stripes()?.is_some() {}

        let mut list = SignalList::default();
        let channels = list_channels(&walk.table, walk.damage.is_some(), &mut list)?;
        if let Some(how) = walk.damage {
            if channels.is_empty() {
                return Err(FormatError::damaged(how));
            }
            let text = format!("the TDMS file is damaged: {how}. The values before that are read");
            list.findings.push(Finding::new(Code::DamagedFile, text));
        }
        let members = list.choose(group)?;
        let chosen = members.iter().map(|&member| channels[member].object);
        let chosen: Vec<&TdmsObject> = chosen.map(|at| &walk.table.objects[at]).collect();
        list.findings.extend(warn_of_changes(&chosen));
        let started_utc = chosen.iter().find_map(|object| started_utc(object));

        let source = TdmsSource::new(file, file_bytes, channels);
        let mut opened = list.open(members, Box::new(source));
        opened.contents.started_utc = started_utc;
        Ok(opened)
    }
}

/// Adds a signal to `list` for each channel of numbers, and returns how to read each.
fn list_channels(
    table: &ObjectTable,
    is_cut: bool,
    list: &mut SignalList,
) -> Result<Vec<TdmsChannel>, FormatError> {
    let mut channels = Vec::new();
    let mut scale_points = 0;
    for (position, object) in table.objects.iter().enumerate() {
        let ([group, name], Some(value_type)) = (&object.names[..], object.value_type) else {
            continue;
        };
        let Some(mut sample_type) = value_type.sample_type() else {
            list.left_out
                .push(format!("`{name}` (text or complex numbers)"));
            continue;
        };
        let scales = match ScaleChain::of_channel(table, object) {
            Ok(scales) => scales,
            Err(reason) => {
                list.left_out.push(format!("`{name}` ({reason})"));
                continue;
            }
        };
        scale_points += scales.points();
        if scale_points > MOST_SCALE_POINTS {
            return Err(objects::too_many("points in its scales", MOST_SCALE_POINTS));
        }
        if scales.points() > 0 {
            sample_type = SampleType::F64;
        }
        let column = FileColumn::named(name, unit(object), sample_type);
        let mut signal = FileSignal::new(group, column, object.values);
        add_timing(object, is_cut, &mut signal);
        list.signals.push(signal);
        channels.push(TdmsChannel {
            object: position,
            scales,
        });
    }
    Ok(channels)
}

fn unit(object: &TdmsObject) -> &str {
    if object.value_type == Some(ValueType::Timestamp) {
        return "s";
    }
    let stated = object.text("unit_string");
    let stated = stated.or(object.text("NI_UnitDescription"));
    stated.unwrap_or_default()
}

fn add_timing(object: &TdmsObject, is_cut: bool, signal: &mut FileSignal) {
    let axis_unit = object.text("wf_xunit_string").unwrap_or_default().trim();
    let unit_s = match axis_unit {
        "" => Some(1.0),
        stated => Unit::parse(stated).and_then(Unit::seconds),
    };
    let start_s = start_s(object);
    if let Some(step) = object.number("wf_increment")
        && let Some(unit_s) = unit_s
    {
        // LabVIEW gives numbers that have no timing a step of 1, and no start.
        if step != 1.0 || start_s.is_some() {
            signal.rate_hz = rate_of_step(step * unit_s);
        }
        let offset_s = object.number("wf_start_offset").unwrap_or(0.0) * unit_s;
        signal.start_s = start_s.map(|start_s| start_s + offset_s);
    }
    if object.value_type == Some(ValueType::Timestamp) {
        signal.kind = SignalKind::Time;
    } else if axis_unit.eq_ignore_ascii_case("Hz") {
        signal.kind = SignalKind::Frequency;
    }
    signal.least_share = LEAST_SHARE;
    if is_cut || signal.rate_hz.is_some() {
        signal.least_share = LEAST_SHARE_OF_PARTNERS;
    }
}

/// In seconds of Unix time. A start before 1970 is LabVIEW's way to state none.
fn start_s(object: &TdmsObject) -> Option<f64> {
    let start_s = object.number("wf_start_time")? - UNIX_EPOCH_S;
    if start_s > 0.0 { Some(start_s) } else { None }
}

fn started_utc(object: &TdmsObject) -> Option<String> {
    let start = jiff::Timestamp::from_millisecond((start_s(object)? * 1e3) as i64).ok()?;
    Some(format!("{start:.3}"))
}

/// A file that was added to later may go on at another rate, or after a pause.
fn warn_of_changes(objects: &[&TdmsObject]) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(row) = objects.iter().find_map(|object| object.new_step_at) {
        let text = format!(
            "`wf_increment` changes after {row} values, and a run has one rate. \
             The first is used, so later times and speeds are wrong"
        );
        findings.push(Finding::new(Code::ClockRate, text));
    }
    if let Some(row) = objects.iter().find_map(|object| object.new_start_at) {
        let text = format!(
            "`wf_start_time` leaps after {row} values: the log was paused or added to. \
             Its parts are joined, so later times are early"
        );
        findings.push(Finding::new(Code::UnknownGap, text));
    }
    for object in objects {
        if let (Some(row), Some(name)) = (object.new_scale_at, object.names.last()) {
            let text = format!(
                "the scale or the unit of `{name}` changes after {row} values, and a channel has one. \
             The last is used, so the earlier values are wrong: use only what follows, with --from"
            );
            findings.push(Finding::new(Code::ColumnGuessed, text).on(name));
        }
    }
    findings
}
