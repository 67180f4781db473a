use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, QueueSelector, tcflush, tcgetattr, tcsetattr};

/// The device's end of a pseudo-terminal, with a symbolic link to the host's end.
pub(crate) struct Pty {
    master: File,
    link: PathBuf,
    target: PathBuf,
    had_listener: bool,
}

impl Pty {
    pub fn open(link: &Path) -> io::Result<Pty> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        grantpt(&master).and_then(|()| unlockpt(&master))?;
        let target = PathBuf::from(std::ffi::OsStr::from_bytes(
            ptsname(&master, Vec::new())?.as_bytes(),
        ));
        // Raw, or the terminal would echo the samples back and alter their bytes.
        let host = rustix::fs::open(&target, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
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
        if std::mem::replace(&mut self.had_listener, listening) && !listening {
            // If the next program already has the port, this fails, and it finds a few stale bytes.
            let _ = rustix::fs::open(&self.target, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())
                .and_then(|host| tcflush(host, QueueSelector::IFlush));
        }
        listening
    }

    fn is_open(&self) -> bool {
        let mut state = [PollFd::new(&self.master, PollFlags::OUT)];
        poll(&mut state, Some(&Timespec::default())).is_ok()
            && !state[0].revents().contains(PollFlags::HUP)
    }

    /// Whatever the host has sent.
    pub fn receive(&mut self) -> Vec<u8> {
        let mut bytes = vec![0; 1024];
        let length = self.master.read(&mut bytes).unwrap_or(0);
        bytes.truncate(length);
        bytes
    }

    /// Sends as much as the terminal takes, and leaves the rest.
    pub fn send(&mut self, bytes: &mut Vec<u8>) {
        let mut sent = 0;
        while let Ok(length @ 1..) = self.master.write(&bytes[sent..]) {
            sent += length;
        }
        bytes.drain(..sent);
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
