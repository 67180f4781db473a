//! A host's conversations with the devices, in the bytes of their makers' manuals, and what the rig then does.

use camstand_model::rad_per_s;

use super::*;
use crate::fixtures::{DRIVE, METER, example_with, hex, scenario, stand};

/// The place of the device that each test adds to the example.
const ADDED: usize = 1;
const SET_50_HZ: &str = "01 06 20 01 13 88 DE 9C";
const RUN: &str = "01 06 20 00 00 12 02 07";
const STOP: &str = "01 06 20 00 00 01 43 CA";
const READ_ACTUAL: &str = "01 03 21 03 00 01 7E 36";
/// 50 Hz, less 3 % of slip.
const DRIVEN_RPM: f64 = 242.5;

/// Talks to the added device, which is the only one that is played.
struct Host(WiredRig);

impl Host {
    fn on(stand: &Stand, scenario: Scenario) -> Host {
        let mut host = Host(WiredRig::new(stand, scenario, &[ADDED]).unwrap());
        host.wait(0.2);
        host
    }

    /// With the rigid example, at rest.
    fn with(more: &str) -> Host {
        Host::on(&stand(more), scenario(0.0))
    }

    /// With a device that has only an output, of these keys.
    fn with_output(keys: &str) -> Host {
        Host::with(&format!(
            "[[device]]\nname = 'box'\n[[output]]\ndevice = 'box'\n{keys}"
        ))
    }

    fn wait(&mut self, seconds: f64) {
        self.0.run_until(self.0.seconds() + seconds);
    }

    /// Sends bytes and then is quiet. Returns all that has come since the last time.
    fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        self.0.exchange(ADDED, bytes, &mut out);
        self.0.exchange(ADDED, &[], &mut out);
        out
    }

    fn say(&mut self, text: &str) -> String {
        String::from_utf8(self.send(text.as_bytes())).unwrap()
    }

    #[track_caller]
    fn write(&mut self, frame: &str) {
        assert_eq!(self.send(&hex(frame)), hex(frame));
    }

    /// The one register that a request reads.
    #[track_caller]
    fn read(&mut self, frame: &str) -> u16 {
        let reply = self.send(&hex(frame));
        assert_eq!(reply.len(), 7, "{reply:02X?}");
        u16::from_be_bytes([reply[3], reply[4]])
    }

    fn operate(&mut self, line: &str) {
        self.0.obey(&line.parse::<Manoeuvre>().unwrap());
    }

    fn rpm(&self) -> f64 {
        self.0.rig.felt().speed / rad_per_s(1.0)
    }

    /// Within 2 %, for the ripple, once all has settled.
    #[track_caller]
    fn assert_reaches_rpm(&mut self, wanted: f64) {
        self.wait(6.0);
        assert!(
            (self.rpm() - wanted).abs() <= 0.02 * wanted,
            "{} rpm",
            self.rpm()
        );
    }

    /// The least pressure of a turn at 300 rpm, within what its samples miss, once all has settled.
    #[track_caller]
    fn assert_reaches_kpa(&mut self, wanted: f64) {
        self.operate("rpm 300");
        self.wait(4.0);
        let mut least_kpa = f64::INFINITY;
        for _ in 0..500 {
            self.wait(0.0003);
            least_kpa = least_kpa.min(self.0.rig.felt().pressure / 1e3);
        }
        assert!((least_kpa - wanted).abs() < 0.2, "{least_kpa} kPa");
    }
}

#[test]
fn a_delta_drive_runs_from_its_start_to_its_stop_with_lag_and_slip() {
    let mut host = Host::on(&stand(DRIVE), scenario(350.0));
    host.write(SET_50_HZ);
    host.assert_reaches_rpm(0.0);
    assert_eq!(host.read("01 03 20 01 00 01 DE 0A"), 5000);
    host.write(RUN);
    host.wait(0.4);
    // One time constant, within a scan or two.
    assert!(host.read(READ_ACTUAL).abs_diff(3161) < 5);
    host.assert_reaches_rpm(DRIVEN_RPM);
    assert_eq!(host.read(READ_ACTUAL), 5000);
    host.write(STOP);
    host.assert_reaches_rpm(0.0);
}

#[test]
fn a_v20_runs_only_from_the_last_of_its_start_messages() {
    let mut host =
        Host::with_output("role = 'speed'\npreset = 'siemens-v20'\nscale = 32.768\nmax = 480");
    let ready = "01 06 00 63 04 7E FB 34";
    host.write("01 06 00 64 20 00 D1 D5");
    host.write(ready);
    host.assert_reaches_rpm(0.0);
    host.write("01 06 00 63 04 7F 3A F4");
    host.assert_reaches_rpm(DRIVEN_RPM);
    assert_eq!(host.read("01 03 00 6E 00 01 E5 D7"), 0x2000);
    host.write(ready);
    host.assert_reaches_rpm(0.0);
}

#[test]
fn a_watchdog_stops_a_drive_that_nothing_reaches() {
    let mut host = Host::with(&format!("{DRIVE}[simulation]\ndrive_watchdog_s = 7"));
    host.write(SET_50_HZ);
    host.write(RUN);
    for _ in 0..2 {
        host.assert_reaches_rpm(DRIVEN_RPM);
        host.read(READ_ACTUAL);
    }
    host.operate("mute drive 8");
    host.wait(6.0);
    assert!(host.send(&hex(READ_ACTUAL)).is_empty());
    host.assert_reaches_rpm(0.0);
    assert_eq!(host.read(READ_ACTUAL), 0);
}

#[test]
fn a_jammed_shaft_stands_though_its_drive_runs() {
    let mut host = Host::with(DRIVE);
    host.write(SET_50_HZ);
    host.write(RUN);
    host.assert_reaches_rpm(DRIVEN_RPM);
    host.operate("stall");
    host.wait(0.001);
    assert_eq!(host.rpm(), 0.0);
    assert_eq!(host.read(READ_ACTUAL), 5000);
    host.operate("free");
    host.assert_reaches_rpm(DRIVEN_RPM);
}

#[test]
fn a_loaded_shaft_starts_and_stops_smoothly_at_any_speed() {
    let loaded = Scenario {
        setting: Some(100.0),
        ..scenario(0.0)
    };
    for example in ["rigid", "compliant", "valve-train"] {
        let stand = example_with(example, &format!("{DRIVE}[simulation]\ndrive_slip_pct = 0"));
        for top in [2.0_f64, 40.0, 480.0] {
            let mut host = Host::on(&stand, loaded);
            for wanted in [top, 0.0] {
                host.operate(&format!("rpm {wanted}"));
                for _ in 0..500 {
                    let before = host.rpm();
                    host.wait(0.01);
                    let rpm = host.rpm();
                    // The ripple is a few per cent, and the steepest ramp 5 rpm in this time.
                    let is_smooth = (-0.5..1.1 * top).contains(&rpm) && (rpm - before).abs() < 10.0;
                    assert!(is_smooth, "{example} to {wanted}: {before}, then {rpm}");
                }
                assert!(
                    (host.rpm() - wanted).abs() <= 0.1 * wanted,
                    "{example}: {}",
                    host.rpm()
                );
            }
        }
    }
}

#[test]
fn an_alicat_answers_with_its_frame_and_reads_wrong() {
    let mut host = Host::with_output("role = 'pressure'\npreset = 'alicat'\nmax = 400");
    assert_eq!(host.say("AC\r"), "A +0.00 +0.00\r");
    assert_eq!(host.say("AS5.44\r"), "A +0.00 +5.44\r");
    assert_eq!(host.say("B\r"), "");
    host.say("AS100\r");
    host.assert_reaches_kpa(104.0);
    assert_eq!(host.say("A\r"), "A +100.00 +100.00\r");
    host.operate("balancer off");
    host.assert_reaches_kpa(0.0);
    host.operate("balancer on");
    host.assert_reaches_kpa(104.0);
}

#[test]
fn a_vented_loader_leaves_the_baseline() {
    let more = "[[device]]\nname = 'box'\n\
                [[output]]\ndevice = 'box'\nrole = 'pressure'\ncommand = \"P {}\\n\"\nmax = 400";
    let pressed = Scenario {
        setting: Some(150.0),
        ..scenario(350.0)
    };
    let mut vented = Host::on(&stand(more), pressed);
    let mut disconnected = Host::on(&stand(more), scenario(350.0));
    disconnected.operate("balancer off");
    vented.say("P 0\n");
    disconnected.say("P 100\n");
    vented.wait(0.33);
    disconnected.wait(0.33);
    assert_eq!(vented.0.rig.felt().pressure, 0.0);
    assert_eq!(vented.0.rig.felt().torque, disconnected.0.rig.felt().torque);
}

#[test]
fn a_supply_gives_its_voltage_only_while_its_output_is_on() {
    for (preset, [set, on, off, ask, answer]) in [
        (
            "scpi",
            [
                "VOLT 5.00\n",
                "OUTP ON\n",
                "OUTP OFF\n",
                "VOLT?\n",
                "5.000\n",
            ],
        ),
        ("korad", ["VSET1:05.00", "OUT1", "OUT0", "VSET1?", "05.00"]),
    ] {
        let mut host = Host::with_output(&format!(
            "role = 'pressure'\npreset = '{preset}'\nscale = 0.025\nmax = 400"
        ));
        assert_eq!(host.say(set), "");
        assert_eq!(host.say(ask), answer);
        host.assert_reaches_kpa(0.0);
        host.say(on);
        host.assert_reaches_kpa(204.0);
        host.say(off);
        host.assert_reaches_kpa(0.0);
    }
}

#[test]
fn a_board_streams_from_its_start_to_its_stop_and_takes_set_points_meanwhile() {
    let mut host = Host::with(
        r#"
        [[device]]
        name = "board"
        rate_hz = 100
        start = "go\n"
        stop = "halt\n"
        [[channel]]
        name = "spare"
        device = "board"
        [[output]]
        device = "board"
        role = "pressure"
        command = "P {}\n"
        scale = 2
        offset = 10
        max = 400
        "#,
    );
    assert_eq!(host.say("go\n"), "");
    host.wait(1.0);
    let lines = host.say("P 210\n").lines().count();
    assert!(lines.abs_diff(100) <= 1, "{lines}");
    host.say("halt\n");
    host.assert_reaches_kpa(104.0);
    assert_eq!(host.say(""), "");
}

#[test]
fn a_polled_gauge_answers_each_poll_with_one_line() {
    let mut host = Host::with(
        "[[device]]\nname = 'gauge'\nrate_hz = 5\npoll = \"?\\r\"\n\
         [[channel]]\nname = 'count'\ndevice = 'gauge'\nrole = 'sequence'\n\
         [[channel]]\nname = 'oil'\ndevice = 'gauge'\n[simulation]\nnoise_pct = 0",
    );
    assert_eq!(host.say("?C\r"), "");
    assert_eq!(host.say("?\r"), "0,23.5\r\n");
    host.operate("hold oil 60");
    host.wait(2.0);
    assert_eq!(host.say("?\r"), "1,60\r\n");
}

#[test]
fn a_modbus_meter_is_silent_while_it_boots() {
    let mut host = Host::with(&format!("{METER}[simulation]\nnoise_pct = 0"));
    let request = "02 03 00 00 00 01 84 39";
    assert_eq!(host.read(request), 235);
    host.operate("reset");
    assert!(host.send(&hex(request)).is_empty());
    host.wait(1.1);
    assert_eq!(host.read(request), 235);
}
