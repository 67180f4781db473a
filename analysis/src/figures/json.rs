//! The released JSON keys of [`Figures`]: the one place where the tree is flattened.
//!
//! A part that is absent leaves its keys null, and a list empty. Only `against` is left out.

use std::collections::BTreeMap;

use camstand_model::{Prediction, SettingKind};
use camstand_samples::Finding;
use serde::{Serialize, Serializer};

use super::{
    BandFigures, ChannelFigures, DwellVibration, Figures, LevelFigures, LimitVerdict,
    MotionFigures, Torsion, Twist,
};
use crate::{BaselineKind, Comparison, Extremes, Reason};

/// The keys, in the order in which they are written.
#[derive(Serialize)]
struct Keys<'a> {
    rpm: f64,
    cycles: u64,
    cycles_rejected: u64,
    rejections: &'a BTreeMap<Reason, u64>,
    balanced: bool,
    baseline: Option<BaselineKind>,
    k_y: Option<f64>,
    k_y_interval: Option<[f64; 2]>,
    k_y_peak_to_peak: Option<f64>,
    k_y_mechanism: Option<f64>,
    k_d: Option<f64>,
    k_d_interval: Option<[f64; 2]>,
    p0_kpa: Option<f64>,
    epsilon: Option<f64>,
    advised_p0_kpa: Option<f64>,
    preload_n: Option<f64>,
    advised_preload_n: Option<f64>,
    advised_k_y: Option<f64>,
    peak_ideal_n_m: Option<f64>,
    peak_unbalanced_n_m: Option<f64>,
    peak_balanced_n_m: Option<f64>,
    peak_unbalanced_deg: Option<f64>,
    peak_balanced_deg: Option<f64>,
    peak_cycle_median_n_m: Option<f64>,
    peak_cycle_worst_n_m: Option<f64>,
    rms_torque_n_m: Option<f64>,
    speed_irregularity: Option<f64>,
    wheel_error_deg: Option<f64>,
    rpm_range: Option<[f64; 2]>,
    p_cp_kpa: Option<f64>,
    polytropic_exponent: Option<f64>,
    loader_phase_deg: Option<f64>,
    dwell_vibration_pct: Option<f64>,
    dwell_vibration: Option<DwellVibration>,
    motion: Option<&'a MotionFigures>,
    torsion: Option<&'a Torsion>,
    twists: &'a [Twist],
    max_order: f64,
    model: Option<ModelKeys<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    against: Option<&'a Comparison>,
    limits: &'a [LimitVerdict],
    pass: Option<bool>,
    bands: &'a [BandFigures],
    beat_zones_rpm: &'a [f64],
    #[serde(flatten, serialize_with = "camstand_samples::serialize_findings")]
    findings: &'a [Finding],
    channels: BTreeMap<&'a str, ChannelKeys<'a>>,
}

/// The keys under one channel's name.
#[derive(Serialize)]
#[serde(untagged)]
enum ChannelKeys<'a> {
    Live(&'a ChannelFigures),
    /// The same keys, with only those values that need no cycle.
    Level {
        #[serde(flatten)]
        level: &'a LevelFigures,
        overall_min: f64,
        overall_max: f64,
        peak_deg: (),
        spread: (),
        cycle: [f64; 0],
        orders: [f64; 0],
    },
    /// The same keys, with no values but the range of its samples.
    Dead {
        unit: &'a str,
        #[serde(flatten)]
        nulls: BTreeMap<&'static str, ()>,
        overall_min: f64,
        overall_max: f64,
        cycle: [f64; 0],
        orders: [f64; 0],
    },
}

fn channel_keys(figures: &Figures) -> BTreeMap<&str, ChannelKeys<'_>> {
    let mut keys = BTreeMap::new();
    for (name, channel) in &figures.channels {
        keys.insert(name.as_str(), ChannelKeys::Live(channel));
    }
    for dead in &figures.dead {
        let nulls = ["mean", "min", "max", "rms", "peak_deg", "spread"].map(|key| (key, ()));
        let mut all = figures.extremes.iter();
        let own = all.find(|own| own.channel.name == dead.channel.name);
        let [overall_min, overall_max] = own.map_or([f64::NAN; 2], Extremes::in_own_unit);
        let without_values = ChannelKeys::Dead {
            unit: &dead.channel.unit,
            nulls: nulls.into(),
            overall_min,
            overall_max,
            cycle: [],
            orders: [],
        };
        keys.insert(dead.channel.name.as_str(), without_values);
    }
    for (name, level) in &figures.levels {
        keys.insert(
            name.as_str(),
            ChannelKeys::Level {
                level,
                overall_min: level.min,
                overall_max: level.max,
                peak_deg: (),
                spread: (),
                cycle: [],
                orders: [],
            },
        );
    }
    keys
}

/// The keys under `model`.
#[derive(Serialize)]
struct ModelKeys<'a> {
    #[serde(flatten)]
    prediction: &'a Prediction,
    best_p0_kpa: Option<f64>,
    best_preload_n: Option<f64>,
    rms_error_pct: Option<f64>,
    peak_error_pct: Option<f64>,
}

impl Serialize for Figures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        keys(self).serialize(serializer)
    }
}

fn keys(figures: &Figures) -> Keys<'_> {
    let run = &figures.run;
    let steady = figures.steady.as_ref();
    let ramp = figures.ramp.as_ref();
    let balance = figures.balance().unwrap_or_default();
    let pressure = figures.pressure.unwrap_or_default();
    let unbalanced_peak = figures.unbalanced().map(|unbalanced| unbalanced.peak);
    let balanced_peak = figures.balanced_peak();
    Keys {
        rpm: run.rpm,
        cycles: run.cycles,
        cycles_rejected: run.cycles_rejected(),
        rejections: &run.rejections,
        balanced: run.balanced,
        baseline: run.baseline,
        k_y: figures.k_y(),
        k_y_interval: figures.k_y_interval(),
        k_y_peak_to_peak: balance.k_y_peak_to_peak,
        k_y_mechanism: balance.k_y_mechanism,
        k_d: figures.k_d(),
        k_d_interval: figures.k_d_interval(),
        p0_kpa: figures.p0_kpa(),
        epsilon: pressure.epsilon,
        advised_p0_kpa: figures.advised(SettingKind::Pressure),
        preload_n: balance.preload_n,
        advised_preload_n: figures.advised(SettingKind::Preload),
        advised_k_y: balance.advice.map(|advice| advice.k_y),
        peak_ideal_n_m: figures.model.as_ref().map(|model| model.peak_ideal_n_m),
        peak_unbalanced_n_m: unbalanced_peak.map(|peak| peak.n_m),
        peak_balanced_n_m: balanced_peak.map(|peak| peak.n_m),
        peak_unbalanced_deg: unbalanced_peak.map(|peak| peak.at_deg),
        peak_balanced_deg: balanced_peak.map(|peak| peak.at_deg),
        peak_cycle_median_n_m: figures.torque.median_cycle_peak_n_m,
        peak_cycle_worst_n_m: figures.torque.worst_cycle_peak_n_m,
        rms_torque_n_m: figures.torque.rms_n_m,
        speed_irregularity: run.speed_irregularity,
        wheel_error_deg: run.wheel_error_deg,
        rpm_range: run.rpm_range,
        p_cp_kpa: pressure.p_cp_kpa,
        polytropic_exponent: pressure.polytropic_exponent,
        loader_phase_deg: pressure.loader_phase_deg,
        dwell_vibration_pct: steady.and_then(|steady| steady.dwell_vibration_pct),
        dwell_vibration: steady.and_then(|steady| steady.dwell_vibration),
        motion: figures.motion.as_ref(),
        torsion: figures.torsion.as_ref(),
        twists: &figures.twists,
        max_order: run.max_order,
        model: model_keys(figures),
        against: figures.against.as_ref(),
        limits: &figures.limits,
        pass: figures.pass(),
        bands: figures.bands(),
        beat_zones_rpm: ramp.map_or(&[], |ramp| ramp.beat_zones_rpm.as_slice()),
        findings: &figures.findings,
        channels: channel_keys(figures),
    }
}

fn model_keys(figures: &Figures) -> Option<ModelKeys<'_>> {
    let model = figures.model.as_ref()?;
    let steady = figures.steady.as_ref();
    Some(ModelKeys {
        prediction: &model.prediction,
        best_p0_kpa: model.best_p0_kpa,
        best_preload_n: model.best_preload_n,
        rms_error_pct: figures.rms_error_pct(),
        peak_error_pct: steady.and_then(|steady| steady.residual.peak_pct),
    })
}
