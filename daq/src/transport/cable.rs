//! A line in memory that runs in real time, to a device on another thread. The demo needs no port of the system's.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use camstand_system::host_time;

use super::{Transport, closed};
use crate::DaqError;

/// What is kept for an end that does not read, as much as a system keeps for a port.
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Debug, Default)]
struct Wires {
    has_device: bool,
    is_open: bool,
    to_host: VecDeque<u8>,
    to_device: Vec<u8>,
}

#[derive(Debug, Default)]
struct CableState {
    wires: Mutex<Wires>,
    /// Wakes the host for new bytes, or because the device has gone.
    changed: Condvar,
}

/// Joins the computer to a simulated device. Its clones are the same cable.
#[derive(Debug, Clone, Default)]
pub struct Cable(Arc<CableState>);

impl Cable {
    /// The computer's end, not yet opened.
    pub fn host_end(&self, name: &str) -> Box<dyn Transport> {
        Box::new(HostEnd {
            cable: self.clone(),
            name: name.into(),
        })
    }

    /// The device's end. To drop it is to pull the plug.
    pub fn device_end(&self) -> DeviceEnd {
        self.wires().has_device = true;
        DeviceEnd(self.clone())
    }

    fn wires(&self) -> MutexGuard<'_, Wires> {
        self.0.wires.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct HostEnd {
    cable: Cable,
    name: String,
}

impl Transport for HostEnd {
    fn name(&self) -> &str {
        &self.name
    }

    fn now(&self) -> Duration {
        host_time()
    }

    fn sleep(&mut self, span: Duration) {
        std::thread::sleep(span);
    }

    fn open(&mut self) -> Result<(), DaqError> {
        let mut wires = self.cable.wires();
        if !wires.has_device {
            return Err(closed(&self.name));
        }
        wires.is_open = true;
        wires.to_host.clear();
        Ok(())
    }

    fn close(&mut self) {
        self.cable.wires().is_open = false;
    }

    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> Result<usize, DaqError> {
        let is_quiet = |wires: &mut Wires| wires.is_open && wires.to_host.is_empty();
        let changed = &self.cable.0.changed;
        let (mut wires, _) = changed
            .wait_timeout_while(self.cable.wires(), wait, is_quiet)
            .unwrap_or_else(PoisonError::into_inner);
        if !wires.is_open {
            return Err(closed(&self.name));
        }
        let length = buffer.len().min(wires.to_host.len());
        for (place, byte) in buffer.iter_mut().zip(wires.to_host.drain(..length)) {
            *place = byte;
        }
        Ok(length)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), DaqError> {
        let mut wires = self.cable.wires();
        if !wires.is_open || wires.to_device.len() >= BUFFER_BYTES {
            return Err(closed(&self.name));
        }
        wires.to_device.extend_from_slice(bytes);
        Ok(())
    }
}

impl Drop for HostEnd {
    fn drop(&mut self) {
        self.close();
    }
}

/// The device's end of a [`Cable`].
pub struct DeviceEnd(Cable);

impl DeviceEnd {
    /// Whether the computer has its end open.
    pub fn has_listener(&self) -> bool {
        self.0.wires().is_open
    }

    /// Whatever the computer has sent, even if it has closed its end since.
    pub fn receive(&self) -> Vec<u8> {
        std::mem::take(&mut self.0.wires().to_device)
    }
}

/// Never blocks: a full cable takes no bytes.
impl Write for DeviceEnd {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut wires = self.0.wires();
        let length = bytes.len().min(BUFFER_BYTES - wires.to_host.len());
        if length > 0 {
            wires.to_host.extend(&bytes[..length]);
            self.0.0.changed.notify_all();
        }
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for DeviceEnd {
    fn drop(&mut self) {
        let mut wires = self.0.wires();
        wires.has_device = false;
        wires.is_open = false;
        self.0.0.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Never waited out, unless a wake-up is missed.
    const LONG: Duration = Duration::from_secs(600);

    #[test]
    fn bytes_pass_both_ways_and_last_words_outlive_the_host() {
        let cable = Cable::default();
        let mut device = cable.device_end();
        let mut host = cable.host_end("adc");
        assert!(!device.has_listener());
        host.open().unwrap();
        let mut buffer = [0; 8];
        assert_eq!(host.read(&mut buffer, Duration::ZERO).unwrap(), 0);
        std::thread::scope(|scope| {
            scope.spawn(|| device.write_all(b"1,2\n").unwrap());
            assert_eq!(host.read(&mut buffer, LONG).unwrap(), 4);
        });
        assert_eq!(&buffer[..4], b"1,2\n");
        host.send(b"stop").unwrap();
        drop(host);
        assert!(!device.has_listener());
        assert_eq!(device.receive(), b"stop");
    }

    #[test]
    fn it_holds_only_so_much_and_a_pulled_plug_is_an_error() {
        let cable = Cable::default();
        let mut device = cable.device_end();
        let mut host = cable.host_end("adc");
        host.open().unwrap();
        let flood = vec![0; 2 * BUFFER_BYTES];
        assert_eq!(device.write(&flood).unwrap(), BUFFER_BYTES);
        assert_eq!(device.write(&flood).unwrap(), 0);
        drop(device);
        assert!(host.read(&mut [0; 8], LONG).is_err());
        assert!(host.open().is_err());
    }
}
