use std::io::Read;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};

use super::{Port, wait_until};

/// A command in a terminal of 80×24.
pub struct Screen {
    pub child: Child,
    terminal: Port,
    /// While a test holds this, the terminal is stalled.
    pub parser: Arc<Mutex<vt100::Parser>>,
}

impl Screen {
    pub fn new(command: Command) -> Screen {
        let terminal = Port::open();
        rustix::termios::tcsetwinsize(
            &terminal.host,
            rustix::termios::Winsize {
                ws_row: 24,
                ws_col: 80,
                ws_xpixel: 0,
                ws_ypixel: 0,
            },
        )
        .unwrap();
        // In a session of its own, so that it does not size itself by the terminal that runs the tests.
        let mut session = Command::new("setsid");
        session
            .arg("--ctty")
            .arg(command.get_program())
            .args(command.get_args())
            .current_dir(command.get_current_dir().unwrap());
        let end = || terminal.host.try_clone().unwrap();
        let child = session
            .env("TERM", "xterm")
            .stdin(end())
            .stdout(end())
            .stderr(end())
            .spawn()
            .unwrap();
        let (parser, mut output) = (
            Arc::new(Mutex::new(vt100::Parser::default())),
            terminal.device.try_clone().unwrap(),
        );
        let (shared, mut buffer) = (parser.clone(), [0u8; 4096]);
        std::thread::spawn(move || {
            while let Ok(length @ 1..) = output.read(&mut buffer) {
                shared.lock().unwrap().process(&buffer[..length]);
            }
        });
        Screen {
            child,
            terminal,
            parser,
        }
    }

    pub fn text(&self) -> String {
        self.parser.lock().unwrap().screen().contents()
    }

    pub fn press(&self, keys: &str) {
        self.terminal.send(keys);
    }

    /// Waits until the screen shows all of these at once.
    #[track_caller]
    pub fn shows(&self, texts: &[&str]) {
        wait_until(
            || format!("{texts:?} in\n{}", self.text()),
            || {
                Some(self.text())
                    .is_some_and(|screen| texts.iter().all(|text| screen.contains(text)))
            },
        );
    }

    /// The number after a label.
    #[track_caller]
    pub fn figure(&self, label: &str) -> f64 {
        let text = self.text();
        text.split_once(label)
            .and_then(|(_, rest)| rest.split([' ', ',']).next()?.parse().ok())
            .unwrap_or_else(|| panic!("no {label} in\n{text}"))
    }

    /// Waits for a clean exit that leaves the terminal as it was.
    #[track_caller]
    pub fn ends(&mut self) {
        let parser = self.parser.clone();
        wait_until(
            || parser.lock().unwrap().screen().contents(),
            || self.child.try_wait().unwrap().is_some(),
        );
        assert!(self.child.wait().unwrap().success(), "{}", self.text());
        wait_until(
            || "the ordinary screen".into(),
            || !parser.lock().unwrap().screen().alternate_screen(),
        );
        assert!(
            rustix::termios::tcgetattr(&self.terminal.device)
                .unwrap()
                .local_modes
                .contains(rustix::termios::LocalModes::ICANON)
        );
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
