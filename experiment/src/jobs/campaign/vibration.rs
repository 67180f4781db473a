//! The vibration of a campaign's runs. Every run is studied, and only those that earn it are kept in full.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use camstand_analysis::vibration::{ChannelVibration, PeakSource, Vibration, VibrationOptions};
use camstand_analysis::{CycleTrend, Torsion, Twist};
use camstand_stand::Stand;

use super::without_folder;
use crate::jobs::spectrum::spectrum;
use crate::{AnalysedRun, FigureOptions};

/// Of this many runs or fewer, all are kept in full.
const FEW_RUNS: usize = 4;
/// Of more, at most this many are. Each takes about as much of a report as ten steady points.
const MOST_IN_FULL: usize = 8;
/// A peak is strong if it holds this share of its channel's variance.
const STRONG_PEAK_SHARE: f64 = 0.1;

/// One run's vibration.
pub struct CampaignVibration {
    /// The file's name, after its folder's if the runs lie in several.
    pub label: String,
    /// Where it is.
    pub path: PathBuf,
    /// The studies, or why there are none. They have no curves unless `is_in_full`.
    pub studies: Result<Vibration, String>,
    /// Whether it is to be shown in full.
    pub is_in_full: bool,
    /// Only for a run in full whose angle sensor resolves it.
    pub torsion: Option<Torsion>,
    /// Only for a run in full with further angle sensors.
    pub twists: Vec<Twist>,
    /// Only for a run in full that has cycles: their trend, or why there is none.
    pub trend: Option<Result<CycleTrend, String>>,
    merit: Merit,
}

/// Why a run's vibration is worth a reader's time, from the least reason to the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    /// The mean cycle shows it all.
    Plain,
    /// A strong peak is no order.
    StrayPeak,
    /// There is no mean cycle to show instead.
    NoAngle,
    Knocks,
    ChangingSpeed,
}

impl Merit {
    fn of(vibration: &Vibration) -> Merit {
        let channels = &vibration.channels;
        if vibration.speed.is_some_and(|speed| speed.is_swept) {
            Merit::ChangingSpeed
        } else if channels.iter().any(|channel| channel.event_count > 0) {
            Merit::Knocks
        } else if vibration.speed.is_none() {
            Merit::NoAngle
        } else if channels.iter().any(has_stray_peak) {
            Merit::StrayPeak
        } else {
            Merit::Plain
        }
    }
}

fn has_stray_peak(channel: &ChannelVibration) -> bool {
    let Some(rms) = channel.rms else {
        return false;
    };
    channel.peaks.iter().any(|peak| {
        let variance = peak.amplitude.powi(2) / 2.0;
        peak.source != PeakSource::Order && variance >= STRONG_PEAK_SHARE * rms.powi(2)
    })
}

impl CampaignVibration {
    /// Reads the run, and keeps it in full.
    pub(super) fn study(path: &Path, label: String, stand: Option<&Stand>) -> CampaignVibration {
        let studies = spectrum(path, stand, &VibrationOptions::default(), &|_| {})
            .map(|run| run.vibration)
            .map_err(|error| without_folder(&error.to_string(), path));
        CampaignVibration {
            label,
            path: path.into(),
            merit: studies.as_ref().map_or(Merit::Plain, Merit::of),
            studies,
            is_in_full: true,
            torsion: None,
            twists: Vec::new(),
            trend: None,
        }
    }

    /// Adds what the cycles of its `run` show, for which that is read again.
    pub(super) fn add_cycles(&mut self, run: &AnalysedRun, stand: Option<&Stand>) {
        // A run that has no figures is listed with the reason already.
        if let Ok(figures) = run.figures(FigureOptions::default()) {
            self.torsion = figures.torsion;
            self.twists = figures.twists;
        }
        let trend = run.trend(stand, &|_| {});
        self.trend = Some(trend.map_err(|error| without_folder(&error.to_string(), &self.path)));
    }

    /// Keeps the peaks, the knocks and the resonances.
    fn drop_curves(&mut self) {
        self.is_in_full = false;
        let Ok(vibration) = &mut self.studies else {
            return;
        };
        for channel in &mut vibration.channels {
            channel.psd = Vec::new();
            channel.order_spectrum = None;
            channel.waterfall = None;
            channel.tracks = Vec::new();
        }
    }
}

/// Drops the curves of the runs so far that do not earn them among `all_runs`. Of equals, the earlier keep theirs.
pub(super) fn keep_the_worthiest(vibrations: &mut [CampaignVibration], all_runs: usize) {
    if all_runs <= FEW_RUNS {
        return;
    }
    let mut in_full: Vec<_> = vibrations.iter_mut().filter(|run| run.is_in_full).collect();
    in_full.sort_by_key(|run| Reverse(run.merit));
    for (rank, run) in in_full.into_iter().enumerate() {
        if rank >= MOST_IN_FULL || run.merit == Merit::Plain {
            run.drop_curves();
        }
    }
}
