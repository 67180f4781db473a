//! The pseudo-terminal that stands in for a serial port.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, QueueSelector, tcflush, tcgetattr, tcsetattr};

/// Whether [`Pty::open`] can work.
pub const HAS_PSEUDO_TERMINALS: bool = true;

/// The most that is taken from the host at a time. Its commands are far shorter.
const RECEIVE_BYTES: usize = 1024;

/// The device's end of a pseudo-terminal, with a symbolic link to the host's end.
pub struct Pty {
    master: File,
    link: PathBuf,
    /// The host's end, which `link` points to.
    target: PathBuf,
    had_listener: bool,
}

impl Pty {
    /// Makes a new terminal, and `link` to it. The link must not exist yet.
    pub fn open(link: &Path) -> io::Result<Pty> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let name = ptsname(&master, Vec::new())?;
        let target = PathBuf::from(OsStr::from_bytes(name.as_bytes()));
        // Raw, or the terminal would echo the samples back and alter their bytes.
        let host = open_host_end(&target)?;
        let mut settings = tcgetattr(&host)?;
        settings.make_raw();
        tcsetattr(&host, OptionalActions::Now, &settings)?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        std::os::unix::fs::symlink(&target, link)?;
        Ok(Pty {
            master: master.into(),
            link: link.into(),
            target,
            had_listener: false,
        })
    }

    /// Whether a program has the port open. When it leaves, what it did not read goes too, as on a real port.
    pub fn has_listener(&mut self) -> bool {
        let listening = self.is_open();
        if self.had_listener && !listening {
            // If the next program already has the port, this fails, and it finds a few stale bytes.
            let _ = self.discard_unread();
        }
        self.had_listener = listening;
        listening
    }

    fn discard_unread(&self) -> io::Result<()> {
        let host = open_host_end(&self.target)?;
        tcflush(host, QueueSelector::IFlush)?;
        Ok(())
    }

    fn is_open(&self) -> bool {
        let mut state = [PollFd::new(&self.master, PollFlags::OUT)];
        poll(&mut state, Some(&Timespec::default())).is_ok()
            && !state[0].revents().contains(PollFlags::HUP)
    }

    /// Whatever the host has sent.
    pub fn receive(&mut self) -> Vec<u8> {
        let mut bytes = vec![0; RECEIVE_BYTES];
        let length = self.master.read(&mut bytes).unwrap_or(0);
        bytes.truncate(length);
        bytes
    }
}

fn open_host_end(path: &Path) -> rustix::io::Result<OwnedFd> {
    rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())
}

/// Never blocks: a full terminal gives an error.
impl Write for Pty {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.master.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.master.flush()
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        // A link left behind dangles, and the next simulator replaces it.
        if self
            .link
            .read_link()
            .is_ok_and(|target| target == self.target)
        {
            let _ = std::fs::remove_file(&self.link);
        }
    }
}
