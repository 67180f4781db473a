//! The colours and the markers by which series are told apart.

use std::fmt;

/// Red, green and blue. It is displayed as SVG writes it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Colour(pub u8, pub u8, pub u8);

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }
}

// Okabe and Ito's colours, which readers with any colour blindness can tell apart.
pub(crate) const BLUE: Colour = Colour(0, 114, 178);
pub(crate) const VERMILION: Colour = Colour(213, 94, 0);
pub(crate) const GREEN: Colour = Colour(0, 158, 115);
const PURPLE: Colour = Colour(204, 121, 167);
const ORANGE: Colour = Colour(230, 159, 0);
const SKY: Colour = Colour(86, 180, 233);
pub(crate) const BLACK: Colour = Colour(0, 0, 0);
/// For what is only there for reference. Its lines are thin.
pub(crate) const GREY: Colour = Colour(130, 130, 130);
/// For a measurement that must not be taken for any group's.
pub(crate) const SLATE: Colour = Colour(75, 85, 99);
/// The colours for a set of like curves, the most distinct first.
pub(crate) const PALETTE: [Colour; 7] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK];
/// Black is kept for the model.
const GROUP_COLOURS: [Colour; 6] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY];

/// The shape that is drawn at a point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    Wedge,
    Hourglass,
    Star,
}

impl Marker {
    /// One more than there are groups' colours, so that 42 groups pass before a pair comes again.
    pub const ALL: [Marker; 7] = [
        Marker::Circle,
        Marker::Square,
        Marker::Triangle,
        Marker::Diamond,
        Marker::Wedge,
        Marker::Hourglass,
        Marker::Star,
    ];

    /// An SVG path about the origin. All shapes look about as large as a circle of this radius.
    pub fn outline(self, radius_px: i32) -> String {
        let r = radius_px;
        let far = r * 4 / 3;
        let near = r * 7 / 8;
        let waist = r * 2 / 5;
        match self {
            Marker::Circle => format!("M-{r} 0A{r} {r} 0 0 0 {r} 0A{r} {r} 0 0 0 -{r} 0"),
            Marker::Square => format!("M-{near} -{near}H{near}V{near}H-{near}z"),
            Marker::Triangle => format!("M0 -{far}L{far} {near}H-{far}z"),
            Marker::Diamond => format!("M0 -{far}L{far} 0 0 {far} -{far} 0z"),
            Marker::Wedge => format!("M0 {far}L{far} -{near}H-{far}z"),
            Marker::Hourglass => format!("M-{r} -{r}H{r}L-{r} {r}H{r}z"),
            Marker::Star => format!(
                "M0 -{far}L{waist} -{waist} {far} 0 {waist} {waist} 0 {far} -{waist} {waist} -{far} 0 -{waist} -{waist}z"
            ),
        }
    }
}

/// A colour, and perhaps a marker that goes with it in every plot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Look {
    /// Of its lines and markers.
    pub colour: Colour,
    /// `None` leaves the choice to the plot.
    pub(super) marker: Option<Marker>,
}

impl Look {
    /// That of the group at this position.
    pub fn of_group(group: usize) -> Look {
        Look {
            colour: GROUP_COLOURS[group % GROUP_COLOURS.len()],
            marker: Some(Marker::ALL[group % Marker::ALL.len()]),
        }
    }
}

impl From<Colour> for Look {
    fn from(colour: Colour) -> Look {
        Look {
            colour,
            marker: None,
        }
    }
}
