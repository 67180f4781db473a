//! The tables that the report and the command line share.

use camstand_analysis::{BrakingFigures, Figures, StandFit, SweepFigures};
use camstand_model::SettingKind;

use super::naming::signed;
use crate::text::concerns_balancing;
use crate::{Table, number};

/// A band's speed and its count of cycles.
const BAND_LABEL_COLUMNS: usize = 2;
/// In the order of [`point_row`]'s cells.
const POINT_COLUMNS: [&str; 18] = [
    "rpm",
    "K_y",
    "95 % interval",
    "model K_y",
    "ΔK_y, %",
    "K_d",
    "model K_d",
    "ΔK_d, %",
    "p0, kPa",
    "advised p0",
    "model's best p0",
    "preload, N",
    "advised preload",
    "model's best preload",
    "ε",
    "RMS error, %",
    "baseline",
    "limits",
];

impl Table {
    /// A row for each of a ramp's bands of speed. `None` if they have no figure but a speed and a count.
    pub fn of_bands(figures: &Figures) -> Option<Table> {
        let peak = if concerns_balancing(figures) {
            "M_u, N·m"
        } else {
            "peak torque, N·m"
        };
        let mut table = Table::new(&["rpm", "cycles", "K_y", "K_d", "p0, kPa", peak, "M_b, N·m"]);
        for band in figures.bands() {
            let p0_kpa = if figures.is_balanced() {
                band.p0_kpa
            } else {
                None
            };
            table.rows.push(vec![
                number(band.rpm),
                band.cycles.to_string(),
                number(band.k_y),
                number(band.k_d),
                number(p0_kpa),
                number(band.peak_unbalanced_n_m),
                number(band.peak_balanced_n_m),
            ]);
        }
        let table = table.without_blanks();
        (table.header.len() > BAND_LABEL_COLUMNS).then_some(table)
    }

    /// A row for each point that has any of these figures.
    pub fn of_points<'a>(points: impl IntoIterator<Item = &'a Figures>) -> Table {
        let mut table = Table::new(&POINT_COLUMNS);
        for figures in points {
            table.rows.push(point_row(figures));
        }
        table.without_blanks()
    }

    /// The same for every point, under its run's name.
    pub(super) fn of_named_points<'a>(
        points: impl IntoIterator<Item = (&'a str, &'a Figures)>,
    ) -> Table {
        let mut table = Table::new(&POINT_COLUMNS);
        table.header.insert(0, "run".into());
        for (run, figures) in points {
            let mut row = point_row(figures);
            row.insert(0, run.into());
            table.rows.push(row);
        }
        table.without_blanks()
    }

    /// A row for each parameter: its estimate, or why the runs cannot give one.
    pub fn of_fit(fit: &StandFit) -> Table {
        let mut table = Table::new(&["", "estimate", "standard error", ""]);
        for estimate in &fit.estimates {
            let key = estimate.key.to_string();
            table.rows.push(match estimate.value {
                Ok((value, error)) => vec![key, number(value), number(error), String::new()],
                Err(reason) => vec![key, number(None), number(None), reason.into()],
            });
        }
        table
    }

    /// A static sweep's figures beside the model's.
    pub fn of_sweep(sweep: &SweepFigures) -> Table {
        let mut table = Table::new(&["", "measured", "model"]);
        let model_peak = Some(sweep.peak_ideal_n_m);
        table.row("peak torque, N·m", [sweep.peak_n_m, model_peak]);
        let model_twist = Some(sweep.model.study.peak_deg);
        table.row("twist at the peak, °", [sweep.peak_deg, model_twist]);
        table.row("swept from, °", [Some(sweep.from_deg), None]);
        table.row("swept to, °", [Some(sweep.to_deg), None]);
        let error = Some(sweep.model.rms_error_pct);
        table.row("RMS error against the model, %", [error, None]);
        table
    }

    /// A braking test's figures beside the model's.
    pub fn of_braking(braking: &BrakingFigures) -> Table {
        let model = &braking.model;
        let shaft = &model.braking.shafts[braking.gauge];
        let mut table = Table::new(&["", "measured", "model"]);
        table.row("speed, rpm", [braking.rpm, None]);
        table.row("braking begins at, s", [Some(braking.braking_at_s), None]);
        let steady = [Some(braking.steady_n_m), Some(shaft.steady_n_m)];
        table.row("steady torque, N·m", steady);
        let first_peak = [Some(braking.peak_n_m), model.peak_n_m];
        table.row("peak before a mass stops, N·m", first_peak);
        let peak_to_rest = [Some(braking.peak_to_rest_n_m), shaft.peak_to_rest_n_m];
        table.row("peak to rest, N·m", peak_to_rest);
        let bound = [Some(braking.bound_n_m), Some(model.bound_n_m)];
        table.row("bound, N·m", bound);
        table.row("overload factor", [braking.overload, model.overload]);
        let measured = &braking.frequencies_rad_s;
        let predicted = &model.braking.frequencies_rad_s;
        for (i, (&measured, &predicted)) in measured.iter().zip(predicted).enumerate() {
            let label = format!("natural frequency {}, rad/s", i + 1);
            table.row(label, [measured, Some(predicted)]);
        }
        table.row("stopping time, s", [braking.stop_s, model.braking.stop_s]);
        let error = Some(model.rms_error_pct);
        table.row("RMS error against the model, %", [error, None]);
        table
    }
}

fn point_row(figures: &Figures) -> Vec<String> {
    let model_k_y = figures.prediction().and_then(|at| at.k_y);
    let model_k_d = figures.prediction().and_then(|at| at.k_d);
    let baseline = match figures.run.baseline {
        Some(kind) => kind.name().into(),
        None => number(None),
    };
    let limits = match figures.pass() {
        Some(true) => "pass".into(),
        Some(false) => "FAIL".into(),
        None => number(None),
    };
    vec![
        fixed(Some(figures.rpm()), 1),
        fixed(figures.k_y(), 2),
        k_y_interval(figures.k_y_interval()),
        fixed(model_k_y, 2),
        excess_pct(figures.k_y(), model_k_y),
        fixed(figures.k_d(), 3),
        fixed(model_k_d, 3),
        excess_pct(figures.k_d(), model_k_d),
        fixed(figures.working_p0_kpa(), 1),
        fixed(figures.advised(SettingKind::Pressure), 1),
        fixed(figures.best_model_p0_kpa(), 1),
        fixed(figures.preload_n(), 1),
        fixed(figures.advised(SettingKind::Preload), 1),
        fixed(figures.best_model_preload_n(), 1),
        fixed(figures.epsilon(), 2),
        fixed(figures.rms_error_pct(), 2),
        baseline,
        limits,
    ]
}

/// To as many decimals as K_y itself.
pub(super) fn k_y_interval(ends: Option<[f64; 2]>) -> String {
    match ends {
        Some([low, high]) => format!("{low:.2} to {high:.2}"),
        None => number(None),
    }
}

/// With a set number of decimals, so that a column's points line up.
pub(super) fn fixed(value: Option<f64>, decimals: usize) -> String {
    match value {
        Some(value) => format!("{value:.decimals$}"),
        None => number(None),
    }
}

/// How far the measured figure is above the model's, as a share of that.
fn excess_pct(measured: Option<f64>, predicted: Option<f64>) -> String {
    let (Some(measured), Some(predicted)) = (measured, predicted) else {
        return number(None);
    };
    signed(100.0 * (measured / predicted - 1.0))
}
