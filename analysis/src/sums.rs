//! Running sums over cycles.

use camstand_model::{Complex64, Curve, STEPS, rad_per_s};
use multiversion::multiversion;
use rustfft::num_complex::Complex32;

use crate::cycles::CycleGrid;
use crate::{Cycle, MeanCycle, Signal};

/// The speed within a turn is taken up to this order; above it, a wheel's own errors dominate.
const RIPPLE_ORDERS: usize = 16;

/// Sums of values and of their squares.
#[derive(Debug, Clone, Default)]
struct Moments {
    sums: Vec<f64>,
    squares: Vec<f64>,
}

#[multiversion(targets("x86_64+avx2"))]
fn accumulate(moments: &mut Moments, values: &[f32]) {
    moments.sums.resize(values.len(), 0.0);
    moments.squares.resize(values.len(), 0.0);
    for ((sum, square), &value) in moments
        .sums
        .iter_mut()
        .zip(&mut moments.squares)
        .zip(values)
    {
        *sum += f64::from(value);
        *square += f64::from(value) * f64::from(value);
    }
}

impl Moments {
    fn add_terms(&mut self, terms: &[Complex32], flat: &mut Vec<f32>) {
        flat.clear();
        flat.extend(terms.iter().flat_map(|term| [term.re, term.im]));
        accumulate(self, flat);
    }

    fn merge(&mut self, other: &Moments) {
        for (own, other) in [
            (&mut self.sums, &other.sums),
            (&mut self.squares, &other.squares),
        ] {
            own.resize(other.len(), 0.0);
            own.iter_mut()
                .zip(other)
                .for_each(|(own, other)| *own += other);
        }
    }

    fn variances(&self, n: f64) -> Vec<f64> {
        self.sums
            .iter()
            .zip(&self.squares)
            .map(|(sum, square)| (square - sum * sum / n).max(0.0) / (n - 1.0).max(1.0))
            .collect()
    }

    fn mean_terms(&self, n: f64, count: usize) -> Vec<Complex64> {
        self.sums
            .as_chunks()
            .0
            .iter()
            .take(count)
            .map(|[re, im]| Complex64::new(*re, *im) / n)
            .collect()
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct CycleSums {
    pub cycles: u64,
    seconds: f64,
    rpm_squares: f64,
    supported: Option<usize>,
    /// For each channel: its spectrum, and its wave.
    channels: Vec<(Moments, Moments)>,
    slowness: Moments,
}

impl CycleSums {
    pub fn add(&mut self, cycle: &Cycle) {
        self.count(
            1,
            cycle.end_s - cycle.start_s,
            cycle.rpm * cycle.rpm,
            Some(cycle.supported),
            cycle.waves.len(),
        );
        let mut flat = Vec::new();
        for ((terms, points), (spectrum, wave)) in self
            .channels
            .iter_mut()
            .zip(cycle.spectra.iter().zip(&cycle.waves))
        {
            terms.add_terms(spectrum, &mut flat);
            accumulate(points, wave);
        }
        self.slowness.add_terms(&cycle.slowness, &mut flat);
    }

    pub fn merge(&mut self, other: &CycleSums) {
        self.count(
            other.cycles,
            other.seconds,
            other.rpm_squares,
            other.supported,
            other.channels.len(),
        );
        for (own, other) in self.channels.iter_mut().zip(&other.channels) {
            own.0.merge(&other.0);
            own.1.merge(&other.1);
        }
        self.slowness.merge(&other.slowness);
    }

    fn count(
        &mut self,
        cycles: u64,
        seconds: f64,
        rpm_squares: f64,
        supported: Option<usize>,
        channels: usize,
    ) {
        self.cycles += cycles;
        self.seconds += seconds;
        self.rpm_squares += rpm_squares;
        self.supported = self.supported.into_iter().chain(supported).min();
        self.channels.resize(channels, Default::default());
    }

    pub fn mean_cycle(&self, shape: &CycleGrid) -> Option<MeanCycle> {
        let (n, turns, supported) = (self.cycles as f64, shape.turns(), self.supported?);
        let rpm = 60.0 * n * turns as f64 / self.seconds;
        let band = supported.min(shape.max_order * turns);
        let signal = |(channel, (terms, points)): (_, &(Moments, Moments))| {
            let variances = terms
                .variances(n)
                .as_chunks()
                .0
                .iter()
                .take(supported + 1)
                .map(|[re, im]| re + im)
                .collect();
            let points = points.variances(n);
            let between = |i: usize| {
                let at = (i * points.len()) as f64 / (turns * STEPS) as f64;
                (points[at as usize] * (1.0 - at.fract())
                    + points[(at as usize + 1) % points.len()] * at.fract())
                .sqrt()
            };
            let spread = (self.cycles > 1).then(|| (0..turns * STEPS).map(between).collect());
            Signal::new(
                Clone::clone(channel),
                terms.mean_terms(n, supported + 1),
                variances,
                spread,
                self.cycles,
                turns,
                band,
            )
        };
        // Each step's duration belongs to its middle, half a step on.
        let half_step = std::f64::consts::PI * (turns as f64) / shape.points() as f64;
        let slowness = Curve::from_spectrum(
            turns,
            &self.slowness.mean_terms(n, RIPPLE_ORDERS * turns + 1),
        )
        .delayed(half_step);
        Some(MeanCycle {
            cycles: self.cycles,
            rpm,
            rms_rpm: (self.rpm_squares / n).sqrt(),
            band,
            listed: shape.terms(),
            angle: shape.angle.clone(),
            signals: shape
                .channels
                .iter()
                .zip(&self.channels)
                .map(signal)
                .collect(),
            speed: shape
                .angle
                .sees_ripple()
                .then(|| slowness.map(|slowness| rad_per_s(rpm) / slowness)),
            matched_deg: None,
        })
    }
}
