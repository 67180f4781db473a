//! Whole plans in virtual time: from the pilot through the actuators' bytes to a plant, and back through the guard.

mod faults;
mod plans;
mod stops;

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use camstand_daq::{OutputMember, PipeControl};
use camstand_samples::{Code, EventKind, ScanSource};
use camstand_stand::Plan;
use camstand_store::RunReader;
use tempfile::TempDir;

use super::feed::Feed;
use super::folder::Folder;
use super::runner::Runner;
use super::*;
use crate::capture::{Pump, Purpose};
use crate::test_plant::{Fault, Plant, best_kpa, plant, stand};
use crate::test_stand::connections;
use crate::{Itinerary, Prompt};

const BEST: &str =
    "speeds_rpm = [330, 270]\npressures_kpa = \"best\"\nbaseline = \"vented\"\ncycles = 8";

/// One point that takes longer than any test.
const LONG: &str = "speeds_rpm = [300]\npressures_kpa = [90]\nbaseline = \"none\"\ncycles = 200";

const DISK_PATIENCE: Duration = Duration::from_secs(120);

struct Lab {
    pump: Pump,
    runner: Runner,
    outputs: Outputs,
    plant: Arc<Mutex<Plant>>,
    adc: PipeControl,
    log: Vec<LogEntry>,
    has_ended: bool,
    folder: TempDir,
}

/// What is left when a session is over.
struct Aftermath {
    ending: Ending,
    plant: Plant,
    folder: TempDir,
}

impl Lab {
    /// With no plan, the keys decide.
    fn new(plan: Option<&str>, has_outputs: [bool; 2]) -> Lab {
        let stand = stand(has_outputs);
        let outputs = Outputs::of(&stand).unwrap();
        let (plant, [adc, drive, regulator]) = plant();
        let control = adc.control();
        let mut lines = connections(&stand, [adc]);
        for (own_place, pipe) in [(1, drive), (2, regulator)] {
            if let Some((place, knob)) = outputs.knobs.iter().find(|(place, _)| *place == own_place)
            {
                let member = OutputMember {
                    device: stand.devices[*place].clone(),
                    knob: knob.clone(),
                };
                lines.push(camstand_daq::Connection {
                    transport: Box::new(pipe),
                    members: Vec::new(),
                    outputs: vec![member],
                });
            }
        }
        let folder = tempfile::tempdir().unwrap();
        let purpose = Purpose::Driving {
            outputs: outputs.clone(),
            folder: folder.path().into(),
        };
        let (pump, capture) = Pump::new(lines, &stand, purpose).unwrap();
        let itinerary =
            plan.map(|plan| Itinerary::new(&Plan::parse(plan, "", &stand).unwrap(), |_| false));
        let feed = Feed::Port {
            name: "memory".into(),
            capture: Box::new(capture),
            stand: Box::new(stand),
        };
        let mut runner = Runner::new(feed, Folder::new(folder.path()), Vec::new(), None).unwrap();
        runner.drive(Driving {
            outputs: outputs.clone(),
            itinerary,
        });
        Lab {
            pump,
            runner,
            outputs,
            plant,
            adc: control,
            log: Vec::new(),
            has_ended: false,
            folder,
        }
    }

    /// A stand that has begun to record the point of `LONG`.
    fn loaded() -> Lab {
        Lab::recording(LONG)
    }

    /// A stand that has begun to record the only point of this plan, at 300 rpm and 90 kPa.
    fn recording(plan: &str) -> Lab {
        let mut lab = Lab::new(Some(plan), [true; 2]);
        assert!(lab.run_until(60.0, Lab::has_ordered_a_run));
        lab.wait(0.2);
        // A real thread creates the file, so virtual time stands still meanwhile.
        let path = lab.folder.path().join("point-300rpm-90kPa.h5");
        let started = Instant::now();
        while !path.exists() {
            assert!(started.elapsed() < DISK_PATIENCE, "{:#?}", lab.log);
            std::thread::sleep(Duration::from_millis(2));
        }
        lab
    }

    fn has_ordered_a_run(&self) -> bool {
        let view = self.runner.snapshot().drive;
        view.is_some_and(|view| view.progress.ends_with("(recording)"))
    }

    fn now_s(&self) -> f64 {
        self.adc.now().as_secs_f64()
    }

    fn plant(&self) -> MutexGuard<'_, Plant> {
        self.plant.lock().unwrap()
    }

    /// Runs until something holds, the plan ends, or so many seconds have passed. Says whether it holds.
    fn run_until(&mut self, seconds: f64, holds: impl Fn(&Lab) -> bool) -> bool {
        let end_s = self.now_s() + seconds;
        while !holds(self) && !self.has_ended && self.now_s() < end_s {
            assert!(self.pump.step().unwrap());
            self.pump.wait_for_writers();
            self.has_ended = !self.runner.advance(self.adc.now(), Duration::ZERO);
            self.log.extend(self.runner.take_log());
        }
        holds(self)
    }

    fn wait(&mut self, seconds: f64) {
        self.run_until(seconds, |_| false);
    }

    fn prompt(&self) -> Option<Prompt> {
        self.runner.snapshot().drive?.prompt
    }

    fn wait_for_prompt(&mut self, words: &str) -> Prompt {
        let is_logged = |lab: &Lab| {
            lab.log
                .iter()
                .any(|entry| entry.kind == LogKind::Prompt && entry.text.contains(words))
        };
        self.log.clear();
        assert!(
            self.run_until(120.0, is_logged),
            "no \"{words}\" in {:#?}",
            self.log
        );
        self.prompt().unwrap()
    }

    fn press(&mut self, command: DriveCommand) {
        self.runner.command(self.adc.now(), Command::Drive(command));
    }

    fn finish(self) -> Aftermath {
        self.pump.finish();
        let ending = self.runner.finish(self.adc.now());
        let plant = std::mem::take(&mut *self.plant.lock().unwrap());
        assert_eq!(plant.offences, [""; 0]);
        Aftermath {
            ending,
            plant,
            folder: self.folder,
        }
    }

    fn run_to_its_end(mut self) -> (Vec<LogEntry>, Aftermath) {
        self.wait(400.0);
        assert!(self.has_ended, "{:#?}", self.log);
        (std::mem::take(&mut self.log), self.finish())
    }
}

impl Aftermath {
    fn figures(&self, name: &str, baseline: &str) -> camstand_analysis::Figures {
        let [run, baseline] = [name, baseline]
            .map(|name| AnalysedRun::open(&self.folder.path().join(name), None, &|_| ()).unwrap());
        run.figures(crate::FigureOptions {
            baseline: Some(&baseline),
            ..Default::default()
        })
        .unwrap()
    }

    fn events(&self, name: &str) -> Vec<camstand_samples::Event> {
        RunReader::open(&self.folder.path().join(name))
            .unwrap()
            .events()
    }

    #[track_caller]
    fn assert_safe(&self) {
        assert!(!self.plant.is_enabled, "the drive runs");
        assert_eq!(self.plant.set_rpm, 0.0);
        assert_eq!(self.plant.set_kpa, 0.0);
    }
}
