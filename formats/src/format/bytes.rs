//! The fields of a binary header, in either byte order.

use std::io::{self, Read};

/// Reads fields one after another. A field that the source cannot fill is an error.
pub(super) struct FieldReader<R> {
    /// Where the next field begins.
    pub source: R,
    /// Whether a number's most significant byte comes first.
    pub big_endian: bool,
}

impl<R: Read> FieldReader<R> {
    /// For the byte order of a PC.
    pub fn little_endian(source: R) -> FieldReader<R> {
        FieldReader {
            source,
            big_endian: false,
        }
    }

    /// The next bytes, in the file's order.
    pub fn array<const SIZE: usize>(&mut self) -> io::Result<[u8; SIZE]> {
        let mut bytes = [0; SIZE];
        self.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// One byte.
    pub fn u8(&mut self) -> io::Result<u8> {
        Ok(u8::from_le_bytes(self.array()?))
    }

    /// An unsigned number of two bytes.
    pub fn u16(&mut self) -> io::Result<u16> {
        Ok(u16::from_le_bytes(self.low_byte_first()?))
    }

    /// An unsigned number of four bytes.
    pub fn u32(&mut self) -> io::Result<u32> {
        Ok(u32::from_le_bytes(self.low_byte_first()?))
    }

    /// An unsigned number of eight bytes.
    pub fn u64(&mut self) -> io::Result<u64> {
        Ok(u64::from_le_bytes(self.low_byte_first()?))
    }

    /// A signed number of sixteen bytes.
    pub fn i128(&mut self) -> io::Result<i128> {
        Ok(i128::from_le_bytes(self.low_byte_first()?))
    }

    fn low_byte_first<const SIZE: usize>(&mut self) -> io::Result<[u8; SIZE]> {
        let mut bytes = self.array()?;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<'a> FieldReader<&'a [u8]> {
    /// The next `count` bytes, with no copy made.
    pub fn bytes(&mut self, count: usize) -> io::Result<&'a [u8]> {
        let Some((bytes, rest)) = self.source.split_at_checked(count) else {
            return Err(io::ErrorKind::UnexpectedEof.into());
        };
        self.source = rest;
        Ok(bytes)
    }

    /// As many bytes as the four before them say.
    pub fn counted_bytes(&mut self) -> io::Result<&'a [u8]> {
        let count = self.u32()?;
        self.bytes(count as usize)
    }
}
