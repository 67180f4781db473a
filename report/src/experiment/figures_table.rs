//! One run's figures beside the model's. A row with neither value is dropped at the end.

use camstand_analysis::{Comparison, Figures};
use camstand_model::{Curve, Prediction, SettingKind};

use crate::text::concerns_balancing;
use crate::{Table, number};

impl Table {
    /// One run's figures beside the model's.
    pub fn of_figures(figures: &Figures) -> Table {
        let mut table = Table::new(&["", "measured", "model", "95 % interval"]);
        coefficient_rows(&mut table, figures);
        balance_rows(&mut table, figures);
        peak_rows(&mut table, figures);
        level_rows(&mut table, figures);
        loader_rows(&mut table, figures);
        motion_rows(&mut table, figures);
        if let Some(against) = &figures.against {
            comparison_rows(&mut table, against);
        }
        table.without_blanks()
    }
}

/// One of the model's figures at the run's own speed and pressure.
fn predicted(figures: &Figures, figure: fn(&Prediction) -> Option<f64>) -> Option<f64> {
    figure(figures.prediction()?)
}

fn interval(ends: Option<[f64; 2]>) -> String {
    match ends {
        Some([low, high]) => format!("{} to {}", number(low), number(high)),
        None => number(None),
    }
}

fn coefficient_rows(table: &mut Table, figures: &Figures) {
    table.rows.push(vec![
        "K_y".into(),
        number(figures.k_y()),
        number(predicted(figures, |at| at.k_y)),
        interval(figures.k_y_interval()),
    ]);
    table.rows.push(vec![
        "K_d".into(),
        number(figures.k_d()),
        number(predicted(figures, |at| at.k_d)),
        interval(figures.k_d_interval()),
    ]);
}

fn balance_rows(table: &mut Table, figures: &Figures) {
    let model_p0 = predicted(figures, |at| at.p0_kpa);
    table.row("p0, kPa", [figures.working_p0_kpa(), model_p0]);
    let model_epsilon = predicted(figures, |at| at.epsilon);
    table.row("ε", [figures.epsilon(), model_epsilon]);

    let advised_p0 = figures.advised(SettingKind::Pressure);
    table.row("advised p0, kPa", [advised_p0, figures.best_model_p0_kpa()]);
    let model_preload = predicted(figures, |at| at.preload_n);
    table.row(
        "preload, by the torque, N",
        [figures.preload_n(), model_preload],
    );
    let advised_preload = figures.advised(SettingKind::Preload);
    table.row(
        "advised preload, N",
        [advised_preload, figures.best_model_preload_n()],
    );
    let Some(balance) = figures.balance() else {
        return;
    };
    let advised_k_y = balance.advice.map(|advice| advice.k_y);
    table.row("K_y expected there", [advised_k_y, None]);
    table.row("K_y from peak to peak", [balance.k_y_peak_to_peak, None]);
    let mechanism_alone = balance.k_y_mechanism;
    table.row("K_y without the shaft's inertia", [mechanism_alone, None]);
}

fn peak_rows(table: &mut Table, figures: &Figures) {
    if let Some(model) = &figures.model {
        table.row("peak ideal torque, N·m", [None, Some(model.peak_ideal_n_m)]);
    }
    let unbalanced = figures.unbalanced().map(|unbalanced| unbalanced.peak);
    let measured = unbalanced.map(|peak| peak.n_m);
    let model = predicted(figures, |at| Some(at.peak_unbalanced_n_m));
    let label = if concerns_balancing(figures) {
        "peak unbalanced torque, N·m"
    } else {
        "peak torque, N·m"
    };
    table.row(label, [measured, model]);
    table.row("  at angle, °", [unbalanced.map(|peak| peak.at_deg), None]);

    let balanced = figures.balanced_peak();
    let measured = balanced.map(|peak| peak.n_m);
    let model = predicted(figures, |at| at.peak_balanced_n_m);
    table.row("peak balanced torque, N·m", [measured, model]);
    table.row("  at angle, °", [balanced.map(|peak| peak.at_deg), None]);
}

fn level_rows(table: &mut Table, figures: &Figures) {
    let median = figures.torque.median_cycle_peak_n_m;
    table.row("median single-cycle peak, N·m", [median, None]);
    let worst = figures.torque.worst_cycle_peak_n_m;
    table.row("worst single-cycle peak, N·m", [worst, None]);
    let model_rms = figures.curves.predicted.as_ref().map(Curve::rms);
    table.row("RMS torque, N·m", [figures.torque.rms_n_m, model_rms]);
    let error = figures.rms_error_pct();
    table.row("RMS error against the model, %", [error, None]);
}

fn loader_rows(table: &mut Table, figures: &Figures) {
    if !figures.is_balanced() {
        return;
    }
    let pressure = figures.pressure.unwrap_or_default();
    let model_p_cp = predicted(figures, |at| at.p_cp_kpa);
    table.row("p_cp, kPa", [pressure.p_cp_kpa, model_p_cp]);
    table.row("polytropic exponent", [pressure.polytropic_exponent, None]);
    if let Some(degrees) = pressure.loader_phase_deg {
        // To a hundredth, or a cam on its mark would show four digits of noise.
        let rounded = (degrees * 100.0).round() / 100.0;
        table.row("balancing cam late by, °", [Some(rounded), None]);
    }
}

fn motion_rows(table: &mut Table, figures: &Figures) {
    if let Some(motion) = &figures.motion {
        let unit = motion.unit;
        table.row(
            format!("stroke, {unit}"),
            [Some(motion.stroke), Some(motion.law_stroke)],
        );
        table.row(
            format!("  furthest from the law, {unit}"),
            [Some(motion.peak_error), None],
        );
    }
    table.row(
        "the follower jumps from, rpm",
        [None, predicted(figures, |at| at.jump_rpm)],
    );
    if let Some(share) = figures.run.speed_irregularity {
        table.row("speed irregularity, %", [Some(100.0 * share), None]);
    }
    // A rigid model has no vibration at all.
    let model_pct = predicted(figures, |at| at.dwell_vibration_pct).filter(|pct| *pct > 0.0);
    // Unless a damped sine fits it, what is measured in the dwell is noise.
    if let Some(steady) = &figures.steady
        && let Some(vibration) = steady.dwell_vibration
    {
        let measured_pct = steady.dwell_vibration_pct;
        table.row("dwell vibration, %", [measured_pct, model_pct]);
        table.row("  its frequency, Hz", [Some(vibration.frequency_hz), None]);
        table.row("  its damping ratio", [Some(vibration.damping_ratio), None]);
    } else {
        table.row("dwell vibration, %", [None, model_pct]);
    }
}

fn comparison_rows(table: &mut Table, against: &Comparison) {
    let error = Some(against.rms_error_pct);
    table.row("RMS error against the other curve, %", [error, None]);
    table.row("  peak error, %", [Some(against.peak_error_pct), None]);
    table.row("  best shift, not applied, °", [against.shift_deg, None]);
    let shifted_error = against.rms_error_shifted_pct;
    table.row("  RMS error if shifted, %", [shifted_error, None]);
}
