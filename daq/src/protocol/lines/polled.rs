//! An instrument that gives one line of text each time that it is asked.

use camstand_samples::{Channel, Decimal, Fields, Finding, Unit, excerpt};

use super::LineSettings;
use super::pattern::{ChannelMatcher, LinePattern};
use crate::protocol::{Answer, PolledDriver, Refusal};

pub(crate) struct PolledLines {
    poll: Vec<u8>,
    matcher: ChannelMatcher,
    decimal: Option<Decimal>,
    /// What ends a reply, beside LF and CR.
    line_end: Option<String>,
    /// Of the last reply that was read.
    pattern: Option<LinePattern>,
    /// Whether a reply has had a line end. From then on, one without is cut off.
    has_line_ends: bool,
    findings: Vec<Finding>,
}

impl PolledLines {
    pub fn new(poll: &str, channels: &[Channel], settings: &LineSettings) -> PolledLines {
        // A gauge's unit is set by a button, so it is checked even for a channel with no role.
        let mut channels = channels.to_vec();
        for channel in &mut channels {
            if channel.dimension.is_none() {
                channel.dimension = Unit::parse(&channel.unit).map(|unit| unit.dimension);
            }
        }
        PolledLines {
            poll: poll.into(),
            matcher: ChannelMatcher::new(&channels),
            decimal: settings.decimal,
            line_end: settings.line_end.map(str::to_string),
            pattern: None,
            has_line_ends: false,
            findings: Vec::new(),
        }
    }

    /// Fills `scan` from a line, or says why the line is no reading.
    fn read_line(&mut self, line: &[u8], scan: &mut [f64]) -> Result<(), String> {
        let not_a_reading = || {
            format!(
                "the device answers {}, which is no reading. Check `poll` against its manual",
                excerpt(line)
            )
        };
        if is_error_code(line) {
            return Err(not_a_reading());
        }
        let mut fields = Fields::default();
        let mut decimal = self.decimal.unwrap_or(Decimal::Point);
        if self.decimal.is_none()
            && fields.parse_plain_decimal_commas(line)
            && self.matcher.could_be_fed_by(&fields)
        {
            decimal = Decimal::Comma;
        }
        if !fields.parse(line, decimal) {
            return Err(not_a_reading());
        }
        if !self
            .pattern
            .as_ref()
            .is_some_and(|pattern| fields.is_like(&pattern.example))
        {
            self.adopt(line, &fields, decimal)?;
        }
        for (value, &column) in scan
            .iter_mut()
            .zip(self.pattern.iter().flat_map(|pattern| &pattern.picks))
        {
            *value = fields.values[column];
        }
        Ok(())
    }

    /// A reply may gain a status word. One whose numbers or units have changed is not the reading that it was.
    fn adopt(&mut self, line: &[u8], fields: &Fields, decimal: Decimal) -> Result<(), String> {
        let Some(mut pattern) = self.matcher.pattern_of(fields, decimal) else {
            let complaint = self.matcher.complaint().unwrap_or_default();
            return Err(format!("the device answers {}: {complaint}", excerpt(line)));
        };
        match &self.pattern {
            None => self.findings.append(&mut pattern.findings),
            Some(earlier) if earlier.units != pattern.units => {
                return Err(format!(
                    "the device answers {}, in another unit than before. Set it back",
                    excerpt(line)
                ));
            }
            Some(earlier)
                if earlier.picks != pattern.picks
                    || earlier.example.numbers() != fields.numbers() =>
            {
                return Err(format!(
                    "the device answers {}, which is unlike its readings",
                    excerpt(line)
                ));
            }
            Some(_) => {}
        }
        self.pattern = Some(pattern);
        Ok(())
    }
}

/// As Mark-10's `*10`, Alicat's `?`, SCPI's `-113,"Undefined header"`, or `ERR 3`.
fn is_error_code(line: &[u8]) -> bool {
    let text = String::from_utf8_lossy(line).to_lowercase();
    let is_starred_number = text
        .strip_prefix('*')
        .is_some_and(|code| code.parse::<u32>().is_ok());
    let is_scpi = text
        .split_once(",\"")
        .is_some_and(|(code, _)| code.parse::<i32>().is_ok_and(|code| code < 0));
    is_starred_number || is_scpi || text.starts_with('?') || text.starts_with("err")
}

impl PolledDriver for PolledLines {
    fn requests(&self) -> Vec<Vec<u8>> {
        vec![self.poll.clone()]
    }

    fn read_reply(
        &mut self,
        _request: usize,
        bytes: &[u8],
        is_quiet: bool,
        scan: &mut [f64],
    ) -> Answer<()> {
        // Some devices pad their replies with NULs.
        let mut text: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0).collect();
        if let Some(line_end) = self.line_end.as_deref().filter(|end| !end.is_empty()) {
            text = String::from_utf8_lossy(&text)
                .replace(line_end, "\n")
                .into_bytes();
        }
        let is_line_end = |byte: &u8| matches!(byte, b'\r' | b'\n');
        let mut refusal = None;
        for piece in text.split_inclusive(is_line_end) {
            let has_end = piece.last().is_some_and(is_line_end);
            let line = piece.trim_ascii();
            let is_echo = line == self.poll.trim_ascii();
            if line.is_empty() || is_echo || !(has_end || (is_quiet && !self.has_line_ends)) {
                continue;
            }
            match self.read_line(line, scan) {
                Ok(()) => {
                    self.has_line_ends |= has_end;
                    return Answer::Given(());
                }
                Err(text) => {
                    refusal = Some(Refusal {
                        text,
                        is_final: false,
                    })
                }
            }
        }
        // A reading may still follow a remark.
        match refusal {
            Some(refusal) if is_quiet => Answer::Refused(refusal),
            _ => Answer::Incomplete,
        }
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.findings)
    }

    fn advice(&self) -> String {
        "Check `poll` with its line end, `baud`, `parity`, and that the device is set to answer on its port".into()
    }
}
