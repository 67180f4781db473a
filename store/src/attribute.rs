//! Reads and writes the attributes of a run and of its channels.

use hdf5::types::{FixedAscii, FixedUnicode, TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5::{Container, H5Type, Location};

use crate::layout::hdf5_string;

/// Room for any text of fixed length: HDF5 ordinarily limits an attribute to 64 KiB.
const LONGEST_FIXED_TEXT: usize = 1 << 16;

/// Far more than any calibration has coefficients.
const MOST_NUMBERS: usize = 64;

pub(crate) fn set<T: H5Type>(object: &Location, name: &str, value: T) -> hdf5::Result<()> {
    object.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub(crate) fn set_text(object: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    set(object, name, hdf5_string::<VarLenUnicode>(text)?)
}

/// A string attribute, of any of the kinds that programs write.
pub(crate) fn text(object: &Location, name: &str) -> Option<String> {
    let attribute = object.attr(name).ok()?;
    if attribute.size() != 1 {
        return None;
    }
    match attribute.dtype().ok()?.to_descriptor().ok()? {
        TypeDescriptor::VarLenUnicode => text_as::<VarLenUnicode>(&attribute),
        TypeDescriptor::VarLenAscii => text_as::<VarLenAscii>(&attribute),
        TypeDescriptor::FixedUnicode(_) => text_as::<FixedUnicode<LONGEST_FIXED_TEXT>>(&attribute),
        _ => text_as::<FixedAscii<LONGEST_FIXED_TEXT>>(&attribute),
    }
}

fn text_as<T: H5Type + AsRef<[u8]>>(attribute: &Container) -> Option<String> {
    let texts = attribute.read_raw::<T>().ok()?;
    Some(String::from_utf8_lossy(texts.first()?.as_ref()).into())
}

/// The numbers in an attribute, which some programs store as text. `Ok(None)` if there is no such attribute.
///
/// The error is the attribute's name, if it holds anything else, or too many.
pub(crate) fn numbers<'a>(object: &Location, name: &'a str) -> Result<Option<Vec<f64>>, &'a str> {
    let Ok(attribute) = object.attr(name) else {
        return Ok(None);
    };
    if attribute.size() > MOST_NUMBERS {
        return Err(name);
    }
    let values = match attribute.read_raw() {
        Ok(values) => values,
        Err(_) => {
            let text = text(object, name).ok_or(name)?;
            vec![text.trim().parse().map_err(|_| name)?]
        }
    };
    Ok(if values.is_empty() {
        None
    } else {
        Some(values)
    })
}

/// The same for an attribute of one number.
pub(crate) fn number<'a>(object: &Location, name: &'a str) -> Result<Option<f64>, &'a str> {
    Ok(numbers(object, name)?.map(|values| values[0]))
}
