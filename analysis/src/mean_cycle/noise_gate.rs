//! A soft gate that takes the orders that are only noise out of a mean cycle, since they would raise its peak.
//!
//! # How it works
//!
//! The noise power left in an order's mean is its variance from cycle to cycle, over the number of cycles. An order's
//! own variance also holds any drift of the signal, so the median over its neighbours stands for the broadband noise.
//! With a threshold T a few times that power, a term of power P is multiplied by 1 − (T/P)², or by 0 if P is under T.
//! That gain has no step, so a figure does not jump as an order crosses the threshold, and a term at ten times the
//! threshold loses only 1 %.
//!
//! # When it fails
//!
//! - Real orders under the threshold go too, so a sharp peak in a short, noisy run comes out a little low.
//! - What repeats with the shaft has no variance and passes, and so does hum that lies on one order.
//! - If most neighbouring orders vary for a real reason, such as impacts, that is taken for noise.

use camstand_model::Complex64;
use camstand_samples::median;

/// The threshold over the noise power. Pure noise exceeds it with a chance of e⁻⁶. A lower one lets enough through to
/// raise a balanced peak by 0.5 %; a higher one takes more real orders away.
const THRESHOLD: f64 = 6.0;
/// Terms on either side that estimate the noise. More give a steadier median; fewer follow coloured noise better.
const NEIGHBOURS: usize = 6;

/// The gain of each term of the mean `spectrum` of some `cycles`. `variances` are its terms', and may go on past its end.
pub(super) fn gains(spectrum: &[Complex64], variances: &[f64], cycles: u64) -> Vec<f64> {
    // Term 0 is the mean, which always passes.
    let mut gains = vec![1.0];
    for (k, term) in spectrum.iter().enumerate().skip(1) {
        let threshold = THRESHOLD * broadband_variance(variances, k) / cycles as f64;
        let power = term.norm_sqr().max(f64::MIN_POSITIVE);
        gains.push((1.0 - (threshold / power).powi(2)).max(0.0));
    }
    gains
}

/// What the real orders under the threshold may add up to at a peak.
///
/// A cam's spectrum falls steadily, so about as many lie just under the threshold as were kept.
pub(super) fn error(gains: &[f64], variances: &[f64], cycles: u64) -> f64 {
    let kept_noise: f64 = (1..gains.len())
        .map(|k| gains[k].powi(2) * broadband_variance(variances, k))
        .sum();
    (2.0 * kept_noise / cycles as f64).sqrt()
}

/// The median variance of term `k` and its neighbours, other than the mean.
pub(super) fn broadband_variance(variances: &[f64], k: usize) -> f64 {
    let first = k.saturating_sub(NEIGHBOURS).max(1);
    let end = (k + NEIGHBOURS + 1).min(variances.len());
    median(&mut variances[first..end].to_vec()).unwrap_or(0.0)
}
