//! The elements of a MAT 5 file.
//!
//! Each is a type, a length, and that many bytes, padded to a multiple of eight. One of up to four
//! bytes may pack its type and its length into one word. An array is an element made of elements.

use std::io::{self, Read};

use camstand_samples::SampleType;

use crate::format::FormatError;
use crate::format::bytes::FieldReader;
use crate::format::packing::{NumberType, Packing};

/// The type of an element that is an array.
pub(super) const ARRAY: u32 = 14;
/// The type of one that holds an array packed by zlib. It has no padding.
pub(super) const COMPRESSED: u32 = 15;
/// A type and a length.
pub(super) const TAG_BYTES: u64 = 8;

/// What is read whole: dimensions, names and short texts.
const MOST_SMALL_BYTES: u64 = 1 << 20;

/// The start of an element.
pub(super) struct ElementTag {
    /// Its type's number.
    pub kind: u32,
    /// Of its content.
    pub bytes: u64,
    /// Where the next element begins.
    end: u64,
}

impl ElementTag {
    /// How its numbers, or the codes of its characters, are stored.
    pub fn number_type(&self) -> Result<NumberType, FormatError> {
        let sample_type = match self.kind {
            1 => SampleType::I8,
            2 | 16 => SampleType::U8,
            3 => SampleType::I16,
            4 | 17 => SampleType::U16,
            5 => SampleType::I32,
            6 | 18 => SampleType::U32,
            7 => SampleType::F32,
            9 => SampleType::F64,
            12 => return Ok(NumberType::I64),
            13 => return Ok(NumberType::U64),
            _ => return Err(broken()),
        };
        Ok(NumberType::Sample(sample_type))
    }
}

/// The error for any array that breaks the rules.
pub(super) fn broken() -> FormatError {
    FormatError::damaged("a variable does not fit the sizes that it states")
}

/// The elements of one variable, in order. What is not asked for is passed over, and only if need be.
pub(super) struct ElementStream<R> {
    fields: FieldReader<io::Take<R>>,
    /// The limit of `fields` at the start of the stream.
    length: u64,
    /// Where the next tag is.
    next_tag: u64,
}

impl<R: Read> ElementStream<R> {
    /// The first `length` bytes of `source`.
    pub fn new(source: R, length: u64, big_endian: bool) -> ElementStream<R> {
        ElementStream {
            fields: FieldReader {
                source: source.take(length),
                big_endian,
            },
            length,
            next_tag: 0,
        }
    }

    /// How many bytes have been read.
    pub fn position(&self) -> u64 {
        self.length - self.fields.source.limit()
    }

    /// Goes to the content of the next element.
    pub fn tag(&mut self) -> Result<ElementTag, FormatError> {
        let bytes_before = self.next_tag.checked_sub(self.position());
        let mut skipped = (&mut self.fields.source).take(bytes_before.ok_or_else(broken)?);
        io::copy(&mut skipped, &mut io::sink())?;
        let word = self.fields.u32()?;
        let mut kind = word & 0xFFFF;
        let mut bytes = u64::from(word >> 16);
        if bytes == 0 {
            kind = word;
            bytes = self.fields.u32()?.into();
        }
        if bytes > self.fields.source.limit() {
            return Err(broken());
        }
        self.next_tag = (self.position() + bytes).next_multiple_of(TAG_BYTES);
        Ok(ElementTag {
            kind,
            bytes,
            end: self.next_tag,
        })
    }

    /// Makes the next element the first one within that whose tag was just read.
    pub fn enter(&mut self) {
        self.next_tag = self.position();
    }

    /// Makes the next element the one after this.
    pub fn leave(&mut self, tag: &ElementTag) {
        self.next_tag = tag.end;
    }

    /// The content of the element whose tag was just read.
    pub fn content(&mut self, tag: &ElementTag) -> Result<Vec<u8>, FormatError> {
        if tag.bytes > MOST_SMALL_BYTES {
            return Err(broken());
        }
        let mut bytes = vec![0; tag.bytes as usize];
        self.fields.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The content of the next element.
    pub fn next_bytes(&mut self) -> Result<Vec<u8>, FormatError> {
        let tag = self.tag()?;
        self.content(&tag)
    }

    /// The numbers in the next element.
    pub fn next_numbers(&mut self) -> Result<Vec<f64>, FormatError> {
        let tag = self.tag()?;
        let mut numbers = Vec::new();
        let packing = Packing::dense(tag.number_type()?, self.fields.big_endian);
        packing.decode(&self.content(&tag)?, &mut numbers);
        Ok(numbers)
    }

    /// The characters in the next element.
    pub fn next_text(&mut self) -> Result<String, FormatError> {
        let tag = self.tag()?;
        let number = tag.number_type()?;
        let bytes = self.content(&tag)?;
        if number.size() == 1 {
            return Ok(crate::decode_text(&bytes));
        }
        let mut codes = Vec::new();
        Packing::dense(number, self.fields.big_endian).decode(&bytes, &mut codes);
        let codes: Vec<u16> = codes.into_iter().map(|code| code as u16).collect();
        Ok(String::from_utf16_lossy(&codes))
    }
}
