//! Stands and bytes for the tests.

use camstand_stand::Stand;

use crate::Scenario;

/// A Delta drive at address 1, on which 50 Hz is 250 rpm.
pub const DRIVE: &str = r#"
[[device]]
name = "drive"
protocol = "modbus"

[[output]]
role = "speed"
device = "drive"
preset = "delta"
scale = 20.0
max = 480
"#;

/// A thermometer at address 2.
pub const METER: &str = r#"
[[device]]
name = "meter"
protocol = "modbus"
address = 2
rate_hz = 5

[[channel]]
name = "oil"
device = "meter"
unit = "degC"
scale = 0.1
register = 0
"#;

/// The rigid example, with its device called `adc`, and more sections after it.
pub fn stand(more: &str) -> Stand {
    example_with("rigid", more)
}

/// The same for any example. One with no sensors gets the usual ones.
pub fn example_with(name: &str, more: &str) -> Stand {
    let example = Stand::example(name).unwrap();
    let text = example
        .text
        .replace("\n[device]", "\n[[device]]\nname = \"adc\"");
    example.with_text(&format!("{text}\n{more}")).unwrap()
}

/// Four seconds at one speed, with no balancer.
pub fn scenario(rpm: f64) -> Scenario {
    Scenario {
        rpm,
        to_rpm: None,
        seconds: 4.0,
        setting: None,
        seed: 1,
    }
}

/// Bytes as a manual prints them.
pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|pair| u8::from_str_radix(pair, 16).unwrap())
        .collect()
}
