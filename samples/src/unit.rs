//! The units that stand files and tables use, and their sizes in SI.

/// In m/s². It defines the g, the kilogram-force and the pound-force.
pub const STANDARD_GRAVITY: f64 = 9.80665;
const POUND_FORCE_N: f64 = 0.453_592_37 * STANDARD_GRAVITY;
const INCH_M: f64 = 0.0254;
/// Marks of a product or a power, and brackets, which spellings put in or leave out at will.
const IGNORED_MARKS: &str = "*·⋅•×∙.-^_()[]";

/// The kind of quantity that a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    /// N·m in SI.
    Torque,
    /// rad/s² in SI.
    AngularAcceleration,
    /// m/s² in SI.
    LinearAcceleration,
    /// Pascals in SI.
    Pressure,
    /// Seconds in SI.
    Time,
    /// Radians in SI.
    Angle,
    /// Metres in SI.
    Length,
}

/// A unit that converts to SI by a factor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    /// Only units of one dimension convert to each other.
    pub dimension: Dimension,
    /// The unit's size in SI.
    pub si: f64,
}

impl Unit {
    /// Reads a unit in any usual spelling: `N·m`, `N*m`, `Nm`, `rad/s^2`, `kgf/cm²`, `us`.
    ///
    /// Case matters only where it tells milli from mega, as in `mPa` and `MPa`.
    pub fn parse(text: &str) -> Option<Unit> {
        use Dimension::*;
        let bare = without_marks(text);
        if let Some(unit) = Unit::by_exact_case(&bare) {
            return Some(unit);
        }
        let (dimension, si) = match plain_spelling(&bare).as_str() {
            "nm" | "нм" | "newtonmeters" | "newtonmetres" => (Torque, 1.0),
            "nmm" | "mnm" | "нмм" => (Torque, 1e-3),
            "ncm" => (Torque, 1e-2),
            "knm" => (Torque, 1e3),
            "kgfm" | "kgm" | "кгсм" => (Torque, STANDARD_GRAVITY),
            "kgfcm" | "kgcm" | "кгссм" => (Torque, STANDARD_GRAVITY / 100.0),
            "kgfmm" | "kgmm" => (Torque, STANDARD_GRAVITY / 1e3),
            "gfcm" | "gcm" => (Torque, STANDARD_GRAVITY / 1e5),
            "ozfin" | "ozin" | "inozf" | "inoz" => (Torque, POUND_FORCE_N * INCH_M / 16.0),
            "lbfin" | "lbin" | "inlbf" | "inlb" => (Torque, POUND_FORCE_N * INCH_M),
            "lbfft" | "lbft" | "ftlbf" | "ftlb" => (Torque, POUND_FORCE_N * INCH_M * 12.0),
            "rad/s2" | "rads2" | "rads⁻2" | "1/s2" | "рад/с2" => (AngularAcceleration, 1.0),
            "m/s2" | "ms2" | "ms⁻2" | "м/с2" => (LinearAcceleration, 1.0),
            "g" => (LinearAcceleration, STANDARD_GRAVITY),
            "pa" | "па" | "pascals" => (Pressure, 1.0),
            "kpa" | "kpag" | "кпа" => (Pressure, 1e3),
            "mpa" | "мпа" => (Pressure, 1e6),
            "bar" | "barg" | "бар" => (Pressure, 1e5),
            "mbar" | "hpa" => (Pressure, 100.0),
            "psi" | "psig" => (Pressure, POUND_FORCE_N / (INCH_M * INCH_M)),
            "kgf/cm2" | "kg/cm2" | "кгс/см2" => (Pressure, STANDARD_GRAVITY * 1e4),
            "s" | "sec" | "secs" | "second" | "seconds" | "с" | "сек" => (Time, 1.0),
            "ms" | "msec" | "millis" | "milliseconds" | "мс" => (Time, 1e-3),
            "us" | "usec" | "micros" | "microseconds" | "мкс" => (Time, 1e-6),
            "ns" => (Time, 1e-9),
            "deg" | "degree" | "degrees" | "°" | "град" => (Angle, 1f64.to_radians()),
            "rad" | "rads" | "radian" | "radians" | "рад" => (Angle, 1.0),
            "mrad" | "мрад" => (Angle, 1e-3),
            "rev" | "revs" | "revolution" | "revolutions" | "turn" | "turns" | "об" => {
                (Angle, std::f64::consts::TAU)
            }
            "m" => (Length, 1.0),
            "cm" => (Length, 1e-2),
            "mm" | "мм" => (Length, 1e-3),
            "um" | "мкм" => (Length, 1e-6),
            "inch" | "inches" => (Length, INCH_M),
            _ => return None,
        };
        Some(Unit { dimension, si })
    }

    /// Its size in seconds, if it is a unit of time.
    pub fn seconds(self) -> Option<f64> {
        match self.dimension {
            Dimension::Time => Some(self.si),
            _ => None,
        }
    }

    /// The rarer of two units that differ only in case. Any other spelling means the commoner.
    fn by_exact_case(bare: &str) -> Option<Unit> {
        let (dimension, si) = match bare {
            "mPa" | "мПа" => (Dimension::Pressure, 1e-3),
            "MNm" | "МНм" => (Dimension::Torque, 1e6),
            "мНм" => (Dimension::Torque, 1e-3),
            _ => return None,
        };
        Some(Unit { dimension, si })
    }
}

/// `N·m` gives `Nm`.
pub(crate) fn without_marks(text: &str) -> String {
    text.chars()
        .filter(|c| !c.is_whitespace() && !IGNORED_MARKS.contains(*c))
        .collect()
}

/// One spelling for many: `Nm` gives `nm`, and `m/s/s` gives `m/s2`.
pub(crate) fn plain_spelling(bare: &str) -> String {
    bare.to_lowercase()
        .replace('²', "2")
        .replace(['µ', 'μ'], "u")
        .replace("/s/s", "/s2")
        .replace("sec2", "s2")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Factors from NIST Special Publication 811.
    #[test]
    fn units_convert_in_their_usual_spellings() {
        for (spellings, si) in [
            ("N·m,N*m,Nm,N m,N.m,n-m,Н·м,rad/s²,rad/s^2,m/s**2,Pa,s", 1.0),
            ("N·mm,ms", 1e-3),
            ("kgf·m,g,G", 9.80665),
            ("kgf·cm", 0.0980665),
            ("ozFin,oz-in", 0.007061552),
            ("kgFmm", 0.00980665),
            ("gFcm", 0.0000980665),
            ("lbf·in,in-lb", 0.1129848),
            ("rev,Revs,turns", 2.0 * std::f64::consts::PI),
            ("kPa,KPA,kpa", 1e3),
            ("MPa,mpa,MPA,Mpa,МПа,мпа,MN·m,MNm,МН·м", 1e6),
            ("mPa,мПа,mN·m,mNm,mnm,MNM,мН·м", 1e-3),
            ("nm,NM", 1.0),
            ("bar", 1e5),
            ("psi", 6894.757),
            ("kgf/cm²,kgf/cm^2", 98066.5),
            ("µs,μs,us", 1e-6),
        ] {
            for spelling in spellings.split(',') {
                let unit = Unit::parse(spelling).unwrap();
                // The factors are published to seven digits.
                assert!((unit.si / si - 1.0).abs() < 1e-6, "{spelling}");
            }
        }
        assert_eq!(Unit::parse("V"), None);
    }
}
