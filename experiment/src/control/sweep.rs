//! Goes through a plan's steps. After a trip it only waits for the outputs to stop: nothing starts again by itself.

use camstand_samples::{Code, Finding};

use super::dead_watch::DeadWatch;
use super::helm::{Goal, Helm, Progress};
use super::search::{PressureLimits, Search, SearchStep};
use super::{
    Act, DriveCommand, DriveView, Itinerary, PlannedRun, PlannedSetting, PlannedStep, Prompt,
    Sensed,
};

/// Every device must give scans within this long, or nothing is started.
const LONGEST_WAIT_FOR_SCANS_S: f64 = 10.0;
/// The search believes figures of this many cycles, and waits no longer than so many cycles for them.
const SEARCH_CYCLES: u64 = 8;
const LONGEST_SEARCH_CYCLES: f64 = 40.0;
/// A run that lacks its cycles after this many times their length, and this long, is closed as it is.
const RECORDING_PATIENCE: f64 = 3.0;
const RECORDING_PATIENCE_S: f64 = 10.0;
/// No hand turns a shaft this fast for this long, nor pumps a vented loader up to this.
const HANDS_RPM: f64 = 60.0;
const SPINNING_S: f64 = 0.5;
const HANDS_KPA: f64 = 15.0;

/// What the present step is waiting for.
enum Stage {
    /// The first scans, since this time.
    Listening(Option<f64>),
    Approaching,
    /// The operator's confirmation of this prompt.
    Hands(Prompt),
    /// A run, which is cut short at this time.
    Recording(Option<f64>),
    /// The outputs, after a trip.
    Stopping,
    Ended,
}

pub(crate) struct Sweep {
    steps: Vec<PlannedStep>,
    next: usize,
    stage: Stage,
    helm: Helm,
    limits: PressureLimits,
    /// The search at the present speed, and what it has come to.
    search: Search,
    trying_kpa: Option<f64>,
    found: Option<SearchStep>,
    steady_since_s: Option<f64>,
    spinning_since_s: Option<f64>,
    dead: DeadWatch,
    doing: &'static str,
}

impl Sweep {
    pub(super) fn new(itinerary: Itinerary, helm: Helm, limits: PressureLimits) -> Sweep {
        Sweep {
            steps: itinerary.steps,
            next: 0,
            stage: Stage::Listening(None),
            helm,
            limits,
            search: Search::default(),
            trying_kpa: None,
            found: None,
            steady_since_s: None,
            spinning_since_s: None,
            dead: DeadWatch::default(),
            doing: "waiting for the first scans",
        }
    }

    pub(super) fn step(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) {
        if sensed.trip.is_some() {
            self.doing = "stopping";
            self.helm.prompt = None;
            match self.stage {
                Stage::Ended => {}
                _ if sensed.are_outputs_at_rest() => self.end(acts),
                _ => self.stage = Stage::Stopping,
            }
            return;
        }
        match &mut self.stage {
            Stage::Listening(_) if sensed.gauges.are_streaming => self.begin_step(acts),
            Stage::Listening(since_s) => {
                if sensed.now_s > *since_s.get_or_insert(sensed.now_s) + LONGEST_WAIT_FOR_SCANS_S {
                    acts.push(Act::Trip("not every device gives scans, so nothing was started. Check their cables and ports".into()));
                }
            }
            Stage::Approaching => self.approach(sensed, acts),
            Stage::Hands(_) => {
                if let Some(danger) = self.danger_to_hands(sensed) {
                    acts.push(Act::Trip(danger));
                }
            }
            Stage::Recording(deadline_s) => {
                if deadline_s
                    .take_if(|deadline_s| sensed.now_s > *deadline_s)
                    .is_some()
                {
                    acts.push(Act::StopRecording);
                }
                self.helm.hold(sensed, acts);
                self.dead.check(sensed, true, acts);
            }
            Stage::Stopping | Stage::Ended => {}
        }
    }

    pub(super) fn obey(&mut self, command: DriveCommand, acts: &mut Vec<Act>) {
        match (command, &self.stage) {
            (DriveCommand::Halt, _) => acts.push(Act::Trip("the operator stopped the plan".into())),
            (DriveCommand::Confirm(number), Stage::Hands(prompt))
                if prompt.number == Some(number) =>
            {
                self.finish_step(acts)
            }
            (DriveCommand::Confirm(number), _) => self.helm.confirm(number),
            _ => {}
        }
    }

    pub(super) fn note_run(&mut self, outcome: Result<(), String>, acts: &mut Vec<Act>) {
        match (outcome, &self.stage) {
            (Ok(()), Stage::Recording(_)) => self.finish_step(acts),
            (Err(problem), _) => acts.push(Act::Trip(problem)),
            _ => {}
        }
    }

    fn end(&mut self, acts: &mut Vec<Act>) {
        self.stage = Stage::Ended;
        acts.push(Act::End);
    }

    fn finish_step(&mut self, acts: &mut Vec<Act>) {
        let speed_of = |step: Option<&PlannedStep>| match step {
            Some(PlannedStep::Run(run)) => Some(run.rpm),
            _ => None,
        };
        if speed_of(self.steps.get(self.next)) != speed_of(self.steps.get(self.next + 1)) {
            self.search = Search::default();
            self.trying_kpa = None;
            self.found = None;
        }
        self.next += 1;
        self.begin_step(acts);
    }

    fn begin_step(&mut self, acts: &mut Vec<Act>) {
        self.stage = Stage::Approaching;
        self.steady_since_s = None;
        acts.push(Act::Say(self.heading()));
    }

    fn heading(&self) -> String {
        match self.steps.get(self.next) {
            Some(step) => format!("step {} of {}: {step}", self.next + 1, self.steps.len()),
            None => "all runs are taken: bringing the stand to rest".into(),
        }
    }

    fn approach(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) {
        let step = self.steps.get(self.next).cloned();
        let goal = match &step {
            Some(PlannedStep::Run(run)) => Goal {
                rpm: run.rpm,
                kpa: self.pressure_for(run),
            },
            _ => Goal::REST,
        };
        self.helm.aim(goal);
        let progress = self.helm.step(sensed, acts);
        self.dead.check(sensed, progress.is_at_speed(), acts);
        match (progress, step) {
            (Progress::Moving(doing), _) => self.doing = doing,
            (Progress::Settling, _) => self.doing = "settling",
            (Progress::Steady, Some(PlannedStep::Run(run))) => self.arrive(run, None, sensed, acts),
            (Progress::Unsettled(fault), Some(PlannedStep::Run(run))) => {
                self.arrive(run, Some(fault), sensed, acts)
            }
            (_, Some(PlannedStep::Hands { connects })) => self.call_hands(connects, sensed),
            _ => self.end(acts),
        }
    }

    fn pressure_for(&mut self, run: &PlannedRun) -> f64 {
        match run.setting {
            PlannedSetting::Off | PlannedSetting::Connected => 0.0,
            PlannedSetting::Kpa(kpa) => kpa,
            PlannedSetting::Best => *self
                .trying_kpa
                .get_or_insert_with(|| self.limits.first_guess(run.rpm)),
        }
    }

    /// The operator may turn the shaft by hand meanwhile, and that is no fault.
    fn danger_to_hands(&mut self, sensed: &Sensed) -> Option<String> {
        let gauges = sensed.gauges;
        if !gauges.are_streaming {
            return Some("a device is silent. Check its cable and its power".into());
        }
        if let Some(kpa) = gauges.least_kpa.filter(|&kpa| kpa > HANDS_KPA) {
            return Some(format!(
                "KEEP CLEAR: the loader has filled to {kpa:.0} kPa with no set point. Shut its air off by hand"
            ));
        }
        let Some(rpm) = gauges
            .rpm
            .filter(|&rpm| rpm > HANDS_RPM && gauges.still_s == 0.0)
        else {
            self.spinning_since_s = None;
            return None;
        };
        let has_lasted =
            sensed.now_s >= *self.spinning_since_s.get_or_insert(sensed.now_s) + SPINNING_S;
        has_lasted.then(|| {
            format!(
                "KEEP CLEAR: the shaft turns at {rpm:.0} rpm with no set point. Stop it by hand"
            )
        })
    }

    fn call_hands(&mut self, connects: bool, sensed: &Sensed) {
        let loader = match sensed.gauges.least_kpa {
            Some(_) => " and the loader is vented",
            None if self.helm.fittings.has_air => {
                ". No gauge shows the loader's pressure: make sure yourself that it is vented"
            }
            None => "",
        };
        let work = if connects { "connect" } else { "disconnect" };
        let text = format!(
            "The shaft is at a standstill{loader}. Isolate the drive: switch its supply off and lock it. \
             See that nothing moves. Only then {work} the balancer. Close the guards, clear the stand, and switch the drive on again. \
             THE SHAFT STARTS when you confirm."
        );
        self.doing = "waiting for you";
        self.stage = Stage::Hands(Prompt {
            text,
            number: Some(self.helm.next_prompt_number()),
        });
    }

    /// The stand is as near to its goal as it will get. `fault` says how it falls short.
    fn arrive(
        &mut self,
        run: PlannedRun,
        mut fault: Option<String>,
        sensed: &Sensed,
        acts: &mut Vec<Act>,
    ) {
        if run.setting == PlannedSetting::Best && self.found.is_none() {
            self.doing = "searching";
            return self.search_on(&run, sensed, acts);
        }
        if let (PlannedSetting::Best, Some(SearchStep::Capped(kpa))) = (run.setting, self.found) {
            fault.get_or_insert(format!("the best pressure lies above {kpa:.0} kPa, the most that the output's `max` and [limits] allow"));
        }
        let cycle_s = match sensed.turns.last() {
            Some(last) => last.seconds,
            None => self.helm.fittings.cycle_s(run.rpm),
        };
        let length_s = run.cycles as f64 * cycle_s;
        self.stage = Stage::Recording(Some(
            sensed.now_s + RECORDING_PATIENCE * length_s + RECORDING_PATIENCE_S,
        ));
        self.doing = "recording";
        let finding = fault.map(|fault| {
            Finding::new(
                Code::Unsettled,
                format!("the point did not settle: {fault}"),
            )
        });
        acts.push(Act::Record(run, finding));
    }

    fn search_on(&mut self, run: &PlannedRun, sensed: &Sensed, acts: &mut Vec<Act>) {
        let waited_s = sensed.now_s - *self.steady_since_s.get_or_insert(sensed.now_s);
        let reading = sensed.reading.clone().unwrap_or_default();
        let patience_s = LONGEST_SEARCH_CYCLES * self.helm.fittings.cycle_s(run.rpm);
        if reading.cycles < SEARCH_CYCLES && waited_s < patience_s {
            return;
        }
        let kpa = self.helm.goal().kpa;
        self.limits.learn(&reading);
        let verdict = self.search.judge(kpa, &reading, &self.limits);
        let k_y = reading
            .k_y
            .map_or(String::new(), |k_y| format!(" gives K_y {k_y:.2}"));
        acts.push(Act::Say(format!(
            "try {}: {kpa:.1} kPa{k_y}",
            self.search.tries()
        )));
        let (SearchStep::Try(next_kpa) | SearchStep::Best(next_kpa) | SearchStep::Capped(next_kpa)) =
            verdict;
        self.trying_kpa = Some(next_kpa);
        self.steady_since_s = None;
        if next_kpa != kpa {
            acts.push(Act::RestartAverage);
        }
        if !matches!(verdict, SearchStep::Try(_)) {
            self.limits.note_best(run.rpm, next_kpa);
            self.found = Some(verdict);
        }
    }

    pub(super) fn view(&self) -> DriveView {
        let goal = self.helm.goal();
        DriveView {
            is_planned: true,
            is_running: true,
            rpm: Some(goal.rpm),
            kpa: Some(goal.kpa),
            progress: format!("{} ({})", self.heading(), self.doing),
            prompt: match &self.stage {
                Stage::Hands(prompt) => Some(prompt.clone()),
                _ => self.helm.prompt.clone(),
            },
            ..DriveView::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Outputs;

    #[test]
    fn a_run_of_long_cycles_is_given_its_time_and_no_more() {
        let mut stand = crate::test_plant::stand([true; 2]);
        let outputs = Outputs::of(&stand).unwrap();
        stand.angle.as_mut().unwrap().revs_per_cycle = 8;
        let mut sweep = Sweep::new(
            Itinerary { steps: Vec::new() },
            Helm::new(&stand, &outputs),
            PressureLimits::new(&stand, None, &outputs),
        );
        // 50 cycles of 8 turns at 300 rpm take 80 s.
        let run = PlannedRun {
            rpm: 300.0,
            setting: PlannedSetting::Off,
            repeat: 2,
            cycles: 50,
        };
        let mut acts = Vec::new();
        sweep.arrive(run, None, &Sensed::default(), &mut acts);
        for (now_s, is_cut_short) in [(81.0, false), (251.0, true)] {
            let sensed = Sensed {
                now_s,
                ..Sensed::default()
            };
            sweep.step(&sensed, &mut acts);
            assert_eq!(acts.contains(&Act::StopRecording), is_cut_short);
        }
    }
}
