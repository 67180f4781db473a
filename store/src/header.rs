//! Reads and checks what a run says of itself: its format, its rate, its channels and its stored files.

use std::path::Path;

use camstand_samples::{
    FileError, MAX_CHANNELS, MAX_DEVICES, MAX_RATE_HZ, Role, SampleType, StoredChannel, Stream,
};
use hdf5::types::{FloatSize, IntSize, TypeDescriptor};
use hdf5::{Dataset, File, Group, Location};

use crate::attribute;
use crate::error::hdf5_error;
use crate::layout::{FORMAT, ONE_DEVICE, SEVERAL_DEVICES, unescape};

/// One scan in about 12 days: a rate below this is taken for damage.
const MIN_RATE_HZ: f64 = 1e-6;
/// A compressed chunk is unpacked whole.
const LONGEST_CHUNK: usize = 1 << 23;
/// The stored files are read whole, so their stated sizes must not be trusted without limit.
const MOST_STORED_BYTES: usize = 64 << 20;
const MOST_STORED_FILES: u64 = 1000;

/// A channel of a run, and the dataset that holds its samples.
pub(crate) struct OpenChannel {
    pub description: StoredChannel,
    pub dataset: Dataset,
}

/// The `/channels` group, if the file is a run of a version that can be read.
pub(crate) fn channel_group(file: &File, path: &Path) -> Result<Group, FileError> {
    let is_foreign = attribute::text(file, "format").is_some_and(|format| format != FORMAT);
    let group = match file.group("channels") {
        Ok(group) if !is_foreign => group,
        _ => {
            let problem = "is HDF5, but not a camstand run with a /channels group. \
                           Save it as a table and import that";
            return Err(FileError::content(path, problem));
        }
    };
    let version = version(file, path)?;
    if version != ONE_DEVICE as f64 && version != SEVERAL_DEVICES as f64 {
        let problem = format!(
            "has format version {version}, and this camstand reads {ONE_DEVICE} and {SEVERAL_DEVICES}. Use a newer camstand"
        );
        return Err(FileError::content(path, problem));
    }
    Ok(group)
}

fn version(file: &File, path: &Path) -> Result<f64, FileError> {
    let stated = attribute::number(file, "format_version").map_err(not_numbers(path))?;
    Ok(stated.unwrap_or(ONE_DEVICE as f64))
}

/// Each device of a run of several, with the lead first, and the group that holds its gaps and arrivals.
pub(crate) fn devices(
    file: &File,
    channels: &[OpenChannel],
    path: &Path,
) -> Result<Vec<(Stream, Group)>, FileError> {
    let mut devices = Vec::new();
    if version(file, path)? == ONE_DEVICE as f64 {
        return Ok(devices);
    }
    let all = match file.group("devices") {
        Ok(all) if (1..=MAX_DEVICES as u64).contains(&all.len()) => all,
        _ => {
            let problem = format!(
                "has format version 2, but no /devices with from 1 to {MAX_DEVICES} groups. If it is a copy, copy it again"
            );
            return Err(FileError::content(path, problem));
        }
    };
    let owners: Vec<_> = channels
        .iter()
        .map(|channel| attribute::text(&channel.dataset, "device"))
        .collect();
    let names = all.member_names().map_err(hdf5_error(path))?;
    if let Some(stray) = owners
        .iter()
        .position(|owner| !owner.as_ref().is_some_and(|owner| names.contains(owner)))
    {
        let name = &channels[stray].description.name;
        let problem = format!(
            "channel `{name}` has no `device` attribute that names a group of /devices. Add it"
        );
        return Err(FileError::content(path, problem));
    }
    for name in names {
        let group = all.group(&name).map_err(hdf5_error(path))?;
        let unseen_delay_s =
            attribute::number(&group, "unseen_delay_s").map_err(not_numbers(path))?;
        let stream = Stream {
            rate_hz: rate_hz(&group, path)?,
            columns: (0..channels.len())
                .filter(|&column| owners[column].as_ref() == Some(&name))
                .collect(),
            unseen_delay_s: unseen_delay_s
                .filter(|delay_s| delay_s.is_finite())
                .unwrap_or(0.0),
            name,
        };
        if !stream.columns.is_empty() {
            devices.push((stream, group));
        }
    }
    devices.sort_by_cached_key(|(_, group)| position(group));
    Ok(devices)
}

/// An object's place among those of its kind. HDF5 keeps the order of only eight.
fn position(object: &Location) -> usize {
    match attribute::number(object, "position") {
        Ok(Some(place)) => place as usize,
        _ => usize::MAX,
    }
}

/// For `map_err`: an attribute that should hold numbers.
fn not_numbers(path: &Path) -> impl Fn(&str) -> FileError + '_ {
    move |name| {
        let problem = format!(
            "its attribute `{name}` is not a number, or a list of up to 64. Correct the attribute"
        );
        FileError::content(path, problem)
    }
}

/// `None` if only a time channel gives the rate.
pub(crate) fn rate_hz(object: &Location, path: &Path) -> Result<Option<f64>, FileError> {
    let rate = attribute::number(object, "rate_hz")
        .map_err(not_numbers(path))?
        .unwrap_or(0.0);
    if rate == 0.0 {
        return Ok(None);
    }
    if !(MIN_RATE_HZ..=MAX_RATE_HZ).contains(&rate) {
        let problem = "has a `rate_hz` that is not above 0 and within the limit of 10 million. \
                       Correct the attribute";
        return Err(FileError::content(path, problem));
    }
    Ok(Some(rate))
}

pub(crate) fn channels(group: &Group, path: &Path) -> Result<Vec<OpenChannel>, FileError> {
    let count = group.len();
    if !(1..=MAX_CHANNELS as u64).contains(&count) {
        let problem = format!("has {count} channels; a run has from 1 to {MAX_CHANNELS}");
        return Err(FileError::content(path, problem));
    }
    let names = group.member_names().map_err(hdf5_error(path))?;
    let mut channels = Vec::new();
    for name in names {
        channels.push(channel(group, name, path)?);
    }
    channels.sort_by_cached_key(|channel| position(&channel.dataset));
    Ok(channels)
}

fn channel(group: &Group, name: String, path: &Path) -> Result<OpenChannel, FileError> {
    let dataset = group.dataset(&name).map_err(hdf5_error(path))?;
    let sample_type = match sample_type(&dataset) {
        Some(sample_type) if dataset.ndim() == 1 => sample_type,
        _ => {
            let problem = format!(
                "channel `{name}` is not one dimension of numbers. Store each channel as such a dataset"
            );
            return Err(FileError::content(path, problem));
        }
    };
    if dataset
        .chunk()
        .is_some_and(|shape| shape[0] > LONGEST_CHUNK)
        && !dataset.filters().is_empty()
    {
        let problem = format!(
            "channel `{name}` is compressed in chunks over the limit of 8 million values. Store it in smaller ones"
        );
        return Err(FileError::content(path, problem));
    }
    let description = StoredChannel {
        name,
        role: role(&dataset),
        unit: attribute::text(&dataset, "unit").unwrap_or_default(),
        coefficients: attribute::numbers(&dataset, "coefficients").map_err(not_numbers(path))?,
        sample_type,
    };
    Ok(OpenChannel {
        description,
        dataset,
    })
}

fn role(dataset: &Dataset) -> Option<Role> {
    let name = attribute::text(dataset, "role")?;
    Role::ALL.into_iter().find(|role| role.name() == name)
}

/// `None` if the dataset does not hold numbers.
fn sample_type(dataset: &Dataset) -> Option<SampleType> {
    let sample_type = match dataset.dtype().ok()?.to_descriptor().ok()? {
        TypeDescriptor::Integer(IntSize::U1) => SampleType::I8,
        TypeDescriptor::Integer(IntSize::U2) => SampleType::I16,
        TypeDescriptor::Integer(IntSize::U4) => SampleType::I32,
        TypeDescriptor::Unsigned(IntSize::U1) => SampleType::U8,
        TypeDescriptor::Unsigned(IntSize::U2) => SampleType::U16,
        TypeDescriptor::Unsigned(IntSize::U4) => SampleType::U32,
        TypeDescriptor::Float(FloatSize::U4) => SampleType::F32,
        TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) | TypeDescriptor::Float(_) => {
            SampleType::F64
        }
        _ => return None,
    };
    Some(sample_type)
}

/// The name and the bytes of each file in `/files`, as a header holds them.
pub(crate) fn files(file: &File) -> hdf5::Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    let Ok(group) = file.group("files") else {
        return Ok(files);
    };
    if group.len() > MOST_STORED_FILES {
        return Err(format!("/files has more than the limit of {MOST_STORED_FILES} files").into());
    }
    let mut bytes: usize = 0;
    for name in group.member_names()? {
        let dataset = group.dataset(&name)?;
        bytes = bytes.saturating_add(dataset.size());
        if bytes > MOST_STORED_BYTES {
            return Err("/files is over the limit of 64 MiB".into());
        }
        files.push((unescape(&name), dataset.read_raw()?));
    }
    Ok(files)
}
