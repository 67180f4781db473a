//! The built-in stands, and sensors for a stand file that gives only a mechanism.

use camstand_model::MechanismSpec;

use crate::{Stand, StandError};

macro_rules! examples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../examples/", $name, ".toml"))),)* ("arduino", include_str!("../../daq/firmware/stand.toml"))] };
}

pub const EXAMPLES: [(&str, &str); 11] = examples!(
    "rigid",
    "dwell",
    "compliant",
    "worn",
    "needle-four-bar",
    "needle-six-bar",
    "ten-bar",
    "two-crank",
    "twisted-lever",
    "driveline"
);

const COMMENTS: [(&str, &str); 24] = [
    ("protocol", "lines, frames, gsv or dataq"),
    ("scans", "scans in a frame"),
    ("rate_hz", "scans a second"),
    ("role", "torque, acceleration, pressure, time or sequence"),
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
    ("law", "harmonic, cycloidal, poly345 or poly4567"),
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

const LIMITS: &str = "
# [limits]
# max_torque_n_m = 20     # an alarm while recording; also max_pressure_kpa and max_rpm
# min_k_y = 5             # pass or fail; also max_k_d and max_rms_error_pct
";

impl Stand {
    pub fn example(name: &str) -> Result<Stand, StandError> {
        let known = || EXAMPLES.map(|example| example.0).join(", ");
        let (_, text) = EXAMPLES
            .iter()
            .find(|example| example.0 == name)
            .ok_or_else(|| StandError::NoExample {
                name: name.into(),
                known: known(),
            })?;
        let loader = if name.starts_with("needle") {
            NEEDLE_LOADER
        } else {
            ""
        };
        Stand::parse(
            &format!("{text}{loader}"),
            &format!("the {name} example"),
            &[],
        )?
        .instrumented()
    }

    /// The same stand; if it has a mechanism and no sensors, with the usual ones for its kind.
    pub fn instrumented(&self) -> Result<Stand, StandError> {
        let Some(mechanism) = self
            .mechanism
            .as_ref()
            .filter(|_| self.channel_specs.is_empty() && self.angle.is_none())
        else {
            return Ok(self.clone());
        };
        let channel = |name: &str, role: &str, unit: &str| {
            let role = if role.is_empty() {
                String::new()
            } else {
                format!("role = \"{role}\"\n")
            };
            format!("\n[[channel]]\nname = \"{name}\"\n{role}unit = \"{unit}\"\n")
        };
        let wheel = channel("index", "", "V")
            + "\n[angle]\nchannel = \"index\"\nkind = \"pulses\"\nper_rev = 60\n";
        let cyclic = |unit: &str, turns: usize| {
            let cycle = if turns > 1 {
                format!("revs_per_cycle = {turns}\n")
            } else {
                String::new()
            };
            channel("accel", "acceleration", unit)
                + &channel("pressure", "pressure", "kPa")
                + &wheel
                + "missing = 2\n"
                + &cycle
        };
        let (rate_hz, sensors) = match mechanism {
            MechanismSpec::Cam(_) => (10_000, cyclic("rad/s^2", 1)),
            MechanismSpec::Linkage(_) => {
                (10_000, cyclic("m/s^2", self.required_machine()?.turns()))
            }
            MechanismSpec::TwistedLever(_) => (
                1000,
                channel("twist", "", "deg")
                    + "\n[angle]\nchannel = \"twist\"\nkind = \"degrees\"\n",
            ),
            MechanismSpec::Driveline(_) => (20_000, wheel.clone()),
        };
        let has_device = self
            .text
            .lines()
            .any(|line| line.trim_start().starts_with("[device]"));
        let device = format!(
            "\n[device]\nprotocol = \"frames\"\nbaud = 2000000\nsample = \"f32\"\nscans = 16\nrate_hz = {rate_hz}\n"
        );
        self.with_text(&format!(
            "{}\n{}{}{sensors}",
            self.text.trim_end(),
            if has_device { "" } else { &device },
            channel("torque", "torque", "N*m")
        ))
    }
}

/// An example's text with each key explained where it first stands.
pub fn commented_example(name: &str) -> Result<String, StandError> {
    let (stand, mut unused) = (Stand::example(name)?, COMMENTS.to_vec());
    let comment = |line: &str| match unused.iter().position(|(key, _)| line.starts_with(key)) {
        Some(found) => format!("{line:<31} # {}\n", unused.remove(found).1),
        None => format!("{line}\n"),
    };
    Ok(stand.text.lines().map(comment).collect::<String>()
        + if stand.loader.is_some() { LIMITS } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_commented_example_is_a_whole_stand() {
        for (name, _) in EXAMPLES {
            let stand = Stand::parse(&commented_example(name).unwrap(), name, &[]).unwrap();
            stand
                .device
                .decoder(&stand.device_channels().unwrap())
                .unwrap();
            assert_eq!(
                stand.build_mechanism().unwrap().is_some(),
                name != "arduino"
            );
        }
    }

    #[test]
    fn errors_name_the_line_and_the_nearest_key() {
        for (example, from, to, wanted) in [
            (
                "rigid",
                "swing_deg",
                "swing",
                "line 41: unknown key `swing`. Did you mean `swing_deg`?",
            ),
            (
                "rigid",
                "\"harmonic\"",
                "\"harmonik\"",
                "line 39: unknown value `harmonik`. Did you mean `harmonic`?",
            ),
            ("rigid", "[loader]", "[loder]", "Did you mean `loader`?"),
            ("rigid", "= 0.05", "= \"big\"", "line 42"),
            (
                "rigid",
                "= 0.05",
                "= -1",
                "line 42: `inertia_kg_m2` must be above 0",
            ),
            ("rigid", "rate_hz = 5000", "rate_hz = 2e7", "line 6"),
            (
                "ten-bar",
                "angle_deg = 79",
                "angel_deg = 79",
                "line 57: unknown key `angel_deg`. Did you mean `angle_deg`?",
            ),
        ] {
            let text = Stand::example(example).unwrap().text.replace(from, to);
            let error = Stand::parse(&text, "s.toml", &[])
                .and_then(|stand| stand.build_mechanism())
                .unwrap_err()
                .to_string();
            assert!(error.contains(wanted), "{error}");
        }
    }
}
