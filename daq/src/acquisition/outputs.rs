//! The outputs that a streaming device sets, on the line that its scans come by.

use super::Acquisition;
use crate::output::{Actuator, Heard};
use crate::{DaqError, Decoded, OutputMember};

impl Acquisition {
    /// The same device, at this place among those that are read, and setting these outputs.
    pub(crate) fn in_stand(mut self, stream: usize, outputs: &[OutputMember]) -> Acquisition {
        for OutputMember { device, knob } in outputs {
            self.actuators.push(Actuator::new(
                knob.clone(),
                &device.name,
                device.address,
                true,
            ));
        }
        self.stream = stream;
        self
    }

    pub(super) fn serve_outputs(&mut self) -> Result<(), DaqError> {
        for actuator in &mut self.actuators {
            while let Some((bytes, _)) = actuator.speak(self.transport.now()) {
                self.transport.send(&bytes)?;
                actuator.hear(Heard::Sent, self.transport.now());
            }
        }
        Ok(())
    }

    /// Tells the outputs to stop, and reads on until they have been told.
    pub(super) fn stop_outputs(&mut self, out: &mut Decoded) {
        for actuator in &mut self.actuators {
            actuator.retire(self.transport.now());
        }
        while self.actuators.iter().any(Actuator::is_stopping) && !self.transport.has_ended() {
            // Bytes that cannot be read are no reason to leave a shaft turning.
            if let Ok(decoded) = self.poll() {
                out.append(decoded);
            }
        }
    }
}
