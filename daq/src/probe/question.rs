//! Finds the devices that must be asked: a DATAQ, and a GSV that has been stopped.

use super::describe::{Probed, describe, describe_dataq};
use super::interpretation::Interpretation;
use crate::DaqError;
use crate::port::Port;
use crate::protocol::{dataq, gsv};

/// Those at which a GSV-8 and a GSV-6 leave their maker.
const GSV_BAUD_RATES: [u32; 2] = [115_200, 230_400];

/// Stops a DATAQ, and asks its model. It ignores `baud`, which is only drafted.
pub(super) fn find_dataq(port: &mut Port, baud: u32) -> Result<Option<Probed>, DaqError> {
    let Some(number) = dataq::identify(port)? else {
        return Ok(None);
    };
    if !matches!(number.as_str(), "2108" | "1100") {
        return Err(DaqError::Device(format!(
            "this DATAQ gives its model as {number:?}. camstand knows only the DI-2108 and the DI-1100"
        )));
    }
    Ok(Some(describe_dataq(&format!("DI-{number}"), baud)))
}

/// Asks a GSV for one measurement and its rate, and leaves it stopped. Tries `baud`, or else its usual rates.
pub(super) fn find_stopped_gsv(
    port: &mut Port,
    baud: Option<u32>,
) -> Result<Option<Probed>, DaqError> {
    let baud_rates = match baud {
        Some(baud) => vec![baud],
        None => GSV_BAUD_RATES.to_vec(),
    };
    for baud in baud_rates {
        if !port.set_baud(baud) {
            continue;
        }
        let Some(measurement) = gsv::read_measurement(port)? else {
            continue;
        };
        let rate_hz = gsv::read_rate_hz(port)?;
        let stream = Interpretation::of_gsv(measurement.data_type, vec![measurement.values]);
        return Ok(Some(Probed {
            rate_hz: Some(f64::from(rate_hz)),
            ..describe(&stream, baud, None)
        }));
    }
    Ok(None)
}
