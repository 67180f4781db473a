use camstand_model::Prediction;

use super::Subject;
use crate::Table;

impl Subject {
    /// Each figure's label and value.
    pub fn figures(&self) -> Vec<(String, Option<f64>)> {
        let mut figures: Vec<(String, Option<f64>)> = Vec::new();
        let mut add = |label: &str, value: Option<f64>| figures.push((label.into(), value));
        match self {
            Subject::Cyclic {
                linkage,
                points,
                start,
                ..
            } => {
                if let [at] = &points[..] {
                    let labels = [
                        "speed, rpm",
                        "K_y",
                        "K_d",
                        "p0, kPa",
                        "ε",
                        "peak ideal torque, N·m",
                        "peak unbalanced torque, N·m",
                        "peak balanced torque, N·m",
                    ];
                    let values = [
                        Some(at.rpm),
                        at.k_y,
                        at.k_d,
                        at.p0_kpa,
                        at.epsilon,
                        Some(at.peak_ideal_n_m),
                        Some(at.peak_unbalanced_n_m),
                        at.peak_balanced_n_m,
                    ];
                    labels
                        .into_iter()
                        .zip(values)
                        .for_each(|(label, value)| add(label, value));
                    let more = [
                        ("design p0, kPa", at.design_p0_kpa),
                        ("p_cp, kPa", at.p_cp_kpa),
                        ("ν", at.nu),
                        ("Π", at.pi),
                        ("dwell vibration, %", at.dwell_vibration_pct),
                    ];
                    more.into_iter()
                        .for_each(|(label, value)| add(label, value));
                }
                if let Some((_, study)) = linkage.as_deref() {
                    add("stroke, mm", Some(study.stroke_mm));
                    ["S", "v", "a"]
                        .into_iter()
                        .zip(study.deviation_pct)
                        .for_each(|(name, pct)| {
                            add(&format!("deviation of {name} from harmonic, %"), Some(pct))
                        });
                    for (n, dwell) in (1..).zip(&study.dwells) {
                        add(&format!("dwell {n} from, °"), Some(dwell.from_deg));
                        add(&format!("dwell {n} to, °"), Some(dwell.to_deg));
                    }
                    let worst = study
                        .transmission_angles
                        .iter()
                        .map(|joint| joint.min_deg.min(180.0 - joint.max_deg))
                        .reduce(f64::min);
                    add("worst transmission angle, °", worst);
                    if study.inertia_max_kg_m2 > 0.0 {
                        let inertias = [
                            ("mean", study.inertia_mean_kg_m2),
                            ("greatest", study.inertia_max_kg_m2),
                            ("least", study.inertia_min_kg_m2),
                        ];
                        inertias.into_iter().for_each(|(which, value)| {
                            add(&format!("{which} reduced inertia, kg·m²"), Some(value))
                        });
                        study.links.iter().for_each(|link| {
                            add(
                                &format!("mean inertia of {}, kg·m²", link.name),
                                Some(link.inertia_mean_kg_m2),
                            )
                        });
                        add(
                            &format!("flywheel for irregularity {}, kg·m²", study.irregularity),
                            Some(study.flywheel_kg_m2),
                        );
                        add("mean kinetic energy, J", study.energy_mean_j);
                        add("peak power, W", study.peak_power_w);
                    }
                }
                if let Some(start) = start {
                    add("start: peak torque, N·m", Some(start.peak_n_m));
                    add("start: peak dM/dt, N·m/s", Some(start.peak_rate_n_m_per_s));
                    add("start: jump in torque, N·m", Some(start.torque_step_n_m));
                    add("start: peak power, W", Some(start.peak_power_w));
                    add("start: energy, J", Some(start.energy_j));
                }
            }
            Subject::Lever(lever) => {
                let study = lever.study();
                [
                    ("stroke, mm", study.stroke_mm),
                    ("peak ideal torque, N·m", study.peak_ideal_n_m),
                    ("twist at the peak, °", study.peak_deg),
                ]
                .into_iter()
                .for_each(|(label, value)| add(label, Some(value)));
            }
            Subject::Driveline(braking) => {
                add("speed, rpm", braking.rpm);
                (1..)
                    .zip(&braking.frequencies_rad_s)
                    .for_each(|(n, frequency)| {
                        add(&format!("natural frequency {n}, rad/s"), Some(*frequency))
                    });
                for shaft in &braking.shafts {
                    let values = [
                        ("bound, N·m", Some(shaft.bound_n_m)),
                        ("peak, N·m", shaft.peak_n_m),
                        ("peak to rest, N·m", shaft.peak_to_rest_n_m),
                        ("overload", shaft.overload),
                    ];
                    values.into_iter().for_each(|(label, value)| {
                        add(&format!("{}: {label}", shaft.between.join("–")), value)
                    });
                }
                braking.stops.iter().for_each(|stop| {
                    add(
                        &format!("{} first stops at, s", stop.name),
                        Some(stop.first_s),
                    )
                });
                add("stopping time, s", braking.stop_s);
                add("stopping time if rigid, s", braking.rigid_stop_s);
            }
        }
        figures
    }

    /// A row for each figure, and a column for each subject.
    pub fn table(subjects: &[(String, Subject)]) -> Table {
        let columns: Vec<_> = subjects
            .iter()
            .map(|(_, subject)| subject.figures())
            .collect();
        let mut table = Table::new(&[""]);
        table
            .header
            .extend(subjects.iter().map(|(name, _)| name.clone()));
        for (label, _) in columns.iter().flatten() {
            if table.rows.iter().all(|row| row[0] != *label) {
                table.row(
                    label,
                    columns.iter().map(|column| {
                        column
                            .iter()
                            .find(|figure| figure.0 == *label)
                            .and_then(|figure| figure.1)
                    }),
                );
            }
        }
        table.without_blanks()
    }

    /// A row for each speed.
    pub fn speed_table(points: &[Prediction]) -> Table {
        let mut table = Table::new(&[
            "rpm",
            "K_y",
            "K_d",
            "p0, kPa",
            "ε",
            "p_cp, kPa",
            "M_i, N·m",
            "M_u, N·m",
            "M_b, N·m",
            "dwell vibration, %",
        ]);
        for at in points {
            let values = [
                at.k_y,
                at.k_d,
                at.p0_kpa,
                at.epsilon,
                at.p_cp_kpa,
                Some(at.peak_ideal_n_m),
                Some(at.peak_unbalanced_n_m),
                at.peak_balanced_n_m,
                at.dwell_vibration_pct,
            ];
            table.row(crate::number(at.rpm), values);
        }
        table.without_blanks()
    }
}
