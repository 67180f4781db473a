//! From the torques to a cam, its ratings and its tolerances.

use camstand_model::{
    Balancer, LoaderSpec, Machine, ModelError, Outline, Tolerances, flatten, flatten_over,
};
use camstand_samples::{Code, Finding};
use camstand_stand::Stand;

use super::torques::{Duty, Torques};
use super::{
    CamDesign, DesignAim, DesignTorques, DrivingCam, LiftTable, LoaderSetting, SpeedRating,
};

/// A cam for one speed is also rated this many per cent away, to show how closely the speed must be held.
const NEARBY_PCT: [i32; 11] = [-10, -5, -3, -2, -1, 0, 1, 2, 3, 5, 10];
/// The cam is also rated as if keyed this far out, to show how closely it must be fitted.
const KEYING_ERROR_DEG: f64 = 1.0;
/// A new cam is worth its days in the workshop if it raises K_y by this factor. Its own errors may cost nearly as much.
const WORTH_CUTTING: f64 = 1.1;

/// A request that has been checked, so that only the physics can still refuse it.
pub(super) struct DesignProblem<'a> {
    pub stand: &'a Stand,
    pub loader: &'a LoaderSpec,
    pub torques: Torques,
    /// Ascending, and never empty.
    pub speeds: Vec<f64>,
}

impl DesignProblem<'_> {
    pub fn solve(
        &self,
        aim: DesignAim,
        mut findings: Vec<Finding>,
    ) -> Result<CamDesign, ModelError> {
        let duties = self.speeds.iter().map(|&rpm| self.torques.duty(rpm));
        let duties = duties.collect::<Result<Vec<Duty>, ModelError>>()?;
        let middle = &duties[duties.len() / 2];
        let rpm = middle.target.rpm;
        let machine = self.torques.machine.as_ref();
        let classic = machine.map(|machine| self.loader.classic(machine, rpm));
        // What is rated is the cam as it will be read back from its table.
        let cam = self.cut(aim, &duties, classic.clone())?.as_tabulated()?;

        findings.extend(
            machine.and_then(|machine| machine.jump_finding(self.speeds[self.speeds.len() - 1])),
        );
        let measured = self.torques.measured.as_ref();
        let fitted = measured.and_then(|measured| measured.fitted.as_ref());
        let phase = fitted.map_or(0.0, |fitted| fitted.phase);
        let outline = self.outline(&cam, phase, &duties, &mut findings)?;
        let worst_k_y = |cam: &Balancer| {
            duties
                .iter()
                .map(|duty| duty.outcome(cam).k_y)
                .fold(f64::INFINITY, f64::min)
        };
        let k_y = worst_k_y(&cam);
        let outcome = middle.outcome(&cam);
        findings.extend(self.not_worth_cutting(&cam, &duties));
        Ok(CamDesign {
            rpm,
            setting: rating(&cam, middle).setting,
            k_y,
            k_y_interval: fitted.map(|fitted| interval(&cam, &duties, fitted.interval_factors)),
            k_y_fitted: fitted.map(|fitted| fitted.k_y),
            k_y_classic: classic
                .and_then(Result::ok)
                .map(|classic| worst_k_y(&classic)),
            k_y_keyed_early: worst_k_y(&cam.keyed_late(-KEYING_ERROR_DEG.to_radians())),
            k_y_keyed_late: worst_k_y(&cam.keyed_late(KEYING_ERROR_DEG.to_radians())),
            tolerances: tolerances(&cam, &duties),
            outline,
            speeds: self.ratings(&cam),
            design_speeds: self.speeds.len(),
            lift: LiftTable::of(&to_be_keyed(&cam, phase)),
            phase_deg: phase.to_degrees(),
            torques: DesignTorques {
                unbalanced: measured
                    .map_or(&middle.target.torque, |measured| &measured.unbalanced)
                    .clone(),
                before: fitted.map(|fitted| fitted.balanced.clone()),
                after: outcome.balanced,
            },
            driving: machine.map_or(Vec::new(), driving_cams),
            findings,
        })
    }

    /// `classic` is `None` with no mechanism.
    fn cut(
        &self,
        aim: DesignAim,
        duties: &[Duty],
        classic: Option<Result<Balancer, ModelError>>,
    ) -> Result<Balancer, ModelError> {
        let loader = self.loader.loader()?;
        match (aim, classic, duties) {
            (DesignAim::Classic, Some(classic), _) => classic,
            (_, _, [only]) => flatten(&loader, &only.target),
            (_, classic, _) => {
                let targets: Vec<_> = duties.iter().map(|duty| duty.target.clone()).collect();
                flatten_over(&loader, &targets, classic.into_iter().flatten().collect())
            }
        }
    }

    /// The shape for the highest setting that any speed needs, and the limits that it passes.
    fn outline(
        &self,
        cam: &Balancer,
        phase: f64,
        duties: &[Duty],
        findings: &mut Vec<Finding>,
    ) -> Result<Option<Outline>, ModelError> {
        if cam.loader.stroke().is_none() {
            return Ok(None);
        }
        let mut highest = 0.0;
        let mut its_rpm = 0.0;
        let mut lift_off_rpm = None;
        for duty in duties {
            let rpm = duty.target.rpm;
            let setting = duty.outcome(cam).setting;
            if setting >= highest {
                highest = setting;
                its_rpm = rpm;
            }
            if cam.at_speed(rpm).follower_force(setting).min() < 0.0 {
                lift_off_rpm.get_or_insert(rpm);
            }
        }
        let cam = to_be_keyed(cam, phase);
        let running = cam.at_speed(its_rpm);
        let outline = Outline::new(&cam.cam, &running.follower_force(highest), self.loader)?;
        findings.extend_from_slice(&outline.findings);
        findings.extend(running.overload(highest, self.stand.limits.max_pressure_kpa));
        if let Some(rpm) = lift_off_rpm {
            let text = format!(
                "at {rpm:.0} rpm the loader cannot hold its follower on this cam. Lighten the piston, or shorten `stroke_mm`"
            );
            findings.push(Finding::new(Code::FollowerJump, text));
        }
        Ok(Some(outline))
    }

    /// The fitted cam was measured at one speed, so that is where the two are compared.
    fn not_worth_cutting(&self, cam: &Balancer, duties: &[Duty]) -> Option<Finding> {
        let measured = self.torques.measured.as_ref()?;
        let (Some(fitted), [duty]) = (&measured.fitted, duties) else {
            return None;
        };
        let outcome = duty.outcome(cam);
        if outcome.k_y >= WORTH_CUTTING * fitted.best_k_y {
            return None;
        }
        let text = format!(
            "another cam is not worth cutting: it would give K_y {:.2}, and the fitted one gives {:.2} at its best setting. \
             The losses are the limit: with their mean of {:.3} N·m, no cam can pass {:.2}",
            outcome.k_y,
            fitted.best_k_y,
            outcome.balanced.mean(),
            interval(cam, duties, fitted.interval_factors)[1]
        );
        Some(Finding::new(Code::NotWorthCutting, text))
    }

    /// A speed at which the model has no steady state is left out.
    fn ratings(&self, cam: &Balancer) -> Vec<SpeedRating> {
        let speeds = match self.speeds[..] {
            [only] => NEARBY_PCT
                .map(|pct| only * (1.0 + f64::from(pct) / 100.0))
                .to_vec(),
            _ => self.speeds.clone(),
        };
        let duties = speeds
            .into_iter()
            .filter_map(|rpm| self.torques.duty(rpm).ok());
        duties.map(|duty| rating(cam, &duty)).collect()
    }
}

/// The shape to cut, so that it is `cam` once it is keyed late by `phase`.
fn to_be_keyed(cam: &Balancer, phase: f64) -> Balancer {
    if phase == 0.0 {
        cam.clone()
    } else {
        cam.keyed_late(-phase)
    }
}

fn rating(cam: &Balancer, duty: &Duty) -> SpeedRating {
    let outcome = duty.outcome(cam);
    let kind = cam.loader.kind().setting_kind();
    SpeedRating {
        rpm: duty.target.rpm,
        k_y: outcome.k_y,
        setting: LoaderSetting::new(kind, kind.map(|kind| outcome.setting / kind.unit_si())),
    }
}

/// Of the worst speed's K_y. `factors` are those by which the measured K_y may be out.
fn interval(cam: &Balancer, duties: &[Duty], factors: [f64; 2]) -> [f64; 2] {
    let ranges: Vec<_> = duties
        .iter()
        .map(|duty| duty.outcome(cam).k_y_range)
        .collect();
    [0, 1].map(|end| {
        factors[end]
            * ranges
                .iter()
                .map(|range| range[end])
                .fold(f64::INFINITY, f64::min)
    })
}

/// Each speed keeps its setting, since no setting mends an error in the cam's shape.
fn tolerances(cam: &Balancer, duties: &[Duty]) -> Tolerances {
    // The worst case of a range lies at its ends or its middle, near enough for a tolerance.
    let mut rated = vec![
        &duties[0],
        &duties[duties.len() / 2],
        &duties[duties.len() - 1],
    ];
    rated.dedup_by_key(|duty| duty.target.rpm);
    let settings: Vec<f64> = rated.iter().map(|duty| duty.outcome(cam).setting).collect();
    Tolerances::of(cam, |cam| {
        let k_ys = rated
            .iter()
            .zip(&settings)
            .map(|(duty, &setting)| duty.k_y_at(cam, setting));
        k_ys.fold(f64::INFINITY, f64::min)
    })
}

fn driving_cams(machine: &Machine) -> Vec<DrivingCam> {
    let is_alone = machine.followers.len() == 1;
    let mut cams = Vec::new();
    for (number, follower) in (1..).zip(&machine.followers) {
        if follower.polydyne_rpm.is_some() {
            let kind = follower.kind;
            cams.push(DrivingCam {
                number: if is_alone { None } else { Some(number) },
                lift: LiftTable {
                    title: kind.keys().position_column,
                    values: follower.drive.map(|position| position / kind.unit_si()),
                },
            });
        }
    }
    cams
}
