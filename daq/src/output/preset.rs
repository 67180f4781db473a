//! The keys of known devices, from their makers' manuals. None has met hardware.

use serde::Deserialize;

use super::{Message, OutputRole, Setter};

/// A known drive, regulator or supply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Preset {
    /// Delta's VFD-B and MS300, and DURApulse's GS20, in 0.01 Hz.
    Delta,
    /// Siemens's V20, where 16384 is its reference frequency.
    #[serde(rename = "siemens-v20")]
    #[strum(serialize = "siemens-v20")]
    SiemensV20,
    /// Toshiba's VF-S11, in 0.01 Hz.
    Toshiba,
    /// Alicat's PC and PCD pressure controllers, as unit A.
    Alicat,
    /// A SCPI bench supply, as a source of 0 to 10 V.
    Scpi,
    /// Korad's KA3005P and its twins, likewise.
    Korad,
}

/// What a preset fills in.
pub(super) struct PresetKeys {
    pub setter: Setter,
    pub start: Vec<Message>,
    pub stop: Vec<Message>,
    pub status_register: Option<u16>,
}

impl Preset {
    pub(super) fn keys(self) -> PresetKeys {
        let drive = |set_point, command, start: &[u16], stop, status| PresetKeys {
            setter: Setter::Register(set_point),
            start: start
                .iter()
                .map(|&value| Message::Write {
                    register: command,
                    value,
                })
                .collect(),
            stop: vec![Message::Write {
                register: command,
                value: stop,
            }],
            status_register: Some(status),
        };
        let texts = |all: &[&str]| {
            all.iter()
                .map(|text| Message::Text(text.to_string()))
                .collect()
        };
        let instrument = |command: &str, start, stop| PresetKeys {
            setter: Setter::Command(command.into()),
            start: texts(start),
            stop: texts(stop),
            status_register: None,
        };
        match self {
            Preset::Delta => drive(0x2001, 0x2000, &[0x0012], 0x0001, 0x2103),
            Preset::SiemensV20 => drive(0x0064, 0x0063, &[0x047E, 0x047F], 0x047E, 0x006E),
            Preset::Toshiba => drive(0xFA01, 0xFA00, &[0xC400], 0xC000, 0xFD00),
            // `AC` cancels any hold of the valves, in which a set point would do nothing.
            Preset::Alicat => instrument("AS{}\r", &["AC\r"], &[]),
            Preset::Scpi => instrument("VOLT {}\n", &["OUTP ON\n"], &["OUTP OFF\n"]),
            Preset::Korad => instrument("VSET1:{}", &["OUT1"], &["OUT0"]),
        }
    }

    /// The only thing that it can set, if there is only one.
    pub(super) fn role(self) -> Option<OutputRole> {
        match self {
            Preset::Delta | Preset::SiemensV20 | Preset::Toshiba => Some(OutputRole::Speed),
            Preset::Alicat => Some(OutputRole::Pressure),
            Preset::Scpi | Preset::Korad => None,
        }
    }

    /// Whether it is a supply, which can give far more than an analogue input takes.
    pub fn is_supply(self) -> bool {
        matches!(self, Preset::Scpi | Preset::Korad)
    }

    /// Whether its set point is a register with no sign.
    pub(super) fn is_unsigned(self) -> bool {
        matches!(self, Preset::Delta | Preset::Toshiba)
    }

    /// Its baud rate as delivered, where all of its kind have one.
    pub fn baud(self) -> Option<u32> {
        match self {
            Preset::Alicat => Some(19_200),
            Preset::Korad => Some(9600),
            _ => None,
        }
    }

    /// How to make it stop by itself when camstand falls silent.
    pub fn watchdog_advice(self) -> Option<&'static str> {
        match self {
            Preset::Delta => Some("set 09-03 to 2 s, and 09-02 to 1 or 2"),
            Preset::SiemensV20 => Some("set P2014 to 2000 ms"),
            Preset::Toshiba => Some("set F803 to 2 s"),
            Preset::Alicat | Preset::Scpi | Preset::Korad => None,
        }
    }
}
