//! An output on a line that is asked in turn.

use std::time::Duration;

use super::wire::{Outcome, Wire};
use crate::output::{Actuator, Heard, Reply};
use crate::{DaqError, OutputMember};

/// No wait for an output's reply is longer, whatever its device's `timeout_ms`: two misses must fit well into a second.
const LONGEST_TIMEOUT: Duration = Duration::from_millis(300);
/// A device that may never answer is waited for only this long.
const HOPEFUL_TIMEOUT: Duration = Duration::from_millis(60);

pub(super) struct Outlet {
    pub actuator: Actuator,
    timeout: Duration,
    /// Whether the adapter repeats each request, as the last read showed.
    is_echoed: bool,
}

impl Outlet {
    pub fn new(member: &OutputMember) -> Outlet {
        let device = &member.device;
        Outlet {
            actuator: Actuator::new(member.knob.clone(), &device.name, device.address, false),
            timeout: device.timeout().min(LONGEST_TIMEOUT),
            is_echoed: false,
        }
    }

    /// Has one exchange, if one is due. An error means that the line is broken.
    pub fn take_turn(&mut self, wire: &mut Wire) -> Result<bool, DaqError> {
        let Some((bytes, reply)) = self.actuator.speak(wire.now()) else {
            return Ok(false);
        };
        let heard = self.exchange(&bytes, reply, wire)?;
        self.actuator.hear(heard, wire.now());
        Ok(true)
    }

    fn exchange(
        &mut self,
        request: &[u8],
        reply: Reply,
        wire: &mut Wire,
    ) -> Result<Heard, DaqError> {
        if reply == Reply::None {
            wire.tell(request)?;
            return Ok(Heard::Sent);
        }
        let is_hopeful = reply == Reply::AnyLine && !self.actuator.replies();
        let timeout = if is_hopeful {
            HOPEFUL_TIMEOUT
        } else {
            self.timeout
        };
        let judge = |bytes: &[u8], _is_quiet| {
            if matches!(reply, Reply::Register(_)) {
                self.is_echoed = bytes.starts_with(request);
            }
            reply.read(bytes, self.is_echoed)
        };
        Ok(match wire.ask(request, timeout, judge)? {
            Outcome::Answered(shown) => Heard::Reply(shown),
            Outcome::Refused(refusal) => Heard::Refusal(refusal.text),
            Outcome::Unanswered(_) => Heard::Silence,
            Outcome::Abandoned => Heard::Abandoned,
        })
    }
}
