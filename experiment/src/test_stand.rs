//! A small stand for this crate's tests, on a line in memory. It shares nothing with the simulator.

use std::f64::consts::TAU;
use std::io::Write;
use std::sync::{Arc, Mutex};

use camstand_daq::{Connection, MemoryPipe};
use camstand_stand::Stand;

pub const RATE_HZ: f64 = 2000.0;
const TEETH: f64 = 24.0;

/// What the operator can change while the stand runs.
#[derive(Debug, Clone, Copy)]
pub struct Knobs {
    pub rpm: f64,
    /// The torque is a sine of this height on the second order, plus `zero_n_m`.
    pub torque_n_m: f64,
    pub zero_n_m: f64,
    pub pressure_kpa: f64,
    /// The device's true rate over its stated one.
    pub clock: f64,
}

impl Default for Knobs {
    fn default() -> Knobs {
        Knobs {
            rpm: 300.0,
            torque_n_m: 4.0,
            zero_n_m: 0.0,
            pressure_kpa: 0.0,
            clock: 1.0,
        }
    }
}

/// The stand file, with more sections after it.
pub fn stand(more: &str) -> Stand {
    let text = format!(
        "[device]\nrate_hz = {RATE_HZ}\nbaud = 921600\n\
         [[channel]]\nname = \"torque\"\nrole = \"torque\"\nunit = \"N*m\"\n\
         [[channel]]\nname = \"pressure\"\nrole = \"pressure\"\nunit = \"kPa\"\n\
         [[channel]]\nname = \"wheel\"\n\
         [angle]\nkind = \"pulses\"\nchannel = \"wheel\"\nper_rev = {TEETH}\nmissing = 1\n{more}"
    );
    Stand::parse(&text, "the test stand", &[]).unwrap()
}

/// The values of scan number `scan`, with the shaft at `turns`.
pub fn scan(knobs: Knobs, turns: f64, scan: u64) -> [f64; 3] {
    // A hash, so that the noise is the same every time.
    let noise = |salt: u64| {
        let mixed = (3 * scan + salt).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (mixed >> 40) as f64 / f64::from(1 << 24) - 0.5
    };
    let tooth = turns.rem_euclid(1.0) * TEETH;
    let wheel = if tooth < TEETH - 1.0 {
        0.5 - 0.5 * (TAU * tooth).cos()
    } else {
        0.0
    };
    let height = if knobs.rpm == 0.0 {
        0.0
    } else {
        knobs.torque_n_m
    };
    [
        knobs.zero_n_m + height * (2.0 * TAU * turns).sin() + 0.01 * noise(0),
        knobs.pressure_kpa + 0.1 * noise(1),
        wheel + 0.02 * noise(2),
    ]
}

/// The device, and the knobs that change it.
pub fn device(knobs: Knobs) -> (MemoryPipe, Arc<Mutex<Knobs>>) {
    let shared = Arc::new(Mutex::new(knobs));
    let knobs = shared.clone();
    let mut sent = 0;
    let mut turns = 0.0;
    let pipe = MemoryPipe::new(move |now, out| {
        let knobs = *knobs.lock().unwrap();
        let rate_hz = RATE_HZ * knobs.clock;
        while (sent as f64) < now.as_secs_f64() * rate_hz {
            let [torque, pressure, wheel] = scan(knobs, turns, sent);
            writeln!(out, "{torque:.4},{pressure:.2},{wheel:.3}").unwrap();
            turns += knobs.rpm / 60.0 / rate_hz;
            sent += 1;
        }
    });
    (pipe, shared)
}

/// Each of the stand's instruments on a line of its own, with the lead first.
pub fn connections(stand: &Stand, pipes: impl IntoIterator<Item = MemoryPipe>) -> Vec<Connection> {
    let members = crate::ports::members(stand).unwrap().into_iter();
    let connect = |((_, member), pipe)| Connection {
        transport: Box::new(pipe),
        members: vec![member],
        outputs: Vec::new(),
    };
    members.zip(pipes).map(connect).collect()
}
