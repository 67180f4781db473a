//! A run's torque as an evenly turning shaft and perfect instruments would have shown it.
//!
//! That is what a balancing cam must cancel, since the ripple goes once the torque is flat.

use camstand_model::{Complex64, Curve, Model};
use camstand_samples::Role;

use crate::figures::terms_of_hum;
use crate::mean_cycle::{WheelCalibration, added_by_ripple};
use crate::{AnalysisError, MeanCycle, align};

/// What ripple does to an elastic stand hangs on its resonances. A model that is further than this from the run, by RMS,
/// has them in the wrong place, and would add more error than it takes out.
const MOST_ELASTIC_MISFIT: f64 = 0.3;

/// A mean cycle of torque, with what was taken out of it.
#[derive(Debug, Clone)]
pub struct SteadiedTorque {
    /// In N·m over one turn, without the orders that are only noise.
    pub torque: Curve,
    /// (ω_max − ω_min)/ω in the run. `None` if the angle sensor does not show it.
    pub ripple: Option<f64>,
    /// Whether that ripple's share of the torque was taken out, which needs a mechanism that fits the run.
    pub is_ripple_removed: bool,
}

impl SteadiedTorque {
    /// Takes out the angle sensor's errors, hum on an order, and the ripple's share. `None` with no torque channel.
    pub fn of(
        run: &MeanCycle,
        model: Option<&Model>,
        balanced: bool,
    ) -> Result<Option<SteadiedTorque>, AnalysisError> {
        let Some(gauge) = run.signal(Role::Torque) else {
            return Ok(None);
        };
        let wheel = WheelCalibration::of(run);
        let mut torque = gauge.mean.clone();
        if let Some(wheel) = &wheel {
            torque = wheel.at_true_angles(&torque);
        }
        let speed = wheel.map(|wheel| wheel.speed).or(run.speed.clone());
        let mut predicted = None;
        let mut is_ripple_removed = false;
        if let Some(model) = model {
            let prediction = align::prediction(run, model, balanced)?;
            let mut misfit = 0.0;
            if prediction.suits_run(balanced) {
                misfit = torque.minus(prediction.torque()).varying().rms()
                    / prediction.response.torque.varying().rms();
                predicted = Some(prediction.torque().tiled(run.turns()));
            }
            if let Some(speed) = &speed
                && (!model.machine.is_elastic() || misfit < MOST_ELASTIC_MISFIT)
            {
                torque = torque.minus(&added_by_ripple(&model.machine, speed, run.rpm)?);
                is_ripple_removed = true;
            }
        }
        let torque = without_hum(&torque, run, predicted.as_ref());
        Ok(Some(SteadiedTorque {
            // The noise is gated last, since the sensor's errors may have lifted some orders above it.
            torque: gauge
                .less(&gauge.mean.minus(&torque), run.band)
                .denoised
                .one_turn(),
            ripple: speed.as_ref().map(|speed| speed.swing() / speed.mean()),
            is_ripple_removed,
        }))
    }
}

/// An order that may be hum gets the model's value, or else none.
fn without_hum(torque: &Curve, run: &MeanCycle, predicted: Option<&Curve>) -> Curve {
    let mut terms = torque.spectrum();
    let expected = predicted.map(Curve::spectrum);
    for term in terms_of_hum(run, predicted) {
        terms[term] = expected
            .as_ref()
            .map_or(Complex64::ZERO, |expected| expected[term]);
    }
    Curve::from_spectrum(run.turns(), &terms)
}
