//! Runs of the `rigid` example's mechanism, written by NumPy from closed forms, with no part of our simulator.
//!
//! M_u = A·sin 2φ + f. An ideal balancer cancels the sine and leaves M_b = f + 0.1·A·|sin 2φ|.

use super::*;

/// A at 350 rpm, and f, in N·m.
const INERTIAL: f64 = 2.3018;
const FRICTION: f64 = 0.08;
pub const TRUE_K_Y: f64 = (INERTIAL + FRICTION) / (FRICTION + 0.1 * INERTIAL);
pub const TRUE_K_D: f64 = (INERTIAL + FRICTION) / INERTIAL;

/// `save` takes a function that may spoil the channels, in a dictionary that also has the time `t` and the `turns`.
const SCRIPT: &str = r#"
STAND = open("stand.toml").read()
UNITS = {"torque": "N*m", "accel": "rad/s^2", "pressure": "kPa", "index": "V"}
ROLES = {"torque": "torque", "accel": "acceleration", "pressure": "pressure", "index": ""}

def save(name, balanced, spoil=None, rpm=350, cycles=24, noise=0.002, seed=0, scale=1, without=None, stand=None):
    random = np.random.default_rng([seed, int(balanced)])
    t = np.arange(round((cycles + 0.6) * 60 / rpm * 5000)) / 5000
    turns = t * rpm / 60 - 0.3
    phi, size = 2 * np.pi * turns, scale * 2.3018 * (rpm / 350) ** 2
    wave = np.sin(2 * phi)
    tooth = (turns * 60 + 0.25) % 60 - 0.25
    into = (tooth + 0.25) % 1 - 0.25
    x = {
        "torque": 0.08 + size * (0.1 * abs(wave) if balanced else wave),
        "accel": np.pi / 12 * (rpm * np.pi / 30) ** 2 * np.cos(phi),
        "pressure": (119.47 + 74.3 * np.cos(phi) ** 2) * balanced,
        "index": 5 * np.clip(np.minimum(into, 0.5 - into) / 0.15 + 0.5, 0, 1) * (tooth < 57.75),
    }
    for key, full in zip(x, (2.38, 350, 250, 1)):
        x[key] = x[key] + random.normal(0, noise * full, t.size)
    if spoil:
        spoil(x | {"t": t, "turns": turns, "random": random})
    with h5py.File(name, "w") as run:
        run.attrs.update(format="camstand", format_version=1, rate_hz=5000.0, stand=stand or STAND)
        for key in (key for key in x if key != without):
            run.create_dataset("channels/" + key, data=x[key]).attrs.update(
                role=ROLES[key], unit=UNITS[key], coefficients=[0.0, 1.0])

def lose(channel, start=0, end=1, level=0.0, noise=0.004):
    def spoil(x):
        part = x[channel][int(start * x["t"].size):int(end * x["t"].size)]
        part[:] = (part[0] if level is None else level) + x["random"].normal(0, noise, part.size)
    return spoil

def add(channel, error):
    return lambda x: np.add(x[channel], error(x), out=x[channel])
"#;

impl Lab {
    /// A folder with `base.h5` and `run.h5`, both sound unless `script` saves them again.
    pub fn with_runs(stand: &str, script: &str) -> Lab {
        let lab = Lab::new(stand);
        lab.save_runs(&format!(
            "save('base.h5', False)\nsave('run.h5', True)\n{script}"
        ));
        lab
    }

    pub fn save_runs(&self, script: &str) {
        self.python(&format!("{SCRIPT}\n{script}"));
    }

    pub fn against_baseline(&self) -> Value {
        self.json("analyze run.h5 --baseline base.h5")
    }
}

/// The example's stand file with no mechanism and no loader.
pub fn without_model(stand: &str) -> String {
    stand[..stand.find("[mechanism]").unwrap()].to_string()
}

/// The codes of the findings that are more than notes.
pub fn warning_codes(figures: &Value) -> Vec<&str> {
    let findings = figures["findings"].as_array().unwrap().iter();
    let warnings = findings.filter(|finding| finding["severity"] != "note");
    warnings
        .map(|finding| finding["code"].as_str().unwrap())
        .collect()
}

#[track_caller]
pub fn finding<'a>(figures: &'a Value, code: &str) -> &'a Value {
    let findings = figures["findings"].as_array().unwrap();
    let found = findings.iter().find(|finding| finding["code"] == code);
    found.unwrap_or_else(|| panic!("no {code} in {}", figures["findings"]))
}

pub fn covers(interval: &Value, truth: f64) -> bool {
    (number(&interval[0])..=number(&interval[1])).contains(&truth)
}

#[track_caller]
pub fn assert_covers(interval: &Value, truth: f64) {
    assert!(covers(interval, truth), "{truth} is outside {interval}");
}
