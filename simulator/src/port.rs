//! One port of the host's: a socket behind a USB adapter, with the devices that are on it.

use std::io;
use std::path::Path;

use camstand_samples::FileError;

use crate::adapter::UsbAdapter;
use crate::bench::WiredRig;
use crate::socket::{Link, Socket};

/// A connection to the host.
pub(crate) struct VirtualPort {
    /// Their places in the stand file. Each hears all that the host sends.
    pub devices: Vec<usize>,
    pub link: Link,
    adapter: UsbAdapter,
    /// `None` while the cable is out.
    socket: Option<Box<dyn Socket>>,
    unplugged_until_s: f64,
}

impl VirtualPort {
    /// A port with one device, not yet plugged in.
    pub fn new(place: usize, link: Link) -> VirtualPort {
        VirtualPort {
            devices: vec![place],
            link,
            adapter: UsbAdapter::default(),
            socket: None,
            unplugged_until_s: 0.0,
        }
    }

    /// Whether a path is its link's, however it is spelt.
    pub fn is_at(&self, path: &Path) -> bool {
        let whole = |path: &Path| std::path::absolute(path).unwrap_or(path.into());
        matches!(&self.link, Link::Path(link) if whole(link) == whole(path))
    }

    /// Makes the socket, if it is not there and it is time.
    pub fn plug_in(&mut self, now_s: f64) -> io::Result<()> {
        if self.socket.is_none() && now_s >= self.unplugged_until_s {
            self.socket = Some(self.link.plug_in()?);
        }
        Ok(())
    }

    /// Takes it away until a time.
    pub fn unplug(&mut self, until_s: f64) {
        self.socket = None;
        self.unplugged_until_s = until_s;
    }

    /// Passes bytes both ways, `asleep_s` after the last time. Returns the commands that were refused.
    pub fn exchange(&mut self, bench: &mut WiredRig, asleep_s: f64) -> Vec<String> {
        // A program's last words, such as a stop, count even if it has closed the port since.
        let heard = match &mut self.socket {
            Some(socket) => socket.receive(),
            None => Vec::new(),
        };
        let mut bytes = Vec::new();
        let mut refused = Vec::new();
        for &place in &self.devices {
            refused.extend(bench.exchange(place, &heard, &mut bytes));
        }
        if self.devices.len() > 1 {
            // What one device does not know was probably meant for another.
            refused.clear();
        }
        if let Some(socket) = &mut self.socket
            && socket.has_listener()
        {
            self.adapter.carry(&bytes, asleep_s, socket);
            return refused;
        }
        // With no program on the port, nothing is kept for the next one.
        self.adapter = UsbAdapter::default();
        refused
    }
}

/// Removes a link that dangles, or any link if `replace` is set. Anything else that has the name is an error.
pub(crate) fn make_way_for(link: &Path, replace: bool) -> Result<(), FileError> {
    if link.is_symlink() && (replace || !link.exists()) {
        return std::fs::remove_file(link).map_err(FileError::io(link));
    }
    if link.exists() {
        return Err(FileError::content(
            link,
            "already exists. Choose another name; --force replaces only a symbolic link",
        ));
    }
    Ok(())
}
