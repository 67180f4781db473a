//! Any number of channels of one kind: their limits, their zeros and their live spectra.

use std::f64::consts::TAU;
use std::io::Write;

use crate::support::*;

const RATE_HZ: f64 = 1000.0;
/// No channel has a role, and there is no angle.
const STAND: &str = r#"
[device]
rate_hz = 1000
baud = 921600

[[channel]]
name = "housing"
unit = "g"
max = 3

[[channel]]
name = "rod"
unit = "kN"
scale = 0.01
min = -0.5
max = 2

[[channel]]
name = "output"
unit = "N*m"
"#;

/// A line for each row, of raw readings.
fn lines(rows: u32, scan: impl Fn(u32) -> [f64; 3]) -> String {
    let mut text = String::new();
    for row in 0..rows {
        let [housing, rod, output] = scan(row);
        text += &format!("{housing:.5},{rod:.5},{output:.5}\n");
    }
    text
}

fn sine(hz: f64, row: u32) -> f64 {
    (TAU * hz * f64::from(row) / RATE_HZ).sin()
}

/// Starts a command on the port `adc`, which the test plays.
fn start(lab: &Lab, line: &str) -> (Port, Process) {
    let port = Port::at(&lab.path("adc"));
    let process = lab.spawn(line);
    wait_until(|| process.errors(), || port.is_taken());
    port.send("\n");
    (port, process)
}

/// Takes a zero of a stand that reads 1.02 g, 0.4 kN and 0.25 N·m at rest. Returns the names that were zeroed.
fn zero(lab: &Lab, options: &str, sides: usize) -> Vec<String> {
    let (port, mut operator) = start(lab, &format!("calibrate zero --port adc {options}"));
    for _ in 0..sides {
        operator.tell("");
    }
    // Once the command has ended nothing empties the port, and a write must not wait for that.
    rustix::fs::fcntl_setfl(&port.device, rustix::fs::OFlags::NONBLOCK).unwrap();
    let at_rest = lines(15, |_| [1.02, 40.0, 0.25]);
    wait_until(
        || "the zero".into(),
        || {
            let _ = (&port.device).write(at_rest.as_bytes());
            operator.child.try_wait().unwrap().is_some()
        },
    );
    let zeros = operator.json();
    let channels = zeros["channels"].as_object().unwrap();
    channels.keys().cloned().collect()
}

#[test]
fn each_channel_s_own_limits_raise_alarms_that_the_run_keeps() {
    let lab = Lab::new(STAND);
    let (port, recorder) = start(&lab, "record --port adc --out run.h5 --scans 500 --json");
    port.send(lines(600, |row| match row {
        // `max` is signed, so this raises none.
        100 => [-4.0, 10.0, 0.0],
        200 => [5.25, 10.0, 0.0],
        300 => [1.0, -75.0, 0.0],
        _ => [sine(37.3, row), 10.0 * sine(11.7, row), 0.0],
    }));
    let alarms = [
        "`housing` at 5.25 g is over the limit of 3 g",
        "`rod` at -0.75 kN is under the limit of -0.5 kN",
    ];
    let recorded = recorder.json();
    let stored = lab.json("info run.h5");
    for alarm in alarms {
        has(&recorded, alarm);
        has(&stored, alarm);
    }
    assert!(!stored.to_string().contains("-4 g"), "{stored}");
}

#[test]
fn a_zero_leaves_gravity_and_a_preload_alone_unless_they_are_named() {
    let lab = Lab::new(STAND);
    assert_eq!(zero(&lab, "--json", 2), ["output"]);
    has(lab.read("stand.toml"), "offset = -0.25");
    assert_eq!(zero(&lab, "--channel housing --json", 1), ["housing"]);
    has(lab.read("stand.toml"), "offset = -1.02");
    assert_eq!(lab.read("stand.toml").matches("offset").count(), 2);
    has(
        lab.error("calibrate zero --port adc --channel rdo"),
        "housing, rod, output",
    );
}

#[test]
fn a_role_given_twice_and_crossed_limits_say_what_to_do() {
    let twice = "[[channel]]\nname = \"second\"\nrole = \"torque\"\nunit = \"N*m\"\n";
    let lab = Lab::new(&format!("{}{twice}", example("rigid")));
    has(
        lab.error("calibrate zero --port adc"),
        "Remove `role` from the other",
    );
    let lab = Lab::new(&STAND.replace("min = -0.5", "min = 2.5"));
    has(
        lab.error("calibrate zero --port adc"),
        "must be below `max`",
    );
}

#[test]
fn the_dashboard_shows_each_channel_s_spectrum_with_no_angle() {
    let lab = Lab::new(STAND);
    let log = lines(3000, |row| {
        let housing = 1.0 + 0.3 * sine(137.35, row);
        [housing, 20.0 * sine(50.0, row), sine(7.3, row)]
    });
    lab.write("log.csv", format!("housing,rod,output\n{log}"));
    lab.run("import log.csv --out run.h5");
    let mut screen = Screen::new(lab.command("monitor --replay run.h5"));
    screen.shows(&["has no [angle]"]);
    screen.press("6");
    screen.shows(&["housing spectrum, g peak", "137.3", "0.300", "1 of 3"]);
    screen.press("n");
    screen.shows(&["rod spectrum, kN peak", "0.200", "mains"]);
    screen.press("q");
    screen.ends();
}
