//! Where a channel is connected: its device, and its place there if that is a Modbus register.

use serde::Deserialize;

use crate::SampleType;

/// A channel's keys that say where its samples come from, beside `column`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Wiring {
    /// The name of its device. `None` is the stand's first.
    pub device: Option<String>,
    /// Another device's channel that carries the same signal, by which their clocks are compared.
    pub same_as: Option<String>,
    /// Set for a channel of a Modbus device.
    pub register: Option<Register>,
}

/// A value in a Modbus device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Register {
    /// As sent on the wire, from 0.
    pub address: u16,
    /// One of 32 bits takes the next address too.
    pub kind: RegisterType,
    /// Which of the device's two lists it is in.
    pub table: RegisterTable,
    /// Which half of 32 bits is at `address`.
    pub word_order: WordOrder,
}

/// The number that one or two registers hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RegisterType {
    /// One register, unsigned.
    #[default]
    U16,
    /// One register, in two's complement.
    I16,
    /// Two registers, unsigned.
    U32,
    /// Two registers, in two's complement.
    I32,
    /// Two registers, in IEEE 754 single precision.
    F32,
}

impl RegisterType {
    /// The registers that it takes.
    pub fn words(self) -> u16 {
        match self {
            RegisterType::U16 | RegisterType::I16 => 1,
            RegisterType::U32 | RegisterType::I32 | RegisterType::F32 => 2,
        }
    }

    /// The type in which a run stores it.
    pub fn sample_type(self) -> SampleType {
        match self {
            RegisterType::U16 => SampleType::U16,
            RegisterType::I16 => SampleType::I16,
            RegisterType::U32 => SampleType::U32,
            RegisterType::I32 => SampleType::I32,
            RegisterType::F32 => SampleType::F32,
        }
    }
}

/// Modbus has two lists of registers, each read by a function of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RegisterTable {
    /// Function 3.
    #[default]
    Holding,
    /// Function 4.
    Input,
}

/// Modbus leaves the order of a value's two registers to the maker.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum WordOrder {
    /// The upper 16 bits are at the lower address.
    #[default]
    HighFirst,
    /// The lower 16 bits are.
    LowFirst,
}
