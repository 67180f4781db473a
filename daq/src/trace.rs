//! A log of every byte on the ports, as text, which [`TraceReplay`](crate::TraceReplay) can play through a driver again.
//!
//! ```text
//! # camstand trace 1
//! 0.000210 "adc" open /dev/ttyUSB0 at 9600 baud
//! 0.000374 "adc" > 3F 0D  |?.|
//! 0.021950 "adc" < 34 2E 32 0D 0A  |4.2..|
//! ```

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::JoinHandle;
use std::time::Duration;

use camstand_samples::joined;

use crate::port::host_time;

/// A trace's first line.
pub(crate) const SIGNATURE: &str = "# camstand trace 1";
/// Reads that may wait for the disk: 16 MB at the most, since a port gives 4 KiB at a time. A port never waits.
const QUEUED_ENTRIES: usize = 4096;

/// One thing that happened on a port.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Happening {
    Opened(String),
    Sent(Vec<u8>),
    Received(Vec<u8>),
    /// The connection broke, for this reason.
    Lost(String),
    Remark(String),
}

/// One line of a trace.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Entry {
    /// Since the trace began.
    pub time: Duration,
    /// The names of the port's devices.
    pub label: String,
    pub happening: Happening,
}

impl Entry {
    fn text(&self) -> String {
        let what = match &self.happening {
            Happening::Opened(text) => format!("open {text}"),
            Happening::Lost(text) => format!("lost {text}"),
            Happening::Remark(text) => format!("note {text}"),
            Happening::Sent(bytes) => format!("> {}", dump(bytes)),
            Happening::Received(bytes) => format!("< {}", dump(bytes)),
        };
        let line = format!("{:.6} \"{}\" {what}", self.time.as_secs_f64(), self.label);
        line.replace(char::is_control, " ")
    }

    /// The inverse of `text`. `None` for any other line.
    pub fn parse(line: &str) -> Option<Entry> {
        let (time, rest) = line.split_once(" \"")?;
        let (label, rest) = rest.split_once("\" ")?;
        let (verb, rest) = rest.split_once(' ')?;
        let happening = match verb {
            "open" => Happening::Opened(rest.into()),
            "lost" => Happening::Lost(rest.into()),
            "note" => Happening::Remark(rest.into()),
            ">" => Happening::Sent(undump(rest)?),
            "<" => Happening::Received(undump(rest)?),
            _ => return None,
        };
        Some(Entry {
            time: Duration::try_from_secs_f64(time.parse().ok()?).ok()?,
            label: label.into(),
            happening,
        })
    }
}

/// In hexadecimal for a program, and then as text for a person.
fn dump(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(4 * bytes.len() + 3);
    for byte in bytes {
        // Writing to a string cannot fail.
        let _ = write!(text, "{byte:02X} ");
    }
    text += " |";
    for &byte in bytes {
        let is_shown = byte.is_ascii_graphic() || byte == b' ';
        text.push(if is_shown { char::from(byte) } else { '.' });
    }
    text + "|"
}

fn undump(text: &str) -> Option<Vec<u8>> {
    let digits = text.split('|').next()?.split_whitespace();
    digits
        .map(|pair| u8::from_str_radix(pair, 16).ok())
        .collect()
}

/// A trace that is being written, on a thread of its own.
pub struct Trace {
    tracer: Tracer,
    writer: JoinHandle<io::Result<()>>,
}

/// A port's handle on a [`Trace`].
#[derive(Debug, Clone)]
pub struct Tracer {
    label: String,
    start: Duration,
    /// `None` ends the trace.
    entries: SyncSender<Option<Entry>>,
    dropped: Arc<AtomicU64>,
}

impl Trace {
    /// Starts a trace in `out`.
    pub fn start(out: impl Write + Send + 'static) -> Trace {
        let (entries, queued) = mpsc::sync_channel(QUEUED_ENTRIES);
        let dropped = Arc::new(AtomicU64::new(0));
        let tracer = Tracer {
            label: String::new(),
            start: host_time(),
            entries,
            dropped: dropped.clone(),
        };
        let writer =
            std::thread::spawn(move || write_entries(BufWriter::new(out), &queued, &dropped));
        Trace { tracer, writer }
    }

    /// A handle for the ports.
    pub fn tracer(&self) -> Tracer {
        self.tracer.clone()
    }

    /// Waits until all is written.
    pub fn finish(self) -> io::Result<()> {
        // If the writer has failed, it says why.
        let _ = self.tracer.entries.send(None);
        joined(self.writer.join())
    }
}

impl Tracer {
    /// The same, for the port of the device with this name.
    pub fn labelled(&self, label: &str) -> Tracer {
        Tracer {
            label: trace_label(label),
            ..self.clone()
        }
    }

    pub(crate) fn log(&self, happening: Happening) {
        let entry = Entry {
            time: host_time().saturating_sub(self.start),
            label: self.label.clone(),
            happening,
        };
        if self.entries.try_send(Some(entry)).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}

/// A device's name as it stands between a trace's quotes.
fn trace_label(name: &str) -> String {
    name.replace('"', "'")
}

/// Flushes whenever nothing waits, so that the trace of a program that is killed is whole.
fn write_entries(
    mut out: impl Write,
    entries: &Receiver<Option<Entry>>,
    dropped: &AtomicU64,
) -> io::Result<()> {
    writeln!(out, "{SIGNATURE}")?;
    writeln!(
        out,
        "# Seconds, device, and `<` for bytes from it or `>` for bytes to it"
    )?;
    loop {
        let lost = dropped.swap(0, Ordering::Relaxed);
        if lost > 0 {
            writeln!(
                out,
                "# {lost} lines are missing about here: the disk was too slow"
            )?;
        }
        let next = match entries.try_recv() {
            Ok(next) => next,
            Err(_) => {
                out.flush()?;
                entries.recv().unwrap_or(None)
            }
        };
        match next {
            Some(entry) => writeln!(out, "{}", entry.text())?,
            None => return out.flush(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_bytes_under_any_name_read_back(bytes: Vec<u8>, name in "[ -~]{0,9}", micros in 0..1u64 << 36) {
            let entry = Entry {
                time: Duration::from_micros(micros),
                label: trace_label(&name),
                happening: Happening::Received(bytes),
            };
            prop_assert_eq!(Entry::parse(&entry.text()), Some(entry));
        }
    }
}
