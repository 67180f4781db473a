//! Periodic functions of shaft angle, on one grid shared by the model and the measurements.

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::ops::Deref;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};
use serde::Serialize;

/// Grid points in one turn of the shaft.
pub const STEPS: usize = 1440;
const STEP: f64 = TAU / STEPS as f64;
/// Peaks within this share of each other are equal, but for rounding.
const PEAK_TOLERANCE: f64 = 1e-12;
/// A sum, or a search for the highest value, is kept in this many parts, which the processor works on at once.
const LANES: usize = 8;

/// One term of x(φ) = mean + Σ A·cos(order·φ + phase). Null where it cannot be known.
#[derive(Debug, Clone, Serialize)]
pub struct Order {
    /// Periods in one turn of the shaft; a fraction if the cycle is longer.
    pub order: f64,
    /// A, in the curve's unit.
    pub amplitude: Option<f64>,
    /// The cosine's phase at shaft angle 0.
    pub phase_deg: Option<f64>,
    /// Half the 95 % interval that another device's clock gives the phase.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_uncertainty_deg: Option<f64>,
    /// Above the amplifier's `bandwidth_hz`, and so attenuated.
    pub above_bandwidth: bool,
}

impl Order {
    /// The first `count` terms of a cycle `turns` long. Those beyond `spectrum` are null.
    pub fn list(spectrum: &[Complex64], turns: usize, count: usize) -> Vec<Order> {
        (1..=count)
            .map(|k| Order {
                order: k as f64 / turns as f64,
                amplitude: spectrum.get(k).map(|c| c.norm()),
                phase_deg: spectrum.get(k).map(|c| c.arg().to_degrees()),
                phase_uncertainty_deg: None,
                above_bandwidth: false,
            })
            .collect()
    }
}

/// Values at [`STEPS`] even steps a turn from 0°, over a cycle of whole turns.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Curve(Vec<f64>);

impl Deref for Curve {
    type Target = [f64];
    #[inline]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl FromIterator<f64> for Curve {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Curve(values.into_iter().collect())
    }
}

/// The step of the grid that an angle falls in.
struct GridInterval {
    before: usize,
    after: usize,
    /// How far the angle is from `before` to `after`, from 0 to 1.
    share: f64,
}

fn transform(values: &mut [Complex64], direction: FftDirection) {
    // All threads share the plans, since making one takes far longer than using it.
    static PLANNER: LazyLock<Mutex<FftPlanner<f64>>> =
        LazyLock::new(|| Mutex::new(FftPlanner::new()));
    let plan = PLANNER
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .plan_fft(values.len(), direction);
    thread_local! {
        static SCRATCH: RefCell<Vec<Complex64>> = const { RefCell::new(Vec::new()) };
    }
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.resize(plan.get_inplace_scratch_len(), Complex64::ZERO);
        plan.process_with_scratch(values, scratch);
    });
}

/// As `f64::max`, but quicker, since `highest` is known to be a number.
fn higher(highest: f64, value: f64) -> f64 {
    if value > highest { value } else { highest }
}

/// The sum of `term` over the points that both have.
fn sum_of_pairs(first: &[f64], second: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let length = first.len().min(second.len());
    let (first_groups, first_rest) = first[..length].as_chunks::<LANES>();
    let (second_groups, second_rest) = second[..length].as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (a, b) in first_groups.iter().zip(second_groups) {
        lanes = std::array::from_fn(|lane| lanes[lane] + term(a[lane], b[lane]));
    }
    let others = first_rest
        .iter()
        .zip(second_rest)
        .map(|(&a, &b)| term(a, b));
    others.chain(lanes).sum()
}

impl Curve {
    /// Tabulates a function of the angle in radians.
    pub fn from_fn(turns: usize, function: impl FnMut(f64) -> f64) -> Curve {
        (0..turns * STEPS).map(Curve::angle).map(function).collect()
    }

    /// The inverse of [`Curve::spectrum`].
    pub fn from_spectrum(turns: usize, spectrum: &[Complex64]) -> Curve {
        let mut values = Vec::with_capacity(turns * STEPS);
        values.extend_from_slice(&spectrum[..spectrum.len().min(turns * STEPS / 2)]);
        values.resize(turns * STEPS, Complex64::ZERO);
        transform(&mut values, FftDirection::Inverse);
        values.iter().map(|value| value.re).collect()
    }

    /// The angle of a grid point, in radians.
    pub fn angle(index: usize) -> f64 {
        index as f64 * STEP
    }

    /// The angle of a grid point, in degrees.
    pub fn degrees(index: usize) -> f64 {
        index as f64 * 360.0 / STEPS as f64
    }

    /// Shaft turns in the cycle.
    pub fn turns(&self) -> usize {
        self.len() / STEPS
    }

    /// The c_k of x = Σ Re(c_k·e^{ikφ/turns}); c_0 is the mean.
    pub fn spectrum(&self) -> Vec<Complex64> {
        let scale = 2.0 / self.len() as f64;
        let mut values: Vec<_> = self
            .iter()
            .map(|&x| Complex64::new(x * scale, 0.0))
            .collect();
        transform(&mut values, FftDirection::Forward);
        values.truncate(self.len() / 2);
        values[0] /= 2.0;
        values
    }

    /// Multiplies each term by `gain(order)`.
    pub fn filtered(&self, gain: impl Fn(f64) -> Complex64) -> Curve {
        let turns = self.turns();
        let mut terms = self.spectrum();
        for (k, term) in terms.iter_mut().enumerate() {
            *term *= gain(k as f64 / turns as f64);
        }
        Curve::from_spectrum(turns, &terms)
    }

    /// The curve without its orders above `max_order`.
    pub fn band_limited(&self, max_order: f64) -> Curve {
        self.filtered(|order| f64::from(order <= max_order).into())
    }

    /// x(φ − angle), exact for a band-limited curve.
    pub fn delayed(&self, angle: f64) -> Curve {
        self.filtered(|order| Complex64::cis(-order * angle))
    }

    /// dx/dφ, from the spectrum. It rings beside a jump.
    pub fn derivative(&self) -> Curve {
        self.filtered(|order| Complex64::new(0.0, order))
    }

    /// dx/dφ, from each point's two neighbours. It does not ring.
    pub(crate) fn differenced(&self) -> Curve {
        let len = self.len();
        (0..len)
            .map(|i| (self[(i + 1) % len] - self[(i + len - 1) % len]) / (2.0 * STEP))
            .collect()
    }

    /// The curve with its orders faded out from about `order`, gently enough to ring little.
    pub(crate) fn smoothed(&self, order: f64) -> Curve {
        self.filtered(|own| (-(own / order).powi(4)).exp().into())
    }

    /// The periodic integral over the angle, with the mean removed before and after.
    pub fn integral(&self) -> Curve {
        self.filtered(|order| {
            if order == 0.0 {
                Complex64::ZERO
            } else {
                Complex64::new(0.0, -1.0 / order)
            }
        })
    }

    /// Repeats the curve to a cycle of `turns`.
    pub fn tiled(&self, turns: usize) -> Curve {
        let mut values = self.repeat(turns.div_ceil(self.turns().max(1)));
        values.truncate(turns * STEPS);
        Curve(values)
    }

    /// The mean of the cycle's turns.
    pub fn one_turn(&self) -> Curve {
        if self.len() == STEPS {
            return self.clone();
        }
        (0..STEPS)
            .map(|i| self.iter().skip(i).step_by(STEPS).sum::<f64>() / self.turns() as f64)
            .collect()
    }

    #[inline]
    fn interval(&self, angle: f64) -> GridInterval {
        let position = angle / STEP;
        // `f64::floor` is a call into the maths library on most processors, and would take most of the time.
        let whole = position as i64;
        let floor = whole.saturating_sub(i64::from(position < whole as f64));
        // Most angles are within the cycle, and skip the slow division.
        let before = match floor {
            inside if (0..self.len() as i64).contains(&inside) => inside as usize,
            outside => outside.rem_euclid(self.len() as i64) as usize,
        };
        let after = if before + 1 == self.len() {
            0
        } else {
            before + 1
        };
        GridInterval {
            before,
            after,
            share: position - floor as f64,
        }
    }

    /// Linear interpolation at any angle.
    #[inline]
    pub fn at(&self, angle: f64) -> f64 {
        let GridInterval {
            before,
            after,
            share,
        } = self.interval(angle);
        self[before] + share * (self[after] - self[before])
    }

    /// Cubic interpolation, given the curve's derivative.
    #[inline]
    pub fn at_with_slope(&self, slope: &Curve, angle: f64) -> f64 {
        let GridInterval {
            before,
            after,
            share,
        } = self.interval(angle);
        let rise = self[after] - self[before];
        // Hermite's cubic: the chord, bowed by how far each end's slope departs from it.
        let rest = 1.0 - share;
        let bow = rest * (slope[before] * STEP - rise) - share * (slope[after] * STEP - rise);
        self[before] + share * rise + share * rest * bow
    }

    /// Applies a function to each value.
    pub fn map(&self, function: impl Fn(f64) -> f64) -> Curve {
        self.iter().map(|&x| function(x)).collect()
    }

    /// Combines point by point; the shorter cycle repeats.
    pub fn zip(&self, other: &Curve, function: impl Fn(f64, f64) -> f64) -> Curve {
        if self.len() == other.len() {
            // With no repeating, the processor works on several points at once.
            let pairs = self.iter().zip(other.iter());
            return pairs.map(|(&a, &b)| function(a, b)).collect();
        }
        let pairs = self.iter().cycle().zip(other.iter().cycle());
        pairs
            .take(self.len().max(other.len()))
            .map(|(&a, &b)| function(a, b))
            .collect()
    }

    /// The sum, point by point; the shorter cycle repeats.
    pub fn plus(&self, other: &Curve) -> Curve {
        self.zip(other, |own, other| own + other)
    }

    /// The difference, point by point; the shorter cycle repeats.
    pub fn minus(&self, other: &Curve) -> Curve {
        self.zip(other, |own, other| own - other)
    }

    /// The highest that `measure` gives any value, but at least `least`. It passes over NaN.
    fn highest(&self, least: f64, measure: impl Fn(f64) -> f64) -> f64 {
        let (groups, rest) = self.0.as_chunks::<LANES>();
        let mut lanes = [least; LANES];
        for group in groups {
            for (lane, &value) in lanes.iter_mut().zip(group) {
                *lane = higher(*lane, measure(value));
            }
        }
        let others = rest.iter().map(|&value| measure(value));
        others.chain(lanes).fold(least, higher)
    }

    /// The lowest value on the grid.
    pub fn min(&self) -> f64 {
        -self.highest(f64::NEG_INFINITY, |x| -x)
    }

    /// The highest value on the grid.
    pub fn max(&self) -> f64 {
        self.highest(f64::NEG_INFINITY, |x| x)
    }

    /// The highest value less the lowest.
    pub fn swing(&self) -> f64 {
        self.max() - self.min()
    }

    /// The average over the angle, not over time.
    pub fn mean(&self) -> f64 {
        sum_of_pairs(self, self, |value, _| value) / self.len() as f64
    }

    /// The curve less its mean.
    pub fn varying(&self) -> Curve {
        let mean = self.mean();
        self.map(|x| x - mean)
    }

    /// The root of the mean square, with the mean left in.
    pub fn rms(&self) -> f64 {
        (self.dot(self) / self.len() as f64).sqrt()
    }

    /// The sum of the products, point by point, over the shorter cycle.
    pub fn dot(&self, other: &Curve) -> f64 {
        sum_of_pairs(self, other, |a, b| a * b)
    }

    /// The largest absolute value.
    pub fn peak(&self) -> f64 {
        self.highest(0.0, f64::abs)
    }

    /// The first grid point that reaches the peak, to within rounding.
    pub fn peak_index(&self) -> usize {
        let level = self.peak() * (1.0 - PEAK_TOLERANCE);
        self.iter().position(|x| x.abs() >= level).unwrap_or(0)
    }
}
