//! The built-in stands, from which `init` and `demo` start.

use crate::{Stand, StandError};

/// The name and the text of a file in `examples/`.
macro_rules! example {
    ($name:literal) => {
        (
            $name,
            include_str!(concat!("../../examples/", $name, ".toml")),
        )
    };
}

/// The name and the text of each built-in stand. [`Stand::example`] completes the text.
pub const EXAMPLES: [(&str, &str); 17] = [
    example!("rigid"),
    example!("driven"),
    example!("dwell"),
    example!("compliant"),
    example!("worn"),
    example!("indexer"),
    example!("valve-train"),
    example!("spring-loader"),
    example!("needle-four-bar"),
    example!("needle-six-bar"),
    example!("ten-bar"),
    example!("two-crank"),
    example!("twisted-lever"),
    example!("driveline"),
    ("arduino", include_str!("../../daq/firmware/stand.toml")),
    example!("dyn-200"),
    example!("mark-10"),
];

/// A line is padded to this width before its comment, so that the comments line up.
const COMMENT_COLUMN: usize = 31;

/// How a line starts, and the comment that explains it.
const COMMENTS: [(&str, &str); 29] = [
    ("protocol", "lines, frames, modbus, gsv or dataq"),
    ("scans", "scans in a frame"),
    ("rate_hz", "scans a second"),
    (
        "role = \"torque\"",
        "torque, acceleration, displacement, pressure, time or sequence",
    ),
    (
        "scale",
        "value = scale * raw + offset; or calibration = \"FILE\"",
    ),
    (
        "kind = \"pulses\"",
        "or quadrature, counter, degrees, signal",
    ),
    (
        "per_rev",
        "teeth or counts in a turn, the missing ones included",
    ),
    (
        "missing",
        "the first tooth after this gap is at offset_deg, 0 by default",
    ),
    ("kind = \"cam\"", "or linkage, twisted-lever, driveline"),
    (
        "law",
        "or cycloidal, poly345, poly4567, modified-sine, modified-trapezoid, parabolic",
    ),
    (
        "segments",
        "one with no position is a dwell; or table = \"FILE\"",
    ),
    (
        "mass_kg = 1.5",
        "of a translating follower; a rocker has inertia_kg_m2",
    ),
    ("spring_n_per_m", "the return spring"),
    ("preload_n =", "its force at no lift"),
    ("kind = \"spring\"", "or pneumatic, inertial"),
    ("phases_deg", "rise, far dwell, return, near dwell"),
    ("swing_deg", "of the rocker"),
    ("inertia_kg_m2 = 0.05", "of the driven mass"),
    ("stiffness_n_m_per_rad = 720", "leave out for a rigid stand"),
    ("friction_n_m", "constant torque at the shaft"),
    (
        "process",
        "polytropic (a closed chamber) or isobaric (a receiver)",
    ),
    ("volume_cm3", "of the chamber at no stroke"),
    ("area_mm2", "of the piston"),
    (
        "design_rpm",
        "the speed the balancing cam was cut for; or profile = \"FILE\"",
    ),
    ("loss", "the share of the loader's torque lost to friction"),
    ("output", "the point whose travel and acceleration count"),
    ("near_mm", "picks the assembly at shaft angle 0"),
    (
        "centre_mm",
        "along and across the link from its first point",
    ),
    ("brake_n_m", "comes on as the motor is cut"),
];

/// Lets the needle drives, which are real machines with no loader, be balanced too.
const NEEDLE_LOADER: &str = "
# An example loader; the real machine has none.
[loader]
process = \"polytropic\"
exponent = 1.3
volume_cm3 = 9.0
area_mm2 = 300.0
stroke_mm = 6.0
design_rpm = 1000.0
loss = 0.1
";

/// Shown, switched off, below any example that has a loader.
const LIMITS: &str = "
# [limits]
# max_torque_n_m = 20     # an alarm while recording; also max_pressure_kpa and max_rpm
# min_k_y = 5             # pass or fail; also max_k_d and max_rms_error_pct
";

impl Stand {
    /// One of the [`EXAMPLES`], with the usual sensors if it lists none.
    pub fn example(name: &str) -> Result<Stand, StandError> {
        let Some((_, text)) = EXAMPLES.into_iter().find(|(known, _)| *known == name) else {
            return Err(StandError::NoExample {
                name: name.into(),
                known: EXAMPLES.map(|(known, _)| known).join(", "),
            });
        };
        let mut text = text.to_string();
        if name.starts_with("needle") {
            text += NEEDLE_LOADER;
        }
        let stand = Stand::parse(&text, &format!("the {name} example"), &[])?;
        stand.instrumented()
    }
}

/// An example's text with each key explained where it first stands.
pub fn commented_example(name: &str) -> Result<String, StandError> {
    let stand = Stand::example(name)?;
    let mut unused = COMMENTS.to_vec();
    let mut text = String::new();
    for line in stand.text.lines() {
        match unused.iter().position(|(start, _)| line.starts_with(start)) {
            Some(found) if !line.contains(" # ") => {
                let (_, comment) = unused.remove(found);
                text += &format!("{line:<COMMENT_COLUMN$} # {comment}");
            }
            _ => text += line,
        }
        text.push('\n');
    }
    if stand.loader.is_some() {
        text += LIMITS;
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_gets_one_comment_and_an_output_none_of_a_channels() {
        for (name, _) in EXAMPLES {
            for line in commented_example(name).unwrap().lines() {
                assert!(line.matches(" # ").count() <= 1, "{name}: {line}");
            }
        }
        let driven = commented_example("driven").unwrap();
        assert!(driven.lines().any(|line| line == "role = \"speed\""));
        for comment in ["# torque, acceleration", "# value = scale"] {
            let channels = driven.find("[[channel]]").unwrap();
            assert!(driven.find(comment).unwrap() > channels, "{comment}");
        }
    }

    #[test]
    fn every_commented_example_is_a_whole_stand() {
        for (name, _) in EXAMPLES {
            let stand = Stand::parse(&commented_example(name).unwrap(), name, &[]).unwrap();
            for instrument in stand.instruments().unwrap() {
                instrument
                    .device
                    .check_channels(&instrument.channels)
                    .unwrap();
            }
            let has_mechanism = stand.build_mechanism().unwrap().is_some();
            let is_only_devices = matches!(name, "arduino" | "dyn-200" | "mark-10");
            assert_eq!(has_mechanism, !is_only_devices, "{name}");
        }
    }
}
