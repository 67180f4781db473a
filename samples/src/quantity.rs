//! What a channel measures, as its unit tells. Any number of channels may measure one quantity.

use crate::unit::{plain_spelling, without_marks};
use crate::{Dimension, Unit};

/// What a sensor measures. Unlike a [`Dimension`], it promises no conversion to SI.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// Such as N·m.
    Torque,
    /// Such as N or kgf.
    Force,
    /// Such as kPa.
    Pressure,
    /// Along a line, such as m/s² or g.
    Acceleration,
    /// Such as rad/s².
    AngularAcceleration,
    /// Along a line, such as mm/s.
    Velocity,
    /// Of rotation, such as rpm or rad/s.
    Speed,
    /// Such as mm.
    Displacement,
    /// Such as degrees.
    Angle,
    /// Such as µm/m.
    Strain,
    /// Such as °C.
    Temperature,
    /// Such as V.
    Voltage,
    /// Such as mA.
    Current,
    /// Such as ms.
    Time,
}

impl Quantity {
    /// `None` for a unit that is empty or unknown.
    pub fn of_unit(spelling: &str) -> Option<Quantity> {
        if let Some(unit) = Unit::parse(spelling) {
            return Some(unit.dimension.into());
        }
        let quantity = match plain_spelling(&without_marks(spelling)).as_str() {
            "n" | "kn" | "mn" | "dan" | "newton" | "newtons" | "kgf" | "gf" | "lbf" | "ozf"
            | "н" | "кн" | "кгс" => Quantity::Force,
            "mm/s2" | "cm/s2" | "in/s2" | "ft/s2" => Quantity::Acceleration,
            "deg/s2" | "°/s2" => Quantity::AngularAcceleration,
            "m/s" | "mm/s" | "um/s" | "in/s" | "ips" | "м/с" | "мм/с" => Quantity::Velocity,
            "rpm" | "1/min" | "rev/min" | "rev/s" | "rad/s" | "deg/s" | "°/s" | "об/мин" => {
                Quantity::Speed
            }
            "in" | "mil" | "mils" | "micron" | "microns" => Quantity::Displacement,
            "um/m" | "mm/m" | "uε" | "ustrain" | "microstrain" => Quantity::Strain,
            "°c" | "degc" | "°f" | "degf" | "k" | "°с" => Quantity::Temperature,
            "v" | "mv" | "uv" | "kv" | "volt" | "volts" | "в" | "мв" => Quantity::Voltage,
            "a" | "ma" | "amp" | "amps" | "а" | "ма" => Quantity::Current,
            _ => return None,
        };
        Some(quantity)
    }

    /// In lower case, for a sentence or an axis.
    pub fn name(self) -> &'static str {
        match self {
            Quantity::Torque => "torque",
            Quantity::Force => "force",
            Quantity::Pressure => "pressure",
            Quantity::Acceleration => "acceleration",
            Quantity::AngularAcceleration => "angular acceleration",
            Quantity::Velocity => "velocity",
            Quantity::Speed => "speed",
            Quantity::Displacement => "displacement",
            Quantity::Angle => "angle",
            Quantity::Strain => "strain",
            Quantity::Temperature => "temperature",
            Quantity::Voltage => "voltage",
            Quantity::Current => "current",
            Quantity::Time => "time",
        }
    }
}

impl From<Dimension> for Quantity {
    fn from(dimension: Dimension) -> Quantity {
        match dimension {
            Dimension::Torque => Quantity::Torque,
            Dimension::AngularAcceleration => Quantity::AngularAcceleration,
            Dimension::LinearAcceleration => Quantity::Acceleration,
            Dimension::Pressure => Quantity::Pressure,
            Dimension::Time => Quantity::Time,
            Dimension::Angle => Quantity::Angle,
            Dimension::Length => Quantity::Displacement,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_tells_its_quantity_in_its_usual_spellings() {
        for (spellings, quantity) in [
            ("N·m,kgf*cm,lbf*in", Quantity::Torque),
            ("N,kN,kgf,lbf,кН", Quantity::Force),
            ("g,m/s^2,mm/s²", Quantity::Acceleration),
            ("rad/s^2,deg/s²", Quantity::AngularAcceleration),
            ("mm/s,in/s", Quantity::Velocity),
            ("rpm,rad/s", Quantity::Speed),
            ("mm,µm,mil", Quantity::Displacement),
            ("µm/m,µε", Quantity::Strain),
            ("°C,degC,K", Quantity::Temperature),
            ("V,mV", Quantity::Voltage),
        ] {
            for spelling in spellings.split(',') {
                assert_eq!(Quantity::of_unit(spelling), Some(quantity), "{spelling}");
            }
        }
        assert_eq!(Quantity::of_unit(""), None);
        assert_eq!(Quantity::of_unit("counts"), None);
    }
}
