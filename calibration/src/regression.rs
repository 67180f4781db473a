//! A polynomial through points, by least squares.
//!
//! Powers of a raw reading are nearly parallel, so the normal equations would lose most of their
//! digits. Instead x is mapped to −1…1 and the problem is solved there by QR. The coefficients and
//! their covariance are then carried back to powers of x.
//!
//! It needs more distinct values of x than the degree. With fewer, or if a coefficient overflows,
//! there is no fit or a meaningless one, so callers count them first.

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// Beyond this, Student's t is the normal distribution for every purpose here.
const MOST_FREEDOM: f64 = 1e4;
/// The share of sound calibrations in which chance alone makes a point an outlier.
const FALSE_OUTLIER_RATE: f64 = 0.01;
/// Scatter counts as at least this share of full scale, so rounding in a perfect table is no outlier.
const LEAST_SCATTER: f64 = 2e-5;
/// Stands for 1 − leverage at a point that the fit must pass through, where that is 0.
const LEAST_SLACK: f64 = 1e-9;

/// The value that Student's t, with `freedom` degrees of it, exceeds with probability `tail`.
/// Infinite with none.
pub fn student_t(freedom: f64, tail: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, freedom.min(MOST_FREEDOM)) {
        Ok(distribution) => distribution.inverse_cdf(1.0 - tail),
        Err(_) => f64::INFINITY,
    }
}

/// The lowest and the highest of some values.
pub(crate) fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    [low, high]
}

/// A fitted polynomial, and how the points lie about it.
pub(crate) struct Regression {
    /// The constant first.
    pub coefficients: Vec<f64>,
    /// (XᵀX)⁻¹: the coefficients' covariance if each y had a variance of 1.
    pub unit_covariance: DMatrix<f64>,
    /// Each y less its fitted value.
    pub residuals: Vec<f64>,
    /// How far each y draws its own fitted value, from 0 to 1.
    leverages: Vec<f64>,
}

impl Regression {
    /// Fits y against x. There must be more points than the degree.
    pub fn new(xs: &[f64], ys: &[f64], degree: usize) -> Option<Regression> {
        let [low, high] = extent(xs.iter().copied());
        let centre = (low + high) / 2.0;
        let half_width = (high - low) / 2.0;
        let terms = degree + 1;
        let design = DMatrix::from_fn(xs.len(), terms, |row, power| {
            ((xs[row] - centre) / half_width).powi(power as i32)
        });
        let ys = DVector::from_column_slice(ys);
        let (q, r) = design.clone().qr().unpack();
        let r_inverse = r.try_inverse()?;
        let mapped_coefficients = &r_inverse * (q.transpose() * &ys);
        let expansion = expansion(centre, half_width, terms);
        let coefficients: Vec<f64> = (&expansion * &mapped_coefficients).data.into();
        if !coefficients.iter().all(|c| c.is_finite()) {
            return None;
        }
        let covariance_root = &expansion * r_inverse;
        Some(Regression {
            coefficients,
            unit_covariance: &covariance_root * covariance_root.transpose(),
            residuals: (ys - design * mapped_coefficients).data.into(),
            leverages: q.row_iter().map(|row| row.norm_squared()).collect(),
        })
    }

    /// Degrees of freedom: the points, less the coefficients.
    fn freedom(&self) -> f64 {
        (self.residuals.len() - self.coefficients.len()) as f64
    }

    fn sum_of_squares(&self) -> f64 {
        self.residuals.iter().map(|r| r * r).sum()
    }

    /// The standard deviation of y about the polynomial.
    pub fn residual_sd(&self) -> f64 {
        (self.sum_of_squares() / self.freedom()).sqrt()
    }

    /// The standard error of each coefficient.
    pub fn std_errors(&self) -> Vec<f64> {
        let residual_sd = self.residual_sd();
        let variances = self.unit_covariance.diagonal();
        variances.iter().map(|v| v.sqrt() * residual_sd).collect()
    }

    /// The point furthest from the fit, if chance does not explain it.
    ///
    /// Each residual is externally studentised: held against the scatter of a fit without that point.
    pub fn outlier(&self, full_scale: f64) -> Option<usize> {
        let freedom_of_rest = self.freedom() - 1.0;
        if freedom_of_rest < 1.0 {
            return None;
        }
        let total = self.sum_of_squares();
        let least_variance = (LEAST_SCATTER * full_scale).powi(2);
        let mut scores = Vec::new();
        for (residual, leverage) in self.residuals.iter().zip(&self.leverages) {
            // What the sum of squares would lose with this point.
            let own = residual * residual / (1.0 - leverage).max(LEAST_SLACK);
            let variance_of_rest = ((total - own) / freedom_of_rest).max(least_variance);
            scores.push((own / variance_of_rest).sqrt());
        }
        let worst = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]))?;
        // Any of the points could have strayed, to either side.
        let tail = FALSE_OUTLIER_RATE / 2.0 / scores.len() as f64;
        if scores[worst] > student_t(freedom_of_rest, tail) {
            Some(worst)
        } else {
            None
        }
    }
}

/// Column j holds the coefficients of ((x − centre)/half_width)^j, in powers of x.
fn expansion(centre: f64, half_width: f64, terms: usize) -> DMatrix<f64> {
    let mut matrix = DMatrix::identity(terms, terms);
    // Each column is the one before, times (x − centre)/half_width.
    for j in 1..terms {
        for i in 0..=j {
            let times_x = if i > 0 { matrix[(i - 1, j - 1)] } else { 0.0 };
            matrix[(i, j)] = (times_x - centre * matrix[(i, j - 1)]) / half_width;
        }
    }
    matrix
}
