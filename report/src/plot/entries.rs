//! The entries of a legend, each of which differs from the others in more than colour.
//!
//! Series of one name are one entry, and a series with no name joins the entry of its colour. Entries that would be
//! drawn alike are rivals: solid lines then carry markers, broken lines get different dashes, markers get different
//! shapes, and every second set of bars is hollow.

use super::look::{GREY, Marker};
use super::{Plot, PlotSeries, Style};

/// Lengths of stroke and gap, in pixels.
const DASHES: [&str; 6] = [
    "20 14",
    "5 11",
    "34 10 6 10",
    "48 16",
    "26 9 5 9 5 9",
    "11 24",
];

/// How the series of one entry are drawn, apart from their colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Pen {
    pub marker: Marker,
    /// The pattern of its broken lines.
    pub dashes: &'static str,
    /// Whether even its solid lines are broken, as an earlier entry has the same colour and marker.
    pub is_twin: bool,
    /// For a line that carries markers: the place of the first, as a share of the way to the second.
    pub marks_from: Option<f64>,
    /// Whether its bars are outlines.
    pub is_hollow: bool,
}

impl Pen {
    /// For a series that is in no entry.
    pub fn plain(series: &PlotSeries) -> Pen {
        Pen {
            marker: series.look.marker.unwrap_or(Marker::Circle),
            dashes: DASHES[0],
            is_twin: false,
            marks_from: None,
            is_hollow: false,
        }
    }
}

/// One name in the legend.
pub(super) struct Entry<'a> {
    /// The first series of that name.
    pub lead: &'a PlotSeries,
    /// Positions among the plot's series.
    pub members: Vec<usize>,
    pub pen: Pen,
}

impl PlotSeries {
    fn is_text(&self) -> bool {
        matches!(self.style, Style::Label | Style::Tag)
    }

    /// The colour counts too, or a group that a user called "model" would be taken for the model.
    fn is_namesake_of(&self, other: &PlotSeries) -> bool {
        self.name == other.name && self.look.colour == other.look.colour
    }

    fn is_solid_line(&self) -> bool {
        matches!(self.style, Style::Line | Style::Trace) && self.look.colour != GREY
    }

    fn is_rival_of(&self, other: &PlotSeries) -> bool {
        match (self.style, other.style) {
            (Style::Bars(_), Style::Bars(_)) => true,
            (Style::Line | Style::Trace, _) => self.is_solid_line() && other.is_solid_line(),
            (own, others) => own == others,
        }
    }
}

impl Plot {
    /// In the order in which their names first come.
    pub(super) fn entries(&self) -> Vec<Entry<'_>> {
        let mut entries: Vec<Entry> = Vec::new();
        for series in &self.series {
            let is_new = !entries
                .iter()
                .any(|entry| series.is_namesake_of(entry.lead));
            if is_new && !series.name.is_empty() && !series.is_text() {
                entries.push(Entry {
                    lead: series,
                    members: Vec::new(),
                    pen: Pen::plain(series),
                });
            }
        }
        for (index, series) in self.series.iter().enumerate() {
            if let Some(owner) = owner(series, &entries) {
                entries[owner].members.push(index);
            }
        }
        let pens: Vec<Pen> = (0..entries.len())
            .map(|position| self.pen(&entries, position))
            .collect();
        for (entry, pen) in entries.iter_mut().zip(pens) {
            entry.pen = pen;
        }
        entries
    }

    fn pen(&self, entries: &[Entry], position: usize) -> Pen {
        let entry = &entries[position];
        let lead = entry.lead;
        let is_rival = |other: &&Entry| lead.is_rival_of(other.lead);
        let rivals = entries.iter().filter(is_rival).count();
        let earlier = || entries[..position].iter().filter(is_rival);
        let rank = earlier().count();
        let twins = earlier()
            .filter(|other| other.lead.look == lead.look)
            .count();
        let is_twin = twins > 0 && lead.look.marker.is_some() && lead.is_solid_line();
        let pattern = if is_twin { twins - 1 } else { rank };

        let mut members = entry.members.iter().map(|&index| &self.series[index]);
        let has_markers = members.any(PlotSeries::has_markers);
        let needs_marks = lead.is_solid_line() && (rivals > 1 || lead.look.marker.is_some());
        // In a drawing a marker would be taken for a part.
        let carries_marks = needs_marks && !has_markers && !self.to_scale;
        Pen {
            marker: lead.look.marker.unwrap_or(free_marker(entries, rank)),
            dashes: DASHES[pattern % DASHES.len()],
            is_twin,
            marks_from: carries_marks.then_some((rank as f64 + 0.5) / rivals as f64),
            is_hollow: rank % 2 == 1,
        }
    }
}

/// The position of the entry that a series is part of.
fn owner(series: &PlotSeries, entries: &[Entry]) -> Option<usize> {
    if series.is_text() {
        return None;
    }
    entries.iter().position(|entry| {
        if series.name.is_empty() {
            entry.lead.look.colour == series.look.colour
        } else {
            series.is_namesake_of(entry.lead)
        }
    })
}

/// One of the markers that no entry has as its own.
fn free_marker(entries: &[Entry], rank: usize) -> Marker {
    let mut free = Marker::ALL.to_vec();
    free.retain(|&marker| {
        entries
            .iter()
            .all(|entry| entry.lead.look.marker != Some(marker))
    });
    if free.is_empty() {
        return Marker::Circle;
    }
    free[rank % free.len()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::{BLUE, Look, PALETTE};

    const POINTS: [(f64, f64); 2] = [(0.0, 0.0), (1.0, 1.0)];

    #[test]
    fn like_curves_differ_in_more_than_colour() {
        for style in [Style::Line, Style::Dashed, Style::Dots] {
            let mut plot = Plot::new("", "", "");
            for colour in &PALETTE[..6] {
                plot = plot.with(&colour.to_string(), *colour, style, POINTS);
            }
            let entries = plot.entries();
            for (index, entry) in entries.iter().enumerate() {
                assert_eq!(entry.pen.marks_from.is_some(), style == Style::Line);
                for other in &entries[..index] {
                    assert_ne!(entry.pen.marker, other.pen.marker);
                    assert_ne!(entry.pen.dashes, other.pen.dashes);
                }
            }
        }
    }

    #[test]
    fn a_group_keeps_its_marker_and_its_second_run_is_broken() {
        let plot = Plot::new("", "", "")
            .with("", BLUE, Style::Band, POINTS)
            .with("a", Look::of_group(0), Style::Line, POINTS)
            .with("b", Look::of_group(2), Style::Line, POINTS)
            .with("c", Look::of_group(2), Style::Line, POINTS);
        let entries = plot.entries();
        assert_eq!(entries[0].members, [0, 1]);
        assert_eq!(entries[2].pen.marker, Marker::Triangle);
        assert!(entries[2].pen.is_twin && !entries[1].pen.is_twin);
    }
}
