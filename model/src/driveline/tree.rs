//! Checks that the shafts form a tree, and directs each away from the motor.

use super::DrivelineSpec;
use crate::ModelError;
use crate::error::{invalid, positive};

/// The motor's index among the masses.
pub(super) const MOTOR: usize = 0;

/// An elastic shaft. Its torque is positive when `near` drives `far`.
#[derive(Debug, Clone)]
pub(super) struct Shaft {
    /// Its masses' names, in the stand file's order.
    pub between: [String; 2],
    /// The mass on the motor's side.
    pub near: usize,
    /// The mass at its other end.
    pub far: usize,
    /// In N·m/rad.
    pub stiffness: f64,
    /// All the masses on the far side.
    pub beyond: Vec<usize>,
}

/// The shafts, in the stand file's order.
pub(super) fn shafts(spec: &DrivelineSpec) -> Result<Vec<Shaft>, ModelError> {
    let mut ends = Vec::new();
    for shaft in &spec.shaft {
        ends.push(spec.mass_indices("between", &shaft.between)?);
    }
    let masses = spec.mass.len();
    if ends.len() + 1 != masses || reachable(MOTOR, &ends, None).len() != masses {
        return Err(invalid(
            "shaft",
            "must join all the masses with no loop: one shaft fewer than there are masses",
        ));
    }
    let mut shafts = Vec::new();
    for (i, shaft) in spec.shaft.iter().enumerate() {
        let [mut near, mut far] = ends[i];
        if !reachable(near, &ends, Some(i)).contains(&MOTOR) {
            std::mem::swap(&mut near, &mut far);
        }
        shafts.push(Shaft {
            between: shaft.between.clone(),
            near,
            far,
            stiffness: positive("stiffness_n_m_per_rad", shaft.stiffness_n_m_per_rad)?,
            beyond: reachable(far, &ends, Some(i)),
        });
    }
    Ok(shafts)
}

/// The index of the shaft that `gauge` names, or of the first.
pub(super) fn gauged_shaft(spec: &DrivelineSpec, shafts: &[Shaft]) -> Result<usize, ModelError> {
    let Some(names) = &spec.gauge else {
        return Ok(0);
    };
    let ends = spec.mass_indices("gauge", names)?;
    for (i, shaft) in shafts.iter().enumerate() {
        if ends == [shaft.near, shaft.far] || ends == [shaft.far, shaft.near] {
            return Ok(i);
        }
    }
    let [first, second] = names;
    Err(invalid(
        "gauge",
        format!("names {first} and {second}, which no shaft joins"),
    ))
}

/// The masses joined to `start`, nearest first, with the shaft `cut` taken out.
fn reachable(start: usize, ends: &[[usize; 2]], cut: Option<usize>) -> Vec<usize> {
    let mut found = vec![start];
    let mut visited = 0;
    while let Some(&mass) = found.get(visited) {
        for (shaft, pair) in ends.iter().enumerate() {
            if Some(shaft) == cut || !pair.contains(&mass) {
                continue;
            }
            let other = if pair[0] == mass { pair[1] } else { pair[0] };
            if !found.contains(&other) {
                found.push(other);
            }
        }
        visited += 1;
    }
    found
}
