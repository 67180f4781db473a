//! MAT files of version 7.3, which are HDF5 after a header.
//!
//! An array is a dataset, with its dimensions in reverse and its class in an attribute. A struct is
//! a group. The elements of cell and struct arrays are references into the group `#refs#`.

use std::ops::Range;
use std::path::Path;

use camstand_samples::SampleType;
use hdf5::dataset::Layout;
use hdf5::types::{FixedAscii, FloatSize, IntSize, TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5::{
    Dataset, Group, Hyperslab, IndexType, IterationOrder, LinkType, Location, ObjectReference1,
    ReferencedObject, SliceOrIndex,
};
use ndarray::IxDyn;

use super::variables::{
    LONGEST_TEXT, MatrixPlace, MatrixSource, Workspace, cell_path, element_count, field_path,
};
use crate::format::FormatError;
use crate::format::packing::LEVEL_TYPE;

/// Each matrix's cache, so that a chunk that spans several reads is unpacked once.
const CACHE_BYTES: usize = 4 << 20;
/// The size of the cache's hash table, for which HDF5 advises a prime.
const CACHE_SLOTS: usize = 1009;
/// Chunks that have been read whole leave the cache first.
const EVICT_READ_CHUNKS_FIRST: f64 = 1.0;
/// A chunk is unpacked whole. MATLAB's have some 8000 values.
const MOST_CHUNK_VALUES: u64 = 4 << 20;

impl From<hdf5::Error> for FormatError {
    fn from(error: hdf5::Error) -> FormatError {
        FormatError::damaged(format!("HDF5 cannot read it ({error})"))
    }
}

/// Lists the variables in `workspace`.
pub(super) fn list(path: &Path, workspace: &mut Workspace) -> Result<MatDatasets, FormatError> {
    let file = hdf5::File::with_options()
        .with_fapl(|access| access.chunk_cache(CACHE_SLOTS, CACHE_BYTES, EVICT_READ_CHUNKS_FIRST))
        .open(path)?;
    let mut walk = GroupWalk {
        file: &file,
        workspace,
        datasets: Vec::new(),
    };
    for name in member_names(&file)? {
        // `#refs#` and `#subsystem#` are MATLAB's own.
        if !name.starts_with('#') {
            walk.read_member(&file, &name, &name)?;
        }
    }
    Ok(MatDatasets(walk.datasets))
}

/// A link that leads out of the file, or back into it by a name, is not followed.
fn member_names(group: &Group) -> Result<Vec<String>, FormatError> {
    let mut links = group.links(IndexType::Name, IterationOrder::Increasing)?;
    links.retain(|(_, link)| link.link_type == LinkType::Hard);
    Ok(links.into_iter().map(|(name, _)| name).collect())
}

/// Empty if it has none, as a field of a struct array has not.
fn class(location: &Location) -> String {
    let Ok(attribute) = location.attr("MATLAB_class") else {
        return String::new();
    };
    if let Ok(class) = attribute.read_scalar::<FixedAscii<64>>() {
        return String::from_utf8_lossy(class.as_bytes()).into();
    }
    if let Ok(class) = attribute.read_scalar::<VarLenUnicode>() {
        return String::from_utf8_lossy(class.as_bytes()).into();
    }
    match attribute.read_scalar::<VarLenAscii>() {
        Ok(class) => String::from_utf8_lossy(class.as_bytes()).into(),
        Err(_) => String::new(),
    }
}

/// In MATLAB's order.
fn dimensions(dataset: &Dataset) -> Vec<u64> {
    let shape = dataset.shape();
    shape.iter().rev().map(|&size| size as u64).collect()
}

fn holds_references(dataset: &Dataset) -> bool {
    let descriptor = dataset.dtype().and_then(|kind| kind.to_descriptor());
    matches!(descriptor, Ok(TypeDescriptor::Reference(_)))
}

/// `None` unless it holds real numbers.
fn sample_type(dataset: &Dataset) -> Option<SampleType> {
    Some(match dataset.dtype().ok()?.to_descriptor().ok()? {
        TypeDescriptor::Integer(IntSize::U1) => SampleType::I8,
        TypeDescriptor::Integer(IntSize::U2) => SampleType::I16,
        TypeDescriptor::Integer(IntSize::U4) => SampleType::I32,
        TypeDescriptor::Unsigned(IntSize::U1) if class(dataset) == "logical" => LEVEL_TYPE,
        TypeDescriptor::Unsigned(IntSize::U1) => SampleType::U8,
        TypeDescriptor::Unsigned(IntSize::U2) => SampleType::U16,
        TypeDescriptor::Unsigned(IntSize::U4) => SampleType::U32,
        TypeDescriptor::Float(FloatSize::U4) => SampleType::F32,
        TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) | TypeDescriptor::Float(_) => {
            SampleType::F64
        }
        _ => return None,
    })
}

/// Takes the variables apart.
struct GroupWalk<'a> {
    file: &'a hdf5::File,
    workspace: &'a mut Workspace,
    datasets: Vec<MatDataset>,
}

impl GroupWalk<'_> {
    fn read_member(&mut self, group: &Group, name: &str, path: &str) -> Result<(), FormatError> {
        match group.dataset(name) {
            Ok(dataset) => self.read_dataset(dataset, path),
            Err(_) => self.read_struct(&group.group(name)?, path),
        }
    }

    fn read_struct(&mut self, group: &Group, path: &str) -> Result<(), FormatError> {
        self.workspace.visit(path)?;
        if group.attr("MATLAB_sparse").is_ok() {
            self.workspace.leave_out(path, "sparse");
            return Ok(());
        }
        if !["struct", ""].contains(&class(group).as_str()) {
            self.workspace.leave_out_object(path);
            return Ok(());
        }
        for name in member_names(group)? {
            let own_path = field_path(path, 0, 1, &name);
            match group.dataset(&name) {
                Ok(field) if holds_references(&field) && class(&field).is_empty() => {
                    self.workspace.visit(&own_path)?;
                    let count = element_count(&dimensions(&field));
                    let path_of = |element| field_path(path, element, count, &name);
                    self.read_references(&field, &own_path, &path_of)?;
                }
                _ => self.read_member(group, &name, &own_path)?,
            }
        }
        Ok(())
    }

    fn read_references(
        &mut self,
        dataset: &Dataset,
        path: &str,
        path_of: &dyn Fn(u64) -> String,
    ) -> Result<(), FormatError> {
        let count = element_count(&dimensions(dataset));
        if !self.workspace.admits_elements(path, count) {
            return Ok(());
        }
        check_storage(dataset)?;
        for (element, reference) in (0..).zip(dataset.read_raw::<ObjectReference1>()?) {
            match self.file.dereference(&reference)? {
                ReferencedObject::Dataset(inner) => self.read_dataset(inner, &path_of(element))?,
                ReferencedObject::Group(inner) => self.read_struct(&inner, &path_of(element))?,
                ReferencedObject::Datatype(_) => {}
            }
        }
        Ok(())
    }

    fn read_dataset(&mut self, dataset: Dataset, path: &str) -> Result<(), FormatError> {
        self.workspace.visit(path)?;
        let dimensions = dimensions(&dataset);
        let count = element_count(&dimensions);
        if count == 0 || dataset.attr("MATLAB_empty").is_ok() {
            return Ok(());
        }
        if dataset.attr("MATLAB_object_decode").is_ok() {
            self.workspace.leave_out_object(path);
            return Ok(());
        }
        if holds_references(&dataset) {
            return self.read_references(&dataset, path, &|element| cell_path(path, element));
        }
        let Some(sample_type) = sample_type(&dataset) else {
            self.workspace.leave_out(path, "complex");
            return Ok(());
        };
        check_storage(&dataset)?;
        let bytes = count.saturating_mul(sample_type.size() as u64);
        self.workspace.add_bytes(bytes)?;
        if class(&dataset) == "char" {
            if count <= LONGEST_TEXT && dimensions.first() == Some(&1) {
                let text = String::from_utf16_lossy(&dataset.read_raw()?);
                self.workspace.texts.insert(path.to_lowercase(), text);
            }
        } else if count == 1 {
            for value in dataset.read_raw()? {
                self.workspace.scalars.insert(path.into(), value);
            }
        } else if self.workspace.add_array(path, &dimensions, sample_type) {
            let matrix = &self.workspace.matrices[self.datasets.len()];
            self.datasets.push(MatDataset {
                time_axis: dimensions.len() - 1 - matrix.time_dimension,
                shape: dataset.shape(),
                dataset,
            });
        }
        Ok(())
    }
}

/// Refuses what MATLAB never writes: values in other files, and chunks that would fill the memory.
fn check_storage(dataset: &Dataset) -> Result<(), FormatError> {
    let is_elsewhere =
        dataset.layout() == Layout::Virtual || !dataset.dcpl()?.external().is_empty();
    let chunk = dataset.chunk().unwrap_or_default();
    let chunk: Vec<u64> = chunk.into_iter().map(|size| size as u64).collect();
    if is_elsewhere || element_count(&chunk) > MOST_CHUNK_VALUES {
        return Err(FormatError::refused(
            "keeps a variable in other files, or in very large chunks. Save it again from MATLAB",
        ));
    }
    Ok(())
}

struct MatDataset {
    dataset: Dataset,
    /// In HDF5's order, as is `time_axis`.
    shape: Vec<usize>,
    time_axis: usize,
}

/// The datasets of the matrices that were listed.
pub(super) struct MatDatasets(Vec<MatDataset>);

impl MatrixSource for MatDatasets {
    fn read(
        &mut self,
        place: MatrixPlace,
        rows: Range<u64>,
        out: &mut Vec<f64>,
    ) -> Result<(), FormatError> {
        let matrix = &self.0[place.matrix];
        let mut slices: Vec<SliceOrIndex> = Vec::new();
        for (axis, &size) in matrix.shape.iter().enumerate() {
            if axis == matrix.time_axis {
                slices.push((rows.start as usize..rows.end as usize).into());
            } else if size > 1 {
                slices.push(place.signal.into());
            } else {
                slices.push(0.into());
            }
        }
        let selection = Hyperslab::from(slices);
        out.extend(matrix.dataset.read_slice::<f64, _, IxDyn>(selection)?);
        Ok(())
    }
}
