//! Modbus RTU, as the client.
//!
//! A frame is `address, function, data, CRC low, CRC high`, and every other field of 16 bits goes high byte first.
//!
//! | Function | Request's data | Reply's data |
//! |---|---|---|
//! | 3 and 4, read holding and input registers | start, count | byte count, values |
//! | 6, write one | address, value | the same |
//! | Any, refused | | the function + 0x80, and a code |

mod frame;
mod reader;

pub(crate) use frame::Request;
pub(crate) use reader::{RegisterReader, registers_of};
