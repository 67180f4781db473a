//! The smoothest curve that passes a table's rows to within their rounding.
//!
//! # How it works
//!
//! The second derivative magnifies rounding by the square of the order, so a spline through the rows is useless for
//! torque. This one is fitted instead: a periodic quintic with a knot every half degree, which minimises the squared
//! misfit plus λ times its roughness. λ is the largest at which the misfit is no more than the table's own error.
//!
//! The roughness is at first the squared fourth derivative. That rounds off the joins between a cam's strokes and
//! dwells, so later rounds weigh each place by the inverse of the roughness found there, which lets a few places be
//! sharp and keeps the rest smooth. They also count the third derivative, which stops overshoot at a jump in
//! acceleration.
//!
//! # When it fails
//!
//! Detail that is smaller than the table's error is lost, and a stroke with few rows is a guess between them.

use std::f64::consts::TAU;

use super::band::RingMatrix;

/// The spline's knots in a turn. Closer ones would make the equations lose their precision.
const KNOTS: usize = 720;
/// The sixth difference of a truncated fifth power is the quintic B-spline.
const SIXTH_DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
const THIRD_DIFFERENCE: [f64; 4] = [-1.0, 3.0, -3.0, 1.0];
/// The first fit and its reweightings. More change the peak torque by under 0.3 %.
const ROUNDS: usize = 4;
/// The powers of ten between which λ is sought: from following every row, to the limit of the arithmetic.
const LEAST_POWER: f64 = -6.0;
const GREATEST_POWER: f64 = 10.0;
/// These find λ to 15 %, which is 2 % in the order at which the smoothing sets in.
const BISECTIONS: usize = 8;
/// Added to a place's roughness, as a share of the mean, so that a dwell's weight stays finite.
const ROUGHNESS_FLOOR: f64 = 0.1;
/// The weight of the third derivative. With less a parabolic law overshoots; with more a smooth law's peak is too high.
const JERK_WEIGHT: f64 = 0.25;

/// One row of a table.
#[derive(Debug, Clone, Copy)]
pub(super) struct TableRow {
    /// The cam's angle.
    pub degrees: f64,
    /// The follower's position, in the table's unit.
    pub position: f64,
}

/// A periodic quintic spline, by the coefficient at each knot.
#[derive(Debug, Clone)]
pub(super) struct SmoothCurve(Vec<f64>);

/// The six coefficients that a spline's value at one angle depends on.
struct Basis {
    first: usize,
    factors: [f64; 6],
}

impl Basis {
    /// For the value, or one of its first three derivatives by the angle.
    fn at(angle: f64, derivative: i32) -> Basis {
        let knots_per_rad = KNOTS as f64 / TAU;
        let place = angle.rem_euclid(TAU) * knots_per_rad;
        let power = 5 - derivative;
        let factorial = f64::from((1..=power).product::<i32>());
        let scale = knots_per_rad.powi(derivative) / factorial;
        let mut factors = [0.0; 6];
        for (i, factor) in factors.iter_mut().enumerate() {
            for (j, sign) in SIXTH_DIFFERENCE.iter().enumerate().take(6 - i) {
                let past_knot = place.fract() + (5 - i - j) as f64;
                *factor += scale * sign * past_knot.powi(power);
            }
        }
        Basis {
            first: place as usize + KNOTS - 2,
            factors,
        }
    }
}

/// The least-squares equations of some rows.
struct RowEquations<'a> {
    rows: &'a [TableRow],
    bases: Vec<Basis>,
    matrix: RingMatrix,
    right: Vec<f64>,
}

impl RowEquations<'_> {
    fn new(rows: &[TableRow]) -> RowEquations<'_> {
        let mut bases = Vec::new();
        let mut matrix = RingMatrix::new(KNOTS);
        let mut right = vec![0.0; KNOTS];
        for row in rows {
            let basis = Basis::at(row.degrees.to_radians(), 0);
            matrix.add_square(basis.first, &basis.factors, 1.0);
            for (i, factor) in basis.factors.iter().enumerate() {
                right[(basis.first + i) % KNOTS] += factor * row.position;
            }
            bases.push(basis);
        }
        RowEquations {
            rows,
            bases,
            matrix,
            right,
        }
    }

    /// The curve with the largest λ whose squared misfits sum to no more than `allowed`, or else the nearest found.
    fn smoothest(&self, roughness: &RingMatrix, allowed: f64) -> Option<SmoothCurve> {
        let rows_per_knot = self.rows.len() as f64 / KNOTS as f64;
        let mut low = LEAST_POWER;
        let mut high = GREATEST_POWER;
        let mut within = None;
        let mut nearest = None;
        for _ in 0..BISECTIONS {
            let power = (low + high) / 2.0;
            let matrix = self
                .matrix
                .plus(roughness, rows_per_knot * 10f64.powf(power));
            match matrix.solve(&self.right).map(SmoothCurve) {
                Some(curve) if self.misfit(&curve) <= allowed => {
                    low = power;
                    within = Some(curve);
                }
                too_smooth => {
                    high = power;
                    nearest = too_smooth.or(nearest);
                }
            }
        }
        within.or(nearest)
    }

    fn misfit(&self, curve: &SmoothCurve) -> f64 {
        let mut sum = 0.0;
        for (row, basis) in self.rows.iter().zip(&self.bases) {
            sum += (curve.combined(basis.first, &basis.factors) - row.position).powi(2);
        }
        sum
    }
}

impl SmoothCurve {
    /// `allowed` bounds the sum of the squared misfits. `None` if the equations cannot be solved.
    pub fn fit(rows: &[TableRow], allowed: f64) -> Option<SmoothCurve> {
        let equations = RowEquations::new(rows);
        let mut even = RingMatrix::new(KNOTS);
        for knot in 0..KNOTS {
            even.add_square(knot, &FOURTH_DIFFERENCE, 1.0);
        }
        let mut curve = equations.smoothest(&even, allowed)?;
        for _ in 1..ROUNDS {
            match equations.smoothest(&curve.reweighted_roughness(), allowed) {
                Some(sharper) => curve = sharper,
                None => break,
            }
        }
        Some(curve)
    }

    /// The value and its first three derivatives by the angle.
    pub fn at(&self, angle: f64) -> [f64; 4] {
        [0, 1, 2, 3].map(|derivative| {
            let basis = Basis::at(angle, derivative);
            self.combined(basis.first, &basis.factors)
        })
    }

    fn combined(&self, first: usize, factors: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (i, factor) in factors.iter().enumerate() {
            sum += factor * self.0[(first + i) % KNOTS];
        }
        sum
    }

    /// A roughness that costs little where this curve is rough already.
    fn reweighted_roughness(&self) -> RingMatrix {
        let sizes = |difference: &[f64]| -> Vec<f64> {
            let size_at = |knot| self.combined(knot, difference).abs();
            (0..KNOTS).map(size_at).collect()
        };
        let fourth = sizes(&FOURTH_DIFFERENCE);
        let third = sizes(&THIRD_DIFFERENCE);
        let mean_fourth = fourth.iter().sum::<f64>() / KNOTS as f64;
        let mean_third = third.iter().sum::<f64>() / KNOTS as f64;
        let mut roughness = RingMatrix::new(KNOTS);
        for (knot, (fourth, third)) in fourth.iter().zip(&third).enumerate() {
            let weight = mean_fourth / (fourth + ROUGHNESS_FLOOR * mean_fourth);
            roughness.add_square(knot, &FOURTH_DIFFERENCE, weight);
            let weight = JERK_WEIGHT * mean_fourth / (third + ROUGHNESS_FLOOR * mean_third);
            roughness.add_square(knot, &THIRD_DIFFERENCE, weight);
        }
        roughness
    }
}
