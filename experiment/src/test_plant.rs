//! A stand with a drive and a regulator for this crate's tests, on lines in memory. It shares nothing with the
//! simulator or the drivers, and it keeps its own account of all that must never happen.

use std::f64::consts::TAU;
use std::io::Write;
use std::sync::{Arc, Mutex};

use camstand_daq::MemoryPipe;
use camstand_stand::Stand;

use crate::test_stand::{Knobs, RATE_HZ, scan};

pub const MAX_RPM: f64 = 400.0;
pub const MAX_KPA: f64 = 200.0;
const RAMP_S: f64 = 1.0;
const SLIP: f64 = 0.96;
const REGULATOR_OFFSET_KPA: f64 = 6.0;
const LAG_S: f64 = 0.25;

/// The pressure that cancels the second order at a speed. What is left is 0.4 N·m on the third.
pub fn best_kpa(rpm: f64) -> f64 {
    100.0 * (rpm / 300.0).powi(2)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    Overload,
    SilentAdc,
    InvalidTorque,
    StuckTorque,
    StuckPressure,
    DeadWheel,
    /// The drive's replies are lost, but it still hears.
    MuteDrive,
    Stall,
    BurstHose,
}

#[derive(Debug, Default)]
pub struct Plant {
    pub fault: Option<Fault>,
    /// The shaft's speed over what it should be, beside the slip.
    pub gearing: f64,
    pub is_disconnected: bool,
    /// The speed, and the pressure, that it keeps whatever it is told. The commands are still acknowledged.
    pub runaway_rpm: Option<f64>,
    pub trapped_kpa: Option<f64>,
    /// What the pressure gauge reads, whatever the pressure is.
    pub frozen_kpa: Option<f64>,
    /// How many times longer than usual the shaft takes to coast down.
    pub flywheel: f64,
    /// The pressure rises by twice this share in a stroke.
    pub swing: f64,
    pub is_enabled: bool,
    pub set_rpm: f64,
    pub set_kpa: f64,
    pub rpm: f64,
    pub kpa: f64,
    /// When each was last told to stop, while it ran.
    pub stopped_at_s: Option<f64>,
    pub vented_at_s: Option<f64>,
    pub started_at_s: Option<f64>,
    pub messages: usize,
    pub offences: Vec<String>,
    last_set_s: f64,
    turns: f64,
}

impl Plant {
    fn write(&mut self, register: u16, value: u16, now_s: f64) {
        let rpm = f64::from(value) / 10.0;
        match (register, value) {
            (0x2000, 0x12) => {
                if self.set_rpm != 0.0 || self.kpa > 12.0 {
                    self.offences.push(format!(
                        "started at {} rpm and {} kPa",
                        self.set_rpm, self.kpa
                    ));
                }
                self.is_enabled = true;
                self.started_at_s = Some(now_s);
            }
            (0x2000, _) if std::mem::take(&mut self.is_enabled) => self.stopped_at_s = Some(now_s),
            (0x2000, _) => {}
            _ => {
                let most_rpm = 1.1 * MAX_RPM / RAMP_S * (now_s - self.last_set_s).clamp(0.12, 0.25);
                if rpm > MAX_RPM || (self.is_enabled && (rpm - self.set_rpm).abs() > most_rpm) {
                    self.offences
                        .push(format!("{} rpm, and then {rpm}", self.set_rpm));
                }
                if self.is_enabled && rpm < 0.9 * self.set_rpm && self.kpa > 12.0 {
                    self.offences
                        .push(format!("slowed down at {} kPa", self.kpa));
                }
                self.set_rpm = rpm;
                self.last_set_s = now_s;
            }
        }
    }

    fn next_scan(&mut self, number: u64) -> [f64; 3] {
        let is_driven = self.is_enabled && self.fault != Some(Fault::Stall);
        let aim_rpm = if is_driven {
            SLIP * self.gearing * self.set_rpm
        } else {
            0.0
        };
        let is_filled = self.set_kpa > 0.0 && self.fault != Some(Fault::BurstHose);
        let aim_kpa = if is_filled {
            self.set_kpa + REGULATOR_OFFSET_KPA
        } else {
            0.0
        };
        let quick = |fault| if self.fault == Some(fault) { 10.0 } else { 1.0 };
        let shaft_lag_s = if self.is_enabled {
            LAG_S
        } else {
            self.flywheel * LAG_S
        };
        self.rpm += quick(Fault::Stall) * (aim_rpm - self.rpm) / (shaft_lag_s * RATE_HZ);
        self.kpa += quick(Fault::BurstHose) * (aim_kpa - self.kpa) / (LAG_S * RATE_HZ);
        if !is_driven && self.rpm < 2.0 {
            self.rpm = 0.0;
        }
        self.rpm = self.runaway_rpm.unwrap_or(self.rpm);
        self.kpa = self.trapped_kpa.unwrap_or(self.kpa);
        self.turns += self.rpm / 60.0 / RATE_HZ;
        let loaded_kpa = if self.is_disconnected { 0.0 } else { self.kpa };
        let knobs = Knobs {
            rpm: self.rpm,
            torque_n_m: 0.04 * (best_kpa(self.rpm) - loaded_kpa),
            pressure_kpa: self.kpa,
            ..Knobs::default()
        };
        let [mut torque, mut pressure, mut wheel] = scan(knobs, self.turns, number);
        torque += 0.4 * (3.0 * TAU * self.turns).cos();
        pressure += self.swing * self.kpa * (1.0 - (2.0 * TAU * self.turns).cos());
        match self.fault {
            Some(Fault::StuckPressure) => pressure = 90.0,
            Some(Fault::Overload) => torque += 30.0,
            Some(Fault::InvalidTorque) => torque = f64::NAN,
            Some(Fault::StuckTorque) => torque = 1.25,
            Some(Fault::DeadWheel) => wheel = 0.0,
            _ => {}
        }
        [torque, self.frozen_kpa.unwrap_or(pressure), wheel]
    }
}

fn with_crc(mut frame: Vec<u8>) -> Vec<u8> {
    let mut crc: u16 = 0xFFFF;
    for &byte in &frame {
        crc ^= u16::from(byte);
        for _ in 0..8 {
            crc = if crc & 1 == 1 {
                (crc >> 1) ^ 0xA001
            } else {
                crc >> 1
            };
        }
    }
    frame.extend(crc.to_le_bytes());
    frame
}

/// The stand file. `outputs` says whether it has the drive, and the regulator.
pub fn stand(outputs: [bool; 2]) -> Stand {
    let mut text = crate::test_stand::stand("[limits]\nmax_torque_n_m = 20\nmax_rpm = 600\n").text;
    text = text.replace("[device]", "[[device]]\nname = \"adc\"");
    text += "[[device]]\nname = \"drive\"\n[[device]]\nname = \"air\"\n";
    if outputs[0] {
        text += &format!(
            "[[output]]\nrole = \"speed\"\ndevice = \"drive\"\npreset = \"delta\"\nscale = 10\nmax = {MAX_RPM}\nramp_s = {RAMP_S}\n"
        );
    }
    if outputs[1] {
        text += &format!(
            "[[output]]\nrole = \"pressure\"\ndevice = \"air\"\ncommand = \"P {{}}\\n\"\nmax = {MAX_KPA}\nramp_s = {RAMP_S}\n"
        );
    }
    Stand::parse(&text, "the test plant", &[]).unwrap()
}

/// The plant, and the lines of its ADC, its drive and its regulator.
pub fn plant() -> (Arc<Mutex<Plant>>, [MemoryPipe; 3]) {
    let shared = Arc::new(Mutex::new(Plant {
        gearing: 1.0,
        flywheel: 1.0,
        ..Plant::default()
    }));
    let plant = shared.clone();
    let mut sent = 0;
    let adc = MemoryPipe::new(move |now, out| {
        let mut plant = plant.lock().unwrap();
        while (sent as f64) < now.as_secs_f64() * RATE_HZ {
            let [torque, pressure, wheel] = plant.next_scan(sent);
            if plant.fault != Some(Fault::SilentAdc) {
                writeln!(out, "{torque:.4},{pressure:.2},{wheel:.3}").unwrap();
            }
            sent += 1;
        }
    });
    let plant = shared.clone();
    let drive = MemoryPipe::answering(move |now, heard, out| {
        let mut plant = plant.lock().unwrap();
        for request in heard.chunks(8) {
            assert_eq!(with_crc(request[..6].to_vec()), request);
            plant.messages += 1;
            let word = |place: usize| u16::from_be_bytes([request[place], request[place + 1]]);
            let mut reply = with_crc(vec![1, 3, 2, 0, 0]);
            if request[1] == 6 {
                plant.write(word(2), word(4), now.as_secs_f64());
                reply = request.to_vec();
            }
            if plant.fault != Some(Fault::MuteDrive) {
                out.extend(reply);
            }
        }
    });
    let plant = shared.clone();
    let regulator = MemoryPipe::answering(move |now, heard, _| {
        let mut plant = plant.lock().unwrap();
        for line in String::from_utf8_lossy(heard).lines() {
            let kpa: f64 = line.strip_prefix("P ").unwrap().parse().unwrap();
            plant.messages += 1;
            if !(0.0..=MAX_KPA).contains(&kpa) {
                plant.offences.push(format!("{kpa} kPa"));
            }
            if kpa == 0.0 && plant.set_kpa > 0.0 {
                plant.vented_at_s = Some(now.as_secs_f64());
            }
            plant.set_kpa = kpa;
        }
    });
    (shared, [adc, drive, regulator])
}
