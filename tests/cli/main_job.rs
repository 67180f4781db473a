use crate::support::*;

#[test]
fn two_processes_on_a_pseudo_terminal_give_the_theory_s_figures() {
    for protocol in ["frames", "lines"] {
        let lab = Lab::new(&example("rigid").replace("frames", protocol));
        for (run, options, limit) in [
            ("baseline.h5", "--no-balancer", "--seconds 2"),
            ("run.h5", "--pressure-kpa 119.47", "--revs 10"),
        ] {
            let _rig = lab.rig(&format!("--rpm 350 {options} --force"));
            let recorded = lab.json(&format!(
                "record --port adc --out {run} {limit} --note Prüfung"
            ));
            assert_eq!(recorded["gaps"], 0, "{recorded}");
            assert_eq!(recorded["complete"], true, "{recorded}");
            assert_eq!(recorded["rate_hz"], 5000.0, "{recorded}");
        }
        let read = lab.python(
            "f = h5py.File('baseline.h5'); t = f['channels/torque']; c = t.attrs['coefficients']
assert (f.attrs['format'], f.attrs['format_version'], f.attrs['rate_hz']) == ('camstand', 1, 5000)
assert '[loader]' in f.attrs['stand']
assert (t.attrs['role'], t.attrs['unit'], f['channels/index'].attrs['role'], f['gaps'].shape) == ('torque', 'N*m', '', (0, 2))
assert f['events'][0]['text'].decode() == 'Prüfung'
assert f['events'][-1]['kind'] == b'closed'
print(len(t), t.dtype, round(c[0] + c[1] * t[:].max(), 1))",
        );
        assert_eq!(
            read,
            if protocol == "frames" {
                "10000 int16 2.4"
            } else {
                "10000 float64 2.4"
            }
        );
        let figures = lab.json("analyze run.h5 --baseline baseline.h5");
        close(&figures["k_y"], 7.679, 0.02);
        close(&figures["k_d"], 1.0348, 0.01);
        close(&figures["p0_kpa"], 119.47, 0.005);
        close(&figures["epsilon"], 1.622, 0.005);
        assert_eq!(figures["baseline"], "run");
        assert_eq!(figures["cycles"], 10);
        assert!(
            number(&figures["model"]["rms_error_pct"]) < 0.5,
            "{}",
            figures["model"]["rms_error_pct"]
        );
        has(lab.run("analyze run.h5 --baseline baseline.h5"), "K_y");
    }
}

#[test]
fn the_demo_without_a_terminal_records_an_experiment_and_reports_it() {
    let lab = Lab::new("");
    let report = lab.json("demo --out demo");
    crate::promises::assert_released_keys("demo", &report);
    let points = &report["points"];
    [5.513, 7.679, 8.034]
        .into_iter()
        .enumerate()
        .for_each(|(i, k_y)| close(&points[i]["k_y"], k_y, 0.02));
    has(lab.read("demo/report.html"), "simulated");
    has(lab.error("demo --headless --out demo"), "--force");
}

#[test]
fn init_writes_a_stand_that_predict_reads() {
    let lab = Lab::new("");
    has(lab.error("predict --rpm 350"), "camstand init");
    lab.run("init");
    has(lab.error("init --example dwell"), "already exists");
    lab.run("init --example dwell --stand other.toml --force");
    has(lab.read("other.toml"), "[90, 90, 90, 90]");
    let one = lab.json("predict --rpm 350");
    close(&one["k_y"], 7.679, 0.002);
    close(&one["channels"]["torque"]["max"], 0.3102, 0.002);
    close(
        &lab.json("predict --rpm 250 --pressure-kpa 119.47")["k_y"],
        0.873,
        0.002,
    );
    assert!(lab.json("predict --rpm 350 --no-balancer")["k_y"].is_null());
    close(
        &lab.json("predict --rpm 250:450:100")["points"][2]["p0_kpa"],
        206.53,
        0.002,
    );
    has(lab.run("completions bash"), "analyze");
    assert!(lab.json("ports")["ports"].is_array());
}

#[test]
fn a_seed_fixes_a_simulated_run() {
    let lab = Lab::new(&example("dwell"));
    [("a", 1), ("b", 1), ("c", 2)]
        .iter()
        .for_each(|(name, seed)| {
            drop(lab.run(&format!(
                "simulate --rpm 170 --seconds 1 --seed {seed} --out {name}.h5"
            )))
        });
    assert_eq!(lab.python("a, b, c = (h5py.File(n + '.h5')['channels/torque'][:] for n in 'abc'); print((a == b).all(), (a == c).all())"), "True False");
}

#[test]
fn bad_input_gets_its_cause_and_the_right_status() {
    let lab = Lab::new(&example("rigid"));
    lab.run("simulate --rpm 350 --seconds 0.2 --out short.h5");
    lab.run("simulate --rpm 0 --seconds 2 --out still.h5");
    lab.write(
        "renamed.toml",
        example("rigid").replace("\"accel\"", "\"accel2\""),
    );
    lab.write("junk.h5", b"\x89HDF\r\n\x1a\nand then nothing");
    lab.write("huge.toml", "#".repeat((1 << 20) + 1));
    lab.write(
        "wide.toml",
        (0..65)
            .map(|i| format!("[[channel]]\nname = \"c{i}\"\n"))
            .collect::<String>(),
    );
    lab.write("escape.toml", "\"\\u001b[2J\" = 1");
    for (line, wanted) in [
        ("analyze short.h5", "no whole cycle"),
        ("analyze still.h5", "no pulses"),
        (
            "analyze short.h5 --stand renamed.toml",
            "`accel2` is missing",
        ),
        ("analyze nothing.h5", "nothing.h5"),
        ("info junk.h5", "junk.h5"),
        ("predict --rpm 1 --stand huge.toml", "1 MiB"),
        (
            "record --port adc --out a.h5 --stand wide.toml",
            "limit of 64",
        ),
        ("predict --rpm 1 --stand escape.toml", "\\u{1b}"),
        (
            "export short.h5 --out short.h5 --force",
            "never overwritten",
        ),
        ("monitor --replay short.h5", "needs a terminal"),
    ] {
        has(lab.error(line), wanted);
    }
    for line in [
        "predict",
        "predict --rpm nan",
        "predict --rpm 1:9999:0.001",
        "predict --rpm 0",
        "simulate --rpm 5",
        "analyze short.h5 --from 2 --to 1",
    ] {
        assert_eq!(lab.output(line).status.code(), Some(2), "{line}");
    }
}
