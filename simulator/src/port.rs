//! One port of the host's: a pseudo-terminal behind a USB adapter, with the devices that are on it.

use std::io;
use std::path::{Path, PathBuf};

use camstand_samples::FileError;

use crate::adapter::UsbAdapter;
use crate::bench::WiredRig;
use crate::pty::Pty;

/// A connection to the host.
pub(crate) struct VirtualPort {
    /// Their places in the stand file. Each hears all that the host sends.
    pub devices: Vec<usize>,
    pub link: PathBuf,
    adapter: UsbAdapter,
    /// `None` while the cable is out.
    pty: Option<Pty>,
    unplugged_until_s: f64,
}

impl VirtualPort {
    /// A port with one device, not yet plugged in.
    pub fn new(place: usize, link: &Path) -> VirtualPort {
        VirtualPort {
            devices: vec![place],
            link: link.into(),
            adapter: UsbAdapter::default(),
            pty: None,
            unplugged_until_s: 0.0,
        }
    }

    /// Whether a path is its link's, however it is spelt.
    pub fn is_at(&self, path: &Path) -> bool {
        let whole = |path: &Path| std::path::absolute(path).unwrap_or(path.into());
        whole(&self.link) == whole(path)
    }

    /// Makes the terminal and its link, if they are not there and it is time.
    pub fn plug_in(&mut self, now_s: f64) -> io::Result<()> {
        if self.pty.is_none() && now_s >= self.unplugged_until_s {
            self.pty = Some(Pty::open(&self.link)?);
        }
        Ok(())
    }

    /// Takes them away until a time.
    pub fn unplug(&mut self, until_s: f64) {
        self.pty = None;
        self.unplugged_until_s = until_s;
    }

    /// Passes bytes both ways, `asleep_s` after the last time. Returns the commands that were refused.
    pub fn exchange(&mut self, bench: &mut WiredRig, asleep_s: f64) -> Vec<String> {
        // A program's last words, such as a stop, count even if it has closed the port since.
        let heard = self.pty.as_mut().map(Pty::receive).unwrap_or_default();
        let mut bytes = Vec::new();
        let mut refused = Vec::new();
        for &place in &self.devices {
            refused.extend(bench.exchange(place, &heard, &mut bytes));
        }
        if self.devices.len() > 1 {
            // What one device does not know was probably meant for another.
            refused.clear();
        }
        if let Some(pty) = &mut self.pty
            && pty.has_listener()
        {
            self.adapter.carry(&bytes, asleep_s, pty);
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
