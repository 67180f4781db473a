//! The figures of each kind of mechanism, as tables.

use camstand_model::{Braking, LeverSpec, LinkageStudy, Prediction, StartUp};

use super::Subject;
use crate::{Table, number};

impl Subject {
    /// A row for each figure, and a column for each named subject. Subjects share a row where
    /// their labels agree.
    pub fn table(subjects: &[(String, Subject)]) -> Table {
        let mut table = Table::new(&[""]);
        let mut columns = Vec::new();
        for (name, subject) in subjects {
            table.header.push(name.clone());
            columns.push(FigureColumn::of(subject));
        }
        for figure in columns.iter().flat_map(|column| &column.figures) {
            let label = &figure.label;
            if table.rows.iter().all(|row| row[0] != *label) {
                table.row(label, columns.iter().map(|column| column.value(label)));
            }
        }
        table.without_blanks()
    }

    /// A row for each speed, with the columns that have a value at any of them.
    pub fn speed_table(points: &[Prediction]) -> Table {
        let mut table = Table::new(&[
            "rpm",
            "K_y",
            "K_d",
            "p0, kPa",
            "preload, N",
            "ε",
            "p_cp, kPa",
            "M_i, N·m",
            "M_u, N·m",
            "M_b, N·m",
            "dwell vibration, %",
        ]);
        for point in points {
            let values = [
                point.k_y,
                point.k_d,
                point.p0_kpa,
                point.preload_n,
                point.epsilon,
                point.p_cp_kpa,
                Some(point.peak_ideal_n_m),
                Some(point.peak_unbalanced_n_m),
                point.peak_balanced_n_m,
                point.dwell_vibration_pct,
            ];
            table.row(number(point.rpm), values);
        }
        table.without_blanks()
    }
}

struct LabelledFigure {
    /// With the unit.
    label: String,
    value: Option<f64>,
}

/// One subject's figures, in the order in which they are shown.
#[derive(Default)]
struct FigureColumn {
    figures: Vec<LabelledFigure>,
}

impl FigureColumn {
    fn of(subject: &Subject) -> FigureColumn {
        let mut column = FigureColumn::default();
        match subject {
            Subject::Cyclic {
                machine,
                linkage,
                points,
                start,
            } => {
                if let [point] = &points[..] {
                    column.add_prediction(point);
                }
                column.add("the follower jumps from, rpm", machine.jump_rpm());
                if let Some((_, study)) = linkage.as_deref() {
                    column.add_kinematics(study);
                    if study.inertia_max_kg_m2 > 0.0 {
                        column.add_inertias(study);
                    }
                }
                if let Some(start) = start {
                    column.add_start(start);
                }
            }
            Subject::Lever(lever) => column.add_lever(lever),
            Subject::Driveline(braking) => column.add_braking(braking),
        }
        column
    }

    fn value(&self, label: &str) -> Option<f64> {
        let figure = self.figures.iter().find(|figure| figure.label == label)?;
        figure.value
    }

    fn add(&mut self, label: &str, value: impl Into<Option<f64>>) {
        self.figures.push(LabelledFigure {
            label: label.into(),
            value: value.into(),
        });
    }

    fn add_prediction(&mut self, point: &Prediction) {
        self.add("speed, rpm", point.rpm);
        self.add("K_y", point.k_y);
        self.add("K_d", point.k_d);
        self.add("p0, kPa", point.p0_kpa);
        self.add("preload, N", point.preload_n);
        self.add("ε", point.epsilon);
        self.add("peak ideal torque, N·m", point.peak_ideal_n_m);
        self.add("peak unbalanced torque, N·m", point.peak_unbalanced_n_m);
        self.add("peak balanced torque, N·m", point.peak_balanced_n_m);
        self.add("design p0, kPa", point.design_p0_kpa);
        self.add("design preload, N", point.design_preload_n);
        self.add("starting torque, N·m", point.starting_torque_n_m);
        self.add("p_cp, kPa", point.p_cp_kpa);
        self.add("ν", point.nu);
        self.add("Π", point.pi);
        self.add("dwell vibration, %", point.dwell_vibration_pct);
    }

    fn add_kinematics(&mut self, study: &LinkageStudy) {
        self.add("stroke, mm", study.stroke_mm);
        for (curve, deviation_pct) in ["S", "v", "a"].into_iter().zip(study.deviation_pct) {
            let label = format!("deviation of {curve} from harmonic, %");
            self.add(&label, deviation_pct);
        }
        for (ordinal, dwell) in (1..).zip(&study.dwells) {
            self.add(&format!("dwell {ordinal} from, °"), dwell.from_deg);
            self.add(&format!("dwell {ordinal} to, °"), dwell.to_deg);
        }
        // A joint binds as badly near 180° as near 0°.
        let worst_deg = study
            .transmission_angles
            .iter()
            .map(|joint| joint.min_deg.min(180.0 - joint.max_deg))
            .reduce(f64::min);
        self.add("worst transmission angle, °", worst_deg);
    }

    fn add_inertias(&mut self, study: &LinkageStudy) {
        self.add("mean reduced inertia, kg·m²", study.inertia_mean_kg_m2);
        self.add("greatest reduced inertia, kg·m²", study.inertia_max_kg_m2);
        self.add("least reduced inertia, kg·m²", study.inertia_min_kg_m2);
        for link in &study.links {
            let label = format!("mean inertia of {}, kg·m²", link.name);
            self.add(&label, link.inertia_mean_kg_m2);
        }
        let label = format!("flywheel for irregularity {}, kg·m²", study.irregularity);
        self.add(&label, study.flywheel_kg_m2);
        self.add("mean kinetic energy, J", study.energy_mean_j);
        self.add("peak power, W", study.peak_power_w);
    }

    fn add_start(&mut self, start: &StartUp) {
        self.add("start: peak torque, N·m", start.peak_n_m);
        self.add("start: peak dM/dt, N·m/s", start.peak_rate_n_m_per_s);
        self.add("start: jump in torque, N·m", start.torque_step_n_m);
        self.add("start: peak power, W", start.peak_power_w);
        self.add("start: energy, J", start.energy_j);
    }

    fn add_lever(&mut self, lever: &LeverSpec) {
        let study = lever.study();
        self.add("stroke, mm", study.stroke_mm);
        self.add("peak ideal torque, N·m", study.peak_ideal_n_m);
        self.add("twist at the peak, °", study.peak_deg);
    }

    fn add_braking(&mut self, braking: &Braking) {
        self.add("speed, rpm", braking.rpm);
        for (ordinal, &frequency) in (1..).zip(&braking.frequencies_rad_s) {
            self.add(&format!("natural frequency {ordinal}, rad/s"), frequency);
        }
        for shaft in &braking.shafts {
            let name = shaft.between.join("–");
            self.add(&format!("{name}: bound, N·m"), shaft.bound_n_m);
            self.add(&format!("{name}: peak, N·m"), shaft.peak_n_m);
            self.add(
                &format!("{name}: peak to rest, N·m"),
                shaft.peak_to_rest_n_m,
            );
            self.add(&format!("{name}: overload"), shaft.overload);
        }
        for stop in &braking.stops {
            self.add(&format!("{} first stops at, s", stop.name), stop.first_s);
        }
        self.add("stopping time, s", braking.stop_s);
        self.add("stopping time if rigid, s", braking.rigid_stop_s);
    }
}
