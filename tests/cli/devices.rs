use std::io::Read;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

#[test]
fn each_driver_sets_its_device_up_and_stores_the_rate_obtained() {
    undisturbed(|| {
        for (device, rate_hz, kind) in [
            ("\"gsv\"", 4900.0, "float32"),
            ("\"dataq\"", 60e6 / 12_245.0, "int16"),
            ("\"dataq\"\nmodel = \"DI-1100\"", 60e6 / 12_245.0, "int16"),
        ] {
            let lab = Lab::new(
                &example("rigid")
                    .replace("\"frames\"", device)
                    .replace("5000", "4900"),
            );
            let rig = lab.rig("--rpm 350");
            close(
                &lab.json("record --port adc --out run.h5 --seconds 1.5")["rate_hz"],
                rate_hz,
                1e-9,
            );
            assert_eq!(
                lab.python("print(h5py.File('run.h5')['channels/torque'].dtype)"),
                kind
            );
            let figures = lab.json("analyze run.h5");
            close(&figures["rpm"], 350.0, 0.001);
            close(&figures["k_y"], 7.679, 0.02);
            assert!(!rig.errors().contains("refused"));
        }
    });
}

#[test]
fn a_dataq_gets_the_maker_s_commands_in_order_and_is_stopped() {
    let lab = Lab::new(
        "[device]\nprotocol = \"dataq\"\nrate_hz = 100\ninputs = [2, 10]\n[[channel]]\nname = \"a\"\n[[channel]]\nname = \"count\"\n",
    );
    let (port, mut heard) = (Port::at(&lab.path("adc")), String::new());
    let recorder = lab.spawn("record --port adc --out run.h5 --scans 2");
    let mut bytes = std::io::BufReader::new(&port.device)
        .bytes()
        .map(|byte| char::from(byte.unwrap()));
    while !heard.ends_with("start|stop|") {
        let command: String = bytes
            .by_ref()
            .take_while(|letter| *letter != '\r')
            .collect();
        // Left running by another program, it still has data to send before its first echo.
        port.send(if command == "start" {
            "\x01\0\0\x7f\x02\0\x01\x7f".into()
        } else {
            format!("\x55\r\0{command}\r\0")
        });
        heard += &(command + "|");
    }
    assert_eq!(
        heard,
        "stop|encode 0|info 1|info 9|ps 0|slist 0 2|slist 1 10|filter 2 0|srate 60000|dec 10|deca 1|start|stop|"
    );
    recorder.finish(Some(0));
    assert_eq!(
        lab.python("c = h5py.File('run.h5')['channels']; print(c['a'][:], c['count'][:])"),
        "[1 2] [65280 65281]"
    );
}

/// Probes a simulated device, whose `[device]` section has these words after `protocol =`, and records with the draft.
fn probe_and_record(device: &str, protocol: &str) {
    let lab = Lab::new(&example("rigid").replace("\"frames\"", device));
    let _rig = lab.rig("--rpm 350 --no-balancer");
    let found = lab.json("probe --port adc --out draft.toml");
    assert_eq!(found["protocol"], protocol, "{found}");
    assert_eq!(found["columns"].as_array().unwrap().len(), 4, "{found}");
    close(&found["rate_hz"], 5000.0, 0.1);
    let recorded = lab.json("record --port adc --out run.h5 --scans 2000 --stand draft.toml");
    assert_eq!(recorded["gaps"], 0);
    let peak = lab.python(
        "print(round(next(iter(h5py.File('run.h5')['channels'].values()))[:].max() / 100))",
    );
    assert_eq!(peak, "24", "{found}");
}

#[test]
fn probe_drafts_a_stand_file_that_records() {
    undisturbed(|| {
        let frames = "\"frames\"\nsync = \"C3 3C\"\nlength = \"u8\"\ncounter = \"none\"\nchecksum = \"sum8\"\nendian = \"big\"\nsample = \"i24\"";
        std::thread::scope(|scope| {
            for (device, protocol) in [
                ("\"frames\"", "frames"),
                (frames, "frames"),
                ("\"lines\"", "lines"),
                ("\"gsv\"", "gsv"),
                ("\"dataq\"", "dataq"),
            ] {
                scope.spawn(move || probe_and_record(device, protocol));
            }
        });
    });
}

#[test]
fn probe_finds_a_gsv_that_record_has_stopped() {
    undisturbed(|| {
        let lab = Lab::new(&example("rigid").replace("\"frames\"", "\"gsv\""));
        let _rig = lab.rig("--rpm 350");
        lab.run("record --port adc --out run.h5 --scans 100");
        let found = lab.json("probe --port adc");
        assert_eq!(found["protocol"], "gsv", "{found}");
        assert_eq!(found["columns"].as_array().unwrap().len(), 4, "{found}");
        assert_eq!(found["rate_hz"], 5000.0, "{found}");
    });
}

#[test]
fn probe_names_the_model_of_a_dataq_that_was_left_streaming() {
    undisturbed(|| {
        let device = "\"dataq\"\nmodel = \"DI-1100\"";
        let lab = Lab::new(&example("rigid").replace("\"frames\"", device));
        let _rig = lab.rig("--rpm 350");
        let recorder = lab.spawn("record --port adc --out run.h5");
        lab.wait_for_scans("run.h5", 100.0);
        recorder.signal(Signal::KILL);
        recorder.finish(None);
        let found = lab.json("probe --port adc --baud 115200");
        assert_eq!(found["settings"][0], "model = \"DI-1100\"", "{found}");
    });
}

#[test]
fn probe_waits_for_a_board_to_boot_and_finds_its_baud_rate() {
    undisturbed(|| {
        let lab = Lab::new("");
        let port = Port::at(&lab.path("adc"));
        let mut probe = lab.spawn("probe --port adc --json");
        wait_until(|| probe.errors(), || port.is_taken());
        std::thread::sleep(std::time::Duration::from_millis(1500));
        for line in (0..).take_while(|_| probe.child.try_wait().unwrap().is_none()) {
            // At any other rate, a UART gives noise.
            let in_tune = rustix::termios::tcgetattr(&port.host)
                .unwrap()
                .input_speed()
                == 57_600;
            port.send(if in_tune {
                format!("load:{} angle:{}\r\n", line % 7, line % 5).into_bytes()
            } else {
                StdRng::seed_from_u64(line).random::<[u8; 12]>().into()
            });
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        let found = probe.json();
        assert_eq!(found["baud"], 57_600, "{found}");
        assert_eq!(found["columns"][1]["name"], "angle", "{found}");
    });
}
