use crate::support::*;

#[test]
fn an_export_has_true_time_and_angle_and_reads_back() {
    let lab = Lab::new(&example("rigid").replace("\"accel\"", "\"=accel\""));
    lab.run("simulate --rpm 350 --seconds 2 --no-balancer --out run.h5");
    lab.run("export run.h5 --out run.csv");
    has(
        lab.read("run.csv"),
        "time_s,angle_deg,torque (N*m),'=accel (rad/s^2),pressure (kPa),index (V)\n0,,",
    );
    lab.run("export run.h5 --cycle --out cycle.csv");
    lab.python(
        "t, angle, torque = np.genfromtxt('run.csv', delimiter=',', skip_header=1).T[:3]
assert np.allclose(t, np.arange(10000) / 5000)
assert np.allclose(torque, h5py.File('run.h5')['channels/torque'][:] / 1000)
assert np.isfinite(angle).mean() > 0.8
ideal = lambda degrees: 0.08 + 2.3018 * np.sin(2 * np.radians(degrees))
assert np.nanmax(abs(torque - ideal(angle))) < 0.03
angle, mean, spread = np.loadtxt('cycle.csv', delimiter=',', skiprows=1).T[:3]
assert abs(mean - ideal(angle)).max() < 0.015
assert 0.002 < spread.mean() < 0.004",
    );
    has(lab.error("analyze run.csv"), "scales it by 0.001");
    lab.write(
        "physical.toml",
        lab.read("stand.toml")
            .lines()
            .filter(|line| !line.starts_with("scale"))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    lab.run("import run.csv --out again.h5 --stand physical.toml");
    for line in ["analyze run.csv --stand physical.toml", "analyze again.h5"] {
        close(
            &lab.json(line)["k_d"],
            number(&lab.json("analyze run.h5")["k_d"]),
            1e-6,
        );
    }
}

#[test]
fn a_failed_import_leaves_the_old_run() {
    let lab = Lab::new("");
    lab.write(
        "bad.csv",
        format!(
            "time (s),a\n{}0.5,x\n0.6,1\n",
            (0..900)
                .map(|i| format!("{}e-3,1\n", i))
                .collect::<String>()
        ),
    );
    lab.write("run.h5", "old");
    has(lab.error("import bad.csv --out run.h5 --force"), "line 902");
    assert_eq!(lab.read("run.h5"), "old");
    assert_eq!(lab.path(".").read_dir().unwrap().count(), 2);
}

#[test]
fn another_program_s_run_needs_only_channels_and_root_attributes() {
    let lab = Lab::new(&example("rigid").replace("per_rev = 60\nmissing = 2", ""));
    lab.python(
        "phi = np.arange(20000) / 5000 * 2 * np.pi * 350 / 60 + 1
with h5py.File('run.h5', 'w') as f:
    f.attrs.update(format=np.bytes_('camstand'), format_version=np.int32(1), rate_hz=5000, stand=open('stand.toml').read())
    for name, values in dict(torque=80 + 2301.8 * np.sin(2 * phi), accel=3517 * np.cos(phi), pressure=0 * phi, index=5000 * (phi % (2 * np.pi) < 0.3)).items():
        f.create_dataset('channels/' + name, data=values.round().astype('>i8'), compression='gzip')",
    );
    close(&lab.json("analyze run.h5")["k_d"], 1.0348, 0.001);
    assert_eq!(lab.json("info run.h5")["complete"], true);
    lab.python("h5py.File('run.h5', 'r+').attrs['format_version'] = 3");
    has(lab.error("analyze run.h5"), "newer camstand");
}

#[test]
fn the_manual_s_python_reads_a_run() {
    let (lab, manual) = (
        Lab::new(&example("rigid")),
        std::fs::read_to_string(format!("{ROOT}/docs/files.md")).unwrap(),
    );
    lab.run("simulate --rpm 350 --seconds 1 --no-balancer --out run.h5");
    lab.python("g = h5py.File('run.h5', 'r+')['gaps']; g.resize((1, 2)); g[0] = 100, 500");
    let snippet = manual
        .split("```python\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    assert_eq!(
        lab.python(&format!(
            "{snippet}\nprint(round(torque.max(), 1), seconds[99], seconds[100])"
        ))
        .lines()
        .last(),
        Some("2.4 0.0198 0.12")
    );
}

#[test]
fn the_manual_s_python_reads_a_run_of_several_devices() {
    let lab = Lab::new("");
    std::fs::copy(format!("{ROOT}/tests/formats/2/run.h5"), lab.path("run.h5")).unwrap();
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/files.md")).unwrap();
    let from_snippet = manual.split("```python\n").nth(2).unwrap();
    let printed = lab.python(from_snippet.split("```").next().unwrap());
    has(&printed, "pressure: 4000 scans from 0.050 s");
    has(&printed, "oil: 9 scans from 0.040 s, mean 41.00");
    // It began at 0.020 s, and the snippet does not allow for its clock, which gains 1 ms in the run.
    has(&printed, "torque: 3064 scans from 0.019 s");
}

#[test]
fn a_run_cut_short_in_copying_gives_only_the_scans_that_are_there() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 20 --out whole.h5");
    let whole = std::fs::read(lab.path("whole.h5")).unwrap();
    for length in [300_000, 560_001, 700_000] {
        lab.write("cut.h5", &whole[..length]);
        assert_eq!(lab.json("info cut.h5")["complete"], false);
        let figures = lab.json("analyze cut.h5");
        close(&figures["k_y"], 7.679, 0.01);
        has(&figures["warnings"], "cut short");
        lab.run("recover cut.h5 --out clean.h5 --force");
        lab.python(
            "whole, clean = (h5py.File(name)['channels'] for name in ['whole.h5', 'clean.h5'])
for name, kept in clean.items(): assert 20000 < len(kept) < 100000; assert (kept[:] == whole[name][:len(kept)]).all()",
        );
    }
    let mut damaged = whole;
    damaged[60] ^= 0xFF;
    lab.write("damaged.h5", damaged);
    has(lab.error("info damaged.h5"), "damaged.h5");
}
