//! MAT files of version 5, which every MATLAB, Octave and SciPy reads.
//!
//! Each column is a variable: a column vector of doubles. A struct `units` has the unit of each.
//! The file keeps one variable after another, so the columns wait in temporary files beside it.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use camstand_samples::{Code, FileError, Finding, Heading};

use super::{RowWriter, unique_name};

const HEADER_TEXT: &str = "MATLAB 5.0 MAT-file, written by camstand";
const HEADER_TEXT_BYTES: usize = 116;
/// No subsystem, version 1, and the low byte first.
const HEADER_END: &[u8; 12] = b"\0\0\0\0\0\0\0\0\x00\x01IM";

const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const ARRAY: u32 = 14;
const UTF16: u32 = 17;

const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

/// A variable must stay under 2 GiB, with its name and its sizes.
const MOST_ROWS: u32 = (1 << 28) - 32;
const LONGEST_NAME: usize = 63;
const UNITS_VARIABLE: &str = "units";

const KEYWORDS: [&str; 20] = [
    "break",
    "case",
    "catch",
    "classdef",
    "continue",
    "else",
    "elseif",
    "end",
    "for",
    "function",
    "global",
    "if",
    "otherwise",
    "parfor",
    "persistent",
    "return",
    "spmd",
    "switch",
    "try",
    "while",
];

/// Writes one table as variables.
pub struct MatWriter<'a> {
    out: &'a mut dyn Write,
    path: &'a Path,
    headings: Vec<Heading>,
    columns: Vec<BufWriter<File>>,
    rows: u32,
}

impl<'a> MatWriter<'a> {
    /// `path` is for errors, and the temporary files go in its folder.
    pub fn new(out: &'a mut dyn Write, path: &'a Path) -> MatWriter<'a> {
        MatWriter {
            out,
            path,
            headings: Vec::new(),
            columns: Vec::new(),
            rows: 0,
        }
    }

    /// `names` has one for each column, and then one for the units.
    fn write_file(&mut self, names: &[String]) -> io::Result<()> {
        write!(self.out, "{HEADER_TEXT:HEADER_TEXT_BYTES$}")?;
        self.out.write_all(HEADER_END)?;
        let value_bytes = self.rows * size_of::<f64>() as u32;
        for (name, column) in names.iter().zip(self.columns.drain(..)) {
            let mut start = array_start(DOUBLE_CLASS, [self.rows, 1], name);
            start.extend(words(&[DOUBLE, value_bytes]));
            let tag = words(&[ARRAY, start.len() as u32 + value_bytes]);
            self.out.write_all(&[tag, start].concat())?;
            let mut values = column.into_inner()?;
            values.rewind()?;
            io::copy(&mut values, &mut self.out)?;
        }
        self.out.write_all(&units_struct(names, &self.headings))
    }
}

impl RowWriter for MatWriter<'_> {
    fn begin(&mut self, _name: &str, headings: &[Heading]) -> Result<(), FileError> {
        let folder = Path::new(".").join(self.path.parent().unwrap_or(self.path));
        self.headings = headings.to_vec();
        for _ in headings {
            let file = tempfile::tempfile_in(&folder).map_err(FileError::io(self.path))?;
            self.columns.push(BufWriter::new(file));
        }
        Ok(())
    }

    fn write_row(&mut self, values: &[f64]) -> Result<(), FileError> {
        if self.rows == MOST_ROWS {
            let problem = format!(
                "a variable in a MAT file has at most {MOST_ROWS} values, and this needs more. \
                 Export to .csv, or read the run itself with h5read"
            );
            return Err(FileError::content(self.path, problem));
        }
        self.rows += 1;
        for (column, value) in self.columns.iter_mut().zip(values) {
            let written = column.write_all(&value.to_le_bytes());
            written.map_err(FileError::io(self.path))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<Finding>, FileError> {
        let mut names = Vec::new();
        let mut changes = Vec::new();
        for (position, heading) in self.headings.iter().enumerate() {
            let name = unique_name(&identifier(&heading.name, position), LONGEST_NAME, &names);
            if name != heading.name.replace(' ', "_") {
                changes.push(format!("`{}` is `{name}`", heading.name));
            }
            names.push(name);
        }
        names.push(unique_name(UNITS_VARIABLE, LONGEST_NAME, &names));
        self.write_file(&names).map_err(FileError::io(self.path))?;
        if changes.is_empty() {
            return Ok(Vec::new());
        }
        let text = format!("to suit MATLAB's rules for names, {}", changes.join(", "));
        Ok(vec![Finding::new(Code::FileNote, text)])
    }
}

/// A name that MATLAB accepts: an ASCII letter, and then letters, digits and underscores.
fn identifier(name: &str, position: usize) -> String {
    if !name.contains(|c: char| c.is_ascii_alphanumeric()) {
        return format!("column{}", position + 1);
    }
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || KEYWORDS.contains(&name.as_str()) {
        return format!("x{name}");
    }
    name
}

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A type, a length, and the content, padded to a multiple of eight bytes.
fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = words(&[kind, content.len() as u32]);
    bytes.extend(content);
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

/// What every array begins with: its flags, its dimensions and its name.
fn array_start(class: u32, dimensions: [u32; 2], name: &str) -> Vec<u8> {
    let flags = element(UINT32, &words(&[class, 0]));
    let dimensions = element(INT32, &words(&dimensions));
    [flags, dimensions, element(INT8, name.as_bytes())].concat()
}

/// `names` has one for each heading, and then the struct's own.
fn units_struct(names: &[String], headings: &[Heading]) -> Vec<u8> {
    let field_bytes = LONGEST_NAME + 1;
    let mut field_names = String::new();
    let mut fields = Vec::new();
    for (name, heading) in names.iter().zip(headings) {
        field_names += &format!("{name:\0<field_bytes$}");
        fields.extend(text_array(heading.unit.as_deref().unwrap_or_default()));
    }
    let mut content = array_start(STRUCT_CLASS, [1, 1], &names[headings.len()]);
    // Readers expect this element in the short form, with its length beside its type.
    content.extend(words(&[(4 << 16) | INT32, field_bytes as u32]));
    content.extend(element(INT8, field_names.as_bytes()));
    content.extend(fields);
    element(ARRAY, &content)
}

fn text_array(text: &str) -> Vec<u8> {
    // Readers disagree on the length of a character that takes two codes.
    let text = text.replace(|c: char| c.len_utf16() > 1, "?");
    let codes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let length = codes.len() as u32 / 2;
    let mut content = array_start(CHAR_CLASS, [length.min(1), length], "");
    content.extend(element(UTF16, &codes));
    element(ARRAY, &content)
}
