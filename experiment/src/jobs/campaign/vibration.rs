//! The vibration of a campaign's runs.
//!
//! A spectrum costs another reading, so of many runs only those are studied whose cycles hint at something. Of those
//! that are studied, only those that earn it are kept in full.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use camstand_analysis::vibration::{ChannelVibration, PeakSource, Vibration, VibrationOptions};
use camstand_analysis::{CycleStatistics, CycleTrend, Reason, Torsion, Twist};
use camstand_samples::in_parallel_with_progress;
use camstand_stand::Stand;

use super::{Campaign, RunOrigin, without_folder};
use crate::jobs::spectrum::spectrum;

/// Of this many runs or fewer, all are kept in full.
const FEW_RUNS: usize = 4;
/// Of more, at most this many are. Each takes about as much of a report as ten steady points.
const MOST_IN_FULL: usize = 8;
/// Of this many runs or fewer, all are studied. No more than this many hold their curves at once.
const MOST_ALL_STUDIED: usize = 16;
/// A peak is strong if it holds this share of its channel's variance.
const STRONG_PEAK_SHARE: f64 = 0.1;
/// The rough share of the work that the spectra are. The trends are the rest.
const SPECTRA_SHARE: f64 = 0.7;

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
    /// As far as a run's cycles tell.
    fn hinted_by(statistics: &CycleStatistics) -> Merit {
        if !statistics.bands.is_empty() {
            Merit::ChangingSpeed
        } else if statistics.rejected.contains_key(&Reason::Knock) {
            Merit::Knocks
        } else if statistics.mean_cycle.has_stray_vibration(STRONG_PEAK_SHARE) {
            Merit::StrayPeak
        } else {
            Merit::Plain
        }
    }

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

impl Campaign {
    pub(super) fn study_vibration(&mut self, stand: Option<&Stand>, progress: &dyn Fn(f64)) {
        let all_runs = self.runs.len() + self.overalls.len();
        let mut vibrations: Vec<CampaignVibration> = Vec::new();
        let chosen = self.worth_a_spectrum(all_runs);
        for batch in chosen.chunks(MOST_ALL_STUDIED) {
            let studied_before = vibrations.len() as f64;
            let of_batch = |done: f64| {
                let studied = studied_before + done * batch.len() as f64;
                progress(SPECTRA_SHARE * studied / chosen.len() as f64);
            };
            let studies = in_parallel_with_progress(batch, &of_batch, |source, own_progress| {
                let label = source.label.clone();
                CampaignVibration::study(&source.provenance.path, label, stand, own_progress)
            });
            vibrations.extend(studies);
            keep_the_worthiest(&mut vibrations, all_runs);
        }

        let runs = &self.runs;
        let of_trends = |done: f64| progress(SPECTRA_SHARE + (1.0 - SPECTRA_SHARE) * done);
        let trends =
            in_parallel_with_progress(&vibrations, &of_trends, |vibration, own_progress| {
                let path = &vibration.path;
                let run = runs
                    .iter()
                    .find(|run| vibration.is_in_full && run.provenance.path == *path)?;
                let trend = run.trend(stand, own_progress);
                Some(trend.map_err(|error| without_folder(&error.to_string(), path)))
            });
        for (vibration, trend) in vibrations.iter_mut().zip(trends) {
            vibration.trend = trend;
            // A run that has no figures is listed with the reason already.
            if vibration.is_in_full
                && let Some(figures) = self.figures_of(&vibration.path)
            {
                vibration.torsion = figures.torsion.clone();
                vibration.twists = figures.twists.clone();
            }
        }
        self.vibrations = vibrations;
    }

    /// In the order given. A run with no angle has nothing else to show, and is always among them.
    fn worth_a_spectrum(&self, all_runs: usize) -> Vec<&RunOrigin> {
        let mut chosen: Vec<_> = self.runs.iter().collect();
        if all_runs > MOST_ALL_STUDIED {
            chosen.retain(|run| Merit::hinted_by(&run.statistics) != Merit::Plain);
            chosen.sort_by_cached_key(|run| Reverse(Merit::hinted_by(&run.statistics)));
            chosen.truncate(MOST_IN_FULL);
        }
        let mut paths: Vec<&PathBuf> = chosen.iter().map(|run| &run.provenance.path).collect();
        paths.extend(self.overalls.iter().map(|run| &run.path));
        self.sources
            .iter()
            .filter(|source| paths.contains(&&source.provenance.path))
            .collect()
    }
}

impl CampaignVibration {
    /// Reads the run, and keeps it in full.
    fn study(
        path: &Path,
        label: String,
        stand: Option<&Stand>,
        progress: &dyn Fn(f64),
    ) -> CampaignVibration {
        let studies = spectrum(path, stand, &VibrationOptions::default(), progress)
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
fn keep_the_worthiest(vibrations: &mut [CampaignVibration], all_runs: usize) {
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
