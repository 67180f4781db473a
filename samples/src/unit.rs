pub const STANDARD_GRAVITY: f64 = 9.80665;
const POUND_FORCE: f64 = 0.453_592_37 * STANDARD_GRAVITY;
const INCH: f64 = 0.0254;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Torque,
    AngularAcceleration,
    LinearAcceleration,
    Pressure,
    Time,
    Angle,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub dimension: Dimension,
    /// The unit's size in SI.
    pub si: f64,
}

impl Unit {
    /// Reads a unit in any usual spelling: `N·m`, `N*m`, `Nm`, `rad/s^2`, `kgf/cm²`, `us`.
    pub fn parse(text: &str) -> Option<Unit> {
        use Dimension::*;
        let plain: String = text
            .chars()
            .filter(|c| !c.is_whitespace() && !"*·⋅•×∙.-^_()[]".contains(*c))
            .collect();
        // Only here does the letter case tell two units apart.
        if plain == "mPa" || plain == "MNm" {
            return None;
        }
        let plain = plain
            .to_lowercase()
            .replace('²', "2")
            .replace(['µ', 'μ'], "u")
            .replace("/s/s", "/s2");
        let (dimension, si) = match plain.replace("sec2", "s2").as_str() {
            "nm" | "нм" | "newtonmeters" | "newtonmetres" => (Torque, 1.0),
            "nmm" | "mnm" | "нмм" => (Torque, 1e-3),
            "ncm" => (Torque, 1e-2),
            "knm" => (Torque, 1e3),
            "kgfm" | "kgm" | "кгсм" => (Torque, STANDARD_GRAVITY),
            "kgfcm" | "kgcm" | "кгссм" => (Torque, STANDARD_GRAVITY / 100.0),
            "lbfin" | "lbin" | "inlbf" | "inlb" => (Torque, POUND_FORCE * INCH),
            "lbfft" | "lbft" | "ftlbf" | "ftlb" => (Torque, POUND_FORCE * INCH * 12.0),
            "rad/s2" | "rads2" | "rads⁻2" | "1/s2" | "рад/с2" => (AngularAcceleration, 1.0),
            "m/s2" | "ms2" | "ms⁻2" | "м/с2" => (LinearAcceleration, 1.0),
            "g" => (LinearAcceleration, STANDARD_GRAVITY),
            "pa" | "па" | "pascals" => (Pressure, 1.0),
            "kpa" | "kpag" | "кпа" => (Pressure, 1e3),
            "mpa" | "мпа" => (Pressure, 1e6),
            "bar" | "barg" | "бар" => (Pressure, 1e5),
            "mbar" | "hpa" => (Pressure, 100.0),
            "psi" | "psig" => (Pressure, POUND_FORCE / (INCH * INCH)),
            "kgf/cm2" | "kg/cm2" | "кгс/см2" => (Pressure, STANDARD_GRAVITY * 1e4),
            "s" | "sec" | "secs" | "second" | "seconds" | "с" | "сек" => (Time, 1.0),
            "ms" | "msec" | "millis" | "milliseconds" | "мс" => (Time, 1e-3),
            "us" | "usec" | "micros" | "microseconds" | "мкс" => (Time, 1e-6),
            "ns" => (Time, 1e-9),
            "deg" | "degree" | "degrees" | "°" | "град" => (Angle, 1f64.to_radians()),
            "rad" | "radians" | "рад" => (Angle, 1.0),
            _ => return None,
        };
        Some(Unit { dimension, si })
    }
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
            ("lbf·in,in-lb", 0.1129848),
            ("kPa,KPA", 1e3),
            ("MPa", 1e6),
            ("bar", 1e5),
            ("psi", 6894.757),
            ("kgf/cm²,kgf/cm^2", 98066.5),
            ("µs,μs,us", 1e-6),
        ] {
            for spelling in spellings.split(',') {
                assert!(
                    (Unit::parse(spelling).unwrap().si / si - 1.0).abs() < 1e-6,
                    "{spelling}"
                );
            }
        }
        assert_eq!([Unit::parse("mPa"), Unit::parse("V")], [None, None]);
    }
}
