//! A Modbus RTU instrument as the operator describes it. Each word is spelt as in the stand file.

use camstand_stand::{Edit, Part};

/// How a port is set, for all the instruments on it.
#[derive(Debug, Clone, Copy)]
pub struct ModbusLine {
    /// Bits a second.
    pub baud: u32,
    /// `none`, `even` or `odd`.
    pub parity: &'static str,
    /// 1 or 2.
    pub stop_bits: u8,
}

/// One instrument.
#[derive(Debug, Clone)]
pub struct ModbusGauge {
    /// The settings of its port.
    pub line: ModbusLine,
    /// On that line.
    pub address: u8,
    /// How often it is asked.
    pub rate_hz: f64,
    /// How long it is given to answer.
    pub timeout_ms: f64,
    /// A channel is made for each.
    pub values: Vec<ModbusValue>,
}

/// Where an instrument keeps one value.
#[derive(Debug, Clone, Copy)]
pub struct ModbusValue {
    /// As it is sent on the wire, from 0.
    pub register: u16,
    /// `holding` or `input`.
    pub table: &'static str,
    /// The channel's `type`.
    pub kind: &'static str,
    /// For a value of 32 bits.
    pub word_order: Option<&'static str>,
}

impl ModbusGauge {
    /// Sets the device's keys, but for its name and its port.
    pub(super) fn put_into(&self, edit: &mut Edit, device: Part) {
        edit.put(device, "protocol", "modbus");
        edit.put(device, "baud", i64::from(self.line.baud));
        edit.put(device, "parity", self.line.parity);
        edit.put(device, "stop_bits", i64::from(self.line.stop_bits));
        edit.put(device, "address", i64::from(self.address));
        edit.put_number(device, "rate_hz", self.rate_hz);
        edit.put_number(device, "timeout_ms", self.timeout_ms);
    }
}

impl ModbusValue {
    /// Sets the keys that say where a channel's samples are.
    pub(super) fn put_into(&self, edit: &mut Edit, channel: Part) {
        edit.put(channel, "register", i64::from(self.register));
        edit.put(channel, "table", self.table);
        edit.put(channel, "type", self.kind);
        if let Some(word_order) = self.word_order {
            edit.put(channel, "word_order", word_order);
        }
    }
}
