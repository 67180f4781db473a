//! The tables that the report and the command line share.

use camstand_analysis::{BrakingFigures, Figures, StandFit, SweepFigures};

use crate::{Table, number};

fn interval(range: Option<[f64; 2]>) -> String {
    range.map_or(number(None), |[low, high]| {
        format!("{} to {}", number(low), number(high))
    })
}

impl Table {
    /// One run's figures beside the model's.
    pub fn of_figures(f: &Figures) -> Table {
        let (model, mut table) = (
            f.model.as_ref(),
            Table::new(&["", "measured", "model", "95 % interval"]),
        );
        let predicted = |part: fn(&camstand_model::Prediction) -> Option<f64>| {
            model.and_then(|model| part(&model.prediction))
        };
        let balanced = |value: Option<f64>| value.filter(|_| f.balanced);
        for (label, measured, predicted, range) in [
            ("K_y", f.k_y, predicted(|p| p.k_y), f.k_y_interval),
            ("K_d", f.k_d, predicted(|p| p.k_d), f.k_d_interval),
        ] {
            table.rows.push(vec![
                label.into(),
                number(measured),
                number(predicted),
                interval(range),
            ]);
        }
        let against = |part: fn(&camstand_analysis::Comparison) -> Option<f64>| {
            f.against.as_ref().and_then(part)
        };
        let rows = [
            ("p0, kPa", balanced(f.p0_kpa), predicted(|p| p.p0_kpa)),
            ("ε", f.epsilon, predicted(|p| p.epsilon)),
            (
                "advised p0, kPa",
                f.advised_p0_kpa,
                model.and_then(|model| model.best_p0_kpa),
            ),
            ("K_y expected there", f.advised_k_y, None),
            ("K_y from peak to peak", f.k_y_peak_to_peak, None),
            ("K_y without the shaft's inertia", f.k_y_mechanism, None),
            ("peak ideal torque, N·m", None, f.peak_ideal_n_m),
            (
                "peak unbalanced torque, N·m",
                f.peak_unbalanced_n_m,
                predicted(|p| Some(p.peak_unbalanced_n_m)),
            ),
            ("  at angle, °", f.peak_unbalanced_deg, None),
            (
                "peak balanced torque, N·m",
                f.peak_balanced_n_m,
                predicted(|p| p.peak_balanced_n_m),
            ),
            ("  at angle, °", f.peak_balanced_deg, None),
            (
                "median single-cycle peak, N·m",
                f.peak_cycle_median_n_m,
                None,
            ),
            ("worst single-cycle peak, N·m", f.peak_cycle_worst_n_m, None),
            (
                "RMS torque, N·m",
                f.rms_torque_n_m,
                predicted(|p| Some(p.torque().rms())),
            ),
            (
                "RMS error against the model, %",
                model.and_then(|model| model.rms_error_pct),
                None,
            ),
            ("p_cp, kPa", f.p_cp_kpa, balanced(predicted(|p| p.p_cp_kpa))),
            ("polytropic exponent", f.polytropic_exponent, None),
            (
                "balancing cam late by, °",
                f.loader_phase_deg
                    .map(|degrees| (degrees * 100.0).round() / 100.0),
                None,
            ),
            (
                "speed irregularity, %",
                f.speed_irregularity.map(|share| 100.0 * share),
                None,
            ),
            (
                "dwell vibration, %",
                f.dwell_vibration_pct
                    .filter(|_| f.dwell_vibration.is_some()),
                predicted(|p| p.dwell_vibration_pct.filter(|pct| *pct > 0.0)),
            ),
            (
                "  its frequency, Hz",
                f.dwell_vibration
                    .as_ref()
                    .map(|vibration| vibration.frequency_hz),
                None,
            ),
            (
                "  its damping ratio",
                f.dwell_vibration
                    .as_ref()
                    .map(|vibration| vibration.damping_ratio),
                None,
            ),
            (
                "RMS error against the simulation, %",
                against(|other| Some(other.rms_error_pct)),
                None,
            ),
            (
                "  peak error, %",
                against(|other| Some(other.peak_error_pct)),
                None,
            ),
            (
                "  best shift, not applied, °",
                against(|other| other.shift_deg),
                None,
            ),
            (
                "  RMS error if shifted, %",
                against(|other| other.rms_error_shifted_pct),
                None,
            ),
        ];
        rows.into_iter()
            .for_each(|(label, measured, predicted)| table.row(label, [measured, predicted]));
        table.without_blanks()
    }

    pub fn of_bands(figures: &Figures) -> Table {
        let mut table = Table::new(&[
            "rpm",
            "cycles",
            "K_y",
            "K_d",
            "p0, kPa",
            "M_u, N·m",
            "M_b, N·m",
        ]);
        for band in &figures.bands {
            let values = [
                band.k_y,
                band.k_d,
                band.p0_kpa.filter(|_| figures.balanced),
                band.peak_unbalanced_n_m,
                band.peak_balanced_n_m,
            ];
            table.rows.push(
                [number(band.rpm), band.cycles.to_string()]
                    .into_iter()
                    .chain(values.map(number))
                    .collect(),
            );
        }
        table.without_blanks()
    }

    /// A row for each point.
    pub fn of_points<'a>(points: impl IntoIterator<Item = &'a Figures>) -> Table {
        let mut table = Table::new(&[
            "rpm",
            "K_y",
            "95 % interval",
            "model K_y",
            "Δ, %",
            "K_d",
            "model K_d",
            "Δ, %",
            "p0, kPa",
            "advised p0",
            "model's best p0",
            "ε",
            "RMS error, %",
            "baseline",
            "limits",
        ]);
        for f in points {
            let model = f.model.as_ref();
            let (k_y, k_d) = (
                model.and_then(|model| model.prediction.k_y),
                model.and_then(|model| model.prediction.k_d),
            );
            let fixed = |value: Option<f64>, decimals: usize| {
                value.map_or(number(None), |value| format!("{value:.decimals$}"))
            };
            let difference = |measured: Option<f64>, predicted: Option<f64>| {
                measured.zip(predicted).map_or(number(None), |(a, b)| {
                    format!("{:+.1}", 100.0 * (a / b - 1.0))
                })
            };
            table.rows.push(vec![
                fixed(Some(f.rpm), 1),
                fixed(f.k_y, 2),
                f.k_y_interval
                    .map_or(number(None), |[low, high]| format!("{low:.2} to {high:.2}")),
                fixed(k_y, 2),
                difference(f.k_y, k_y),
                fixed(f.k_d, 3),
                fixed(k_d, 3),
                difference(f.k_d, k_d),
                fixed(f.p0_kpa.filter(|_| f.balanced), 1),
                fixed(f.advised_p0_kpa, 1),
                fixed(model.and_then(|model| model.best_p0_kpa), 1),
                fixed(f.epsilon, 2),
                fixed(model.and_then(|model| model.rms_error_pct), 2),
                f.baseline
                    .map_or(number(None), |kind| format!("{kind:?}").to_lowercase()),
                f.pass.map_or(number(None), |pass| {
                    if pass { "pass" } else { "FAIL" }.into()
                }),
            ]);
        }
        table.without_blanks()
    }

    pub fn of_fit(fit: &StandFit) -> Table {
        let row = |estimate: &camstand_analysis::Estimate| {
            let (value, error) = estimate.value.ok().unzip();
            vec![
                estimate.key.into(),
                number(value),
                number(error),
                estimate.value.err().unwrap_or("").into(),
            ]
        };
        Table {
            rows: fit.estimates.iter().map(row).collect(),
            ..Table::new(&["", "estimate", "standard error", ""])
        }
    }

    pub fn of_sweep(sweep: &SweepFigures) -> Table {
        let mut table = Table::new(&["", "measured", "model"]);
        table.row(
            "peak torque, N·m",
            [sweep.peak_n_m, Some(sweep.peak_ideal_n_m)],
        );
        table.row(
            "twist at the peak, °",
            [sweep.peak_deg, Some(sweep.model.study.peak_deg)],
        );
        table.row("swept from, °", [Some(sweep.from_deg), None]);
        table.row("swept to, °", [Some(sweep.to_deg), None]);
        table.row(
            "RMS error against the model, %",
            [Some(sweep.model.rms_error_pct), None],
        );
        table
    }

    pub fn of_braking(braking: &BrakingFigures) -> Table {
        let (model, mut table) = (&braking.model, Table::new(&["", "measured", "model"]));
        let shaft = &model.braking.shafts[braking.gauge];
        table.row("speed, rpm", [braking.rpm, None]);
        table.row("braking begins at, s", [Some(braking.braking_at_s), None]);
        table.row(
            "steady torque, N·m",
            [Some(braking.steady_n_m), Some(shaft.steady_n_m)],
        );
        table.row(
            "peak before a mass stops, N·m",
            [Some(braking.peak_n_m), model.peak_n_m],
        );
        table.row(
            "peak to rest, N·m",
            [Some(braking.peak_to_rest_n_m), shaft.peak_to_rest_n_m],
        );
        table.row(
            "bound, N·m",
            [Some(braking.bound_n_m), Some(model.bound_n_m)],
        );
        table.row("overload factor", [braking.overload, model.overload]);
        for (n, (measured, predicted)) in (1..).zip(
            braking
                .frequencies_rad_s
                .iter()
                .zip(&model.braking.frequencies_rad_s),
        ) {
            table.row(
                format!("natural frequency {n}, rad/s"),
                [*measured, Some(*predicted)],
            );
        }
        table.row("stopping time, s", [braking.stop_s, model.braking.stop_s]);
        table.row(
            "RMS error against the model, %",
            [Some(model.rms_error_pct), None],
        );
        table
    }
}
