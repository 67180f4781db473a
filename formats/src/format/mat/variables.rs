//! A MAT file's variables, whatever its version.
//!
//! Each goes by its path as MATLAB spells it, such as `log.signals(2).values` or `runs{1}`.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use camstand_samples::{Finding, SampleType};

use crate::format::FormatError;
use crate::format::archive::{IDLE_SAMPLE_BYTES, check_swelling};
use crate::format::signals::{MOST_SIGNALS, SignalSource};

/// No name or unit is longer, in characters.
pub(super) const LONGEST_TEXT: u64 = 256;
/// A cell or struct array with more elements has one for each sample, not for each signal.
const MOST_ELEMENTS: u64 = 1024;
/// A path is longer only if structs are nested without end.
const LONGEST_PATH_BYTES: usize = 256;
/// A matrix that is wider than this both ways is a picture or a map.
const WIDEST_MATRIX: u64 = 256;

/// `datenum` counts days.
const SECONDS_A_DAY: f64 = 86_400.0;

/// A vector or a matrix of real numbers, whose longer side is time.
pub(super) struct SignalMatrix {
    /// As MATLAB spells it.
    pub path: String,
    /// Its shorter side.
    pub signals: usize,
    /// Its longer side.
    pub values: u64,
    /// The dimension along which time runs, counted in MATLAB's order from 0.
    pub time_dimension: usize,
    /// Whether each signal is a row, so that their values take turns in the file.
    pub is_interleaved: bool,
    /// The type that holds its class.
    pub sample_type: SampleType,
}

/// What a file holds.
#[derive(Default)]
pub(super) struct Workspace {
    /// In the file's order.
    pub matrices: Vec<SignalMatrix>,
    /// Single numbers, by their paths.
    pub scalars: BTreeMap<String, f64>,
    /// Short texts, by their paths in lower case.
    pub texts: HashMap<String, String>,
    /// What cannot be read: each one's path, and the reason in brackets.
    pub left_out: Vec<String>,
    /// Any damage.
    pub findings: Vec<Finding>,
    file_bytes: u64,
    unpacked_bytes: u64,
    items: usize,
}

impl Workspace {
    /// Empty, for a file of this length.
    pub fn new(file_bytes: u64) -> Workspace {
        Workspace {
            file_bytes,
            ..Default::default()
        }
    }

    /// Call for each variable, field and element, before it is read.
    pub fn visit(&mut self, path: &str) -> Result<(), FormatError> {
        self.items += 1;
        if self.items > MOST_SIGNALS || path.len() > LONGEST_PATH_BYTES {
            return Err(FormatError::refused(format!(
                "has over the limit of {MOST_SIGNALS} variables and fields, or nests them too \
                 deeply. Save the signals alone"
            )));
        }
        Ok(())
    }

    /// Call with each size that the file states, before it is unpacked.
    pub fn add_bytes(&mut self, bytes: u64) -> Result<(), FormatError> {
        self.unpacked_bytes = self.unpacked_bytes.saturating_add(bytes);
        check_swelling(self.file_bytes, self.unpacked_bytes, IDLE_SAMPLE_BYTES)
    }

    /// The first text that is not blank at any of these paths, which are in lower case.
    pub fn first_text(&self, paths: impl IntoIterator<Item = String>) -> Option<&str> {
        let texts = paths.into_iter().filter_map(|path| self.texts.get(&path));
        texts.map(|text| text.trim()).find(|text| !text.is_empty())
    }

    /// Notes a variable that cannot be read.
    pub fn leave_out(&mut self, path: &str, reason: &str) {
        self.left_out.push(format!("`{path}` ({reason})"));
    }

    /// The same for a table, a timeseries or the like, whose layout MathWorks does not publish.
    pub fn leave_out_object(&mut self, path: &str) {
        self.leave_out(path, "an object such as a table: save its columns instead");
    }

    /// Whether a cell or struct array is small enough to look into. If not, it is left out.
    pub fn admits_elements(&mut self, path: &str, elements: u64) -> bool {
        if elements > MOST_ELEMENTS {
            self.leave_out(path, "a long cell or struct array");
        }
        elements <= MOST_ELEMENTS
    }

    /// Adds an array of two numbers or more. False if it is left out.
    pub fn add_array(&mut self, path: &str, dimensions: &[u64], sample_type: SampleType) -> bool {
        let long = (0..dimensions.len()).filter(|&at| dimensions[at] > 1);
        let long: Vec<usize> = long.collect();
        let time_dimension = match long[..] {
            [only] => only,
            [rows, columns] if dimensions[rows] >= dimensions[columns] => rows,
            [_, columns] => columns,
            _ => {
                self.leave_out(path, "more than two dimensions");
                return false;
            }
        };
        let values = dimensions[time_dimension];
        let signals = element_count(dimensions) / values;
        if signals > WIDEST_MATRIX {
            self.leave_out(path, "too wide a matrix");
            return false;
        }
        self.items += signals as usize - 1;
        self.matrices.push(SignalMatrix {
            path: path.into(),
            signals: signals as usize,
            values,
            time_dimension,
            is_interleaved: time_dimension != long[0],
            sample_type,
        });
        true
    }
}

/// How many elements an array of these dimensions has.
pub(super) fn element_count(dimensions: &[u64]) -> u64 {
    dimensions.iter().copied().fold(1, u64::saturating_mul)
}

/// The path of a field in one element, counted from 0, of a struct array of `elements`.
pub(super) fn field_path(path: &str, element: u64, elements: u64, field: &str) -> String {
    if elements == 1 {
        return format!("{path}.{field}");
    }
    format!("{path}({}).{field}", element + 1)
}

/// The path of one element, counted from 0, of a cell array.
pub(super) fn cell_path(path: &str, element: u64) -> String {
    format!("{path}{{{}}}", element + 1)
}

/// The numbers of a workspace's matrices.
pub(super) trait MatrixSource: Send {
    /// Appends any of the values of one signal.
    fn read(
        &mut self,
        place: MatrixPlace,
        rows: Range<u64>,
        out: &mut Vec<f64>,
    ) -> Result<(), FormatError>;
}

/// One signal of one matrix.
#[derive(Clone, Copy)]
pub(super) struct MatrixPlace {
    /// Its position in [`Workspace::matrices`].
    pub matrix: usize,
    /// Its row or column there.
    pub signal: usize,
}

/// The signals of every matrix, in order.
pub(super) struct MatSource {
    matrices: Box<dyn MatrixSource>,
    /// One for each signal.
    pub places: Vec<MatrixPlace>,
    /// The first value of each signal that counts days. It is given in seconds from then.
    pub first_days: HashMap<usize, f64>,
}

impl MatSource {
    /// `matrices` reads those of `workspace`.
    pub fn new(matrices: Box<dyn MatrixSource>, workspace: &Workspace) -> MatSource {
        let mut places = Vec::new();
        for (matrix, described) in workspace.matrices.iter().enumerate() {
            places.extend((0..described.signals).map(|signal| MatrixPlace { matrix, signal }));
        }
        MatSource {
            matrices,
            places,
            first_days: HashMap::new(),
        }
    }

    /// Any of the values of one signal.
    pub fn values(&mut self, signal: usize, rows: Range<u64>) -> Result<Vec<f64>, FormatError> {
        let mut values = Vec::new();
        self.matrices.read(self.places[signal], rows, &mut values)?;
        if let Some(first_day) = self.first_days.get(&signal) {
            for value in &mut values {
                *value = (*value - first_day) * SECONDS_A_DAY;
            }
        }
        Ok(values)
    }
}

impl SignalSource for MatSource {
    fn read(
        &mut self,
        signals: &[usize],
        rows: Range<u64>,
        out: &mut [Vec<f64>],
    ) -> Result<(), FormatError> {
        for (&signal, values) in signals.iter().zip(out) {
            values.extend(self.values(signal, rows.clone())?);
        }
        Ok(())
    }
}
