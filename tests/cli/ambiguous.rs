//! Faults that look like something sound: hum on a low order, a gain behind a new zero, and a hidden flywheel.

use crate::support::*;

/// `rigid` with a mass so light that it has the same torque at `rpm`, and with `hum` N·m at 50 Hz in both runs.
fn fast_stand(rpm: f64, hum: f64, phases: [f64; 2]) -> Value {
    let scale = (350.0 / rpm).powi(2);
    let stand = example("rigid")
        .replace(
            "inertia_kg_m2 = 0.05",
            &format!("inertia_kg_m2 = {}", 0.05 * scale),
        )
        .replace("design_rpm = 350", &format!("design_rpm = {rpm}"));
    let script = format!(
        "for name, on, phase in zip(('base.h5', 'run.h5'), (False, True), {phases:?}):
 hum = add('torque', lambda x: {hum} * np.sin(100 * np.pi * x['t'] + phase))
 save(name, on, hum, rpm={rpm}, scale={scale})"
    );
    Lab::with_runs(&stand, &script).against_baseline()
}

#[test]
fn hum_on_a_low_order_is_named_and_covered() {
    for rpm in [750.0, 1000.0] {
        // With one phase in both runs, it might as well be the mechanism's.
        for (phases, severity) in [([1.0, 3.0], "warning"), ([1.0, 1.0], "note")] {
            let figures = fast_stand(rpm, 0.05, phases);
            assert_eq!(finding(&figures, "hum")["severity"], severity, "{rpm}");
            assert_covers(&figures["k_y_interval"], TRUE_K_Y);
            assert_covers(&figures["k_d_interval"], TRUE_K_D);
        }
        let sound = fast_stand(rpm, 0.0, [0.0; 2]);
        assert!(!sound["warnings"].to_string().contains("mains"), "{rpm}");
        close(&sound["k_y_interval"][0], TRUE_K_Y, 0.015);
        close(&sound["k_y_interval"][1], TRUE_K_Y, 0.015);
    }
}

#[test]
fn a_gain_behind_a_new_zero_is_covered_at_the_best_pressure() {
    let lab = Lab::with_runs(&example("rigid"), "");
    for change in [-0.1, 0.1, 0.3] {
        lab.save_runs(&format!(
            "save('run.h5', True, add('torque', lambda x: {change} * (x['torque'] - 0.08)))"
        ));
        let figures = lab.against_baseline();
        has(&finding(&figures, "other_losses")["text"], "covers both");
        assert_covers(&figures["k_y_interval"], TRUE_K_Y);
    }
}

#[test]
fn away_from_the_best_pressure_a_gain_is_told_from_a_loss() {
    let rigid = example("rigid");
    let lab = Lab::new(&rigid);
    lab.run("simulate --rpm 350 --seconds 3 --no-balancer --out base.h5");
    let truth = number(&lab.json("predict --rpm 350 --pressure-kpa 90")["k_y"]);
    let measure = |real: String| {
        lab.write("real.toml", real);
        lab.run("simulate --stand real.toml --rpm 350 --seconds 3 --pressure-kpa 90 --out run.h5 --force");
        lab.json("analyze run.h5 --baseline base.h5 --stand stand.toml")
    };

    let faults = "[simulation]\ntorque_gain_pct = 15\ntorque_zero_n_m = -0.012\n";
    let regained = measure(format!("{rigid}{faults}"));
    assert!(warning_codes(&regained).contains(&"gain_change"));
    assert_covers(&regained["k_y_interval"], truth);

    let lossy = measure(rigid.replace("loss = 0.1", "loss = 0.115"));
    assert!(!warning_codes(&lossy).contains(&"gain_change"));
    close(&lossy["k_y_interval"][1], number(&lossy["k_y"]), 0.015);
}

#[test]
fn a_rebuilt_baseline_carries_a_flywheel_that_the_wheel_cannot_show() {
    let faults =
        "[simulation]\nflywheel_kg_m2 = 0.02\ntooth_error_deg = 0.2\neccentric_deg = 0.5\n";
    let lab = Lab::new(&format!("{}{faults}", example("rigid")));
    lab.run("simulate --rpm 350 --seconds 4 --no-balancer --out base.h5");
    lab.run("simulate --rpm 350 --seconds 4 --out run.h5");
    let rebuilt = lab.json("analyze run.h5");
    has(&finding(&rebuilt, "baseline_choice")["text"], "ripple");
    assert_covers(
        &rebuilt["k_y_interval"],
        number(&lab.against_baseline()["k_y"]),
    );
}
