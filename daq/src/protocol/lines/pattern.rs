//! Which number on a line each of the stand's channels reads.

use camstand_samples::{
    Channel, Code, Column, Content, Decimal, Fields, Finding, Heading, assign_columns,
    unit_contradiction,
};

/// What a scan's line looks like, and each channel's column in it.
pub(super) struct LinePattern {
    /// The line that the pattern was taken from.
    pub example: Fields,
    /// The decimal mark that it was read with.
    pub decimal: Decimal,
    /// For each channel, its column from 0.
    pub picks: Vec<usize>,
    /// For each channel, the unit that the line gives it.
    pub units: Vec<Option<String>>,
    /// A column of times of day that a channel reads.
    pub clock: Option<usize>,
    /// What had to be guessed.
    pub findings: Vec<Finding>,
    /// The lines like the example that have been read since.
    pub scans: u64,
}

/// Holds lines against the stand's channels.
pub(super) struct ChannelMatcher {
    channels: Vec<Channel>,
    /// The last lines before the scans, which may name their columns.
    greeting: Vec<Vec<u8>>,
    /// Why the last line tried could not feed every channel.
    complaint: Option<String>,
}

impl ChannelMatcher {
    /// Starts with no greeting.
    pub fn new(channels: &[Channel]) -> ChannelMatcher {
        ChannelMatcher {
            channels: channels.to_vec(),
            greeting: Vec::new(),
            complaint: None,
        }
    }

    /// Keeps these lines in place of the greeting so far.
    pub fn greet(&mut self, lines: Vec<Vec<u8>>) {
        self.greeting = lines;
    }

    /// The name of the channel that the stand lists first.
    pub fn first_name(&self) -> &str {
        self.channels.first().map_or("", column_name)
    }

    /// The pattern of a line that can feed every channel. Any other leaves a complaint.
    pub fn pattern_of(&mut self, fields: &Fields, decimal: Decimal) -> Option<LinePattern> {
        let headings = self.headings_of(fields);
        let contents = fields.contents();
        let mut time_column = contents
            .iter()
            .position(|&content| content == Content::Clock);
        // A column titled as time is set aside only if the channels can spare it.
        if fields.numbers() > self.channels.len() {
            time_column = headings.iter().position(Heading::is_time).or(time_column);
        }
        let assignment = match assign_columns(&self.channels, &headings, &contents, time_column) {
            Ok(assignment) => assignment,
            Err(missing) => {
                self.complaint = Some(missing.to_string());
                return None;
            }
        };
        self.complaint = None;
        let picks = assignment.picks;
        let mut findings = assignment.findings;
        for (channel, &column) in self.channels.iter().zip(&picks) {
            // A file is refused for this. A recording goes on, since it may be for a calibration.
            if let Some(problem) = unit_contradiction(channel, &headings[column], contents[column])
            {
                let text = format!("the device's column {} {problem}", column + 1);
                findings.push(Finding::new(Code::ColumnGuessed, text).on(&channel.name));
            }
        }
        let own_headings = fields.own_headings();
        Some(LinePattern {
            example: fields.clone(),
            decimal,
            units: picks
                .iter()
                .map(|&pick| own_headings[pick].unit.clone())
                .collect(),
            clock: picks
                .iter()
                .copied()
                .find(|&pick| contents[pick] == Content::Clock),
            picks,
            findings,
            scans: 0,
        })
    }

    /// Words between spaces are titles only if a channel is named among them.
    fn headings_of(&self, fields: &Fields) -> Vec<Heading> {
        let greeting: Vec<&[u8]> = self.greeting.iter().map(Vec::as_slice).collect();
        let names_a_channel = |titles: &[Heading]| {
            self.channels
                .iter()
                .any(|channel| is_among(channel, titles))
        };
        let title_line = fields.title_line(&greeting, names_a_channel);
        fields.headings(title_line.map(|line| greeting[line]))
    }

    /// Whether a line is just what the stand file describes: a bare number for each channel.
    pub fn expects(&self, fields: &Fields) -> bool {
        let has_words = fields.contents().contains(&Content::Text);
        !fields.has_labels() && !has_words && fields.numbers() == self.channels.len()
    }

    /// Whether a line has a number for each channel.
    pub fn could_be_fed_by(&self, fields: &Fields) -> bool {
        fields.numbers() >= self.channels.len()
    }

    /// Whether every channel's name is among the line's own labels.
    pub fn finds_every_label(&self, fields: &Fields) -> bool {
        let headings = fields.own_headings();
        self.channels
            .iter()
            .all(|channel| is_among(channel, &headings))
    }

    /// Notes why a line could not even be tried.
    pub fn complain(&mut self, text: &str) {
        self.complaint = Some(text.into());
    }

    /// Why the last line tried had no pattern.
    pub fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}

fn is_among(channel: &Channel, headings: &[Heading]) -> bool {
    headings
        .iter()
        .any(|heading| heading.is_named(column_name(channel)))
}

/// The title or the label that a channel looks for.
fn column_name(channel: &Channel) -> &str {
    match &channel.column {
        Some(Column::Name(name)) => name,
        _ => &channel.name,
    }
}
