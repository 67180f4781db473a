//! Levenberg–Marquardt with numerical derivatives, leaving out parameters that the data cannot tell apart.

use nalgebra::{DMatrix, DVector};

/// `None` where the parameters are outside the model's domain.
pub(super) type Residuals<'a> = &'a dyn Fn(&[f64]) -> Option<DVector<f64>>;

#[derive(Debug, Clone)]
pub(super) struct Solution {
    pub values: Vec<f64>,
    /// `None` for a parameter that was not fitted.
    pub errors: Vec<Option<f64>>,
    pub cost: f64,
}

fn jacobian(
    residuals: Residuals,
    values: &[f64],
    scales: &[f64],
    free: &[usize],
) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let here = residuals(values)?;
    let column = |&i: &usize| {
        let mut moved = values.to_vec();
        moved[i] += 1e-5 * scales[i];
        Some((residuals(&moved)? - &here) / 1e-5)
    };
    let columns = free.iter().map(column).collect::<Option<Vec<_>>>()?;
    let matrix = DMatrix::from_fn(here.len(), free.len(), |row, column| columns[column][row]);
    Some((here, matrix))
}

/// Of `wanted`, in that order, those whose effect is not all but a mixture of the earlier ones'.
fn distinguishable(matrix: &DMatrix<f64>, wanted: &[usize]) -> Vec<usize> {
    let (mut basis, mut kept) = (Vec::<DVector<f64>>::new(), Vec::new());
    for (column, &parameter) in matrix.column_iter().zip(wanted) {
        let own = basis.iter().fold(column.into_owned(), |rest, unit| {
            &rest - unit * unit.dot(&rest)
        });
        if own.norm() > 0.01 * column.norm() && column.norm() > 1e-7 {
            basis.push(own.normalize());
            kept.push(parameter);
        }
    }
    kept
}

/// `scales` are the parameters' natural sizes, and `floors` their least values.
pub(super) fn solve(
    residuals: Residuals,
    start: &[f64],
    scales: &[f64],
    floors: &[f64],
    wanted: &[usize],
) -> Option<Solution> {
    let free = distinguishable(&jacobian(residuals, start, scales, wanted)?.1, wanted);
    let (mut values, mut damping) = (start.to_vec(), 1e-3);
    for _ in 0..60 {
        let (here, mut matrix) = jacobian(residuals, &values, scales, &free)?;
        // A parameter pressed against its floor stays there.
        for (mut column, &i) in matrix.column_iter_mut().zip(&free) {
            if values[i] <= floors[i] && column.dot(&here) > 0.0 {
                column.fill(0.0);
            }
        }
        let (normal, gradient, cost) = (
            matrix.tr_mul(&matrix),
            matrix.tr_mul(&here),
            here.norm_squared(),
        );
        let better = (0..12).find_map(|_| {
            damping *= 4.0;
            let step = (&normal
                + DMatrix::from_diagonal(&normal.diagonal().map(|d| d * damping + 1e-30)))
            .cholesky()?
            .solve(&gradient);
            let mut trial = values.clone();
            free.iter()
                .zip(step.iter())
                .for_each(|(&i, step)| trial[i] = (trial[i] - step * scales[i]).max(floors[i]));
            Some((residuals(&trial)?.norm_squared(), trial)).filter(|(reached, _)| *reached < cost)
        });
        let Some((reached, trial)) = better else {
            break;
        };
        (values, damping) = (trial, damping / 32.0);
        if reached > cost * (1.0 - 1e-6) {
            break;
        }
    }
    let (here, matrix) = jacobian(residuals, &values, scales, &free)?;
    let covariance = matrix.tr_mul(&matrix).try_inverse()? * here.norm_squared()
        / here.len().checked_sub(free.len())? as f64;
    let error = |i: usize| {
        free.iter()
            .position(|own| *own == i)
            .map(|at| covariance[(at, at)].abs().sqrt() * scales[i])
    };
    Some(Solution {
        errors: (0..values.len()).map(error).collect(),
        values,
        cost: here.norm_squared(),
    })
}
