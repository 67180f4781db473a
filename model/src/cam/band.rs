//! Symmetric equations in which each unknown on a ring is tied only to its near neighbours.
//!
//! Numbering the ring from both ends in turn (0, n − 1, 1, n − 2, …) makes the matrix a plain band of about twice the
//! width, which Cholesky's method solves in a time proportional to n. It fails unless the matrix is positive definite.

/// The most places by which two unknowns of one term may be apart on the ring.
const REACH: usize = 5;
/// The diagonal, and the entries to its left.
const WIDTH: usize = 2 * REACH + 2;

/// The lower half of the matrix. Entry `[row][d]` lies `d` columns left of the diagonal.
#[derive(Debug, Clone)]
pub(super) struct RingMatrix(Vec<[f64; WIDTH]>);

impl RingMatrix {
    /// All zeros, for a ring of `size` unknowns.
    pub fn new(size: usize) -> RingMatrix {
        RingMatrix(vec![[0.0; WIDTH]; size])
    }

    /// The row of an unknown, counted round the ring as often as need be.
    fn row_of(&self, unknown: usize) -> usize {
        let size = self.0.len();
        let unknown = unknown % size;
        if 2 * unknown < size {
            2 * unknown
        } else {
            2 * (size - 1 - unknown) + 1
        }
    }

    /// Adds the term weight·(Σ factors[i]·x[first + i])² of a sum of squares. It has six factors at most.
    pub fn add_square(&mut self, first: usize, factors: &[f64], weight: f64) {
        for (i, own) in factors.iter().enumerate() {
            let row = self.row_of(first + i);
            for (j, other) in factors.iter().enumerate() {
                let column = self.row_of(first + j);
                if column <= row {
                    self.0[row][row - column] += weight * own * other;
                }
            }
        }
    }

    /// This matrix plus `weight` times another.
    pub fn plus(&self, other: &RingMatrix, weight: f64) -> RingMatrix {
        let mut sum = self.clone();
        for (row, other_row) in sum.0.iter_mut().zip(&other.0) {
            for (entry, added) in row.iter_mut().zip(other_row) {
                *entry += weight * added;
            }
        }
        sum
    }

    /// The x for which the matrix times x is `right`.
    pub fn solve(mut self, right: &[f64]) -> Option<Vec<f64>> {
        self.factorise()?;
        let size = self.0.len();
        let mut x = vec![0.0; size];
        for (unknown, value) in right.iter().enumerate() {
            x[self.row_of(unknown)] = *value;
        }
        for (row, entries) in self.0.iter().enumerate() {
            for left in 1..WIDTH.min(row + 1) {
                x[row] -= entries[left] * x[row - left];
            }
            x[row] /= entries[0];
        }
        for (row, entries) in self.0.iter().enumerate().rev() {
            x[row] /= entries[0];
            for left in 1..WIDTH.min(row + 1) {
                x[row - left] -= entries[left] * x[row];
            }
        }
        Some((0..size).map(|unknown| x[self.row_of(unknown)]).collect())
    }

    /// Replaces the matrix by the L of L·Lᵀ.
    fn factorise(&mut self) -> Option<()> {
        for row in 0..self.0.len() {
            let first = (row + 1).saturating_sub(WIDTH);
            for column in first..=row {
                let mut rest = self.0[row][row - column];
                for earlier in first..column {
                    rest -= self.0[row][row - earlier] * self.0[column][column - earlier];
                }
                if column < row {
                    self.0[row][row - column] = rest / self.0[column][0];
                } else if rest > 0.0 {
                    self.0[row][0] = rest.sqrt();
                } else {
                    return None;
                }
            }
        }
        Some(())
    }
}
