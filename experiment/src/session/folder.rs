//! The experiment's folder: its saved runs, and the recent scans from which the next is cut.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use camstand_samples::{Event, EventKind, FileError, Header, Scans};
use camstand_store::{Destination, RunWriter};

use super::{Pending, PointFigures};
use crate::{AnalysedRun, ExperimentError, nearest_baseline};

/// A saved run is at most this long, unless its cycles need more.
const SAVED_S: f64 = 10.0;
const MOST_RECENT_SAMPLES: usize = 1 << 22;

pub(super) struct Folder {
    path: PathBuf,
    pub runs: Vec<AnalysedRun>,
    /// Each with the time at its end.
    recent: VecDeque<(f64, Scans)>,
    recent_samples: usize,
}

impl Folder {
    /// Resumes with the points and baselines already there. Returns why any was passed over.
    pub fn open(path: &Path) -> (Folder, Vec<String>) {
        let mut folder = Folder {
            path: path.into(),
            runs: Vec::new(),
            recent: VecDeque::new(),
            recent_samples: 0,
        };
        let mut problems = Vec::new();
        // A free recording spans many settings, and is no point.
        for name in folder
            .names()
            .iter()
            .filter(|name| !name.starts_with("run-"))
        {
            match AnalysedRun::open(&path.join(name), None, &|_| ()) {
                Ok(run) => folder.runs.push(run),
                Err(error) => problems.push(error.to_string()),
            }
        }
        (folder, problems)
    }

    /// The runs there, in the order of their numbers.
    fn names(&self) -> Vec<String> {
        let entries = self.path.read_dir().into_iter().flatten().flatten();
        let mut names: Vec<_> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| name.ends_with(".h5"))
            .collect();
        names.sort_by_key(|name| (number(name), name.clone()));
        names
    }

    pub fn claim(&self, kind: &str, suffix: &str) -> Result<Destination, FileError> {
        std::fs::create_dir_all(&self.path).map_err(FileError::io(&self.path))?;
        let next = self
            .names()
            .iter()
            .map(|name| number(name))
            .max()
            .unwrap_or(0)
            .saturating_add(1);
        Destination::claim(
            &self.path.join(format!("{kind}-{next:03}{suffix}.h5")),
            false,
        )
    }

    pub fn remember(&mut self, scans: Scans, now_s: f64, cycle_s: f64) {
        let samples = |scans: &Scans| scans.rows() * scans.columns.len();
        self.recent_samples += samples(&scans);
        self.recent.push_back((now_s, scans));
        while self.recent.front().is_some_and(|(end_s, _)| {
            now_s - end_s > SAVED_S.max(12.0 * cycle_s) || self.recent_samples > MOST_RECENT_SAMPLES
        }) {
            self.recent_samples -= self
                .recent
                .pop_front()
                .map_or(0, |(_, scans)| samples(&scans));
        }
    }

    pub fn forget_recent(&mut self) {
        (self.recent, self.recent_samples) = Default::default();
    }

    /// Saves the scans since `from_s` as an ordinary run, and returns its name.
    pub fn save(
        &mut self,
        what: Pending,
        rpm: f64,
        from_s: f64,
        header: &Header,
    ) -> Result<String, ExperimentError> {
        let (kind, balancer) = if what == Pending::PointFigures {
            ("point", "on")
        } else {
            ("baseline", "off")
        };
        let destination = self.claim(kind, &format!("-{rpm:.0}rpm"))?;
        let mut writer = RunWriter::create(&destination, header)?;
        writer.append(
            &Scans::new(header.channels.len()),
            &[Event::new(0, EventKind::Balancer, balancer)],
        )?;
        self.recent
            .iter()
            .filter(|(end_s, _)| *end_s >= from_s)
            .try_for_each(|(_, scans)| writer.append(scans, &[]))?;
        writer.close()?;
        self.runs
            .push(AnalysedRun::open(destination.path(), None, &|_| ())?);
        Ok(destination.path().display().to_string())
    }

    pub fn points(&self) -> Vec<PointFigures> {
        let point = |run: &AnalysedRun| {
            let baseline = nearest_baseline(&self.runs, run.rpm(), run.model.as_ref())
                .filter(|_| run.is_balanced());
            let options = crate::FigureOptions {
                baseline: baseline.map(|i| &self.runs[i]),
                ..Default::default()
            };
            let known = PointFigures {
                name: run.name(),
                rpm: run.rpm(),
                ..Default::default()
            };
            let Ok(figures) = run.figures(options) else {
                return known;
            };
            let p0_kpa = if figures.is_balanced() {
                figures.p0_kpa()
            } else {
                None
            };
            PointFigures {
                k_y: figures.k_y(),
                k_d: figures.k_d(),
                p0_kpa,
                epsilon: figures.epsilon(),
                ..known
            }
        };
        self.runs.iter().map(point).collect()
    }
}

/// The 7 of `point-007-350rpm.h5`.
fn number(name: &str) -> u32 {
    name.split(['-', '.'])
        .nth(1)
        .and_then(|number| number.parse().ok())
        .unwrap_or(0)
}
