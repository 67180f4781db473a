//! What a run stores of its stand.

use camstand_samples::{Header, LEAD, SampleType, StoredChannel, Stream};

use crate::{Stand, StandError};

impl Stand {
    /// The header of a run that starts now. `rates_hz` are those that the instruments gave, in their order.
    pub fn header(&self, rates_hz: &[Option<f64>]) -> Result<Header, StandError> {
        let channels = self.channels()?;
        let mut sample_types = vec![SampleType::F64; channels.len()];
        let mut streams = Vec::new();
        for (instrument, &rate_hz) in self.instruments()?.into_iter().zip(rates_hz) {
            let own_types = instrument.device.sample_types(&instrument.channels);
            let own_types =
                own_types.map_err(|error| self.device_error(&instrument.device, error))?;
            for (&column, sample_type) in instrument.stream.columns.iter().zip(own_types) {
                sample_types[column] = sample_type;
            }
            streams.push(Stream {
                rate_hz,
                ..instrument.stream
            });
        }
        let rate_hz = streams.get(LEAD).and_then(|lead| lead.rate_hz);
        if streams.len() == 1 {
            streams.clear();
        }
        Ok(Header {
            rate_hz,
            started_utc: Header::now(),
            stand: self.text.clone(),
            channels: StoredChannel::list(&channels, sample_types),
            files: self.files(),
            streams,
        })
    }

    /// The header of another run of the same devices, as after a new zero.
    pub fn header_like(&self, earlier: &Header) -> Result<Header, StandError> {
        let rates_hz: Vec<_> = earlier
            .each_stream()
            .iter()
            .map(|stream| stream.rate_hz)
            .collect();
        self.header(&rates_hz)
    }
}
