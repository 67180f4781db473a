//! The HDF5 library's errors, with the file's name and a cure.

use std::path::Path;

use camstand_samples::FileError;

/// For `map_err`: an error of the HDF5 library, on this file.
pub(crate) fn hdf5_error(path: &Path) -> impl Fn(hdf5::Error) -> FileError + '_ {
    move |source| {
        let problem = format!(
            "HDF5 failed: {source}. Check that the file is a whole run and that its disk is sound"
        );
        FileError::content(path, problem)
    }
}
