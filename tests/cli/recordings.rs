//! Other people's real measurements, read from `../shared/recordings`.

use crate::support::*;

const FOLDER: &str = "$ROOT/../shared/recordings";

#[test]
#[ignore = "needs the recordings"]
fn the_engine_gives_its_reference_figures() {
    for (name, rpm, within, cycles, swing, amplitudes, phase) in [
        (
            "steady",
            2996.0,
            0.005,
            11.0,
            0.378,
            [0.0836, 0.0618, 0.0424, 0.0321],
            -55.9,
        ),
        (
            "weak-tooth",
            2919.0,
            0.005,
            10.0,
            1.618,
            [0.360, 0.264, 0.187, 0.138],
            89.8,
        ),
        (
            "coast-down",
            1267.0,
            0.03,
            4.0,
            1.064,
            [0.200, 0.178, 0.141, 0.108],
            118.9,
        ),
    ] {
        let figures = Lab::new("").json(&format!(
            "analyze {FOLDER}/engine/{name}.txt --stand {FOLDER}/engine/{name}.toml"
        ));
        let chamber = &figures["channels"]["chamber"];
        close(&figures["rpm"], rpm, within);
        near(&figures["cycles"], cycles, 1.0);
        close(
            &(number(&chamber["max"]) - number(&chamber["min"])).into(),
            swing,
            0.05,
        );
        amplitudes
            .into_iter()
            .enumerate()
            .for_each(|(i, amplitude)| close(&chamber["orders"][i]["amplitude"], amplitude, 0.05));
        near(&chamber["orders"][1]["phase_deg"], phase, 2.0);
        assert_eq!(angle_codes(&figures), [""; 0], "{name}");
    }
}

/// The codes of the findings that doubt the angle.
fn angle_codes(figures: &serde_json::Value) -> Vec<&str> {
    let findings = figures["findings"].as_array().unwrap().iter();
    findings
        .map(|finding| finding["code"].as_str().unwrap())
        .filter(|code| ["angle_setup", "angle_choice", "reversal", "signal_lock"].contains(code))
        .collect()
}

#[test]
#[ignore = "needs the recordings"]
fn shared_rigs_draw_the_findings_on_the_angle_that_they_deserve() {
    for (rig, file, codes) in [
        ("cam-follower", "exp925.csv", &[][..]),
        ("motor-cogging", "speed_test1_start.txt", &["reversal"]),
        ("motor-jitter", "rolling_data1.txt", &[]),
        (
            "reluctance-wheel",
            "trigger_adc_real1.csv",
            &["angle_choice"],
        ),
        ("slider-crank", "Test1_5pt5V", &[]),
        ("thruster", "Ice_excitation1.csv", &[]),
        (
            "wheelchair",
            "sample_swl_overground_propulsion_withrubber.csv",
            &[],
        ),
    ] {
        let figures = Lab::new("").json(&format!(
            "analyze {FOLDER}/{rig}/{file} --stand {FOLDER}/{rig}/stand.toml"
        ));
        assert_eq!(angle_codes(&figures), codes, "{rig}");
        // A knock is no fault of the angle.
        let knocks = figures["rejections"]["knock"].as_u64().unwrap_or(0);
        assert_eq!(figures["cycles_rejected"], knocks, "{rig}");
    }
}

/// The references are from SciPy: cubic splines through the encoders, at 512 even angles of each turn of the propeller.
#[test]
#[ignore = "needs the recordings"]
fn the_thruster_twists_between_its_five_encoders_as_scipy_finds() {
    // Each encoder, its turns to one of the propeller, and the amplitude and the phase of its twist at order 4.
    let encoders = [
        ("first", 12, 0.03523, 22.7),
        ("second", 12, 0.03014, 19.4),
        ("third", 4, 0.02890, 16.9),
        ("fourth", 4, 0.02747, 22.8),
    ];
    let own = format!("{ROOT}/../shared/recordings/thruster/stand.toml");
    let mut stand = std::fs::read_to_string(own).unwrap();
    for (name, ratio, ..) in encoders {
        stand += &format!(
            "\n[[channel]]\nname = \"{name}\"\ncolumn = \"{name} encoder\"\n\
             [[angle.twist]]\nkind = \"degrees\"\nchannel = \"{name}\"\ngear_ratio = {ratio}\n"
        );
    }
    let figures = Lab::new(&stand).json(&format!("analyze {FOLDER}/thruster/Ice_excitation1.csv"));
    assert_eq!(angle_codes(&figures), [""; 0]);
    for (place, (name, _, amplitude, phase)) in encoders.into_iter().enumerate() {
        let twist = &figures["twists"][place];
        assert_eq!(twist["channel"], name);
        close(&twist["orders"][3]["amplitude_deg"], amplitude, 0.02);
        near(&twist["orders"][3]["phase_deg"], phase, 2.0);
    }
    // The load comes in bursts, and the torsion leaves out the first of the 57 cycles.
    let torsion = &figures["torsion"]["orders"][3];
    close(&torsion["amplitude_deg"], 0.03535, 0.05);
    near(&torsion["phase_deg"], -161.2, 3.0);
}

#[test]
#[ignore = "needs the recordings"]
fn pontius_s_load_cell_gives_nist_s_certified_values_to_nine_digits() {
    let response = Lab::new("").json(&format!(
        "calibrate fit {FOLDER}/nist/pontius.csv --degree 2"
    ))["response"]
        .clone();
    let certified = [
        (0.673565789473684e-3, 0.107938612033077e-3),
        (0.732059160401003e-6, 0.157817399981659e-9),
        (-0.316081871345029e-14, 0.486652849992036e-16),
    ];
    for (i, (value, error)) in certified.into_iter().enumerate() {
        close(&response["coefficients"][i], value, 1e-10);
        close(&response["std_errors"][i], error, 1e-10);
    }
    close(&response["residual_sd"], 0.205177424076185e-3, 1e-10);
}

#[test]
#[ignore = "needs the recordings"]
fn labview_files_import_whole() {
    for (name, scans, channel, first) in [
        ("short", 10, "Response (Trigger)", "1.204792"),
        ("with_comments", 9, "Pressão ABS.", "1.833787"),
        ("with_empty_fields", 7, "Dev0_Ai0 1", "-0.011923"),
        ("no_decimal_separator", 4, "az", "0.021503"),
        ("multi_time_column", 3, "Acceleration", "0.532608"),
    ] {
        let lab = Lab::new("");
        assert_eq!(
            lab.json(&format!("import {FOLDER}/labview/{name}.lvm --out run.h5"))["scans"],
            scans,
            "{name}"
        );
        assert_eq!(
            lab.python(&format!(
                "print(h5py.File('run.h5')['channels']['{channel}'][0])"
            )),
            first
        );
    }
}
