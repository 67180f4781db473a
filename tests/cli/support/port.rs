use std::fs::File;
use std::io::Write;
use std::path::Path;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

/// A pseudo-terminal whose device end the test plays itself.
pub struct Port {
    pub device: File,
    pub host: File,
    pub name: String,
}

impl Port {
    pub fn open() -> Port {
        let device =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&device).and_then(|()| unlockpt(&device)).unwrap();
        let name = ptsname(&device, Vec::new()).unwrap().into_string().unwrap();
        let host = rustix::fs::open(
            &name,
            OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
            Mode::empty(),
        )
        .unwrap();
        Port {
            device: device.into(),
            host: host.into(),
            name,
        }
    }

    /// Raw, and linked at `path`.
    pub fn at(path: &Path) -> Port {
        let port = Port::open();
        let mut settings = tcgetattr(&port.host).unwrap();
        settings.make_raw();
        tcsetattr(&port.host, OptionalActions::Now, &settings).unwrap();
        let _ = std::fs::remove_file(path);
        std::os::unix::fs::symlink(&port.name, path).unwrap();
        port
    }

    pub fn send(&self, bytes: impl AsRef<[u8]>) {
        (&self.device).write_all(bytes.as_ref()).unwrap();
    }

    /// Whether some program holds the port's lock, as the recorder does once it has set the port up.
    pub fn is_taken(&self) -> bool {
        let inode = format!(
            ":{} ",
            std::os::unix::fs::MetadataExt::ino(&self.host.metadata().unwrap())
        );
        std::fs::read_to_string("/proc/locks").map_or(true, |locks| locks.contains(&inode))
    }
}
