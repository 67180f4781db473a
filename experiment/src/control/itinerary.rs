//! A plan as a list of steps. Each run has a fixed name, by which a folder shows how far the plan has got.

use std::fmt;

use camstand_stand::{BaselineWay, Plan, Pressures};

/// What the loader does during a run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PlannedSetting {
    /// Nothing: the run is a baseline.
    Off,
    /// It is at this p0.
    Kpa(f64),
    /// It is at the p0 that a search finds.
    Best,
    /// It is connected, and has no pressure.
    Connected,
}

/// One run of a plan.
#[derive(Debug, Clone, PartialEq)]
pub struct PlannedRun {
    /// The speed.
    pub rpm: f64,
    /// The loader.
    pub setting: PlannedSetting,
    /// Counted from 1.
    pub repeat: usize,
    /// How long it is.
    pub cycles: u64,
}

impl PlannedRun {
    /// Its file's name in the plan's folder.
    pub fn file_name(&self) -> String {
        let rpm = self.rpm;
        let stem = match self.setting {
            PlannedSetting::Off => format!("baseline-{rpm}rpm"),
            PlannedSetting::Kpa(kpa) => format!("point-{rpm}rpm-{kpa}kPa"),
            PlannedSetting::Best => format!("point-{rpm}rpm-best"),
            PlannedSetting::Connected => format!("point-{rpm}rpm"),
        };
        match self.repeat {
            1 => format!("{stem}.h5"),
            repeat => format!("{stem}-{repeat}.h5"),
        }
    }
}

/// One thing that a plan does.
#[derive(Debug, Clone, PartialEq)]
pub enum PlannedStep {
    /// The stand is brought to rest, and the operator connects the balancer or disconnects it.
    Hands {
        /// Which of the two.
        connects: bool,
    },
    /// A run is recorded.
    Run(PlannedRun),
}

impl fmt::Display for PlannedStep {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let run = match self {
            PlannedStep::Hands { connects: true } => {
                return formatter.write_str("at rest, you connect the balancer");
            }
            PlannedStep::Hands { connects: false } => {
                return formatter.write_str("at rest, you disconnect the balancer");
            }
            PlannedStep::Run(run) => run,
        };
        write!(formatter, "{} rpm, ", run.rpm)?;
        match run.setting {
            PlannedSetting::Off => formatter.write_str("baseline")?,
            PlannedSetting::Kpa(kpa) => write!(formatter, "{kpa} kPa")?,
            PlannedSetting::Best => formatter.write_str("best pressure")?,
            PlannedSetting::Connected => formatter.write_str("balanced")?,
        }
        match run.repeat {
            1 => Ok(()),
            repeat => write!(formatter, ", repeat {repeat}"),
        }
    }
}

/// The steps that are still to be taken.
#[derive(Debug, Clone, PartialEq)]
pub struct Itinerary {
    /// In order.
    pub steps: Vec<PlannedStep>,
}

impl Itinerary {
    /// All of a plan's steps but the runs that are `done`, and any work by hand that only those needed.
    pub fn new(plan: &Plan, is_done: impl Fn(&PlannedRun) -> bool) -> Itinerary {
        let runs = |rpm: f64, settings: &[PlannedSetting], repeats: usize| -> Vec<PlannedStep> {
            let each = settings.iter().flat_map(|&setting| {
                (1..=repeats).map(move |repeat| PlannedRun {
                    rpm,
                    setting,
                    repeat,
                    cycles: plan.cycles,
                })
            });
            each.filter(|run| !is_done(run))
                .map(PlannedStep::Run)
                .collect()
        };
        let settings = match &plan.pressures {
            Pressures::Listed(listed) => listed.iter().copied().map(PlannedSetting::Kpa).collect(),
            Pressures::Best => vec![PlannedSetting::Best],
            Pressures::Unset => vec![PlannedSetting::Connected],
            Pressures::NoLoader => vec![PlannedSetting::Off],
        };
        let way = if plan.pressures == Pressures::NoLoader {
            BaselineWay::None
        } else {
            plan.baseline
        };
        let mut by_hand = Vec::new();
        let mut rest = Vec::new();
        for &rpm in &plan.speeds_rpm {
            match way {
                BaselineWay::Ask => by_hand.extend(runs(rpm, &[PlannedSetting::Off], 1)),
                BaselineWay::Vented => rest.extend(runs(rpm, &[PlannedSetting::Off], 1)),
                BaselineWay::None => {}
            }
            rest.extend(runs(rpm, &settings, plan.repeats));
        }
        let mut steps = Vec::new();
        for (connects, part) in [(false, by_hand), (true, rest)] {
            if way == BaselineWay::Ask && !part.is_empty() {
                steps.push(PlannedStep::Hands { connects });
            }
            steps.extend(part);
        }
        Itinerary { steps }
    }

    /// Its runs, in order.
    pub fn runs(&self) -> impl Iterator<Item = &PlannedRun> {
        self.steps.iter().filter_map(|step| match step {
            PlannedStep::Run(run) => Some(run),
            PlannedStep::Hands { .. } => None,
        })
    }
}
