//! Runs a live test again when a pause of the machine has spoilt it.
//!
//! A device has only so long to answer, and a rate is counted by the computer's clock, so a pause rightly changes what
//! camstand says. A failure is put down to that only if such a pause was measured. Any other failure stands at once.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A little less than camstand itself takes for a stall.
const PAUSE: Duration = Duration::from_millis(110);
const LOOK_EVERY: Duration = Duration::from_millis(10);
const ATTEMPTS: usize = 4;

/// The last attempt stands, whatever the machine does.
pub fn undisturbed(test: fn()) {
    for _ in 1..ATTEMPTS {
        let attempt = std::thread::spawn(test);
        let pause = longest_pause_during(&attempt);
        let Err(failure) = attempt.join() else {
            return;
        };
        if pause < PAUSE {
            std::panic::resume_unwind(failure);
        }
        eprintln!("the machine paused for {pause:?}, so the test is run again");
    }
    test();
}

fn longest_pause_during(attempt: &JoinHandle<()>) -> Duration {
    let mut longest = Duration::ZERO;
    let mut last_look = Instant::now();
    while !attempt.is_finished() {
        std::thread::sleep(LOOK_EVERY);
        let now = Instant::now();
        longest = longest.max(now - last_look);
        last_look = now;
    }
    longest
}
