//! Cuts a stream into lines, however its bytes arrive.

/// A longer line is damage. The limit bounds memory when a stream has no line ends.
pub(super) const LONGEST_LINE_BYTES: usize = 4096;

/// What stood before a line feed.
pub(super) enum Cut<'a> {
    /// A line from its first byte. One that is over the limit may lack bytes in its middle.
    Whole(&'a [u8]),
    /// The end of a line that may have begun before we listened.
    Tail(&'a [u8]),
}

/// Keeps the unfinished line between reads.
#[derive(Default)]
pub(super) struct LineSplitter {
    unfinished: Vec<u8>,
    /// A line feed has come since we began to listen, so the line under way is whole.
    in_step: bool,
}

impl LineSplitter {
    /// Gives `take` each line that ends within `bytes`.
    pub fn split(&mut self, bytes: &[u8], mut take: impl FnMut(Cut)) {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', bytes) {
            let mut line = &bytes[start..end];
            // Only a line that spans two reads is copied.
            if !self.unfinished.is_empty() {
                self.unfinished.extend_from_slice(line);
                line = &self.unfinished;
            }
            if self.in_step {
                take(Cut::Whole(line));
            } else {
                take(Cut::Tail(line));
            }
            self.unfinished.clear();
            self.in_step = true;
            start = end + 1;
        }
        // One byte past the limit is enough to refuse the line when it ends.
        let room = (LONGEST_LINE_BYTES + 1).saturating_sub(self.unfinished.len());
        self.unfinished.extend(bytes[start..].iter().take(room));
    }

    /// Forgets the line under way: the stream may resume anywhere.
    pub fn interrupt(&mut self) {
        self.unfinished.clear();
        self.in_step = false;
    }
}
