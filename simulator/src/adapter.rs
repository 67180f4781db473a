//! The USB adapter's buffer, which overflows when the host stops reading.
//!
//! A real device sends evenly. The simulator wakes every few milliseconds, and on a busy machine much later, with
//! all the bytes of that time at once. Those late bytes are not the reader's fault, so the buffer grows by their
//! number until the reader must have had them. A reader thus has as long to come back as if they had been on time.

use std::io::Write;
use std::time::Duration;

/// What the adapter holds once the terminal is full, as much as a good USB serial chip.
const BUFFER_BYTES: usize = 4096;
/// More than a terminal holds. Once it has taken this many further bytes, the reader has had those before them.
const TERMINAL_BYTES: u64 = 1 << 16;
/// How long the simulator sleeps between wake-ups: a few USB frames.
pub(crate) const TICK: Duration = Duration::from_millis(4);
/// A wake-up within two ticks of the last is on time.
const ON_TIME_S: f64 = 2.0 * TICK.as_secs_f64();

/// The bytes on their way from the device to the terminal.
#[derive(Default)]
pub(crate) struct UsbAdapter {
    waiting: Vec<u8>,
    /// How many bytes the terminal has taken in all.
    sent: u64,
    /// Those that the reader may not have had yet, oldest first.
    late_bursts: Vec<LateBurst>,
}

/// Bytes that would have gone earlier, had the simulator woken on time.
struct LateBurst {
    bytes: usize,
    /// The count of bytes sent at which these have surely been read.
    read_by: u64,
}

impl UsbAdapter {
    /// Passes on what the device sent in the `asleep_s` since the last wake-up, or loses it if the buffer is full.
    pub fn carry(&mut self, bytes: &[u8], asleep_s: f64, terminal: &mut impl Write) {
        self.send(terminal);
        if self.is_full() {
            return;
        }
        self.waiting.extend_from_slice(bytes);
        if asleep_s > ON_TIME_S && !bytes.is_empty() {
            let late_share = 1.0 - ON_TIME_S / asleep_s;
            self.late_bursts.push(LateBurst {
                bytes: (bytes.len() as f64 * late_share) as usize,
                read_by: self.sent + self.waiting.len() as u64 + TERMINAL_BYTES,
            });
        }
        self.send(terminal);
    }

    fn is_full(&self) -> bool {
        let late_bytes: usize = self.late_bursts.iter().map(|burst| burst.bytes).sum();
        self.waiting.len() >= BUFFER_BYTES + late_bytes
    }

    /// Sends as much as the terminal takes, and keeps the rest.
    fn send(&mut self, terminal: &mut impl Write) {
        let mut taken = 0;
        while let Ok(length @ 1..) = terminal.write(&self.waiting[taken..]) {
            taken += length;
        }
        self.waiting.drain(..taken);
        self.sent += taken as u64;
        self.late_bursts.retain(|burst| burst.read_by > self.sent);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TICK_S: f64 = TICK.as_secs_f64();
    const BYTES_PER_TICK: usize = 256;
    const TERMINAL_ROOM: usize = 16_384;
    /// The ticks that fill the terminal and the adapter.
    const TICKS_HELD: usize = (TERMINAL_ROOM + 4096) / BYTES_PER_TICK;

    /// An adapter and a terminal in memory, in virtual time.
    #[derive(Default)]
    struct Cabling {
        adapter: UsbAdapter,
        unread: usize,
        offered: usize,
        read: usize,
    }

    impl Cabling {
        /// The simulator wakes after a sleep of `ticks`.
        fn wake(&mut self, ticks: usize) {
            let bytes = vec![0; ticks * BYTES_PER_TICK];
            let mut space = vec![0; TERMINAL_ROOM - self.unread];
            let mut terminal = space.as_mut_slice();
            self.adapter
                .carry(&bytes, ticks as f64 * TICK_S, &mut terminal);
            self.unread = TERMINAL_ROOM - terminal.len();
            self.offered += bytes.len();
        }

        fn read_all(&mut self) {
            self.read += std::mem::take(&mut self.unread);
        }

        fn stall(&mut self, ticks: usize) {
            for _ in 0..ticks {
                self.wake(1);
            }
        }

        /// The bytes that never come, however long the reader then reads.
        fn lost(mut self) -> usize {
            self.wake(0);
            while self.unread > 0 {
                self.read_all();
                self.wake(0);
            }
            self.offered - self.read
        }
    }

    #[test]
    fn a_stalled_reader_loses_all_beyond_the_terminal_and_4_kib() {
        for ticks_over in [0, 1, 100] {
            let mut cabling = Cabling::default();
            cabling.stall(TICKS_HELD + ticks_over);
            assert_eq!(cabling.lost(), ticks_over * BYTES_PER_TICK);
        }
    }

    #[test]
    fn late_wake_ups_lose_nothing_while_the_reader_keeps_up() {
        let mut cabling = Cabling::default();
        for ticks in [1, 2500, 1, 1, 300, 3, 1, 5000, 1] {
            cabling.wake(ticks);
            cabling.read_all();
        }
        assert_eq!(cabling.lost(), 0);
    }

    #[test]
    fn a_late_wake_up_leaves_the_reader_its_usual_time_to_come_back() {
        for late_ticks in [10, 60, 2500] {
            let mut cabling = Cabling::default();
            cabling.wake(late_ticks);
            // Two ticks of that sleep were on time.
            cabling.stall(TICKS_HELD - 2);
            assert_eq!(cabling.lost(), 0, "{late_ticks} ticks late");
        }
    }

    #[test]
    fn a_late_wake_up_does_not_hide_a_later_stall() {
        let mut cabling = Cabling::default();
        cabling.wake(2500);
        for _ in 0..1000 {
            cabling.read_all();
            cabling.wake(1);
        }
        cabling.read_all();
        cabling.stall(TICKS_HELD + 10);
        assert_eq!(cabling.lost(), 10 * BYTES_PER_TICK);
    }

    #[test]
    fn a_simulator_that_is_always_late_still_shows_a_stalled_reader() {
        let mut cabling = Cabling::default();
        for _ in 0..TICKS_HELD {
            cabling.wake(25);
        }
        assert!(cabling.lost() > 0);
    }
}
